"""The 34 variables that a wall test should report (Izquierdo et al. 2021, Table 1)."""

from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean

from labkit.masonry.walls import InPlaneWall, OutOfPlaneWall, Wall
from labkit.units import Dimension

_LENGTH, _AREA, _STRESS = Dimension.LENGTH, Dimension.AREA, Dimension.STRESS


@dataclass(frozen=True)
class Variable:
    """One of the 34. Its values are in N, mm or MPa, as its dimension says."""

    symbol: str
    meaning: str
    dimension: Dimension | None
    #: The wall's key that reports it.
    key: str


VARIABLES = (
    Variable("H", "wall height", _LENGTH, "height"),
    Variable("H_eff", "effective height", _LENGTH, "ends"),
    Variable("L", "wall length", _LENGTH, "length"),
    Variable("t", "wall thickness", _LENGTH, "thickness"),
    Variable("H_b", "unit height", _LENGTH, "unit_height"),
    Variable("L_b", "unit length", _LENGTH, "unit_length"),
    Variable("t_fs", "face shell thickness", _LENGTH, "face_shell"),
    Variable("n_g", "grouted cells", None, "unit_length"),
    Variable("n_t", "all cells", None, "unit_length"),
    Variable("d", "depth to the tension steel", _LENGTH, "bar_positions"),
    Variable("f_block", "unit strength", _STRESS, "unit_strength"),
    Variable("f_mortar", "mortar strength", _STRESS, "mortar_strength"),
    Variable("f_grout", "grout strength", _STRESS, "grout_strength"),
    Variable("f_mg", "grouted prism strength", _STRESS, "grouted_prism_strength"),
    Variable("f_mu", "ungrouted prism strength", _STRESS, "ungrouted_prism_strength"),
    Variable("A_vi", "area of the interior bars", _AREA, "bar"),
    Variable("A_vf", "area of the end bars", _AREA, "end_bar"),
    Variable("A_vi_bar", "area of one interior bar", _AREA, "bar"),
    Variable("A_vf_bar", "area of one end bar", _AREA, "end_bar"),
    Variable("f_yvi", "yield strength of the interior bars", _STRESS, "yield_strength"),
    Variable("f_yvf", "yield strength of the end bars", _STRESS, "end_yield_strength"),
    Variable("s_v_max", "largest spacing of vertical bars", _LENGTH, "bar_positions"),
    Variable("s_v_ave", "mean spacing of vertical bars", _LENGTH, "bar_positions"),
    Variable("A_hbb", "area of all bond beam bars", _AREA, "horizontal_heights"),
    Variable("A_hbb_m", "the same without the bottom course", _AREA, "horizontal_heights"),
    Variable("A_hbb_m2", "the same without the top course", _AREA, "horizontal_heights"),
    Variable("A_hj", "area of all joint reinforcement", _AREA, "joint_wire"),
    Variable("A_hbb_bar", "area of one bond beam bar", _AREA, "horizontal_bar"),
    Variable("A_hj_bar", "area of one joint ladder", _AREA, "joint_wire"),
    Variable("f_yhbb", "yield strength of bond beam bars", _STRESS, "horizontal_yield_strength"),
    Variable("f_yhj", "yield strength of joint wire", _STRESS, "joint_wire_yield_strength"),
    Variable("s_h_max", "largest spacing of horizontal steel", _LENGTH, "horizontal_spacing"),
    Variable("s_h_ave", "mean spacing of horizontal steel", _LENGTH, "horizontal_spacing"),
    Variable("P", "axial load", Dimension.FORCE, "axial_load"),
)


def wall_variables(wall: Wall) -> dict[str, float | None]:
    """Each variable by its symbol, in N, mm and MPa: None if unreported, 0 if the wall has none."""
    values: dict[str, float | None] = {variable.symbol: 0.0 for variable in VARIABLES}
    values.update(
        H=wall.height,
        L=wall.length,
        t=wall.thickness,
        H_b=wall.unit_height,
        L_b=wall.unit_length,
        t_fs=wall.face_shell,
        n_t=wall.cells if wall.unit_length else None,
        f_block=wall.unit_strength,
        f_mortar=wall.mortar_strength,
    )
    if isinstance(wall, OutOfPlaneWall):
        values.update(H_eff=wall.clear_span, d=wall.depth, f_mu=wall.masonry_strength)
        values.update(A_vf=wall.steel_area, A_vf_bar=wall.bar.single_area)
        return values | {"f_yvf": wall.yield_strength}
    full, prism = wall.grouting == "full", wall.grouted_prism_strength
    values.update(
        H_eff=wall.load_arm,
        n_g=values["n_t"] if full else len(wall.bars),
        f_grout=wall.grout_strength,
        f_mg=wall.masonry_strength if full and prism is None else prism,
        f_mu=wall.ungrouted_prism_strength,
        P=wall.axial_load,
    )
    return values | _vertical_steel(wall) | _horizontal_steel(wall)


def unreported_variables(wall: Wall) -> tuple[Variable, ...]:
    """The variables that the wall's description leaves open."""
    values = wall_variables(wall)
    return tuple(variable for variable in VARIABLES if values[variable.symbol] is None)


def _vertical_steel(wall: InPlaneWall) -> dict[str, float]:
    bars = wall.bars
    if not bars:
        return {}
    interior, ends = bars[1:-1], bars[:: max(len(bars) - 1, 1)]
    gaps = [far - near for near, far in pairwise(wall.positions)] or [wall.length]
    return {
        "d": wall.positions[-1],
        "A_vi": sum(bar.area for bar in interior),
        "A_vf": sum(bar.area for bar in ends),
        "A_vi_bar": max((bar.single_area for bar in interior), default=0.0),
        "A_vf_bar": max(bar.single_area for bar in ends),
        "f_yvi": wall.yield_strengths[1] if interior else 0.0,
        "f_yvf": wall.yield_strengths[0],
        "s_v_max": max(gaps),
        "s_v_ave": fmean(gaps),
    }


def _horizontal_steel(wall: InPlaneWall) -> dict[str, float | None]:
    values: dict[str, float | None] = {}
    if wall.joint_wire and (spacing := wall.joint_wire_spacing):
        values.update(A_hj=wall.joint_ladders * wall.joint_wire.area, A_hj_bar=wall.joint_wire.area)
        values.update(f_yhj=wall.joint_wire_yield_strength, s_h_max=spacing, s_h_ave=spacing)
    if bar := wall.horizontal_bar:
        heights = wall.horizontal_heights or ()
        counts = {
            "A_hbb": len(heights),
            "A_hbb_m": sum(height > wall.course_height for height in heights),
            "A_hbb_m2": sum(height < wall.height - wall.course_height for height in heights),
        }
        values.update({name: n * bar.area if heights else None for name, n in counts.items()})
        values.update(A_hbb_bar=bar.single_area, f_yhbb=wall.horizontal_yield_strength)
        if not wall.joint_wire:  # which is the closer spaced, where a wall has both
            gaps = [high - low for low, high in pairwise((0.0, *heights, wall.height))]
            values["s_h_max"] = max(gaps) if heights else wall.horizontal_spacing
            values["s_h_ave"] = wall.mean_horizontal_spacing
    return values
