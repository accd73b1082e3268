"""Laumas TLB weight transmitters on Modbus RTU."""

from collections.abc import Mapping
from typing import Self

from pydantic import Field, model_validator

from labkit_drivers.settings import (
    SerialSettings,
)


class LaumasSettings(SerialSettings):
    device_id: int = Field(default=1, ge=1, le=247)
    raw_unit: str = "kg"
    #: None asks the transmitter.
    decimals: int | None = Field(default=None, ge=0, le=4)

    def input_units(self) -> Mapping[str, str]:
        return dict.fromkeys(("gross", "net"), self.raw_unit)

    def bus_id(self) -> int:
        return self.device_id

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.check_line_carries(30)
        return self


class Laumas:
    Settings = LaumasSettings
