import math

from labkit_simulators.instruments.ascii_lines import AsciiLines


def test_an_adam_4017_answers_only_its_own_request(wired):
    module = wired(AsciiLines, {"v": 1.457}, request="#120", line_end="\r", format=">{v}")
    assert module.send(b"#120\r") == b">+1.457\r"
    assert module.send(b"#130\r") == b""
    assert module.streamed(1.0) == ""


def test_a_decimal_comma(wired):
    dial = wired(AsciiLines, {"v": 1.5}, rate=1, line_end="\n", format="{v}", decimal=",")
    assert dial.instrument.stream(1) == b"+1,500\n"


def test_a_stream_with_an_ignored_field_and_an_overload(wired):
    values = {"load": -12.5, "gap": math.inf}
    scale = wired(AsciiLines, values, rate=10, line_end="\r\n", format="ST,{_},{load},kg;{gap}")
    assert scale.instrument.stream(0.25) == b"ST,0,-12.500,kg;OL\r\n" * 2
