import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.mathtext import MathTextParser

from labkit.errors import InputError
from labkit.masonry.fitted.formula import Name, call, check_names, evaluate, parse_formula
from labkit.masonry.fitted.notation import as_latex, as_python, as_text

VALUES = {"a": np.array([0.5, 2.0, 3.0]), "b": np.array([4.0, 1.5, 0.25])}
FORMULAS = st.recursive(
    st.sampled_from([Name("a"), Name("b"), 2.0, -3.0, 1.5e-7]),
    lambda parts: (
        st.builds(call, st.sampled_from([*"+-*/^", "<", "min", "and"]), parts, parts)
        | st.builds(call, st.sampled_from(["abs", "sqrt", "tanh"]), parts)
    ),
    max_leaves=8,
)


@given(FORMULAS)
def test_text_reads_back_as_the_same_formula(formula):
    assert parse_formula(as_text(formula)) == formula


@pytest.mark.parametrize(
    "text",
    [
        "-a^2 + 2^-b - (a - b) - a/(b*a)/b",
        "(-2)^2*(a^b)^2 + a^b^2",
        "min(a, b)*max(a, 1) + sqrt(abs(b - a))*log(a)/exp(b)",
        "(a > 1) + (b > 1) - (a < b)*(1 < a <= 2)",
    ],
)
def test_values_and_python_agree_with_python_itself(text):
    functions = {name: getattr(np, name) for name in ("sqrt", "log", "exp")}
    rows = [{"a": a, "b": b} for a, b in zip(*(v.tolist() for v in VALUES.values()), strict=True)]
    expected = [eval(text.replace("^", "**"), functions | row) for row in rows]
    formula = parse_formula(text)
    assert evaluate(formula, VALUES) == pytest.approx(expected)
    assert eval(as_python(formula), {"np": np} | VALUES) == pytest.approx(expected)


def test_latex():
    latex = as_latex(parse_formula("1.3e-7*n^0.55 - rho_v^-2*(f_mg + 1)/sqrt(Vexp)"))
    assert latex == (
        r"1.3 \times 10^{-7} \cdot n^{0.55} - \frac{\rho_{v}^{-2} \cdot "
        r"\left(f_{\mathrm{mg}} + 1\right)}{\sqrt{\mathit{Vexp}}}"
    )
    assert MathTextParser("path").parse(f"${latex}$").width > 0
    assert as_latex(parse_formula('k == "50% a^b"')) == r"k = \text{50\% a\^{}b}"


def test_what_is_missing_or_undefined_is_nan():
    values = {"x": np.array([1.0, np.nan, 0]), "kind": np.array(["a", "b", ""])}
    for text, expected in {
        "1/x": [1, np.nan, np.nan],
        "x > 0": [1, np.nan, 0],
        'kind == "b"': [0, 1, np.nan],
        'x > 0 or kind == "b"': [1, 1, np.nan],
    }.items():
        np.testing.assert_array_equal(evaluate(parse_formula(text), values), expected)


@pytest.mark.parametrize(
    "text",
    [
        "open('x')",
        "a.b",
        "a[0]",
        "lambda: 1",
        "",
        "a +",
        "1e999",
        "9" * 400,
        "a+" * 5000 + "a",
        "min(a)",
        "a = 1",
    ],
    ids=lambda text: text[:12],
)
def test_anything_else_is_refused(text):
    with pytest.raises(InputError):
        parse_formula(text)


@pytest.mark.parametrize("text", ["kind + 1", 'x == "a"', "kind", "y"])
def test_names_and_kinds_are_checked(text):
    with pytest.raises(InputError):
        check_names(parse_formula(text), {"x": False, "kind": True})
