"""Frame time and memory of the window's test page as a run grows, beside plain pyqtgraph.

    python benchmarks/window.py [--hours 8] [--frames 60] [--size 1366x768]

Eight channels at 1 kHz are fed to the recorder's live view. A frame is all that happens between
new samples and pixels: thinning, encoding and decoding the answer, and painting eight strip charts
and force against displacement. Every fourth frame also updates the readouts and tables, as in the
window. The peer draws eight curves of a million points with pyqtgraph's own peak downsampling.

Painting costs by the pixels inked, so runs of every length hold the same number of load cycles:
twenty, as in a cyclic test, or so many that the charts are solid, which is the most there can be.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import pyqtgraph as pg
from PySide6.QtCore import qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from labkit.acquisition.engine import Update
from labkit.acquisition.live import LiveView
from labkit.acquisition.monitor.messages import decode_view, encode_view
from labkit.acquisition.status import DeviceHealth, RecorderStatus
from labkit.arrays import Floats
from labkit.runs import Block, ChannelInfo, Source
from labkit_gui.state.preferences import Preferences
from labkit_gui.state.shown_units import prepare_units
from labkit_gui.window import Window

RATE = 1000
FRAME_SAMPLES = 50
NAMES = tuple(f"channel_{number}" for number in range(8))
RIG = Path("rig.toml").absolute()
#: One sample of the first channel, far above the rest.
SPIKE_SAMPLE, SPIKE = 30_017, 250.0
CYCLES = {"20 cycles": 20, "solid charts": 600}


class GrowingRun:
    """Noisy cycles of `period` seconds, in kN and mm."""

    def __init__(self, period: float) -> None:
        self._period = period
        channels = tuple(ChannelInfo(name=name, unit="kN", raw_unit="V") for name in NAMES)
        self.view = LiveView([Source(name="daq", channels=channels, rate=RATE)])
        self.samples = 0
        self._noise = np.random.default_rng(0).normal(0, 1, (len(NAMES), 30_011))

    def grow_to(self, samples: int) -> None:
        while self.samples < samples:
            index = np.arange(self.samples, min(samples, self.samples + 30_000))
            now, phase = index / RATE, index * (2 * np.pi / self._period / RATE)
            value = 100 * np.sin(phase) + self._noise[:, index % self._noise.shape[1]]
            value[0, index == SPIKE_SAMPLE] = SPIKE
            curve = np.array([1000 * value[0], 40 * np.sin(phase - 0.4)])
            self.view.add(
                Update(
                    blocks=[Block.of_values("daq", now, value)],
                    force=Block.of_values("force", now, curve[:1]),
                    curve=Block.of_values("curve", now, curve),
                )
            )
            self.samples += len(index)

    def status(self) -> RecorderStatus:
        return RecorderStatus(
            stage="recording",
            elapsed=self.samples / RATE,
            synced=self.samples / RATE,
            output=None,
            rig=RIG,
            campaign=None,
            specimen="W-1",
            simulated=True,
            prediction=None,
            channels={name: self.view.readout(name) for name in NAMES},
            force=self.view.force.readout(0),
            displacement=self.view.curve.readout(1),
            devices={"daq": DeviceHealth(state="answering", identity="", rate=RATE)},
            alarms=(),
            event_count=0,
            events=(),
            free_bytes=10**12,
            bytes_per_second=1.0,
            stops_in=None,
        )


def frame_times(frame: Callable[[int], object], count: int) -> Floats:
    """Milliseconds of processor time for each frame, painting included, after four to warm up."""
    times = []
    for number in range(count + 4):
        began = time.process_time()
        frame(number)
        for _ in range(3):  # a change of the scene takes more than one turn to reach the screen
            QApplication.processEvents()
        times.append(1000 * (time.process_time() - began))
    return np.array(times[4:])


def report(name: str, behind: str, times: Floats, memory: str = "", spike: str = "") -> None:
    figures = f"{np.median(times):>9.1f} {np.percentile(times, 95):>8.1f}"
    print(f"{name:<24} {behind:>10} {figures} {memory:>10} {spike:>6}", flush=True)


def measure_window(hours: float, frames: int, size: tuple[int, int]) -> None:
    window = Window(Preferences(charts={str(RIG): list(NAMES)}))
    page = window.live
    prepare_units(["kN"])
    window.showNormal()
    window.resize(*size)
    window.show_page(page)

    def frame(run: GrowingRun, number: int) -> None:
        run.grow_to(run.samples + FRAME_SAMPLES)
        view = page.charts.view()
        plots = run.view.plots(view.channels, view.seconds, view.columns)
        status, plots = decode_view(encode_view(run.status(), plots))
        page.draw(status, plots)
        if number % 4 == 0:
            page.show_status(status, is_live=True)

    for name, cycles in CYCLES.items():
        for seconds in sorted({60.0, min(1000.0, hours * 3600), hours * 3600}):
            run = GrowingRun(seconds / cycles)
            run.grow_to(int(seconds * RATE))
            times = frame_times(partial(frame, run), frames)
            drawn = page.charts.strips.strips[NAMES[0]].line, page.curve.measured
            is_drawn = all(np.isclose(line.points[1].max(), SPIKE) for line in drawn)
            spike = "drawn" if is_drawn else "LOST"
            memory = f"{psutil.Process().memory_info().rss / 1e6:.0f}"
            report(f"labkit, {name}", f"{seconds:.0f}", times, memory, spike)
    window.close()
    window.finish()


def measure_peer(frames: int, size: tuple[int, int]) -> None:
    points = 1_000_000
    charts = pg.GraphicsLayoutWidget(show=True, size=size)
    now = np.arange(points + FRAME_SAMPLES * (frames + 4)) / RATE
    noise = np.random.default_rng(0).normal(0, 1, (len(NAMES), len(now)))
    values = 100 * np.sin(now * (2 * np.pi / 120)) + noise
    lines = [charts.addPlot(row=row, col=0).plot() for row in range(len(NAMES))]
    for line in lines:
        line.setDownsampling(auto=True, method="peak")

    def frame(number: int) -> None:
        end = points + FRAME_SAMPLES * number
        for line, value in zip(lines, values, strict=True):
            line.setData(now[:end], value[:end], skipFiniteCheck=True)

    report("pyqtgraph, 8 curves only", f"{points / RATE:.0f}", frame_times(frame, frames))


def main() -> None:
    parser = argparse.ArgumentParser(description="Frame time of the window as a run grows.")
    parser.add_argument("--hours", type=float, default=8.0)
    parser.add_argument("--frames", type=int, default=60)
    parser.add_argument("--size", default="1366x768")
    arguments = parser.parse_args()
    width, height = map(int, arguments.size.split("x"))
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    qInstallMessageHandler(lambda *_: None)  # Qt remarks on having no real screen
    application = QApplication([])
    print(f"{width} x {height} on {application.platformName()}; the target is 33 ms a frame")
    print(
        f"{'':<24} {'run [s]':>10} {'median ms':>9} {'95 % ms':>8} {'memory MB':>10} {'spike':>6}"
    )
    with tempfile.TemporaryDirectory() as home:
        os.environ["LABKIT_HOME"] = home
        measure_window(arguments.hours, arguments.frames, (width, height))
    measure_peer(arguments.frames, (width, height))


if __name__ == "__main__":
    main()
