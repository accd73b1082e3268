"""One fit from start to end: prepare, split, search, and judge on rows that were not seen."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, is_dataclass, replace
from importlib.metadata import version
from os import PathLike
from typing import Any

import numpy as np

from labkit.errors import InputError
from labkit.masonry.fitted.equation import FittedModel, HeldOutScatter, WallUse
from labkit.tables import ReadOptions, read_table
from labkit_analysis.fitting import diagnostics
from labkit_analysis.fitting.candidates import MIN_ROWS, build_design
from labkit_analysis.fitting.dataset import Dataset, DroppedRow
from labkit_analysis.fitting.description import describe, wall_ties, wall_use
from labkit_analysis.fitting.design import Method, Outcome
from labkit_analysis.fitting.diagnostics import Evaluation, Ranked, predictions
from labkit_analysis.fitting.least_squares import LinearFit, rounded
from labkit_analysis.fitting.metrics import VarianceTest, check_constant_variance
from labkit_analysis.fitting.mggp.method import Mggp, MggpOutcome
from labkit_analysis.fitting.preparing import Log, Preparation, prepare
from labkit_analysis.fitting.splitting import Validation, assign_folds, hold_out
from labkit_analysis.fitting.stepwise import StepwiseOutcome
from labkit_analysis.fitting.subset import SubsetOutcome
from labkit_analysis.fitting.tree import TreeOutcome
from labkit_analysis.provenance import file_checksum

_USUAL_FOLDS = 5
_USUAL_TEST_FRACTION = 0.3  # for MGGP, which would take five times as long to cross-validate
_FEWEST_FOR_SCATTER = 3


@dataclass(frozen=True, eq=False)
class Fit:
    """A model, the method's working (`outcome`), and how far to trust it."""

    model: FittedModel
    outcome: Outcome
    train: Evaluation
    test: Evaluation | None
    #: Each training row, predicted by the whole method run again without that row's fold.
    cross_validation: Evaluation | None
    constant_variance: VarianceTest
    vif: Mapping[str, float]
    sensitivity: Mapping[str, float]
    #: On the rows of `judged`.
    ranking: tuple[Ranked, ...]
    dropped: tuple[DroppedRow, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def judged(self) -> Evaluation:
        """The fairest evaluation that there is."""
        return self.test or self.cross_validation or self.train

    @property
    def linear(self) -> LinearFit | None:
        """The terms and intercept, if the model is one linear equation."""
        return _linear(self.outcome)


def fit_table(
    path: str | PathLike[str],
    target: str,
    method: Method,
    *,
    preparation: Preparation | None = None,
    validation: Validation | None = None,
    test_table: str | PathLike[str] | None = None,
    seed: int = 1,
    name: str | None = None,
    walls: WallUse | None = None,
    wall_inputs: Mapping[str, str] | None = None,
    reading: ReadOptions | None = None,
) -> Fit:
    """Find an equation for the `target` column of a table, in the table's own units.

    `method` is a `Stepwise`, `BestSubset`, `ModelTree` or `Mggp`. To predict walls with the model,
    `walls` names its failure mode, and `wall_inputs` says what a column is in a wall where its name
    does not: {"hw": "H"}.
    """
    preparation, log = preparation or Preparation(), Log()
    validation = _settled(validation or Validation(), method, has_test_table=test_table is not None)
    data = prepare(read_table(path, reading), target, preparation, log, group=validation.group)
    ties = wall_ties(data, wall_inputs or {})
    if test_table is None:
        unfilled, test = _split(data, validation, seed, log)
    else:
        unfilled = data
        test = prepare(read_table(test_table, reading), target, preparation, log, like=data)
        _check_test_table(data, test, log)

    typical = unfilled.typical_values()
    train, test = unfilled.filled(typical), test.filled(typical) if test else None
    design, warnings = build_design(train, preparation)
    outcome = method.fit(design, seed)
    model = describe(outcome.rules, train, ties)
    log.warnings += [*warnings, *outcome.warnings]

    trained = Evaluation("training rows", train, predictions(model, train))
    tested = Evaluation("test rows", test, predictions(model, test)) if test else None
    crossed = None
    if validation.folds and not _interrupted(outcome):
        crossed = _cross_validate(unfilled, method, preparation, validation, seed, log)
    model = model.model_copy(
        update={
            "name": name or f"{train.target.name} ({method.name})",
            "method": method.name,
            "scatter": _scatter(tested) or _scatter(crossed),
            "walls": wall_use(train, walls or WallUse(), full_size=bool(preparation.scale)),
            "origin": _origin(train, test, seed, method, preparation, validation),
        }
    )
    variance = check_constant_variance(train.measured, trained.predicted)
    log.warnings += _doubts(model, trained, tested, crossed, variance)
    linear = _linear(outcome)
    return Fit(
        model,
        outcome,
        trained,
        tested,
        crossed,
        variance,
        {t.name: t.vif for t in linear.terms} if linear else diagnostics.input_vif(model, design),
        diagnostics.sensitivity(model),
        diagnostics.rank(model.name, tested or crossed or trained),
        tuple(log.dropped),
        tuple(dict.fromkeys(log.notes)),
        tuple(dict.fromkeys(log.warnings)),
    )


def _settled(validation: Validation, method: Method, *, has_test_table: bool) -> Validation:
    fraction, folds = validation.test_fraction, validation.folds
    if has_test_table and fraction:
        raise InputError(
            "the test rows are given twice", mend="Use --test-fraction or --test-table"
        )
    is_slow = isinstance(method, Mggp)
    if fraction is None:
        fraction = _USUAL_TEST_FRACTION if is_slow and not (has_test_table or folds) else 0.0
    if folds is None:
        folds = 0 if is_slow or fraction or has_test_table else _USUAL_FOLDS
    return replace(validation, test_fraction=fraction, folds=folds)


def _split(
    data: Dataset, validation: Validation, seed: int, log: Log
) -> tuple[Dataset, Dataset | None]:
    if len(data) < MIN_ROWS and log.dropped:
        commonest = Counter(row.reason for row in log.dropped).most_common(1)[0][0]
        raise InputError(
            f"leaves too few rows to fit: {len(data)} of {data.table.rows}, where at least "
            f"{MIN_ROWS} are needed. The commonest reason for dropping one: {commonest}",
            path=data.table.path,
            mend="Add rows, loosen --where, or --exclude columns with empty cells",
        )
    if not validation.test_fraction or len(data) < MIN_ROWS:
        return data, None
    held = hold_out(data, validation.test_fraction, validation, seed)
    log.notes.append(
        f"{held.sum()} of {len(data)} rows are held out ({validation.describe()}, seed {seed})."
    )
    return data.take(~held), data.take(held)


def _check_test_table(train: Dataset, test: Dataset, log: Log) -> None:
    if not len(test):
        raise InputError(
            "leaves no row to test on",
            path=test.table.path,
            mend="Check that its rows hold the target and the inputs, and meet --where",
        )
    seen = set(train.row_keys())
    if repeats := sum(key in seen for key in test.row_keys()):
        log.warnings.append(
            f"{repeats} test row(s) are also training rows, which flatters the model."
        )


def _cross_validate(
    data: Dataset,
    method: Method,
    preparation: Preparation,
    validation: Validation,
    seed: int,
    log: Log,
) -> Evaluation | None:
    """Selection is repeated in every fold, since a fold that helped choose the terms is not new."""
    predicted = np.full(len(data), np.nan)
    try:
        folds = assign_folds(data, validation.folds or 0, validation, seed)
        for fold in range(folds.max() + 1):
            typical = data.take(folds != fold).typical_values()
            train, held = (
                data.take(rows).filled(typical) for rows in (folds != fold, folds == fold)
            )
            outcome = method.fit(build_design(train, preparation)[0], seed)
            if _interrupted(outcome):
                raise InputError("it was interrupted")
            predicted[folds == fold] = predictions(describe(outcome.rules, train, {}), held)
    except InputError as error:
        log.warnings.append(f"There is no cross-validation. In one fold: {error.problem}.")
        return None
    basis = f"{folds.max() + 1}-fold cross-validation"
    log.notes.append(
        f"The {basis} repeats the whole search ({validation.describe()}, seed {seed})."
    )
    return Evaluation(basis, data, predicted)


def _interrupted(outcome: Outcome) -> bool:
    return isinstance(outcome, MggpOutcome) and outcome.ending == "interrupted"


def _linear(outcome: Outcome) -> LinearFit | None:
    if isinstance(outcome, TreeOutcome) and len(outcome.leaves) == 1:
        return outcome.leaves[0].linear
    return outcome.linear if isinstance(outcome, StepwiseOutcome | SubsetOutcome) else None


def _scatter(held_out: Evaluation | None) -> HeldOutScatter | None:
    if held_out is None or (ratio := held_out.metrics.ratio).rows < _FEWEST_FOR_SCATTER:
        return None
    bias, cov = rounded(ratio.mean, 4), rounded(ratio.cov, 4)
    return HeldOutScatter(bias=bias, cov=cov, rows=ratio.rows, basis=held_out.basis)


def _doubts(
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


def _origin(train: Dataset, test: Dataset | None, seed: int, *settings: object) -> dict[str, Any]:
    path = train.table.path
    origin = {"table": path.name, "sha256": file_checksum(path), "training_rows": len(train)}
    if test and test.table is not train.table:
        origin |= {
            "test_table": test.table.path.name,
            "test_sha256": file_checksum(test.table.path),
        }
    stated = {key: value for each in settings for key, value in _stated(each).items()}
    return origin | {"labkit_version": version("labkit"), "settings": {"seed": seed, **stated}}


def _stated(settings: object) -> dict[str, Any]:
    """The settings that have a value, with nested ones brought up beside the rest."""
    stated: dict[str, Any] = {}
    for key, value in vars(settings).items():
        if is_dataclass(value):
            stated |= _stated(value)
        elif value not in (None, (), {}) and not callable(value):
            stated[key] = dict(value) if isinstance(value, Mapping) else value
    return stated
