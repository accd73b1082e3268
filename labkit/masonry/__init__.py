"""Masonry walls and the published models that predict them, in N, mm and MPa."""

from labkit.masonry.assessment import Assessment, predict, run_models, skipped_models
from labkit.masonry.building import BuildingBackbone, building_backbone
from labkit.masonry.flexure import FlexuralLoads, flexural_loads
from labkit.masonry.model import Mode, Model, ModelResult, Scatter, Step, Worksheet
from labkit.masonry.registry import MODELS, find_model, preferring
from labkit.masonry.sensitivity import sensitivity_shares, stiffness_sensitivity
from labkit.masonry.variables import VARIABLES, Variable, unreported_variables, wall_variables
from labkit.masonry.walls import InPlaneWall, NamedWall, OutOfPlaneWall, Wall

__all__ = [
    "MODELS",
    "VARIABLES",
    "Assessment",
    "BuildingBackbone",
    "FlexuralLoads",
    "InPlaneWall",
    "Mode",
    "Model",
    "ModelResult",
    "NamedWall",
    "OutOfPlaneWall",
    "Scatter",
    "Step",
    "Variable",
    "Wall",
    "Worksheet",
    "building_backbone",
    "find_model",
    "flexural_loads",
    "predict",
    "preferring",
    "run_models",
    "sensitivity_shares",
    "skipped_models",
    "stiffness_sensitivity",
    "unreported_variables",
    "wall_variables",
]
