"""Masonry walls and the published models that predict them, in N, mm and MPa."""

from labkit.masonry.assessment import (
    MODELS,
    Assessment,
    predict,
    preferring,
    run_models,
    skipped_models,
)
from labkit.masonry.flexure import FlexuralLoads, flexural_loads
from labkit.masonry.model import Mode, Model, ModelResult, Scatter, Step, Worksheet
from labkit.masonry.variables import VARIABLES, Variable, unreported_variables, wall_variables
from labkit.masonry.walls import InPlaneWall, OutOfPlaneWall, Wall

__all__ = [
    "MODELS",
    "VARIABLES",
    "Assessment",
    "FlexuralLoads",
    "InPlaneWall",
    "Mode",
    "Model",
    "ModelResult",
    "OutOfPlaneWall",
    "Scatter",
    "Step",
    "Variable",
    "Wall",
    "Worksheet",
    "flexural_loads",
    "predict",
    "preferring",
    "run_models",
    "skipped_models",
    "unreported_variables",
    "wall_variables",
]
