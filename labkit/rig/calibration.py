"""From an instrument's raw readings to a channel's values."""

import datetime
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.polynomial import Polynomial
from pydantic import Field, model_validator

from labkit.arrays import Floats
from labkit.errors import InputError
from labkit.settings import KeyProblem, Section
from labkit.settings.fields import AnyQuantity
from labkit.units import conversion_factor


@dataclass(frozen=True)
class Calibration:
    """A polynomial, or straight lines through points, from raw readings to the channel's unit."""

    #: Coefficients of rising powers of the raw reading.
    polynomial: tuple[float, ...] = ()
    #: (raw, value) in rising order of raw. The first and last lines continue beyond the table.
    points: tuple[tuple[float, float], ...] = ()
    serial: str = ""
    date: datetime.date | None = None
    due: datetime.date | None = None

    def apply(self, raw: Floats) -> Floats:
        if self.points:
            return _through_points(raw, np.array(self.points))
        value = np.full(np.shape(raw), self.polynomial[-1])
        for coefficient in self.polynomial[-2::-1]:
            value = value * raw + coefficient
        return value

    def invert(self, value: Floats) -> Floats:
        """The raw readings that give these values; for a polynomial, those nearest its line."""
        if self.points:
            return _through_points(value, np.array(sorted(point[::-1] for point in self.points)))
        raw = (value - self.polynomial[0]) / self.polynomial[1]
        if len(self.polynomial) > 2:
            slope = Polynomial(self.polynomial).deriv()
            for _ in range(20):
                raw = raw - (self.apply(raw) - value) / slope(raw)
        return raw

    def is_overdue(self, today: datetime.date) -> bool:
        return self.due is not None and self.due < today


class CalibrationTable(Section):
    """`[channels.NAME.calibration]` as written."""

    points: tuple[tuple[AnyQuantity, AnyQuantity], ...] | None = Field(default=None, min_length=2)
    polynomial: tuple[float, ...] | None = Field(default=None, min_length=2)
    serial: str = Field(default="", coerce_numbers_to_str=True)
    date: datetime.date | None = None
    due: datetime.date | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.points and self.polynomial:
            raise KeyProblem("polynomial", "cannot stand beside points", mend="Keep one of them")
        if self.polynomial and self.polynomial[1] == 0:
            raise KeyProblem(
                "polynomial",
                "has no linear term",
                mend="List the coefficients in rising powers: [offset, gain, ...]",
            )
        if self.date and self.due and self.due < self.date:
            raise KeyProblem("due", "is before the calibration's date", mend="Correct one of them")
        return self

    def resolve(self, raw_unit: str, unit: str) -> Calibration:
        """The calibration from `raw_unit` to `unit`; with no curve, a plain conversion."""
        points = self._points_in(raw_unit, unit)
        polynomial = self.polynomial or ()
        if len(points) == 2:
            (raw_0, value_0), (raw_1, value_1) = points
            gain = (value_1 - value_0) / (raw_1 - raw_0)
            polynomial, points = (value_0 - gain * raw_0, gain), ()
        elif not points and not polynomial:
            try:
                polynomial = (0.0, conversion_factor(raw_unit, unit))
            except InputError:
                raise KeyProblem(
                    "calibration",
                    f"is needed to turn the device's {raw_unit} into {unit}",
                    mend=f'Add calibration.points = [["0 {raw_unit}", "0 {unit}"], '
                    f'["1 {raw_unit}", "... {unit}"]] from the sensor\'s certificate',
                ) from None
        return Calibration(polynomial, points, self.serial, self.date, self.due)

    def _points_in(self, raw_unit: str, unit: str) -> tuple[tuple[float, float], ...]:
        key = ("calibration", "points")
        try:
            points = sorted((raw.to(raw_unit), value.to(unit)) for raw, value in self.points or ())
        except InputError as error:
            raise KeyProblem(
                key, error.problem, mend=f"Write each point as [reading in {raw_unit}, {unit}]"
            ) from None
        steps = np.diff(np.reshape(points, (-1, 2)), axis=0)
        if (steps[:, 0] == 0).any() or not ((steps[:, 1] > 0).all() or (steps[:, 1] < 0).all()):
            raise KeyProblem(
                key,
                "do not rise, or fall, steadily with the reading",
                mend="Correct or remove the point that repeats or turns back",
            )
        return tuple(points)


def _through_points(x: Floats, points: Floats) -> Floats:
    known_x, known_y = points.T
    line = np.clip(np.searchsorted(known_x, x) - 1, 0, len(known_x) - 2)
    slopes = np.diff(known_y) / np.diff(known_x)
    return np.asarray(known_y[line] + slopes[line] * (x - known_x[line]), dtype=np.float64)
