"""RIFTEK RF60x and Acuity AR100 and AR500 lasers, polled or streaming."""

import math
import struct
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from labkit.acquisition.driver import Readings
from labkit.errors import DeviceError
from labkit.settings.fields import Duration, Length
from labkit_drivers.link import BadAnswer, Link
from labkit_drivers.riftek_decoder import Answer, RiftekDecoder, distances, find_answer, request
from labkit_drivers.settings import (
    BUS_TIMEOUT,
    SerialSettings,
    Timeout,
    check_lowest_rate,
    check_rate,
    require_range,
)

_IDENTIFY, _READ, _WRITE, _RESULT, _START, _STOP = 1, 2, 3, 6, 7, 8
_LASER, _CONTROL, _PERIOD_LOW, _PERIOD_HIGH = 0x00, 0x02, 0x08, 0x09
_TRIGGERED = 0x01


class _GaugeSettings(SerialSettings):
    parity: Literal["none", "even", "odd"] = "even"
    device_id: int = Field(default=1, ge=1, le=127)
    #: In mm. When given, a gauge of another range is refused.
    measuring_range: Length | None = Field(default=None, gt=0)

    def input_units(self) -> Mapping[str, str]:
        return {"distance": "mm"}


class RiftekSettings(_GaugeSettings):
    timeout: Timeout = BUS_TIMEOUT

    def bus_id(self) -> int:
        return self.device_id

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.check_line_carries(6)
        return self


class RiftekStreamSettings(_GaugeSettings):
    """It cannot share a bus: any request, to any gauge, ends the stream."""

    #: What the gauge counts its stream period in: a microsecond on the RF602.
    period_step: Duration = Field(default=1e-6, gt=0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_rate(self, min(9400, 0.1 / self.period_step), "the gauge")
        check_lowest_rate(self, 1 / (65535 * self.period_step), 'Use driver = "riftek"')
        self.check_line_carries(4)
        return self


class _Gauge:
    """The requests that both drivers make."""

    def __init__(self, settings: _GaugeSettings) -> None:
        self._settings = settings
        self.link = Link(settings, "An AR500 may use odd parity; the protocol must be binary")

    def open(self) -> tuple[str, float]:
        """Connect and switch the laser on. Returns the identity, and the range in mm."""
        self.link.open()
        data = self.link.insist(self._identify).data
        kind, firmware, serial, base, size = struct.unpack("<BBHHH", data)
        identity = (
            f"RIFTEK type {kind}, serial {serial}, firmware {firmware}, "
            f"range {size} mm from {base} mm"
        )
        if size == 0:
            raise DeviceError(f"The {identity} has no range", mend="Have it calibrated again")
        require_range(self._settings.measuring_range, size, identity)
        self.set({_LASER: 1})
        return identity, size

    def request(self, code: int, *message: int) -> bytes:
        return request(self._settings.device_id, code, *message)

    def ask(self, size: int, code: int, *message: int) -> Answer:
        find = partial(find_answer, size)
        return self.link.ask(self.request(code, *message), find, 2 * size, names="nothing")

    def get(self, parameter: int) -> int:
        return self.link.insist(lambda: self.ask(1, _READ, parameter)).data[0]

    def set(self, parameters: Mapping[int, int]) -> None:
        """A write gets no answer, so each is read back."""
        for parameter, value in parameters.items():
            self.link.send(self.request(_WRITE, parameter, value))
        for parameter, value in parameters.items():
            if (kept := self.get(parameter)) != value:
                raise DeviceError(
                    f"The gauge keeps {kept} in parameter {parameter:02X}h when set to {value}",
                    mend="Check the rate against its manual, and its set-up",
                )

    def _identify(self) -> Answer:
        try:
            return self.ask(8, _IDENTIFY)
        except BadAnswer as error:
            if error.heard:  # the request has ended any stream, but its tail is still coming
                self.link.settle()
            raise


class Riftek:
    """The driver "riftek"."""

    Settings = RiftekSettings

    def __init__(self, settings: RiftekSettings, inputs: Sequence[str]) -> None:
        self._gauge = _Gauge(settings)
        self._counter: int | None = None

    def open(self) -> str:
        identity, self._range = self._gauge.open()
        self._counter = None
        return identity

    def poll(self) -> Readings:
        previous, self._counter = self._counter, None
        try:
            answer = self._gauge.ask(2, _RESULT)
        except BadAnswer as error:
            return error.readings(1)
        if previous is not None and answer.counter != (previous + 1) % 4:
            return Readings.lost(1, remark="answer out of sequence")
        self._counter = answer.counter
        result = np.array([int.from_bytes(answer.data, "little")])
        raw, status, remarks = distances(result, np.array([answer.fresh]), self._range)
        return Readings(raw, status, ", ".join(remarks))

    def close(self) -> None:
        self._gauge.link.close()


class RiftekStream:
    """The driver "riftek-stream"."""

    Settings = RiftekStreamSettings

    def __init__(self, settings: RiftekStreamSettings, inputs: Sequence[str]) -> None:
        self._gauge = _Gauge(settings)
        steps = round(1 / (settings.rate * settings.period_step))
        # Rounding must not make the stream faster than its line.
        self._steps = max(steps, math.ceil(settings.wire_time(4) / settings.period_step))
        self._rate = 1 / (self._steps * settings.period_step)

    def open(self) -> str:
        identity, measuring_range = self._gauge.open()
        timed = self._gauge.get(_CONTROL) & ~_TRIGGERED
        high, low = divmod(self._steps, 256)
        self._gauge.set({_CONTROL: timed, _PERIOD_HIGH: high, _PERIOD_LOW: low})
        self._decoder = RiftekDecoder(measuring_range)
        return identity

    def start(self) -> float:
        self._gauge.link.send(self._gauge.request(_START))
        return self._rate

    def read(self) -> Readings:
        return self._decoder.feed(self._gauge.link.receive())

    def close(self) -> None:
        self._gauge.link.close(self._gauge.request(_STOP))
