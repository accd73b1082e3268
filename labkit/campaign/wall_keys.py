"""Building a wall from tables of keys that override one another."""

from collections.abc import Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

from labkit.errors import suggest
from labkit.masonry import Wall
from labkit.masonry.walls import wall_type
from labkit.masonry.walls.base import merge_keys
from labkit.settings import KeyPath, KeyProblem, SettingsFile

#: Keys, and where in the file they stand.
Layer = tuple[KeyPath, Mapping[str, Any]]


def read_wall(file: SettingsFile, layers: Sequence[Layer]) -> Wall:
    """Later layers win. An error points at the last one that gives the key at fault."""
    keys: dict[str, Any] = reduce(merge_keys, (values for _, values in layers), {})
    try:
        return build_wall(keys)
    except KeyProblem as error:
        giving = [at for at, values in layers if error.key and error.key[0] in values]
        at = giving[-1] if giving else next((at for at, values in layers if values), layers[0][0])
        raise file.error((*at, *error.key), error.problem, error.mend) from None


def build_wall(keys: Mapping[str, Any]) -> Wall:
    """A wall from keys as a user wrote them, units and all. Raises KeyProblem."""
    if "loading" not in keys:
        for key in keys:
            if suggest(key, ["loading"]).startswith("Did") and "load_" not in key:
                raise KeyProblem(key, "unknown key", mend=suggest(key, ["loading"]))
    return _LooseKeys(Path(), "", {}).validate(wall_type(keys), keys)


class _LooseKeys(SettingsFile):
    """Checks keys as a file's are checked, but leaves it to the caller to say where they stand."""

    def error(self, key: KeyPath, problem: str, mend: str | None = None) -> KeyProblem:
        return KeyProblem(key, problem, mend=mend)
