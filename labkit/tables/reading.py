"""The one reader of users' tables."""

from os import PathLike
from pathlib import Path

from labkit.errors import InputError
from labkit.tables.columns import ColumnBuilder
from labkit.tables.delimited import Splitter
from labkit.tables.heading import Heading
from labkit.tables.layout import find_blocks
from labkit.tables.options import ReadOptions
from labkit.tables.punctuation import (
    find_separator,
    note_punctuation,
    sample_lines,
    split_line,
    vote_on_decimal,
)
from labkit.tables.rows import Source
from labkit.tables.table import Table


def read_table(path: str | PathLike[str], options: ReadOptions | None = None) -> Table:
    """Read the main table of a delimited text file."""
    path, options = Path(path), options or ReadOptions()
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})", path=path) from error
    try:
        text = data.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    text = text.replace("\r\n", "\n")
    sample = sample_lines(text)
    separator = options.separator or find_separator(text, sample)
    cells = (cell for line in sample for cell in split_line(line, separator))
    source = Source(path, decimal=options.decimal or vote_on_decimal(cells) or ".")
    note_punctuation(source, separator)
    blocks = find_blocks(
        Splitter(separator, source.decimal, sample).split(text), options.header_line
    )
    main = max(blocks, key=lambda block: block.size)
    rows = [rows for block in blocks if block.key == main.key for rows in block.rows]
    builder = ColumnBuilder(rows, main.heading or Heading(None, None), source, options.invalid)
    columns = tuple(builder.build())
    return Table(path, columns, tuple(source.notes), tuple(source.warnings), lines=builder.lines)
