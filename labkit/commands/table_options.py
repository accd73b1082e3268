"""The options of every command that reads a user's table."""

from collections.abc import Callable
from dataclasses import fields
from functools import wraps
from typing import Any

import click

from labkit.tables.options import ColumnChoice, ReadOptions

__all__ = ["ColumnChoice", "ReadOptions", "reading_options", "record_options"]

_Command = Callable[..., Any]
_MARKS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "point": "."}


def _mark(_context: click.Context, _option: click.Parameter, value: str | None) -> str | None:
    return value and _MARKS.get(value.lower(), value)


_READING = (
    click.option("--sheet", metavar="NAME", help="Workbook sheet or TDMS group, or its number."),
    click.option("--encoding", metavar="NAME", help="Text encoding, such as cp1252 or shift_jis."),
    click.option(
        "--separator", metavar="MARK", callback=_mark, help="tab, space, comma or any character."
    ),
    click.option("--decimal", metavar="MARK", callback=_mark, help="Decimal mark: point or comma."),
    click.option(
        "--header-line",
        type=click.IntRange(min=0),
        metavar="N",
        help="The line that holds the column names; 0 if none does.",
    ),
    click.option(
        "--block",
        type=click.IntRange(min=1),
        metavar="N",
        help="Read only this one of the blocks that repeat the header.",
    ),
    click.option(
        "--invalid",
        multiple=True,
        metavar="CELL",
        help="What stands for no reading, in place of the usual markers. May be repeated.",
    ),
)
_CHOOSING = tuple(
    option
    for role, unit in (("force", "kN"), ("displacement", "mm"), ("time", "s"))
    for option in (
        click.option(f"--{role}", metavar="NAME", help=f"The {role} column, by name or number."),
        click.option(f"--{role}-unit", metavar="UNIT", help=f"Its unit, such as {unit}."),
    )
)


def reading_options(function: _Command) -> _Command:
    """Adds --sheet, --encoding and the rest; the command gets `reading: ReadOptions`."""
    return _gathered(function, _READING, "reading", ReadOptions)


def record_options(function: _Command) -> _Command:
    """Adds those and --force and the rest; the command gets `choice: ColumnChoice` as well."""
    return _gathered(reading_options(function), _CHOOSING, "choice", ColumnChoice)


def _gathered(
    function: _Command,
    options: tuple[Callable[[_Command], _Command], ...],
    keyword: str,
    kind: type[ReadOptions | ColumnChoice],
) -> _Command:
    @wraps(function)
    def gathering(*args: Any, **given: Any) -> Any:
        gathered = kind(**{field.name: given.pop(field.name) for field in fields(kind)})
        return function(*args, **given, **{keyword: gathered})

    decorated: _Command = gathering
    for option in reversed(options):
        decorated = option(decorated)
    return decorated
