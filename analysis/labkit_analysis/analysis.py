"""The whole reduction of one record."""

from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property

import numpy as np

from labkit.arrays import Integers
from labkit.errors import InputError
from labkit_analysis.backbone import Backbone
from labkit_analysis.cleaning import LOADED_SHARE, CleaningStep, clean_record
from labkit_analysis.curve import Point
from labkit_analysis.cycles import Cycle, measure_cycles
from labkit_analysis.envelope import Side, first_cycle_curve, later_cycle_curve, view_side
from labkit_analysis.idealization import Idealization, idealize
from labkit_analysis.key_points import measure_key_points
from labkit_analysis.levels import Level
from labkit_analysis.record import Record
from labkit_analysis.reversals import find_reversals

_LATER_CYCLES = (2, 3)


class RecordKind(StrEnum):
    """How the specimen was loaded, as far as the record shows."""

    MONOTONIC = "monotonic"
    ONE_SIDED = "one-sided cyclic"
    REVERSED = "reversed cyclic"
    ENVELOPE = "envelope"


@dataclass(frozen=True, kw_only=True)
class AnalysisSettings:
    """Everything that a user can choose, in N and mm. The defaults need no tuning."""

    #: One of `IDEALIZATIONS`.
    idealization: str = "masonry"
    #: Lines in the "piecewise" fit.
    segments: int = 3
    #: Names from `CLEANING_STEPS` to switch off.
    skip: tuple[str, ...] = ()
    #: The readings that mean zero. Found from the record if not given.
    force_zero: float | None = None
    displacement_zero: float | None = None
    #: For drift, in place of the record's own.
    height: float | None = None
    #: Loads of the first two key points, in place of the record's prediction.
    cracking_load: float | None = None
    first_yield_load: float | None = None


@dataclass(frozen=True, eq=False)
class Analysis:
    """What `analyze_record` found, in N and mm."""

    #: As it was read.
    record: Record
    #: What everything below was measured on.
    cleaned: Record
    settings: AnalysisSettings
    steps: tuple[CleaningStep, ...]
    kind: RecordKind
    #: The bounds of the half cycles, as samples of `cleaned`.
    reversals: Integers = field(repr=False)
    cycles: tuple[Cycle, ...] = field(repr=False)
    levels: tuple[Level, ...] = field(repr=False)
    #: Through the first cycle of each level and the true peak.
    backbone: Backbone
    #: Through the second and third cycles, by that number, where the levels have them.
    later_backbones: dict[int, Backbone]
    #: Of each loaded direction and of the "average", by the method in the settings.
    idealized: dict[str, Idealization]
    #: Every reason to doubt the result.
    warnings: tuple[str, ...]

    @property
    def half_cycles(self) -> int:
        """Movements in one direction, the first and the last included."""
        return len(self.reversals) - 1

    @cached_property
    def height(self) -> float | None:
        return self.settings.height or self.record.height

    @cached_property
    def key_points(self) -> dict[str, dict[str, Point | None]]:
        """Elgamel's five points on each of `backbone.curves`; see `measure_key_points`."""
        predicted = self.record.prediction.backbone if self.record.prediction else ()
        loads = {point.name: point.force for point in predicted}
        cracking = self.settings.cracking_load or loads.get("cracking")
        first_yield = self.settings.first_yield_load or loads.get("first yield")
        return {
            name: measure_key_points(curve, cracking, first_yield)
            for name, curve in self.backbone.curves.items()
        }

    def drift(self, displacement: float) -> float | None:
        """A displacement in mm as a fraction of the height, if that is known."""
        return displacement / self.height if self.height else None


def analyze_record(record: Record, settings: AnalysisSettings | None = None) -> Analysis:
    """Clean a record, find its cycles and backbones, and idealize them."""
    settings = settings or AnalysisSettings()
    cleaning = clean_record(
        record,
        skip=settings.skip,
        force_zero=settings.force_zero,
        displacement_zero=settings.displacement_zero,
    )
    cleaned = cleaning.record
    reversals = find_reversals(cleaned.displacement, cleaned.force)
    sides = [_side(cleaned, reversals, sign) for sign in (1, -1)]
    backbone = Backbone(*(side and first_cycle_curve(side) for side in sides))
    if not backbone.directions:
        raise InputError(
            f'"{record.force_name}" never pushes the way that "{record.displacement_name}" moves',
            path=record.path,
            mend="Check the choice of channels, and leave the offset and sign steps on",
        )
    kind = _kind(cleaned, reversals, backbone, sides)
    cycles, levels = (
        measure_cycles(
            cleaned.displacement,
            cleaned.force,
            reversals,
            reversed_loading=kind == RecordKind.REVERSED,
        )
        if kind in (RecordKind.REVERSED, RecordKind.ONE_SIDED)
        else ((), ())
    )
    later = {
        number: Backbone(*(side and later_cycle_curve(side, number) for side in sides))
        for number in _LATER_CYCLES
    }
    idealized = {
        name: idealize(curve, settings.idealization, segments=settings.segments)
        for name, curve in {**backbone.directions, "average": backbone.average}.items()
    }
    doubts = [
        f"{name} direction: {warning}"
        for name in backbone.directions
        for warning in idealized[name].warnings
    ]
    return Analysis(
        record=record,
        cleaned=cleaned,
        settings=settings,
        steps=cleaning.steps,
        kind=kind,
        reversals=reversals,
        cycles=cycles,
        levels=levels,
        backbone=backbone,
        later_backbones={number: each for number, each in later.items() if each.directions},
        idealized=idealized,
        warnings=(*record.warnings, *cleaning.warnings, *doubts),
    )


def extract_backbone(record: Record, settings: AnalysisSettings | None = None) -> Backbone:
    """The first-cycle backbone of a record. `analyze_record` also gives the warnings."""
    return analyze_record(record, settings).backbone


def _side(record: Record, reversals: Integers, sign: int) -> Side | None:
    """The record seen from one direction, if it was loaded that way."""
    displacement, force = sign * record.displacement, sign * record.force
    pushes = force[displacement > 0.01 * np.ptp(displacement)]
    if not len(pushes) or pushes.max() <= LOADED_SHARE * np.abs(force).max():
        return None
    return view_side(displacement, force, reversals)


def _kind(
    record: Record, reversals: Integers, backbone: Backbone, sides: list[Side | None]
) -> RecordKind:
    if len(backbone.directions) == 1:
        pushes = max(len(side.pushes) for side in sides if side)
        return RecordKind.ONE_SIDED if pushes > 1 else RecordKind.MONOTONIC
    return RecordKind.ENVELOPE if len(reversals) == 2 else RecordKind.REVERSED
