"""Tracing the backbone of one loading direction. Here that direction is always the positive."""

from dataclasses import dataclass, replace

import numpy as np

from labkit.arrays import Floats, Integers
from labkit_analysis.curve import ULTIMATE_SHARE, Curve
from labkit_analysis.cyclic.levels import Level, group_levels

_MOST_REFINEMENTS = 16
#: Shares of a push's own largest force: a loss that no chord may bridge, and a collapse.
_FAILURE_SHARE, _COLLAPSE_SHARE = 0.15, 0.3
#: The share of the peak by which a push may come onto new ground above the backbone.
_EARLY_SHARE = 0.25
#: Shares of a push's amplitude: where it slows and may rest, and where it is at its very tip.
_SLOWING_SHARE, _TIP_SHARE = 0.03, 0.003


@dataclass(frozen=True, eq=False)
class Side:
    """A record seen from one direction, with the samples of each push in that direction."""

    displacement: Floats
    force: Floats
    pushes: tuple[slice, ...]
    levels: tuple[Level, ...]
    #: The standard deviation of the force's noise.
    noise: float
    #: Whether the record is itself an envelope, running once from tip to tip.
    is_envelope: bool


def view_side(displacement: Floats, force: Floats, reversals: Integers, noise: float) -> Side:
    """Find the half cycles that move out into positive displacement."""
    pushes = []
    at = displacement[reversals]
    if at[0] > max(at[1], 0) and force[0] > 0.1 * force.max():
        # The record starts at a tip. If it only runs to the other, it is an envelope.
        pushes.append(slice(reversals[1], None, -1) if len(at) == 2 else slice(0, 1))
    for index in np.flatnonzero((at[1:] > at[:-1]) & (at[1:] > 0)):
        pushes.append(slice(reversals[index], reversals[index + 1] + 1))
    pushes = [push for push in pushes if force[push].max() > 0]
    levels = group_levels(float(displacement[push].max()) for push in pushes)
    return Side(displacement, force, tuple(pushes), levels, noise, len(at) == 2)


def first_cycle_curve(side: Side) -> Curve | None:
    """The curve over new ground in each level's first push, through the true peak.

    After the peak a reloading stays under the backbone all the way, so only its tip counts.
    """
    pieces = [(np.zeros(1), np.zeros(1))]
    peak = int(side.force.argmax())
    tolerance = max(5e-4 * side.force[peak], 5 * side.noise)
    margin = _EARLY_SHARE * side.force[peak]
    firsts = [side.pushes[level.members[0]] for level in side.levels if level.primary]
    for push in firsts:
        displacement, force = side.displacement[push], side.force[push]
        last = (pieces[-1][0][-1], pieces[-1][1][-1])
        piece = _new_ground(displacement, force, last, tolerance)
        if not len(piece[0]) or (
            push.stop is not None and push.stop < peak and piece[1].max() < last[1]
        ):
            continue  # a weak cycle before the peak lies under the backbone
        if not side.is_envelope and force[0] < -margin:
            steepest = _steepest(displacement, force, last)
            piece = _without_early_force(*piece, last, steepest, margin)
        collapses = piece[1][-1] < (1 - _COLLAPSE_SHARE) * piece[1].max()
        if push.start > peak and piece[0][-1] < 2.2 * last[0] and not collapses:
            piece = piece[0][-1:], np.array([tip_force(displacement, force)])
        elif push is not firsts[-1]:
            piece = _without_relaxation(*piece)
        pieces.append(piece)
    if not any(piece[1].any() for piece in pieces):
        return None
    displacement, force = (np.concatenate(each) for each in zip(*pieces, strict=True))
    curve = _with_final_drop(_through_peak(Curve(displacement, force), side), side)
    return replace(curve, cyclic=len(firsts) > 2)


def tip_force(displacement: Floats, force: Floats) -> float:
    """The force on arriving at the tip of a push, before any of it ebbs in a hold."""
    return float(force[displacement >= (1 - _TIP_SHARE) * displacement.max()].max(initial=0))


def later_cycle_curve(side: Side, number: int) -> Curve | None:
    """The curve through the tips of each level's second (or third...) push."""
    points = [(0.0, 0.0)]
    for level in side.levels:
        if level.primary and len(level.members) >= number:
            push = side.pushes[level.members[number - 1]]
            displacement, force = side.displacement[push], side.force[push]
            for index in (force.argmax(), displacement.argmax()):
                if displacement[index] > points[-1][0] and force[index] > 0:
                    points.append((displacement[index], force[index]))
    return Curve(*np.array(points).T) if len(points) > 1 else None


