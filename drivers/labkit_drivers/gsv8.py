"""ME-Systeme GSV-8 bridge amplifier, streaming float32 frames."""

import math
import re
import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from labkit.acquisition.driver import Readings
from labkit.errors import DeviceError
from labkit.runs.content import Status
from labkit_drivers.frames import FrameFinder, fits, marked, with_gaps
from labkit_drivers.link import Link
from labkit_drivers.settings import RAISE_BAUD, SerialSettings, require_rate

_OPENING, _CLOSING = 0xAA, 0x85
_MEASUREMENT, _RESPONSE, _REQUEST = 0x10, 0x50, 0x90
_FLOAT32, _SIX_AXIS_ERROR, _SATURATED = 0xB0, 0x02, 0x01
_STOP, _START, _ONE_READING = 0x23, 0x24, 0x3B
_READ_RATE, _WRITE_RATE, _WRITE_FRAME_SIZE = 0x8A, 0x8B, 0x4A
_VALUE_SIZES = {0x90: 2, 0xA0: 3, _FLOAT32: 4}
_REFUSALS = {
    0x40: "unknown command",
    0x41: "not implemented",
    0x42: "bad frame",
    0x54: "too large",
    0x55: "too small",
    0x70: "access denied",
}
_HEAD = re.compile(rb"\xAA(?=[\x10-\x1F][\x90-\xBF]|[\x50-\x5E].)", re.DOTALL)


class Gsv8Settings(SerialSettings):
    baud: int = Field(default=230400, gt=0)
    #: The unit that the amplifier has been scaled to.
    raw_unit: str = "mV/V"

    def input_units(self) -> Mapping[str, str]:
        return {str(number): self.raw_unit for number in range(1, 9)}

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.check_line_carries(8)
        return self


class Gsv8Decoder:
    """Frames of `values` float32 numbers, of which the `wanted` (from 0) are kept."""

    def __init__(self, values: int, wanted: Sequence[int]) -> None:
        size = _frame_size(values)
        head = [(0xFF, _OPENING), (0xFF, _MEASUREMENT + values - 1), (0xF0, _FLOAT32)]
        pattern = dict(enumerate(head)) | dict(enumerate([(0xFF, _CLOSING), *head], size - 1))
        self._frames = FrameFinder(size, partial(fits, pattern))
        self._wanted = list(wanted)

    def feed(self, data: bytes) -> Readings:
        frames, skipped = self._frames.feed(data)
        with np.errstate(invalid="ignore"):  # widening a signalling NaN warns
            raw = frames[:, 3:-1].copy().view(">f4").T[self._wanted].astype(np.float64)
        status, remarks = marked(
            raw.shape,
            (frames[:, 2] & _SATURATED != 0, Status.SATURATED, "an input is saturated"),
            (frames[:, 2] & _SIX_AXIS_ERROR != 0, Status.INVALID, "six-axis error"),
            (~np.isfinite(raw), Status.INVALID, "not a number"),
        )
        if corrupt := bool(skipped.any()):
            remarks.append("corrupt bytes")
        return with_gaps(
            raw, status, self._frames.estimate_lost(skipped), remarks, uncounted=corrupt
        )


class Gsv8:
    """The driver "gsv8"."""

    Settings = Gsv8Settings

    def __init__(self, settings: Gsv8Settings, inputs: Sequence[str]) -> None:
        self._settings = settings
        self._wanted = [int(name) - 1 for name in inputs]
        self._link = Link(settings, "Its serial CRC option must be off")

    def open(self) -> str:
        needed = max(self._wanted) + 1
        limiter = f"{needed} inputs at {self._settings.baud} baud"
        require_rate(self._settings, self._line_limit(needed), limiter, RAISE_BAUD)
        self._link.open()
        self._command("to stop", _STOP)
        values = self._values_per_frame()
        if values < needed or self._settings.rate > self._line_limit(values):
            payload = struct.pack(">BH", 0, needed)
            self._command(f"to send {needed} values a frame", _WRITE_FRAME_SIZE, payload)
            values = needed
        self._rate = self._set_rate()
        self._decoder = Gsv8Decoder(values, self._wanted)
        return f"GSV-8, {values} values a frame"

    def start(self) -> float:
        self._early = self._command("to start", _START)[1]
        return self._rate

    def read(self) -> Readings:
        data, self._early = self._early + self._link.receive(), b""
        return self._decoder.feed(data)

    def close(self) -> None:
        self._link.close(_request(_STOP))

    def _line_limit(self, values: int) -> float:
        return 1 / self._settings.wire_time(_frame_size(values))

    def _values_per_frame(self) -> int:
        frame, _ = self._ask(_request(_ONE_READING), lambda header: header & 0xF0 == _MEASUREMENT)
        if frame[2] & 0xF0 != _FLOAT32:
            raise DeviceError(
                "The GSV-8 sends integers",
                mend="Set its data type to float with the maker's software",
            )
        return (frame[1] & 0x0F) + 1

    def _set_rate(self) -> float:
        wanted = self._settings.rate
        if not math.isclose(rate := self._read_rate(), wanted, rel_tol=1e-6):
            payload = struct.pack(">f", wanted)
            self._command(f"a rate of {wanted:g} Hz", _WRITE_RATE, payload, mend="Change the rate")
            rate = self._read_rate()
        if not wanted / 2 < rate < wanted * 2:
            raise DeviceError(
                f"The GSV-8 keeps {rate:g} Hz when set to {wanted:g} Hz", mend="Change the rate"
            )
        return rate

    def _read_rate(self) -> float:
        payload, _ = self._command("to tell its rate", _READ_RATE)
        return struct.unpack(">f", payload)[0] if len(payload) == 4 else math.nan

    def _command(
        self,
        what: str,
        command: int,
        payload: bytes = b"",
        mend: str = "Check its set-up and write protection with the maker's software",
    ) -> tuple[bytes, bytes]:
        """The response's payload, and the bytes that came after it."""
        frame, rest = self._ask(_request(command, payload), lambda each: each & 0xF0 == _RESPONSE)
        if (code := frame[2]) > 1:
            reason = _REFUSALS.get(code, f"status {code:02X}")
            raise DeviceError(f"The GSV-8 refuses {what} ({reason})", mend=mend)
        return frame[3:-1], rest

    def _ask(self, request: bytes, wanted: Callable[[int], bool]) -> tuple[bytes, bytes]:
        def find(data: bytes) -> tuple[bytes, bytes] | None:
            found = ((data[at:end], data[end:]) for at, end in _spans(data) if wanted(data[at + 1]))
            return next(found, None)

        return self._link.insist(lambda: self._link.ask(request, find))


def _frame_size(values: int) -> int:
    return 4 + 4 * values


def _request(command: int, payload: bytes = b"") -> bytes:
    return bytes([_OPENING, _REQUEST + len(payload), command, *payload, _CLOSING])


def _spans(data: bytes) -> Iterator[tuple[int, int]]:
    """Each whole frame, stepping over payloads, which may themselves look like frames."""
    at = 0
    while head := _HEAD.search(data, at):
        at = head.start()
        length = data[at + 1] & 0x0F
        if data[at + 1] & 0xF0 == _MEASUREMENT:
            length = (length + 1) * _VALUE_SIZES[data[at + 2] & 0xF0]
        end = at + 4 + length
        if end <= len(data) and data[end - 1] == _CLOSING:
            yield at, end
            at = end
        else:
            at += 1
