"""Drawing a record with what was found in it."""

from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from labkit.arrays import Floats, Integers
from labkit.pages.figures import figure_style, mark_simulated
from labkit.pages.palette import PALETTE
from labkit.units import Dimension, UnitSystem
from labkit_analysis.analysis import Analysis
from labkit_analysis.backbone import SIGNS

_BLUE, _RED, _GREEN, _PINK = PALETTE[:4]
_MOST_STRETCHES = 3000


def draw_record(
    axes: Axes,
    analysis: Analysis,
    *,
    units: UnitSystem = UnitSystem.SI,
    idealized: bool = True,
    prediction: bool = True,
) -> None:
    """Draw the cleaned record, its backbone and its peaks on matplotlib axes.

    Each line has a label for `axes.legend()`. The title is left to the caller, as is marking a
    simulated record: `record_figure` does both.
    """
    scale = (Dimension.LENGTH.shown_factor(units), Dimension.FORCE.shown_factor(units))

    def line(points: object, label: str, sign: int = 1, **style: object) -> None:
        taken = label in axes.get_legend_handles_labels()[1]
        x, y = (sign * np.asarray(points, float).reshape(-1, 2) * scale).T
        axes.plot(x, y, label="_" if taken else label, **style)  # type: ignore[arg-type]

    record = analysis.cleaned
    shown = thinned(record.displacement, record.force)
    samples = np.column_stack((record.displacement[shown], record.force[shown]))
    line(samples, "Record", color="#a3abb2", linewidth=0.6)
    for name, curve in analysis.backbone.directions.items():
        sign = SIGNS[name]
        line(curve.points, "Backbone", sign, color=_BLUE, linewidth=1.5)
        if idealized:
            fit = analysis.idealized[name]
            label = f"Idealized ({fit.method})"
            line(fit.points, label, sign, color=_RED, linewidth=1.1, linestyle="--")
        line(curve.peak, "Peak", sign, color=_BLUE, marker="o", markersize=4, linestyle="")
        if curve.ultimate_reached:
            line(curve.ultimate, "20 % lost", sign, color="k", marker="x", linestyle="")
        if prediction and (predicted := record.prediction):
            points = [(0.0, 0.0), *((p.displacement, p.force) for p in predicted.backbone)]
            if predicted.backbone:
                line(points, "Predicted backbone", sign, color=_PINK, linestyle="-.", linewidth=1)
            level = [(0, predicted.max_load), (curve.end.displacement, predicted.max_load)]
            line(level, "Predicted peak", sign, color=_GREEN, linestyle=":")
    axes.set_xlabel(axis_label("Displacement", Dimension.LENGTH, units))
    axes.set_ylabel(axis_label("Force", Dimension.FORCE, units))


def record_figure(analysis: Analysis, units: UnitSystem = UnitSystem.SI) -> Figure:
    """A figure of the record, its backbone and its idealization, sized for a page's width."""
    with figure_style():
        figure = Figure(figsize=(6.5, 4.4))
        axes = figure.subplots()
        draw_record(axes, analysis, units=units)
        axes.set_title(analysis.record.name)
        figure.legend(loc="outside lower center", ncols=5, fontsize=8)
        if analysis.record.simulated:
            mark_simulated(figure)
    return figure


def axis_label(name: str, dimension: Dimension, units: UnitSystem) -> str:
    return f"{name} [{dimension.shown_unit(units)}]"


def thinned(*channels: Floats) -> Integers:
    """Few enough samples to draw, among them every channel's extremes in each short stretch."""
    count = len(channels[0])
    if count <= 4 * _MOST_STRETCHES:
        return np.arange(count)
    kept = [0, count - 1]
    for start, stop in pairwise(np.linspace(0, count, _MOST_STRETCHES + 1).astype(int).tolist()):
        for values in channels:
            kept += [start + values[start:stop].argmin(), start + values[start:stop].argmax()]
    return np.unique(kept)
