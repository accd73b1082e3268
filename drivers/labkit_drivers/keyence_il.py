"""Keyence IL laser amplifiers, polled through a DL-RS1A."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Literal, Self

from pydantic import model_validator

from labkit.acquisition.driver import Readings
from labkit.errors import DeviceError
from labkit.runs.content import Status
from labkit_drivers.link import BadAnswer, Link
from labkit_drivers.settings import RAISE_BAUD, SerialSettings, Timeout, check_rate, require_rate
from labkit_drivers.text_answers import ask_line

_VALUE = r"[-+](?:\d\d\.\d\d\d|\d\d\d\.\d\d|\d\d\d\d\.\d|EE\.EEE|EEE\.EE|EEEE\.E)"
_REPLY = re.compile(rf"M0(?:,{_VALUE})+|ER,\w\w,\d\d")
# The last two values at either end of the display are codes. No head measures that far.
_SENTINELS = ("99999", "99998")
_ERRORS = {
    "00": "unknown command",
    "22": "still starting up",
    "29": "serial line fault",
    "66": "expansion bus fault",
}


class KeyenceIlSettings(SerialSettings):
    baud: Literal[2400, 4800, 9600, 19200, 38400] = 9600
    timeout: Timeout = 1.0
    #: What the amplifiers display; their answers name no unit.
    raw_unit: str = "mm"

    def input_units(self) -> Mapping[str, str]:
        return {str(number): self.raw_unit for number in range(8)}

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_rate(self, _highest_rate(self.baud, 1), f"a DL-RS1A at {self.baud} baud")
        return self


def parse_reply(line: bytes) -> list[str] | None:
    """The fields of a well-formed answer to M0, or of an error."""
    text = line.decode("latin-1")
    return text.split(",") if _REPLY.fullmatch(text) else None


def decode_values(texts: Sequence[str]) -> Readings:
    """One sample from the amplifiers' seven-character values."""
    values, marks, remark = [], [], ""
    for text in texts:
        faulty = "E" in text
        invalid = faulty or text[1:].replace(".", "") in _SENTINELS
        values.append(math.nan if faulty else float(text))
        marks.append(Status.INVALID if invalid else Status.OK)
        if invalid:
            remark = "amplifier fault" if faulty else f"no reading ({text})"
    return Readings.of(values, marks, remark)


class KeyenceIl:
    """The driver "keyence-il"."""

    Settings = KeyenceIlSettings

    def __init__(self, settings: KeyenceIlSettings, inputs: Sequence[str]) -> None:
        self._settings = settings
        self._wanted = [int(name) for name in inputs]
        self._link = Link(settings, "Switches on the DL-RS1A set its line, which needs 8 data bits")

    def open(self) -> str:
        self._link.open()
        kind, *fields = self._link.insist(self._ask)
        if kind == "ER":
            raise DeviceError(
                f"The DL-RS1A reports {_error(fields)}",
                mend="Give it 3 s after switching on, and check that the amplifiers are joined",
            )
        self._amplifiers = count = len(fields)
        identity = f"Keyence DL-RS1A with {count} amplifier{'s' * (count > 1)}"
        if max(self._wanted) >= count:
            raise DeviceError(
                f"The {identity} has no input {max(self._wanted)}",
                mend="Count the inputs from 0, the main amplifier",
            )
        baud = self._settings.baud
        limiter = f"a {identity} at {baud} baud"
        require_rate(self._settings, _highest_rate(baud, count), limiter, RAISE_BAUD)
        return identity

    def poll(self) -> Readings:
        try:
            kind, *fields = self._ask()
        except BadAnswer as error:
            return error.readings(len(self._wanted))
        if kind == "ER":
            return Readings.of([math.nan] * len(self._wanted), remark=_error(fields))
        if len(fields) != self._amplifiers:
            return Readings.lost(len(self._wanted), remark="the number of amplifiers changed")
        return decode_values([fields[number] for number in self._wanted])

    def close(self) -> None:
        self._link.close()

    def _ask(self) -> list[str]:
        return ask_line(self._link, b"M0\r\n", parse_reply)


def _highest_rate(baud: int, amplifiers: int) -> float:
    """The unit takes 12 bit times over each byte of the request and of the answer."""
    return baud / (12 * (8 + 8 * amplifiers))


def _error(fields: Sequence[str]) -> str:
    number = fields[-1]
    return f"error {number} ({_ERRORS.get(number, 'see its manual')})"
