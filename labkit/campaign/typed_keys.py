"""Wall keys from plain text, as in a table's cell or on the command line."""

import re
from collections.abc import Iterable
from typing import Any

from labkit.errors import InputError

_LISTS = ("bar_positions", "bar_sizes", "horizontal_heights")
_CHOICES = ("loading", "grouting", "ends", "self_weight")
_FLAGS = {"true": True, "yes": True, "false": False, "no": False}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def typed_value(key: str, text: str, unit: str = "") -> Any:
    """What TOML would give for this text. Bare numbers take `unit`; ";" divides a list."""
    if key in _LISTS:
        return [typed_value("", item, unit) for item in text.split(";") if item.strip()]
    text = text.strip()
    if key in _CHOICES:
        return text.lower()
    if not _NUMBER.fullmatch(text):
        return _FLAGS.get(text.lower(), text)
    if unit:
        return f"{text} {unit}"
    return int(float(text)) if float(text).is_integer() else float(text)


def assignments(texts: Iterable[str]) -> dict[str, str]:
    """Split each "KEY=VALUE"."""
    pairs = {}
    for text in texts:
        key, equals, value = text.partition("=")
        if not (equals and key.strip() and value.strip()):
            raise InputError(f'"{text}" is not KEY=VALUE', mend='Write it like "height=2.4 m"')
        pairs[key.strip()] = value.strip()
    return pairs


def typed_range(key: str, text: str) -> Any:
    """What a [sizing] key would hold for "7..11", "0 kN..200 kN by 50 kN" or "15M,20M"."""
    if ".." not in text:
        return [typed_value(key, item) for item in text.split(",")]
    parts = zip(("from", "to", "step"), re.split(r"\.\.| by ", text, maxsplit=2), strict=False)
    return {part: typed_value(key, value) for part, value in parts}
