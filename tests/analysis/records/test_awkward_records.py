"""Sensor faults, late starts and near misses, on records whose answers are known."""

import numpy as np
import pytest

from known_records import ENVELOPE, degrading, of_corners
from labkit_analysis import Record, analyze_record, summarize

MONOTONIC = of_corners(list(zip(*ENVELOPE, strict=True)), 400)
CYCLIC = degrading()


def with_fault(record, channel, samples, value):
    channels = {"displacement": record.displacement.copy(), "force": record.force.copy()}
    channels[channel][samples] = value
    return Record(**channels)


@pytest.mark.parametrize("record", [MONOTONIC, CYCLIC], ids=["monotonic", "cyclic"])
@pytest.mark.parametrize(
    ("channel", "samples", "value"),
    [
        ("force", 0, 400e3),
        ("force", slice(-2, None), 400e3),
        ("force", slice(500, 512), 400e3),
        ("displacement", 0, 90),
        ("displacement", slice(500, 520), 90),
    ],
)
def test_a_fault_at_an_end_or_of_some_length_is_bridged(record, channel, samples, value):
    analysis = analyze_record(with_fault(record, channel, samples, value))
    assert analysis.backbone.positive.peak == pytest.approx((8, 120e3), rel=0.005)
    assert analysis.backbone.positive.ultimate.displacement == pytest.approx(14, rel=0.005)
    assert analysis.half_cycles == analyze_record(record).half_cycles


def test_a_gauge_that_reads_zero_for_a_moment_makes_no_cycle():
    start = int(np.argmax(CYCLIC.displacement > 1.5))
    analysis = analyze_record(with_fault(CYCLIC, "displacement", slice(start, start + 8), 0))
    assert (len(analysis.cycles), analysis.slips) == (27, ())


def test_a_failure_in_the_last_sample_is_no_spike():
    rising = of_corners([(0, 0), (3, 90e3)], 400)
    record = Record(np.append(rising.displacement, 3.01), np.append(rising.force, 0))
    assert analyze_record(record).backbone.positive.ultimate_reached


def test_an_envelope_that_leaves_out_its_origin_keeps_its_zero():
    analysis = analyze_record(Record([4, 8, 20], [100e3, 120e3, 72e3]))
    assert analysis.idealized["positive"].stiffness == pytest.approx(25e3)
    assert analysis.warnings == ()


def test_a_gauge_zeroed_under_load_is_warned_of():
    analysis = analyze_record(of_corners([(0, 20e3), (1.6, 100e3), (7.6, 120e3), (19.6, 72e3)]))
    assert "starts under 20.0 kN at about zero displacement" in analysis.warnings[0]
    assert not analyze_record(of_corners([(0.4, 20e3), (2, 100e3), (8, 120e3)])).warnings


def test_cycles_keep_their_levels_when_the_first_push_is_missing():
    start = int(np.argmax(CYCLIC.displacement < 0)) - 1
    analysis = analyze_record(Record(CYCLIC.displacement[start:], CYCLIC.force[start:]))
    assert [len(level.members) for level in analysis.levels] == [2] + [3] * 8


def test_an_ultimate_displacement_that_was_nearly_much_smaller_is_warned_of():
    analysis = analyze_record(of_corners([(0, 0), (2, 100), (5, 81), (12, 95), (20, 60)]))
    assert "18 % of the peak is already lost at 4.84" in analysis.warnings[0]


def test_the_json_tells_slips_from_reversals():
    summary = summarize(
        analyze_record(of_corners([(0, 0), (2, 100), (10, 110), (9, 111), (20, 120)]))
    )
    assert (summary["half_cycles"], summary["slips_mm"]) == (3, [1])
