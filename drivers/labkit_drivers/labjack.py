"""LabJack T7 and T4, polled over Modbus TCP."""

from collections.abc import Mapping
from typing import Literal, Self

from pydantic import model_validator

from labkit.settings.fields import Voltage
from labkit_drivers.settings import (
    ModbusTcpSettings,
    check_input_range,
    check_rate,
)

RANGES = {"T7": (10.0, 1.0, 0.1, 0.01), "T4": (10.0,)}
_INPUTS = {"T7": 14, "T4": 4}


class AnalogInputs(ModbusTcpSettings):
    """The keys of a LabJack, whether polled or streaming."""

    model: Literal["T7", "T4"] = "T7"
    input_range: Voltage = 10.0

    def input_units(self) -> Mapping[str, str]:
        return {f"AIN{number}": "V" for number in range(_INPUTS[self.model])}

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        check_input_range(self.input_range, RANGES[self.model], self.model)
        return self


class LabJackSettings(AnalogInputs):
    @model_validator(mode="after")
    def _check(self) -> Self:
        check_rate(self, 1000, "a polled LabJack", 'Use driver = "labjack-stream"')
        return self


class LabJack:
    Settings = LabJackSettings
