"""Walls, models and loading histories as tables."""

from collections.abc import Iterator, Sequence

import numpy as np

from labkit.errors import InputError
from labkit.masonry import BuildingBackbone, ModelResult
from labkit.tables import Sheet
from labkit.units import Dimension, UnitSystem
from labkit_protocols.cycles import TRAILING_SHARE
from labkit_protocols.history import LoadingHistory
from labkit_protocols.showing import Percent, duration_text, heading, scaled
from labkit_protocols.wall_results import WallResults

_FORCE, _LENGTH = Dimension.FORCE, Dimension.LENGTH
_MOST_SAMPLES = 5_000_000


def models_sheet(title: str, wall: WallResults, units: UnitSystem) -> Sheet:
    """One wall, a model a row."""
    chosen = {result.model.name for result in wall.assessment.by_mode.values()}

    def role(result: ModelResult) -> str:
        if result.model.name == wall.prediction.model:
            return "governs"
        if not result.suits_wall:
            return "for other walls"
        if result.model.draws_backbone and result not in wall.backbones:
            return "no backbone"
        if result.model.name == wall.prediction.backbone_model:
            return "gives the backbone"
        return "used for its mode" if result.model.name in chosen else ""

    rows = [
        [result.model.name, result.model.mode, scaled(result.load, _FORCE, units), role(result)]
        for result in wall.results
    ]
    return Sheet(title, ["Model", "Mode", heading("Load", _FORCE, units), "Role"], rows)


def loads_sheet(walls: Sequence[WallResults], units: UnitSystem) -> Sheet:
    """A wall a row, and a model a column."""
    names = list(dict.fromkeys(r.model.name for wall in walls for r in wall.results))
    rows = []
    for wall in walls:
        loads = {r.model.name: scaled(r.load, _FORCE, units) for r in wall.results}
        prediction = wall.prediction
        governing = [scaled(prediction.max_load, _FORCE, units), prediction.mode, prediction.model]
        rows.append([wall.name, *governing, *map(loads.get, names), " ".join(wall.warnings)])
    headers = ["Wall", heading("Maximum load", _FORCE, units), "Mode", "Model"]
    headers += [heading(name, _FORCE, units) for name in names]
    return Sheet("Loads", [*headers, "Warnings"], rows)


def side_by_side(walls: Sequence[WallResults], units: UnitSystem) -> Iterator[Sheet]:
    """`loads_sheet` in parts narrow enough for a terminal: what governs, then each mode."""
    whole = loads_sheet(walls, units)
    yield Sheet("Predictions", whole.headers[:4], [row[:4] for row in whole.rows])
    by_mode: dict[str, dict[str, None]] = {}
    for result in (result for wall in walls for result in wall.results):
        if not result.model.draws_backbone:  # those repeat the flexural strength
            by_mode.setdefault(result.model.mode, {})[result.model.name] = None
    for mode, names in by_mode.items():
        columns = [0, *(whole.headers.index(heading(name, _FORCE, units)) for name in names)]
        rows = [[row[column] for column in columns] for row in whole.rows]
        yield Sheet(heading(mode.capitalize(), _FORCE, units), ["Wall", *names], rows)


def backbones_sheet(walls: Sequence[WallResults], units: UnitSystem) -> Sheet:
    rows = [
        [
            wall.name,
            result.model.name,
            point.name,
            scaled(point.displacement, _LENGTH, units),
            scaled(point.force, _FORCE, units),
        ]
        for wall in walls
        for result in wall.backbones
        for point in result.backbone
    ]
    measures = [heading("Displacement", _LENGTH, units), heading("Load", _FORCE, units)]
    return Sheet("Backbones", ["Wall", "Model", "Point", *measures], rows)


def steps_sheet(result: ModelResult, units: UnitSystem) -> Sheet:
    rows = [[step.symbol, step.meaning, step.formula, step.shown(units)] for step in result.steps]
    name, source = result.model.name, result.model.source
    title = source if source.startswith(name) else f"{name}: {source}"
    return Sheet(title, ["Symbol", "Meaning", "From", "Value"], rows)


def building_sheet(backbone: BuildingBackbone, names: Sequence[str], units: UnitSystem) -> Sheet:
    columns = [backbone.displacements * _LENGTH.shown_factor(units)]
    columns += [f * _FORCE.shown_factor(units) for f in (backbone.forces, *backbone.wall_forces)]
    headers = [heading(name, _FORCE, units) for name in ("Building", *names)]
    rows = np.column_stack(columns).tolist()
    return Sheet("Building", [heading("Displacement", _LENGTH, units), *headers], rows)


def sensitivity_sheet(shares: dict[str, dict[str, float]]) -> Sheet:
    inputs = next(iter(shares.values()))
    rows = [[name, *(Percent.of(point[name]) for point in shares.values())] for name in inputs]
    return Sheet("Sensitivity of the stiffnesses", ["Input", *(f"{p} [%]" for p in shares)], rows)


def levels_sheet(history: LoadingHistory, height: float | None, units: UnitSystem) -> Sheet:
    """A level a row; for a ramp, a step a row."""
    if not history.levels:
        steps = [[s.label, scaled(s.displacement, _LENGTH, units), s.end] for s in history.steps]
        return Sheet(history.name, ["Step", heading("To", _LENGTH, units), "Until [s]"], steps)
    rows = [
        [
            number,
            scaled(level.amplitude, _LENGTH, units),
            height and 100 * level.amplitude / height,
            level.cycles,
            level.trailing or None,
        ]
        for number, level in enumerate(history.levels, start=1)
    ]
    headers = ["Level", heading("Amplitude", _LENGTH, units), "Drift [%]", "Cycles"]
    return Sheet(history.name, [*headers, f"Trailing cycles at {TRAILING_SHARE:g}"], rows)


def controller_sheet(
    history: LoadingHistory, units: UnitSystem, interval: float | None = None
) -> Sheet:
    """The corners of the history, or its value every `interval` seconds."""
    times = history.times
    if interval is not None:
        if not (interval > 0 and history.duration / interval <= _MOST_SAMPLES):
            raise InputError(
                f"the interval must be positive and give at most {_MOST_SAMPLES} rows",
                mend="Lengthen it",
            )
        times = interval * np.arange(np.ceil(history.duration / interval - 1e-9) + 1)
    values = history.displacement_at(times) * _LENGTH.shown_factor(units)
    rows = zip(times.round(6).tolist(), (values.round(6) + 0.0).tolist(), strict=True)
    return Sheet("Loading history", ["Time [s]", heading("Displacement", _LENGTH, units)], rows)


def pace_text(history: LoadingHistory, units: UnitSystem) -> str:
    """How far, how fast and how long, in a sentence."""
    return (
        f"{history.name} to {_LENGTH.format(history.amplitude, units, 3)} at "
        f"{Dimension.SPEED.format(history.rate, units, 2)} takes {duration_text(history.duration)}."
    )
