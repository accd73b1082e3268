"""The keys that every wall has."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from labkit.masonry.walls.fields import MasonryStrength, Scale, Size
from labkit.settings import KeyProblem, Section
from labkit.settings.fields import Length

_USUAL_UNIT_LENGTH, _USUAL_UNIT_HEIGHT = 390.0, 190.0
_METRIC_JOINT, _INCH = 10.0, 25.4
# Giving one key of a group in an override withdraws the others.
_ALTERNATIVES = (
    ("bar_count", "bar_spacing", "bar_positions"),
    ("bar", "bar_sizes"),
    ("horizontal_spacing", "horizontal_heights"),
)


def _usual_joint(keys: dict[str, Any]) -> float:
    """3/8 in where that makes the unit a whole number of inches long, else 10 mm; to scale."""
    scale: float = keys.get("scale", 1.0)
    inches = (keys.get("unit_length") or 0.0) / scale / _INCH + 3 / 8
    return scale * (3 / 8 * _INCH if abs(inches - round(inches)) < 0.01 else _METRIC_JOINT)


def merge_keys(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A wall's keys with some of them changed."""
    withdrawn = {key for group in _ALTERNATIVES if changes.keys() & group for key in group}
    return {key: value for key, value in base.items() if key not in withdrawn} | dict(changes)


class WallBase(Section):
    """Sizes are in mm and strengths in MPa."""

    height: Size
    length: Size
    thickness: Size
    #: Specimen size over full size.
    scale: Scale = 1.0
    unit_length: Size | None = None
    unit_height: Size | None = None
    face_shell: Size | None = None
    joint: Annotated[Length, Field(ge=0)] = Field(default_factory=_usual_joint)
    masonry_strength: MasonryStrength
    unit_strength: MasonryStrength | None = None
    mortar_strength: MasonryStrength | None = None

    @property
    def module_length(self) -> float:
        """One unit and one joint along the wall; a 390 mm unit, to scale, if none is given."""
        return (self.unit_length or _USUAL_UNIT_LENGTH * self.scale) + self.joint

    @property
    def course_height(self) -> float:
        """One unit and one joint up the wall; a 190 mm unit, to scale, if none is given."""
        return (self.unit_height or _USUAL_UNIT_HEIGHT * self.scale) + self.joint

    @property
    def units_per_course(self) -> float:
        return (self.length + self.joint) / self.module_length

    @property
    def cells(self) -> int:
        return max(round(2 * self.units_per_course), 1)

    @property
    def courses(self) -> int:
        return max(round((self.height + self.joint) / self.course_height), 1)

    def changed(self, **changes: Any) -> Self:
        """A copy with some keys changed, checked like a new wall."""
        stated = {key: getattr(self, key) for key in self.model_fields_set}
        return self.model_validate(merge_keys(stated, changes))

    @model_validator(mode="after")
    def _check_units_fit(self) -> Self:
        if self.face_shell and 2 * self.face_shell >= self.thickness:
            raise KeyProblem(
                "face_shell",
                "two face shells fill the wall's thickness",
                mend="Give the thickness of one face shell, under half of thickness",
            )
        for key in ("length", "height"):
            if self.thickness > getattr(self, key):
                raise KeyProblem(
                    key, "is less than the wall's thickness", mend="Check both values and units"
                )
        if self.unit_height and self.unit_height > self.height:
            raise KeyProblem("unit_height", "exceeds the wall's height", mend="Check both values")
        if self.joint >= self.thickness:
            raise KeyProblem("joint", "is as thick as the wall", mend="Check it and its unit")
        return self
