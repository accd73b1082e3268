import pytest

from example_walls import FLEXURAL, PAHL, PARTIAL
from labkit.errors import InputError
from labkit.masonry import (
    VARIABLES,
    Model,
    predict,
    preferring,
    unreported_variables,
    wall_variables,
)
from labkit.masonry.bars import read_bar
from labkit.prediction import Prediction


def test_a_partially_grouted_wall_is_predicted_by_the_recommended_regression():
    prediction = predict(PARTIAL)
    assert (prediction.mode, prediction.model) == ("diagonal shear", "VCr-RS4")
    assert prediction.max_load == pytest.approx(277_730, abs=6)
    assert prediction.backbone == ()
    assert Prediction.model_validate_json(prediction.model_dump_json()) == prediction


def test_falling_back_to_a_design_equation_is_said():
    prediction = predict(PARTIAL.changed(grouted_prism_strength=None, mortar_strength=None))
    assert prediction.model == "TMS 402-22"
    assert (
        "VCr-RS4 is preferred for diagonal shear but needs grouted_prism" in prediction.warnings[-1]
    )


def test_a_preferred_model_speaks_for_its_mode():
    assert predict(PAHL, models=preferring(["csa shear flow"])).model == "CSA shear flow"
    own = Model("Mine", "a test", "in-plane", "sliding", lambda wall, sheet: 10 * wall.length, "")
    assert predict(FLEXURAL, models=preferring([own])).max_load == 18_000
    with pytest.raises(InputError, match='Did you mean "VCr-RS4"'):
        preferring(["VCr RS4"])


def test_a_model_may_not_take_a_built_in_name():
    own = Model("Elgamel", "a test", "in-plane", "sliding", lambda wall, sheet: 1.0, "")
    with pytest.raises(InputError, match="two models are called"):
        preferring([own])


def test_izquierdo_variables():
    wall = PARTIAL.changed(
        end_bar="2x20M", horizontal_bar="15M", horizontal_heights=(100, 1300, 2500),
        horizontal_yield_strength=400,
    )  # fmt: skip
    values = wall_variables(wall)
    assert len(VARIABLES) == len(values) == 34
    expected = {"A_vf": 1200, "A_vf_bar": 300, "A_vi": 400, "s_v_ave": 933, "n_g": 4, "n_t": 15}
    expected |= {"A_hbb": 600, "A_hbb_m": 400, "A_hbb_m2": 400, "s_h_max": 1200, "A_hj": 0}
    assert {symbol: values[symbol] for symbol in expected} == expected
    assert [v.symbol for v in unreported_variables(wall)] == ["H_b", "f_block", "f_grout", "f_mu"]


@pytest.mark.parametrize(
    ("text", "area"),
    [("20M", 300), ("55M", 2500), ("#5", 200), ("No. 8", 510), ("2x15M", 400), ("10 mm", 78.5)],
)
def test_bars(text, area):
    assert read_bar(text).area == pytest.approx(area, abs=0.5)


@pytest.mark.parametrize("text", ["22M", "#2", "20", "-5 mm", "3 kN", ""])
def test_what_is_no_bar(text):
    with pytest.raises(InputError):
        read_bar(text)


def test_the_backbone_peaks_at_the_preferred_flexural_strength():
    own = Model("Mine", "a test", "in-plane", "flexure", lambda wall, sheet: 100e3, "")
    usual, prediction = predict(FLEXURAL), predict(FLEXURAL, models=preferring([own]))
    assert [point.force for point in prediction.backbone[2:]] == pytest.approx([80e3, 100e3, 80e3])
    assert prediction.peak_displacement == pytest.approx(usual.backbone[3].displacement)
    assert "multiplied by 0.882" in prediction.warnings[0]


def test_a_preferred_model_that_does_not_suit_the_wall_is_said_to_be_unused():
    def unused(wall, *names):
        warnings = predict(wall, models=preferring(names)).warnings
        return [warning for warning in warnings if "preferred but not used" in warning]

    assert "VCr-RS4 is preferred but not used. Made for partially" in unused(FLEXURAL, "VCr-RS4")[0]
    assert "Made for in-plane walls" in unused(PAHL, "CSA flexure")[0]
    assert unused(FLEXURAL) == unused(FLEXURAL, "CSA flexure", "Ezzeldin") == unused(PAHL) == []


def test_a_wall_that_is_strongest_uncracked_gets_no_ductile_backbone():
    prediction = predict(FLEXURAL.changed(bar="10 mm²"))
    assert prediction.max_load == pytest.approx(18_525)
    assert prediction.backbone == ()
    assert "too little steel to regain its cracking load" in prediction.warnings[-1]
