"""Keeping the disk and the devices off the window's thread."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from PySide6.QtCore import QObject, Qt, Signal
from shiboken6 import isValid

Result = TypeVar("Result")
OnError = Callable[[Exception], object]


class Worker(QObject):
    """Does jobs in order on one thread, and hands each outcome back to the window's thread."""

    _finished = Signal(object, object)

    def __init__(self, on_error: OnError) -> None:
        super().__init__()
        #: Jobs whose outcome has not been handed back yet.
        self.pending = 0
        self._on_error = on_error
        self._pool = ThreadPoolExecutor(1, "labkit-window")
        self._is_closed = False
        self._finished.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def run(
        self,
        job: Callable[[], Result],
        then: Callable[[Result], object] | None = None,
        failed: OnError | None = None,
        *,
        owner: QObject | None = None,
    ) -> None:
        """The outcome is dropped if its `owner`, such as a dialog, has gone by then."""

        def work() -> None:
            try:
                result = job()
            except Exception as error:
                self._finished.emit(partial(failed or self._on_error, error), owner)
            else:
                self._finished.emit(then and partial(then, result), owner)

        if not self._is_closed:
            self.pending += 1
            self._pool.submit(work)

    def finish(self) -> None:
        """Wait for the jobs that are left, and drop their outcomes."""
        self._is_closed = True
        self._pool.shutdown()

    def _deliver(self, outcome: Callable[[], object] | None, owner: QObject | None) -> None:
        self.pending -= 1
        if outcome and not self._is_closed and (owner is None or isValid(owner)):
            outcome()
