"""How a reduced-scale wall of the same materials differs from the wall at full size."""

from labkit.units import Dimension

#: A specimen's value is the full-size one times its scale to this power.
SCALE_POWERS = {
    Dimension.LENGTH: 1,
    Dimension.AREA: 2,
    Dimension.FORCE: 2,
    Dimension.MOMENT: 3,
    Dimension.STIFFNESS: 1,
    Dimension.STRESS: 0,
}
