"""Which line of a TOML text holds which key: no TOML library keeps that."""

import tomllib
from collections.abc import Iterator
from typing import Any

from labkit.settings.section import KeyPath


def key_lines(text: str) -> dict[KeyPath, int]:
    """The line on which each table and key of a valid TOML text is first written."""
    lines: dict[KeyPath, int] = {}
    last_index: dict[KeyPath, int] = {}
    table: KeyPath = ()
    for number, statement, parsed in _statements(text):
        if statement.startswith("["):
            table = _table_path(parsed, last_index)
            paths = [table[:length] for length in range(1, len(table) + 1)]
        else:
            paths = list(_paths(parsed, table))
        for path in paths:
            lines.setdefault(path, number)
    return lines


def _statements(text: str) -> Iterator[tuple[int, str, dict[str, Any]]]:
    """Headers and assignments; one that spans lines is gathered until it parses."""
    pending: list[str] = []
    for number, line in enumerate(text.split("\n"), start=1):
        pending.append(line)
        statement = "\n".join(pending).lstrip()
        try:
            parsed = tomllib.loads(statement)
        except tomllib.TOMLDecodeError:
            continue
        yield number - len(pending) + 1, statement, parsed
        pending.clear()


def _table_path(header: Any, last_index: dict[KeyPath, int]) -> KeyPath:
    path: KeyPath = ()
    while header:
        ((name, header),) = header.items()
        path = (*path, name)
        if isinstance(header, list):
            last_index[path] = last_index.get(path, -1) + 1
            header = None
        if path in last_index:
            path = (*path, last_index[path])
    return path


def _paths(value: Any, parent: KeyPath) -> Iterator[KeyPath]:
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield (*parent, key)
            yield from _paths(item, (*parent, key))
