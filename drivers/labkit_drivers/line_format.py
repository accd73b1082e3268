"""A template such as "ST,{load},kg", which says where a line of text holds its numbers."""

import re
from collections.abc import Mapping
from string import Formatter

from labkit.errors import InputError

_IGNORED = "_"
_LONGEST_LINE = 1024
_EXAMPLE = 'Write it like "ST,{load},kg", with {_} for text to ignore and {{ for a brace'


class LineFormat:
    """Strict, because a line that fits in part, or in two ways, would give a wrong number."""

    def __init__(
        self, template: str, decimal_mark: str = ".", decimals: Mapping[str, int] | None = None
    ) -> None:
        texts, fields = _split(template.strip(" "))
        self.names = [field for field in fields if field != _IGNORED]
        if not self.names:
            raise InputError("names no input", mend=_EXAMPLE)
        if repeated := [name for name in self.names if self.names.count(name) > 1]:
            raise InputError(f"has {{{repeated[0]}}} twice", mend="Give each field its own name")
        pattern = _literal(texts[0])
        for index, (field, text) in enumerate(zip(fields, texts[1:], strict=True)):
            # The fields that touch this one, with no text between.
            before = fields[index - 1] if index and not texts[index] else None
            after = fields[index + 1] if index + 1 < len(fields) and not text else None
            if field == _IGNORED:
                # It ends at the first chance, so that a surplus column cannot shift the others.
                stop = _literal(text) or (r"[-+.,\d]" if after else "(?!)")
                pattern += rf" *+(?:(?!{stop}).)*+"
            else:
                # Only its sign parts a number from one straight before it, as in "+1.5-2.5".
                sign = "[-+]" if before not in (None, _IGNORED) else "[-+]?"
                digits = _digits(re.escape(decimal_mark), (decimals or {}).get(field))
                pattern += rf" *+({sign} *+{digits})"
                pattern += r"(?![.,]?\d)" if after == _IGNORED else ""
                pattern += "" if text.startswith(" ") else " *+"
            pattern += _literal(text)
        self._pattern = re.compile(f" *+{pattern} *+".encode("ascii"), re.DOTALL)

    def parse(self, line: bytes) -> list[float] | None:
        """The numbers in the order of `names`, or None if the line does not fit."""
        match = self._pattern.fullmatch(line.strip(b"\r\n")) if len(line) <= _LONGEST_LINE else None
        if match is None:
            return None
        return [float(each.replace(b" ", b"").replace(b",", b".")) for each in match.groups()]


def _split(template: str) -> tuple[list[str], list[str]]:
    """The fields, and the texts before, between and after them."""
    texts, fields = [""], []
    try:
        parts = list(Formatter().parse(template))
    except ValueError:
        raise InputError("has an unmatched brace", mend=_EXAMPLE) from None
    for text, field, specification, conversion in parts:
        texts[-1] += text
        if field == "" or specification or conversion:
            raise InputError("may have only a name between braces", mend=_EXAMPLE)
        if field is not None:
            fields.append(field)
            texts.append("")
    if not "".join(texts).isascii():
        raise InputError("has a character that is not ASCII", mend="Put {_} in its place")
    return texts, fields


def _literal(text: str) -> str:
    """Instruments pad their numbers, so a space stands for any run of spaces."""
    return " ++".join(map(re.escape, re.split(" +", text)))


def _digits(mark: str, decimals: int | None) -> str:
    if decimals is None:
        digits = rf"(?:\d++(?:{mark}\d*+)?+|{mark}\d++)"
    else:
        digits = rf"\d*+{mark}\d{{{decimals}}}" if decimals else r"\d++"
    return rf"{digits}(?:[eE][-+]?\d++)?+"
