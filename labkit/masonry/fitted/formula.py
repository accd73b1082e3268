"""Empirical formulas: parsed into a small tree and evaluated on arrays, never run as Python.

Unlike a rig's expressions they know nothing of units, since a regression adds lengths to stresses.
"""

import ast
import functools
import keyword
import math
import re
import unicodedata
from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from labkit.errors import InputError, suggest


@dataclass(frozen=True)
class Name:
    symbol: str


@dataclass(frozen=True)
class Text:
    """A category, as in `grouting == "full"`."""

    text: str


@dataclass(frozen=True)
class Call:
    """An operator or a function, with its arguments."""

    operator: str
    arguments: tuple["Formula", ...]


Formula = float | Name | Text | Call

FUNCTIONS: dict[str, Callable[..., Any]] = {
    "abs": np.abs, "sqrt": np.sqrt, "log": np.log, "exp": np.exp, "tanh": np.tanh,
    "min": np.minimum, "max": np.maximum,
}  # fmt: skip
COMPARISONS: dict[str, Callable[..., Any]] = {
    "<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal,
    "==": np.equal, "!=": np.not_equal,
}  # fmt: skip
OPERATORS: dict[str, Callable[..., Any]] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power,
    "negative": np.negative, "and": np.logical_and, "or": np.logical_or, "not": np.logical_not,
    **COMPARISONS, **FUNCTIONS,
}  # fmt: skip
_SYNTAX: dict[type[ast.AST], str] = {
    ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^", ast.And: "and",
    ast.Or: "or", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==",
    ast.NotEq: "!=",
}  # fmt: skip
_MEND = f"Use names, numbers, + - * / ^, comparisons, and, or, not, and {', '.join(FUNCTIONS)}"
_QUOTED_OR_CARET = re.compile(r"""("(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')|\^""")
_MAX_DEPTH = 150  # keeps every walk of the tree below Python's recursion limit


def call(operator: str, *arguments: Formula) -> Call:
    return Call(operator, arguments)


def chain(operator: str, parts: list[Formula]) -> Formula:
    """The parts joined by one operator, from the left."""
    return functools.reduce(lambda left, right: call(operator, left, right), parts)


def symbol_for(name: str, taken: Container[str] = ()) -> str:
    """A column's name as it is written in formulas: "Peak load" becomes Peak_load."""
    plain = re.sub(r"['′’]", "", unicodedata.normalize("NFKC", name))
    symbol = "".join(c if f"x{c}".isidentifier() else " " for c in plain)
    symbol = "_".join(symbol.split())
    if not symbol.isidentifier():
        symbol = f"x{symbol}"
    while keyword.iskeyword(symbol) or symbol == "np" or symbol in taken:
        symbol += "_"
    return symbol


def parse_formula(text: str) -> Formula:
    """Read text such as `0.13*n^0.55` or `L > 2000 and grouting == "full"`."""
    source = _QUOTED_OR_CARET.sub(lambda found: found[1] or "**", text.strip())
    try:
        return _convert(ast.parse(source.replace("\n", " "), mode="eval").body, _MAX_DEPTH)
    except InputError:
        raise
    except (SyntaxError, ValueError, OverflowError, RecursionError, MemoryError):
        raise InputError(f'"{text[:200]}" is not a formula', mend=_MEND) from None


def names_in(formula: Formula) -> list[str]:
    """The symbols that a formula reads, in order of appearance."""
    if isinstance(formula, Call):
        return list(dict.fromkeys(name for part in formula.arguments for name in names_in(part)))
    return [formula.symbol] if isinstance(formula, Name) else []


def size_of(formula: Formula) -> int:
    """The number of operators, names and numbers."""
    return 1 + sum(map(size_of, formula.arguments)) if isinstance(formula, Call) else 1


def check_names(formula: Formula, is_category: Mapping[str, bool]) -> None:
    """Refuse unknown names, and categories anywhere but in a test such as `kind == "A"`."""
    for name in names_in(formula):
        if name not in is_category:
            raise InputError(f'there is no "{name}"', mend=suggest(name, is_category))

    def is_text(part: Formula) -> bool:
        return isinstance(part, Text) or (isinstance(part, Name) and is_category[part.symbol])

    def check(part: Formula) -> None:
        if is_text(part):
            shown = part.text if isinstance(part, Text) else names_in(part)[0]
            raise InputError(
                f'"{shown}" is text, but is used as a number',
                mend='Compare categories with == or != alone, as in grouting == "full"',
            )
        if isinstance(part, Call) and not (
            part.operator in ("==", "!=") and all(map(is_text, part.arguments))
        ):
            for argument in part.arguments:
                check(argument)

    check(formula)


def evaluate(formula: Formula, values: Mapping[str, Any]) -> Any:
    """The value, for numbers or arrays. True is 1, and what is undefined or missing is NaN."""
    with np.errstate(all="ignore"):
        result = np.asarray(_value(formula, values), dtype=float)
    return np.where(np.isfinite(result), result, np.nan)


def _value(formula: Formula, values: Mapping[str, Any]) -> Any:
    if isinstance(formula, Name):
        value = np.asarray(values[formula.symbol])
        return value if value.dtype.kind in "UO" else value.astype(float, copy=False)
    if not isinstance(formula, Call):
        return np.asarray(formula.text if isinstance(formula, Text) else formula)
    parts = [_value(part, values) for part in formula.arguments]
    result = OPERATORS[formula.operator](*parts)
    if np.asarray(result).dtype != bool:
        return result
    missing = [part == "" if part.dtype.kind in "UO" else np.isnan(part) for part in parts]
    unknown = functools.reduce(np.logical_or, missing)
    if formula.operator in ("and", "or"):  # one side alone may settle the answer
        for part, absent in zip(parts, missing, strict=True):
            unknown = unknown & (absent | ((part != 0) == (formula.operator == "and")))
    return np.where(unknown, np.nan, result)


def _convert(node: ast.expr, depth: int) -> Formula:
    if depth == 0:
        raise InputError("the formula is too long", mend="Use fewer terms")
    match node:
        case ast.Name(id=symbol):
            return Name(symbol)
        case ast.Constant(value=str() as text):
            return Text(text)
        case ast.Constant(value=int() | float() as number) if math.isfinite(number):
            return float(number)
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            return call("not", _convert(operand, depth - 1))
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            part = _convert(operand, depth - 1)
            return -part if isinstance(part, float) else call("negative", part)
        case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _SYNTAX:
            return call(_SYNTAX[type(sign)], _convert(left, depth - 1), _convert(right, depth - 1))
        case ast.BoolOp(op=word, values=parts) if len(parts) < depth:
            return chain(_SYNTAX[type(word)], [_convert(p, depth - len(parts)) for p in parts])
        case ast.Compare(ops=signs) if len(signs) < 3 and all(type(s) in _SYNTAX for s in signs):
            sides = [_convert(side, depth - 1) for side in (node.left, *node.comparators)]
            tests = [call(_SYNTAX[type(s)], *sides[i : i + 2]) for i, s in enumerate(signs)]
            return chain("and", [*tests])
        case ast.Call(func=ast.Name(id=name), args=parts, keywords=[]) if name in FUNCTIONS and len(
            parts
        ) == 1 + (name in ("min", "max")):
            return call(name, *(_convert(part, depth - 1) for part in parts))
    raise InputError(f'"{ast.unparse(node)[:200]}" is not allowed in a formula', mend=_MEND)
