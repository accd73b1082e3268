"""Finding the names and units among the rows above a table's data."""

from collections.abc import Sequence
from dataclasses import dataclass

from labkit.tables.cells import DATE, EMPTY, MISSING, NUMBER, QUANTITY, TEXT, unguard
from labkit.tables.rows import Rows
from labkit.tables.unit_names import bare_unit, is_bracketed, is_unit, split_header

_FARTHEST = 200  # rows above the data


@dataclass(frozen=True)
class Heading:
    """The row of names and the row of units; a table may have either or both."""

    names: Rows | None
    units: Rows | None

    @property
    def rows(self) -> list[Rows]:
        return [row for row in (self.names, self.units) if row]

    @property
    def key(self) -> tuple[tuple[str, ...], ...]:
        """Equal for the headings of blocks that belong to one table."""
        return tuple(tuple(row.cells[: row.width]) for row in self.rows)

    def describe(self, index: int) -> tuple[str, str, str]:
        """A column's header as written, its name and its unit."""
        header, unit = (
            row.cells[index] if row and index < len(row.cells) else ""
            for row in (self.names, self.units)
        )
        header = unguard(header)
        if index == 0 and header[:2] in ("# ", "% "):  # a header written as a comment
            header = header[2:]
        name, own_unit = split_header(header)
        unit = bare_unit(unit)
        if unit and own_unit and unit.casefold() != own_unit.casefold():
            name = header
        return header, name or f"column {index + 1}", unit or own_unit


def find_heading(above: Sequence[Rows], used: frozenset[int]) -> Heading | None:
    """The heading of data that fills the `used` columns.

    Any row may hold the names. Distinct words over the data's columns speak for it, and so do
    units in it or under it; every row between it and the data speaks against it.
    """
    above = above[-_FARTHEST:]
    best, best_merit, distance = None, 0.0, 0.0
    for index in range(len(above) - 1, -1, -1):
        row = above[index]
        below = above[index + 1] if index + 1 < len(above) else None
        heading = Heading(row, below if below and is_units_row(below) else None)
        merit = _merit_as_names(row, used)
        if (
            merit
            and is_units_row(row)
            and any(len(cell) > 1 for cell in row.cells if _is_unit(cell))
        ):
            all_units = all(map(_is_unit, filter(None, row.cells)))
            heading, merit = Heading(None, row) if all_units else Heading(row, None), 0.6 * merit
        elif merit:
            has_units = heading.units or any(split_header(cell)[1] for cell in row.cells)
            merit += 0.5 * bool(has_units)
        if merit - distance > best_merit:
            best, best_merit = heading, merit - distance
        distance += 0.3 if NUMBER in row.kinds else 0.005
    return best


def is_units_row(row: Rows) -> bool:
    cells = [cell for cell in row.cells if cell and bare_unit(cell)]
    units = sum(map(_is_unit, cells))
    if not cells or any(kind_is_value(row, index) for index in range(len(row.cells))):
        return False
    return 2 * units >= len(cells)


def kind_is_value(row: Rows, index: int) -> bool:
    return row.kinds[index] in (NUMBER, QUANTITY, DATE) and row.cells[index] != "1"


def _is_unit(cell: str) -> bool:
    return is_bracketed(cell) or is_unit(cell)


def _merit_as_names(row: Rows, used: frozenset[int]) -> float:
    """From 0, for a row that cannot be the names, to 1."""
    filled = {index for index, kind in enumerate(row.kinds) if kind != EMPTY}
    named = filled & used
    words = sum(row.kinds[index] not in (NUMBER, DATE, MISSING) for index in named)
    # The first column, often an index, may go unnamed.
    covered = len(named) + (0 in used and 0 not in filled and len(row.kinds) > 1)
    if 2 * covered <= len(used) or TEXT not in row.kinds or not words:
        return 0.0
    distinct = len({row.cells[index] for index in named}) / len(named)
    overlap = len(named) / (len(used) + 0.5 * len(filled - used))
    return overlap * (0.7 + 0.3 * distinct) * (0.4 + 0.6 * words / len(named))
