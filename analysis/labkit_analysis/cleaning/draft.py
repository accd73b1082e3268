"""A record while it is being cleaned."""

from dataclasses import dataclass, field

from labkit.arrays import Floats
from labkit.units import Dimension
from labkit_analysis.signals import Noise

#: A direction counts as loaded once its force passes this share of the other's.
LOADED_SHARE = 0.1


@dataclass
class Draft:
    """The samples on their way through the steps. Arrays are replaced, never written to."""

    displacement: Floats
    force: Floats
    #: What is left of it, once the channels have been averaged.
    noise: Noise
    force_zero: float | None
    displacement_zero: float | None
    warnings: list[str] = field(default_factory=list)

    @property
    def peak(self) -> float:
        return float(max(self.force.max(), -self.force.min()))

    def keep_until(self, stop: int) -> None:
        self.displacement, self.force = self.displacement[:stop], self.force[:stop]


def counted(count: int, noun: str = "sample") -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def force_text(value: float) -> str:
    return Dimension.FORCE.format(value, digits=3)


def length_text(value: float) -> str:
    return Dimension.LENGTH.format(value, digits=3)
