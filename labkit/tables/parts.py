"""What workbooks and TDMS files share: several named parts, and a limit on size."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from labkit.errors import InputError, suggest
from labkit.tables.assembling import RIVAL_SHARE
from labkit.tables.rows import Source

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


def choose_part(sizes: Mapping[str, int], noun: str, source: Source) -> str:
    """The first part that is about as large as any. The user is told of the others."""
    chosen = next(name for name, size in sizes.items() if 2 * size >= max(sizes.values()))
    others = {name: size for name, size in sizes.items() if name != chosen}
    remark = f'Read {noun} "{chosen}".'
    if others:
        names = ", ".join(f'"{name}"' for name in others)
        remark = f'Read {noun} "{chosen}", not {names}. Choose another with --sheet.'
    has_rival = any(size >= RIVAL_SHARE * sizes[chosen] for size in others.values())
    (source.warnings if has_rival else source.notes).append(remark)
    return chosen
