import pytest
from hypothesis import given
from hypothesis import strategies as st

from labkit.errors import DeviceError
from labkit.runs.content import Status
from labkit_drivers.link import BadAnswer
from labkit_drivers.modbus import find_rtu_answer
from labkit_drivers.register_map import Register
from wire_peer import hexes, rtu, tcp


def test_a_waveshare_module_is_read_in_one_request(peer, driver):
    answer = hexes("01 04 10 13 88 27 10 00 00 00 00 00 00 00 00 00 00 00 00 89 C0")
    module = peer({hexes("01 04 00 00 00 08 F1 CC"): answer})
    registers = {
        f"v{n}": {"address": n, "table": "input", "type": "uint16", "scale": 0.001, "unit": "V"}
        for n in range(8)
    }
    rtu_map = driver("modbus-rtu", module.address, list(registers), registers=registers)
    rtu_map.open()
    assert rtu_map.poll().raw[:, 0].tolist() == [5, 10, 0, 0, 0, 0, 0, 0]


def test_holes_and_tables_are_read_apart(peer, driver):
    script = {
        tcp("03 D73C 0002", 7): tcp("03 04 00112233", 7),
        tcp("03 D73F 0001", 7): tcp("03 02 8000", 7),
        tcp("04 D73C 0001", 7): tcp("04 02 FFFE", 7),
    }
    registers = {
        "b": {"address": 55103, "type": "int16", "unit": "N", "scale": 2, "invalid": -32768},
        "c": {"address": 55100, "type": "int16", "unit": "N", "table": "input"},
        "a": {"address": 55100, "type": "uint32", "unit": "N"},
    }
    address = f"127.0.0.1:{peer(script, numbered=True).port}"
    tcp_map = driver("modbus-tcp", address, list(registers), registers=registers, device_id=7)
    tcp_map.open()
    readings = tcp_map.poll()
    assert readings.raw[:, 0].tolist() == [-32768, -2, 0x00112233]
    assert readings.status[:, 0].tolist() == [Status.INVALID, 0, 0]


def test_a_missing_register_is_explained(peer, driver):
    device = peer({rtu("01 03 9C41 0001"): rtu("01 83 02")})
    registers = {"a": {"address": 40001, "type": "int16", "unit": "N"}}
    with pytest.raises(
        DeviceError, match=r"refuses register 40001.*no such register.*count from 0"
    ):
        driver("modbus-rtu", device.address, ["a"], registers=registers).open()


@pytest.mark.parametrize(
    ("keys", "data", "expected"),
    [
        ({"type": "uint16"}, "FFFE", (65534, Status.OK)),
        ({"type": "int16", "word_order": "low-first"}, "FFFE", (-2, Status.OK)),
        ({"type": "int32", "word_order": "low-first", "scale": 0.5}, "FFFE FFFF", (-1, Status.OK)),
        ({"type": "float32"}, "3FC0 0000", (1.5, Status.OK)),
        ({"type": "float32", "word_order": "low-first"}, "0000 C010", (-2.25, Status.OK)),
        ({"type": "float32"}, "7F80 0000", (float("inf"), Status.INVALID)),
        ({"type": "float32", "invalid": [0.1]}, "3DCC CCCD", (pytest.approx(0.1), Status.INVALID)),
    ],
)
def test_types_and_word_orders(keys, data, expected):
    assert Register(address=0, unit="N", **keys).decode(hexes(data)) == expected


def found(data):
    try:
        return find_rtu_answer(1, hexes("03 04"), 6, data)
    except BadAnswer:
        return None


@given(st.binary(min_size=4, max_size=4) | st.just(hexes("0183 0000")), st.binary(max_size=12))
def test_an_rtu_answer_is_found_behind_garbage_and_only_when_whole(payload, garbage):
    frame = rtu(f"01 03 04 {payload.hex()}")
    assert found(garbage + frame) == frame[1:-2]
    assert not any(find_rtu_answer(1, frame[1:3], 6, frame[:end]) for end in range(len(frame)))


@given(st.binary(min_size=4, max_size=4), st.integers(0, 8), st.integers(1, 255))
def test_a_changed_rtu_byte_is_never_a_reading(payload, at, flip):
    frame = bytearray(rtu(f"01 03 04 {payload.hex()}"))
    frame[at] ^= flip
    assert found(bytes(frame)) is None
