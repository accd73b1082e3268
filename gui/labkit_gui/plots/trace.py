"""A line of thousands of points that is drawn again for every frame."""

import itertools

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QPainterPath, QTransform

from labkit.arrays import Floats


class Trace(pg.GraphicsObject):  # type: ignore[misc]
    """Qt draws a hairline ten times as fast as a wide one, so this is a few, a pixel apart."""

    def __init__(self, plot: pg.PlotItem) -> None:
        super().__init__()
        #: (2, n), with NaN at gaps.
        self.points: Floats = np.empty((2, 0))
        #: Where a legend looks for the pen.
        self.opts = {"pen": pg.mkPen(None)}
        self._hairline = pg.mkPen(None)
        self._path = QPainterPath()
        self._bounds = QRectF()
        plot.addItem(self, ignoreBounds=True)

    def set_colour(self, colour: str, width: int = 2) -> None:
        self.opts["pen"] = pg.mkPen(colour, width=width)
        self._hairline = pg.mkPen(colour, width=0)
        self.update()

    def show_points(self, x: Floats, y: Floats) -> None:
        self.points = np.array([x, y])
        self._path = pg.arrayToQPath(*self.points, connect="finite")
        self.update()

    def viewTransformChanged(self) -> None:
        super().viewTransformChanged()
        self.prepareGeometryChange()
        self._bounds = self.viewRect() or QRectF()

    def boundingRect(self) -> QRectF:
        return self._bounds

    def paint(self, painter: QPainter, *_: object) -> None:
        pen, ratio = self.opts["pen"], painter.device().devicePixelRatioF()
        place, pixels = painter.worldTransform(), max(round(pen.width() * ratio), 1)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.setPen(self._hairline)
        for across, down in itertools.product(range(pixels), repeat=2):
            if pixels // 2 in (across, down):  # a cross of pixels is as good as a square
                shift = ((step - pixels // 2) / ratio for step in (across, down))
                painter.setWorldTransform(place * QTransform.fromTranslate(*shift))
                painter.drawPath(self._path)
