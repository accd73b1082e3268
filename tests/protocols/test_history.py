import numpy as np
import pytest

from example_walls import FLEXURAL, PAHL, example
from labkit.campaign import HistorySettings, load_campaign
from labkit.errors import InputError
from labkit.masonry import predict
from labkit_protocols import build_history, loading_history


def history(protocol, wall=None, **keys):
    return build_history(HistorySettings(protocol=protocol, **keys), wall and predict(wall))


def peaks(made):
    return [step.displacement for step in made.steps if step.label.endswith("push")]


def test_fema_461():
    shares = [0.048, 0.068, 0.095, 0.133, 0.186, 0.260, 0.364, 0.510, 0.714, 1.0]
    made = history("fema-461", target="1 mm")
    assert peaks(made) == pytest.approx(np.repeat(shares, 2), abs=5e-4)
    assert made.travel == 2
    beyond = history("fema-461", reference="10 mm", target="18 mm", cycles=1)
    assert peaks(beyond)[-4:] == pytest.approx([10, 13, 16, 18])


def test_aci_374_2r_is_scaled_from_the_predicted_yield():
    at_yield = predict(FLEXURAL).backbone[1].displacement
    made = history("aci-374.2r", FLEXURAL, target="4 yield")
    assert peaks(made) == pytest.approx(at_yield * np.repeat([0.5, 1, 2, 3, 4], 2))


def test_curee():
    expected = [0.05] * 6
    for primary, trailing in zip(
        (0.075, 0.1, 0.2, 0.3, 0.4, 0.7, 1, 1.5, 2), (6, 6, 3, 3, 2, 2, 2, 2, 2), strict=True
    ):
        expected += [primary] + [0.75 * primary] * trailing
    assert peaks(history("curee", reference="1 mm", target="2 mm")) == pytest.approx(expected)


def test_iso_16670():
    expected = [1.25, 2.5, 5, 7.5, 10, *np.repeat([20, 40, 60, 80, 100, 120], 3)]
    assert peaks(history("iso-16670", reference="100 mm", target="120 mm")) == pytest.approx(
        expected
    )


@pytest.mark.parametrize("protocol", ["fema-461", "aci-374.2r", "curee", "iso-16670"])
def test_with_no_target_the_history_passes_the_predicted_loss_of_strength(protocol):
    capacity = predict(FLEXURAL).backbone[-1].displacement
    assert capacity < history(protocol, FLEXURAL).amplitude <= 1.3001 * capacity


def test_a_list_of_amplitudes_one_way_with_pauses():
    made = history(
        "custom", FLEXURAL, amplitudes=["0.5 in", "1 %"], cycles=1, reversed=False, pause=5, rate=2
    )
    assert made.displacements == pytest.approx([0, 12.7, 12.7, 0, 36, 36, 0])
    assert made.duration == pytest.approx(12.7 + 36 + 10)


def test_a_ramp_with_holds():
    holds = [{"at": "4 mm", "duration": "1 min"}]
    made = history("ramp", target="10 mm", rate="30 mm/min", holds=holds, unload=True)
    assert made.times == pytest.approx([0, 8, 68, 80, 100])
    assert made.displacement_at([4, 30, 90, 500]) == pytest.approx([2, 4, 5, 0])
    labels = [made.step_at(time).label for time in (0, 8, 99)]
    assert labels == ["Ramp to hold 1", "Hold 1 of 1", "Unload"]
    assert made.step_at(100) is None


@pytest.mark.parametrize(
    ("protocol", "wall", "keys", "said"),
    [
        ("aci-374.2r", PAHL, {}, "the wall has no backbone"),
        ("fema-461", None, {"target": "2 %"}, "there is no wall"),
        ("curee", None, {}, "target: is missing"),
        ("ramp", None, {}, "target: is missing"),
        ("iso-16670", None, {"target": "1 m", "reference": "1 mm"}, "over 200 levels"),
        ("ramp", PAHL, {"holds": [{"at": "1 m", "duration": 1}]}, "beyond the target"),
    ],
)
def test_what_cannot_be_scaled(protocol, wall, keys, said):
    with pytest.raises(InputError, match=said):
        history(protocol, wall, **keys)


def test_the_examples_take_a_convenient_time(tmp_path):
    campaign = load_campaign(example(tmp_path, "web-shear"))
    for specimen in campaign.specimens[:4]:
        peak = campaign.predict(specimen.id).peak_displacement
        assert 60 < peak / loading_history(campaign, specimen.id).rate < 100
    assert loading_history(load_campaign(example(tmp_path, "cyclic-wall")), "R-1").duration < 1200
