"""Channels against time, one above the other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QGraphicsSimpleTextItem

from labkit.arrays import Floats
from labkit.runs import Event
from labkit_gui.appearance import Appearance
from labkit_gui.plots.axes import ClockAxis
from labkit_gui.plots.canvas import (
    DASHED,
    Canvas,
    add_line,
    pen,
    roomy_range,
    show_range,
)
from labkit_gui.plots.trace import Trace

_AXIS_WIDTH = 48
_NAME_WIDTH = 104


@dataclass(frozen=True)
class Strip:
    plot: pg.PlotItem
    line: Trace
    markers: pg.PlotCurveItem
    factor: float


class StripCharts(Canvas):
    def __init__(self, appearance: Appearance) -> None:
        super().__init__(appearance)
        self.strips: dict[str, Strip] = {}
        self._units: dict[str, str] = {}
        self._flags: dict[tuple[float, str], pg.TextItem] = {}
        self._last: tuple[Mapping[str, Floats], float, float | None, Sequence[Event]] | None = None
        self.ci.setContentsMargins(0, 6, 0, 0)
        self.ci.setSpacing(6)
        appearance.changed.connect(self._rebuild)

    @property
    def columns(self) -> int:
        return max(int(self.width()) - _AXIS_WIDTH - _NAME_WIDTH, 100)

    def show_channels(self, units: Mapping[str, str]) -> None:
        """Chart these channels, which have these units of their own."""
        if list(units.items()) != list(self._units.items()):
            self._units = dict(units)
            self._rebuild()

    def show_lines(
        self,
        lines: Mapping[str, Floats],
        now: float,
        seconds: float | None,
        events: Sequence[Event] = (),
    ) -> None:
        """The last `seconds` before `now`, or all."""
        self._last = lines, now, seconds, events
        if seconds:
            span = max(now - seconds, 0.0), max(now, seconds)
        else:
            span = 0.0, max(roomy_range(np.array([0.0, now]))[1], 10.0)
        marked = [(e.time, e.text) for e in events if e.kind == "marker" and e.time >= span[0]]
        times = np.repeat([time for time, _ in marked], 2)
        for name, strip in self.strips.items():
            time, value = lines.get(name, np.empty((2, 0)))
            value = value * strip.factor
            height = roomy_range(value)
            strip.line.show_points(time, value)
            if marked or len(strip.markers.getData()[0]):
                strip.markers.setData(times, np.tile(height, len(marked)), connect="pairs")
            show_range(strip.plot, span, height)
        self._flag(marked)

    def _flag(self, marked: Sequence[tuple[float, str]]) -> None:
        """Name the latest marker on the bottom chart; the log has the others."""
        if not self.strips:
            return
        plot = next(reversed(self.strips.values())).plot
        for key in set(self._flags) - set(marked[-1:]):
            plot.removeItem(self._flags.pop(key))
        for time, text in marked[-1:]:
            if (time, text) not in self._flags:
                theme = self.appearance.theme
                self._flags[time, text] = pg.TextItem(text, theme.warm, fill=f"{theme.field}d0")
                plot.addItem(self._flags[time, text], ignoreBounds=True)
            (start, end), (bottom, _) = plot.vb.viewRange()
            self._flags[time, text].setAnchor((int(time > (start + end) / 2), 1))
            self._flags[time, text].setPos(time, bottom)

    def _name(self, row: int, name: str, unit: str) -> None:
        """Beside its chart, where it hides none of the line."""
        short = self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, _NAME_WIDTH - 8)
        place = pg.GraphicsWidget()
        place.setFixedWidth(_NAME_WIDTH)
        place.setMinimumHeight(0)
        place.setPreferredHeight(0)
        text = QGraphicsSimpleTextItem(f"{short}\n[{unit}]", place)
        text.setBrush(QColor(self.appearance.theme.text))
        text.setFont(self.font())
        self.ci.addItem(place, row=row, col=1)

    def _rebuild(self) -> None:
        theme = self.appearance.theme
        self.ci.clear()
        self.setBackground(theme.card)
        self.strips, self._flags = {}, {}
        for index, (name, unit) in enumerate(self._units.items()):
            plot = self.add_plot(index, ClockAxis)
            self.dress(plot)
            plot.getAxis("left").setWidth(_AXIS_WIDTH)
            plot.getAxis("left").setStyle(hideOverlappingLabels=False)
            plot.showAxis("bottom", index == len(self._units) - 1)
            plot.vb.setBackgroundColor(theme.field)
            shown = self.appearance.unit(unit)
            markers = add_line(plot, pen=pen(theme.warm, 1, DASHED))
            line = Trace(plot)
            line.set_colour(theme.accent)
            self._name(index, name, shown.name)
            self.strips[name] = Strip(plot, line, markers, shown.factor)
        if self._last:
            self.show_lines(*self._last)
