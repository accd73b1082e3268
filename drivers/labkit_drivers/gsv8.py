"""ME-Systeme GSV-8 bridge amplifier, streaming float32 frames."""

from collections.abc import Mapping
from typing import Self

from pydantic import Field, model_validator

from labkit_drivers.settings import (
    SerialSettings,
)


class Gsv8Settings(SerialSettings):
    baud: int = Field(default=230400, gt=0)
    #: The unit that the amplifier has been scaled to.
    raw_unit: str = "mV/V"

    def input_units(self) -> Mapping[str, str]:
        return {str(number): self.raw_unit for number in range(1, 9)}

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.check_line_carries(8)
        return self


class Gsv8:
    Settings = Gsv8Settings
