"""Finding a fitted model's inputs in a wall, and converting them to the model's units."""

from typing import Any

import numpy as np

from labkit.errors import InputError, suggest
from labkit.masonry.fitted.formula import names_in, parse_formula
from labkit.masonry.scale import SCALE_POWERS
from labkit.masonry.variables import VARIABLES, wall_variables
from labkit.masonry.walls import InPlaneWall, Wall
from labkit.rig.expression import Expression
from labkit.units import Dimension, dimension_of

_SCALE_POWERS = SCALE_POWERS | {Dimension.FIRST_MOMENT: 3, Dimension.SECOND_MOMENT: 4}
_KEYS_BY_UNIT = {
    "mm": "height length thickness unit_length unit_height face_shell joint load_height "
    "horizontal_spacing joint_wire_spacing web_thickness web_height bar_depth span shear_span",
    "mm²": "gross_area net_area steel_area",
    "MPa": "masonry_strength unit_strength mortar_strength grout_strength grouted_prism_strength "
    "ungrouted_prism_strength yield_strength end_yield_strength horizontal_yield_strength "
    "joint_wire_yield_strength tensile_strength",
    "N": "axial_load",
    "": "scale webs bar_count load_points friction",
}
#: Keys that hold a word.
WALL_CATEGORIES = ("loading", "grouting", "ends", "self_weight")
#: Every number that a wall can give a model, with its unit.
WALL_UNITS = {each.symbol: each.dimension.unit if each.dimension else "" for each in VARIABLES} | {
    key: unit for unit, keys in _KEYS_BY_UNIT.items() for key in keys.split()
}
_KEY_OF = {variable.symbol: variable.key for variable in VARIABLES}
# What a wall works out for a key that was left out.
_DEFAULTED = {
    "load_height": "loaded_height", "bar_depth": "depth", "span": "clear_span",
    "shear_span": "load_arm", "web_height": "unit_height",
}  # fmt: skip


def scale_power(unit: str) -> int:
    """The power of the scale by which values in this unit differ from those at full size."""
    dimension = dimension_of(unit) if unit else None
    return _SCALE_POWERS.get(dimension, 0) if dimension else 0


def wall_values(wall: Wall, *, full_size: bool) -> dict[str, Any]:
    """The wall's numbers in N, mm and MPa, and its words; None for what it does not state."""
    values: dict[str, Any] = {
        key: getattr(wall, key, None) for key in (*WALL_UNITS, *WALL_CATEGORIES)
    }
    for key, fallback in _DEFAULTED.items():
        if values[key] is None and hasattr(wall, key):
            values[key] = getattr(wall, fallback)
    if isinstance(wall, InPlaneWall):
        values["bar_count"] = len(wall.bars)
    values.update(wall_variables(wall))
    for name, unit in WALL_UNITS.items():
        if full_size and values[name] is not None:
            values[name] = values[name] / wall.scale ** scale_power(unit)
    return values


class WallInput:
    """One input of a model, as `text` finds it in a wall: "H", or "P / (f_mg * L * t)"."""

    def __init__(self, text: str, unit: str, *, is_category: bool) -> None:
        self.names = names_in(parse_formula(text))
        known = WALL_CATEGORIES if is_category else WALL_UNITS
        for name in [text] if is_category else self.names:
            if name not in known:
                raise InputError(f'a wall has no "{name}"', mend=suggest(name, known))
        try:
            self._expression = None if is_category else Expression(text, unit, WALL_UNITS)
        except InputError:
            wanted = f'in "{unit}"' if unit else "without a unit"
            raise InputError(
                f'a wall\'s "{text}" does not give a value {wanted}',
                mend="Give the input its unit, or correct the formula",
            ) from None

    def lacks(self, values: dict[str, Any]) -> list[str]:
        """The keys that the wall would have to state."""
        return [_KEY_OF.get(name, name) for name in self.names if values[name] is None]

    def value(self, values: dict[str, Any]) -> Any:
        if self._expression is None:
            return values[self.names[0]]
        given = {name: np.asarray(values[name], dtype=float) for name in self.names}
        return self._expression.evaluate(given)[()]
