"""The keys and checks that several drivers' `[devices.NAME]` tables share."""

import math
from collections.abc import Collection
from typing import Annotated

from pydantic import AfterValidator, Field, field_validator

from labkit.errors import DeviceError
from labkit.rig.device import Device, SerialDevice
from labkit.settings import KeyProblem
from labkit.settings.fields import Duration
from labkit_drivers.addresses import check_serial_address, host_and_port

MODBUS_PORT = 502
RAISE_BAUD = "Lower the rate, or raise the baud rate both in the rig file and on the instrument"
#: Short, because a dead device holds up its neighbours on a bus for this long each time.
BUS_TIMEOUT = 0.1

#: Seconds to wait for an answer, beyond the time that its bytes take on the wire.
Timeout = Annotated[Duration, Field(gt=0, le=60)]


class SerialSettings(SerialDevice):
    """A device on a serial line."""

    address: Annotated[str, AfterValidator(check_serial_address)] = Field(min_length=1)
    timeout: Timeout = 0.5

    def wire_time(self, characters: float) -> float:
        """The seconds that so many bytes occupy the line."""
        return characters * (9 + (self.parity != "none") + self.stop_bits) / self.baud

    def line_format(self) -> str:
        """Such as "9600 baud, 8E1"."""
        return f"{self.baud} baud, 8{self.parity[0].upper()}{self.stop_bits}"

    def check_line_carries(self, characters: float) -> None:
        """Refuse a rate at which samples of so many bytes do not fit on the line."""
        check_rate(
            self,
            1 / self.wire_time(characters),
            f"a line at {self.baud} baud",
            RAISE_BAUD,
        )


class ModbusTcpSettings(Device):
    """A device that answers Modbus on a network."""

    timeout: Timeout = 1.0

    @field_validator("address")
    @classmethod
    def _check_address(cls, address: str) -> str:
        host_and_port(address, MODBUS_PORT)
        return address


LinkSettings = SerialSettings | ModbusTcpSettings


def check_rate(device: Device, highest: float, limiter: str, mend: str = "Lower the rate") -> None:
    """Refuse a rate above `highest`, in Hz, which is all that `limiter` manages."""
    if device.rate > highest * (1 + 1e-9):
        shown = math.floor(highest * 10 + 1e-6) / 10
        raise KeyProblem(
            "rate", f"{device.rate:g} Hz is more than the {shown:g} Hz of {limiter}", mend=mend
        )


def require_rate(device: Device, highest: float, limiter: str, mend: str) -> None:
    """As `check_rate`, for a limit that is known only once the instrument is opened."""
    try:
        check_rate(device, highest, limiter, mend)
    except KeyProblem as error:
        raise DeviceError(error.problem, mend=error.mend) from None


def require_range(expected: float | None, found: float, identity: str) -> None:
    """Refuse a laser whose measuring range, in mm, is not the rig's."""
    if expected is not None and not math.isclose(expected, found, rel_tol=1e-3):
        raise DeviceError(
            f"This is the {identity}, but the rig expects a range of {expected:g} mm",
            mend="Check that the ports are not swapped, or correct measuring_range",
        )


def check_lowest_rate(device: Device, lowest: float, mend: str = "Raise the rate") -> None:
    """Refuse a rate below the instrument's `lowest`, in Hz."""
    if device.rate < lowest:
        shown = math.ceil(lowest * 100) / 100
        raise KeyProblem("rate", f"the instrument streams no slower than {shown:g} Hz", mend=mend)


def check_input_range(volts: float, ranges: Collection[float], model: str) -> None:
    """Refuse an input range that the model lacks."""
    if volts not in ranges:
        choices = ", ".join(f'"{each:g} V"' for each in ranges)
        raise KeyProblem(
            "input_range", f"the {model} has no ±{volts:g} V range", mend=f"Choose from: {choices}"
        )
