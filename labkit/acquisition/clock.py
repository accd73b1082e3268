"""The one clock of a run: real and monotonic, or simulated and as fast as the computer allows."""

import heapq
import itertools
import math
import sys
import threading
import time
from collections.abc import Callable
from typing import Protocol

# A driver that has hung must not keep a run from being finished.
_JOIN_SECONDS = 5.0


class Clock(Protocol):
    """Time in seconds, and the threads that keep to it."""

    #: How often a stream is read, in seconds.
    tick: float

    def now(self) -> float: ...

    def sleep_until(self, moment: float) -> None: ...

    def start_thread(self, work: Callable[[], None], name: str) -> threading.Thread:
        """Start a thread that may call `sleep_until`."""

    def join(self, thread: threading.Thread) -> None:
        """Wait for such a thread to end."""

    def before_step(self, settle: Callable[[], None]) -> None:
        """Have `settle` called each time before simulated time moves on."""


def next_tick(clock: Clock) -> float:
    """The next whole multiple of the clock's tick."""
    return (math.floor(clock.now() / clock.tick + 1e-9) + 1) * clock.tick


def _steady_seconds() -> float:
    """A monotonic count that goes on while the computer sleeps, so that a sleep leaves a gap."""
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    if sys.platform == "darwin":
        return time.clock_gettime(time.CLOCK_MONOTONIC)
    return time.perf_counter()  # time.monotonic moves in steps of 16 ms before Python 3.13


class RealClock:
    """Monotonic time, which a step in the wall clock does not touch."""

    # No divisor of a usual sample period, so that some reads come just after a sample.
    tick = 0.00973

    def __init__(self) -> None:
        self._origin = _steady_seconds()

    def now(self) -> float:
        return _steady_seconds() - self._origin

    def sleep_until(self, moment: float) -> None:
        time.sleep(max(moment - self.now(), 0))

    def start_thread(self, work: Callable[[], None], name: str) -> threading.Thread:
        thread = threading.Thread(target=work, name=name, daemon=True)
        thread.start()
        return thread

    def join(self, thread: threading.Thread) -> None:
        thread.join(_JOIN_SECONDS)

    def before_step(self, settle: Callable[[], None]) -> None:
        """Real time takes no steps."""


class SteppedClock:
    """Simulated time that jumps to the next wake-up whenever all of its threads are asleep.

    Its threads are the one that made it and those from `start_thread`. Time stands still while
    any of them works, so a busy computer misses no deadline and a seed gives the same samples.
    """

    def __init__(self, tick: float = 0.5) -> None:
        self.tick = tick
        self._now = 0.0
        self._awake = 1
        self._lock = threading.Lock()
        self._order = itertools.count()
        self._sleepers: list[tuple[float, int, threading.Event]] = []
        self._running: set[threading.Thread] = set()
        self._awaited: set[threading.Thread] = set()
        self._settlers: list[Callable[[], None]] = []

    def now(self) -> float:
        return self._now

    def sleep_until(self, moment: float) -> None:
        alarm = threading.Event()
        with self._lock:
            heapq.heappush(self._sleepers, (moment, next(self._order), alarm))
            self._rest()
        alarm.wait()

    def start_thread(self, work: Callable[[], None], name: str) -> threading.Thread:
        def run() -> None:
            try:
                work()
            finally:
                with self._lock:
                    self._running.remove(thread)
                    if thread in self._awaited:  # its turn passes straight to the one that waits
                        self._awaited.remove(thread)
                    else:
                        self._rest()

        thread = threading.Thread(target=run, name=name, daemon=True)
        with self._lock:
            self._awake += 1
            self._running.add(thread)
        thread.start()
        return thread

    def join(self, thread: threading.Thread) -> None:
        with self._lock:
            if thread in self._running:
                self._awaited.add(thread)
                self._rest()
        thread.join()

    def before_step(self, settle: Callable[[], None]) -> None:
        self._settlers.append(settle)

    def _rest(self) -> None:
        self._awake -= 1
        if self._awake == 0 and self._sleepers:
            moment, _, alarm = heapq.heappop(self._sleepers)
            if moment > self._now:
                for settle in self._settlers:
                    settle()
                self._now = moment
            self._awake = 1
            alarm.set()
