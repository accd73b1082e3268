import pytest

from labkit.errors import DeviceError
from labkit.runs.content import Status
from wire_peer import hexes

COMPRESSION, UNKNOWN = hexes("34 2E 32 38 35 20 4E 0D 0A"), hexes("2A 31 30 0D 0A")
NAMES = {b"RN\r": b"Series 5\r\n", b"RM\r": b"M5-100\r\n", b"RS\r": UNKNOWN}


def test_the_live_force_is_read_and_errors_are_marked(peer, driver):
    replies = [b"-18.780 N", b"*11", b"-18.78 lbF", b"OVER", b"4285 N", b"4.2\xff5 N"]
    gauge = peer(NAMES | {b"?C\r": [COMPRESSION] * 2 + [each + b"\r\n" for each in replies]})
    mark10 = driver("mark10", gauge.address, ["force"])
    assert mark10.open() == "Mark-10 Series 5 M5-100, serial ?"
    assert [mark10.poll().raw.item() for _ in range(2)] == [4.285, -18.78]
    assert [(each.status.item(), each.remark) for each in (mark10.poll() for _ in range(5))] == [
        (Status.INVALID, "the gauge answers *11"),
        (Status.INVALID, "the gauge answers in lbF"),
        (Status.INVALID, 'it answers "OVER"'),
        (Status.LOST, "corrupt answer"),
        (Status.LOST, "corrupt answer"),
    ]


@pytest.mark.parametrize("acknowledgement", [b"", b"\r\n"])
def test_a_series_4_is_taken_out_of_peak_mode_and_into_the_unit(peer, driver, acknowledgement):
    script = {b"?C\r": UNKNOWN, b"CUR\r": acknowledgement, b"LB\r": acknowledgement}
    gauge = peer(NAMES | script | {hexes("3F 0D"): [COMPRESSION, b"-18.78 lbF\r\n"]})
    mark10 = driver("mark10", gauge.address, ["force"], raw_unit="lbf", timeout=0.5)
    mark10.open()
    assert mark10.poll().raw.item() == -18.78
    assert gauge.heard[:5] == [b"?C\r", b"CUR\r", b"?\r", b"LB\r", b"?\r"]


def test_a_gauge_that_names_no_unit_is_refused(peer, driver):
    with pytest.raises(DeviceError, match="answers with no unit, not in N"):
        driver("mark10", peer({b"?C\r": b"4.285\r\n"}).address, ["force"], timeout=0.5).open()
