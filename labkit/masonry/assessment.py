"""Running every model on a wall, and choosing the one that governs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from labkit.errors import InputError
from labkit.masonry import backbones, out_of_plane
from labkit.masonry.model import Mode, Model, ModelResult
from labkit.masonry.registry import MODELS
from labkit.masonry.walls import OutOfPlaneWall, Wall
from labkit.prediction import Prediction


def run_models(wall: Wall, models: Sequence[Model] = MODELS) -> tuple[ModelResult, ...]:
    """The result of every model that the wall's description can feed."""
    return tuple(model.run(wall) for model in _runnable(wall, models))


def skipped_models(wall: Wall, models: Sequence[Model] = MODELS) -> dict[str, str]:
    """For each model that suits the wall but cannot run, what it lacks."""
    suited = (model for model in models if model.loading == wall.loading and model.suits(wall))
    return {model.name: lack for model in suited if (lack := model.lacks(wall))}


def _runnable(wall: Wall, models: Sequence[Model]) -> list[Model]:
    return [model for model in models if model.loading == wall.loading and not model.lacks(wall)]


@dataclass(frozen=True)
class Assessment:
    """A wall with one model for each way it can fail. The lowest load governs."""

    wall: Wall
    models: Sequence[Model] = MODELS

    @cached_property
    def by_mode(self) -> dict[Mode, ModelResult]:
        """For each mode, the result of the first model that suits the wall."""
        chosen: dict[Mode, ModelResult] = {}
        for model in self._suited:
            if model.mode not in chosen and not model.draws_backbone:
                chosen[model.mode] = model.run(self.wall)
        return chosen

    @cached_property
    def governing(self) -> ModelResult:
        """The result with the lowest load."""
        for result in self.by_mode.values():
            if not 0 < result.load < np.inf:
                raise InputError(
                    f"{result.model.name} gives this wall no strength in {result.model.mode}",
                    mend="Check its sizes, bars and self-weight, or prefer another model",
                )
        return min(self.by_mode.values(), key=lambda result: result.load)

    @cached_property
    def curves(self) -> tuple[ModelResult, ...]:
        """The flexural backbone models tried, up to the first that gave a sound curve."""
        tried = []
        for model in self._suited:
            if model.draws_backbone:
                tried.append(model.run(self.wall))
                if tried[-1].backbone:
                    break
        return tuple(tried)

    def safety_factor(self, mode: Mode) -> float:
        """The load at the next mode over the load at this one; above 1 if this one governs."""
        others = (result.load for other, result in self.by_mode.items() if other != mode)
        return min(others) / self.by_mode[mode].load

    def prediction(self, series: str = "") -> Prediction:
        """What is frozen into a run."""
        wall, governing = self.wall, self.governing
        flexural = governing.model.mode == "flexure"
        curve = next((curve for curve in self.curves if flexural and curve.backbone), None)
        warnings = [
            f"{result.model.name}: {warning}"
            for result in (*self.by_mode.values(), *(self.curves if flexural else ()))
            for warning in result.warnings
        ]
        stretch = governing.load / curve.load if curve else 1.0
        if curve and abs(stretch - 1) > 1e-3:
            warnings.append(
                f"{curve.model.name}: The backbone's loads are multiplied by {stretch:.3f}, so "
                f"that it peaks at the load from {governing.model.name}."
            )
        return Prediction(
            series=series,
            loading=wall.loading,
            max_load=governing.load,
            mode=governing.model.mode,
            model=governing.model.name,
            source=governing.model.source,
            height=wall.clear_span if isinstance(wall, OutOfPlaneWall) else wall.loaded_height,
            shear_span=wall.load_arm if isinstance(wall, OutOfPlaneWall) else None,
            capacities={mode: result.load for mode, result in self.by_mode.items()},
            backbone=tuple(
                point.model_copy(update={"force": stretch * point.force})
                for point in (curve.backbone if curve else ())
            ),
            backbone_model=curve.model.name if curve else None,
            peak_displacement=self._peak_displacement(),
            reason=self._reason(),
            warnings=(*warnings, *self._better_models()),
        )

    @cached_property
    def _suited(self) -> list[Model]:
        return [model for model in _runnable(self.wall, self.models) if model.suits(self.wall)]

    def _reason(self) -> str:
        first, second, *_ = sorted(self.by_mode.values(), key=lambda result: result.load)
        return (
            f"{first.model.mode.capitalize()} governs: {second.model.mode} ({second.model.name}) "
            f"needs {second.load / first.load:.2f} times the load. "
            f"{first.model.name} is {first.model.character}."
        )

    def _better_models(self) -> list[str]:
        """Warns where a mode fell to a later model only for want of a key."""
        skipped = skipped_models(self.wall, self.models)
        warnings = []
        for mode, result in self.by_mode.items():
            ahead = self.models[: self.models.index(result.model)]
            missed = [m for m in ahead if m.mode == mode and not m.draws_backbone]
            if best := next((model for model in missed if model.name in skipped), None):
                warnings.append(
                    f"{best.name} is preferred for {mode} but needs {skipped[best.name]}; "
                    f"{result.model.name} is used instead."
                )
        return warnings

    def _peak_displacement(self) -> float:
        wall, load = self.wall, self.governing.load
        if isinstance(wall, OutOfPlaneWall):
            return out_of_plane.deflection_at(wall, load)
        if self.curves and (points := self.curves[-1].backbone):
            rising = points[: [point.name for point in points].index("ultimate") + 1]
            stretch = self.by_mode["flexure"].load / rising[-1].force
            forces = [0.0, *(stretch * point.force for point in rising)]
            return float(np.interp(load, forces, [0.0, *(p.displacement for p in rising)]))
        cracked = backbones.cracked_share(wall) if wall.bars else 1.0
        return load / (cracked * backbones.wall_stiffness(wall) * wall.net_area / wall.gross_area)


def predict(wall: Wall, series: str = "", models: Sequence[Model] = MODELS) -> Prediction:
    """The governing prediction for a wall, in N and mm."""
    return Assessment(wall, models).prediction(series)
