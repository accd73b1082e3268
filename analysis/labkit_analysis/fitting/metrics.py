"""How well predictions match what was measured."""

from dataclasses import dataclass
from math import nan

import numpy as np
from scipy.special import chdtrc

from labkit.arrays import Floats


@dataclass(frozen=True)
class Ratios:
    """Of measured over predicted, for the rows where both are positive. `deviation` has n − 1."""

    rows: int
    mean: float
    deviation: float
    cov: float
    min: float
    max: float


@dataclass(frozen=True)
class Metrics:
    """Errors are measured less predicted, in the target's unit. What cannot be had is NaN.

    `rmse` divides by the number of rows. `r2` is the squared Pearson correlation, which forgives
    a bias; `determination` is 1 − RSS/TSS, which does not.
    """

    rows: int
    rmse: float
    mean_error: float
    mae: float
    r2: float
    determination: float
    ratio: Ratios


@dataclass(frozen=True)
class VarianceTest:
    """Koenker's form of the Breusch-Pagan test, of the squared residuals on the predictions."""

    statistic: float
    p: float


def measure(measured: Floats, predicted: Floats) -> Metrics:
    """Over the rows that have a prediction."""
    known = np.isfinite(predicted)
    measured, predicted = measured[known], predicted[known]
    if not known.any():
        return Metrics(0, nan, nan, nan, nan, nan, _ratios(measured, predicted))
    errors = measured - predicted
    squares, variance = float(np.mean(errors**2)), float(measured.var())
    return Metrics(
        len(errors),
        squares**0.5,
        float(errors.mean()),
        float(np.abs(errors).mean()),
        _squared_correlation(measured, predicted),
        1 - squares / variance if variance else nan,
        _ratios(measured, predicted),
    )


def check_constant_variance(measured: Floats, predicted: Floats) -> VarianceTest:
    squares = (measured - predicted) ** 2
    if squares.mean() < 1e-14 * measured.var():  # nothing is left but rounding
        return VarianceTest(nan, nan)
    statistic = len(measured) * _squared_correlation(squares, predicted)
    return VarianceTest(statistic, float(chdtrc(1, statistic)))


def _squared_correlation(first: Floats, second: Floats) -> float:
    if np.ptp(first) == 0 or np.ptp(second) == 0:
        return nan
    return float(np.corrcoef(first / np.ptp(first), second / np.ptp(second))[0, 1] ** 2)


def _ratios(measured: Floats, predicted: Floats) -> Ratios:
    positive = (measured > 0) & (predicted > 0)
    ratios = measured[positive] / predicted[positive]
    if not len(ratios):
        return Ratios(0, nan, nan, nan, nan, nan)
    mean, deviation = float(ratios.mean()), float(ratios.std(ddof=1)) if len(ratios) > 1 else nan
    return Ratios(
        len(ratios), mean, deviation, deviation / mean, float(ratios.min()), float(ratios.max())
    )
