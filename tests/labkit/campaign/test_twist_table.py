import math

import pytest

from labkit.campaign import twist_of_table
from labkit.errors import InputError
from labkit.tables import read_table


def twist(tmp_path, text):
    path = tmp_path / "twist.csv"
    path.write_text(text, encoding="utf-8")
    return twist_of_table(read_table(path))


@pytest.mark.parametrize(("unit", "radians"), [("rad", 1), ("mrad", 1e-3), ("°", math.pi / 180)])
def test_columns_are_known_by_their_units(tmp_path, unit, radians):
    found = twist(tmp_path, f"Twist ({unit}),Load [kN],Roof [in]\n0,0,0\n0.2,90,0.5\n-0.1,99,2\n")
    assert found == [(0, 0), *map(pytest.approx, [(12.7, 0.2 * radians), (50.8, -0.1 * radians)])]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("d [mm],rotation\n1,0.1\n2,0.2\n", "with their units"),
        ("d [mm],e [mm],r [rad]\n1,1,0.1\n2,2,0.2\n", "needs one column"),
        ("d [mm],r [rad]\n2,0.1\n1,0.2\n", 'line 3, column "d": the displacement does not rise'),
        ("d [mm],r [rad]\n0,0.1\n1,0.2\n", 'line 2, column "d": the displacement does not rise'),
        ("d [mm],r [rad]\n1,0.1\n2,\n3,0.3\n", 'line 3, column "r": has no number'),
    ],
)
def test_mistakes(tmp_path, text, said):
    with pytest.raises(InputError, match=said):
        twist(tmp_path, text)
