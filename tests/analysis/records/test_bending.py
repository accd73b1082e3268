"""Run files, four-point statics and the three-hinge check."""

import math

import pytest

from known_records import of_corners, write_bending_run
from labkit.campaign import load_campaign
from labkit.errors import InputError
from labkit.tables import ColumnChoice
from labkit_analysis import (
    AnalysisSettings,
    analyze_record,
    check_three_hinge,
    extract_backbone,
    read_record,
)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return write_bending_run(tmp_path_factory.mktemp("runs") / "run.h5")


@pytest.fixture(scope="module")
def campaign(tmp_path_factory, cli):
    folder = tmp_path_factory.mktemp("campaign")
    cli("init", folder, "--example", "web-shear")
    return load_campaign(folder)


def test_a_run_names_its_own_channels_and_prediction(run):
    record = read_record(run)
    backbone = extract_backbone(record)
    assert backbone.positive.peak.force / record.prediction.max_load == pytest.approx(30 / 32)
    assert backbone.positive.ultimate.displacement == pytest.approx(3, rel=1e-3)
    assert (record.name, record.simulated) == ("CR-1", True)
    assert analyze_record(record).height == 900


@pytest.mark.parametrize(("name", "peak"), [("Lower [kN]", 15e3), ("upper + lower", 30e3)])
def test_other_channels_can_be_chosen(run, name, peak):
    assert read_record(run, ColumnChoice(force=name)).force.max() == pytest.approx(peak)


@pytest.mark.parametrize(
    ("choice", "message"),
    [({"force": "mid"}, "from: lower, upper"), ({"force": "uper"}, 'Did you mean "upper"')],
)
def test_a_wrong_channel_is_refused_with_the_right_ones(run, choice, message):
    with pytest.raises(InputError, match=message):
        read_record(run, ColumnChoice(**choice))


def test_statics_and_shape_of_two_rigid_halves(run):
    bending = analyze_record(read_record(run)).bending
    peak = bending.stages[-1]
    assert (peak.shear, peak.moment, peak.imbalance) == pytest.approx((15e3, 7.5e6, 0))
    assert peak.deflections == pytest.approx({500: 5 / 3, 900: 3, 1300: 5 / 3})
    assert peak.shape_ratio == pytest.approx(bending.hinged_shape_ratio)
    assert bending.warnings == ()


def test_unequal_cells_raise_the_shear_and_a_warning(tmp_path):
    analysis = analyze_record(read_record(write_bending_run(tmp_path / "r.h5", upper_share=0.6)))
    assert analysis.bending.stages[-1].shear == pytest.approx((18e3 * 1300 + 12e3 * 500) / 1800)
    assert any("differ by 20 %" in warning for warning in analysis.warnings)


def test_any_record_has_statics_once_its_spans_are_given():
    record = of_corners([(0, 0), (3, 30e3)])
    assert analyze_record(record).bending is None
    bending = analyze_record(record, AnalysisSettings(span=1800, shear_span=600)).bending
    assert bending.stages[-1].moment == pytest.approx(9e6)
    assert bending.elastic_shape_ratio == pytest.approx(20 / 23)  # the third-point beam
    with pytest.raises(InputError, match="--shear-span"):
        analyze_record(record, AnalysisSettings(span=1800))


def test_yielded_bars_give_the_flexural_capacity_of_pahl_and_feldman(campaign):
    hinge = check_three_hinge(campaign.series[0].wall, 30)
    assert (hinge.limit, hinge.bar_stress) == ("yield", 400)
    assert hinge.moment == pytest.approx(20.17e6, rel=1e-3)
    assert hinge.load == pytest.approx(2 * 20.17e6 / 500, rel=2e-3)


def test_elastic_bars_store_the_work_of_the_load(campaign):
    wall = campaign.series[0].wall
    hinge = check_three_hinge(wall, 0.1)
    assert hinge.bar_stress == pytest.approx(200e3 * hinge.crack_opening / 1790)
    work = hinge.load * 500 * math.sin(hinge.rotation) / 2
    assert work == pytest.approx(hinge.bar_stress**2 / (2 * 200e3) * 600 * 1790)
    assert check_three_hinge(wall, 0, pretension=600).bar_stress == pytest.approx(2)


def test_the_campaign_supplies_the_wall(run, campaign):
    hinge = analyze_record(read_record(run, campaign=campaign)).bending.three_hinge
    assert hinge.rotation == pytest.approx(3 / 900, rel=1e-4)
