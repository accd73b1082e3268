"""From a record as read to one fit for analysis, with an account of every change."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace

import numpy as np

from labkit.arrays import Floats
from labkit.units import Dimension
from labkit_analysis.gaps import drop_invalid
from labkit_analysis.record import Record
from labkit_analysis.signals import (
    find_spikes,
    longest_run,
    noise_level,
    roughness,
    sample_of,
    smooth,
)

#: A direction counts as loaded once its force passes this share of the other's.
LOADED_SHARE = 0.1
_SHORTEST_REST = 5


@dataclass(frozen=True)
class CleaningStep:
    """What one step did, in a sentence."""

    name: str
    enabled: bool
    changed: bool
    detail: str


@dataclass(frozen=True)
class Cleaned:
    """A record with no invalid sample, and how it was made."""

    record: Record
    steps: tuple[CleaningStep, ...]
    warnings: tuple[str, ...]


@dataclass
class _Draft:
    """The samples on their way through the steps. Arrays are replaced, never written to."""

    displacement: Floats
    force: Floats
    force_zero: float | None
    displacement_zero: float | None
    warnings: list[str] = field(default_factory=list)

    @property
    def peak(self) -> float:
        return float(max(self.force.max(), -self.force.min()))

    def keep_until(self, stop: int) -> None:
        self.displacement, self.force = self.displacement[:stop], self.force[:stop]


def clean_record(
    record: Record,
    *,
    skip: Collection[str] = (),
    force_zero: float | None = None,
    displacement_zero: float | None = None,
) -> Cleaned:
    """Drop invalid samples, then apply each of `CLEANING_STEPS` that is not in `skip`.

    `force_zero` (N) and `displacement_zero` (mm) are the readings that mean zero, where known.
    """
    valid, warnings = drop_invalid(record)
    dropped = len(record) - len(valid)
    detail = f"left out {_samples(dropped)} with no valid force or displacement"
    steps = [CleaningStep("invalid", True, dropped > 0, detail if dropped else "none")]
    draft = _Draft(valid.displacement, valid.force, force_zero, displacement_zero, warnings)
    for name, apply in _STEPS.items():
        changes = [] if name in skip else apply(draft)
        detail = "switched off" if name in skip else "; ".join(changes) or "nothing to do"
        steps.append(CleaningStep(name, name not in skip, bool(changes), detail))
    for name, values in (("force", draft.force), ("displacement", draft.displacement)):
        if roughness(values) > 0.04 * np.ptp(values):
            draft.warnings.append(
                f"the {name} is mostly noise, or is sampled too coarsely to trace a curve"
            )
    time = None if valid.time is None else valid.time[: len(draft.force)]
    cleaned = replace(record, displacement=draft.displacement, force=draft.force, time=time)
    return Cleaned(cleaned, tuple(steps), tuple(draft.warnings))


def _remove_spikes(draft: _Draft) -> list[str]:
    changes = []
    for name in ("force", "displacement"):
        values = getattr(draft, name)
        if len(spikes := find_spikes(values)):
            sound = np.setdiff1d(np.concatenate((spikes - 1, spikes + 1)), spikes)
            mended = values.copy()
            mended[spikes] = np.interp(spikes, sound, values[sound])
            setattr(draft, name, mended)
            changes.append(f"bridged {_samples(len(spikes))} of {name}")
            if name == "force" and np.abs(values[spikes]).max() > 1.02 * draft.peak:
                draft.warnings.append(
                    f"the largest force reading, {_force(np.abs(values[spikes]).max())}, was taken "
                    "for a spike; if it was real, skip the spikes step"
                )
    return changes


def _reduce_noise(draft: _Draft) -> list[str]:
    changes = []
    # Slight noise in the force is left, so that the peak stays a value that was really read.
    for name, worth in (("force", 2.5e-3 * draft.peak), ("displacement", 0.0)):
        values = getattr(draft, name)
        noise = noise_level(values)
        if noise > max(worth, 1e-4 * np.ptp(values)):
            smoothed, width = smooth(values, noise)
            if width > 1:
                setattr(draft, name, smoothed)
                size = _force(noise) if name == "force" else _length(noise)
                changes.append(f"averaged the {name} over {width} samples (noise {size})")
    return changes


def _remove_offsets(draft: _Draft) -> list[str]:
    rest = _samples_at_rest(draft)
    force_zero = _force_zero(draft, rest) if draft.force_zero is None else draft.force_zero
    if force_zero:
        draft.force = draft.force - force_zero
    zero = draft.displacement_zero
    if zero is None:
        zero = _displacement_zero(draft, rest)
    if zero:
        draft.displacement = draft.displacement - zero
    found = [_force(force_zero)] * bool(force_zero) + [_length(zero)] * bool(zero)
    return [f"took {' and '.join(found)} as zero"] if found else []


def _samples_at_rest(draft: _Draft) -> int:
    """How many samples pass before loading starts; 1 if it starts at once."""
    rest = len(draft.force)
    for values in (draft.force, draft.displacement):
        band = max(5 * noise_level(values), 2e-3 * float(np.ptp(values)))
        rest = int(np.argmax(np.abs(values[:rest] - values[0]) > band)) or rest
    if rest < _SHORTEST_REST:
        return 1
    # The last samples in the band are already on their way out of it.
    return rest // 2


def _force_zero(draft: _Draft, rest: int) -> float:
    reading = float(np.median(draft.force[:rest]))
    largest = float(max(draft.force.max() - reading, reading - draft.force.min()))
    if rest == 1 or abs(reading) <= max(5e-3 * largest, 3 * noise_level(draft.force)):
        return 0.0
    if _pauses_at_zero(draft.force[2 * rest :], reading):
        return 0.0
    if abs(reading) > 0.25 * largest:
        draft.warnings.append(
            f"the record starts at rest under {_force(reading)}, which was taken for a real load; "
            "if it is an offset, give it as the force zero"
        )
        return 0.0
    if abs(reading) > 0.02 * largest:
        draft.warnings.append(
            f"the {_force(reading)} read at rest was taken for an offset; "
            'if it was a real load, give "0 kN" as the force zero'
        )
    return reading


def _pauses_at_zero(force: Floats, opening: float) -> bool:
    """Whether the loading later dwells at the sensor's own zero, which shows that to be true."""
    at_zero, *beside = (
        longest_run(np.abs(force - level) < abs(opening) / 4) for level in (0, opening, -opening)
    )
    return min(beside) > 0 and at_zero > 3 * max(beside) + _SHORTEST_REST


