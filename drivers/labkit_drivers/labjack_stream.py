"""LabJack T7 and T4, streaming raw counts by their own clock."""

from typing import Self

from pydantic import Field, model_validator

from labkit_drivers.labjack import AnalogInputs
from labkit_drivers.settings import check_rate

_SAMPLES_PER_SECOND = {"T7": 100_000, "T4": 50_000}


class LabJackStreamSettings(AnalogInputs):
    stream_port: int = Field(default=702, gt=0, lt=65536)

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_rate(self, _SAMPLES_PER_SECOND[self.model], f"a {self.model}")
        return self


class LabJackStream:
    Settings = LabJackStreamSettings
