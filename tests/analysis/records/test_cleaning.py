"""Each cleaning step: what it mends, that it says so, and that it can be switched off."""

import numpy as np
import pytest

from known_records import brittle, degrading, noisy, of_corners
from labkit.errors import InputError
from labkit_analysis import AnalysisSettings, Record, analyze_record
from labkit_analysis.cleaning.steps import CLEANING_STEPS

PLAIN = of_corners([(0, 0), (0, 0), (2, 100e3), (8, 120e3), (20, 72e3)], 400)


def with_force(values_at, record=PLAIN):
    force = record.force.copy()
    for at, value in values_at.items():
        force[at] = value
    return Record(record.displacement, force)


FAULTS = {
    "spikes": with_force({500: 900e3, 900: -50e3, 901: -50e3}),
    "noise": noisy(PLAIN, 0, 1500),
    "offset": Record(PLAIN.displacement + 30, PLAIN.force + 2e3),
    "tail": of_corners([(0, 0), (2, 100e3), (8, 120e3), (38, 0), (90, 0)], 400),
    "sign": Record(-PLAIN.displacement, -PLAIN.force),
    "seating": of_corners([(0, 0), (1, 0), (3, 100e3), (9, 120e3), (21, 72e3)], 400),
}


def changed(analysis):
    return [step.name for step in analysis.steps if step.changed]


@pytest.mark.parametrize("step", CLEANING_STEPS)
def test_a_step_mends_its_fault_and_leaves_the_record_alone(step):
    record = FAULTS[step]
    before = record.force.copy(), record.displacement.copy()
    analysis = analyze_record(record)
    assert step in changed(analysis)
    assert analysis.backbone.positive.peak.force == pytest.approx(120e3, rel=0.01)
    assert analysis.idealized["positive"].stiffness == pytest.approx(50e3, rel=0.02)
    assert np.array_equal((record.force, record.displacement), before)
    assert step not in changed(analyze_record(record, AnalysisSettings(skip=(step,))))


@pytest.mark.parametrize("step", CLEANING_STEPS)
def test_with_every_step_off_the_samples_are_as_read(step):
    cleaned = analyze_record(FAULTS[step], AnalysisSettings(skip=CLEANING_STEPS)).cleaned
    assert np.array_equal(cleaned.force, FAULTS[step].force)
    assert np.array_equal(cleaned.displacement, FAULTS[step].displacement)


@pytest.mark.parametrize("record", [PLAIN, degrading()])
def test_a_clean_record_is_not_changed(record):
    assert changed(analyze_record(record)) == []


def test_a_spike_above_the_peak_is_pointed_out():
    assert "900 kN, was taken for a spike" in analyze_record(FAULTS["spikes"]).warnings[0]


def test_a_large_opening_force_is_kept_unless_it_is_given_as_the_zero():
    record = Record(PLAIN.displacement, PLAIN.force + 50e3)
    analysis = analyze_record(record)
    assert analysis.backbone.peak_force == pytest.approx(170e3)
    assert "taken for a real load" in analysis.warnings[0]
    zeroed = analyze_record(record, AnalysisSettings(force_zero=50e3))
    assert zeroed.backbone.peak_force == pytest.approx(120e3)


def test_an_opening_force_is_real_if_the_loading_later_rests_at_zero():
    corners = [(0, -3), (0, -3), (1, 50), (-1, -50), (0, 0), (0, 0), (4, 100), (-4, -100), (0, 0)]
    assert analyze_record(of_corners(corners)).backbone.positive.peak.force == 100


def test_scattered_invalid_samples_are_left_out_and_counted():
    analysis = analyze_record(with_force(dict.fromkeys(range(3, 1600, 16), np.nan)))
    assert "left out 100 samples" in analysis.steps[0].detail
    assert (analysis.backbone.peak_force, analysis.warnings) == (120e3, ())


def test_a_gap_at_the_peak_is_pointed_out():
    analysis = analyze_record(with_force(dict.fromkeys(range(1150, 1250), np.nan)))
    assert "invalid near its peak" in analysis.warnings[0]


def test_the_peak_is_kept_when_the_displacement_sensor_is_lost_first():
    record = brittle()
    displacement = np.where(np.arange(len(record)) > 3800, np.nan, record.displacement)
    analysis = analyze_record(Record(displacement, record.force))
    assert analysis.backbone.positive.peak == pytest.approx((3, 30e3), rel=1e-3)
    assert "estimates" in analysis.warnings[0]


def test_pure_noise_is_pointed_out():
    record = Record(*np.random.default_rng(0).standard_normal((2, 5000)))
    assert any("mostly noise" in warning for warning in analyze_record(record).warnings)


@pytest.mark.parametrize(
    ("displacement", "force", "message"),
    [
        ([0, 1, 2], [5, 5, 5], '"force" never changes'),
        ([0, np.nan, 2], [0, 1, 2], "only 2 of 3 samples"),
        ([], [], "only 0 of 0 samples"),
        ([0, 1], [0, 1, 2], "one value for each sample"),
    ],
)
def test_an_unusable_record_is_refused(displacement, force, message):
    with pytest.raises(InputError, match=message):
        analyze_record(Record(displacement, force))


def test_ringing_after_a_fracture_makes_no_cycles():
    record, phase = of_corners([(0, 0), (3, 30e3)], 1000), np.arange(1, 400) / 4
    ring = np.exp(-phase / 20) * np.cos(phase)
    rung = Record(
        np.append(record.displacement, 3.2 - 0.2 * ring), np.append(record.force, 20e3 * ring)
    )
    analysis = analyze_record(rung)
    assert (analysis.kind, analysis.half_cycles) == ("monotonic", 1)
    assert analysis.backbone.positive.ultimate.displacement == pytest.approx(3, rel=0.01)


def test_a_record_that_opens_at_rest_under_load_keeps_that_load():
    corners = [(-0.4, -20e3), (-0.4, -20e3), (2, 100e3), (8, 120e3), (-8, -120e3), (0, 0)]
    assert analyze_record(of_corners(corners)).backbone.positive.peak == (8, 120e3)
