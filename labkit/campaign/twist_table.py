"""A building's measured twist from a table."""

from typing import TYPE_CHECKING

import numpy as np

from labkit.arrays import Floats
from labkit.errors import InputError
from labkit.units import conversion_factor, is_convertible

if TYPE_CHECKING:
    from labkit.tables import Column, Table

_ANGLES = {"rad": "rad", "mrad": "mrad", "deg": "deg", "degrees": "deg", "°": "deg"}


def twist_of_table(table: "Table") -> list[tuple[float, float]]:
    """(Displacement in mm, rotation in radians) pairs for `building_backbone`.

    The table has one column in a unit of length, which rises, and one in rad, mrad or deg.
    """
    lengths = [each for each in table.columns if is_convertible(each.unit, "mm")]
    angles = [each for each in table.columns if each.unit.lower() in _ANGLES]
    if len(lengths) != 1 or len(angles) != 1 or not table.rows:
        raise InputError(
            "needs one column of the building's displacements and one of its rotations",
            path=table.path,
            mend='Head them with their units, like "displacement [mm]" and "rotation [rad]"',
        )
    moved = _filled(table, lengths[0]) * conversion_factor(lengths[0].unit, "mm")
    turned = _filled(table, angles[0]) * conversion_factor(_ANGLES[angles[0].unit.lower()], "rad")
    rising = np.diff(moved, prepend=0.0) > 0
    rising[0] |= moved[0] == turned[0] == 0
    if not rising.all():
        raise InputError(
            "the displacement does not rise from zero",
            path=table.path,
            place=table.place(int(rising.argmin()), lengths[0]),
            mend="List one direction's peaks, from least to most",
        )
    return list(zip(moved.tolist(), turned.tolist(), strict=True))


def _filled(table: "Table", column: "Column") -> Floats:
    values = table.numbers(column.name)
    if (empty := ~np.isfinite(values)).any():
        place = table.place(int(empty.argmax()), column)
        raise InputError("has no number", path=table.path, place=place, mend="Fill or drop the row")
    return values
