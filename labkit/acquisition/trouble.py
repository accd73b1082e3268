"""Logging a device's lost and invalid samples: an event for each episode, not for each sample."""

import math

import numpy as np

from labkit.acquisition.readers import Arrival
from labkit.runs.content import Event, Status

_QUIET_SECONDS = 2.0
_KINDS = {Status.LOST: "gap", Status.INVALID: "invalid"}


class TroubleLog:
    """Logs an episode of one status as it begins, and its total if it went on."""

    def __init__(self, device: str, status: Status, rate: float) -> None:
        #: Only the samples between these times on the clock are counted.
        self.since, self.until = -math.inf, math.inf
        self._device = device
        self._status = status
        self._rate = rate
        self._count = self._logged = 0
        self._began = self._latest = 0.0
        self._uncounted = False

    def note(self, arrival: Arrival) -> list[Event]:
        events = []
        if self._count and arrival.time[0] - self._latest > _QUIET_SECONDS + 1 / self._rate:
            events = self.finish()
        readings = arrival.readings
        if arrival.outage or not readings.status.any():
            return events
        times = arrival.time[np.any(readings.status == self._status, axis=0)]
        times = times[(times >= self.since) & (times < self.until)]
        if len(times):
            uncounted = readings.uncounted and self._status == Status.LOST
            self._uncounted = uncounted or (self._uncounted and self._count > 0)
            if not self._count:
                self._began, self._logged = float(times[0]), len(times)
                why = f": {readings.remark}" if readings.remark else ""
                events.append(self._event(self._began, len(times), f"{why}."))
            self._count += len(times)
            self._latest = float(times[-1])
        return events

    def finish(self) -> list[Event]:
        count, self._count = self._count, 0
        if count <= self._logged:
            return []
        length = self._latest - self._began
        return [self._event(self._latest, count, f" in all over the last {length:.1f} s.")]

    def _event(self, time: float, count: int, ending: str) -> Event:
        samples = f"{count} sample{'s' * (count != 1)} {self._status.name.lower()}"
        text = f"{'At least ' * self._uncounted}{samples}{ending}"
        return Event(time, _KINDS[self._status], self._device, text, count / self._rate)
