"""What one cell holds: a number, however it is spelt, a date, a mark for no value, or text."""

import math
import re
from collections.abc import Iterable
from enum import Enum, auto
from functools import lru_cache

from labkit.tables.unit_names import is_unit

# A row's kinds are a string with one of these letters for each cell.
NUMBER, QUANTITY, DATE, MISSING, EMPTY, TEXT = "n", "q", "d", "m", " ", "t"

_MISSING = re.compile(
    r"[-+]?(?:nan(?:\(\w*\))?|inf(?:inity)?|∞|1[.,]#(?:inf|ind|qnan|snan)0*)|n[/.]?a\.?|n\.[dv]\.|null"
    r"|[-–—]+|\?+|\.|\*{3,}|#{2,}|#(?:n/a|nv|div/0!|value!|wert!|ref!|num!|name\?|null!)",
    re.IGNORECASE,
)
_CLOCK = r"\d{1,3}:\d\d(?::\d\d)?(?:[.,:]\d+)?(?:\s?[AP]M)?(?:\s?(?:Z|UTC|[-+]\d\d:?\d\d))?"
_DAY = r"(?:\d{1,4}(?P<by>[-/.])(?:\d\d?|[A-Z]{3})(?P=by)\d{1,4}|\d\d? [A-Z]{3} \d{4})"
_DATE = re.compile(rf"{_DAY}(?:[-T_ ,]+{_CLOCK})?|{_CLOCK}", re.IGNORECASE)
_PLAIN = re.compile(
    r"[-+]?(?:[0-9]+([.,])?[0-9]*|([.,])[0-9]+)(?:(?:[eE]|[dD](?=[-+]))[-+]?[0-9]{1,3})?"
)
_GROUPED = re.compile(
    r"[-+]?[1-9][0-9]{0,2}(?P<group>[., '’])(?:[0-9]{2,3}(?P=group))*[0-9]{3}"
    r"(?:(?!(?P=group))(?P<mark>[.,])[0-9]*)?"
)
_WITH_UNIT = re.compile(r"([-+−]?[.,]?[0-9][0-9.,]*(?:[eE][-+]?[0-9]+)?)\s*(\S.{0,11})")
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("−–‐‑", "-")
    | dict.fromkeys("\xa0\u202f\u2009", " ")
    | {chr(0xFF00 + code - 0x20): chr(code) for code in b"0123456789+-.,"}
)
_GUARDED = re.compile(r"'*[-=+@\t\r]")


class Spelling(Enum):
    """What a number's spelling says about the decimal mark."""

    WHOLE = auto()
    POINT = auto()
    COMMA = auto()
    POINT_OR_THOUSANDS = auto()  # 1.234
    COMMA_OR_THOUSANDS = auto()  # 1,234


_CERTAIN = {None: Spelling.WHOLE, ".": Spelling.POINT, ",": Spelling.COMMA}
_DOUBTFUL = {".": Spelling.POINT_OR_THOUSANDS, ",": Spelling.COMMA_OR_THOUSANDS}


def read_number(cell: str, decimal: str) -> tuple[float, Spelling] | None:
    """The cell's value and spelling, or None. `decimal` settles only the likes of 1.234."""
    if not cell.isascii():
        cell = cell.translate(_TYPOGRAPHY)
    if cell[:2] in ("- ", "+ "):  # as balances and gauges send it
        cell = cell[0] + cell[1:].lstrip()
    if cell[-1:] == "-" and cell[:1].isdigit():
        cell = f"-{cell[:-1]}"
    if cell[:1] == "(" and cell[-1:] == ")" and cell[1:2].isdigit() and not cell[1:-1].isdigit():
        cell = f"-{cell[1:-1]}"  # as accountants' cell formats show it
    plain, grouped = _PLAIN.fullmatch(cell), _GROUPED.fullmatch(cell)
    if grouped:
        group, mark = grouped["group"], grouped["mark"]
        digits = cell.replace(group, "." if plain and group == decimal else "")
        implied = mark or {".": ",", ",": "."}.get(group)
        spelling = _DOUBTFUL[group] if plain else _CERTAIN[implied]
        return float(digits.replace(",", ".")), spelling
    if plain:
        digits = cell.lower().replace(",", ".").replace("d", "e")
        return float(digits), _CERTAIN[plain[1] or plain[2]]
    return None


def split_quantity(cell: str) -> tuple[str, str] | None:
    """The number and the unit of a cell such as "12.5 kN"."""
    match = _WITH_UNIT.fullmatch(cell)
    if match and is_unit(match[2]) and read_number(match[1], "."):
        return match[1], match[2]
    return None


def kind_of(cell: str) -> str:
    if not cell:
        return EMPTY
    return NUMBER if _PLAIN.fullmatch(cell) else _rarer_kind(cell)


def kinds_of(cells: Iterable[str]) -> str:
    return "".join(map(kind_of, cells))


@lru_cache(maxsize=4096)
def _rarer_kind(cell: str) -> str:
    if _MISSING.fullmatch(cell):
        return MISSING
    if read_number(cell, "."):
        return NUMBER
    if _DATE.fullmatch(cell):
        return DATE
    return QUANTITY if split_quantity(cell) else TEXT


def number_or_blank(cell: str) -> float:
    """A plainly written number, or NaN for no value. Anything else is a ValueError."""
    try:
        if "_" not in cell:
            return float(cell)
    except ValueError:
        if kind_of(cell.strip()) in (EMPTY, MISSING):
            return math.nan
    raise ValueError(cell)


def guard(text: str) -> str:
    """Text that a spreadsheet opening a CSV file will not run as a formula."""
    return f"'{text}" if _GUARDED.match(text) else text


def unguard(text: str) -> str:
    return text[1:] if text[:1] == "'" and _GUARDED.match(text, 1) else text
