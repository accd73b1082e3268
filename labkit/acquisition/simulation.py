"""How the core asks for simulators, which live above it, to stand in for a rig."""

from collections.abc import Sequence
from types import TracebackType
from typing import TYPE_CHECKING, Protocol, Self

from labkit.acquisition.clock import Clock
from labkit.plugins import load_plugin
from labkit.rig import Rig

if TYPE_CHECKING:
    from labkit.campaign import Campaign


class Simulation(Protocol):
    """Simulators for every device of a rig, sensing one virtual specimen while entered."""

    @property
    def rig(self) -> Rig:
        """The rig with its addresses pointing at the simulators."""

    @property
    def duration(self) -> float:
        """The length of the virtual test in seconds."""

    @property
    def description(self) -> str:
        """One line for the run's log."""

    def begin(self, now: float) -> None:
        """Start loading the specimen, which rests until then."""

    def __enter__(self) -> Self: ...

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
        /,
    ) -> None: ...


def simulate(
    rig: Rig,
    clock: Clock,
    *,
    campaign: "Campaign | None" = None,
    specimen: str | None = None,
    seed: int = 0,
    faults: Sequence[str] = (),
) -> Simulation:
    """`faults` are in the text form that `labkit simulate --fault` takes."""
    bench = load_plugin("benches", "default")
    simulation: Simulation = bench(
        rig, clock, campaign=campaign, specimen=specimen, seed=seed, faults=faults
    )
    return simulation
