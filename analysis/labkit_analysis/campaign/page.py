"""The report as one self-contained HTML page."""

import datetime
from collections.abc import Callable, Mapping
from typing import NamedTuple

from labkit.masonry import Model
from labkit.pages.figures import figure_uri
from labkit.pages.html import render_page
from labkit.units import Dimension, UnitSystem, format_number
from labkit_analysis.campaign.cards import specimen_card
from labkit_analysis.campaign.comparisons import p_text
from labkit_analysis.campaign.figures import campaign_figures
from labkit_analysis.campaign.findings import findings, scatter_sentence
from labkit_analysis.campaign.results import CampaignResults
from labkit_analysis.campaign.wall_tables import wall_rows
from labkit_analysis.result_table import Cell, Field, ResultTable


class Grid(NamedTuple):
    """A table as texts, without its empty columns."""

    headers: list[str]
    rows: list[list[str]]
    numeric: list[bool]


def report_page(
    results: CampaignResults,
    tables: Mapping[str, ResultTable],
    provenance: Mapping[str, object],
    on_card: Callable[[], None],
) -> str:
    campaign = results.campaign
    cards = {}
    for each in results.tested:
        cards[each.result.id] = specimen_card(each, campaign.units)
        on_card()
    shown = {**tables, "comparisons": tables["comparisons"].without("series", "margin")}
    return render_page(
        "labkit_analysis.campaign",
        "report.html",
        results=results,
        campaign=campaign,
        today=datetime.date.today(),
        findings=findings(results),
        models=_models(results),
        scatter_sentence=scatter_sentence(results),
        tables=shown,
        grid=lambda name: grid_of(shown[name], campaign.units),
        walls=wall_rows(campaign),
        figures={n: figure_uri(draw(results)) for n, draw in campaign_figures(results).items()},
        cards=cards,
        provenance=provenance,
        force_unit=Dimension.FORCE.shown_unit(campaign.units),
        length_unit=Dimension.LENGTH.shown_unit(campaign.units),
    )


def _models(results: CampaignResults) -> dict[Model, list[str]]:
    """Those that were compared with a measurement, with all that they warned of."""
    warnings: dict[Model, dict[str, None]] = {}
    for each in results.counted:
        for result in each.result.models:
            warnings.setdefault(result.model, {}).update(dict.fromkeys(result.warnings))
    return {model: list(texts) for model, texts in warnings.items()}


def grid_of(table: ResultTable, units: UnitSystem) -> Grid:
    table = table.filled()
    values = table.values(units)
    return Grid(
        table.headers(units),
        [list(map(_text, table.fields, row)) for row in values],
        [not any(isinstance(cell, str) for cell in column) for column in zip(*values, strict=True)],
    )


def _text(field: Field, cell: Cell) -> str:
    """With no more digits than a test can bear."""
    if cell is None:
        return "–"
    if not isinstance(cell, float):
        return str(cell)
    if field.key in ("p", "corrected_p"):
        return p_text(cell)
    if field.measures == "%":
        return f"{cell:z.1f}"
    return format_number(cell) if field.measures else f"{cell:z.{3 if field.key == 'r2' else 2}f}"
