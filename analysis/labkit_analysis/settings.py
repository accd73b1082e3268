"""What a user can choose about an analysis."""

import math
from dataclasses import dataclass

from labkit.errors import InputError, suggest
from labkit_analysis.cleaning.steps import CLEANING_STEPS
from labkit_analysis.idealization.piecewise import check_segments
from labkit_analysis.idealization.rules import IDEALIZATIONS

#: The settings that are quantities, with their units.
_UNITS = {
    "force_zero": "N",
    "displacement_zero": "mm",
    "height": "mm",
    "cracking_load": "N",
    "first_yield_load": "N",
    "span": "mm",
    "shear_span": "mm",
    "pretension": "N",
}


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
    #: Of a bending test, in place of the prediction's: between the supports, and from a support
    #: to the nearer load point.
    span: float | None = None
    shear_span: float | None = None
    #: In each unbonded bar, for the three-hinge check.
    pretension: float | None = None

    def __post_init__(self) -> None:
        for kind, names, known in (
            ("idealization", [self.idealization], IDEALIZATIONS),
            ("cleaning step", self.skip, CLEANING_STEPS),
        ):
            for name in names:
                if name not in known:
                    raise InputError(f'there is no {kind} "{name}"', mend=suggest(name, known))
        check_segments(self.segments)
        if "offset" in self.skip and (self.force_zero, self.displacement_zero) != (None, None):
            raise InputError(
                "a zero is given, but the offset step is skipped", mend="Leave one out"
            )
        for name, unit in _UNITS.items():
            value = getattr(self, name)
            if value is None or (math.isfinite(value) and (value > 0 or name.endswith("_zero"))):
                continue
            if (name, value) != ("pretension", 0):
                raise InputError(
                    f"the {name.replace('_', ' ')} cannot be {value:g} {unit}",
                    mend="Give a value above zero",
                )

    def stated(self) -> dict[str, object]:
        """The settings that have a value, under keys that name their units."""
        return {
            f"{name}_{_UNITS[name]}" if name in _UNITS else name: value
            for name, value in vars(self).items()
            if value is not None
        }
