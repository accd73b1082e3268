"""What a user should know before trusting a fit."""

from dataclasses import replace

import numpy as np

from labkit.masonry.fitted.equation import FittedModel
from labkit_analysis.fitting import diagnostics
from labkit_analysis.fitting.diagnostics import Evaluation
from labkit_analysis.fitting.metrics import VarianceTest


def doubts_about(
    model: FittedModel,
    trained: Evaluation,
    tested: Evaluation | None,
    crossed: Evaluation | None,
    variance: VarianceTest,
) -> list[str]:
    train, held_out = trained.data, tested or crossed
    doubts = [text for each in (trained, tested, crossed) if each for text in each.warnings()]
    if model.simulated:
        doubts.append("The table holds simulated data, not tests.")
    if tested:
        doubts += diagnostics.range_warnings(model, tested.data)
    if held_out is None:
        doubts.append("No row was held out, so every figure flatters the model.")
    elif held_out.metrics.rows > 2 and held_out.metrics.determination <= 0:
        doubts.append(f"In {held_out.basis}, the model does no better than a constant.")
    if variance.p < 0.05:
        doubts.append(
            f"The scatter is not constant (p = {variance.p:.2g}): it changes with the prediction, "
            "so RMSE and p values are only a rough guide."
        )
    distinct = len(set(replace(train, measured=np.zeros(len(train))).row_keys()))
    if 2 * distinct <= len(train) and train.groups is None:
        doubts.append(
            f"The {len(train)} training rows are replicates of only {distinct} sets of inputs. To "
            "learn how the model does on a new wall, hold out whole series with --group."
        )
    return doubts
