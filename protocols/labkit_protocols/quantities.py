"""What it takes to build a wall, with no allowance for waste, laps, footings or prisms."""

import math
from dataclasses import dataclass

from labkit.masonry import InPlaneWall, Wall
from labkit.masonry.bars import Bar

_STEEL_DENSITY = 7.85e-6  # kg/mm³


@dataclass(frozen=True)
class Quantities:
    """The materials for one wall."""

    #: Two half units count as one.
    units: int
    #: mm³. Joints are as wide as the face shells, or as the wall if those are not given.
    mortar: float
    #: mm³, at most: webs are not deducted. None without `face_shell`.
    grout: float | None
    #: mm of bar.
    vertical_bars: float
    #: mm of bond beam bar and of joint ladder.
    horizontal_bars: float
    #: kg.
    steel: float


def material_quantities(wall: Wall) -> Quantities:
    """Units, mortar, grout and steel for one wall in running bond."""
    width = 2 * wall.face_shell if wall.face_shell else wall.thickness
    head_joints = max(wall.units_per_course - 0.5, 0) * (wall.course_height - wall.joint)
    vertical = wall.bars if isinstance(wall, InPlaneWall) else (wall.bar,) * wall.bar_count
    horizontal = _horizontal_bars(wall) if isinstance(wall, InPlaneWall) else ()
    return Quantities(
        units=math.ceil(wall.courses * wall.cells / 2),
        mortar=wall.courses * (wall.length + head_joints) * width * wall.joint,
        grout=_grout(wall) if isinstance(wall, InPlaneWall) else 0.0,
        vertical_bars=wall.height * sum(bar.count for bar in vertical),
        horizontal_bars=wall.length * sum(bar.count for bar in horizontal),
        steel=_STEEL_DENSITY
        * (
            wall.height * sum(bar.area for bar in vertical)
            + wall.length * sum(bar.area for bar in horizontal)
        ),
    )


def _horizontal_bars(wall: InPlaneWall) -> tuple[Bar, ...]:
    beams = (wall.horizontal_bar,) * len(wall.bond_beams) if wall.horizontal_bar else ()
    return beams + ((wall.joint_wire,) * wall.joint_ladders if wall.joint_wire else ())


def _grout(wall: InPlaneWall) -> float | None:
    if wall.face_shell is None:
        return None
    filled = sum(end - start for start, end, width in wall.strips if width == wall.thickness)
    beams = min(len(wall.bond_beams) * wall.course_height, wall.height)
    face = filled * wall.height + (wall.length - filled) * beams
    return face * (wall.thickness - 2 * wall.face_shell)
