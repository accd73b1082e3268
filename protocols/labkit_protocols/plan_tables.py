"""A plan as tables, shared by the terminal, the HTML page and spreadsheets."""

from collections.abc import Iterable, Iterator
from typing import Any

from labkit.campaign import Campaign
from labkit.masonry.out_of_plane import LEAST_NORMALIZED_WEB_AREA
from labkit.masonry.scale import SCALE_POWERS
from labkit.tables import Sheet
from labkit.units import Dimension, UnitSystem, conversion_factor
from labkit_protocols.comparisons import prospects_sheet
from labkit_protocols.matrix import spare_ids
from labkit_protocols.plan import Plan, SeriesPlan
from labkit_protocols.quantities import material_quantities
from labkit_protocols.showing import Percent, heading, percent, scaled

_FORCE, _MOMENT = Dimension.FORCE, Dimension.MOMENT
_POUNDS_A_KILOGRAM = 1 / 0.45359237


def plan_sheets(plan: Plan) -> list[Sheet]:
    """Every table that has a row. The test matrix comes first, since a CSV file holds only one."""
    makers = (
        matrix_sheet, series_sheet, web_shear_sheet, webs_sheet, scale_sheet, chances_sheet,
        assumptions_sheet, checks_sheet, comparisons_sheet, phases_sheet, quantities_sheet,
    )  # fmt: skip
    return [sheet for make in makers if (sheet := make(plan)).rows]


def matrix_sheet(plan: Plan) -> Sheet:
    campaign, units = plan.campaign, plan.campaign.units
    phases = {phase.name: phase for phase in campaign.phases}
    predicted = {
        each.series.name: [each.prediction.mode, scaled(each.prediction.max_load, _FORCE, units)]
        for each in plan.series
    }
    rows: list[list[object]] = []
    for order, specimen in enumerate(campaign.specimens, start=1):
        phase, series = phases[specimen.phase], specimen.series.name
        note = specimen.excluded and f"excluded: {specimen.excluded}"
        dates = [phase.built, phase.cured]
        rows.append([order, specimen.id, series, phase.name, *dates, *predicted[series], note])
    for each in campaign.series:
        for name in spare_ids(each):
            rows.append([None, name, each.name, None, None, None, *predicted[each.name], "spare"])
    headers = ["Order", "Specimen", "Series", "Phase", "Built", "Cured", "Mode"]
    return Sheet("Test matrix", [*headers, heading("Maximum load", _FORCE, units), "Note"], rows)


def series_sheet(plan: Plan) -> Sheet:
    units = plan.campaign.units
    load = heading("Maximum load", _FORCE, units)
    rows = [
        [
            each.series.name,
            each.series.id,
            each.series.replicates,
            scaled(each.prediction.max_load, _FORCE, units),
            each.prediction.mode,
            each.assessment.safety_factor(),
            each.prediction.model,
        ]
        for each in plan.series
    ]
    return Sheet(
        "Predictions", ["Series", "ID", "Walls", load, "Mode", "Safety factor", "Model"], rows
    )


def web_shear_sheet(plan: Plan) -> Sheet:
    units = plan.campaign.units
    headers = [
        "Series",
        heading("Shear capacity", _FORCE, units),
        heading("Flexural capacity", _MOMENT, units),
        "Safety factor against flexure",
    ]
    rows = [
        [
            each.series.name,
            scaled(summary.shear_capacity, _FORCE, units),
            scaled(summary.flexural_capacity, _MOMENT, units),
            summary.flexural_safety_factor,
        ]
        for each in plan.series
        if (summary := each.web_shear)
    ]
    return Sheet("Out-of-plane capacities", headers, rows)


def webs_sheet(plan: Plan) -> Sheet:
    unit, factor = ("mm²/m²", 1.0) if plan.campaign.units == "si" else ("in²/ft²", 144e-6)
    rows = []
    for each in plan.series:
        if summary := each.web_shear:
            faults: dict[str, list[str]] = {check.standard: [] for check in summary.web_checks}
            for check in summary.web_checks:
                faults[check.standard] += [] if check.passed else [check.quantity]
            verdicts = [f"fails on {' and '.join(f)}" if f else "meets" for f in faults.values()]
            areas = [factor * summary.normalized_web_area, factor * LEAST_NORMALIZED_WEB_AREA]
            rows.append([each.series.name, *areas, *verdicts])
    areas_named = [f"Normalized web area [{unit}]", f"ASTM limit [{unit}]"]
    return Sheet("Webs", ["Series", *areas_named, "ASTM C90", "CSA A165"], rows)


