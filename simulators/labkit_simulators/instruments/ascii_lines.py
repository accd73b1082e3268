"""Any device that sends lines of text, as the format in a rig file describes them."""

import math
import re

import numpy as np

from labkit.arrays import Floats
from labkit_simulators.instruments.instrument import Inputs, Instrument, Sensor, Settings, take_line

_FIELD = re.compile(r"\{([^{}]+)\}")
_IGNORED, _OVERLOAD = "0", "OL"


class AsciiLines(Instrument):
    """Sends a line for each `request`, or with no request at `rate`. Other lines get no reply."""

    def __init__(self, settings: Settings, inputs: Inputs, now: float) -> None:
        super().__init__(settings, inputs, now)
        self._line_end: str = settings["line_end"]
        self._request: str | None = settings.get("request")
        self._format: str = settings["format"]
        self._decimal: str = settings.get("decimal", ".")
        names = [name for name in _FIELD.findall(self._format) if name != "_"]
        self._sensors = {name: inputs.sensor(name) for name in names}
        if self._request is None:
            self.pacer.start(settings["rate"], now)

    def take_request(self, received: bytearray) -> bytes | None:
        return take_line(received, re.escape(self._line_end.encode()))

    def answer(self, request: bytes, now: float) -> bytes:
        asked = self._request is not None and request == self._request.encode()
        return self._lines(np.array([now])) if asked else b""

    def stream(self, now: float) -> bytes:
        return self._lines(self.pacer.due(now))

    def _lines(self, times: Floats) -> bytes:
        texts = {
            name: _texts(sensor, times, self._decimal) for name, sensor in self._sensors.items()
        }
        # Splitting leaves the fixed text at even places and the names of fields at odd ones.
        columns = [
            texts.get(part, [_IGNORED] * len(times)) if index % 2 else [part] * len(times)
            for index, part in enumerate(_FIELD.split(self._format + self._line_end))
        ]
        return "".join("".join(line) for line in zip(*columns, strict=True)).encode()


def _texts(sensor: Sensor, times: Floats, decimal_mark: str) -> list[str]:
    """Signed numbers with five or six figures at full scale."""
    span = sensor.span
    decimals = max(5 - math.floor(math.log10(span.width)), 0)
    return [
        f"{value:+.{decimals}f}".replace(".", decimal_mark)
        if span.low <= value <= span.high
        else _OVERLOAD
        for value in sensor.read(times).tolist()
    ]
