"""A `[channels.NAME]` table: one input of a device, or a formula of other channels."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from pydantic import Field, model_validator

from labkit.errors import InputError, suggest
from labkit.rig.calibration import Calibration, CalibrationTable
from labkit.rig.device import Device
from labkit.rig.expression import Expression
from labkit.settings import KeyProblem, Section
from labkit.settings.fields import AnyQuantity, Length
from labkit.units import Quantity, is_convertible


@dataclass(frozen=True)
class Channel:
    """A derived channel has an `expression`, and "" for its device and input."""

    name: str
    unit: str
    device: str
    input: str
    raw_unit: str
    calibration: Calibration
    expression: Expression | None = None
    tare_at_start: bool = False
    #: The largest value that the sensor can measure, and its smallest step.
    range: Quantity | None = None
    resolution: Quantity | None = None
    #: Distance along the specimen from its base, in mm.
    position: float | None = None
    description: str = ""


class ChannelTable(Section):
    """`[channels.NAME]` as written."""

    unit: str
    device: str = ""
    input: str = Field(default="", coerce_numbers_to_str=True)
    expression: str = ""
    calibration: CalibrationTable = CalibrationTable()
    tare_at_start: bool = False
    range: AnyQuantity | None = None
    resolution: AnyQuantity | None = None
    position: Length | None = None
    description: str = ""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.expression:
            for key in ("device", "input", "calibration", "tare_at_start"):
                if key in self.model_fields_set:
                    raise KeyProblem(key, "does not apply to a derived channel", mend="Remove it")
        elif not self.device:
            raise KeyProblem("device", "is missing", mend="Name a device, or give an expression")
        for key, size in (("range", self.range), ("resolution", self.resolution)):
            if size and not (size.value > 0 and is_convertible(size.unit, self.unit)):
                raise KeyProblem(
                    key, f'"{size}" does not suit', mend=f"Give a positive value in {self.unit}"
                )
        return self

    def resolve(
        self, name: str, devices: Mapping[str, Device], channel_units: Mapping[str, str]
    ) -> Channel:
        """Check this table against the rig's devices and the channels that it may read."""
        expression, input_name, raw_unit = None, "", self.unit
        if self.expression:
            try:
                expression = Expression(self.expression, self.unit, channel_units)
            except InputError as error:
                raise KeyProblem("expression", error.problem, mend=error.mend) from None
        else:
            input_name, raw_unit = self._input_of(devices)
        return Channel(
            name=name,
            unit=self.unit,
            device=self.device,
            input=input_name,
            raw_unit=raw_unit,
            calibration=self.calibration.resolve(raw_unit, self.unit),
            expression=expression,
            tare_at_start=self.tare_at_start,
            range=self.range,
            resolution=self.resolution,
            position=self.position,
            description=self.description,
        )

    def _input_of(self, devices: Mapping[str, Device]) -> tuple[str, str]:
        if self.device not in devices:
            raise KeyProblem(
                "device", f'there is no device "{self.device}"', mend=suggest(self.device, devices)
            )
        units = devices[self.device].input_units()
        name = next(iter(units)) if len(units) == 1 and not self.input else self.input
        if name not in units:
            problem = f'"{name}" is not an input of {self.device}' if name else "is missing"
            raise KeyProblem("input", problem, mend=f"Choose from: {', '.join(units)}")
        return name, units[name]
