"""A `[devices.NAME]` table. Each driver extends one of these with its own keys."""

from collections.abc import Mapping
from typing import Literal

from pydantic import Field

from labkit.settings import Section
from labkit.settings.fields import Frequency


class Device(Section):
    """The keys that every device has; `rate` is in Hz."""

    driver: str
    #: A serial port, "usb:SERIAL", "socket://HOST:PORT", or a host for a network device.
    address: str = Field(min_length=1)
    #: Samples a second on each input.
    rate: Frequency = Field(gt=0, le=1e6)

    def input_units(self) -> Mapping[str, str]:
        """The inputs that a channel may name, each with the unit of its raw readings."""
        raise NotImplementedError

    def bus_id(self) -> int | None:
        """What tells this device from others at the same address; None if it cannot share one."""
        return None


class SerialDevice(Device):
    """A device on a serial line, which always has 8 data bits."""

    baud: int = Field(default=9600, gt=0)
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Literal[1, 2] = 1
