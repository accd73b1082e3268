"""Finding, from how late a stream's samples arrive, the losses that no counter reports."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from labkit.acquisition.driver import Readings
from labkit.acquisition.timing import StreamTimer
from labkit.arrays import Floats
from labkit.runs.content import Status

# A stream that stays this late for this long is not held up in a buffer: it has lost samples.
_SUSPECT_LAG = 0.05
_SUSPECT_SECONDS = 1.0
_SUSPECT_READS = 4

Timed = tuple[Floats, Readings]


@dataclass(frozen=True)
class Read:
    """What one read of a stream gave, and when on the clock it began and ended."""

    readings: Readings
    began: float
    ended: float
    #: For how many seconds before it the stream went unread, beyond the usual pause.
    unread: float


class LatenessJudge:
    """Times one stream. Late samples are held until it is clear whether they follow a loss."""

    def __init__(self, rate: float, started: float) -> None:
        self._timer = StreamTimer(rate, started)
        self._tolerated = _SUSPECT_LAG + 1.5 / rate
        # Held samples are not yet on disk, so a slow stream is judged at its second read.
        self._reads_to_judge = _SUSPECT_READS if rate * _SUSPECT_SECONDS >= _SUSPECT_READS else 2
        self._held: list[Read] = []

    def take(self, read: Read) -> Iterator[Timed]:
        """The samples whose times are now known, with lost ones put in."""
        self._held.append(read)
        lags = self._lags()
        if min(lags) > self._tolerated:
            # While the lag still falls, a backlog is being caught up with.
            steady = self._held[self._caught_up(lags) :]
            waited = read.ended - steady[0].ended
            if len(steady) < self._reads_to_judge or waited < _SUSPECT_SECONDS:
                return
        yield from self._release(lags)

    def finish(self) -> Iterator[Timed]:
        """Whatever is still held, when the stream has ended."""
        while self._held:
            # So few reads may all have been slow, so none is blamed for the time that it took.
            yield from self._release(self._lags(from_beginning=True))

    def _lags(self, *, from_beginning: bool = False) -> list[float]:
        counts = itertools.accumulate(len(read.readings) for read in self._held)
        return [
            self._timer.lag(count, read.began if from_beginning else read.ended)
            for count, read in zip(counts, self._held, strict=True)
        ]

    def _caught_up(self, lags: list[float]) -> int:
        """The first read that was about as prompt as any."""
        limit = min(lags) + self._tolerated / 2
        return next(index for index, lag in enumerate(lags) if lag <= limit)

    def _release(self, lags: list[float]) -> Iterator[Timed]:
        lost_seconds = min(lags) if min(lags) > self._tolerated else 0.0
        # Reads that are later still may follow a second loss, and wait for their own verdict.
        count = 1 + max(i for i, lag in enumerate(lags) if lag - lost_seconds <= self._tolerated)
        reads, self._held = self._held[:count], self._held[count:]
        if lost_seconds:
            why, before, inputs = "the stream paused", 0, len(reads[0].readings.raw)
            if reads[0].unread > lost_seconds:
                why = "the computer was held up and a buffer overflowed"
                before = _kept_by_full_buffer(reads, self._caught_up(lags))
            earlier, reads = _split(reads, before)
            yield from map(self._timed, earlier)
            time = self._timer.skip(lost_seconds)
            yield time, Readings.lost(inputs, len(time), f"{why}; the count is estimated")
        yield from map(self._timed, reads)

    def _timed(self, read: Read) -> Timed:
        samples = len(read.readings)
        if read.readings.uncounted:
            self._timer.doubt_count()
        if self._timer.lag(samples, read.ended) > self._tolerated:
            return self._timer.delayed_times(samples), read.readings
        return self._timer.times(samples, read.ended, read.began), read.readings


def _kept_by_full_buffer(reads: list[Read], caught_up: int) -> int:
    """How many samples came before the loss: a full buffer keeps the oldest, up to a torn frame."""
    count = 0
    for read in reads[: caught_up + 1]:
        torn = np.flatnonzero((read.readings.status == Status.LOST).all(axis=0))
        if read.readings.uncounted and len(torn):
            return count + int(torn[-1])
        count += len(read.readings)
    return count


def _split(reads: list[Read], samples: int) -> tuple[list[Read], list[Read]]:
    earlier, later = [], []
    for read in reads:
        cut = max(samples, 0)
        earlier.append(replace(read, readings=read.readings[:cut]))
        later.append(replace(read, readings=read.readings[cut:]))
        samples -= len(read.readings)
    return [r for r in earlier if len(r.readings)], [r for r in later if len(r.readings)]
