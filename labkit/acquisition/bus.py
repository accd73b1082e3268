"""Taking turns among the devices at one address."""

from collections.abc import Callable, Sequence

from labkit.acquisition.clock import Clock
from labkit.acquisition.readers import Reader

# However busy the bus, a device that is down gets its turn at most this late.
_LONGEST_DELAY = 1.0


def serve_bus(readers: Sequence[Reader], clock: Clock, is_stopping: Callable[[], bool]) -> None:
    """Serve the devices at one address, each when it is due, until told to stop."""
    try:
        while not is_stopping():
            reader = _next_in_turn(readers, clock.now())
            wake = min(reader.due, clock.now() + max(clock.tick, 0.1))
            clock.sleep_until(wake)
            if wake == reader.due:
                reader.serve()
    finally:
        for reader in readers:
            reader.close()


def _next_in_turn(readers: Sequence[Reader], now: float) -> Reader:
    """The one due first; but a device that is down is tried just after a working one's poll."""
    first = min(readers, key=lambda each: each.due)
    working = [each for each in readers if not each.failure]
    if not first.failure or not working or now - first.due > _LONGEST_DELAY:
        return first
    neighbour = min(working, key=lambda each: each.due)
    room = neighbour.due - max(now, first.due)
    return first if room >= min(0.6 / neighbour.rate, 0.5) else neighbour
