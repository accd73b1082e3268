"""`labkit init`: start a campaign from an example."""

from pathlib import Path

import click

from labkit.commands.options import PATH, example_option


@click.command("init")
@click.argument("folder", type=PATH, metavar="DIR")
@example_option
def command(folder: Path, example: str) -> None:
    """Write a commented campaign.toml and rig.toml to start from."""
    from labkit.commands.output import say
    from labkit.examples import write_example

    campaign, rig = write_example(folder, example)
    say(f'Wrote {campaign} and {rig}.\nNext: labkit plan "{campaign}"')
