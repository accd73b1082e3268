"""labkit fit"""

from pathlib import Path
from typing import Any

import click

from labkit.commands.options import PATH, json_option, overwrite_option
from labkit.commands.table_options import reading_options
from labkit.tables.options import ReadOptions
from labkit_analysis.commands.fit_options import (
    common_options,
    evolution_options,
    stepwise_options,
    table_and_target,
    term_options,
    tree_options,
    unit_option,
)


@click.group()
def command() -> None:
    """Find an equation from a table of tests."""


@command.command()
@table_and_target
@stepwise_options
@term_options
@common_options
def stepwise(**options: Any) -> None:
    """Stepwise regression by partial F-test."""
    from labkit_analysis import Stepwise, TermRules
    from labkit_analysis.commands.fit_running import gather, run

    run(gather(Stepwise, options, terms=gather(TermRules, options)), options)


@command.command()
@table_and_target
@term_options
@common_options
def subset(**options: Any) -> None:
    """The best subset of terms by BIC, from an exact search."""
    from labkit_analysis import BestSubset, TermRules
    from labkit_analysis.commands.fit_running import gather, run

    run(BestSubset(terms=gather(TermRules, options)), options)


@command.command()
@table_and_target
@tree_options
@stepwise_options
@term_options
@common_options
def tree(**options: Any) -> None:
    """A model tree: rules, each with a stepwise equation."""
    from labkit_analysis import ModelTree, Stepwise, TermRules
    from labkit_analysis.commands.fit_running import gather, run

    leaves = gather(Stepwise, options, terms=gather(TermRules, options))
    run(gather(ModelTree, options, leaves=leaves), options)


@command.command()
@table_and_target
@evolution_options
@common_options
def mggp(**options: Any) -> None:
    """Multi-gene genetic programming. Ctrl-C keeps the best so far."""
    from labkit_analysis import Evolution, Mggp
    from labkit_analysis.commands.fit_running import EvolutionBar, gather, run

    if not options["functions"]:
        del options["functions"]
    evolution = gather(Evolution, options)
    bar = EvolutionBar(evolution.generations)
    run(gather(Mggp, options, evolution=evolution, progress=bar.show), options, bar)


@command.command()
@click.argument("model", type=PATH)
@click.argument("table", type=PATH)
@unit_option
@click.option("--output", type=PATH, metavar="FILE", help="Write the table with its predictions.")
@overwrite_option
@json_option
@reading_options
def apply(
    model: Path,
    table: Path,
    units: dict[str, str],
    output: Path | None,
    overwrite: bool,
    as_json: bool,
    reading: ReadOptions,
) -> None:
    """Predict each row of a table with a saved model."""
    from labkit.commands.output import print_json, print_table, tell, warn
    from labkit.masonry.fitted import read_fitted_model
    from labkit.units import format_number
    from labkit_analysis import apply_model
    from labkit_analysis.commands.fit_running import check_outputs

    check_outputs({output: (".csv", ".xlsx")}, [model, table], overwrite=overwrite)
    applied = apply_model(read_fitted_model(model), table, units=units, reading=reading)
    for warning in applied.warnings:
        warn(warning)
    if output:
        applied.write(output, overwrite=overwrite)
        tell(f"Wrote {output}")
    if as_json:
        target = applied.model.target
        results = {"predicted": applied.predicted, "remarks": applied.remarks}
        print_json(
            {"target": target.name, "unit": target.unit, **results, "warnings": applied.warnings}
        )
    elif not output:
        rows = [
            [applied.table.place(row), format_number(value), applied.remarks[row]]
            for row, value in enumerate(applied.predicted)
        ]
        print_table(["Row", applied.header, "Remarks"], rows)
