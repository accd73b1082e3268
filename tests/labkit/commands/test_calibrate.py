import json

import numpy as np
import pytest
import statsmodels.api as sm

from labkit.rig import load_rig
from labkit.rig.calibration_fit import fit_calibration
from recordings import RIG

# reference = 25 x + 0.1 (x - 1)²: the bow is 0.05 above its least-squares line at the ends.
BOWED = "Reference [kN],Reading [mV/V]\n0.1,0\n12.525,0.5\n25,1\n37.525,1.5\n50.1,2\n"


@pytest.fixture
def points(tmp_path):
    def write(text):
        (tmp_path / "points.csv").write_text(text)
        return tmp_path / "points.csv"

    return write


def test_nonlinearity_of_a_known_bow(cli, points):
    result = json.loads(cli("calibrate", points(BOWED), "--json").stdout)
    assert result["polynomial"] == pytest.approx([0.05, 25])
    assert result["nonlinearity_percent"] == pytest.approx(100 * 0.05 / 50)
    assert result["hysteresis_percent"] is None


def test_a_parabola_takes_the_bow_out(cli, points):
    result = json.loads(cli("calibrate", points(BOWED), "--degree", 2, "--json").stdout)
    assert result["polynomial"] == pytest.approx([0.1, 24.8, 0.1])
    assert result["largest_error"] < 1e-9


def test_coefficients_agree_with_statsmodels():
    raw = np.linspace(-2, 2, 15)
    reference = 3 + 25 * raw + 0.2 * raw**3 + np.random.default_rng(1).normal(0, 0.05, 15)
    oracle = sm.OLS(reference, np.vander(raw, 4, increasing=True)).fit()
    fit = fit_calibration(raw, reference, raw_unit="V", unit="mm", degree=3)
    assert fit.calibration.polynomial == pytest.approx(oracle.params)
    assert fit.errors == pytest.approx(-oracle.resid)


def test_hysteresis_is_the_gap_between_loading_and_unloading():
    fit = fit_calibration([0, 1, 2, 1.004, 0], [0, 25, 50, 25, 0], raw_unit="mV/V", unit="kN")
    assert fit.hysteresis == pytest.approx(0.004 / 2, rel=1e-2)


@pytest.mark.parametrize("form", [[], ["--table"], ["--degree", 2]])
def test_the_rig_gets_the_curve_in_its_own_units(cli, points, tmp_path, form):
    (tmp_path / "rig.toml").write_text(RIG)
    table = points("Signal (V/V);Load (N)\n0;0\n0,001;20000\n0,002;40000\n")
    cli("calibrate", table, *form, "--rig", tmp_path, "--channel", "right", "--serial", "007")
    calibration = load_rig(tmp_path).channels["right"].calibration
    assert calibration.apply(np.array([1.5])) == pytest.approx([30])
    assert calibration.serial == "007"


def test_a_mistyped_point_is_named(cli, points):
    assert "Point 3 (52 kN)" in cli("calibrate", points(BOWED.replace("25,1", "52,1"))).stderr


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("A [mm],B [mm]\n0,0\n1,1.1\n", "--reading and --reference"),
        ("reading,reference\n0,0\n1,25\n", "--reading-unit"),
        (BOWED.replace("25,1", "25,"), 'line 4, column "Reading": has no number'),
        ("Reading [V],Reference [kN]\n1,0\n1,25\n1,50\n", "check that the sensor responds"),
    ],
)
def test_doubtful_points_are_refused(cli, points, text, complaint):
    assert complaint in cli("calibrate", points(text), status=2).stderr
