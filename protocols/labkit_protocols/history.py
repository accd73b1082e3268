"""Loading histories: displacement against time, in mm and s, as straight labelled steps."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from labkit.arrays import Floats
from labkit.campaign import Campaign, HistorySettings, Series
from labkit.campaign.history_settings import Amplitude
from labkit.prediction import Prediction
from labkit.settings import KeyProblem
from labkit_protocols import cycles
from labkit_protocols.cycles import Level

_MOST_LEVELS = 200
_CYCLIC_RATE = 1.0  # mm/s
_RAMP_DURATION = 240.0  # s
_LEAST_DRIFT = 0.01

#: A displacement to go to, the seconds to wait there, and the labels of the move and the wait.
_Move = tuple[float, float, str, str]


@dataclass(frozen=True)
class HistoryStep:
    """A straight move, or a wait, that reaches `displacement` mm at `end` s."""

    start: float
    end: float
    displacement: float
    #: Such as "Level 3 of 10, cycle 1 of 2: push". It holds no unit.
    label: str


@dataclass(frozen=True)
class LoadingHistory:
    """What the controller should do to the test's displacement. It starts from zero."""

    name: str
    #: How much of the protocol was confirmed against a source.
    confirmation: str
    #: mm/s.
    rate: float
    steps: tuple[HistoryStep, ...]
    #: With amplitudes in mm. A ramp has none.
    levels: tuple[Level, ...] = ()

    @cached_property
    def times(self) -> Floats:
        """Of the corners, from zero, s."""
        return np.array([0.0, *(step.end for step in self.steps)])

    @cached_property
    def displacements(self) -> Floats:
        """At each of `times`, mm."""
        return np.array([0.0, *(step.displacement for step in self.steps)])

    @property
    def duration(self) -> float:
        """s."""
        return self.steps[-1].end

    @property
    def amplitude(self) -> float:
        """The largest displacement, mm."""
        return float(self.displacements.max())

    @property
    def travel(self) -> float:
        """From one extreme to the other, mm."""
        return float(np.ptp(self.displacements))

    def displacement_at(self, time: ArrayLike) -> Floats:
        """In mm, at times in s. After the end it stays where it was."""
        return np.asarray(np.interp(np.asarray(time, float), self.times, self.displacements))

    def step_at(self, time: float) -> HistoryStep | None:
        """The step under way at a time in s, or None once the history is over."""
        index = bisect_right(self.steps, time, key=lambda step: step.end)
        return self.steps[index] if index < len(self.steps) else None


def loading_history(campaign: Campaign, specimen_id: str) -> LoadingHistory:
    """A specimen's loading history, scaled from its planned prediction."""
    series = campaign.specimen(specimen_id).series
    return series_history(campaign, series, campaign.predict(specimen_id))


def series_history(campaign: Campaign, series: Series, prediction: Prediction) -> LoadingHistory:
    """The loading history that a series' specimens share. An error points into the file."""
    try:
        return build_history(series.history, prediction)
    except KeyProblem as error:
        problem = f'for the series "{series.name}", {error.problem}'
        raise campaign.file.error(("history", *error.key), problem, error.mend) from None


def build_history(
    settings: HistorySettings, prediction: Prediction | None = None
) -> LoadingHistory:
    """A loading history. Without a prediction, every amplitude must be a length."""
    scale = _Scale(prediction)
    levels: list[Level] = []
    if not (prediction or settings.target or settings.amplitudes):
        raise KeyProblem("target", "is missing", mend='Give it as a length, such as "60 mm"')
    if settings.protocol == "ramp":
        target = scale.mm(settings.target, "target") if settings.target else scale.past_the_peak()
        moves, rate = _ramp(settings, scale, target), settings.rate or target / _RAMP_DURATION
    else:
        levels = _levels(settings, scale)
        moves, rate = _cycles(settings, levels), settings.rate or _CYCLIC_RATE
    steps, time, place = [], 0.0, 0.0
    for goal, wait, moving, waiting in moves:
        for seconds, label in ((abs(goal - place) / rate, moving), (wait, waiting)):
            if seconds > 0:
                steps.append(HistoryStep(time, time + seconds, goal, label))
                time += seconds
        place = goal
    return LoadingHistory(*cycles.SOURCES[settings.protocol], rate, tuple(steps), tuple(levels))


