"""The models that labkit knows, and how a fitted one joins them."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from labkit.errors import InputError, suggest
from labkit.masonry import backbones, csa_s304_14, flexure, izquierdo_2021, out_of_plane, tms_402
from labkit.masonry.model import Model

#: In order of preference: for each failure mode, the first that suits a wall speaks for it.
MODELS: tuple[Model, ...] = (
    *out_of_plane.MODELS,
    *flexure.MODELS,
    *backbones.MODELS,
    *izquierdo_2021.MODELS,
    *tms_402.MODELS,
    csa_s304_14.DIAGONAL_SHEAR,
    csa_s304_14.SLIDING,
)


def find_model(choice: str, models: Sequence[Model] = MODELS, folder: Path = Path()) -> Model:
    """The model with this name, or the one in this fitted model file (.toml) under `folder`."""
    if choice.lower().endswith(".toml"):
        from labkit.masonry.fitted import load_model

        return load_model(folder / choice)
    for model in models:
        if model.name.casefold() == choice.casefold():
            return model
    mend = suggest(choice, (model.name for model in models))
    raise InputError(f'there is no model "{choice}"', mend=mend)


def moved_ahead(models: Sequence[Model]) -> list[Model]:
    """Those that `preferring` has put before the usual order."""
    rank = {model.name: index for index, model in enumerate(MODELS)}
    count, following = len(models), len(MODELS)
    while count and rank.get(models[count - 1].name, following) < following:
        count -= 1
        following = rank[models[count].name]
    return list(models[:count])


def preferring(
    choices: Iterable[str | Model], models: Sequence[Model] = MODELS
) -> tuple[Model, ...]:
    """The models with these at the front: each a name, a fitted model file or a Model."""
    first = [find_model(each, models) if isinstance(each, str) else each for each in choices]
    by_name: dict[str, Model] = {}
    for model in (*first, *models):
        kept = by_name.setdefault(model.name, model)
        if kept.source != model.source:
            raise InputError(
                f'two models are called "{model.name}"', mend="Change the name in the model file"
            )
    return tuple(by_name.values())
