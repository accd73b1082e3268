"""Finding the table among a file's rows: its heading, its blocks, and what lies around them.

The commonest pattern of values is taken for the data. Rows that match it form blocks; what lies
between two blocks is a repeated heading, the heading of another table, or a remark.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

from labkit.tables.cells import DATE, EMPTY, MISSING, NUMBER, QUANTITY, TEXT
from labkit.tables.heading import Heading, find_heading, is_units_row
from labkit.tables.rows import Rows

_VALUES = NUMBER + QUANTITY + DATE
_SUMMARY = re.compile(
    r"(?:(?:grand |sub)?totals?|sum|summe|gesamt|somme|suma|mean|average|avg|mittel(?:wert)?"
    r"|moyenne|m[eé]dia|promedio|median|(?:max|min)(?:imum|imo)?|range|count"
    r"|st(?:an)?d(?:ard)?\W*(?:dev\w*)?"
    r"|s\.?d|c\.?o?\.?v|variance|合計|合计|平均値?|最大値?|最小値?)(?: values?)?\W*(?:\(.*\))?",
    re.IGNORECASE,
)


@dataclass
class Block:
    """Rows of data under one heading."""

    heading: Heading | None
    rows: list[Rows] = field(default_factory=list)
    #: The first time and the step in s, where the header gives them in place of a column.
    clock: tuple[float, float] | None = None

    @property
    def key(self) -> object:
        return self.heading.key if self.heading else None

    @property
    def count(self) -> int:
        return sum(rows.count for rows in self.rows)

    @property
    def size(self) -> int:
        return sum(rows.count * _count_values(rows.kinds) for rows in self.rows)


def find_blocks(rows: Sequence[Rows], header_line: int | None = None) -> list[Block]:
    """Every block of data, in the file's order. With `header_line`, the first is under that."""
    given = None
    if header_line:
        rows = [row for row in rows if row.line >= header_line]
        given = Heading(rows[0], rows[1] if len(rows) > 1 and is_units_row(rows[1]) else None)
        rows = rows[len(given.rows) :]
    pattern = _commonest_pattern(_first_paragraph(rows) if given else rows)
    if pattern is None:
        return _block_of_text(rows, given, named=header_line is None)
    blocks: list[Block] = []
    for gap, data in _stretches(rows, pattern):
        last = blocks[-1] if blocks else None
        heading = None
        if not last and given:
            heading = given
        elif gap and header_line != 0:
            heading = find_heading(_above(gap, blocks), _used_columns(data))
        if last and (heading is None or _is_remark(gap, heading, last, data)):
            last.rows += [row for row in gap if _is_damaged_data(row, pattern)] + data
            continue
        start = heading.rows[-1].line if heading else 0
        if last:
            last.rows += _tail([row for row in gap if row.line < start], pattern)
        lead = _lead([row for row in gap if row.line > start], pattern, heading)
        blocks.append(Block(heading, lead + data))
    end = blocks[-1].rows[-1].line
    blocks[-1].rows += _tail([row for row in rows if row.line > end], pattern)
    for block in blocks:
        while len(block.rows) > 1 and is_summary(block.rows[-1]):
            block.rows.pop()
    return blocks


def is_summary(row: Rows) -> bool:
    label = next(cell for cell in (*row.cells, "-") if cell)
    return row.count == 1 and bool(_SUMMARY.fullmatch(label))


def _count_values(kinds: str) -> int:
    return sum(map(kinds.count, _VALUES))


def _commonest_pattern(rows: Sequence[Rows]) -> str | None:
    weights: Counter[str] = Counter()
    for row in rows:
        if not row.is_comment:
            weights[row.kinds.rstrip()] += row.count
    # Words among the values speak for a preamble: "Width 190 mm", "Stored at: 100 cycle".
    merits = {
        kinds: count * _count_values(kinds) ** 2 / (_count_values(kinds) + 3 * kinds.count(TEXT))
        for kinds, count in weights.items()
        if _count_values(kinds)
    }
    # A date or a number in the title of a table of words does not make the title the data.
    valued = sum(weights[kinds] for kinds in merits)
    if not merits or (valued == 1 and _count_values(rows[0].kinds) and len(rows) > 2):
        return None
    return max(merits, key=merits.__getitem__)


def _first_paragraph(rows: Sequence[Rows]) -> Sequence[Rows]:
    start = next((n for n, row in enumerate(rows) if _count_values(row.kinds)), 0)
    ends = (n for n in range(start + 1, len(rows)) if not _count_values(rows[n].kinds))
    end = next(ends, len(rows))
    return rows[:end] if any(NUMBER in row.kinds for row in rows[:end]) else rows


@cache
def _agreement(kinds: str, pattern: str) -> tuple[int, int]:
    """How many of a row's cells are values where the pattern has them, and how many are words."""
    pairs = list(zip(kinds, pattern, strict=False))
    values = sum(
        (wanted in _VALUES and kind == MISSING)
        or (wanted == DATE and kind == DATE)
        or (wanted in (NUMBER, QUANTITY, EMPTY, MISSING) and kind in (NUMBER, QUANTITY))
        for kind, wanted in pairs
    )
    words = sum(
        (wanted in _VALUES and kind == TEXT) or (wanted == NUMBER and kind == DATE)
        for kind, wanted in pairs
    )
    return values, words


