"""Options that several commands share."""

from pathlib import Path

import click

PATH = click.Path(path_type=Path)

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON document instead of text."
)
overwrite_option = click.option(
    "--overwrite", is_flag=True, help="Replace output files that already exist."
)
units_option = click.option(
    "--units",
    type=click.Choice(["si", "us"], case_sensitive=False),
    help="Show values in SI or US customary units. JSON keys always name their own unit.",
)
