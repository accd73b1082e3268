"""Keyence IL laser amplifiers, polled through a DL-RS1A."""

from collections.abc import Mapping
from typing import Literal, Self

from pydantic import model_validator

from labkit_drivers.settings import (
    SerialSettings,
    Timeout,
    check_rate,
)


class KeyenceIlSettings(SerialSettings):
    baud: Literal[2400, 4800, 9600, 19200, 38400] = 9600
    timeout: Timeout = 1.0

    def input_units(self) -> Mapping[str, str]:
        return {str(number): "mm" for number in range(8)}

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_rate(self, self.baud / (12 * 16), f"a DL-RS1A at {self.baud} baud")
        return self


class KeyenceIl:
    Settings = KeyenceIlSettings
