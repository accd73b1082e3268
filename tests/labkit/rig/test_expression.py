import numpy as np
import pytest

from labkit.errors import InputError
from labkit.rig.expression import Expression

UNITS = {"top": "mm", "base": "in", "a": "kN", "b": "N"}
VALUES = {name: np.array([x]) for name, x in {"top": 61.4, "base": 1, "a": 3, "b": 4000}.items()}


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("(top - base) / 3.6 m", "%", 1),
        ("a + b", "kN", 7),
        ("sqrt(a^2 + b**2)", "kN", 5),
        ("-abs(a - b) * 500 mm", "kN*m", -0.5),
        ("max(top, base) - mean(top, base)", "mm", 18),
    ],
)
def test_formulas_respect_units(text, unit, expected):
    assert Expression(text, unit, UNITS).evaluate(VALUES) == pytest.approx([expected])


def test_a_division_by_zero_is_invalid_not_infinite():
    assert np.isnan(Expression("a / (top - top)", "kN/mm", UNITS).evaluate(VALUES)).all()


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os').getcwd()",
        "top.real",
        "top[0]",
        "top if a else base",
        "(lambda: top)()",
        "top - 2.5",
        "top ^ a",
        "top * a",
        "3 mm",
        "top +",
        "(" * 300 + "top" + ")" * 300,
    ],
)
def test_anything_but_sound_arithmetic_is_refused(text):
    with pytest.raises(InputError):
        Expression(text, "mm", UNITS)
