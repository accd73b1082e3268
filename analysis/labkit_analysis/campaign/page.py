"""The report as one self-contained HTML page."""

import datetime
import re
import warnings
from collections import Counter
from collections.abc import Callable, Mapping
from typing import NamedTuple

import matplotlib

from labkit.masonry import Model
from labkit.pages.figures import figure_uri
from labkit.pages.html import render_page
from labkit.units import Dimension, UnitSystem, format_number
from labkit_analysis.campaign.cards import specimen_card
from labkit_analysis.campaign.comparisons import p_text
from labkit_analysis.campaign.figures import MISSING_GLYPH, campaign_figures
from labkit_analysis.campaign.findings import findings, scatter_sentence
from labkit_analysis.campaign.results import CampaignResults
from labkit_analysis.campaign.tables import model_files
from labkit_analysis.campaign.wall_tables import wall_rows
from labkit_analysis.result_table import Cell, Field, ResultTable

_NOTHING = "–"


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
    # Left as text, labels are quicker to draw, and a browser has letters that matplotlib lacks.
    with matplotlib.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", MISSING_GLYPH)
        figures = {n: figure_uri(draw(results)) for n, draw in campaign_figures(results).items()}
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
        findings=[(heading, _unbroken(text)) for heading, text in findings(results)],
        fit_remarks=Counter(r for each in results.counted for r in each.measured.fit_remarks),
        models=_models(results),
        fitted=model_files(campaign),
        scatter_sentence=scatter_sentence(results),
        tables=shown,
        grid=lambda name: grid_of(shown[name], campaign.units),
        walls=wall_rows(campaign),
        figures=figures,
        cards=cards,
        provenance=provenance,
        force_unit=Dimension.FORCE.shown_unit(campaign.units),
        length_unit=Dimension.LENGTH.shown_unit(campaign.units),
    )


def _models(results: CampaignResults) -> dict[Model, list[str]]:
    """Those that were compared with a measurement, with all that they warned of."""
    warned: dict[Model, dict[str, None]] = {}
    for each in results.counted:
        for result in each.result.models:
            warned.setdefault(result.model, {}).update(dict.fromkeys(result.warnings))
    return {model: list(texts) for model, texts in warned.items()}


def grid_of(table: ResultTable, units: UnitSystem) -> Grid:
    """For a reader's eye: the two ends of an interval share a cell."""
    table = table.filled()
    headers, values = table.headers(units), table.values(units)
    rows = [list(map(_text, table.fields, row)) for row in values]
    numeric = [not any(isinstance(c, str) for c in column) for column in zip(*values, strict=True)]
    keys = [field.key for field in table.fields]
    if "interval_from" in keys:
        at = keys.index("interval_from")
        for row in rows:
            row[at : at + 2] = [_NOTHING if row[at] == _NOTHING else " to ".join(row[at : at + 2])]
        headers[at : at + 2] = [headers[at].replace(" from", "")]
        del numeric[at]
    return Grid(headers, rows, numeric)


def _unbroken(text: str) -> str:
    """Keeps "p = 0.02" and "10 %" on one line."""
    return re.sub(r" (?=[=<%])|(?<=[=<]) ", "\N{NO-BREAK SPACE}", text)


def _text(field: Field, cell: Cell) -> str:
    """With no more digits than a test can bear."""
    if cell is None:
        return _NOTHING
    if not isinstance(cell, float):
        return str(cell)
    if field.key in ("p", "corrected_p"):
        return p_text(cell)
    if field.measures == "%":
        return f"{cell:z.1f}"
    decimals = 3 if field.key == "pearson_r2" else 2
    return format_number(cell) if field.measures else f"{cell:z.{decimals}f}"
