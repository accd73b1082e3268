"""A table of results that can be shown as text, written as a sheet or given as JSON."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from labkit.tables import Sheet
from labkit.units import Dimension, UnitSystem, format_number

Cell = float | str | bool | None

#: The suffix of a JSON key, and how many internal units make one of those that it names.
_JSON_UNITS = {
    Dimension.FORCE: ("_kN", 1e3),
    Dimension.LENGTH: ("_mm", 1.0),
    Dimension.STIFFNESS: ("_kN_per_mm", 1e3),
    Dimension.ENERGY: ("_J", 1e3),
    Dimension.MOMENT: ("_kN_m", 1e6),
    Dimension.STRESS: ("_MPa", 1.0),
}


class Field(NamedTuple):
    """A column: its JSON key without the unit, its heading, and what it measures.

    "%" stands for a fraction that is given out in percent.
    """

    key: str
    label: str
    measures: Dimension | str | None = None

    def header(self, units: UnitSystem) -> str:
        if isinstance(self.measures, Dimension):
            return f"{self.label} [{self.measures.shown_unit(units)}]"
        return f"{self.label} [{self.measures}]" if self.measures else self.label

    def shown(self, cell: Cell, units: UnitSystem) -> Cell:
        if not self.measures or cell is None:
            return cell
        factor = self.measures.shown_factor(units) if isinstance(self.measures, Dimension) else 100
        return float(cell) * factor

    def json_item(self, cell: Cell) -> tuple[str, Cell]:
        if not self.measures:
            return self.key, cell
        if isinstance(self.measures, Dimension):
            suffix, size = _JSON_UNITS[self.measures]
        else:
            suffix, size = "_percent", 0.01
        return self.key + suffix, None if cell is None else float(cell) / size


@dataclass(frozen=True)
class ResultTable:
    """Rows of values in N and mm; None where there is no value."""

    title: str
    fields: Sequence[Field]
    rows: Sequence[Sequence[Cell]]

    def headers(self, units: UnitSystem) -> list[str]:
        return [field.header(units) for field in self.fields]

    def values(self, units: UnitSystem) -> list[list[Cell]]:
        return [
            [field.shown(cell, units) for field, cell in zip(self.fields, row, strict=True)]
            for row in self.rows
        ]

    def texts(self, units: UnitSystem) -> list[list[str]]:
        return [[_text(cell) for cell in row] for row in self.values(units)]

    def turned(self, units: UnitSystem) -> list[list[str]]:
        """Texts with a line for each field, leaving out the fields that have no value."""
        table = self.filled()
        return [list(line) for line in zip(table.headers(units), *table.texts(units), strict=True)]

    def sheet(self, units: UnitSystem, simulated: bool = False) -> Sheet:
        """For CSV or xlsx. Each simulated row says so, as a row may be copied out alone."""
        mark = ["simulated"] * simulated
        headers = [*self.headers(units), *["Data"] * simulated]
        return Sheet(self.title, headers, [[*row, *mark] for row in self.values(units)])

    def json(self) -> list[dict[str, Cell]]:
        return [dict(map(Field.json_item, self.fields, row)) for row in self.rows]

    def without(self, *keys: str) -> "ResultTable":
        return self._columns([at for at, field in enumerate(self.fields) if field.key not in keys])

    def filled(self) -> "ResultTable":
        """Without the columns that hold no value."""
        indices = range(len(self.fields))
        return self._columns([at for at in indices if any(r[at] is not None for r in self.rows)])

    def _columns(self, kept: Sequence[int]) -> "ResultTable":
        rows = [[row[at] for at in kept] for row in self.rows]
        return ResultTable(self.title, [self.fields[at] for at in kept], rows)


def _text(cell: Cell) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, str | int):
        return str(cell)
    return format_number(math.nan if cell is None else cell)
