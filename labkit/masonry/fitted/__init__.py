"""Models that `labkit fit` made: their formulas, their file, and their use on walls."""

from labkit.masonry.fitted.equation import FittedModel, WallUse
from labkit.masonry.fitted.file import read_fitted_model, save_fitted_model
from labkit.masonry.fitted.wall_model import load_model

__all__ = ["FittedModel", "WallUse", "load_model", "read_fitted_model", "save_fitted_model"]
