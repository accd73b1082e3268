"""From a record as read to one fit for analysis, with an account of every change."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np

from labkit_analysis.cleaning.collapse import trim_collapse
from labkit_analysis.cleaning.draft import LOADED_SHARE, Draft, counted, force_text, length_text
from labkit_analysis.cleaning.gaps import drop_invalid
from labkit_analysis.cleaning.offsets import remove_offsets
from labkit_analysis.cleaning.spikes import remove_spikes
from labkit_analysis.record import Record
from labkit_analysis.signals import (
    Noise,
    noise_level,
    roughness,
    sample_of,
    smooth,
)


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
    noise: Noise
    steps: tuple[CleaningStep, ...]
    warnings: tuple[str, ...]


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
    detail = f"left out {counted(dropped)} with no valid force or displacement"
    steps = [CleaningStep("invalid", True, dropped > 0, detail if dropped else "none")]
    noise = Noise(noise_level(valid.displacement), noise_level(valid.force))
    draft = Draft(valid.displacement, valid.force, noise, force_zero, displacement_zero, warnings)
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
    return Cleaned(cleaned, draft.noise, tuple(steps), tuple(draft.warnings))


def _reduce_noise(draft: Draft) -> list[str]:
    changes = []
    # Slight noise in the force is left, so that the peak stays a value that was really read.
    for name, worth in (("force", 2.5e-3 * draft.peak), ("displacement", 0.0)):
        values = getattr(draft, name)
        noise = getattr(draft.noise, name)
        if noise > max(worth, 1e-4 * np.ptp(values)):
            smoothed, width = smooth(values, noise)
            if width > 1:
                setattr(draft, name, smoothed)
                draft.noise = draft.noise._replace(**{name: noise / width**0.5})
                size = force_text(noise) if name == "force" else length_text(noise)
                changes.append(f"averaged the {name} over {width} samples (noise {size})")
    return changes


def _settle_signs(draft: Draft) -> list[str]:
    changes = []
    if draft.force.max() < LOADED_SHARE * -draft.force.min():
        draft.force = -draft.force
        changes.append("reversed the force, as the loading was all negative")
    force, displacement = sample_of(draft.force), sample_of(draft.displacement)
    if (force * displacement).sum() < 0:
        draft.displacement = -draft.displacement
        changes.append("reversed the displacement, to run with the force")
    return changes


def _remove_seating(draft: Draft) -> list[str]:
    """Move the origin to where the first straight part of the curve meets zero force."""
    force, peak = draft.force, draft.peak
    if -force.min() > LOADED_SHARE * peak or force[0] > 0.1 * peak:
        return []  # under reversed loading, slack comes back in every cycle
    low, high = (_first_passage(draft, share * peak) for share in (0.15, 0.4))
    slack = low - (high - low) * 0.15 / (0.4 - 0.15)
    if high <= low or slack <= max(0.05 * high, 4 * draft.noise.displacement):
        return []
    draft.displacement = draft.displacement - slack
    return [f"took out {length_text(slack)} of slack before the specimen bore load"]


def _first_passage(draft: Draft, force: float) -> float:
    after = int(np.argmax(draft.force >= force))
    pair = slice(max(after - 1, 0), after + 1)
    return float(np.interp(force, draft.force[pair], draft.displacement[pair]))


_STEPS: dict[str, Callable[[Draft], list[str]]] = {
    "spikes": remove_spikes,
    "noise": _reduce_noise,
    "offset": remove_offsets,
    "tail": trim_collapse,
    "sign": _settle_signs,
    "seating": _remove_seating,
}
#: The steps that can be skipped, in the order that they run.
CLEANING_STEPS = tuple(_STEPS)
