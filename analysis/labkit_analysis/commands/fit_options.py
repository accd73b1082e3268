"""The options of labkit fit."""

from collections.abc import Callable
from typing import Any

import click

from labkit.commands.options import PATH, json_option, overwrite_option
from labkit.commands.table_options import reading_options

_Command = Callable[..., Any]
_Decorator = Callable[[_Command], _Command]
_SIGNS = {"+": 1, "-": -1, "−": -1, "positive": 1, "negative": -1}


def _together(*options: _Decorator) -> _Decorator:
    def decorate(function: _Command) -> _Command:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


def _names(*declaration: str, help: str) -> _Decorator:
    def split(_context: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> Any:
        return tuple(name.strip() for each in given for name in each.split(",") if name.strip())

    return click.option(*declaration, multiple=True, metavar="A,B", callback=split, help=help)


def _pairs(
    *declaration: str, metavar: str, help: str, choices: dict[str, int] | None = None
) -> _Decorator:
    def split(_context: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> Any:
        pairs = {}
        for text in given:
            name, _, value = map(str.strip, text.partition("="))
            if not name or not value or name in pairs or (choices and value not in choices):
                raise click.BadParameter(f'write "{text}" as {metavar}, once for each name.')
            pairs[name] = choices[value] if choices else value
        return pairs

    return click.option(*declaration, multiple=True, metavar=metavar, callback=split, help=help)


def _choice(name: str, *choices: str, help: str, first_is_default: bool = True) -> _Decorator:
    default = choices[0] if first_is_default else None
    return click.option(
        name, type=click.Choice(choices), default=default, show_default=True, help=help
    )


def _number(name: str, default: float, help: str) -> _Decorator:
    metavar = "N" if isinstance(default, int) else "X"
    return click.option(name, default=default, metavar=metavar, show_default=True, help=help)


unit_option = _pairs(
    "--unit", "units", metavar="NAME=UNIT", help="Give a column its unit, or convert it."
)
table_and_target = _together(
    click.argument("table", type=PATH),
    click.option("--target", required=True, metavar="NAME", help="The column to predict."),
)
term_options = _together(
    click.option("--intercept/--no-intercept", default=True, help="With a constant term, or not."),
    click.option(
        "--max-terms", type=int, metavar="N", help="The most terms, besides the intercept."
    ),
    _pairs("--sign", "signs", metavar="TERM=+|-", choices=_SIGNS, help="A term's expected sign."),
    _names("--force", "forced", help="Terms that stay in, whatever their worth."),
    click.option("--max-vif", type=float, metavar="X", help="Refuse terms with a higher VIF."),
    click.option("--products", is_flag=True, help="Offer the product of each pair of inputs."),
    click.option("--quotients", is_flag=True, help="Offer the quotients of each pair of inputs."),
)
stepwise_options = _together(
    _number("--p-enter", 0.05, "A term enters with a p below this."),
    click.option(
        "--p-remove",
        type=float,
        metavar="X",
        help="It leaves above this.  [default: twice --p-enter]",
    ),
)
tree_options = _together(
    _number("--min-leaf", 15, "The fewest rows in a leaf."),
    _number("--max-depth", 3, "The most splits on the way to a leaf."),
    click.option("--prune/--no-prune", default=True, help="Undo splits that do not lower BIC."),
)
evolution_options = _together(
    _number("--genes", 2, "The most genes."),
    _number("--depth", 3, "The most operator levels in a gene."),
    _number("--population", 1000, "Individuals in a generation."),
    _number("--generations", 1000, "How many to breed."),
    click.option("--time-limit", type=float, metavar="S", help="Stop after this many seconds."),
    _names(
        "--functions",
        help="From add, subtract, multiply, power (the defaults), divide, sqrt, log, exp, tanh.",
    ),
    _number("--tournament", 2, "Individuals in a tournament."),
    _number("--elitism", 0.05, "The share kept unchanged."),
    _number("--crossover", 0.8, "The share bred by crossover."),
    _number("--mutation", 0.15, "The share bred by mutation."),
    _choice("--pick", "bic", "fitness", help="What chooses the equation from the front."),
    click.option("--max-size", type=int, metavar="N", help="Choose among equations this small."),
)
common_options = _together(
    _names("--inputs", help="The columns to explain it with.  [default: all that can]"),
    _names("--exclude", help="Columns that are not inputs."),
    _names("--category", "categories", help="Columns of numbers that are codes."),
    unit_option,
    _pairs("--derive", "derived", metavar="NAME=FORMULA", help='A new variable: "a=H/L".'),
    click.option("--where", multiple=True, metavar="TEST", help='Keep rows that meet it: "H/L<2".'),
    click.option(
        "--scale", metavar="NAME", help="Convert to full size by this column (0.5: half)."
    ),
    _pairs("--prism", "prisms", metavar="STRENGTH=H_OVER_T", help="Correct a strength to h/t = 5."),
    _choice("--prism-standard", "csa", "astm", help="Whose prism factors."),
    _choice("--missing", "drop", "fill", help="Drop a row that lacks an input, or fill it in."),
    click.option("--drop-duplicates", is_flag=True, help="Drop rows that repeat an earlier one."),
    click.option(
        "--test-fraction",
        type=float,
        metavar="F",
        help="The share of rows to hold out.  [default: 0; 0.3 for mggp]",
    ),
    click.option("--test-table", type=PATH, metavar="FILE", help="Test on this table instead."),
    _choice("--split", "stratified", "random", help="How rows are held out."),
    click.option("--group", metavar="NAME", help="Hold out whole studies, named in this column."),
    click.option(
        "--folds",
        type=int,
        metavar="N",
        help="Cross-validate.  [default: 5 with no test rows; 0 for mggp]",
    ),
    click.option(
        "--seed",
        type=click.IntRange(0, 2**63 - 1),
        default=1,
        metavar="N",
        help="Repeats a fit.  [default: 1]",
    ),
    click.option(
        "--compare",
        multiple=True,
        metavar="WHAT",
        help="Also rank a column, a model file or NAME=FORMULA.",
    ),
    click.option("--save", type=PATH, metavar="FILE.toml", help="Save the model."),
    click.option("--name", metavar="NAME", help="The model's name.  [default: its file's]"),
    _choice(
        "--mode",
        "diagonal shear",
        "flexure",
        "sliding",
        "web shear",
        help="The failure that it predicts, for use on walls.",
        first_is_default=False,
    ),
    _choice(
        "--loading", "in-plane", "out-of-plane", help="Of those walls.", first_is_default=False
    ),
    _choice(
        "--grouting", "full", "partial", help="Of those walls, if only one.", first_is_default=False
    ),
    _pairs(
        "--wall", "wall_inputs", metavar="COLUMN=VARIABLE", help="What a column is in a wall: hw=H."
    ),
    click.option("--report", type=PATH, metavar="FILE.html", help="Write the report."),
    click.option(
        "--rows", type=PATH, metavar="FILE", help="Write each row's fate as .csv or .xlsx."
    ),
    overwrite_option,
    json_option,
    reading_options,
)
