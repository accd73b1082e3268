"""Whether a rig's actuator and sensors cover a prediction."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from labkit.prediction import Prediction
from labkit.rig import Actuator, Channel, Rig
from labkit.units import Dimension, UnitSystem, dimension_of
from labkit_protocols.history import LoadingHistory, yield_displacement

#: Steps of resolution in the predicted load, and in the displacement at yield or peak.
_STEPS = {Dimension.FORCE: 200, Dimension.LENGTH: 100}


@dataclass(frozen=True)
class Check:
    """One thing that a test needs. It is "unknown" where a file does not say enough."""

    name: str
    status: Literal["pass", "fail", "unknown"]
    #: A sentence with the figures.
    text: str


def check_rig(
    rig: Rig,
    prediction: Prediction,
    history: LoadingHistory | None = None,
    *,
    headroom: float = 1.25,
    units: UnitSystem = UnitSystem.SI,
) -> tuple[Check, ...]:
    """The actuator's force and stroke, and each force and displacement sensor.

    Forces must reach `headroom` times the predicted load. Travel is the history's, or else
    twice the predicted displacement at the peak, one way.
    """
    return (
        *check_actuator(rig.actuator, prediction, history, headroom=headroom, units=units),
        *check_sensors(rig, prediction, history, headroom=headroom, units=units),
    )


def check_actuator(
    actuator: Actuator,
    prediction: Prediction,
    history: LoadingHistory | None = None,
    *,
    headroom: float = 1.25,
    units: UnitSystem = UnitSystem.SI,
) -> tuple[Check, ...]:
    """The actuator's part of `check_rig`."""
    force, travel = headroom * prediction.max_load, _travel(prediction, history)
    return (
        _at_least("Actuator force", actuator.force, force, Dimension.FORCE, units),
        _at_least("Actuator stroke", actuator.stroke, travel, Dimension.LENGTH, units),
    )


def check_sensors(
    rig: Rig,
    prediction: Prediction,
    history: LoadingHistory | None = None,
    *,
    headroom: float = 1.25,
    units: UnitSystem = UnitSystem.SI,
) -> tuple[Check, ...]:
    """The sensors' part of `check_rig`."""
    checks: list[Check] = []
    for channel in rig.channels.values():
        dimension = dimension_of(channel.unit)
        if dimension is Dimension.FORCE:
            share, certain = _share_of_sum(channel, rig.force)
            largest, smallest = headroom * prediction.max_load, prediction.max_load
        elif dimension is Dimension.LENGTH:
            share, certain = _share_of_sum(channel, rig.displacement)
            if not certain and channel.position is not None:
                share, certain = _deflected_shape(prediction, channel.position), True
            largest = _travel(prediction, history)
            smallest = yield_displacement(prediction) or prediction.peak_displacement or largest
        else:
            continue
        if channel.expression or share < 0.01:
            continue
        for check in _sensor(channel, dimension, share * largest, share * smallest, units):
            if check.status == "unknown" and channel.name not in (*rig.force, *rig.displacement):
                continue  # a monitor or a side gauge need not state its limits
            if check.status == "fail" and not certain:
                doubt = f"That matters only if it measures the test's whole {dimension.noun}."
                check = replace(check, status="unknown", text=f"{check.text} {doubt}")
            checks.append(check)
    return tuple(checks)


def _share_of_sum(channel: Channel, summed: tuple[str, ...]) -> tuple[float, bool]:
    """The share of the test's value that a channel sees, and whether the rig file says so."""
    return (1 / len(summed), True) if channel.name in summed else (1.0, False)


def _deflected_shape(prediction: Prediction, position: float) -> float:
    along = position / prediction.height
    return along if prediction.loading == "in-plane" else math.sin(math.pi * min(along, 1.0))


def _travel(prediction: Prediction, history: LoadingHistory | None) -> float:
    return history.travel if history else 2 * (prediction.peak_displacement or 0.0)


def _sensor(
    channel: Channel, dimension: Dimension, largest: float, smallest: float, units: UnitSystem
) -> Iterator[Check]:
    reach = channel.range.to(dimension.unit) if channel.range else None
    yield _at_least(f"Range of {channel.name}", reach, largest, dimension, units)
    name, coarsest = f"Resolution of {channel.name}", smallest / _STEPS[dimension]
    needed = f"{dimension.format(coarsest, units, 2)} or finer is needed."
    if channel.resolution is None:
        yield Check(name, "unknown", f"Not stated; {needed}")
    else:
        step = channel.resolution.to(dimension.unit)
        text = f"It is {dimension.format(step, units, 2)}; {needed}"
        yield Check(name, "pass" if step <= coarsest else "fail", text)


def _at_least(
    name: str, available: float | None, demand: float, dimension: Dimension, units: UnitSystem
) -> Check:
    needed = f"{dimension.format(demand, units, 3)} is needed."
    if available is None:
        return Check(name, "unknown", f"Not stated; {needed}")
    text = f"It is {dimension.format(available, units, 3)}; {needed}"
    return Check(name, "pass" if available >= demand * (1 - 1e-9) else "fail", text)
