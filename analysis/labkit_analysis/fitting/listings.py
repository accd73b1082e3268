"""A fit as tables of text, the same in the terminal and in the report."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from labkit.masonry.fitted.notation import as_text
from labkit.units import format_number
from labkit_analysis.fitting.fit import Fit
from labkit_analysis.fitting.least_squares import LinearFit
from labkit_analysis.fitting.metrics import Metrics
from labkit_analysis.fitting.mggp.method import MggpOutcome
from labkit_analysis.fitting.stepwise import StepwiseOutcome
from labkit_analysis.fitting.subset import SubsetOutcome
from labkit_analysis.fitting.tree import TreeOutcome

_SHOWN_DIGITS = 6
_CHOSEN = "chosen"


@dataclass(frozen=True)
class Listing:
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]

    def is_numeric(self, column: int) -> bool:
        return all(re.fullmatch(r"[-+–\d.e %]*", row[column]) for row in self.rows)


def equation_lines(fit: Fit) -> list[str]:
    """The equation to read, then the meaning of any derived variable."""
    model = fit.model
    # An evolved equation's numbers are already as short as they can be.
    digits = None if isinstance(fit.outcome, MggpOutcome) else _SHOWN_DIGITS
    target = model.target.name + (f" [{model.target.unit}]" if model.target.unit else "")
    lines = []
    for number, rule in enumerate(model.rules, 1):
        if rule.when is not None:
            lines.append(f"Rule {number}: if {as_text(rule.when)}")
        lines.append(
            f"{'    ' * (rule.when is not None)}{target} = {as_text(rule.equation, digits)}"
        )
    derived = ((s, each.formula) for s, each in model.inputs.items() if each.formula is not None)
    return lines + [f"where {symbol} = {as_text(formula)}" for symbol, formula in derived]


def search_listings(fit: Fit) -> list[Listing]:
    """How the method came to its equation."""
    match outcome := fit.outcome:
        case StepwiseOutcome():
            steps = [
                [
                    str(number),
                    step.action,
                    step.term,
                    format_number(step.f, 6),
                    format_number(step.p),
                ]
                for number, step in enumerate(outcome.steps, 1)
            ]
            found = [Listing("Steps", ["Step", "Action", "Term", "F", "p"], steps)]
            return [*found[: len(steps)], *_terms("Terms", outcome.linear)]
        case SubsetOutcome():
            best = len(outcome.linear.terms)
            subsets = [
                [
                    str(len(s.terms)),
                    f"{s.bic:.5f}",
                    _CHOSEN * (len(s.terms) == best),
                    ", ".join(s.terms),
                ]
                for s in outcome.subsets
            ]
            title = "The best subset of each size"
            return [
                Listing(title, ["Size", "BIC", "", "Terms"], subsets),
                *_terms("Terms", outcome.linear),
            ]
        case TreeOutcome():
            return [
                listing
                for number, leaf in enumerate(outcome.leaves, 1)
                for listing in _terms(f"Rule {number}, {leaf.linear.rows} rows", leaf.linear)
            ]
        case MggpOutcome():
            return [_front(outcome)]
    return []


def diagnostic_listings(fit: Fit) -> list[Listing]:
    """Accuracy, inputs, and the ranking if there is one."""
    unit = f", errors in {fit.model.target.unit}" if fit.model.target.unit else ""
    evaluations = [each for each in (fit.train, fit.test, fit.cross_validation) if each]
    columns = [_figures(each.metrics) for each in evaluations]
    accuracy = [[name, *(column[name] for column in columns)] for name in columns[0]]
    headers = ["", *(each.basis.capitalize() for each in evaluations)]
    inputs = [
        [
            symbol,
            each.range_text,
            f"{100 * fit.sensitivity[symbol]:.1f} %" if symbol in fit.sensitivity else "",
            *(
                []
                if fit.linear
                else [format_number(fit.vif[symbol], 3) if symbol in fit.vif else ""]
            ),
        ]
        for symbol, each in fit.model.inputs.items()
    ]
    keys = ["RMSE", "MAE", "R²", "Measured/predicted, mean", "COV"]
    ranking = [
        [each.name + " (new)" * each.is_new, *(_figures(each.metrics)[key] for key in keys)]
        for each in fit.ranking
    ]
    rows = fit.ranking[0].metrics.rows if fit.ranking else 0
    listings = [
        Listing(f"Accuracy{unit}", headers, accuracy),
        Listing(
            "Inputs",
            ["Input", "Training range", "Sensitivity", *([] if fit.linear else ["VIF"])],
            inputs,
        ),
        Listing(f"Ranking: {fit.judged.basis} ({rows}){unit}", ["Model", *keys], ranking),
    ]
    return [listing for listing in listings if listing.rows]


def variance_sentence(fit: Fit) -> str:
    test = fit.constant_variance
    if not test.p >= 0:
        return "Constant variance cannot be tested: residuals or predictions do not vary."
    statistic, p = format_number(test.statistic, 3), format_number(test.p, 2)
    verdict = "is rejected" if test.p < 0.05 else "is not rejected"
    return (
        f"Constant variance {verdict} at the 5 % level "
        f"(Breusch-Pagan statistic {statistic}, p = {p})."
    )


def dropped_sentences(fit: Fit) -> list[str]:
    """One for each reason, with the first rows that it applies to."""
    sentences = []
    counts = Counter((row.path, row.reason) for row in fit.dropped)
    for (path, reason), count in counts.most_common(10):
        places = [row.place for row in fit.dropped if (row.path, row.reason) == (path, reason)]
        shown = "; ".join(places[:3]) + "; …" * (count > 3)
        sentences.append(f"Dropped {count} row(s) of {path.name}: {reason} ({shown}).")
    if len(counts) > 10:
        sentences.append(f"{len(fit.dropped)} rows were dropped in all; --rows lists each.")
    return sentences


def _figures(metrics: Metrics) -> dict[str, str]:
    ratio = metrics.ratio
    mean_error = 0.0 if abs(metrics.mean_error) < 1e-7 * metrics.rmse else metrics.mean_error
    return {
        "Rows": str(metrics.rows),
        "RMSE": format_number(metrics.rmse),
        "Mean error": format_number(mean_error, 3),
        "MAE": format_number(metrics.mae),
        "R²": format_number(metrics.r2),
        "1 − RSS/TSS": format_number(metrics.determination),
        "Measured/predicted, mean": format_number(ratio.mean, 3),
        "Standard deviation": format_number(ratio.deviation, 3),
        "COV": format_number(ratio.cov, 3),
        "Least": format_number(ratio.min, 3),
        "Greatest": format_number(ratio.max, 3),
    }


def _terms(title: str, linear: LinearFit) -> list[Listing]:
    rows = [
        [
            term.name,
            format_number(term.coefficient, _SHOWN_DIGITS),
            format_number(term.standard_error),
            format_number(term.p),
            format_number(term.vif, 3),
        ]
        for term in linear.terms
    ]
    if linear.intercept is not None:
        rows.append(["(intercept)", format_number(linear.intercept, _SHOWN_DIGITS), "", "", ""])
    fitted = (
        f"{title} (standard error of the fit {format_number(linear.standard_error, 6)}, "
        f"adjusted R² {format_number(linear.r2_adjusted)})"
    )
    return (
        [Listing(fitted, ["Term", "Coefficient", "Standard error", "p", "VIF"], rows)]
        if rows
        else []
    )


def _front(outcome: MggpOutcome) -> Listing:
    rows = [
        [
            str(member.size),
            format_number(member.rmse),
            format_number(member.fitness),
            f"{member.bic:.1f}",
            _CHOSEN * (member is outcome.chosen),
            as_text(member.formula),
        ]
        for member in outcome.front
    ]
    title = f"Accuracy against size, on the training rows, after {outcome.generations} generations"
    return Listing(title, ["Size", "RMSE", "Fitness", "BIC", "", "Equation"], rows)
