"""The tables of series, comparisons and models. The page, the workbook and the JSON show these."""

from collections.abc import Callable, Sequence
from statistics import fmean

from labkit.units import Dimension
from labkit_analysis.campaign.agreement import Agreement
from labkit_analysis.campaign.columns import Column, tabulate
from labkit_analysis.campaign.comparisons import ComparisonResult
from labkit_analysis.campaign.hypotheses import Outcome
from labkit_analysis.campaign.results import CampaignResults
from labkit_analysis.campaign.series import SeriesResult, Tested, tested
from labkit_analysis.result_table import Cell, ResultTable

_FORCE, _LENGTH = Dimension.FORCE, Dimension.LENGTH
_SERIES: Column[SeriesResult] = ("Series", None, lambda s: s.name)
_TESTS = {"t-test": "t-test", "welch": "Welch", "equivalence": "TOST", "anova": "ANOVA"}


def series_table(results: CampaignResults) -> ResultTable:
    def with_excluded(series: SeriesResult) -> float | None:
        alike = [t for t in tested(series.specimens) if t.result.simulated == results.simulated]
        if not any(each.result.specimen.excluded for each in alike):
            return None
        kept = [t for t in alike if t.result.specimen.excluded or not t.result.left_out]
        return fmean(each.measured.peak.force for each in kept)

    return tabulate(
        "Series",
        results.series,
        _SERIES,
        ("Planned", None, lambda s: len(s.specimens)),
        ("n", None, lambda s: len(s.peaks)),
        ("Mean peak", _FORCE, lambda s: s.peaks.mean),
        ("SD", _FORCE, lambda s: s.peaks.deviation),
        ("COV", "%", lambda s: s.peaks.cov),
        ("Interval from", _FORCE, lambda s: _part(s.peaks.interval(s.alpha), 0)),
        ("Interval to", _FORCE, lambda s: _part(s.peaks.interval(s.alpha), 1)),
        ("Predicted as tested", _FORCE, lambda s: s.predicted),
        ("Measured / predicted", None, _mean(lambda t: t.ratio)),
        ("Mean with excluded", _FORCE, with_excluded),
    )


def deformation_table(results: CampaignResults) -> ResultTable:
    return tabulate(
        "Deformation",
        results.series,
        _SERIES,
        ("Stiffness", Dimension.STIFFNESS, _mean(lambda t: t.measured.stiffness)),
        ("Yield force", _FORCE, _mean(lambda t: t.measured.yield_point.force)),
        ("Yield displacement", _LENGTH, _mean(lambda t: t.measured.yield_point.displacement)),
        ("Displacement at peak", _LENGTH, _mean(lambda t: t.measured.peak.displacement)),
        ("Ultimate displacement", _LENGTH, _mean(lambda t: t.measured.ultimate_displacement)),
        ("Ductility", None, _mean(lambda t: t.measured.ductility)),
        ("Lower bounds", None, lambda s: s.unfailed or None),
    )


def characteristic_table(results: CampaignResults) -> ResultTable:
    def value(place: int) -> Callable[[SeriesResult], Cell]:
        return lambda series: _part(series.peaks.characteristic(), place)

    return tabulate(
        "Characteristic values",
        [each for each in results.series if len(each.peaks) >= 3],
        _SERIES,
        ("kn", None, value(0)),
        ("EN 1990, normal", _FORCE, value(1)),
        ("EN 1990, log-normal", _FORCE, value(2)),
        ("EN 1990, COV at least 10 %", _FORCE, value(3)),
        ("CSA S304", _FORCE, value(4)),
        ("Grubbs G", None, lambda s: _part(s.peaks.outlier(s.alpha), 1)),
        ("Limit of G", None, lambda s: _part(s.peaks.outlier(s.alpha), 2)),
        ("Outlier", None, lambda s: s.outlier.id if s.outlier else "none"),
    )


def comparisons_table(results: CampaignResults) -> ResultTable:
    def of_test(value: Callable[[Outcome], Cell]) -> Callable[[ComparisonResult], Cell]:
        return lambda each: value(each.outcome) if each.outcome else None

    return tabulate(
        "Comparisons",
        results.comparisons,
        ("Comparison", None, lambda c: c.comparison.name),
        ("Series", None, lambda c: "; ".join(c.comparison.series)),
        ("Test", None, lambda c: _TESTS[c.comparison.test]),
        ("Margin", "%", lambda c: c.comparison.margin),
        ("Difference", _FORCE, of_test(lambda o: o.difference)),
        ("Interval from", _FORCE, of_test(lambda o: _part(o.interval, 0))),
        ("Interval to", _FORCE, of_test(lambda o: _part(o.interval, 1))),
        ("t or F", None, of_test(lambda o: o.statistic)),
        ("df", None, of_test(lambda o: ", ".join(f"{round(n, 1):g}" for n in o.freedom))),
        ("p", None, of_test(lambda o: o.p)),
        ("Corrected p", None, lambda c: c.corrected_p),
        ("Finding", None, lambda c: c.finding),
    )


def needs_table(results: CampaignResults) -> ResultTable:
    return tabulate(
        "Further specimens",
        results.needs,
        ("Comparison", None, lambda n: n.comparison.name),
        ("Needed in each series", None, lambda n: n.needed),
        ("More to test", None, lambda n: n.to_test),
        ("More to build", None, lambda n: n.to_build),
        ("Needed at the upper scatter", None, lambda n: n.cautious),
        ("Needed for the observed means", None, lambda n: n.if_means_hold),
    )


def governing_table(results: CampaignResults) -> ResultTable:
    name: Column[Agreement] = ("Prediction", None, lambda a: a.model)
    return tabulate("Governing prediction", results.governing.values(), name, *_errors(_FORCE))


def peak_models_table(results: CampaignResults) -> ResultTable:
    modes = {model.name: model.mode for model in results.campaign.models}
    return tabulate(
        "Models of peak load",
        results.peak_models,
        ("Rank", None, lambda a: a.rank),
        ("Model", None, lambda a: a.model),
        ("Failure mode", None, lambda a: modes[a.model]),
        *_errors(_FORCE),
    )


def displacement_models_table(results: CampaignResults) -> ResultTable:
    return tabulate(
        "Models of displacement",
        results.displacement_models,
        ("Point", None, lambda a: a.quantity),
        ("Rank", None, lambda a: a.rank),
        ("Model", None, lambda a: a.model),
        *_errors(_LENGTH),
    )


def unreported_table(results: CampaignResults) -> ResultTable:
    def whom(names: list[str]) -> str:
        return "all" if len(names) == len(results.specimens) else ", ".join(names)

    return tabulate(
        "Unreported variables",
        results.unreported.items(),
        ("Symbol", None, lambda item: item[0].symbol),
        ("Variable", None, lambda item: item[0].meaning),
        ("Key that reports it", None, lambda item: item[0].key),
        ("Specimens", None, lambda item: whom(item[1])),
    )


def _errors(dimension: Dimension) -> list[Column[Agreement]]:
    return [
        ("n", None, lambda a: len(a.specimens)),
        ("Mean ratio", None, lambda a: a.ratios.mean),
        ("COV of ratio", "%", lambda a: a.ratios.cov),
        ("Pearson R²", None, lambda a: a.r2),
        ("RMSE", dimension, lambda a: a.rmse),
        ("MAE", dimension, lambda a: a.mae),
    ]


def _mean(value: Callable[[Tested], float]) -> Callable[[SeriesResult], Cell]:
    return lambda series: series.sample(value).mean


def _part(values: Sequence[float | None] | None, place: int) -> float | None:
    return values[place] if values else None
