"""Any device that sends lines of text, from a template in the rig file."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from labkit.acquisition.driver import Readings
from labkit.errors import DeviceError, InputError, suggest
from labkit.runs.content import Status
from labkit.settings import KeyProblem
from labkit_drivers.line_format import LineFormat
from labkit_drivers.link import BadAnswer, Link, is_text, quoted
from labkit_drivers.settings import SerialSettings
from labkit_drivers.text_answers import ask_line

_MOST_UNENDED_BYTES = 4096


class AsciiStreamSettings(SerialSettings):
    """A device that sends lines unasked; `rate` must be the rate that it is set to."""

    format: str
    line_end: str = Field(default="\r\n", min_length=1)
    decimal_mark: Literal[".", ","] = "."
    #: For fields that always have so many decimals, so that a lost point is noticed.
    decimals: dict[str, Annotated[int, Field(ge=0, le=20)]] = Field(default_factory=dict)
    #: The unit of each field of `format`.
    raw_units: dict[str, str]

    def input_units(self) -> Mapping[str, str]:
        return self.raw_units

    @field_validator("line_end", "request", check_fields=False)
    @classmethod
    def _check_text(cls, text: str) -> str:
        if not text.isascii():
            raise InputError("has a character that is not ASCII", mend="Correct it")
        if "\\r" in text or "\\n" in text:
            raise InputError(
                "has a backslash where a line end was meant", mend='Use "double quotes"'
            )
        return text

    @model_validator(mode="after")
    def _check(self) -> Self:
        try:
            names = LineFormat(self.format).names
        except InputError as error:
            raise KeyProblem("format", error.problem, mend=error.mend) from None
        if self.line_end in self.format:
            raise KeyProblem("format", "holds the line end", mend="Describe one line, without it")
        for key, table in (("raw_units", self.raw_units), ("decimals", self.decimals)):
            for name in table.keys() - names:
                raise KeyProblem((key, name), "is not in format", mend=suggest(name, names))
        for name in names:
            if name not in self.raw_units:
                raise KeyProblem("raw_units", f"lacks {name}", mend=f'Add {name} = "UNIT"')
        self.check_line_carries(len(names) + len(self.line_end))
        return self


class AsciiPolledSettings(AsciiStreamSettings):
    #: Sent with `line_end` after it.
    request: str = Field(min_length=1)


class AsciiDecoder:
    """Lines into samples. Text that does not fit the format is invalid, and noise is lost."""

    def __init__(self, settings: AsciiStreamSettings, inputs: Sequence[str]) -> None:
        self._format = LineFormat(settings.format, settings.decimal_mark, settings.decimals)
        self._wanted = [self._format.names.index(name) for name in inputs]
        self._line_end = settings.line_end.encode()
        self._rest = b""
        self._joined = False

    def parse(self, line: bytes) -> list[float] | None:
        numbers = self._format.parse(line)
        return None if numbers is None else [numbers[place] for place in self._wanted]

    def feed(self, data: bytes) -> Readings:
        """Raises DeviceError if the lines do not end as the rig file says."""
        *lines, self._rest = (self._rest + data).split(self._line_end)
        if not lines and len(self._rest) > _MOST_UNENDED_BYTES:
            raise DeviceError(
                f"The device sends {quoted(self._rest)} and no line end",
                mend="Check line_end, and the baud rate and parity",
            )
        if lines and not self._joined:  # the first may be only a tail, as "34.5" is of "1234.5"
            lines, self._joined = lines[1:], True
        lines = [line for line in lines if line.strip()]
        raw = np.full((len(self._wanted), len(lines)), np.nan)
        status, remark = np.zeros(raw.shape, dtype=np.uint8), ""
        for column, line in enumerate(lines):
            if (numbers := self.parse(line)) is not None:
                raw[:, column] = numbers
            else:
                status[:, column] = Status.INVALID if is_text(line) else Status.LOST
                remark = f"{quoted(line)} does not fit the format"
        return replace(Readings.of(raw, status, remark), uncounted=Status.LOST in status)


class AsciiPolled:
    """The driver "ascii"."""

    Settings = AsciiPolledSettings

    def __init__(self, settings: AsciiPolledSettings, inputs: Sequence[str]) -> None:
        self._settings = settings
        self._inputs = len(inputs)
        self._decoder = AsciiDecoder(settings, inputs)
        self._link = Link(settings, "Compare request, line_end and format with its manual")

    def open(self) -> str:
        self._link.open()
        self._link.insist(self._ask)
        return f"text device answering {quoted(self._settings.request.encode())}"

    def poll(self) -> Readings:
        try:
            return Readings.of(self._ask())
        except BadAnswer as error:
            return error.readings(self._inputs)

    def close(self) -> None:
        self._link.close()

    def _ask(self) -> list[float]:
        request, line_end = self._settings.request.encode(), self._settings.line_end.encode()
        return ask_line(self._link, request + line_end, self._decoder.parse, line_end)


class AsciiStream:
    """The driver "ascii-stream"."""

    Settings = AsciiStreamSettings

    def __init__(self, settings: AsciiStreamSettings, inputs: Sequence[str]) -> None:
        self._settings = settings
        self._inputs = inputs
        self._link = Link(settings)

    def open(self) -> str:
        self._link.open()
        self._decoder = AsciiDecoder(self._settings, self._inputs)
        return "text device that streams"

    def start(self) -> float:
        self._link.receive()
        return self._settings.rate

    def read(self) -> Readings:
        return self._decoder.feed(self._link.receive())

    def close(self) -> None:
        self._link.close()
