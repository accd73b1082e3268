"""Telling a loss of strength from the unloading that every cycle has."""

import numpy as np

from labkit.arrays import Floats

# Within this share of its furthest displacement, a specimen counts as being pushed further.
_AT_FURTHEST = 0.003
_SAMPLES_TO_CONFIRM = 3


class LoadDrop:
    """Watches the force at each direction's furthest displacement, against that direction's peak.

    With no displacement to go by, any fall counts, unless the specimen has been seen to return.
    """

    def __init__(self, share: float, armed_above: float) -> None:
        self._share = share
        self._armed_above = armed_above
        self._origin = np.nan
        self._has_returned = False
        self._furthest = {1: 0.0, -1: 0.0}
        self._peaks = {1: 0.0, -1: 0.0}
        self._low_samples = {1: 0, -1: 0}

    def fallen_peak(self, force: Floats, displacement: Floats) -> float | None:
        """The peak in N that the force has fallen from, if these samples show that it has."""
        known = np.isfinite(force)
        force, displacement = np.abs(force[known]), displacement[known]
        blind = np.isnan(displacement)
        if np.isnan(self._origin) and not blind.all():
            self._origin = displacement[~blind][0]
        leading = max(self._peaks, key=self._peaks.__getitem__)
        for direction in (1, -1):
            travel = np.where(blind, -np.inf, direction * (displacement - self._origin))
            furthest = np.maximum.accumulate(np.append(self._furthest[direction], travel))
            self._furthest[direction] = float(furthest[-1])
            pushing = travel >= furthest[1:] * (1 - _AT_FURTHEST)
            if self._peaks[direction] >= self._armed_above:
                self._has_returned |= bool((travel[~blind] < furthest[1:][~blind] / 2).any())
            if direction == leading and not self._has_returned:
                pushing |= blind
            if self._has_fallen(direction, force[pushing]):
                return self._peaks[direction]
        return None

    def _has_fallen(self, direction: int, force: Floats) -> bool:
        peaks = np.maximum.accumulate(np.append(self._peaks[direction], force))
        self._peaks[direction] = float(peaks[-1])
        low = (force < (1 - self._share) * peaks[1:]) & (peaks[1:] >= self._armed_above)
        sound = np.flatnonzero(~low)
        if len(sound):
            self._low_samples[direction] = len(low) - 1 - int(sound[-1])
        else:
            self._low_samples[direction] += len(low)
        return self._low_samples[direction] >= _SAMPLES_TO_CONFIRM
