"""Timing a stream's samples from their count, disciplined to the run's clock.

A sample cannot arrive before it is taken, and of many arrivals some are prompt. So the least
lag between a sample's time and its arrival, over a few seconds, measures the instrument's clock
against ours, however busy the computer is.
"""

import math

import numpy as np

from labkit.arrays import Floats

_WINDOW_SECONDS = 2.0
_WINDOW_ARRIVALS = 20
# The period is measured only over this long a baseline, and believed only this near the nominal.
_BASELINE_SECONDS = 10.0
_PERIOD_TOLERANCE = 0.05


class StreamTimer:
    """Gives rising times to the samples of one unbroken stream that began after `started`."""

    def __init__(self, rate: float, started: float) -> None:
        self.period = self._nominal = 1 / rate
        #: The time of the last sample.
        self.last = started
        self._count = 0
        self._stretch = 0.0
        self._anchor: tuple[int, float] | None = None
        self._open_window(started)

    def lag(self, samples: int, arrival: float) -> float:
        """How long after their time by count this many further samples have arrived."""
        return arrival - (self.last + samples * self.period) if self._count else 0.0

    def times(self, samples: int, arrival: float, asked: float = math.inf) -> Floats:
        """The times of the next samples, from a read that began at `asked`, ended at `arrival`."""
        span = samples * self.period
        if self._count == 0:
            self.last = max(self.last, min(asked, arrival) - span)
        # Early samples are squeezed, but never so far that time stands still.
        end = max(min(self.last + span * (1 + self._stretch), arrival), self.last + span / 1000)
        times = self._advance(samples, end)
        self._observe(arrival)
        return times

    def delayed_times(self, samples: int) -> Floats:
        """The times of samples that were held up, so that their arrival says nothing."""
        return self._advance(samples, self.last + samples * self.period)

    def skip(self, seconds: float) -> Floats:
        """The times of the samples that were never sent in this long a silence."""
        times = self._advance(max(round(seconds / self.period), 1), self.last + seconds)
        self._anchor = None
        self._open_window(self.last)
        return times

    def doubt_count(self) -> None:
        """The samples around now were not truly counted, so they cannot measure the period."""
        self._miscounted = True

    def _advance(self, samples: int, end: float) -> Floats:
        times = self.last + np.arange(1.0, samples + 1) * ((end - self.last) / samples)
        self.last = float(times[-1])
        self._count += samples
        return times

    def _open_window(self, now: float) -> None:
        self._opened = now
        self._arrivals = 0
        self._miscounted = False
        self._least_lag = math.inf
        self._promptest = (self._count, now)

    def _observe(self, arrival: float) -> None:
        self._arrivals += 1
        if arrival - self.last < self._least_lag:
            self._least_lag, self._promptest = arrival - self.last, (self._count, arrival)
        length = arrival - self._opened
        if length < _WINDOW_SECONDS or self._arrivals < _WINDOW_ARRIVALS:
            return
        self._stretch = min(max(self._least_lag, 0) / length, _PERIOD_TOLERANCE)
        if self._miscounted:
            self._anchor = None
        else:
            self._measure_period()
        self._open_window(arrival)

    def _measure_period(self) -> None:
        self._anchor = self._anchor or self._promptest
        samples, seconds = (
            now - then for now, then in zip(self._promptest, self._anchor, strict=True)
        )
        if seconds >= _BASELINE_SECONDS:
            error = seconds / samples / self._nominal - 1
            self.period = self._nominal * (
                1 + min(max(error, -_PERIOD_TOLERANCE), _PERIOD_TOLERANCE)
            )
