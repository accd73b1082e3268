"""Reading a group of a National Instruments TDMS file as a table."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from nptdms import TdmsFile
from nptdms.log import log_manager
from numpy.typing import NDArray

from labkit.errors import InputError
from labkit.tables.cells import read_number
from labkit.tables.columns import with_unique_names, without_markers
from labkit.tables.options import ReadOptions
from labkit.tables.parts import choose_part, named_part
from labkit.tables.rows import Source
from labkit.tables.table import Column, Table
from labkit.tables.unit_names import split_header

_UNIT_KEYS = ("unit_string", "NI_UnitDescription", "Unit", "unit", "Units", "units")


def read_tdms(path: Path, options: ReadOptions) -> Table:
    """Scaled channels. Each time base gets a column, before the channels that share it."""
    source = Source(path)
    try:
        with _complaints_as_warnings(source), path.open("rb") as stream:
            group = _group(TdmsFile.open(stream), options.sheet, source)
            channels = [(channel, channel[:]) for channel in group.channels()]
    except (InputError, MemoryError):
        raise
    except Exception as error:  # npTDMS passes on whatever a damaged file causes
        raise InputError(
            f"cannot be read as a TDMS file ({error})", path=path, mend="Restore a copy"
        ) from error
    rows = max(len(data) for _, data in channels)
    columns: list[Column] = []
    clock = None
    for channel, data in channels:
        if (own := _clock(channel.properties, len(data))) and own != clock:
            clock = start, step, count = own
            columns.append(_column("Time", "s", start + step * np.arange(count), rows))
        unit = next(filter(None, map(channel.properties.get, _UNIT_KEYS)), "")
        column = _column(channel.name, str(unit).strip(), data, rows)
        without_markers(column.values, column.name, options.invalid, source, None)
        columns.append(column)
    if clock:
        source.notes.append("Time was counted from the channels' wf_start_offset and wf_increment.")
    return Table(
        path, tuple(with_unique_names(columns)), tuple(source.notes), tuple(source.warnings)
    )


def _group(file: Any, wanted: str | None, source: Source) -> Any:
    sizes = {group.name: sum(map(len, group.channels())) for group in file.groups()}
    if wanted:
        name = named_part(list(sizes), wanted, "group", source.path)
        sizes = {name: sizes[name]}
    if not any(sizes.values()):
        raise source.error("has no samples", None, "Check that it is not the .tdms_index file")
    return file[choose_part({name: size for name, size in sizes.items() if size}, "group", source)]


def _clock(properties: dict[str, Any], count: int) -> tuple[float, float, int] | None:
    if count and properties.get("wf_xunit_string", "s") in ("s", ""):
        step = float(properties.get("wf_increment", 0))
        return (float(properties.get("wf_start_offset", 0)), step, count) if step > 0 else None
    return None


def _column(header: str, unit: str, data: NDArray[Any], rows: int) -> Column:
    name, own_unit = split_header(header)
    values = np.full(rows, np.nan)
    written: dict[int, str] = {}
    if data.dtype.kind in "fiub":
        values[: len(data)] = data
    else:  # strings, which may spell numbers, and timestamps
        texts = [str(cell).strip() for cell in data]
        numbers = (read_number(text, "," if "," in text else ".") for text in texts)
        values[: len(data)] = [number[0] if number else np.nan for number in numbers]
        written = {row: text for row, text in enumerate(texts) if text}
    is_text = len(written) > np.isfinite(values).sum()
    return Column(
        name, unit or own_unit, values, header, bool(is_text), written=written, length=len(data)
    )


@contextmanager
def _complaints_as_warnings(source: Source) -> Iterator[None]:
    """npTDMS only logs that a file is cut short or that it cannot apply a scale."""

    def keep(record: logging.LogRecord) -> bool:
        remark = f"The TDMS reader reports: {record.getMessage().rstrip('.')}."
        if remark not in source.warnings:
            source.warnings.append(remark)
        return False

    log_manager.console_handler.addFilter(keep)
    try:
        yield
    finally:
        log_manager.console_handler.removeFilter(keep)
