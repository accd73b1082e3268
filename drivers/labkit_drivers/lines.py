"""Asking instruments that answer with a line of text."""

from collections.abc import Callable
from typing import TypeVar

from labkit_drivers.link import BadAnswer, Link

Parsed = TypeVar("Parsed")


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
        if len(lines) > 1 or (parsed := parse(lines[0])) is None:
            raise BadAnswer
        return parsed

    return link.ask(request, find, 80, names="nothing")
