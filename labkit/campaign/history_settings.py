"""The [history] table: which loading history a series follows."""

import re
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainSerializer, PlainValidator, model_validator

from labkit.errors import InputError
from labkit.settings import KeyProblem, Section
from labkit.settings.fields import Duration, Speed
from labkit.units import Dimension, parse_quantity, read_quantity

Protocol = Literal["ramp", "fema-461", "aci-374.2r", "curee", "iso-16670", "custom"]

_CYCLIC = {"target", "reversed", "pause"}
#: The keys that each protocol takes, besides `protocol` and `rate`.
PROTOCOL_KEYS: dict[Protocol, set[str]] = {
    "ramp": {"target", "holds", "unload"},
    "fema-461": _CYCLIC | {"cycles", "levels", "reference"},
    "aci-374.2r": _CYCLIC | {"cycles", "reference"},
    "curee": _CYCLIC | {"reference"},
    "iso-16670": _CYCLIC | {"reference"},
    "custom": _CYCLIC - {"target"} | {"cycles", "amplitudes"},
}


@dataclass(frozen=True)
class Amplitude:
    """A displacement: in mm, as a drift, or as a multiple of that predicted at yield or peak."""

    value: float
    basis: Literal["mm", "drift", "yield", "peak"]

    def __str__(self) -> str:
        if self.basis == "drift":
            return f"{100 * self.value:g} %"
        return f"{self.value:g} {self.basis}"


def _amplitude(value: Any) -> Amplitude:
    if isinstance(value, Amplitude):
        return value
    mend = 'Write a length "12 mm", a drift "1.5 %" or a multiple "2 yield" or "1.5 peak"'
    try:
        quantity = read_quantity(str(value))
        if match := re.fullmatch(r"[x×]? ?(yield|peak)", quantity.unit):
            amplitude = Amplitude(quantity.value, "yield" if match[1] == "yield" else "peak")
        elif quantity.unit in ("%", "% drift"):
            amplitude = Amplitude(quantity.value / 100, "drift")
        else:
            amplitude = Amplitude(parse_quantity(str(value), Dimension.LENGTH), "mm")
    except InputError as error:
        raise InputError(error.problem, mend=mend) from None
    if amplitude.value <= 0:
        raise InputError(f'"{value}" is not positive', mend=mend)
    return amplitude


AmplitudeField = Annotated[Amplitude, PlainValidator(_amplitude), PlainSerializer(str)]


class Hold(Section):
    """A stop on the way up a ramp."""

    at: AmplitudeField
    duration: Annotated[Duration, Field(gt=0)]


class HistorySettings(Section):
    """Whatever is left out is taken from the protocol or from the prediction."""

    protocol: Protocol
    target: AmplitudeField | None = None
    #: The displacement that a protocol's levels are multiples of.
    reference: AmplitudeField | None = None
    #: mm/s.
    rate: Annotated[Speed, Field(ge=1e-6)] | None = None
    holds: tuple[Hold, ...] = ()
    unload: bool = False
    levels: Annotated[int, Field(ge=1, le=50, strict=True)] = 10
    cycles: Annotated[int, Field(ge=1, le=1000, strict=True)] = 2
    amplitudes: tuple[AmplitudeField, ...] = ()
    reversed: bool = True
    #: At each peak, s.
    pause: Annotated[Duration, Field(ge=0)] = 0.0

    def written(self) -> dict[str, Any]:
        """The stated keys, in a form that can be checked again as a file's."""
        keys = {key: getattr(self, key) for key in self.model_fields_set}
        if self.rate:
            keys["rate"] = f"{self.rate!r} mm/s"
        if "pause" in keys:
            keys["pause"] = f"{self.pause!r} s"
        return keys

    @model_validator(mode="after")
    def _check(self) -> Self:
        allowed = PROTOCOL_KEYS[self.protocol] | {"protocol", "rate"}
        for key in sorted(self.model_fields_set - allowed):
            raise KeyProblem(
                key,
                f'means nothing to the protocol "{self.protocol}"',
                mend=f"Remove it; that protocol takes {', '.join(sorted(allowed - {'protocol'}))}",
            )
        if self.protocol == "custom" and not self.amplitudes:
            raise KeyProblem("amplitudes", "is missing", mend='List them: ["2 mm", "0.5 %"]')
        return self


def merge_history(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """A change of protocol keeps only those inherited keys that the new one takes."""
    protocol = changes.get("protocol")
    if protocol != base.get("protocol") and isinstance(protocol, str):
        kept = next((keys for name, keys in PROTOCOL_KEYS.items() if name == protocol), set())
        base = {key: base[key] for key in base.keys() & (kept - {"reference"} | {"rate"})}
    return base | changes
