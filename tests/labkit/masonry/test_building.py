import numpy as np
import pytest

from example_walls import FLEXURAL, PARTIAL
from labkit.errors import InputError
from labkit.masonry import NamedWall, building_backbone, predict


def force_at(wall, displacement):
    points = [(0, 0), *((p.displacement, p.force) for p in predict(wall).backbone)]
    return np.interp(displacement, *zip(*points, strict=True))


def test_equal_walls_add_up():
    building = building_backbone([NamedWall("A", FLEXURAL), NamedWall("B", FLEXURAL)])
    points = predict(FLEXURAL).backbone
    assert building.displacements[1:] == pytest.approx([point.displacement for point in points])
    assert building.forces[1:] == pytest.approx([2 * point.force for point in points])
    assert not building.warnings


def test_each_wall_follows_its_own_displacement_under_twist():
    short = FLEXURAL.changed(length=1400)
    walls = [NamedWall("A", FLEXURAL, 2000), NamedWall("B", short, -1000)]
    building = building_backbone(walls, twist=[(10, 0.001), (30, 0.005)])
    for moved, angle in ((4, 0.0004), (10, 0.001), (25, 0.004), (50, 0.009)):
        expected = force_at(FLEXURAL, moved + 2000 * angle) + force_at(short, moved - 1000 * angle)
        assert np.interp(moved, building.displacements, building.forces) == pytest.approx(expected)
    assert building.forces[-1] == pytest.approx(0.8 * building.forces.max())
    assert "backbone of A, its fall is continued" in building.warnings[0]


def test_coupling_fixes_the_ends_and_halves_the_last_stiffness():
    last = predict(FLEXURAL.changed(ends="fixed")).backbone[-1]
    building = building_backbone([NamedWall("A", FLEXURAL)], coupled=True)
    assert building.forces[-1] == pytest.approx(last.force)
    assert building.displacements[-1] == pytest.approx(2 * last.displacement)


def test_what_cannot_be_summed_is_refused():
    with pytest.raises(InputError, match='"P" has no backbone'):
        building_backbone([NamedWall("P", PARTIAL)])
    with pytest.raises(InputError, match="does not keep moving forward"):
        building_backbone([NamedWall("A", FLEXURAL, -2000)], twist=[(1, 0.001)])
