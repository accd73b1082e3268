"""Readings that leap off the curve and belong to the sensor, not to the specimen."""

import numpy as np

from labkit.arrays import Flags, Floats, Integers
from labkit_analysis.cleaning.draft import Draft, counted, force_text
from labkit_analysis.signals import roughness, sample_of

_LONGEST_SPIKE = 3
_NEIGHBOURS = 5
#: Of a channel's range: the least leap of a spike, and one that no loading explains.
_SPIKE_SHARE, _HUGE_SHARE = 0.015, 0.15


def remove_spikes(draft: Draft) -> list[str]:
    """Bridge the spikes in both channels, and say how many there were."""
    found = {
        "force": _find_spikes(draft.force, draft.displacement, is_force=True),
        "displacement": _find_spikes(draft.displacement, draft.force, is_force=False),
    }
    changes = []
    for name, spikes in found.items():
        if not len(spikes):
            continue
        values = getattr(draft, name)
        sound = np.setdiff1d(np.clip(np.append(spikes - 1, spikes + 1), 0, len(values) - 1), spikes)
        mended = values.copy()
        mended[spikes] = np.interp(spikes, sound, values[sound])
        setattr(draft, name, mended)
        changes.append(f"bridged {counted(len(spikes))} of {name}")
        if name == "force" and (largest := np.abs(values[spikes]).max()) > 1.02 * draft.peak:
            draft.warnings.append(
                f"the largest force reading, {force_text(largest)}, was taken for a spike; "
                "if it was real, skip the spikes step"
            )
    return changes


def _find_spikes(values: Floats, other: Floats, *, is_force: bool) -> Integers:
    """A sudden failure leaps once and stays, so neither it nor the peak before it is a spike."""
    if len(values) < 4 * _NEIGHBOURS:
        return np.empty(0, np.int64)
    span = _usual_range(values)
    sizes = np.abs(np.diff(values))
    leaps = np.flatnonzero(sizes > max(_SPIKE_SHARE * span, 7 * roughness(values)))
    spikes = _short_spikes(values, sizes, leaps)
    # What lasts longer, or has no way back, is a fault only if the other channel felt nothing.
    leaps = leaps[~np.isin(leaps, spikes) & ~np.isin(leaps + 1, spikes)]
    if not len(leaps):
        return spikes
    felt = np.abs(other[leaps + 1] - other[leaps])
    leaps = leaps[felt <= 3 * _usual_step(other, leaps) + 0.005 * _usual_range(other)]
    fast = np.percentile(sample_of(sizes[sizes > 0]), 90)
    is_huge = sizes[leaps] > max(_HUGE_SHARE * span, 10 * fast)
    # A channel that is read seldom and held between readings has no usual step to go by.
    usual = _usual_step(values, leaps)
    is_abrupt = (sizes[leaps] > 15 * usual) & (usual > 0.05 * fast)
    faults = (
        *_bursts(values, leaps[is_huge | is_abrupt]),
        *_stray_ends(values, leaps[is_huge], is_force),
    )
    return np.unique(np.concatenate((spikes, *faults)))


def _usual_range(values: Floats) -> float:
    low, high = np.percentile(sample_of(values), (2, 98))
    return float(high - low)


def _short_spikes(values: Floats, sizes: Floats, leaps: Integers) -> Integers:
    """Samples that leap far from a calm curve and are back on it within three samples."""
    spikes = []
    around = np.arange(1, _NEIGHBOURS + 1)
    for width in range(1, _LONGEST_SPIKE + 1):
        out = leaps[leaps + width < len(sizes)]
        out = out[_returns(values, out, out + width)]
        back = out + width
        before = np.median(sizes.take(out[:, None] - around, mode="wrap"), axis=1)
        after = np.median(sizes.take(back[:, None] + around, mode="wrap"), axis=1)
        found = np.minimum(sizes[out], sizes[back]) > 6 * np.maximum(before, after)
        spikes.append((out[found, None] + np.arange(1, width + 1)).ravel())
    return np.unique(np.concatenate(spikes))


def _returns(values: Floats, out: Integers, back: Integers) -> Flags:
    """Whether the step after each sample of `back` undoes that after its sample of `out`."""
    away, home = values[out + 1] - values[out], values[back + 1] - values[back]
    leap = np.minimum(np.abs(away), np.abs(home))
    return np.asarray((away * home < 0) & (np.abs(values[back + 1] - values[out]) < 0.4 * leap))


def _usual_step(values: Floats, at: Integers) -> Floats:
    """The size of the steps around each sample, the two largest aside."""
    near = np.clip(at[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS + 2), 0, len(values) - 1)
    return np.sort(np.abs(np.diff(values[near])))[:, -3]


def _bursts(values: Floats, leaps: Integers) -> list[Integers]:
    """Stretches between a leap and its undoing, as when a sensor reads zero for a moment."""
    out, back = leaps[:-1], leaps[1:]
    found = _returns(values, out, back) & (back - out <= max(25, len(values) // 100))
    bursts: list[Integers] = []
    for start, last in zip(out[found], back[found], strict=True):
        if not bursts or start != bursts[-1][-1]:  # between two bursts lies the true curve
            bursts.append(np.arange(start + 1, last + 1))
    return bursts


def _stray_ends(values: Floats, leaps: Integers, is_force: bool) -> list[Integers]:
    """The first or last samples, if a leap parts them from the rest."""
    ends = [(np.arange(at + 1), at, at + 1) for at in leaps[leaps < _LONGEST_SPIKE]]
    late = leaps[leaps >= len(values) - 1 - _LONGEST_SPIKE]
    ends += [(np.arange(at + 1, len(values)), at + 1, at) for at in late]
    # A force nearer zero may be the unloaded start, or the failure.
    return [
        samples
        for samples, stray, sound in ends
        if not is_force or abs(values[stray]) > abs(values[sound])
    ]
