"""A drawing of a wall: its units, grout, bars and loads."""

from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from labkit.masonry import InPlaneWall, OutOfPlaneWall, Wall
from labkit.pages.figures import figure_style
from labkit.pages.palette import PALETTE
from labkit.units import Dimension, UnitSystem

_STEEL, _LOAD, _INK, _GROUT = PALETTE[0], PALETTE[1], "#333333", "#d3d7db"

_Point = tuple[float, float]


def wall_figure(wall: Wall, units: UnitSystem = UnitSystem.SI) -> Figure:
    """An elevation to scale; out of plane, also a side view with the supports and loads."""
    with figure_style():
        figure = Figure(figsize=(5.2, 3.8))
        axes = figure.add_subplot(aspect="equal")
        axes.set_axis_off()
        pen = _Pen(axes, 0.09 * max(wall.height, wall.length), units)
        pen.units_of(wall)
        if isinstance(wall, InPlaneWall):
            _in_plane(pen, wall)
        else:
            _out_of_plane(pen, wall)
        pen.dimension((0, -pen.gap), (wall.length, -pen.gap))
        pen.dimension((-pen.gap, 0), (-pen.gap, wall.height))
        axes.margins(0.08)
        axes.autoscale_view()
    return figure


class _Pen:
    def __init__(self, axes: Axes, gap: float, units: UnitSystem) -> None:
        self.axes, self.gap, self.units = axes, gap, units

    def box(self, corner: _Point, width: float, height: float, fill: str | None = None) -> None:
        edge, layer = ("none", 0) if fill else (_INK, 2)
        shape = Rectangle(corner, width, height, fc=fill or "none", ec=edge, zorder=layer)
        self.axes.add_patch(shape)

    def units_of(self, wall: Wall) -> None:
        course, module = wall.height / wall.courses, 2 * wall.length / wall.cells
        joints = []
        for row in range(wall.courses):
            low, high = row * course, (row + 1) * course
            joints.append([(0.0, low), (wall.length, low)])
            heads = np.arange(module * (0.5 if row % 2 else 1), wall.length - 1, module).tolist()
            joints += [[(x, low), (x, high)] for x in heads]
        self.axes.add_collection(LineCollection(joints, colors="#9aa3ab", lw=0.5, zorder=1))
        self.box((0, 0), wall.length, wall.height)

    def bar(self, start: _Point, end: _Point, width: float = 1.3) -> None:
        self.axes.plot(*zip(start, end, strict=True), color=_STEEL, lw=width)

    def load(self, tail: _Point, head: _Point, text: str, style: str = "-|>") -> None:
        self._arrow(tail, head, style, _LOAD, 1.6)
        self.axes.annotate(
            text, tail, xytext=(0, 5), textcoords="offset points", ha="center", color=_LOAD
        )

    def dimension(self, start: _Point, end: _Point) -> None:
        self._arrow(start, end, "|-|,widthA=0.25,widthB=0.25", _INK, 0.6)
        size = abs(end[0] - start[0]) + abs(end[1] - start[1])
        self.axes.text(
            (start[0] + end[0]) / 2, (start[1] + end[1]) / 2,
            Dimension.LENGTH.format(size, self.units), ha="center", va="center", fontsize=8,
            rotation=90 if start[0] == end[0] else 0, bbox={"fc": "white", "ec": "none", "pad": 1},
        )  # fmt: skip

    def _arrow(self, tail: _Point, head: _Point, style: str, colour: str, width: float) -> None:
        look = {"arrowstyle": style, "color": colour, "lw": width, "shrinkA": 0, "shrinkB": 0}
        self.axes.annotate("", head, tail, arrowprops=look)
        self.axes.update_datalim([tail, head])


def _in_plane(pen: _Pen, wall: InPlaneWall) -> None:
    length, height, gap = wall.length, wall.height, pen.gap
    for start, end, width in wall.strips:
        if width == wall.thickness:
            pen.box((start, 0), end - start, height, _GROUT)
    for level in wall.bond_beams:
        pen.box((0, level - wall.course_height / 2), length, wall.course_height, _GROUT)
        pen.bar((0.02 * length, level), (0.98 * length, level), 0.6)
    for position in wall.positions:
        pen.bar((position, 0), (position, height))
    pen.box((-gap / 2, -gap / 3), length + gap, gap / 3, _INK)
    if wall.ends == "fixed":
        pen.box((-gap / 2, height), length + gap, gap / 3, _INK)
    top = wall.loaded_height
    pen.load((length + 2.2 * gap, top), (length + gap / 2, top), "Lateral load", "<|-|>")
    if wall.axial_load:
        text = Dimension.FORCE.format(wall.axial_load, pen.units, 3)
        pen.load((length / 2, height + 1.3 * gap), (length / 2, height + gap / 3), text)


def _out_of_plane(pen: _Pen, wall: OutOfPlaneWall) -> None:
    gap, height, count = pen.gap, wall.height, wall.bar_count
    # The description does not place the bars, since no model needs it: one cell in, if they fit.
    edge = wall.length / wall.cells * (1.5 if count <= wall.cells - 2 else 0.5)
    for x in np.linspace(edge, wall.length - edge, count) if count > 1 else [wall.length / 2]:
        pen.bar((float(x), 0), (float(x), height))
    face = wall.length + 3 * gap
    back = face + wall.thickness
    pen.box((face, 0), wall.thickness, height)
    for shell in (face, back - wall.face_shell):
        pen.box((shell, 0), wall.face_shell, height, _GROUT)
    pen.bar((face + wall.depth, 0), (face + wall.depth, height))
    low, high = (height - wall.clear_span) / 2, (height + wall.clear_span) / 2
    loads = sorted({low + wall.load_arm, round(high - wall.load_arm, 6)})[: wall.load_points]
    for level in loads:
        pen.load((face - 1.6 * gap, level), (face, level), "P/2" if len(loads) > 1 else "P")
    pen.axes.plot([back + gap / 4] * 2, [low, high], "<", color=_INK, ms=8)
    for start, end in pairwise([low, *loads, high]):
        pen.dimension((back + 1.3 * gap, start), (back + 1.3 * gap, end))
