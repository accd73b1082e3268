"""The window may be closed, killed or frozen, and the recorder may die."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from labkit.acquisition.monitor import find_recorders
from labkit.runs import Status, read_run

needs_signals = pytest.mark.skipif(sys.platform == "win32", reason="freezes a process by signal")


@needs_signals
def test_a_run_outlives_a_frozen_and_a_killed_window(technician, rig):
    command = [sys.executable, "-m", "labkit", "gui", str(rig), "--simulate"]
    with subprocess.Popen(command) as first:
        try:
            technician.wait(lambda: any(m.status().stage == "preview" for m in find_recorders()))
            (monitor,) = find_recorders()
            monitor.start(rig.parent / "runs" / "simulated" / "W.h5")
            monitor.mark("before the freeze")
            first.send_signal(signal.SIGSTOP)
            technician.wait(lambda: monitor.status().synced > 1)
        finally:
            first.kill()
    technician.wait(lambda: monitor.status().synced > 1.5)

    window = technician.open()
    technician.wait(lambda: window.page is window.live and window.live.log.rows)
    charts = window.live.charts.strips
    technician.wait(lambda: charts.strips and charts.strips["load"].line.points.size)
    times = charts.strips["load"].line.points[0]
    assert times[0] < 0.1
    assert times[-1] > 1.4
    assert "before the freeze" in [row.cells[1] for row in window.live.log.rows]
    technician.stop()
    for channel in read_run(rig.parent / "runs/simulated/W.h5").channels.values():
        assert (channel.status == Status.OK).all()
        assert np.diff(channel.time).max() < 0.03


def test_closing_during_a_run_asks_what_to_do(technician, rig):
    window = technician.open(rig)
    technician.record(0)
    window.close()
    technician.press("Cancel", technician.dialog())
    assert window.isVisible()
    window.close()
    technician.press("Close and keep recording", technician.dialog())
    window.finish()
    assert not window.isVisible()
    assert [monitor.status().stage for monitor in find_recorders()] == ["recording"]

    window = technician.open(rig)
    technician.wait(lambda: window.page is window.live)
    window.close()
    technician.press("Stop recording and close", technician.dialog())
    technician.wait(lambda: not window.isVisible())
    assert read_run(rig.parent / "runs/simulated/test-001.h5").complete


def test_closing_a_preview_frees_the_devices(technician, rig):
    window = technician.open(rig)
    technician.wait(lambda: technician.status)
    window.close()
    window.finish()
    assert find_recorders() == []


@needs_signals
def test_a_recorder_that_hangs_then_dies_is_an_alarm_and_its_run_is_recovered(technician, rig):
    window = technician.open(rig)
    technician.record(1)
    promised, pid = technician.status.synced, window.session.link.monitor.pid
    os.kill(pid, signal.SIGSTOP)
    try:
        technician.wait(lambda: "does not answer" in window.alarms.text.text())
        assert window.alarms.is_ringing
        assert window.live.readouts.force.text == "– kN"
    finally:
        os.kill(pid, signal.SIGKILL)
    technician.wait(lambda: "NOT RECORDING" in window.alarms.text.text())
    assert window.alarms.is_ringing
    window.close()
    window.finish()

    window = technician.open()
    technician.press("Recover", window.notices)
    technician.wait(lambda: window.page is window.review)
    run = read_run(rig.parent / "runs/simulated/test-001.h5")
    assert run.recovered
    assert max(channel.time[-1] for channel in run.channels.values()) >= promised
    assert window.review.recorded.footer.text() == "Recovered"
