"""Handing work from any thread to the one that steps a recorder."""

import queue
from collections.abc import Callable
from concurrent.futures import Future

from labkit.errors import RecordingError


class Requests:
    def __init__(self) -> None:
        self._waiting: queue.SimpleQueue[tuple[Callable[[], None], Future[None]]]
        self._waiting = queue.SimpleQueue()

    def add(self, action: Callable[[], None]) -> Future[None]:
        """Safe to call from a signal handler."""
        answer: Future[None] = Future()
        self._waiting.put((action, answer))
        return answer

    def answer_all(self) -> None:
        while not self._waiting.empty():
            action, answer = self._waiting.get()
            if not answer.set_running_or_notify_cancel():
                continue
            try:
                action()
            except Exception as error:  # a bad request must not end a run
                answer.set_exception(error)
                if isinstance(error, RecordingError):
                    raise
            else:
                answer.set_result(None)
