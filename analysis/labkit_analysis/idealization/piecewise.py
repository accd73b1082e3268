"""The least-squares fit of a few joined straight lines to a curve."""

import numpy as np

from labkit.arrays import Floats
from labkit.errors import InputError
from labkit_analysis.curve import Curve, Point

MOST_SEGMENTS = 10
_GRID_POINTS = 400
_CANDIDATE_CORNERS = 60


def check_segments(segments: int) -> None:
    if not 1 <= segments <= MOST_SEGMENTS:
        raise InputError(
            f"a fit cannot have {segments} segments", mend=f"Ask for 1 to {MOST_SEGMENTS}"
        )


def fit_piecewise(curve: Curve, segments: int = 3) -> tuple[Point, ...]:
    """The corners, from the origin, of the lines with the least squared error in force.

    The error is integrated over displacement, so it does not depend on how the curve was sampled.
    """
    from scipy.optimize import least_squares  # slow to import, and only this fit needs it

    check_segments(segments)
    reach, peak = curve.end.displacement, curve.peak.force
    # Denser near the origin, where a ductile wall's whole elastic range lies.
    edges = np.linspace(0, 1, _GRID_POINTS + 1) ** 2
    at, weight = (edges[1:] + edges[:-1]) / 2, np.sqrt(np.diff(edges))
    force = np.interp(at * reach, curve.displacement, curve.force) / peak

    def solve(knots: Floats) -> tuple[Floats, Floats]:
        hats = np.column_stack([np.interp(at, knots, unit) for unit in np.eye(len(knots))[1:]])
        heights = np.linalg.lstsq(hats * weight[:, None], force * weight)[0]
        return heights, (hats @ heights - force) * weight

    def spread(log_lengths: Floats) -> Floats:
        ends = np.cumsum(np.exp(log_lengths))
        return np.concatenate(([0.0], ends / ends[-1]))

    def errors(log_lengths: Floats) -> Floats:
        return solve(spread(log_lengths))[1]

    start = np.log(np.diff(_best_corners_on_curve(at, force, weight, segments)))
    best = least_squares(errors, start, bounds=(-9, 1), max_nfev=40, gtol=1e-12)
    knots = spread(best.x)
    heights = np.concatenate(([0.0], solve(knots)[0]))
    return tuple(map(Point, (knots * reach).tolist(), (heights * peak).tolist()))


def _best_corners_on_curve(at: Floats, force: Floats, weight: Floats, segments: int) -> Floats:
    """A start that is near the global optimum, by dynamic programming over corners on the curve."""
    corners = np.linspace(0, 1, _CANDIDATE_CORNERS) ** 2
    heights = np.interp(corners, np.append(0, at), np.append(0, force))
    cost = np.full((len(corners), len(corners)), np.inf)
    for start in range(len(corners) - 1):
        ends = corners[start + 1 :, None]
        slopes = (heights[start + 1 :, None] - heights[start]) / (ends - corners[start])
        errors = (heights[start] + slopes * (at - corners[start]) - force) * weight
        cost[start, start + 1 :] = (errors**2 * ((at > corners[start]) & (at <= ends))).sum(axis=1)
    total, came_from = cost[0], []
    for _ in range(segments - 1):
        through = total[:, None] + cost
        came_from.append(through.argmin(axis=0))
        total = through.min(axis=0)
    path = [len(corners) - 1]
    for previous in reversed(came_from):
        path.append(previous[path[-1]])
    return corners[[0, *reversed(path)]]
