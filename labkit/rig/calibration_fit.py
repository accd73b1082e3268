"""Fitting a calibration to reference points, and how good it is."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from labkit.arrays import Floats
from labkit.errors import InputError
from labkit.rig.calibration import Calibration

# A sensor whose points stray further than this from their line probably has a mistyped one.
_SUSPECT_SHARE = 0.01


@dataclass(frozen=True)
class CalibrationFit:
    """Errors are in `unit`; shares are of the full scale, the span of the references."""

    calibration: Calibration
    raw_unit: str
    unit: str
    raw: Floats
    reference: Floats
    #: The calibration's value less the reference, at each point.
    errors: Floats
    #: The largest departure from the least-squares line, as a share.
    nonlinearity: float
    #: The largest difference between loading and unloading at one reference, as a share.
    hysteresis: float | None
    warnings: tuple[str, ...]

    @property
    def full_scale(self) -> float:
        return float(np.ptp(self.reference))

    @property
    def largest_error(self) -> float:
        return float(np.abs(self.errors).max())

    @property
    def rms_error(self) -> float:
        return float(np.sqrt(np.mean(self.errors**2)))

    def keys(self) -> dict[str, object]:
        """The curve as keys of a rig file's `calibration` table."""
        curve = self.calibration
        if len(curve.polynomial) > 2:
            return {"polynomial": [float(f"{term:.12g}") for term in curve.polynomial]}
        ends = np.array([self.raw.min(), self.raw.max()])
        points = curve.points or tuple(zip(ends, curve.apply(ends), strict=True))
        return {
            "points": [[f"{x:.10g} {self.raw_unit}", f"{y:.10g} {self.unit}"] for x, y in points]
        }


def fit_calibration(
    raw: ArrayLike,
    reference: ArrayLike,
    *,
    raw_unit: str,
    unit: str,
    degree: int = 1,
    table: bool = False,
) -> CalibrationFit:
    """A least-squares polynomial, or with `table` lines through each reference's mean reading.

    Give the points in the order they were taken, so that unloading can be told from loading.
    """
    readings, values = np.asarray(raw, np.float64), np.asarray(reference, np.float64)
    _check_points(readings, values, 1 if table else degree)
    line = _polynomial(readings, values, 1)
    calibration = _table(readings, values) if table else _polynomial(readings, values, degree)
    slopes = np.diff(calibration.apply(np.linspace(readings.min(), readings.max(), 200)))
    if not ((slopes > 0).all() or (slopes < 0).all()):
        raise InputError(
            "the curve turns back within the calibrated range",
            mend="Lower the degree, or correct the point that is out of line",
        )
    errors, full_scale = calibration.apply(readings) - values, float(np.ptp(values))
    warnings = []
    if table or len(np.unique(values)) == degree + 1:
        warnings.append(
            "The curve passes through every reference, so its error shows only scatter."
        )
    if np.abs(errors).max() > _SUSPECT_SHARE * full_scale:
        worst = int(np.abs(errors).argmax())
        share = abs(errors[worst]) / full_scale
        warnings.append(
            f"Point {worst + 1} ({values[worst]:g} {unit}) is off by {share:.1%} of full scale: "
            "check it, or fit a curve of higher degree."
        )
    on_line = line.apply(readings)
    hysteresis = _hysteresis(on_line, values)
    return CalibrationFit(
        calibration=calibration,
        raw_unit=raw_unit,
        unit=unit,
        raw=readings,
        reference=values,
        errors=errors,
        nonlinearity=float(np.abs(on_line - values).max()) / full_scale,
        hysteresis=None if hysteresis is None else hysteresis / full_scale,
        warnings=tuple(warnings),
    )


def _check_points(raw: Floats, reference: Floats, degree: int) -> None:
    if raw.ndim != 1 or raw.shape != reference.shape or not np.isfinite([raw, reference]).all():
        raise InputError("each point needs a reading and a reference", mend="Fill in or remove it")
    if not 1 <= degree <= 5:
        raise InputError(f"a degree of {degree} is not supported", mend="Choose 1 to 5")
    if min(len(np.unique(raw)), len(np.unique(reference))) <= degree:
        raise InputError(
            f"a curve of degree {degree} needs {degree + 1} points that differ in both reading "
            "and reference",
            mend="Add points, and check that the sensor responds to the load",
        )


def _polynomial(raw: Floats, reference: Floats, degree: int) -> Calibration:
    terms = Polynomial.fit(raw, reference, degree).convert().coef
    return Calibration(polynomial=tuple(map(float, np.pad(terms, (0, degree + 1 - len(terms))))))


def _table(raw: Floats, reference: Floats) -> Calibration:
    points = sorted((float(raw[reference == v].mean()), float(v)) for v in np.unique(reference))
    steps = np.diff(points, axis=0)
    if (steps[:, 0] == 0).any() or len(set(np.sign(steps[:, 1]))) > 1:
        raise InputError(
            "the readings do not rise, or fall, steadily with the reference",
            mend="Correct or remove the point that repeats or turns back",
        )
    return Calibration(points=tuple(points))


def _hysteresis(value: Floats, reference: Floats) -> float | None:
    steps = np.sign(np.diff(reference))
    approach = np.concatenate([steps[:1], steps])
    gaps = [
        abs(value[rising].mean() - value[falling].mean())
        for level in np.unique(reference)
        if (rising := (reference == level) & (approach > 0)).any()
        and (falling := (reference == level) & (approach < 0)).any()
    ]
    return float(max(gaps)) if gaps else None
