"""Choosing a table's force, displacement and time by unit and by name."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from labkit.arrays import Floats
from labkit.errors import InputError
from labkit.tables.options import ColumnChoice
from labkit.tables.table import Column, Table, listed
from labkit.units import Dimension, conversion_factor, is_convertible


@dataclass(frozen=True, eq=False)
class ChosenColumns:
    """Force in N, displacement in mm and time in s (if any), one value for each row of the table.

    Values are NaN where a cell has no number. `notes` say which columns were taken; show
    `warnings`, which include the table's own, to the user.
    """

    force: Floats
    displacement: Floats
    time: Floats | None
    force_column: Column
    displacement_column: Column
    time_column: Column | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class _Role:
    noun: str
    dimension: Dimension
    example_unit: str
    names: re.Pattern[str]


def _words(stems: str, whole_words: str = "") -> re.Pattern[str]:
    whole = rf"|(?<![^\W\d])(?:{'|'.join(whole_words.split())})(?![^\W\d])" if whole_words else ""
    return re.compile("|".join(stems.split()) + whole)


_FORCE = _Role(
    "force",
    Dimension.FORCE,
    "kN",
    _words(
        "force load shear kraft fuerza carga forza carico força charge kracht siła síla kuvvet "
        "сила нагрузка усилие 力 荷重 载荷 荷载 負荷 负荷 하중",
        "f fh fx p v h last",
    ),
)
_DISPLACEMENT = _Role(
    "displacement",
    Dimension.LENGTH,
    "mm",
    _words(
        "disp deflect extension elongation stroke position crosshead travel deform weg "
        "verschiebung verformung durchbiegung traverse desplaz d[eé]placement spostamento "
        "desloc posici[oó]n verplaatsing przemieszczenie перемещение 変位 位移 ストローク 变形 변위",
        "u d x s δ delta",
    ),
)
_TIME = _Role(
    "time",
    Dimension.TIME,
    "s",
    _words("time zeit tiempo temps tempo tijd czas время 時間 时间 시간 elapsed", "t"),
)
_NOT_MEASURED = _words(
    "command setpoint set.point target demand sollwert consigna consigne comando error fehler "
    "abweichung limit",
    "cmd soll sp ref",
)
_LATERAL = _words("horiz lateral shear", "fh")
_AXIAL = _words("verti axial normal", "fv")


def choose_columns(table: Table, choice: ColumnChoice | None = None) -> ChosenColumns:
    """The record in a table. Where the choice is not plain, the error lists the candidates."""
    choice = choice or ColumnChoice()
    notes: list[str] = []
    warnings = list(table.warnings)
    picked = []
    for role, name, unit in (
        (_FORCE, choice.force, choice.force_unit),
        (_DISPLACEMENT, choice.displacement, choice.displacement_unit),
    ):
        column = _named(table, role, name) if name else _found(table, role, unit, warnings)
        picked.append((column, _converted(table, role, column, unit, notes, warnings)))
    (force_column, force), (displacement_column, displacement) = picked
    if force_column is displacement_column:
        raise InputError(
            f'"{force_column.label}" cannot be both force and displacement',
            path=table.path,
            mend="Name the two columns with --force and --displacement",
        )
    if not np.any(np.isfinite(force) & np.isfinite(displacement)):
        raise InputError(
            f"has no row with a number in both {listed([force_column, displacement_column])}",
            path=table.path,
            mend="Name other columns with --force and --displacement",
        )
    time_column, time = choose_time(table, choice, notes, warnings)
    return ChosenColumns(
        force,
        displacement,
        time,
        force_column,
        displacement_column,
        time_column,
        tuple(notes),
        tuple(warnings),
    )


def choose_time(
    table: Table, choice: ColumnChoice, notes: list[str], warnings: list[str]
) -> tuple[Column | None, Floats | None]:
    """The time column and its values in s. Of several, the first that never runs backwards."""
    if choice.time:
        column = _named(table, _TIME, choice.time)
    else:
        clocks = [
            c for c in _candidates(table, _TIME, choice.time_unit) if c.unit or choice.time_unit
        ]
        if not clocks:
            return None, None
        column = min(clocks, key=lambda c: bool(np.any(np.diff(c.values) < 0)))
    return column, _converted(table, _TIME, column, choice.time_unit, notes, warnings)


def _plain_name(column: Column) -> str:
    return unicodedata.normalize("NFKC", column.name).casefold().replace("_", " ")


def _measures(column: Column, role: _Role) -> bool:
    return bool(column.unit) and is_convertible(column.unit, role.dimension.unit)


def _named(table: Table, role: _Role, name: str) -> Column:
    suitable = [column for column in table.matching(name) if _measures(column, role)]
    return suitable[0] if len(suitable) == 1 else table.column(name)


def _numeric(table: Table) -> list[Column]:
    return [c for c in table.columns if not c.is_text and not np.isnan(c.values).all()]


def _candidates(table: Table, role: _Role, unit: str | None) -> list[Column]:
    """The columns in a suitable unit, or failing that those with a suitable name."""
    numeric = _numeric(table)
    by_unit = [column for column in numeric if _measures(column, role)]
    return by_unit or [
        c for c in numeric if (unit or not c.unit) and role.names.search(_plain_name(c))
    ]


def _found(table: Table, role: _Role, unit: str | None, warnings: list[str]) -> Column:
    candidates = _candidates(table, role, unit)
    if len(candidates) == 1:
        return candidates[0]
    flag = f"--{role.noun}"
    if not candidates:
        raise InputError(
            f"has no column whose unit or name says that it is the {role.noun}",
            path=table.path,
            mend=f"Name it with {flag} NAME and, if it has no unit, add {flag}-unit "
            f"{role.example_unit}. Columns of numbers: {listed(_numeric(table)) or 'none'}",
        )
    raise InputError(
        f"has {len(candidates)} columns that may be the {role.noun}: {listed(candidates)}",
        path=table.path,
        mend=f'Choose one, as in {flag} "{_likeliest(candidates, role).name}"',
    )


def _likeliest(candidates: list[Column], role: _Role) -> Column:
    def merit(column: Column) -> tuple[bool, ...]:
        name = _plain_name(column)
        return (
            not _NOT_MEASURED.search(name),
            bool(_LATERAL.search(name)),
            not _AXIAL.search(name),
            bool(role.names.search(name)),
        )

    return max(candidates, key=merit)


def _converted(
    table: Table,
    role: _Role,
    column: Column,
    given: str | None,
    notes: list[str],
    warnings: list[str],
) -> Floats:
    if column.is_text:
        table.numbers(column.name)  # raises, naming the first cell that is no number
    unit, target = given or column.unit, role.dimension.unit
    if not unit or not is_convertible(unit, target):
        problem = f'"{unit}" is not a unit of {role.dimension.noun}'
        raise InputError(
            problem if unit else f"the {role.noun} has no unit",
            path=table.path,
            place=f'column "{column.name}"',
            mend=f"Give its unit, as in --{role.noun}-unit {role.example_unit}, "
            f"or name another column with --{role.noun}",
        )
    factor = conversion_factor(unit, target)
    if _measures(column, role) and conversion_factor(column.unit, target) != factor:
        warnings.append(f'"{column.label}" was read in {unit}, as asked, not in {column.unit}.')
    notes.append(f'{role.noun.capitalize()}: "{column.name}" in {unit}.')
    return column.values * factor
