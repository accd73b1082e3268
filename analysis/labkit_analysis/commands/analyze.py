"""labkit analyze"""

from pathlib import Path

import click

from labkit.commands.options import PATH, json_option
from labkit.commands.table_options import record_options
from labkit.tables.options import ColumnChoice, ReadOptions


@click.command()
@click.argument("file", type=PATH)
@click.option("--idealization", default="masonry")
@json_option
@record_options
def command(
    file: Path, idealization: str, as_json: bool, choice: ColumnChoice, reading: ReadOptions
) -> None:
    """Find the cycles and backbones of a record."""
    from labkit.commands.output import print_json, print_table, warn
    from labkit.units import UnitSystem
    from labkit_analysis import AnalysisSettings, analyze_record, read_record, summarize
    from labkit_analysis.results import summary_table

    record = read_record(file, choice, reading)
    analysis = analyze_record(record, AnalysisSettings(idealization=idealization))
    for warning in analysis.warnings:
        warn(warning)
    if as_json:
        print_json(summarize(analysis))
    else:
        headers, *rows = summary_table(analysis).turned(UnitSystem.SI)
        print_table(headers, rows, record.name + " (simulated)" * record.simulated)
