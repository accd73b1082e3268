"""Asking instruments that answer with a line of text."""

import math
from collections.abc import Callable
from typing import TypeVar

from labkit.acquisition.driver import Readings
from labkit_drivers.link import BadAnswer, Link, is_text, quoted

Parsed = TypeVar("Parsed")


class _OtherText(BadAnswer):
    """Such as "OL" in an overload. The instrument is alive, and must not be given up for dead."""

    def readings(self, inputs: int) -> Readings:
        return Readings.of([math.nan] * inputs, remark=self.remark)


def ask_line(
    link: Link,
    request: bytes,
    parse: Callable[[bytes], Parsed | None],
    line_end: bytes = b"\r\n",
) -> Parsed:
    """The answer, parsed from its line. Raises BadAnswer if `parse` returns None."""

    def find(data: bytes) -> Parsed | None:
        # Some instruments echo the request, or send an empty line first.
        lines = [
            line for line in data.split(line_end)[:-1] if line.strip() not in (b"", request.strip())
        ]
        if not lines:
            return None
        # A second line means that one was cut in two, or that one answers another question.
        if len(lines) > 1:
            raise BadAnswer
        if (parsed := parse(lines[0])) is None:
            raise _OtherText(f"it answers {quoted(lines[0])}") if is_text(lines[0]) else BadAnswer()
        return parsed

    return link.ask(request, find, 80, names="nothing")
