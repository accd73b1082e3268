import pytest

from labkit.errors import DeviceError
from labkit.runs.content import Status
from labkit_drivers.keyence_il import decode_values, parse_reply
from wire_peer import hexes

M0 = hexes("4D 30 0D 0A")
ONE_HEAD = hexes("4D 30 2C 2B 30 31 2E 32 33 34 0D 0A")
TWO_HEADS = b"M0,-00.120,-99.998\r\n"


def test_one_head(peer, driver):
    il = driver("keyence-il", peer({M0: ONE_HEAD}).address, ["0"])
    assert il.open() == "Keyence DL-RS1A with 1 amplifier"
    assert il.poll().raw.item() == 1.234


def test_two_heads_an_error_and_a_head_gone(peer, driver):
    unit = peer({M0: [TWO_HEADS, TWO_HEADS, b"ER,M0,66\r\n", ONE_HEAD]})
    il = driver("keyence-il", unit.address, ["1", "0"])
    il.open()
    readings = il.poll()
    assert readings.raw.tolist() == [[-99.998], [-0.12]]
    assert readings.status.tolist() == [[Status.INVALID], [Status.OK]]
    assert il.poll().remark == "error 66 (expansion bus fault)"
    assert il.poll().status.tolist() == [[Status.LOST]] * 2


@pytest.mark.parametrize(
    ("reply", "keys", "message"),
    [
        (b"ER,M0,22\r\n", {}, "error 22.*3 s"),
        (hexes("45 52 2C 53 52 2C 36 35 0D 0A"), {}, "error 65"),
        (ONE_HEAD, {}, "1 amplifier has no input 1"),
        (TWO_HEADS, {"rate": 50}, "more than the 33.3 Hz"),
    ],
)
def test_refusals_are_explained(peer, driver, reply, keys, message):
    with pytest.raises(DeviceError, match=message):
        driver("keyence-il", peer({M0: reply}).address, ["1"], **keys).open()


def test_sentinels_are_never_distances():
    sentinels = ["+EE.EEE", "+EEE.EE", "+EEEE.E", "+99.999", "+999.99", "+9999.9", "-99.998"]
    sentinels += ["-99.999", "-999.98", "-999.99", "-9999.8", "-9999.9"]
    assert parse_reply(",".join(["M0", *sentinels]).encode())
    assert (decode_values(sentinels).status == Status.INVALID).all()
    assert (decode_values(["+099.99", "-0999.8", "+09.999"]).status == Status.OK).all()


def test_any_byte_gained_or_lost_is_noticed():
    line = TWO_HEADS.strip()
    for at in range(len(line)):
        assert parse_reply(line[:at] + line[at + 1 :]) is None
        assert not any(parse_reply(line[:at] + bytes([byte]) + line[at:]) for byte in range(256))
