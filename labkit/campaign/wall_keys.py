"""Building a wall from keys as a user wrote them, units and all."""

from collections.abc import Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, create_model

from labkit.errors import suggest
from labkit.masonry import Wall
from labkit.masonry.walls import WALL_KEYS, wall_type
from labkit.masonry.walls.base import merge_keys
from labkit.settings import KeyPath, KeyProblem, Section, SettingsFile

#: Keys, and where in the file they stand.
Layer = tuple[KeyPath, Mapping[str, Any]]

_Table = TypeVar("_Table", bound=BaseModel)


def merged(layers: Sequence[Layer]) -> dict[str, Any]:
    return reduce(merge_keys, (values for _, values in layers), dict[str, Any]())


def read_wall(file: SettingsFile, layers: Sequence[Layer]) -> Wall:
    """Later layers win. An error points at the last one that gives the key at fault."""
    try:
        return build_wall(merged(layers))
    except KeyProblem as error:
        giving = [at for at, values in layers if error.key and error.key[0] in values]
        at = giving[-1] if giving else next((at for at, values in layers if values), layers[0][0])
        raise file.error((*at, *error.key), error.problem, error.mend) from None


def build_wall(keys: Mapping[str, Any]) -> Wall:
    """A wall from its keys. Raises KeyProblem."""
    if "loading" not in keys:  # perhaps it is only misspelt
        for key in keys:
            if key not in WALL_KEYS:
                raise KeyProblem(key, "unknown key", mend=suggest(key, WALL_KEYS))
    return check_keys(wall_type(keys), keys)


def check_value(kind: type[Wall], key: str, value: Any) -> Any:
    """The value in N, mm or MPa. Raises KeyProblem if it suits that key of no such wall."""
    field = kind.model_fields[key]
    fields: dict[str, Any] = {key: (field.annotation, field)}
    return getattr(check_keys(create_model("One", __base__=Section, **fields), {key: value}), key)


def check_keys(table: type[_Table], keys: Mapping[str, Any]) -> _Table:
    """Check keys as a file's are checked, leaving it to the caller to say where they stand."""
    return _LooseKeys(Path(), "", {}).validate(table, keys)


class _LooseKeys(SettingsFile):
    def error(self, key: KeyPath, problem: str, mend: str | None = None) -> KeyProblem:
        return KeyProblem(key, problem, mend=mend)
