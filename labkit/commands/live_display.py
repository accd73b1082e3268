"""The terminal during a recording. It has threads of its own: a paused console stalls nothing."""

import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial

from rich.console import Console, Group
from rich.live import Live
from rich.text import Text

from labkit.acquisition.recorder import Recorder
from labkit.acquisition.status import RecorderStatus
from labkit.commands.output import console, make_table, print_json, printable, say, tell, warn
from labkit.errors import LabkitError
from labkit.units import Dimension, format_number

_REFRESH_SECONDS = 0.25
# Where the output is no terminal, a line of values is printed this often instead.
_LINE_SECONDS = 5.0
_LOUD = {"alarm": "bold red", "gap": "bold yellow", "invalid": "yellow", "warning": "yellow"}


@contextmanager
def live_display(recorder: Recorder) -> Iterator[None]:
    done = threading.Event()
    display = threading.Thread(target=_keep_shown, args=(recorder, done), daemon=True)
    display.start()
    if _is_at_keyboard():
        threading.Thread(target=_take_typed_lines, args=(recorder,), daemon=True).start()
    try:
        yield
    finally:
        done.set()
        display.join(2)


def report_run(status: RecorderStatus, *, as_json: bool) -> None:
    """Say what a finished recording holds."""
    if status.output is None or not status.output.exists():
        raise LabkitError("Stopped before the recording began, so there is no run file")
    devices = {
        name: {"samples": each.samples, "lost": each.lost, "invalid": each.invalid}
        for name, each in status.devices.items()
    }
    for name, each in status.devices.items():
        if each.lost or each.invalid:
            counts = f"{each.lost} lost and {each.invalid} invalid of {each.samples} samples"
            warn(f"{name} has {counts}; they are marked in the file.")
    if as_json:
        facts = {"output": status.output, "seconds": status.elapsed, "simulated": status.simulated}
        print_json({**facts, "devices": devices})
        return
    kind = "SIMULATED run" if status.simulated else "run"
    lost = sum(each.lost for each in status.devices.values())
    say(f"Saved a {kind} of {status.elapsed:.1f} s, {lost} samples lost: {status.output}")


def _keep_shown(recorder: Recorder, done: threading.Event) -> None:
    screen = console(stderr=True)
    events_shown, line_due = 0, time.monotonic() + 1
    with suppress(OSError), Live(console=screen, auto_refresh=False, transient=True) as live:
        ending = False
        while not ending:
            ending = done.wait(_REFRESH_SECONDS)
            status = recorder.status()
            if status.stage in ("connecting", "preview"):
                live.update(Text("Connecting to the devices..."), refresh=True)
                continue
            if status.output and status.output.exists():
                _show_events(screen, status, status.event_count - events_shown)
                events_shown = status.event_count
            if screen.is_terminal:
                live.update(_panel(status), refresh=True)
            elif time.monotonic() >= line_due and not ending:
                line_due = time.monotonic() + _LINE_SECONDS
                screen.print(printable(_line(status)), soft_wrap=True)


def _show_events(screen: Console, status: RecorderStatus, count: int) -> None:
    for event in status.events[max(len(status.events) - count, 0) :]:
        line = f"{event.time:8.2f} s  {event.kind:<8} {event.source}: {event.text}"
        screen.print(printable(line), style=_LOUD.get(event.kind), soft_wrap=True)
        if event.kind == "alarm":
            screen.bell()


def _line(status: RecorderStatus) -> str:
    values = (f"{n} {format_number(r.value)} {r.unit}" for n, r in status.channels.items())
    return f"{status.elapsed:8.2f} s  {', '.join(values)}"


def _panel(status: RecorderStatus) -> Group:
    title = f"{'SIMULATED ' * status.simulated}{status.stage} {status.specimen}".rstrip()
    lines = [f"{title}: {status.elapsed:.1f} s, {status.synced:.1f} s safely on disk"]
    if status.force:
        peak = max(status.force.highest, -status.force.lowest)
        share = (
            f", {peak / status.prediction.max_load:.0%} of predicted" if status.prediction else ""
        )
        now, most = Dimension.FORCE.format(status.force.value), Dimension.FORCE.format(peak)
        lines.append(f"Force {now}, peak {most}{share}")
    channels = make_table(
        ["channel", "value", "lowest", "highest", "unit"],
        (
            [name, *(format_number(x) for x in (each.value, each.lowest, each.highest)), each.unit]
            for name, each in status.channels.items()
        ),
    )
    devices = make_table(
        ["device", "state", "samples", "lost", "invalid"],
        (
            [name, each.state, *map(str, (each.samples, each.lost, each.invalid))]
            for name, each in status.devices.items()
        ),
    )
    help_line = Text('Ctrl-C stops. Type a note, "tare CHANNEL" or "ok", then Enter.', style="dim")
    return Group(Text(printable("\n".join(lines)), style="bold"), channels, devices, help_line)


def _is_at_keyboard() -> bool:
    if not (sys.stdin and sys.stdin.isatty()):
        return False
    if sys.platform != "win32":  # a background job that reads its terminal is suspended
        signal.signal(signal.SIGTTIN, signal.SIG_IGN)
    return True


def _take_typed_lines(recorder: Recorder) -> None:
    with suppress(OSError, ValueError):  # the terminal may close
        for line in _typed_lines():
            word, _, rest = line.partition(" ")
            if word == "tare" and rest:
                done = recorder.ask(partial(recorder.tare, [rest.strip()]))
            elif line == "ok":
                done = recorder.ask(recorder.acknowledge)
            else:
                done = recorder.ask(partial(recorder.note, line))
            if error := done.exception():
                tell(str(error))


def _typed_lines() -> Iterator[str]:
    # Not through sys.stdin, whose lock a waiting thread would hold against Python's exit.
    with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as typed:
        while line := typed.read(4096):
            yield from filter(None, map(str.strip, line.decode(errors="replace").splitlines()))
