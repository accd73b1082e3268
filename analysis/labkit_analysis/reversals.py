"""Where the loading turns round."""

from dataclasses import dataclass

import numpy as np

from labkit.arrays import Flags, Floats, Integers
from labkit_analysis.signals import noise_level


def find_reversals(displacement: Floats, force: Floats) -> Integers:
    """The first sample, every turning point and the last sample: the bounds of the half cycles.

    As in rainflow counting, minor swings are taken out from the inside, smallest first, so no
    threshold has to suit both the first small cycles and the last large ones.
    """
    points = _local_extremes(displacement)
    span, peak = float(np.ptp(displacement)), float(np.abs(force).max())
    limits = _Limits(
        noise=min(6 * noise_level(displacement), 0.1 * span),
        span=span,
        force=min(max(0.02 * peak, 8 * noise_level(force)), 0.25 * peak),
    )
    while len(points) > 2:
        at = displacement[points]
        swings = np.abs(np.diff(at))
        padded = np.concatenate(([np.inf], swings, [np.inf]))
        removable = (swings <= padded[:-2]) & (swings <= padded[2:])
        removable &= ~_are_real(at, force[points], swings, limits)
        # Of two equal neighbours only one may go in a pass.
        beside = np.concatenate(([False], removable, [False]))
        removable[1::2] &= ~(beside[:-2] | beside[2:])[1::2]
        if not removable.any():
            break
        keep = np.ones(len(points), bool)
        keep[:-1] &= ~removable
        keep[1:] &= ~removable
        # A minor swing at an end takes only the end with it.
        keep[1] |= removable[0]
        keep[-2] |= removable[-1]
        points = points[keep]
    points[0], points[-1] = 0, len(displacement) - 1
    return points


@dataclass(frozen=True)
class _Limits:
    noise: float
    span: float
    force: float


def _local_extremes(values: Floats) -> Integers:
    """Both ends and every change of direction; of tied values, the first."""
    steps = np.diff(values)
    moving = np.flatnonzero(steps)
    rising = steps[moving] > 0
    turns = moving[:-1][rising[1:] != rising[:-1]] + 1
    return np.concatenate(([0], turns, [len(values) - 1]))


def _are_real(displacement: Floats, force: Floats, swings: Floats, limits: _Limits) -> Flags:
    """Which swings are loading or unloading, rather than noise or a slip."""
    change = np.abs(np.diff(force))
    reached = np.maximum.accumulate(np.abs(displacement - displacement[0]))[1:]
    # A slip or a crack sheds force too, but only an unloading is followed by a reloading.
    regained = np.append(change[1:], np.inf) >= 0.5 * change
    unloads = (change >= 0.5 * np.abs(force[:-1])) & regained & (swings >= 0.005 * reached)
    travels = (swings >= 0.15 * reached) & (swings >= 0.02 * limits.span)
    felt = change >= limits.force
    real = (felt & (unloads | travels)) | (swings >= 0.3 * limits.span)
    return real & (swings > limits.noise)
