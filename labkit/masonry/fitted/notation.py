"""Writing a formula as text, LaTeX or Python. Each keeps the order of operations."""

import json
import re
import unicodedata

from labkit.masonry.fitted.formula import COMPARISONS, FUNCTIONS, Call, Formula, Name, Text

_BINDING = {"or": 1, "and": 2, "not": 3, "+": 5, "-": 5, "*": 6, "/": 6, "negative": 7, "^": 8}
_BINDING |= dict.fromkeys(COMPARISONS, 4)
_ATOM = 9
_NUMPY = {"min": "minimum", "max": "maximum"} | {w: f"logical_{w}" for w in ("and", "or", "not")}
_LATEX_SIGNS = {
    "*": r"\cdot", "<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne",
    "and": r"\text{ and }", "or": r"\text{ or }",
}  # fmt: skip
_LATEX_ESCAPES = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}"}
_GREEK = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθκλμνξπρστφχψω"
} | {"Δ": "Delta"}


def as_text(formula: Formula, digits: int | None = None) -> str:
    """Text that `parse_formula` reads back; exactly so, unless `digits` rounds the numbers."""
    match formula:
        case Name(symbol):
            return symbol
        case Text(text):
            return json.dumps(text, ensure_ascii=False)
        case Call(operator, arguments):
            return _joined(operator, _bracketed(formula, [as_text(a, digits) for a in arguments]))
    return _number(formula, digits)


def as_python(formula: Formula) -> str:
    """A Python expression for numbers or NumPy arrays, with NumPy imported as np."""
    if not isinstance(formula, Call):
        return as_text(formula)
    operator, parts = formula.operator, [as_python(part) for part in formula.arguments]
    if operator in FUNCTIONS or operator in _NUMPY:
        return f"np.{_NUMPY.get(operator, operator)}({', '.join(parts)})"
    parts = _bracketed(formula, parts)
    if _BINDING[operator] > 4 and all(_binding(part) <= 4 for part in formula.arguments):
        parts[0] = f"(1.0*{parts[0]})"  # NumPy does no arithmetic on two truth values
    return "**".join(parts) if operator == "^" else _joined(operator, parts)


def as_latex(formula: Formula) -> str:
    """LaTeX for mathematics mode, with amsmath."""
    match formula:
        case Name(symbol):
            return _latex_symbol(symbol)
        case Text(text):
            escaped = re.sub(
                r"[\\^~#$%&_{}]", lambda c: _LATEX_ESCAPES.get(c[0], f"\\{c[0]}"), text
            )
            return rf"\text{{{escaped}}}"
        case Call():
            return _latex_call(formula)
    mantissa, _, power = _number(formula, None).partition("e")
    return rf"{mantissa} \times 10^{{{int(power)}}}" if power else mantissa


def _latex_call(formula: Call) -> str:
    operator, bare = formula.operator, [as_latex(part) for part in formula.arguments]
    parts = _bracketed(formula, bare, r"\left({}\right)")
    if operator == "^":
        base = formula.arguments[0]
        is_tall = isinstance(base, float) and "times" in parts[0] and base > 0
        return rf"\left({bare[0]}\right)^{{{bare[1]}}}" if is_tall else f"{parts[0]}^{{{bare[1]}}}"
    forms = {
        "/": r"\frac{{{}}}{{{}}}",
        "sqrt": r"\sqrt{{{}}}",
        "abs": r"\left|{}\right|",
        "log": r"\ln\left({}\right)",
        "not": r"\text{{not }}\left({}\right)",
    }
    if operator in forms:
        return forms[operator].format(*bare)
    if operator in FUNCTIONS:
        return rf"\{operator}\left({', '.join(bare)}\right)"
    if operator == "negative":
        return f"-{parts[0]}"
    return f" {_LATEX_SIGNS.get(operator, operator)} ".join(parts)


def _latex_symbol(symbol: str) -> str:
    def word(text: str, face: str) -> str:
        if (greek := _GREEK.get(text, text)) in _GREEK.values():
            return f"\\{greek}"
        return text if len(text) == 1 else rf"\{face}{{{text}}}"

    stem, *subscripts = [part for part in symbol.split("_") if part] or ["x"]
    below = ",".join(word(part, "mathrm") for part in subscripts)
    return word(stem, "mathit") + (f"_{{{below}}}" if below else "")


def _number(value: float, digits: int | None) -> str:
    return repr(float(f"{value:.{digits}g}" if digits else value)).removesuffix(".0")


def _joined(operator: str, parts: list[str]) -> str:
    if operator in FUNCTIONS:
        return f"{operator}({', '.join(parts)})"
    if len(parts) == 1:
        return ("not " if operator == "not" else "-") + parts[0]
    return (operator if operator in ("*", "/", "^") else f" {operator} ").join(parts)


def _binding(formula: Formula) -> int:
    if isinstance(formula, Call):
        return _BINDING.get(formula.operator, _ATOM)
    return _BINDING["negative"] if isinstance(formula, float) and formula < 0 else _ATOM


def _bracketed(formula: Call, parts: list[str], brackets: str = "({})") -> list[str]:
    """The arguments' texts, in brackets wherever they would otherwise be read differently."""
    if formula.operator in FUNCTIONS:
        return parts
    own = _binding(formula)
    needs = [_binding(part) <= own for part in formula.arguments]
    if len(parts) == 2 and formula.operator != "^" and formula.operator not in COMPARISONS:
        needs[0] = _binding(formula.arguments[0]) < own
    if formula.operator == "^" and isinstance(formula.arguments[1], float):
        needs[1] = False
    return [
        brackets.format(part) if need else part for part, need in zip(parts, needs, strict=True)
    ]
