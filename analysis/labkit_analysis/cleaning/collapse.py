"""What the sensors read during and after a specimen's collapse."""

import numpy as np

from labkit_analysis.cleaning.draft import LOADED_SHARE, Draft, counted, length_text
from labkit_analysis.curve import ULTIMATE_SHARE

#: How long a sudden failure may take, a lag between the sensors included.
_JUMP_SAMPLES = 15


def trim_collapse(draft: Draft) -> list[str]:
    """Cut the record once the specimen has collapsed, and say what was done."""
    cut = _cut_ringing(draft) or _cut_tail(draft)
    return [*_hold_back_jump(draft), *cut]


def _first_for_good_below(draft: Draft, share: float) -> int:
    """The sample from which the force stays under a share of its peak; past the end if none."""
    limit = share * draft.peak
    strong = (draft.force >= limit) | (draft.force <= -limit)
    return len(strong) - int(strong[::-1].argmax())


def _cut_ringing(draft: Draft) -> list[str]:
    """After a fracture the frame rings, and the load cell swings while nothing moves back."""
    last = _first_for_good_below(draft, ULTIMATE_SHARE) - 1
    force, stood = draft.force[last : last + _JUMP_SAMPLES], draft.displacement[last]
    gone = last + int(np.argmax(force * np.sign(force[0]) < LOADED_SHARE * draft.peak))
    left_out = len(draft.force) - gone - 1
    if gone == last or not left_out or not stood or draft.displacement[gone] / stood < 0.995:
        return []
    if (draft.displacement[gone:] / stood).min() < 0.8:
        return []  # the test went on
    draft.keep_until(gone + 1)
    return [f"left out {counted(left_out)} after the force had suddenly vanished"]


def _hold_back_jump(draft: Draft) -> list[str]:
    """Place a sudden failure where the specimen stood before it jumped.

    Otherwise the jump would pass for ductility, the more so if the force sensor lags.
    """
    fallen = _first_for_good_below(draft, ULTIMATE_SHARE)
    start = fallen - _JUMP_SAMPLES
    if fallen == len(draft.force) or start < 10 * _JUMP_SAMPLES:
        return []
    sign = np.sign(draft.displacement[start])
    steps = sign * np.diff(draft.displacement[start - 10 * _JUMP_SAMPLES : fallen + 1])
    usual = np.percentile(np.abs(steps[:-_JUMP_SAMPLES]), 90)
    # Across a gap in the samples the displacement leaps too, but the force rises with it.
    gains = np.diff(np.abs(draft.force[start : fallen + 1]))
    rising = gains > 0.01 * draft.peak + 5 * draft.noise.force
    leaps = (steps[-_JUMP_SAMPLES:] > 10 * usual) & ~rising
    onset = start + 1 + int(leaps.argmax())
    stood = float((sign * draft.displacement[:onset]).max())
    jump = sign * draft.displacement[fallen] - stood
    if not leaps.any() or not usual or jump < 0.02 * stood:
        return []
    draft.displacement = draft.displacement.copy()
    draft.displacement[onset:fallen] = draft.displacement[onset - 1]
    draft.displacement[fallen] = sign * stood * (1 + 1e-6)  # on new ground, for the backbone
    return [
        f"placed the sudden fall of force before the {length_text(jump)} jump that came with it"
    ]


def _cut_tail(draft: Draft) -> list[str]:
    """Leave out what the sensors read once the specimen had stopped bearing load for good."""
    last = _first_for_good_below(draft, LOADED_SHARE) - 1
    before, tail = draft.displacement[: last + 1], draft.displacement[last + 1 :]
    if len(tail) < 2:
        return []
    margin = max(0.02 * float(np.ptp(before)), 6 * draft.noise.displacement)
    if tail.max() <= before.max() + margin and tail.min() >= before.min() - margin:
        return []  # an orderly unloading, which belongs to the last cycle
    draft.keep_until(last + 2)
    return [f"left out {counted(len(tail) - 1)} after the force had fallen below 10 % for good"]