def reach_warnings(settings: HistorySettings, prediction: Prediction) -> list[str]:
    """A warning if neither the user nor a backbone says how far the history should go."""
    if prediction.backbone or settings.target or settings.amplitudes:
        return []
    return [
        "No backbone is predicted, so the reach of the loading history, and the stroke that it "
        "needs, are a guess. Set a target in [history] from tests of similar walls."
    ]


def yield_displacement(prediction: Prediction) -> float | None:
    """At first yield in mm, if the prediction has a backbone."""
    return next((p.displacement for p in prediction.backbone if p.name == "first yield"), None)


@dataclass(frozen=True)
class _Scale:
    prediction: Prediction | None

    def mm(self, amplitude: Amplitude, key: str) -> float:
        if amplitude.basis == "mm":
            return amplitude.value
        unit = self.prediction and {
            "drift": self.prediction.height,
            "yield": yield_displacement(self.prediction),
            "peak": self.prediction.peak_displacement,
        }.get(amplitude.basis)
        if not unit:
            why = "there is no wall" if self.prediction is None else "the wall has no backbone"
            raise KeyProblem(
                key,
                f'"{amplitude}" cannot be scaled, since {why}',
                mend=f'Give the {key} as a length, such as "12 mm"',
            )
        return amplitude.value * unit

    def capacity(self) -> float:
        """Where the wall is predicted to have lost its strength."""
        if self.prediction and self.prediction.backbone:
            return self.prediction.backbone[-1].displacement
        return self.past_the_peak()

    def past_the_peak(self) -> float:
        twice = self.mm(Amplitude(2, "peak"), "target")
        if self.prediction and self.prediction.loading == "in-plane":
            # Walls that crack in shear go far beyond an elastic estimate.
            return max(twice, _LEAST_DRIFT * self.prediction.height)
        return twice


def _ramp(settings: HistorySettings, scale: _Scale, target: float) -> Iterator[_Move]:
    holds = sorted((scale.mm(hold.at, "holds"), hold.duration) for hold in settings.holds)
    for number, (place, duration) in enumerate(holds, start=1):
        if place > target * (1 + 1e-9):
            raise KeyProblem("holds", "a hold lies beyond the target", mend="Raise the target")
        yield place, duration, f"Ramp to hold {number}", f"Hold {number} of {len(holds)}"
    yield target, 0.0, "Ramp to the target", ""
    if settings.unload:
        yield 0.0, 0.0, "Unload", ""


def _levels(settings: HistorySettings, scale: _Scale) -> list[Level]:
    """In mm. A stated target is never passed; otherwise the last level passes the capacity."""
    if settings.protocol == "custom":
        sizes = (scale.mm(amplitude, "amplitudes") for amplitude in settings.amplitudes)
        return [Level(size, settings.cycles) for size in sizes]
    end = scale.mm(settings.target, "target") if settings.target else scale.capacity()
    pattern, usual = {
        "fema-461": (cycles.fema_461(settings.levels, settings.cycles), Amplitude(end, "mm")),
        "aci-374.2r": (cycles.aci_374_2r(settings.cycles), Amplitude(1, "yield")),
        "curee": (cycles.curee(), Amplitude(0.6 * end, "mm")),
        "iso-16670": (cycles.iso_16670(), Amplitude(end, "mm")),
    }[settings.protocol]
    reference = scale.mm(settings.reference or usual, "reference")
    levels: list[Level] = []
    for _, level in zip(range(_MOST_LEVELS), pattern, strict=False):
        size = level.amplitude * reference
        if settings.target:
            levels.append(replace(level, amplitude=min(size, end)))
            if size >= end * (1 - 1e-9):
                return levels
        else:
            levels.append(replace(level, amplitude=size))
            if size > end * (1 + 1e-9):
                return levels
    raise KeyProblem(
        "reference",
        f"it would take over {_MOST_LEVELS} levels to reach the target",
        mend="Check the reference, the target and their units",
    )


def _cycles(settings: HistorySettings, levels: list[Level]) -> Iterator[_Move]:
    for number, level in enumerate(levels, start=1):
        sizes = [level.amplitude] * level.cycles
        sizes += [cycles.TRAILING_SHARE * level.amplitude] * level.trailing
        for cycle, size in enumerate(sizes, start=1):
            name = f"Level {number} of {len(levels)}, cycle {cycle} of {len(sizes)}"
            yield size, settings.pause, f"{name}: push", f"{name}: pause"
            if settings.reversed:
                yield -size, settings.pause, f"{name}: pull", f"{name}: pause"
            yield 0.0, 0.0, f"{name}: return", ""