def _displacement_zero(draft: _Draft, rest: int) -> float:
    displacement, force = draft.displacement, draft.force
    start = float(np.median(displacement[:rest]))
    if abs(np.median(force[:rest])) <= 0.05 * draft.peak:
        return start
    # The record starts under load, so its own zero stands unless the curve is far from it.
    crossed = int(np.argmax(force * force[0] <= 0))
    if crossed and (force * -np.sign(force[0])).max() > LOADED_SHARE * draft.peak:
        share = force[crossed - 1] / (force[crossed - 1] - force[crossed])
        start = float(np.interp(share, (0, 1), displacement[crossed - 1 : crossed + 1]))
    if abs(start) <= 0.1 * np.ptp(displacement):
        return 0.0
    draft.warnings.append(
        f"the record starts under load and far from zero displacement, so {_length(start)} was "
        "taken as zero; if you know the true one, give it as the displacement zero"
    )
    return start


def _settle_signs(draft: _Draft) -> list[str]:
    changes = []
    if draft.force.max() < LOADED_SHARE * -draft.force.min():
        draft.force = -draft.force
        changes.append("reversed the force, as the loading was all negative")
    force, displacement = sample_of(draft.force), sample_of(draft.displacement)
    if (force * displacement).sum() < 0:
        draft.displacement = -draft.displacement
        changes.append("reversed the displacement, to run with the force")
    return changes


def _remove_seating(draft: _Draft) -> list[str]:
    """Move the origin to where the first straight part of the curve meets zero force."""
    force, peak = draft.force, draft.peak
    if -force.min() > LOADED_SHARE * peak or force[0] > 0.1 * peak:
        return []  # under reversed loading, slack comes back in every cycle
    low, high = (_first_passage(draft, share * peak) for share in (0.15, 0.4))
    slack = low - (high - low) * 0.15 / (0.4 - 0.15)
    if high <= low or slack <= max(0.05 * high, 4 * noise_level(draft.displacement)):
        return []
    draft.displacement = draft.displacement - slack
    return [f"took out {_length(slack)} of slack before the specimen bore load"]


def _first_passage(draft: _Draft, force: float) -> float:
    after = int(np.argmax(draft.force >= force))
    pair = slice(max(after - 1, 0), after + 1)
    return float(np.interp(force, draft.force[pair], draft.displacement[pair]))


def _cut_tail(draft: _Draft) -> list[str]:
    """Leave out what the sensors read once the specimen had stopped bearing load for good."""
    loaded = np.abs(draft.force) > LOADED_SHARE * draft.peak
    last = len(loaded) - 1 - int(np.argmax(loaded[::-1]))
    before, tail = draft.displacement[: last + 1], draft.displacement[last + 1 :]
    if len(tail) < 2:
        return []
    margin = max(0.02 * float(np.ptp(before)), 6 * noise_level(draft.displacement))
    if tail.max() <= before.max() + margin and tail.min() >= before.min() - margin:
        return []  # an orderly unloading, which belongs to the last cycle
    draft.keep_until(last + 2)
    return [f"left out {_samples(len(tail) - 1)} after the force had fallen below 10 % for good"]


def _samples(count: int) -> str:
    return f"{count} sample{'' if count == 1 else 's'}"


def _force(value: float) -> str:
    return Dimension.FORCE.format(value, digits=3)


def _length(value: float) -> str:
    return Dimension.LENGTH.format(value, digits=3)


_STEPS: dict[str, Callable[[_Draft], list[str]]] = {
    "spikes": _remove_spikes,
    "noise": _reduce_noise,
    "offset": _remove_offsets,
    "tail": _cut_tail,
    "sign": _settle_signs,
    "seating": _remove_seating,
}
#: The steps that can be skipped, in the order that they run.
CLEANING_STEPS = tuple(_STEPS)
