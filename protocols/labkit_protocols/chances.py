"""The chance that a test goes as planned, by Monte Carlo over materials and models."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from labkit.arrays import Floats
from labkit.campaign import Uncertainty
from labkit.errors import InputError
from labkit.masonry import Assessment, Mode, Model, Wall, Worksheet

_MOST_DRAWS = 2_000_000
# The strengths of a group rise and fall together; the groups are independent.
_MASONRY = (
    "masonry_strength",
    "unit_strength",
    "mortar_strength",
    "grout_strength",
    "grouted_prism_strength",
    "ungrouted_prism_strength",
    "tensile_strength",
)
_VERTICAL_STEEL = ("yield_strength", "end_yield_strength")
_HORIZONTAL_STEEL = ("horizontal_yield_strength", "joint_wire_yield_strength")


@dataclass(frozen=True)
class SampledScatter:
    """The mean and COV of measured over predicted load that a model was sampled with."""

    model: str
    bias: float
    cov: float
    origin: Literal["from data", "assumed"]


@dataclass(frozen=True)
class Chances:
    """Shares of the sampled walls."""

    draws: int
    #: That each failure mode governs.
    modes: dict[Mode, float]
    #: That the actuator can fail the wall; None if its force is not known.
    actuator: float | None
    #: That each mode governs and the actuator, if known, is enough.
    as_planned: dict[Mode, float]
    #: The 5th, 50th and 95th percentiles of the peak load, N.
    loads: tuple[float, float, float]
    scatters: tuple[SampledScatter, ...]


def estimate_chances(
    assessment: Assessment,
    uncertainty: Uncertainty | None = None,
    *,
    actuator_force: float | None = None,
    draws: int = 100_000,
    seed: int = 1,
) -> Chances:
    """Sample log-normal strengths about their stated values, and each model's own scatter.

    `actuator_force` is in N. The same seed gives the same answer.
    """
    if not 1 <= draws <= _MOST_DRAWS:
        raise InputError(f"{draws} draws cannot be made", mend=f"Ask for 1 to {_MOST_DRAWS}")
    uncertainty = uncertainty or Uncertainty()
    random = np.random.default_rng(seed)

    def factors(mean: float, cov: float) -> Floats:
        variance = math.log1p(cov**2)
        return mean * np.exp(math.sqrt(variance) * random.standard_normal(draws) - variance / 2)

    wall = assessment.wall
    strengths: dict[str, Floats] = {}
    for keys, cov in (
        (_MASONRY, uncertainty.masonry_cov),
        (_VERTICAL_STEEL, uncertainty.steel_cov),
        (_HORIZONTAL_STEEL, uncertainty.steel_cov),
    ):
        factor = factors(1.0, cov)
        strengths |= {key: getattr(wall, key) * factor for key in keys if getattr(wall, key, None)}
    sampled = wall.model_copy(update=strengths)
    models = [result.model for result in assessment.by_mode.values()]
    scatters = tuple(_scatter(model, wall, uncertainty) for model in models)
    loads = np.array(
        [
            np.maximum(model.calculate(sampled, Worksheet()), 0.0) * factors(each.bias, each.cov)
            for model, each in zip(models, scatters, strict=True)
        ]
    )
    peaks, governing = loads.min(axis=0), loads.argmin(axis=0)
    reached = peaks <= (actuator_force or math.inf)
    low, middle, high = np.percentile(peaks, (5, 50, 95)).tolist()
    return Chances(
        draws=draws,
        modes={m.mode: float(np.mean(governing == i)) for i, m in enumerate(models)},
        actuator=float(reached.mean()) if actuator_force else None,
        as_planned={
            m.mode: float(np.mean(reached & (governing == i))) for i, m in enumerate(models)
        },
        loads=(low, middle, high),
        scatters=scatters,
    )


def _scatter(model: Model, wall: Wall, uncertainty: Uncertainty) -> SampledScatter:
    if stated := uncertainty.models.get(model.name):
        return SampledScatter(model.name, stated.bias, stated.cov, "assumed")
    scatter = model.scatter
    if scatter and scatter.grouting in (None, getattr(wall, "grouting", None)):
        return SampledScatter(model.name, scatter.bias, scatter.cov, "from data")
    return SampledScatter(model.name, 1.0, uncertainty.model_cov, "assumed")