def scale_sheet(plan: Plan) -> Sheet:
    units, rows = plan.campaign.units, []
    for each in plan.series:
        if (scale := each.series.wall.scale) != 1:
            factors = {kind: scale**power for kind, power in SCALE_POWERS.items()}
            load = scaled(each.prediction.max_load / factors[_FORCE], _FORCE, units)
            rows.append([each.series.name, *factors.values(), load])
    kinds = [kind.noun.capitalize() for kind in SCALE_POWERS]
    headers = ["Series", *kinds, heading("Load at full size", _FORCE, units)]
    return Sheet("Scale factors", headers, rows)


def chances_sheet(plan: Plan) -> Sheet:
    units = plan.campaign.units
    loads = [heading(f"{rank} percentile", _FORCE, units) for rank in ("5th", "95th")]
    rows = [
        [
            each.series.name,
            each.mode,
            Percent.of(each.chances.modes.get(each.mode, 0.0)),
            Percent.of(each.chances.actuator),
            *(scaled(load, _FORCE, units) for load in each.chances.loads[::2]),
        ]
        for each in plan.series
    ]
    return Sheet(
        "Chances", ["Series", "Mode sought", "Governs [%]", "Actuator enough [%]", *loads], rows
    )


def assumptions_sheet(plan: Plan) -> Sheet:
    return assumptions_of(plan.campaign, plan.series)


def assumptions_of(campaign: Campaign, series: Iterable[SeriesPlan]) -> Sheet:
    uncertainty = campaign.uncertainty
    scatters = dict.fromkeys(scatter for each in series for scatter in each.chances.scatters)
    rows = [
        ["Masonry strengths", 1.0, Percent.of(uncertainty.masonry_cov), "assumed"],
        ["Steel strengths", 1.0, Percent.of(uncertainty.steel_cov), "assumed"],
        *([each.model, each.bias, Percent.of(each.cov), each.origin] for each in scatters),
    ]
    return Sheet("Scatter behind the chances", ["Of", "Bias", "COV [%]", "Origin"], rows)


def checks_sheet(plan: Plan) -> Sheet:
    rows = [
        [each.series.name, check.name, check.status, check.text]
        for each in plan.series
        for check in each.checks
    ]
    return Sheet("Checks", ["Series", "Check", "Result", "Figures"], rows)


def comparisons_sheet(plan: Plan) -> Sheet:
    return prospects_sheet(plan.comparisons)


def phases_sheet(plan: Plan) -> Sheet:
    rows = []
    for phase in plan.campaign.phases:
        ids = [each.id for each in plan.campaign.specimens if each.phase == phase.name]
        rows.append([phase.name, len(ids), phase.built, phase.cured, ", ".join(ids)])
    return Sheet("Phases", ["Phase", "Walls", "Built", "Cured", "Test order"], rows)


def quantities_sheet(plan: Plan) -> Sheet:
    si = plan.campaign.units == UnitSystem.SI
    volume, length, mass = ("m³", "m", "kg") if si else ("ft³", "ft", "lb")
    per_mm3, per_mm = conversion_factor("mm³", volume), conversion_factor("mm", length)
    rows: list[list[Any]] = []
    for series in plan.campaign.series:
        walls, one = series.replicates + series.spares, material_quantities(series.wall)
        amounts = (
            one.units,
            one.mortar * per_mm3,
            None if one.grout is None else one.grout * per_mm3,
            one.vertical_bars * per_mm,
            one.horizontal_bars * per_mm,
            one.steel * (1 if si else _POUNDS_A_KILOGRAM),
        )
        rows.append([series.name, walls, *(amount and walls * amount for amount in amounts)])
    columns = list(zip(*rows, strict=True))[1:]
    rows.append(["All", *(None if None in column else sum(column) for column in columns)])
    headers = ["Series", "Walls", "Units", f"Mortar [{volume}]", f"Grout [{volume}]"]
    headers += [f"Vert. bars [{length}]", f"Horiz. bars [{length}]", f"Steel [{mass}]"]
    return Sheet("Materials, without waste", headers, rows)


def replicates_remarks(plan: Plan) -> Iterator[str]:
    """What the replicates can detect, and how many spares to build, in sentences."""
    campaign, size = plan.campaign, plan.detectable_effect_size
    statistics = campaign.statistics
    if size is None:
        yield "With one wall in a series there is no scatter to test a difference against."
    else:
        yield (
            f"{plan.replicates} replicates detect a difference of {percent(size * statistics.cov)} "
            f"(d = {size:.2f}) with {percent(statistics.power)} power, if the COV is "
            f"{percent(statistics.cov)}: one two-sided t-test at alpha {statistics.alpha:g}."
        )
    if short := [s for s in campaign.series if s.spares < plan.spares_advised(s)]:
        yield (
            f"If {percent(statistics.loss)} of walls are lost before they give a result, "
            f"building {max(map(plan.spares_advised, short))} more a series gives a "
            f"{percent(campaign.uncertainty.confidence)} chance or more of enough results."
        )
