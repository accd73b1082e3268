"""How planning's numbers are written for people. Spreadsheets get them unrounded."""

from collections.abc import Iterable, Sequence
from typing import Self

from labkit.commands.output import print_table
from labkit.tables import Sheet
from labkit.units import Dimension, UnitSystem, format_number


class Percent(float):
    """A cell that holds a share times 100."""

    @classmethod
    def of(cls, share: float | None) -> Self | None:
        return None if share is None else cls(100 * share)


def percent(share: float) -> str:
    """A share as text that never rounds to certainty."""
    return f"{cell_text(Percent.of(share)).removesuffix('.0')} %"


def duration_text(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min {rest} s"


def grouped(warnings: Sequence[tuple[str, Iterable[str]]], everyone: str) -> list[str]:
    """From (name, warnings) pairs, each warning once, after the names that it concerns."""
    concerns: dict[str, list[str]] = {}
    for name, own in warnings:
        for warning in own:
            concerns.setdefault(warning, []).append(name)
    if len(warnings) == 1:
        return list(concerns)
    return [
        f"{everyone if len(names) == len(warnings) else '; '.join(names)}: {warning}"
        for warning, names in concerns.items()
    ]


def heading(name: str, dimension: Dimension, units: UnitSystem) -> str:
    return f"{name} [{dimension.shown_unit(units)}]"


def scaled(value: float, dimension: Dimension, units: UnitSystem) -> float:
    """In the unit of `heading`."""
    return value * dimension.shown_factor(units)


def cell_text(cell: object) -> str:
    if isinstance(cell, Percent):
        return "> 99.9" if 99.9 < cell <= 100 else f"{cell:.1f}"
    if isinstance(cell, float):
        return format_number(cell)
    return "–" if cell is None else str(cell)


def as_text(sheet: Sheet) -> tuple[list[str], list[list[str]], str]:
    """Headers, rows and title, without the columns that are empty throughout."""
    rows = list(sheet.rows)
    kept = [i for i in range(len(sheet.headers)) if any(row[i] is not None for row in rows)]
    texts = [[cell_text(row[i]) for i in kept] for row in rows]
    return [sheet.headers[i] for i in kept], texts, sheet.name


def print_sheet(sheet: Sheet) -> None:
    """Print a table, unless it is empty."""
    if sheet.rows:
        print_table(*as_text(sheet))