def _new_ground(
    displacement: Floats, force: Floats, last: tuple[float, float], tolerance: float
) -> tuple[Floats, Floats]:
    """The samples of a push that go further than any before."""
    furthest = np.maximum.accumulate(np.concatenate(([last[0]], displacement[:-1])))
    new = (displacement > furthest) & (force > -tolerance)
    displacement, force = _simplify(displacement[new], np.maximum(force[new], 0), tolerance)
    if last[0] > 0 and len(force):
        # A reloading comes in under the backbone: join it at the tangent from the last point.
        # The tangent may not reach past a failure, or it would bridge the fall.
        failed = np.maximum.accumulate(force) - force > _FAILURE_SHARE * force.max()
        top = int(failed.argmax()) or len(force)
        joins = int(np.argmax((force[:top] - last[1]) / (displacement[:top] - last[0])))
        displacement, force = displacement[joins:], force[joins:]
    return displacement, force


def _steepest(displacement: Floats, force: Floats, last: tuple[float, float]) -> float:
    """How steeply the backbone can go on: no more than its secant, or at first the push's own."""
    if last[0] > 0:
        return last[1] / last[0]
    low, high = (int(np.argmax(force >= share * force.max())) for share in (0.0, 0.7))
    run = displacement[high] - displacement[low]
    return float((force[high] - force[low]) / run) if displacement[low] < 0 < run else np.inf


def _without_early_force(
    displacement: Floats, force: Floats, last: tuple[float, float], slope: float, margin: float
) -> tuple[Floats, Floats]:
    """A wide loop comes onto new ground with force that it gained on the other side of zero."""
    slopes = (force - last[1]) / (displacement - last[0])
    slope = max(slope, slopes[-1])
    if (slopes[0] - slope) * (displacement[0] - last[0]) <= margin:
        return displacement, force
    meets = int(np.argmax(slopes <= slope))
    pair = [meets - 1, meets]
    above = force[pair] - last[1] - slope * (displacement[pair] - last[0])
    at = float(np.interp(0, -above, displacement[pair]))
    if not meets or at >= displacement[meets]:
        return displacement[meets:], force[meets:]
    corner = last[1] + slope * (at - last[0])
    return np.append(at, displacement[meets:]), np.append(corner, force[meets:])


def _without_relaxation(displacement: Floats, force: Floats) -> tuple[Floats, Floats]:
    """Leave out the force that ebbs while a push stands at its tip."""
    tip = int(np.searchsorted(displacement, (1 - _SLOWING_SHARE) * displacement[-1]))
    stop = len(force) - int(force[tip:][::-1].argmax())
    return displacement[:stop], force[:stop]


def _simplify(displacement: Floats, force: Floats, tolerance: float) -> tuple[Floats, Floats]:
    """Few points whose lines stay within `tolerance` of all (Douglas and Peucker's method)."""
    if len(force) < 3:
        return displacement, force
    kept = np.unique([0, force.argmax(), len(force) - 1])
    for _ in range(_MOST_REFINEMENTS):
        error = np.abs(force - np.interp(displacement, displacement[kept], force[kept]))
        worst = np.maximum(np.maximum.reduceat(error, kept[:-1]), tolerance)
        added = np.flatnonzero(error[:-1] == np.repeat(worst, np.diff(kept)))
        if not len(added):
            break
        kept = np.union1d(kept, added)
    return displacement[kept], force[kept]


def _through_peak(curve: Curve, side: Side) -> Curve:
    """Add the largest force if it came on old ground, as in a repeat or a hold."""
    peak = int(side.force.argmax())
    displacement, force = side.displacement[peak], side.force[peak]
    if force <= curve.peak.force:
        return curve
    # In a wide loop it can come anywhere, even near zero, where it would pass for stiffness.
    displacement = max(
        displacement, curve.displacement[np.argmax(curve.force >= 0.9 * curve.peak.force)]
    )
    other = curve.displacement != displacement
    place = np.searchsorted(curve.displacement[other], displacement)
    return Curve(
        np.insert(curve.displacement[other], place, displacement),
        np.insert(curve.force[other], place, force),
    )


def _with_final_drop(curve: Curve, side: Side) -> Curve:
    """Add a loss of strength that came with no further displacement at the end of the record."""
    push = side.pushes[-1]
    if push.stop != len(side.force) or curve.ultimate_reached:
        return curve
    displacement, force = side.displacement[push], side.force[push]
    tip = int(displacement.argmax())
    lowest = max(force[tip:].min(), 0.0)
    if displacement[tip] < curve.end.displacement or lowest > ULTIMATE_SHARE * curve.peak.force:
        return curve
    # The start of an unloading loses force too, but gives back displacement as it does.
    given_back = displacement[tip] - displacement[tip + force[tip:].argmin()]
    if given_back > 0.25 * (force[tip] - lowest) / curve.secant_stiffness(0.4):
        return curve
    return Curve(
        np.append(curve.displacement, curve.end.displacement), np.append(curve.force, lowest)
    )
