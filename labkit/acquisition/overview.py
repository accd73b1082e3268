"""A run of any length in fixed memory, for live plots. No peak is ever thinned away."""

import numpy as np

from labkit.arrays import Floats, Integers

_FINEST_SECONDS = 0.01
_BUCKETS = 4096
_COARSENING = 4
_LEVELS = 9  # the coarsest spans a month
_CURVE_POINTS = 6000


def _group_starts(keys: Integers) -> Integers:
    return np.flatnonzero(np.concatenate([[True], keys[1:] != keys[:-1]]))


def _merged(keys: Integers, extremes: Floats) -> tuple[Integers, Floats]:
    """The largest of `extremes` along its last axis for each run of equal keys."""
    starts = _group_starts(keys)
    return keys[starts], np.fmax.reduceat(extremes, starts, axis=-1)


class History:
    """One source's lowest and highest values in buckets of time, finer the more recent they are."""

    def __init__(self, channels: int) -> None:
        self._keys = np.full((_LEVELS, _BUCKETS), -1, np.int64)
        # Minima are kept negated, so that one reduction serves both.
        self._extremes = np.full((_LEVELS, 2, channels, _BUCKETS), np.nan)
        self._newest = 0

    def add(self, time: Floats, value: Floats) -> None:
        """`value` is (channels, samples); `time` rises, and is not negative."""
        keys, extremes = _merged(
            (time / _FINEST_SECONDS).astype(np.int64), np.array([-value, value])
        )
        self._newest = int(keys[-1])
        for level in range(_LEVELS):
            self._store(level, keys[-_BUCKETS:], extremes[..., -_BUCKETS:])
            keys = keys // _COARSENING
            if len(keys) > 1:
                keys, extremes = _merged(keys, extremes)

    def line(self, row: int, seconds: float | None, columns: int) -> Floats:
        """Time and value, (2, n), over the last `seconds` or all, with two points a column."""
        oldest = 0 if seconds is None else max(self._newest - int(seconds / _FINEST_SECONDS), 0)
        level = 0
        while level < _LEVELS - 1 and self._newest - oldest >= (_BUCKETS - 1) * _COARSENING**level:
            level += 1
        size = _COARSENING**level
        keys = np.arange(oldest // size, self._newest // size + 1)
        keys = keys[self._keys[level, keys % _BUCKETS] == keys]
        if not len(keys):
            return np.empty((2, 0))
        joined = int(keys[-1] - keys[0]) // columns + 1
        groups, extremes = _merged(
            keys // joined, self._extremes[level, :, row][:, keys % _BUCKETS]
        )
        time = (groups + 0.5) * (joined * size * _FINEST_SECONDS)
        return np.array([np.repeat(time, 2), (extremes * [[-1], [1]]).T.ravel()])

    def _store(self, level: int, keys: Integers, extremes: Floats) -> None:
        first = int(keys[0]) % _BUCKETS
        stored = self._extremes[level]
        if self._keys[level, first] == keys[0]:
            np.fmax(extremes[..., 0], stored[..., first], out=extremes[..., 0])
        slots = keys % _BUCKETS
        self._keys[level, slots] = keys
        stored[..., slots] = extremes


class CurveHistory:
    """Force against displacement, thinned to the extremes of both in ever longer steps of time."""

    def __init__(self) -> None:
        self._points = np.empty((3, 0))
        self._step = _FINEST_SECONDS

    def add(self, time: Floats, force: Floats, displacement: Floats) -> None:
        self._points = np.concatenate([self._points, [time, displacement, force]], axis=1)
        if self._points.shape[1] > _CURVE_POINTS:
            self._thin()
            while self._points.shape[1] > _CURVE_POINTS * 2 // 3:
                self._step *= 2
                self._thin()

    def line(self) -> Floats:
        """Displacement and force, (2, n), with NaN at gaps."""
        return self._points[1:]

    def _thin(self) -> None:
        time, displacement, force = self._points
        starts = _group_starts((time / self._step).astype(np.int64))
        lengths = np.diff(starts, append=len(time))
        missing = np.isnan(displacement + force)
        wanted = [missing]
        for signal in (force, -force, displacement, -displacement):
            present = np.where(missing, np.nan, signal)
            wanted.append(present == np.repeat(np.fmax.reduceat(present, starts), lengths))
        index = np.where(wanted, np.arange(len(time)), len(time))
        firsts = np.unique(np.minimum.reduceat(index, starts, axis=1))
        self._points = self._points[:, firsts[firsts < len(time)]]
