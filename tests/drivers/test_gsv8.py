import struct

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from labkit.errors import DeviceError
from labkit.runs.content import Status
from labkit_drivers.gsv8 import Gsv8Decoder
from wire_peer import assert_same, collect, cuts, fed, hexes, until

FRAME = hexes("AA 11 B0 3F C0 00 00 C0 10 00 00 85")
DONE = hexes("AA 50 00 85")
STOP, START, ONE, READ_RATE = (hexes(f"AA 90 {code} 85") for code in ("23", "24", "3B", "8A"))
SET_100_HZ = hexes("AA 94 8B 42 C8 00 00 85")
AT_10_HZ, AT_100_HZ = hexes("AA 54 00 41 20 00 00 85"), hexes("AA 54 00 42 C8 00 00 85")
SCRIPT = {
    STOP: FRAME[5:] + FRAME + DONE,  # it was streaming
    ONE: FRAME,
    READ_RATE: [AT_10_HZ, AT_100_HZ],
    SET_100_HZ: DONE,
    START: DONE + FRAME,
}


def frame(*values):
    return (
        bytes([0xAA, 0x0F + len(values), 0xB0]) + struct.pack(f">{len(values)}f", *values) + b"\x85"
    )


def test_it_is_stopped_set_started_and_stopped_again(peer, driver):
    amplifier = peer(SCRIPT)
    gsv = driver("gsv8", amplifier.address, ["2", "1"], rate=100)
    assert gsv.open() == "GSV-8, 2 values a frame"
    assert gsv.start() == 100
    assert collect(gsv, 1).raw.tolist() == [[-2.25], [1.5]]
    assert len(gsv.read()) == 0
    gsv.close()
    until(lambda: amplifier.heard == [STOP, ONE, READ_RATE, SET_100_HZ, READ_RATE, START, STOP])


def test_a_payload_that_looks_like_a_refusal_is_not_one(peer, driver):
    decoy = hexes("AA 11 B0 AA 50 40 85 00 00 00 00 85")
    amplifier = peer(SCRIPT | {STOP: decoy + DONE})
    assert "GSV-8" in driver("gsv8", amplifier.address, ["1"], rate=100).open()


def test_frames_too_long_for_the_line_are_shortened(peer, driver):
    two_values = hexes("AA 93 4A 00 00 02 85")
    at_1_khz = hexes("AA 54 00 44 7A 00 00 85")
    amplifier = peer(SCRIPT | {ONE: frame(*range(8)), two_values: DONE, READ_RATE: at_1_khz})
    assert "2 values" in driver("gsv8", amplifier.address, ["1", "2"], rate=1000).open()
    assert two_values in amplifier.heard


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({SET_100_HZ: hexes("AA 50 54 85")}, r"refuses a rate of 100 Hz \(too large\)"),
        ({SET_100_HZ: hexes("AA 50 70 85")}, "access denied"),
        ({READ_RATE: AT_10_HZ}, "keeps 10 Hz when set to 100 Hz"),
        ({ONE: hexes("AA 11 90 00 01 00 02 85")}, "sends integers"),
    ],
)
def test_refusals_are_explained(peer, driver, changes, message):
    with pytest.raises(DeviceError, match=message):
        driver("gsv8", peer(SCRIPT | changes).address, ["1"], rate=100).open()


def test_a_rate_that_the_inputs_do_not_fit_into_is_refused(peer, driver):
    with pytest.raises(DeviceError, match="more than the 640 Hz of 8 inputs at 230400 baud"):
        driver("gsv8", peer().address, ["8"], rate=1000).open()


def test_flags_and_nan_are_marked():
    flagged = [FRAME[:2] + bytes([third]) + FRAME[3:] for third in (0xB1, 0xB2)]
    signalling_nan = hexes("AA 11 B0 7F 80 00 01 C0 10 00 00 85")
    readings = Gsv8Decoder(2, [0]).feed(b"".join([*flagged, signalling_nan, FRAME]))
    assert readings.status.tolist() == [[Status.SATURATED, Status.INVALID, Status.INVALID, 0]]
    assert readings.raw[0, 0] == 1.5


@given(st.lists(st.binary(min_size=8, max_size=8) | st.just(hexes("AA11B085AA11B085"))), cuts)
def test_any_split_gives_the_same_samples(payloads, shares):
    stream = b"".join(hexes("AA 11 B0") + payload + b"\x85" for payload in payloads)
    readings = fed(Gsv8Decoder(2, [0, 1]), stream, shares)
    assert len(readings) == len(payloads)
    assert Status.LOST not in readings.status
    assert_same(readings, fed(Gsv8Decoder(2, [0, 1]), stream))


@given(st.integers(24, 180), st.integers(0, 11), st.binary(max_size=20))
def test_bytes_gained_or_lost_are_marked_and_give_no_wrong_number(at, dropped, gained):
    assume((len(gained) - dropped) % 12)  # or the frames stay in step, and there is no checksum
    stream = b"".join(frame(n + 0.133, -n - 0.133) for n in range(20))
    readings = fed(Gsv8Decoder(2, [0, 1]), stream[:at] + gained + stream[at + dropped :])
    sound = fed(Gsv8Decoder(2, [0, 1]), stream).raw.T.tolist()
    good = readings.raw[:, readings.status[0] == Status.OK].T.tolist()
    assert all(sample in sound for sample in good)
    assert len(good) >= 17
    assert Status.LOST in readings.status
    assert readings.uncounted
