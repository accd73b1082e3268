"""Axes whose labels never crowd each other, however small the plot."""

import math
from collections.abc import Sequence

import pyqtgraph as pg

from labkit_gui.state.shown_units import clock_text

_TICK_SECONDS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 86400)


class ValueAxis(pg.AxisItem):  # type: ignore[misc]
    def __init__(self, side: str) -> None:
        super().__init__(side, maxTickLength=-4)
        self.enableAutoSIPrefix(False)

    def tickSpacing(self, low: float, high: float, size: float) -> list[tuple[float, float]]:
        pixels = min(max(size / 8, 14), 50) if self.orientation == "left" else max(size / 12, 40)
        least = (high - low) * pixels / max(size, 1) or 1.0
        decade = 10.0 ** math.floor(math.log10(least))
        return [(next(step * decade for step in (1, 2, 5, 10, 20) if step * decade >= least), 0)]


class ClockAxis(ValueAxis):
    def tickSpacing(self, low: float, high: float, size: float) -> list[tuple[float, float]]:
        least = (high - low) * 56 / max(size, 1)
        days = math.ceil(least / 86400) * 86400
        return [(next((step for step in _TICK_SECONDS if step >= least), days), 0)]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        return [clock_text(value) for value in values]
