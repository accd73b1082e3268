import datetime

import numpy as np
import pytest

from labkit.errors import InputError
from labkit.rig import load_rig, parse_rig
from recordings import RIG


def line_of(text, fragment):
    return text[: text.index(fragment)].count("\n") + 1


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('range = "50 kN"', 'rnage = "50 kN"', 'unknown key. Did you mean "range"'),
        ('driver = "gsv8"', 'driver = "gsv-8"', 'Did you mean "gsv8"'),
        ('rate = "200 Hz"', "rate = 200", '200 has no unit.*"200 Hz"'),
        ('device = "gauge"', 'device = "guage"', 'Did you mean "gauge"'),
        ('input = "AIN0"', 'input = "AIN99"', "not an input of monitor"),
        ('displacement = "laser"', 'displacement = "right"', "Name a channel of length"),
        ('["left", "right"]', '["left", "left"]', "counted twice"),
        ('"left + right"', '"left + laser"', "different kinds"),
        ('address = "COM4"', 'address = "COM3" ', "also the address of amplifier"),
        ('address = "COM4"', 'address = "com3"', "also the address of amplifier"),
        ('["10 V", "125 mm"]', '["10 V", "125 kN"]', "cannot be converted"),
        ('["10 V", "125 mm"]', '["0.0 V", "125 mm"]', "repeats or turns back"),
    ],
)
def test_a_mistake_is_placed_at_its_line_with_a_mend(old, new, complaint):
    text = RIG.replace(old, new, 1)
    with pytest.raises(InputError, match=complaint) as caught:
        parse_rig(text)
    assert f"rig.toml, line {line_of(text, new)}," in str(caught.value)


def test_volts_never_pass_for_millimetres():
    text = RIG.replace('calibration.points = [["0 V", "0 mm"], ["10 V", "125 mm"]]', "")
    with pytest.raises(InputError, match="is needed to turn the device's V into mm"):
        parse_rig(text)


def test_a_newer_format_is_refused_by_name():
    with pytest.raises(InputError, match="format version 2 is newer"):
        parse_rig("format_version = 2\n" + RIG)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_rig_saved_by_notepad_reads_the_same(tmp_path, encoding):
    (tmp_path / "rig.toml").write_bytes(RIG.replace("\n", "\r\n").encode(encoding))
    assert load_rig(tmp_path).devices == parse_rig(RIG).devices


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ('points = [["0 mV", "1 in"], ["5000 mV", "2 in"]]', [20.32, 30.48, 40.64]),
        ("polynomial = [1, 2, 0.5]", [-0.5, 3.5, 11.5]),
        ('points = [["0 V", "0 mm"], ["2 V", "20 mm"], ["4 V", "30 mm"]]', [-10, 10, 25]),
    ],
)
def test_linear_polynomial_and_table_calibrations(keys, expected):
    text = RIG.replace('points = [["0 V", "0 mm"], ["10 V", "125 mm"]]', keys)
    calibration = parse_rig(text).channels["stroke"].calibration
    raw = np.array([-1.0, 1.0, 3.0])
    assert calibration.apply(raw) == pytest.approx(expected)
    assert calibration.invert(np.array(expected, float)) == pytest.approx(raw)


def test_a_calibration_is_overdue_from_the_day_after_its_due_date():
    rig = parse_rig(RIG.replace("# from the certificate", "\ncalibration.due = 2026-03-01"))
    assert rig.overdue_calibrations(datetime.date(2026, 3, 1)) == []
    assert rig.overdue_calibrations(datetime.date(2026, 3, 2)) == [
        "The calibration of left was due on 2026-03-01."
    ]


@pytest.mark.parametrize(
    ("alarm", "complaint"),
    [
        ('kind = "limit"\nchannel = "laser"', "Give above, below or both"),
        ('kind = "limit"\nchannel = "laser"\nabove = "3 kN"', "Give a value in mm"),
        ('kind = "load-drop"\nshare = "100 %"', "can never be lost"),
        ('kind = "saturated"\nshare = 0.5', "does not apply"),
    ],
)
def test_an_alarm_that_could_never_work_is_refused(alarm, complaint):
    with pytest.raises(InputError, match=complaint):
        parse_rig(f"{RIG}\n[[alarms]]\n{alarm}")
