"""Numbers that an instrument writes in place of a reading, such as -1000000."""

from collections.abc import Sequence

import numpy as np

from labkit.arrays import Flags, Floats
from labkit.tables.cells import read_number

_USUAL = (
    *(-1e6, -999_999, -99_999, -32_768, -9999.99, -9999.9, -9999, -7999, -6999),
    *(-999.99, -999.9, -999.25, -999, 7999, 9999, 32_767, 99_999, 999_999),
)
_OVERFLOW = 1e30  # such as 9.9e37 and the largest single-precision number
_CLOSE = 0.01  # of the marker
_FAR = 3  # times the largest real value
_JUMP = 20  # times a large step between real values


def find_markers(values: Floats, given: Sequence[str]) -> Flags | None:
    """Where the values are markers, or None if none is.

    A usual marker counts only where it stands apart, for a force may pass through -9999 N.
    """
    low, high = np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)
    if given:
        numbers = [number[0] for cell in given if (number := read_number(cell, "."))]
        marked = np.isin(values, numbers) | np.isinf(values)
        return marked if marked.any() else None
    suspects = [
        marker for marker in _USUAL if low <= marker <= high and _is_suspect(marker, values)
    ]
    if not suspects and max(-low, high) < _OVERFLOW:
        return None
    marked = np.abs(values) >= _OVERFLOW
    real = np.where(marked | np.isin(values, suspects), np.nan, values)
    for marker in suspects:
        if _stands_apart(marker, values == marker, real):
            marked |= values == marker
    return marked if marked.any() else None


def _is_suspect(marker: float, values: Floats) -> bool:
    """Whether it occurs, and not just in passing as 9999 does in a column of time."""
    at = np.flatnonzero(values == marker)
    beside = values[np.clip(np.append(at - 1, at + 1), 0, len(values) - 1)]
    distances = np.abs(beside[beside != marker] / marker - 1)
    return bool(len(at)) and not (len(distances) and (distances < _CLOSE).all())


def _stands_apart(marker: float, where: Flags, real: Floats) -> bool:
    known = real[~np.isnan(real)]
    if not len(known):
        return marker < 0 or int(where.sum()) > 20
    if abs(marker) > _FAR * np.abs(known).max():
        return True
    beside = real[(np.append(where[1:], False) | np.append(False, where[:-1])) & ~np.isnan(real)]
    if len(known) < 20 or not len(beside):
        return False
    step = np.quantile(np.abs(np.diff(known)), 0.95)
    return bool(np.median(np.abs(beside - marker)) > _JUMP * step > 0)
