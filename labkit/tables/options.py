"""What a user may say about a table when detection is not enough."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a file. Whatever is left out is detected.

    `sheet` is a workbook's sheet or a TDMS group, by name or by number from 1. `header_line` is
    the line that holds the names, or 0 if none does. `block` picks one of several blocks that
    repeat the header, from 1. `invalid` lists the cells that stand for no reading, in place of
    the usual markers.
    """

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header_line: int | None = None
    block: int | None = None
    invalid: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class ColumnChoice:
    """Which columns hold force, displacement and time, and in what units.

    A column is named with or without its unit, or by its number from 1. Whatever is left out is
    found from the header.
    """

    force: str | None = None
    displacement: str | None = None
    time: str | None = None
    force_unit: str | None = None
    displacement_unit: str | None = None
    time_unit: str | None = None
