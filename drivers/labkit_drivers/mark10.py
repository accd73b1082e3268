"""Mark-10 Series 4 and 5 force gauges and the 7i indicator."""

from collections.abc import Mapping
from typing import Literal, Self

from pydantic import Field, model_validator

from labkit_drivers.settings import (
    SerialSettings,
)


class Mark10Settings(SerialSettings):
    baud: int = Field(default=115200, gt=0)
    raw_unit: Literal["N", "kN", "mN", "lbf", "ozf", "kgf", "gf"] = "N"

    def input_units(self) -> Mapping[str, str]:
        return {"force": self.raw_unit}

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.check_line_carries(12)
        return self


class Mark10:
    Settings = Mark10Settings
