"""What workbooks and TDMS files share: several named parts, and a limit on size."""

from collections.abc import Sequence
from pathlib import Path

from labkit.errors import InputError, suggest

LARGEST_FILE = 2_000_000_000  # bytes


def refuse_larger(size: int, path: Path, state: str = "long") -> None:
    if size > LARGEST_FILE:
        raise InputError(
            f"is {size / 1e9:.1f} GB {state}, and labkit reads up to {LARGEST_FILE / 1e9:g} GB",
            path=path,
            mend="Export fewer channels, or split the file",
        )


def named_part(names: Sequence[str], wanted: str, noun: str, path: Path) -> str:
    """The sheet or group with this name, or this number from 1."""
    for name in sorted(names, key=lambda name: name != wanted):
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(f'has no {noun} "{wanted}"', path=path, mend=suggest(wanted, names))
