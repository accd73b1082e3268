import numpy as np
import pytest

from example_walls import FLEXURAL, PARTIAL
from labkit.errors import InputError
from labkit.masonry import Scatter
from labkit.masonry.fitted import load_model, read_fitted_model, save_fitted_model

#: Izquierdo's VCr-RS4, with the length in metres.
VCR_RS4 = """
format_version = 1
name = "mine"
target = { name = "V", unit = "kN" }
scatter = { bias = 1.01, cov = 0.26 }
walls = { mode = "diagonal shear", full_size = true }
[[rules]]
equation = "53.8*L + 4.83*f + 0.067*A - 0.0553*s + 0.245*P"
[inputs]
L = { unit = "m", min = 1, max = 3, wall = "length" }
f = { unit = "MPa", min = 8, max = 20, wall = "f_mg" }
A = { unit = "mm²", min = 0, max = 900, wall = "A_vf" }
s = { unit = "mm", min = 400, max = 1200, wall = "s_v_ave" }
P = { unit = "kN", min = 0, max = 400, wall = "P" }
[ignored]
aspect = { min = 0.5, max = 1, wall = "H / L" }
"""
RULES = """
name = "tree"
target = { name = "V", unit = "kip" }
walls = { mode = "flexure" }
[[rules]]
when = 'ends == "fixed" and n > 1'
equation = "10*n"
[[rules]]
equation = "7"
[inputs]
ends = { categories = ["fixed", "cantilever"], wall = "ends" }
ratio = { unit = "%", min = 0, max = 9, wall = "P / (f_mg * L * t)" }
n = { formula = "ratio/2", min = 0, max = 4 }
"""


@pytest.fixture
def written(tmp_path):
    def write(text=VCR_RS4, old="", new=""):
        assert old in text
        (tmp_path / "m.toml").write_text(text.replace(old, new), encoding="utf-8")
        return tmp_path / "m.toml"

    return write


def test_gives_the_worked_value_of_vcr_rs4(written):
    model = load_model(written())
    result = model.run(PARTIAL)
    assert (result.load, result.warnings) == (pytest.approx(277.73e3, abs=5), ())
    assert (model.loading, model.scatter) == ("in-plane", Scatter(1.01, 0.26))
    assert result.value("L") == 3000


def test_a_half_scale_wall_carries_a_quarter(written):
    half = PARTIAL.changed(
        scale=0.5, height=1300, length=1500, thickness=95, unit_length=195, face_shell=16,
        bar="50 mm²", bar_positions=(50, 516.5, 983, 1449.5), axial_load=75e3,
    )  # fmt: skip
    result = load_model(written()).run(half)
    assert (result.load, result.warnings) == (pytest.approx(277.73e3 / 4, abs=5), ())


def test_warns_outside_its_ranges_and_names_what_a_wall_lacks(written):
    model = load_model(written())
    inside, ignored = model.run(PARTIAL.changed(axial_load=450e3, height=3600)).warnings
    assert inside == "P is 450 kN, outside the range that the model was fitted on (0 to 400 kN)."
    assert "aspect is 1.2 (fitted on 0.5 to 1)" in ignored
    assert model.lacks(PARTIAL.changed(grouted_prism_strength=None)) == "grouted_prism_strength"


def test_rules_categories_and_derived_inputs(written, tmp_path):
    fitted = read_fitted_model(written(RULES))
    save_fitted_model(fitted, tmp_path / "again.toml")
    assert read_fitted_model(tmp_path / "again.toml") == fitted
    model, loaded = load_model(tmp_path / "again.toml"), FLEXURAL.changed(axial_load=256.5e3)
    assert model.run(loaded).load == pytest.approx(7 * 4448.22)
    assert model.run(loaded.changed(ends="fixed")).load == pytest.approx(25 * 4448.22)
    values, space = {"ends": np.array(["fixed", "fixed", "x"]), "ratio": np.array([1, 5, 5])}, {}
    exec(fitted.python(), space)
    assert space["predict"](**values).tolist() == fitted.predict(values).tolist() == [7, 25, 7]
    assert np.isnan(fitted.predict({"ends": "fixed", "ratio": np.nan}))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format_version = 1", "format_version = 2", "newer than this labkit"),
        ("53.8*L", "53.8*Q", r'line 8, rules\[1\].equation: there is no "Q"'),
        ("53.8*L", "exec('1')", "line 8.*not allowed"),
        ('"V", unit = "kN"', '"V", unit = "mm"', "not in a unit of force"),
        ('mode = "diagonal shear", ', "", "failure mode"),
        (', wall = "length"', "", "--wall L=NAME"),
        ('wall = "length"', 'wall = "lenght"', 'Did you mean "length"'),
        ('wall = "length"', 'wall = "P"', 'does not give a value in "m"'),
        ("min = 1, max = 3", "min = 5, max = 3", "above max"),
        ("[[rules]]", "[wall]", "is not a fitted model"),
    ],
)
def test_a_file_that_cannot_serve_says_why(written, old, new, message):
    with pytest.raises(InputError, match=message):
        load_model(written(VCR_RS4, old, new))
