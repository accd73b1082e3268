"""Finding the readings that mean no force and no displacement."""

import math

import numpy as np

from labkit.arrays import Floats
from labkit_analysis.cleaning.draft import LOADED_SHARE, Draft, force_text, length_text
from labkit_analysis.cyclic.reversals import find_reversals
from labkit_analysis.signals import longest_run

_SHORTEST_REST = 5
#: The factor within which an opening force and displacement count as a point of one curve.
_LEEWAY = 3


def remove_offsets(draft: Draft) -> list[str]:
    """Subtract the zeros that were given or can be found, and say what they were."""
    rest = _samples_at_rest(draft)
    force_zero = _force_zero(draft, rest) if draft.force_zero is None else draft.force_zero
    if force_zero:
        draft.force = draft.force - force_zero
    zero = draft.displacement_zero
    if zero is None:
        zero = _displacement_zero(draft, rest)
    if zero:
        draft.displacement = draft.displacement - zero
    found = [force_text(force_zero)] * bool(force_zero) + [length_text(zero)] * bool(zero)
    return [f"took {' and '.join(found)} as zero"] if found else []


def _samples_at_rest(draft: Draft) -> int:
    """How many samples pass before loading starts; 1 if it starts at once."""
    rest = len(draft.force)
    for values, noise in zip((draft.displacement, draft.force), draft.noise, strict=True):
        band = max(6 * noise, 2e-3 * float(np.ptp(values)))
        rest = (
            int(np.argmax((values[:rest] > values[0] + band) | (values[:rest] < values[0] - band)))
            or rest
        )
    if rest < _SHORTEST_REST:
        return 1
    # The last samples in the band are already on their way out of it.
    return rest // 2


def _force_zero(draft: Draft, rest: int) -> float:
    reading = float(np.median(draft.force[:rest]))
    largest = float(max(draft.force.max() - reading, reading - draft.force.min()))
    if abs(reading) <= max(5e-3 * largest, 3 * draft.noise.force):
        return 0.0
    explained = _share_explained(draft)
    if rest == 1 and not _first_cycle_centres_on(draft, reading):
        if (
            abs(reading) > 0.05 * largest
            and abs(explained) < 1 / _LEEWAY
            and _starts_at_zero(draft)
        ):
            draft.warnings.append(
                f"the record starts under {force_text(reading)} at about zero displacement, which "
                "makes the stiffness too high; give the force zero if that is an offset, or the "
                "displacement zero if the gauge was zeroed under load"
            )
        return 0.0
    if _pauses_at_zero(draft.force[2 * rest :], reading) or 1 / _LEEWAY < explained < _LEEWAY:
        return 0.0
    if abs(reading) > 0.25 * largest:
        draft.warnings.append(
            f"the record starts under {force_text(reading)}, which was taken for a real load; "
            "if it is an offset, give it as the force zero"
        )
        return 0.0
    if abs(reading) > 0.02 * largest:
        draft.warnings.append(
            f"the opening {force_text(reading)} was taken for an offset; "
            'if it was a real load, give "0 kN" as the force zero'
        )
    return reading


def _first_cycle_centres_on(draft: Draft, force: float) -> bool:
    """With no rest to go by, a first cycle that swings evenly about the start shows an offset."""
    tips = find_reversals(draft.displacement, draft.force, draft.noise).samples[1:-1][:2]
    if len(tips) < 2:
        return False
    out, back = draft.force[tips] - force
    return bool(out * back < 0 and abs(out + back) / 2 < 0.25 * min(abs(force), abs(out)))


def _share_explained(draft: Draft) -> float:
    """The force that the opening displacement calls for at the first slope, over the one read."""
    displacement, force = draft.displacement, draft.force
    change = np.abs(force - force[0])
    later = int(np.argmax(change >= 0.2 * change.max()))
    called_for = displacement[0] * (force[later] - force[0])
    read = force[0] * (displacement[later] - displacement[0])
    return float(called_for / read) if read else math.inf


def _starts_at_zero(draft: Draft) -> bool:
    return bool(abs(draft.displacement[0]) <= 0.01 * np.ptp(draft.displacement))


def _pauses_at_zero(force: Floats, opening: float) -> bool:
    """Whether the loading later dwells at the sensor's own zero, which shows that to be true."""
    band = abs(opening) / 4
    at_zero, *beside = (
        longest_run((force > level - band) & (force < level + band))
        for level in (0, opening, -opening)
    )
    return min(beside) > 0 and at_zero > 3 * max(beside) + _SHORTEST_REST


def _displacement_zero(draft: Draft, rest: int) -> float:
    displacement, force = draft.displacement, draft.force
    # A slow start passes for a rest, so no more samples are taken than the noise calls for.
    noisy = draft.noise.displacement > 1e-6 * np.ptp(displacement)
    start = float(np.median(displacement[: min(rest, 25) if noisy else 1]))
    if abs(np.median(force[:rest])) <= 0.05 * draft.peak:
        return start
    # The record starts under load, so its own zero stands unless the curve is far from it.
    crossed = int(np.argmax(force * force[0] <= 0))
    if crossed and (force * -np.sign(force[0])).max() > LOADED_SHARE * draft.peak:
        share = force[crossed - 1] / (force[crossed - 1] - force[crossed])
        start = float(np.interp(share, (0, 1), displacement[crossed - 1 : crossed + 1]))
    elif 0 < _share_explained(draft) < _LEEWAY:
        return 0.0  # an envelope that leaves out its origin, or a logger started late
    if abs(start) <= 0.1 * np.ptp(displacement):
        return 0.0
    draft.warnings.append(
        f"the record starts under load and far from zero displacement, so {length_text(start)} was "
        "taken as zero; if you know the true one, give it as the displacement zero"
    )
    return start
