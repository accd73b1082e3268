"""Every model's answer for a wall, side by side."""

from collections.abc import Sequence
from dataclasses import dataclass

from labkit.errors import InputError
from labkit.masonry import MODELS, Assessment, Model, ModelResult, Wall, run_models, skipped_models
from labkit.prediction import Prediction


@dataclass(frozen=True)
class WallResults:
    """Loads are in N and displacements in mm."""

    name: str
    assessment: Assessment
    prediction: Prediction
    results: tuple[ModelResult, ...]
    #: For each model that suits the wall but could not run, what it lacks.
    skipped: dict[str, str]

    @property
    def curves(self) -> tuple[ModelResult, ...]:
        """The results with a sound backbone, if the wall is one that they describe."""
        flexural = self.prediction.mode == "flexure"
        return tuple(r for r in self.results if flexural and r.backbone and r.suits_wall)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Each once, after the models that gave it. Of an unsuited model, only that it is."""
        by_warning: dict[str, list[str]] = {}
        for result in self.results:
            for warning in result.warnings if result.suits_wall else result.warnings[:1]:
                by_warning.setdefault(warning, []).append(result.model.name)
        for name, lack in self.skipped.items():
            by_warning.setdefault(f"Not run, for want of {lack}.", []).append(name)
        if self.prediction.mode != "flexure" and any(r.backbone for r in self.results):
            names = [result.model.name for result in self.results if result.backbone]
            by_warning[f"No backbone: the wall fails first in {self.prediction.mode}."] = names
        return tuple(f"{', '.join(names)}: {warning}" for warning, names in by_warning.items())


def compare_models(wall: Wall, name: str = "", models: Sequence[Model] = MODELS) -> WallResults:
    """Run every model that the wall's description can feed."""
    assessment = Assessment(wall, models)
    try:
        prediction = assessment.prediction(name)
    except InputError as error:
        raise InputError(error.problem, place=name, mend=error.mend) from None
    results = run_models(wall, models)
    return WallResults(name, assessment, prediction, results, skipped_models(wall, models))
