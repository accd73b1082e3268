"""A backbone as a material of OpenSees."""

from labkit.units import Dimension, UnitSystem
from labkit_analysis.backbone import Backbone
from labkit_analysis.curve import Curve, Point

# No pinching, no damage and no softer unloading: a backbone says nothing of these.
_PLAIN_LOOPS = (1.0, 1.0, 0.0, 0.0, 0.0)
# OpenSees refuses a vertical drop, so each point lies at least this far beyond the last.
_LEAST_STEP = 1.001


def opensees_material(
    backbone: Backbone, *, tag: int = 1, units: UnitSystem = UnitSystem.SI, python: bool = False
) -> str:
    """A `Hysteretic` material in kN and mm, or kip and in; as Tcl, or for OpenSeesPy.

    A direction that was not loaded mirrors the other.
    """
    force, length = Dimension.FORCE.shown_factor(units), Dimension.LENGTH.shown_factor(units)
    values = [
        sign * value
        for sign, curve in ((1, backbone.positive), (-1, backbone.negative))
        for point in _three_points(curve or backbone.average)
        for value in (point.force * force, point.displacement * length)
    ]
    numbers = [f"{value:.6g}" for value in values] + [str(value) for value in _PLAIN_LOOPS]
    if python:
        return f'ops.uniaxialMaterial("Hysteretic", {tag}, {", ".join(numbers)})'
    return f"uniaxialMaterial Hysteretic {tag} {' '.join(numbers)}"


def _three_points(curve: Curve) -> list[Point]:
    """70 % rising, the peak and the ultimate point; 90 % rising too if those two are one."""
    peak = curve.peak
    shares = (0.7, 0.9) if curve.ultimate == peak else (0.7,)
    points = [curve.rising_to(share * peak.force) or peak for share in shares]
    points = [*points, peak, curve.ultimate][:3]
    for index in (1, 2):
        least = _LEAST_STEP * points[index - 1].displacement
        points[index] = Point(max(points[index].displacement, least), points[index].force)
    return points
