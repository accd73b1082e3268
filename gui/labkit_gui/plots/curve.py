"""Force against displacement, over what was predicted."""

import html
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QMouseEvent, QPen

from labkit.arrays import Floats
from labkit.prediction import Prediction
from labkit.units import Dimension
from labkit_gui.appearance import Appearance
from labkit_gui.plots.canvas import DASHED, DOTTED, Canvas, add_line, pen, roomy_range, show_range
from labkit_gui.plots.trace import Trace

_NO_POINTS = np.empty((2, 0))
# Beyond this share of the predicted load, a pull is no noise, and the prediction is mirrored.
_PULLED_SHARE = 0.05


class CurvePlot(Canvas):
    """Lines are given as (2, points) in mm and N."""

    def __init__(self, appearance: Appearance) -> None:
        super().__init__(appearance)
        self.plot = self.add_plot(row=1)
        self.plot.showGrid(x=True, y=True, alpha=0.5)
        self.measured = Trace(self.plot)
        self.predicted = add_line(self.plot, antialias=True)
        self.predicted_peak = add_line(self.plot)
        self.tip = pg.ScatterPlotItem(size=13)
        self.plot.addItem(self.tip, ignoreBounds=True)
        #: Further lines by name, such as a backbone or other specimens.
        self.overlays: dict[str, pg.PlotCurveItem] = {}
        self._legend = pg.LegendItem(colCount=4, horSpacing=8, verSpacing=-8, frame=False)
        self._legend.setEnabled(False)  # or a click on it would hide a line
        self.ci.addItem(self._legend, row=0, col=0)
        self.ci.layout.setRowStretchFactor(1, 100)
        self._overlays: Sequence[tuple[str, Floats, QPen]] = ()
        self._curve: Floats = _NO_POINTS
        self._tip: Floats = _NO_POINTS
        self._expected: Floats = _NO_POINTS
        self._prediction: Prediction | None = None
        self._is_mirrored = False
        appearance.changed.connect(self._redraw)

    def show_curve(
        self, curve: Floats, prediction: Prediction | None, tip: tuple[float, float] | None = None
    ) -> None:
        self._curve, self._tip = curve, np.reshape(tip or (), (2, -1))
        is_mirrored = prediction is not None and bool(
            (curve[1] < -_PULLED_SHARE * prediction.max_load).any()
        )
        if (prediction, is_mirrored) != (self._prediction, self._is_mirrored):
            self._prediction, self._is_mirrored = prediction, is_mirrored
            self._redraw()
        else:
            self._draw_measured()

    def show_overlays(self, overlays: Sequence[tuple[str, Floats, QPen]]) -> None:
        """With any overlay, the measured curve steps back into grey."""
        self._overlays = overlays
        self._redraw()

    def allow_zoom(self) -> None:
        """Drag a box or turn the wheel to look closer; a double click shows the whole again."""
        self.plot.setMouseEnabled(True, True)
        self.plot.vb.setMouseMode(pg.ViewBox.RectMode)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._redraw()

    def _scaled(self, line: Floats) -> Floats:
        x, y = line
        return np.array([x * self.appearance.length.factor, y * self.appearance.force.factor])

    def _draw_measured(self) -> None:
        curve = self._scaled(self._curve)
        self.measured.show_points(*curve)
        tip = self._scaled(self._tip)
        self.tip.setData(*tip[:, np.isfinite(tip).all(axis=0)])
        x, y = np.hstack([curve, self._expected, np.zeros((2, 1))])
        across = roomy_range(x, least=0.1)
        show_range(self.plot, across, roomy_range(y, least=0.1))
        if self._prediction:
            peak = self._prediction.max_load * self.appearance.force.factor
            levels = [peak, -peak] if self._is_mirrored else [peak]
            ends = np.tile(across, len(levels))
            self.predicted_peak.setData(ends, np.repeat(levels, 2), connect="pairs")

    def _redraw(self) -> None:
        look, theme = self.appearance, self.appearance.theme
        units = look.units
        self.dress(
            self.plot,
            f"Displacement [{Dimension.LENGTH.shown_unit(units)}]",
            f"Force [{Dimension.FORCE.shown_unit(units)}]",
        )
        self._legend.clear()
        self._legend.setLabelTextColor(theme.text)
        self.measured.set_colour(*(("#8d99a5", 1) if self._overlays else (theme.accent, 2)))
        self.tip.setBrush(theme.accent)
        self.tip.setPen(pen(theme.card, 2))
        self.predicted.setPen(pen(theme.warm, 2, DASHED))
        self.predicted_peak.setPen(pen(theme.warm, 2, DOTTED))
        self._name(self.measured, "Measured")
        self._expected = np.hstack([*self._draw_overlays(), self._draw_prediction()])
        if self._curve.size or self._prediction:
            self._draw_measured()
        else:
            self.measured.show_points(*_NO_POINTS)
            self.tip.clear()

    def _draw_overlays(self) -> list[Floats]:
        for line in self.overlays.values():
            self.plot.removeItem(line)
        self.overlays = {}
        for name, points, style in self._overlays:
            line = self.overlays[name] = add_line(self.plot, antialias=True, pen=style)
            line.setData(*self._scaled(points), connect="finite")
            line.setZValue(1 / len(self.overlays))  # the first lies on top
            self._name(line, name)
        return [self._scaled(points) for _, points, _ in self._overlays]

    def _draw_prediction(self) -> Floats:
        """Returns the points that must stay in view."""
        prediction = self._prediction
        self.predicted.clear()
        self.predicted_peak.clear()
        if prediction is None:
            return _NO_POINTS
        points = np.array([(0, 0), *((p.displacement, p.force) for p in prediction.backbone)]).T
        peak = np.array([[prediction.peak_displacement or 0.0], [prediction.max_load]])
        if self._is_mirrored:
            points, peak = np.hstack([-points[:, ::-1], points]), np.hstack([peak, -peak])
        if prediction.backbone:
            self.predicted.setData(*self._scaled(points))
            self._name(self.predicted, "Predicted backbone")
        load = self.appearance.force.text(prediction.max_load)
        self._name(self.predicted_peak, f"Predicted peak, {load}")
        return self._scaled(np.hstack([points, peak]))

    def _name(self, line: pg.GraphicsObject, name: str) -> None:
        self._legend.addItem(line, html.escape(name))
