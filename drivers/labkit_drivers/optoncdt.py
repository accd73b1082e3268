"""Micro-Epsilon optoNCDT 1420 and 1320 lasers."""

from collections.abc import Mapping
from typing import Self

from pydantic import Field, model_validator

from labkit.settings.fields import Length
from labkit_drivers.settings import (
    SerialSettings,
    check_rate,
)


class OptoNcdtSettings(SerialSettings):
    baud: int = Field(default=921600, gt=0, le=1_000_000)
    #: In mm. When given, a sensor of another range is refused.
    measuring_range: Length | None = Field(default=None, gt=0)
    #: True keeps the zero that was set on the sensor; False clears it.
    mastering: bool = False

    def input_units(self) -> Mapping[str, str]:
        return {"distance": "mm"}

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_rate(self, 8000, "the fastest optoNCDT 1420")
        self.check_line_carries(6)
        return self


class OptoNcdt:
    Settings = OptoNcdtSettings