def _is_data(kinds: str, pattern: str) -> bool:
    values, words = _agreement(kinds, pattern)
    labelled = kinds[0] == TEXT and pattern[0] != TEXT
    return values > 0 and not words and not labelled


def _stretches(rows: Sequence[Rows], pattern: str) -> list[tuple[list[Rows], list[Rows]]]:
    """Each unbroken stretch of rows that are data beyond doubt, after the gap above it."""
    stretches: list[tuple[list[Rows], list[Rows]]] = []
    gap: list[Rows] = []
    for row in rows:
        is_rule = not row.kinds.strip(MISSING + EMPTY) and any("--" in c for c in row.cells)
        is_other = is_rule or (row.is_comment and not stretches) or _is_units(row)
        if row.count == 1 and (is_other or not _is_data(row.kinds, pattern)):
            gap.append(row)
        elif gap or not stretches:
            stretches.append((gap, [row]))
            gap = []
        else:
            stretches[-1][1].append(row)
    return stretches


def _is_units(row: Rows) -> bool:
    """A units row may have no word where the data has numbers: "-" and "1" are units too."""
    return TEXT in row.kinds and MISSING in row.kinds and is_units_row(row)


def _above(gap: list[Rows], blocks: list[Block]) -> list[Rows]:
    """The rows where a heading may be. A line or two of values may lie inside a long header."""
    if len(blocks) == 1 and blocks[0].heading and blocks[0].count <= 2 and len(gap) > 2:
        return [*blocks[0].heading.rows, *gap]
    return gap


def _used_columns(data: Sequence[Rows]) -> frozenset[int]:
    """The columns that most of the first rows fill."""
    rows = data[:20]
    counts = Counter(i for row in rows for i, kind in enumerate(row.kinds) if kind != EMPTY)
    return frozenset(index for index, count in counts.items() if 2 * count >= len(rows))


def _is_remark(gap: list[Rows], heading: Heading, last: Block, data: list[Rows]) -> bool:
    """Whether what could be a new heading is more likely words in the midst of the data."""
    if last.heading and heading.key == last.heading.key:
        return False
    names = heading.rows[0]
    if last.heading and set(filter(None, names.cells)) & set(last.heading.rows[0].cells):
        return False
    has_units = any(heading.describe(index)[2] for index in range(names.width))
    same_width = len(last.rows[-1].kinds) == len(data[0].kinds)
    is_preamble = last.count < 3 and (
        last.heading is None or last.heading.rows[0].width < names.width
    )
    is_damaged = _count_values(names.kinds) > 0
    return (
        same_width and not has_units and not is_preamble and (is_damaged or not gap[0].after_blank)
    )


def _is_damaged_data(row: Rows, pattern: str) -> bool:
    """Whether a row in the midst of the data is a part of it."""
    if row.cells[0].startswith(("#", "//")) and row.kinds[0] == TEXT != pattern[0]:
        return False
    filled = len(row.kinds) - row.kinds.count(EMPTY)
    is_filled = TEXT in row.kinds and (filled > 1 or len(pattern) == 1)
    return (_agreement(row.kinds, pattern)[0] > 0 or is_filled) and not (
        is_summary(row) and pattern[0] != TEXT
    )


def _lead(rows: list[Rows], pattern: str, heading: Heading | None) -> list[Rows]:
    """Those of the rows just above the clean data that are data too."""
    start = len(rows)
    while start and _adjoins(rows[start - 1], pattern, trusting=heading is not None):
        start -= 1
    return rows[start:]


def _tail(rows: list[Rows], pattern: str) -> list[Rows]:
    """Those of the rows just under the clean data that are data too."""
    end = 0
    while end < len(rows) and not rows[end].after_blank and _adjoins(rows[end], pattern):
        end += 1
    return rows[:end]


def _adjoins(row: Rows, pattern: str, *, trusting: bool = True) -> bool:
    values, words = _agreement(row.kinds, pattern)
    if row.is_comment:
        return False
    if pattern[0] == TEXT and row.kinds[0] == TEXT:  # a list of named things, with few numbers
        is_entry = row.width > 1 or (len(row.kinds) > 1 and " " not in row.cells[0])
        return trusting and is_entry and (values > 0 or words <= 1) and not is_units_row(row)
    if row.kinds[0] == TEXT and pattern[0] in _VALUES:
        # "12a" among numbers is an ID, where "Gauge factor" is a label.
        return trusting and values > 0 and bool(re.fullmatch(r"[\w.-]*\d[\w.-]*", row.cells[0]))
    return values > 0 and (trusting or values > words)


def _block_of_text(rows: Sequence[Rows], given: Heading | None, *, named: bool) -> list[Block]:
    """A table without numbers: its names are in the first row that is as wide as most."""
    if given or not named:
        return [Block(given, list(rows))]
    rows = [row for row in rows if not row.is_comment] or rows
    widths = Counter(row.width for row in rows)
    usual = max(widths, key=lambda width: widths[width] * width, default=0)
    start = next((n for n, row in enumerate(rows) if row.width >= usual), None)
    if start is None:
        return []
    return [Block(Heading(rows[start], None), list(rows[start + 1 :]))]
