"""Running every model on a wall, and choosing the one that governs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from labkit.errors import InputError
from labkit.masonry import backbones, out_of_plane
from labkit.masonry.model import Mode, Model, ModelResult
from labkit.masonry.registry import MODELS, moved_ahead
from labkit.masonry.walls import OutOfPlaneWall, Wall
from labkit.prediction import Prediction


def run_models(wall: Wall, models: Sequence[Model] = MODELS) -> tuple[ModelResult, ...]:
    """The result of every model that the wall's description can feed, in N and mm."""
    return tuple(model.run(wall) for model in _runnable(wall, models))


def skipped_models(wall: Wall, models: Sequence[Model] = MODELS) -> dict[str, str]:
    """For each model that suits the wall but cannot run, what it lacks."""
    suited = (model for model in models if model.suits(wall))
    return {model.name: lack for model in suited if (lack := model.lacks(wall))}


def _runnable(wall: Wall, models: Sequence[Model]) -> list[Model]:
    return [model for model in models if model.loading == wall.loading and not model.lacks(wall)]


@dataclass(frozen=True)
class Assessment:
    """A wall with one model for each way it can fail. The lowest load, in N, governs."""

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
    def results(self) -> tuple[ModelResult, ...]:
        """As `run_models`, but with each backbone peaking at the flexural load that is used."""
        return tuple(self._run(model) for model in _runnable(self.wall, self.models))

    def safety_factor(self, mode: Mode | None = None) -> float:
        """The load at the next mode over the load at this one, or at the one that governs."""
        mode = mode or self.governing.model.mode
        others = (result.load for other, result in self.by_mode.items() if other != mode)
        return min(others) / self.by_mode[mode].load

    @property
    def choice_warnings(self) -> tuple[str, ...]:
        """Where a model that is preferred could not be used, and why."""
        warnings = [
            f"{model.name} is preferred but not used. {misfit}"
            for model in moved_ahead(self.models)
            if (misfit := model.misfit(self.wall))
        ]
        skipped = skipped_models(self.wall, self.models)
        for mode, result in self.by_mode.items():
            ahead = self.models[: self.models.index(result.model)]
            missed = [m for m in ahead if m.mode == mode and not m.draws_backbone]
            if best := next((model for model in missed if model.name in skipped), None):
                warnings.append(
                    f"{best.name} is preferred for {mode} but needs {skipped[best.name]}; "
                    f"{result.model.name} is used instead. It is {result.model.character}."
                )
        return tuple(warnings)

    def prediction(self, series: str = "") -> Prediction:
        """What is frozen into a run, in N and mm."""
        wall, governing = self.wall, self.governing
        tried = self._backbones_tried if governing.model.mode == "flexure" else ()
        drawn = next((result for result in tried if result.backbone), None)
        warnings = [
            f"{result.model.name}: {warning}"
            for result in (*self.by_mode.values(), *tried)
            for warning in result.warnings
        ]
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
            backbone=drawn.backbone if drawn else (),
            backbone_model=drawn.model.name if drawn else None,
            peak_displacement=self._peak_displacement(),
            reason=self._reason(),
            warnings=(*warnings, *self.choice_warnings),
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

    @cached_property
    def _backbones_tried(self) -> tuple[ModelResult, ...]:
        """Up to the first that is sound."""
        tried = []
        for model in self._suited:
            if model.draws_backbone:
                tried.append(self._run(model))
                if tried[-1].backbone:
                    break
        return tuple(tried)

    def _run(self, model: Model) -> ModelResult:
        result, flexure = model.run(self.wall), self.by_mode["flexure"]
        if not (result.backbone and result.suits_wall) or result.load == flexure.load:
            return result
        stretch = flexure.load / result.load
        warning = (
            f"The backbone's loads are multiplied by {stretch:.3f}, so that it peaks at the load "
            f"from {flexure.model.name}."
        )
        points = (p.model_copy(update={"force": stretch * p.force}) for p in result.backbone)
        warnings = (*result.warnings, warning) if abs(stretch - 1) > 1e-3 else result.warnings
        return replace(result, load=flexure.load, backbone=tuple(points), warnings=warnings)

    def _peak_displacement(self) -> float:
        wall, load = self.wall, self.governing.load
        if isinstance(wall, OutOfPlaneWall):
            return out_of_plane.deflection_at(wall, load)
        if self._backbones_tried and (points := self._backbones_tried[-1].backbone):
            rising = points[: [point.name for point in points].index("ultimate") + 1]
            forces = [0.0, *(point.force for point in rising)]
            return float(np.interp(load, forces, [0.0, *(p.displacement for p in rising)]))
        cracked = backbones.cracked_share(wall) if wall.bars else 1.0
        return load / (cracked * backbones.wall_stiffness(wall) * wall.net_area / wall.gross_area)


def predict(wall: Wall, series: str = "", models: Sequence[Model] = MODELS) -> Prediction:
    """The governing prediction for a wall, in N and mm."""
    return Assessment(wall, models).prediction(series)
