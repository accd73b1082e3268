"""Formulas for derived channels: parsed and checked for units, never run as Python."""

import ast
import functools
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from labkit.arrays import Floats
from labkit.errors import InputError, suggest
from labkit.units import base_form, read_quantity

_Values = Mapping[str, Floats]
_MEND = "Use channel names, numbers with their units, + - * / ^, and abs, sqrt, min, max or mean"
_NUMBER_WITH_UNIT = re.compile(r"(?<![\w.])(\d+\.?\d*|\.\d+)([eE][-+]?\d+)? +(%|[^\W\d]\w*)")
_MAX_LENGTH = 400  # keeps nesting far below Python's recursion limit
_COMBINATIONS: dict[str, Callable[[list[Any]], Any]] = {
    "min": lambda terms: functools.reduce(np.minimum, terms),
    "max": lambda terms: functools.reduce(np.maximum, terms),
    "mean": lambda terms: sum(terms) / len(terms),
}


@dataclass(frozen=True)
class _Term:
    """Part of a formula: its value in SI base units, and the powers of its dimensions."""

    value: Callable[[_Values], Any]
    powers: Mapping[str, float]

    def to_power(self, exponent: float) -> "_Term":
        powers = {name: power * exponent for name, power in self.powers.items() if exponent}
        return _Term(lambda values: np.power(self.value(values), exponent), powers)

    def times(self, other: "_Term") -> "_Term":
        sums = {
            name: self.powers.get(name, 0) + other.powers.get(name, 0)
            for name in {*self.powers, *other.powers}
        }
        powers = {name: power for name, power in sums.items() if power}
        return _Term(lambda values: self.value(values) * other.value(values), powers)


class Expression:
    """A formula such as "(top - base) / 3600 mm", giving values in `unit`."""

    def __init__(self, text: str, unit: str, channel_units: Mapping[str, str]) -> None:
        self.text = text
        #: The channels it reads, in order of appearance.
        self.channels: list[str] = []
        self._channel_units = dict(channel_units)
        self._term = self._compile(_parse(text))
        self._size, powers = base_form(unit)
        if not self.channels:
            raise InputError("names no channel", mend=_MEND)
        if self._term.powers != powers:
            raise InputError(
                f'does not give a value in "{unit}"',
                mend="Correct the channel's unit, and give each constant its unit: top / 3600 mm",
            )

    def evaluate(self, values: _Values) -> Floats:
        """NaN where an input is NaN or the result is not finite."""
        with np.errstate(all="ignore"):
            result = self._term.value(values) / self._size
        return np.where(np.isfinite(result), result, np.nan)

    def _compile(self, node: ast.expr) -> _Term:
        match node:
            case ast.Name(id=name):
                return self._channel(name)
            case ast.Constant(value=int() | float() as number):
                return _constant(number, "")
            case ast.Constant(value=str() as text):
                quantity = read_quantity(text)
                return _constant(quantity.value, quantity.unit)
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
                factor = -1 if isinstance(sign, ast.USub) else 1
                return self._compile(operand).times(_constant(factor, ""))
            case ast.BinOp():
                return self._arithmetic(node)
            case ast.Call(func=ast.Name(id=name), args=[_, *_], keywords=[]):
                return _function(name, [self._compile(argument) for argument in node.args])
        raise _not_allowed(node)

    def _arithmetic(self, node: ast.BinOp) -> _Term:
        left, right = self._compile(node.left), self._compile(node.right)
        match node.op, node.right:
            case ast.Add(), _:
                return _combined(sum, [left, right])
            case ast.Sub(), _:
                return _combined(sum, [left, right.times(_constant(-1, ""))])
            case ast.Mult(), _:
                return left.times(right)
            case ast.Div(), _:
                return left.times(right.to_power(-1))
            case ast.Pow(), ast.Constant(value=int() | float() as exponent):
                return left.to_power(float(exponent))
        raise _not_allowed(node)

    def _channel(self, name: str) -> _Term:
        if name not in self._channel_units:
            raise InputError(
                f'"{name}" is neither a measured channel nor one derived above this one',
                mend=suggest(name, self._channel_units),
            )
        if name not in self.channels:
            self.channels.append(name)
        size, powers = base_form(self._channel_units[name])
        return _Term(lambda values: values[name] * size, powers)


def _parse(text: str) -> ast.expr:
    if len(text) > _MAX_LENGTH:
        raise InputError("is too long", mend="Build it up from several derived channels")
    source = _NUMBER_WITH_UNIT.sub(lambda found: f'"{found[0]}"', " ".join(text.split()))
    try:
        return ast.parse(source.replace("^", "**"), mode="eval").body
    except (SyntaxError, ValueError):
        raise InputError(f'"{text}" is not a formula', mend=_MEND) from None


def _constant(number: float, unit: str) -> _Term:
    size, powers = base_form(unit)
    value = np.float64(str(number + 0)) * size
    return _Term(lambda _: value, powers)


def _function(name: str, terms: list[_Term]) -> _Term:
    if name in _COMBINATIONS:
        return _combined(_COMBINATIONS[name], terms)
    if name == "abs" and len(terms) == 1:
        return _combined(lambda only: np.abs(only[0]), terms)
    if name == "sqrt" and len(terms) == 1:
        return terms[0].to_power(0.5)
    raise InputError(f'"{name}" of {len(terms)} value(s) is not a known function', mend=_MEND)


def _combined(combine: Callable[[list[Any]], Any], terms: list[_Term]) -> _Term:
    if any(term.powers != terms[0].powers for term in terms):
        raise InputError(
            "adds or compares values of different kinds",
            mend="Give each constant its unit: laser - 2.5 mm",
        )
    return _Term(lambda values: combine([term.value(values) for term in terms]), terms[0].powers)


def _not_allowed(node: ast.expr) -> InputError:
    return InputError(f'"{ast.unparse(node)}" is not allowed in a formula', mend=_MEND)
