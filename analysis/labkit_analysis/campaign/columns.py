"""Building a result table column by column."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from labkit.units import Dimension
from labkit_analysis.result_table import Cell, Field, ResultTable

Item = TypeVar("Item")
#: A heading, what the column measures ("%" for a fraction), and how an item gives its cell.
Column = tuple[str, Dimension | str | None, Callable[[Item], Cell]]


def tabulate(title: str, items: Iterable[Item], *columns: Column[Item]) -> ResultTable:
    """One row for each item. A column's JSON key is made from its heading."""
    fields = [Field(_key(label), label, measures) for label, measures, _ in columns]
    return ResultTable(title, fields, [[cell(item) for *_, cell in columns] for item in items])


def _key(label: str) -> str:
    spelt = label.lower().replace("²", "2").replace("/", " over ")
    return "_".join("".join(c if c.isalnum() else " " for c in spelt).split())
