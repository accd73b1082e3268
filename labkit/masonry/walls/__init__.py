"""Descriptions of walls, in N, mm and MPa. One description feeds every model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from labkit.errors import suggest
from labkit.masonry.walls.in_plane import InPlaneWall
from labkit.masonry.walls.out_of_plane import OutOfPlaneWall
from labkit.settings import KeyProblem

__all__ = [
    "WALL_KEYS",
    "WALL_TYPES",
    "InPlaneWall",
    "NamedWall",
    "OutOfPlaneWall",
    "Wall",
    "wall_type",
]

Wall = OutOfPlaneWall | InPlaneWall
WALL_TYPES: dict[str, type[Wall]] = {"out-of-plane": OutOfPlaneWall, "in-plane": InPlaneWall}
WALL_KEYS = tuple(OutOfPlaneWall.model_fields | InPlaneWall.model_fields)


@dataclass(frozen=True)
class NamedWall:
    """A wall from a list of them, or of a building."""

    name: str
    wall: Wall
    #: Across the direction of loading, from where a building's displacement is taken, mm.
    offset: float = 0.0


def wall_type(keys: Mapping[str, Any]) -> type[Wall]:
    """The kind of wall that the `loading` key names."""
    if "loading" not in keys:
        raise KeyProblem("loading", "is missing", mend='Add loading = "in-plane" or "out-of-plane"')
    loading = str(keys["loading"])
    if loading not in WALL_TYPES:
        raise KeyProblem(
            "loading", f'"{loading}" is not a valid choice', mend=suggest(loading, WALL_TYPES)
        )
    return WALL_TYPES[loading]
