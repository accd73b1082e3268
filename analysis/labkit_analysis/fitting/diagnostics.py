"""What a model does with rows: its errors, its inputs' influence, and its rank among others."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from labkit.arrays import Floats
from labkit.masonry import sensitivity_shares
from labkit.masonry.fitted import FittedModel
from labkit.masonry.fitted.formula import names_in
from labkit_analysis.fitting.dataset import Dataset
from labkit_analysis.fitting.design import Design
from labkit_analysis.fitting.least_squares import variance_inflation
from labkit_analysis.fitting.metrics import Metrics, measure


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Some rows and their predictions. `basis` says which rows: "test rows", for one."""

    basis: str
    data: Dataset
    predicted: Floats

    @cached_property
    def metrics(self) -> Metrics:
        return measure(self.data.measured, self.predicted)

    def warnings(self) -> list[str]:
        found = []
        if len(undefined := np.flatnonzero(np.isnan(self.predicted))):
            found.append(
                f"In {self.basis}, the equation has no value for {len(undefined)} row(s), such as "
                f"{self.data.place(int(undefined[0]))}. The figures leave them out."
            )
        if np.all(self.data.measured > 0) and (count := int(np.sum(self.predicted <= 0))):
            found.append(
                f"In {self.basis}, {count} prediction(s) are not positive; the ratios omit them."
            )
        return found


@dataclass(frozen=True)
class Ranked:
    name: str
    metrics: Metrics
    is_new: bool = False


def predictions(model: FittedModel, data: Dataset) -> Floats:
    result: Floats = model.predict(data.values) + np.zeros(len(data))
    return result


def range_warnings(model: FittedModel, test: Dataset) -> list[str]:
    outside = {s: each.is_outside(test.values[s]) for s, each in model.inputs.items()}
    if not (names := [symbol for symbol, rows in outside.items() if rows.any()]):
        return []
    count = int(np.any(list(outside.values()), axis=0).sum())
    return [f"{count} test row(s) lie outside the training range of {', '.join(names)}."]


def input_vif(model: FittedModel, design: Design) -> dict[str, float]:
    """The VIF of each input that a model without one set of linear terms reads."""
    used = [
        index
        for index, candidate in enumerate(design.candidates)
        if candidate.plain and set(names_in(candidate.formula)) <= model.inputs.keys()
    ]
    inflation = variance_inflation(design.matrix[:, used]).tolist()
    return {design.names[index]: value for index, value in zip(used, inflation, strict=True)}


def sensitivity(model: FittedModel) -> dict[str, float]:
    """Each number's share of the output's range, the others at their means; the largest first.

    Categories stay at their commonest.
    """
    given = model.given_inputs
    usual = {symbol: each.categories[0] for symbol, each in given.items() if each.categories}
    ranges = {s: (each.min or 0.0, each.max or 0.0) for s, each in given.items() if s not in usual}
    means = {symbol: given[symbol].mean or 0.0 for symbol in ranges}
    shares = sensitivity_shares(
        lambda values: float(model.predict({**usual, **values})), ranges, means
    )
    return dict(sorted(shares.items(), key=lambda item: -item[1]))


def rank(name: str, evaluation: Evaluation) -> tuple[Ranked, ...]:
    """The new model and its rivals by RMSE, all on the same rows. Empty if it has no rival."""
    common, rivals = np.isfinite(evaluation.predicted), {}
    by_coverage = sorted(evaluation.data.rivals.items(), key=lambda item: np.isnan(item[1]).sum())
    for rival, predicted in by_coverage:
        if 2 * np.sum(common & np.isfinite(predicted)) >= len(common):
            common, rivals[rival] = common & np.isfinite(predicted), predicted
    if not rivals:
        return ()
    measured = evaluation.data.measured[common]
    ranked = [Ranked(name, measure(measured, evaluation.predicted[common]), is_new=True)]
    ranked += [Ranked(rival, measure(measured, values[common])) for rival, values in rivals.items()]
    return tuple(sorted(ranked, key=lambda each: each.metrics.rmse))
