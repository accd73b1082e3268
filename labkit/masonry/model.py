"""What a prediction model is, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from labkit.masonry.walls import InPlaneWall, Wall
from labkit.prediction import PredictedPoint
from labkit.units import Dimension, UnitSystem, format_number

Mode = Literal["web shear", "flexure", "diagonal shear", "sliding"]
#: The ways in which a wall can fail, by its loading.
MODES: dict[str, tuple[Mode, ...]] = {
    "out-of-plane": ("web shear", "flexure"),
    "in-plane": ("flexure", "diagonal shear", "sliding"),
}


@dataclass(frozen=True)
class Step:
    """One intermediate value of a calculation, in labkit's units."""

    symbol: str
    meaning: str
    formula: str
    value: float
    dimension: Dimension | None

    def shown(self, units: UnitSystem = UnitSystem.SI) -> str:
        """The value as text, with its unit."""
        if self.dimension is None:
            return format_number(self.value)
        return self.dimension.format(self.value, units)


@dataclass(frozen=True)
class Scatter:
    """Mean and coefficient of variation of measured over predicted load."""

    bias: float
    cov: float
    #: The only grouting among the walls that it was measured on.
    grouting: Literal["full", "partial"] | None = None


@dataclass
class Worksheet:
    """Where a model writes its working."""

    steps: list[Step] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    backbone: tuple[PredictedPoint, ...] = ()
    backbone_fault: str | None = None

    def note(
        self,
        symbol: str,
        meaning: str,
        formula: str,
        value: float,
        dimension: Dimension | None = None,
    ) -> float:
        """Write down a value and hand it back."""
        self.steps.append(Step(symbol, meaning, formula, value, dimension))
        return value

    def warn_if(self, condition: object, warning: str) -> None:
        """Keep the warning if the condition holds; of an array, if it holds anywhere."""
        if np.any(np.asarray(condition)):
            self.warnings.append(warning)

    def refuse_backbone(self, cause: str) -> None:
        """Give no backbone, for the cause in this clause."""
        self.backbone_fault = cause
        self.warnings.append(f"No backbone: {cause}.")

    def draw_backbone(self, points: Sequence[tuple[str, float, float]]) -> None:
        """Keep (name, displacement in mm, force in N) points, unless they are out of order."""
        curve = [PredictedPoint(name=name, displacement=d, force=f) for name, d, f in points]
        if fault := _disorder(curve):
            self.refuse_backbone(f"its points are out of order, since {fault}")
        else:
            self.backbone = tuple(curve)


def _disorder(curve: Sequence[PredictedPoint]) -> str | None:
    peak = [point.name for point in curve].index("ultimate")
    for index, (before, after) in enumerate(pairwise(curve)):
        if index < peak and after.force < before.force:
            cause = (
                "too little steel for the wall's size"
                if before.name == "cracking"
                else "axial load, or steel gathered at the ends, leaves little gain after yield"
            )
            excess = before.force / after.force - 1
            return f'the load at "{before.name}" is {excess:.1%} above "{after.name}" ({cause})'
        if after.displacement <= before.displacement:
            ratio = before.displacement / after.displacement
            return (
                f'the displacement at "{before.name}" is {ratio:.2f} times that at "{after.name}" '
                "(the equations do not suit this wall's steel ratio, axial load or shape)"
            )
    return None


@dataclass(frozen=True)
class ModelResult:
    """One model's answer for one wall. `load` is the total lateral load at failure, in N."""

    model: "Model"
    load: float
    steps: tuple[Step, ...]
    warnings: tuple[str, ...]
    #: False where the model was made for another kind of wall.
    suits_wall: bool
    backbone: tuple[PredictedPoint, ...]
    #: Why a model that should give a backbone gave none.
    backbone_fault: str | None

    def value(self, symbol: str) -> float:
        """The intermediate value with this symbol, in N, mm and MPa."""
        return {step.symbol: step.value for step in self.steps}[symbol]


@dataclass(frozen=True)
class Model:
    """A way to predict the load at which a wall fails in one mode.

    `calculate(wall, sheet)` returns that load in N. Unless the model draws a backbone, it must
    also work when the wall's strengths are arrays, which is how chances are sampled.
    """

    name: str
    source: str
    loading: Literal["out-of-plane", "in-plane"]
    mode: Mode
    calculate: Callable[[Any, Worksheet], float]
    #: What the model is and how far to trust it, as a clause: "a design equation that ...".
    character: str
    #: The only grouting that the model was made for.
    grouting: Literal["full", "partial"] | None = None
    #: Names what a wall lacks for this model, if anything.
    lacks: Callable[[Any], str | None] = lambda wall: None
    scatter: Scatter | None = None
    draws_backbone: bool = False

    def suits(self, wall: Wall) -> bool:
        """Whether the model was made for this kind of wall."""
        return self.misfit(wall) is None

    def misfit(self, wall: Wall) -> str | None:
        """A sentence on why the model was not made for this kind of wall, if it was not."""
        if self.loading != wall.loading:
            return f"Made for {self.loading} walls; this one is {wall.loading}."
        if isinstance(wall, InPlaneWall) and self.grouting not in (None, wall.grouting):
            made_for, other = ("fully", "partially")[:: 1 if self.grouting == "full" else -1]
            return f"Made for {made_for} grouted walls; this one is {other} grouted."
        return None

    def run(self, wall: Wall) -> ModelResult:
        """The load in N, with the working and the warnings."""
        sheet = Worksheet()
        if misfit := self.misfit(wall):
            sheet.warnings.append(misfit)
        load = float(self.calculate(wall, sheet))
        sheet.warn_if(load <= 0, "The load is not positive: the wall is outside the model's range.")
        return ModelResult(
            self,
            load,
            tuple(sheet.steps),
            tuple(sheet.warnings),
            self.suits(wall),
            sheet.backbone,
            sheet.backbone_fault,
        )
