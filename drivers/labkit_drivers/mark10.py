"""Mark-10 Series 4 and 5 force gauges and the 7i indicator."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple, Self

from pydantic import Field, model_validator

from labkit.acquisition.driver import Readings
from labkit.errors import DeviceError
from labkit.runs.content import Status
from labkit_drivers.link import BadAnswer, Link
from labkit_drivers.settings import SerialSettings
from labkit_drivers.text_answers import ask_line

_UNIT_COMMANDS = {
    "N": b"N", "kN": b"KN", "mN": b"MN", "lbf": b"LB", "ozf": b"OZ", "kgf": b"KG", "gf": b"G",
}  # fmt: skip
_READING = re.compile(rb" *([-+]?\d+(?:\.(\d+))?) *([A-Za-z]*) *")
_ERROR = re.compile(rb"\*\d\d")


class Mark10Settings(SerialSettings):
    baud: int = Field(default=115200, gt=0)
    raw_unit: Literal["N", "kN", "mN", "lbf", "ozf", "kgf", "gf"] = "N"

    def input_units(self) -> Mapping[str, str]:
        return {"force": self.raw_unit}

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.check_line_carries(12)
        return self


class Reply(NamedTuple):
    """A reading, or an `error` such as "*10"."""

    force: float = math.nan
    unit: str = ""
    decimals: int = 0
    error: str = ""

    def describe(self) -> str:
        return self.error or (f"in {self.unit}" if self.unit else "with no unit")


def parse_reply(line: bytes) -> Reply | None:
    """None if the line is neither a reading nor an error."""
    if match := _READING.fullmatch(line):
        return Reply(float(match[1]), match[3].decode(), len(match[2] or b""))
    return Reply(error=line.decode()) if _ERROR.fullmatch(line) else None


class Mark10:
    """The driver "mark10". Compression is positive, unless the gauge's menu inverts it."""

    Settings = Mark10Settings

    def __init__(self, settings: Mark10Settings, inputs: Sequence[str]) -> None:
        self._unit = settings.raw_unit
        self._link = Link(settings, "Its menu must select this output, with automatic output off")
        self._request = b"?C\r"

    def open(self) -> str:
        self._link.open()
        self._request = b"?C\r"  # the live force, whatever the display shows
        reply = self._link.insist(self._ask)
        if reply.error:  # a Series 4 gives only what it displays, which may be a held peak
            self._request = b"?\r"
            reply = self._set(b"CUR")
        if not self._has_unit(reply):
            reply = self._set(_UNIT_COMMANDS[self._unit])
        if not self._has_unit(reply):
            raise DeviceError(
                f"The gauge answers {reply.describe()}, not in {self._unit}",
                mend="Have its menu send the number with its unit, and give a raw_unit that it has",
            )
        self._decimals = reply.decimals
        name, model, serial = map(self._text, (b"RN\r", b"RM\r", b"RS\r"))
        return f"Mark-10 {name} {model}, serial {serial}"

    def poll(self) -> Readings:
        try:
            reply = self._ask()
        except BadAnswer as error:
            return error.readings(1)
        if not self._has_unit(reply):
            remark = f"the gauge answers {reply.describe()}"
            return Readings.of([reply.force], Status.INVALID, remark)
        if reply.decimals != self._decimals:  # a lost point would make it a thousand times larger
            return Readings.lost(1, remark="corrupt answer")
        return Readings.of([reply.force])

    def close(self) -> None:
        self._link.close()

    def _has_unit(self, reply: Reply) -> bool:
        return reply.unit.casefold() == self._unit.casefold()

    def _ask(self) -> Reply:
        return ask_line(self._link, self._request, parse_reply)

    def _set(self, command: bytes) -> Reply:
        """Send a setting, which may or may not be acknowledged, and take a reading."""
        self._link.send(command + b"\r")
        self._link.settle()
        return self._link.insist(self._ask)

    def _text(self, request: bytes) -> str:
        line = self._link.insist(lambda: ask_line(self._link, request, bytes.strip))
        return "?" if _ERROR.fullmatch(line) else line.decode("ascii", "replace")
