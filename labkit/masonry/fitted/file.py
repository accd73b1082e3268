"""The file of a fitted model: TOML that a person can read, correct or write from a paper."""

from os import PathLike
from pathlib import Path

import tomlkit

from labkit.errors import InputError
from labkit.masonry.fitted.equation import FittedModel
from labkit.saving import saving
from labkit.settings import SettingsFile

FORMAT_VERSION = 1
_HEADING = """\
# A model made by labkit fit. Its equation takes and gives values in the units named below;
# min, max and mean describe the rows that it was fitted on.
"""


def read_fitted_model(path: str | PathLike[str]) -> FittedModel:
    """Read a model file. Nothing in it is run."""
    file = SettingsFile.read(Path(path), newest_version=FORMAT_VERSION)
    if "rules" not in file.data:
        raise InputError(
            "is not a fitted model, for it has no [[rules]]",
            path=path,
            mend="Give a file that labkit fit saved with --save",
        )
    return file.validate(FittedModel, file.data)


def check_model_path(path: Path) -> None:
    """Refuse a name that a campaign would not take for a model's file."""
    if path.suffix.lower() != ".toml":
        raise InputError("is not a name for a model file", path=path, mend="End it in .toml")


def save_fitted_model(
    model: FittedModel, path: str | PathLike[str], *, overwrite: bool = False
) -> None:
    """Write a model file, whole or not at all."""
    check_model_path(Path(path))
    keys = model.model_dump(mode="json", exclude_none=True, exclude_defaults=True)
    for symbol, variable in keys.get("ignored", {}).items():  # there may be dozens: a line each
        keys["ignored"][symbol] = line = tomlkit.inline_table()
        line.update({key: value for key, value in variable.items() if key != "mean"})
    text = _HEADING + tomlkit.dumps({"format_version": FORMAT_VERSION, **keys})
    with saving(Path(path), overwrite=overwrite) as draft:
        draft.write_text(text, encoding="utf-8")
