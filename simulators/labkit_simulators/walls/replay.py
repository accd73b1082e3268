"""A real test played back as a virtual wall."""

from typing import TYPE_CHECKING

import numpy as np

from labkit.errors import InputError
from labkit_simulators.walls.wall import VirtualWall

if TYPE_CHECKING:
    from labkit_analysis.record import Record


def replayed_wall(record: "Record", duration: float = 120.0) -> VirtualWall:
    """The record's valid rows, evenly spaced over `duration` seconds and starting from rest.

    A displacement that never comes back to zero, such as a laser's stand-off, is counted from
    its first value.
    """
    valid = np.isfinite(record.force) & np.isfinite(record.displacement)
    force, displacement = record.force[valid], record.displacement[valid]
    if len(force) < 2:
        raise InputError(
            "has too few valid rows to replay", path=record.path, mend="Choose another record"
        )
    if not displacement.min() <= 0 <= displacement.max():
        displacement = displacement - displacement[0]
    time = np.linspace(0, duration, len(force) + 1)
    return VirtualWall(f"a replay of {record.name}", time, np.r_[0, displacement], np.r_[0, force])
