"""Turning Ctrl-C and its kin into a clean stop."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from labkit.acquisition.recorder import Recorder

_STOPPING = {
    "SIGINT": "Ctrl-C",
    "SIGBREAK": "Ctrl-Break",
    "SIGQUIT": "Ctrl-\\",
    "SIGTERM": "the system",
}
_PASSED_OVER = {"SIGHUP": "The terminal was closed", "SIGTSTP": "Ctrl-Z was pressed"}


@contextmanager
def stopping_on_signals(recorder: Recorder) -> Iterator[list[str]]:
    """Yields the names of the signals received. A closed terminal or Ctrl-Z halts nothing."""
    received: list[str] = []

    def stop(number: int, _: object) -> None:
        received.append(signal.Signals(number).name)
        recorder.request_stop(f"Stopped by {_STOPPING[received[-1]]}.")

    def carry_on(number: int, _: object) -> None:
        text = f"{_PASSED_OVER[signal.Signals(number).name]}; recording goes on."
        recorder.ask(lambda: recorder.note(text))

    handlers: dict[str, Callable[[int, object], None]]
    handlers = {**dict.fromkeys(_STOPPING, stop), **dict.fromkeys(_PASSED_OVER, carry_on)}
    is_main = threading.current_thread() is threading.main_thread()
    previous = {
        signal.Signals[name]: signal.signal(signal.Signals[name], handler)
        for name, handler in handlers.items()
        if is_main and hasattr(signal, name)
    }
    try:
        yield received
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
