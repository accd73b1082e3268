"""Mark-10 Series 5 force gauge. Compression is positive."""

import math

from labkit_simulators.instruments.instrument import (
    Inputs,
    Instrument,
    Settings,
    Span,
    read_once,
    take_line,
)

#: For each unit's command: what replies call it, and its size in N.
_UNITS = {
    "N": ("N", 1.0),
    "KN": ("kN", 1e3),
    "MN": ("mN", 1e-3),
    "LB": ("lbF", 4.4482216152605),
    "OZ": ("ozF", 4.4482216152605 / 16),
    "KG": ("kgF", 9.80665),
    "G": ("gF", 9.80665e-3),
}
_IDENTITY = {"RN": "Series 5", "RM": "M5", "RV": "1.00", "RS": "3456789"}
_UNKNOWN_COMMAND = "*10"
# The real reply to an overload is not confirmed; a client must not take this one for a number.
_OVERLOAD = "OVER"


class Mark10(Instrument):
    """Wakes up holding the peak compression, and acknowledges no setting."""

    def __init__(self, settings: Settings, inputs: Inputs, now: float) -> None:
        super().__init__(settings, inputs, now)
        self._unit = settings.get("raw_unit", "N").upper().removesuffix("F")
        self._newtons_per_reading = _UNITS[self._unit][1]
        capacity = inputs.reach("force", 2500 / self._newtons_per_reading)
        self._sensor = inputs.sensor("force", Span(-1.1 * capacity, 1.1 * capacity))
        self._capacity = capacity * self._newtons_per_reading
        self._mode = "PC"
        self._zero = 0.0
        self._peaks = {"PT": 0.0, "PC": 0.0}

    def take_request(self, received: bytearray) -> bytes | None:
        return take_line(received, rb"\r")

    def answer(self, request: bytes, now: float) -> bytes:
        command = request.decode("ascii", "replace").strip()
        reply = self._reply(command, now) if command else None
        return b"" if reply is None else f"{reply}\r\n".encode("ascii")

    def _reply(self, command: str, now: float) -> str | None:
        if command in ("?", "?C", "?PT", "?PC"):
            live = self._measure(now)
            return self._shown(self._peaks.get(command[1:] or self._mode, live))
        if command == "LIST":
            return f"V{_IDENTITY['RV']};{self._unit};{self._mode};FULL"
        if command in _UNITS:
            self._unit = command
        elif command in ("CUR", "PT", "PC"):
            self._mode = command
        elif command in ("Z", "CLR"):
            if command == "Z" and math.isfinite(force := self._measure(now)):
                self._zero += force
            self._peaks = {"PT": 0.0, "PC": 0.0}
        else:
            return _IDENTITY.get(command, _UNKNOWN_COMMAND)
        return None

    def _measure(self, now: float) -> float:
        """In N, and infinite in overload."""
        reading = read_once(self._sensor, now)
        if abs(reading) > self._sensor.span.high:
            return math.inf
        force = reading * self._newtons_per_reading - self._zero
        self._peaks = {"PT": min(self._peaks["PT"], force), "PC": max(self._peaks["PC"], force)}
        return force

    def _shown(self, force: float) -> str:
        name, size = _UNITS[self._unit]
        decimals = max(4 - math.floor(math.log10(self._capacity / size) + 1e-9), 0)
        return f"{force / size:z.{decimals}f} {name}" if math.isfinite(force) else _OVERLOAD
