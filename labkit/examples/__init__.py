"""The example campaigns, each a folder here with a campaign.toml and a rig.toml."""

from importlib.resources import files
from os import PathLike
from pathlib import Path

from labkit.errors import InputError, suggest
from labkit.saving import refuse_existing, saving


def write_example(folder: str | PathLike[str], example: str = "web-shear") -> tuple[Path, Path]:
    """Write an example's campaign and rig files into a folder, and return their paths."""
    examples = {
        each.name: each for each in files(__name__).iterdir() if (each / "rig.toml").is_file()
    }
    if example not in examples:
        raise InputError(f'There is no example "{example}"', mend=suggest(example, examples))
    if Path(folder).is_file():
        raise InputError("is a file", path=folder, mend="Name a folder")
    paths = Path(folder, "campaign.toml"), Path(folder, "rig.toml")
    for path in paths:
        refuse_existing(path)
    for path in paths:
        with saving(path) as draft:
            draft.write_bytes((examples[example] / path.name).read_bytes())
    return paths
