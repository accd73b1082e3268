"""Any device that sends lines of text, from a template in the rig file."""

from collections.abc import Mapping

from pydantic import Field

from labkit_drivers.settings import (
    SerialSettings,
)


class AsciiStreamSettings(SerialSettings):
    format: str
    line_end: str = Field(default="\r\n", min_length=1)
    raw_units: dict[str, str] = Field(min_length=1)

    def input_units(self) -> Mapping[str, str]:
        return self.raw_units


class AsciiPolledSettings(AsciiStreamSettings):
    request: str = Field(min_length=1)


class AsciiPolled:
    Settings = AsciiPolledSettings


class AsciiStream:
    Settings = AsciiStreamSettings
