"""One channel's values at another's times."""

import numpy as np

from labkit.arrays import Floats

# A step this many times the usual one is a gap, even where no row marks it.
_GAP_STEPS = 10


def resample(time: Floats, value: Floats, at: Floats) -> Floats:
    """Interpolate linearly, giving NaN outside the samples, beside a NaN and within a gap."""
    if time is at or np.array_equal(time, at):
        return value
    if len(time) == 0:
        return np.full(len(at), np.nan)
    result = np.interp(at, time, value, left=np.nan, right=np.nan)
    steps = np.diff(time)
    if len(steps) > 2 and steps.max() > _GAP_STEPS * steps.min():
        is_gap = np.append(steps > _GAP_STEPS * np.median(steps), False)
        before = np.searchsorted(time, at, side="right") - 1
        result[is_gap[before] & (at > time[before])] = np.nan
    return result
