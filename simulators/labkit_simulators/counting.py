"""A specimen that counts its samples, so that a record proves by itself that none was lost."""

import numpy as np

from labkit.arrays import Floats
from labkit.errors import InputError
from labkit_simulators.instruments.instrument import Span

#: A prime, so that whole packets or buffers do not add up to whole turns of the count.
PERIOD = 997


class CountingSensor:
    """Each reading is one step above the last, across the middle of the span, then starts over."""

    def __init__(self, span: Span) -> None:
        self.span = span
        self._levels = span.low + span.width * np.linspace(0.1, 0.9, PERIOD)
        self._taken = 0

    def read(self, times: Floats) -> Floats:
        first, self._taken = self._taken, self._taken + len(times)
        return self._levels[np.arange(first, self._taken) % PERIOD]


def count_lost(raw: Floats) -> int:
    """How many samples are missing or NaN between the first and last valid ones of a channel.

    `raw` holds at least 997 readings of the counting specimen. Each gap is counted modulo 997,
    so a repeated sample shows as 996 lost.
    """
    raw = np.asarray(raw, np.float64)
    raw = raw[np.isfinite(raw)]
    if len(raw) >= PERIOD and np.ptp(raw) > 0:
        levels = (raw - raw.min()) * ((PERIOD - 1) / np.ptp(raw))
        counts = np.rint(levels)
        if np.abs(levels - counts).max() < 0.4:
            return int(((np.diff(counts) - 1) % PERIOD).sum())
    raise InputError(
        "these readings are not whole turns of the counting pattern",
        mend=f'Record at least {PERIOD} samples of the virtual wall "counting"',
    )
