"""What all plots share: the theme, a fixed view, and ranges that seldom change."""

import html
import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPen
from PySide6.QtWidgets import QApplication

from labkit.arrays import Floats
from labkit_gui.appearance import Appearance
from labkit_gui.plots.axes import ValueAxis

SOLID, DASHED, DOTTED = Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine


class Canvas(pg.GraphicsLayoutWidget):  # type: ignore[misc]
    def __init__(self, appearance: Appearance) -> None:
        super().__init__()
        self.appearance = appearance
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.ci.setContentsMargins(0, 0, 0, 0)
        self.ci.setSpacing(4)

    def add_plot(self, row: int = 0, bottom: type[ValueAxis] = ValueAxis) -> pg.PlotItem:
        """A plot that a stray touch of the mouse cannot push out of view."""
        axes = {"left": ValueAxis("left"), "bottom": bottom("bottom")}
        plot = self.addPlot(row=row, col=0, enableMenu=False, axisItems=axes)
        plot.hideButtons()
        plot.setMouseEnabled(False, False)
        plot.disableAutoRange()
        for axis in axes.values():
            axis.setZValue(-1000)  # the grid lies under the curves
        return plot

    def dress(self, plot: pg.PlotItem, bottom: str = "", left: str = "") -> None:
        theme = self.appearance.theme
        self.setBackground(theme.card)
        for side, title in (("bottom", bottom), ("left", left)):
            axis = plot.getAxis(side)
            axis.setPen(theme.edge)
            axis.setTextPen(theme.muted)
            axis.setTickPen(theme.edge)
            if title:
                axis.setLabel(html.escape(title), color=theme.muted)


def pen(colour: str | QColor, width: float = 1, style: Qt.PenStyle = SOLID) -> QPen:
    """`width` is in pixels of an ordinary screen; Qt would count those of a dense one."""
    ratio = QApplication.primaryScreen().devicePixelRatio()
    made: QPen = pg.mkPen(colour, width=width * ratio, style=style)
    return made


def add_line(plot: pg.PlotItem, **options: Any) -> pg.PlotCurveItem:
    """A line that breaks at NaN."""
    line = pg.PlotCurveItem(connect="finite", **options)
    plot.addItem(line, ignoreBounds=True)
    return line


def roomy_range(*values: Floats, least: float = 0.01) -> tuple[float, float]:
    """A range around all finite values, in round steps: axes are costly to draw again."""
    joined = np.concatenate([np.ravel(each) for each in values])
    finite = joined[np.isfinite(joined)]
    low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 0.0)
    if (short := least - (high - low)) > 0:
        low, high = low - short / 2, high + short / 2
    step = 2.0 ** math.floor(math.log2((high - low) / 6))
    return (math.floor(low / step + 0.25) - 0.5) * step, (
        math.ceil(high / step - 0.25) + 0.5
    ) * step


def show_range(
    plot: pg.PlotItem, x: tuple[float, float] | None = None, y: tuple[float, float] | None = None
) -> None:
    across, up = plot.vb.viewRange()
    if (x and list(x) != across) or (y and list(y) != up):
        plot.vb.setRange(xRange=x, yRange=y, padding=0)
        plot.vb.updateMatrix()  # now, for during the painting it would call for another
