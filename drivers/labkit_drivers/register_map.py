"""Any Modbus device, from a map of its registers in the rig file."""

from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from labkit.rig.device import Device
from labkit.settings import Section
from labkit_drivers.settings import (
    ModbusTcpSettings,
    SerialSettings,
)


class Register(Section):
    address: int = Field(ge=0, le=65535)
    table: Literal["holding", "input"] = "holding"
    type: Literal["int16", "uint16", "int32", "uint32", "float32"]
    word_order: Literal["high-first", "low-first"] = "high-first"
    scale: float = 1.0
    unit: str
    invalid: Annotated[
        tuple[float, ...],
        BeforeValidator(lambda value: [value] if isinstance(value, int | float) else value),
    ] = ()


class _MapSettings(Device):
    device_id: int = Field(default=1, ge=0, le=255)
    registers: dict[str, Register] = Field(min_length=1)

    def input_units(self) -> Mapping[str, str]:
        return {name: register.unit for name, register in self.registers.items()}

    def bus_id(self) -> int:
        return self.device_id


class TcpMapSettings(ModbusTcpSettings, _MapSettings):
    pass


class RtuMapSettings(SerialSettings, _MapSettings):
    device_id: int = Field(default=1, ge=1, le=255)


class ModbusTcp:
    Settings = TcpMapSettings


class ModbusRtu:
    Settings = RtuMapSettings
