"""The optoNCDT's stream: blocks of three-byte words, with a counter that numbers the losses."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from labkit.acquisition.driver import Readings
from labkit.arrays import Flags, Integers, Octets
from labkit.runs.content import Status
from labkit_drivers.frames import FrameFinder, Pattern, fits, marked, with_gaps

COUNTER, DISTANCE = "COUNTER", "DIST1"

_WORDS = 1 << 18
_FULL_SCALE = 65520
_NOMINAL = (643, 64877)
_ERRORS = {
    262075: "baud rate too low",
    262076: "no target",
    262077: "target too near",
    262078: "target too far",
    262080: "cannot be evaluated",
    262081: "peak too wide",
    262082: "laser off",
}
# How soon after a jump of the counter the next block must follow, to vouch for that jump.
_NEAR = 64


class OptoNcdtDecoder:
    """`words` names a block's words in order; the range is in mm."""

    def __init__(self, words: Sequence[str], measuring_range: float, mastered: bool) -> None:
        first, further = [0x00, 0x40, 0x80], [0x00, 0x40, 0xC0]
        tags = first + further * (len(words) - 1) + first
        pattern = {offset: (0xC0, tag) for offset, tag in enumerate(tags)}
        self._frames = FrameFinder(3 * len(words), partial(_block_starts, pattern))
        self._words = list(words)
        self._range = measuring_range
        self._mastered = mastered
        self._counter = _Counter() if COUNTER in words else None

    def feed(self, data: bytes) -> Readings:
        frames, skipped = self._frames.feed(data)
        digits = (frames & 0x3F).reshape(len(frames), len(self._words), 3)
        blocks = digits @ np.array([1, 1 << 6, 1 << 12], dtype=np.int64)
        words = blocks[:, self._words.index(DISTANCE)]
        if self._counter is None:
            lost, uncounted = self._frames.estimate_lost(skipped), bool(skipped.any())
        else:
            counts = blocks[:, self._words.index(COUNTER)]
            words, lost, uncounted = self._counter.follow(counts, words)
        return self._readings(words, lost, uncounted)

    def _readings(self, words: Integers, lost: Integers, uncounted: bool) -> Readings:
        distance = (102 * words / _FULL_SCALE - (51 if self._mastered else 1)) * self._range / 100
        errors = words >= min(_ERRORS) if self._mastered else words > _FULL_SCALE
        margin = ((words < _NOMINAL[0]) | (words > _NOMINAL[1])) & ~errors & (not self._mastered)
        status, remarks = marked((1, len(words)), (margin, Status.SATURATED, "end of the range"))
        status[:, errors] = Status.INVALID
        remarks += [_ERRORS.get(word, "impossible word") for word in words[errors].tolist()]
        if lost.any():
            remarks.append("missing or corrupt bytes")
        raw = np.where(errors, words, distance)[np.newaxis]
        return with_gaps(raw, status, lost, remarks, uncounted=uncounted)


def _block_starts(pattern: Pattern, data: Octets) -> Flags:
    starts = fits(pattern, data)
    starts[1:] &= data[:-1] >= 0x40  # of two low bytes in a row, either may be the stray one
    return starts


class _Counter:
    """Counts missing blocks. A jump is believed only once the next block follows on from it,
    since one flipped bit would otherwise invent a gap of thousands of samples.
    """

    def __init__(self) -> None:
        self._last: int | None = None
        self._doubted: tuple[int, int] | None = None

    def follow(self, counts: Integers, words: Integers) -> tuple[Integers, Integers, bool]:
        """The words to keep, the losses before each, and whether any loss is of unknown size."""
        if self._last is not None and self._doubted is None and len(counts):
            expected = (self._last + 1 + np.arange(len(counts))) % _WORDS
            if np.array_equal(counts, expected):
                self._last = int(counts[-1])
                return words, np.zeros_like(words), False
        kept: list[tuple[int, int]] = []
        restarted = False
        for count, word in zip(counts.tolist(), words.tolist(), strict=True):
            if self._doubted is not None:
                (doubted_count, doubted_word), self._doubted = self._doubted, None
                step = (count - doubted_count) % _WORDS
                lost = 0 if self._last is None else (doubted_count - self._last - 1) % _WORDS
                backwards = lost >= _WORDS // 2
                if 0 < step <= (1 if backwards or self._last is None else _NEAR):
                    kept.append((doubted_word, 1 if backwards else lost))
                    restarted |= backwards
                    self._last = doubted_count
            if self._last is not None and count == (self._last + 1) % _WORDS:
                kept.append((word, 0))
                self._last = count
            else:
                self._doubted = (count, word)
        table = np.array(kept, dtype=np.int64).reshape(-1, 2)
        return table[:, 0], table[:, 1], restarted
