"""ME-Systeme GSV-8 bridge amplifier, sending float32 values."""

import struct
from collections.abc import Callable

import numpy as np

from labkit.arrays import Floats
from labkit_simulators.instruments.instrument import Inputs, Instrument, Settings, Span, take_bytes

_START, _END = 0xAA, 0x85
_CHANNELS = 8
_BRIDGE = Span(-3.5, 3.5)  # mV/V
_LOWEST_RATE = 1.0

_DONE, _OTHER_SETTING_CHANGED = 0x00, 0x01
_UNKNOWN_COMMAND, _NOT_IMPLEMENTED, _BAD_FRAME = 0x40, 0x41, 0x42
_BAD_PARAMETER, _TOO_LARGE, _TOO_SMALL, _WRONG_PARAMETER_COUNT = 0x50, 0x54, 0x55, 0x5B
# Reading the unit and choosing the data type exist, but their arguments are not confirmed.
_UNCONFIRMED = (0x0F, 0x81)


class Gsv8(Instrument):
    """Wakes up streaming all eight channels at 10 Hz."""

    def __init__(self, settings: Settings, inputs: Inputs, now: float) -> None:
        super().__init__(settings, inputs, now)
        span = _BRIDGE if settings.get("raw_unit", "mV/V") == "mV/V" else None
        self._sensors = [inputs.sensor(str(number + 1), span) for number in range(_CHANNELS)]
        self._baud: int = settings.get("baud", 115200)
        self._rate = 10.0
        self._count = _CHANNELS
        self._zeros = np.zeros(_CHANNELS)
        # Kept and reported only: that the device applies them to float32 values is not confirmed.
        self._scales = [sensor.span.high for sensor in self._sensors]
        self._offsets = [0.0] * _CHANNELS
        self.pacer.start(self._rate, now)

    def take_request(self, received: bytearray) -> bytes | None:
        while len(received) >= 2 and (received[0] != _START or received[1] >> 6 != 0b10):
            del received[0]
        return take_bytes(received, 4 + (received[1] & 0x0F)) if len(received) >= 2 else None

    def answer(self, request: bytes, now: float) -> bytes:
        if request[-1] != _END or request[1] >> 4 != 0x9:
            return _response(_BAD_FRAME)
        commands: dict[int, tuple[str, Callable[..., bytes]]] = {
            0x23: ("", self._stop),
            0x24: ("", lambda: self._start(now)),
            0x3B: ("", lambda: self._frames(np.array([now]))),
            0x0C: ("B", lambda channel: self._zero(channel, now)),
            0x8A: ("", lambda: _float_response(self._rate)),
            0x8B: ("f", lambda rate: self._set_rate(rate, now)),
            0x14: ("B", lambda channel: _recall(self._scales, channel)),
            0x15: ("Bf", lambda channel, value: _store(self._scales, channel, value)),
            0x9A: ("B", lambda channel: _recall(self._offsets, channel)),
            0x9B: ("Bf", lambda channel, value: _store(self._offsets, channel, value)),
            0x49: ("B", self._report_count),
            0x4A: ("BH", lambda index, count: self._set_count(index, count, now)),
            0x63: ("B", self._report_rate_limit),
        }
        if request[2] not in commands:
            return _response(_NOT_IMPLEMENTED if request[2] in _UNCONFIRMED else _UNKNOWN_COMMAND)
        layout, command = commands[request[2]]
        if len(request) - 4 != struct.calcsize(f">{layout}"):
            return _response(_WRONG_PARAMETER_COUNT)
        return command(*struct.unpack(f">{layout}", request[3:-1]))

    def stream(self, now: float) -> bytes:
        times = self.pacer.due(now)
        return self._frames(times) if len(times) else b""

    def _frames(self, times: Floats) -> bytes:
        values = np.empty((len(times), self._count), ">f4")
        saturated = np.zeros(len(times), bool)
        for index, sensor in enumerate(self._sensors[: self._count]):
            reading = sensor.read(times)
            limited = reading.clip(sensor.span.low, sensor.span.high)
            saturated |= limited != reading
            values[:, index] = limited - self._zeros[index]
        frames = np.empty((len(times), 4 + 4 * self._count), np.uint8)
        frames[:, 0] = _START
        frames[:, 1] = 0x10 + self._count - 1
        frames[:, 2] = 0xB0 + saturated
        frames[:, 3:-1] = values.view(np.uint8)
        frames[:, -1] = _END
        return frames.tobytes()

    def _start(self, now: float) -> bytes:
        if not self.pacer.running:
            self.pacer.start(self._rate, now)
        return _response(_DONE)

    def _stop(self) -> bytes:
        self.pacer.stop()
        return _response(_DONE)

    def _zero(self, channel: int, now: float) -> bytes:
        if channel > _CHANNELS:
            return _response(_BAD_PARAMETER)
        for index in _indices(channel):
            sensor = self._sensors[index]
            reading = sensor.read(np.array([now]))
            self._zeros[index] = reading.clip(sensor.span.low, sensor.span.high)[0]
        return _response(_DONE)

    @property
    def _highest_rate(self) -> float:
        return float(np.float32(self._baud / (10 * (4 + 4 * self._count))))

    def _set_rate(self, rate: float, now: float) -> bytes:
        if not _LOWEST_RATE <= rate <= self._highest_rate:
            return _response(_TOO_SMALL if rate < _LOWEST_RATE else _TOO_LARGE)
        self._rate = rate
        if self.pacer.running:
            self.pacer.start(rate, now)
        return _response(_DONE)

    def _report_rate_limit(self, which: int) -> bytes:
        if which > 1:
            return _response(_BAD_PARAMETER)
        return _float_response(_LOWEST_RATE if which else self._highest_rate)

    def _report_count(self, index: int) -> bytes:
        return _response(_BAD_PARAMETER) if index else _response(_DONE, self._count.to_bytes(2))

    def _set_count(self, index: int, count: int, now: float) -> bytes:
        if index:
            return _response(_BAD_PARAMETER)
        if not 1 <= count <= _CHANNELS:
            return _response(_TOO_LARGE if count else _TOO_SMALL)
        self._count = count
        if self._rate <= self._highest_rate:
            return _response(_DONE)
        self._set_rate(self._highest_rate, now)
        return _response(_OTHER_SETTING_CHANGED)


def _response(status: int, payload: bytes = b"") -> bytes:
    return bytes([_START, 0x50 + len(payload), status, *payload, _END])


def _float_response(value: float) -> bytes:
    return _response(_DONE, struct.pack(">f", value))


def _indices(channel: int) -> range:
    return range(channel - 1, channel) if channel else range(_CHANNELS)


def _recall(values: list[float], channel: int) -> bytes:
    if not 1 <= channel <= _CHANNELS:
        return _response(_BAD_PARAMETER)
    return _float_response(values[channel - 1])


def _store(values: list[float], channel: int, value: float) -> bytes:
    if channel > _CHANNELS:
        return _response(_BAD_PARAMETER)
    for index in _indices(channel):
        values[index] = value
    return _response(_DONE)
