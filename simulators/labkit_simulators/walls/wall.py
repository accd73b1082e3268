"""A virtual wall: its force and displacement through a whole test."""

from dataclasses import dataclass, field

import numpy as np

from labkit.arrays import Floats
from labkit.prediction import PredictedPoint

_LEAST_POINTS, _LEAST_POINTS_PER_LEG = 20_000, 200


@dataclass(frozen=True, eq=False)
class VirtualWall:
    """Time in s, displacement in mm and force in N, joined by straight lines.

    The wall holds its first values before the first time, and its last after the last.
    """

    description: str
    time: Floats = field(repr=False)
    displacement: Floats = field(repr=False)
    force: Floats = field(repr=False)
    #: The curve that it was built on, the same in both directions. Empty for a replay.
    backbone: tuple[PredictedPoint, ...] = ()

    @property
    def duration(self) -> float:
        return float(self.time[-1])


def subdivide(time: Floats, displacement: Floats) -> tuple[Floats, Floats]:
    """A loading history's corners, with enough points between them to draw any response."""
    legs = len(time) - 1
    steps = max(_LEAST_POINTS_PER_LEG, _LEAST_POINTS // legs)
    places, corners = np.arange(legs * steps + 1) / steps, np.arange(legs + 1)
    return np.interp(places, corners, time), np.interp(places, corners, displacement)
