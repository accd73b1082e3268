"""DATAQ DI-2108 and DI-4108 in their USB serial mode."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from labkit.settings.fields import Voltage
from labkit_drivers.settings import (
    SerialSettings,
    check_input_range,
    check_lowest_rate,
    check_rate,
)

_RANGES = {"2108": (10.0,), "4108": (10.0, 5.0, 2.0, 1.0, 0.5, 0.2)}


class DataqSettings(SerialSettings):
    baud: int = Field(default=115200, gt=0)
    model: Annotated[
        Literal["2108", "4108"], BeforeValidator(lambda name: str(name).removeprefix("DI-"))
    ] = "2108"
    input_range: Voltage = 10.0

    def input_units(self) -> Mapping[str, str]:
        return {str(number): "V" for number in range(8)}

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_input_range(self.input_range, _RANGES[self.model], f"DI-{self.model}")
        check_rate(self, 60e6 / 375, f"a DI-{self.model}")
        check_lowest_rate(self, 60e6 / (65535 * 512))
        return self


class Dataq:
    Settings = DataqSettings
