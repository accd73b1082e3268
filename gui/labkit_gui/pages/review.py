"""After the test: the backbone against the prediction and the replicates, and what was seen."""

import itertools
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QTabWidget, QWidget

from labkit.arrays import Floats
from labkit.runs import Run, Status
from labkit_analysis import Analysis
from labkit_analysis.results import summary_table
from labkit_gui.appearance import GREEN, GREY, PINK, Appearance
from labkit_gui.pages.exports import ExportMenu
from labkit_gui.pages.observations import Observations
from labkit_gui.plots.canvas import pen
from labkit_gui.plots.curve import CurvePlot
from labkit_gui.state.review import Review, backbone_line, read_review, replicate_lines
from labkit_gui.state.session import Session
from labkit_gui.state.shown_units import clock_text
from labkit_gui.widgets import basics
from labkit_gui.widgets.basics import ShortLabel, button, card, column, label, row
from labkit_gui.widgets.icons import SignLabel
from labkit_gui.widgets.live_tables import EventLog
from labkit_gui.widgets.readout import Readout
from labkit_gui.widgets.rows import Row, Rows

#: Each replicate differs from the others in its dashes, and not only in colour.
_DASHES = ((8, 2), (1, 2), (6, 2, 1, 2), (3, 3), (6, 2, 1, 2, 1, 2), (12, 4), (1, 5), (8, 2, 3, 2))


class ReviewPage(QWidget):
    #: A run has been read, and is ready to be shown.
    loaded = Signal()
    next_asked = Signal()

    def __init__(self, session: Session, appearance: Appearance) -> None:
        super().__init__()
        self._session, self._appearance = session, appearance
        self.review: Review | None = None
        self._replicates: Mapping[str, Floats] = {}
        self.peak = Readout("Peak force")
        self.ratio = Readout("Measured over predicted")
        self.at_peak = Readout("Displacement at peak")
        self.recorded = Readout("Recorded")
        self.plot = CurvePlot(appearance)
        self.plot.allow_zoom()
        self.plot.setToolTip("Drag a box to zoom. Double-click to see the whole curve.")
        self.overlay = QCheckBox("Earlier replicates")
        self.overlay.setChecked(True)
        self.overlay.toggled.connect(self._draw)
        self.doubts = label(wrap=True)
        self._doubts_line = basics.holding(row(SignLabel("unknown"), (self.doubts, 1)))
        self.observations = Observations(session, appearance)
        self.results = Rows("Result", numbers=[1, 2, 3])
        self.log = EventLog()
        self.exports = ExportMenu(self, session, appearance)
        self._title, self._file = label(role="heading"), ShortLabel("muted")
        self._next = button("Next specimen", self.next_asked.emit, "primary")
        self._lay_out()
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        appearance.changed.connect(self._refresh)

    def load(self, path: Path) -> None:
        if self.observations.save():
            self._session.files.run(partial(read_review, path), self._show)

    def _lay_out(self) -> None:
        tabs = QTabWidget()
        tabs.tabBar().setDrawBase(False)
        tabs.addTab(self.observations, "Observations")
        tabs.addTab(self.results, "Results")
        tabs.addTab(self.log, "Log")
        cards = basics.holding(row(self.peak, self.ratio, self.at_peak, self.recorded))
        cards.setFixedHeight(116)
        heading = row(self._title, (self._file, 1), self.overlay, gap=12)
        left = column(cards, (card(heading, (self.plot, 1), self._doubts_line), 1))
        buttons = row(basics.menu_button("Export", self.exports), None, self._next)
        right = column((card(tabs), 1), buttons)
        panes = basics.splitter("review", (basics.holding(left), 68), (basics.holding(right), 32))
        self.setLayout(column(panes, margin=basics.GAP))

    def _show(self, review: Review) -> None:
        self.review, self._replicates = review, {}
        run, project = review.run, self._session.project
        self._title.setText(review.name)
        self._file.setText(str(Path(*run.path.parts[-3:])))
        self._file.setToolTip(basics.tip(str(run.path)))
        self._next.setText("Next specimen" if project and project.campaign else "Next run")
        self._next.setVisible(project is not None)
        self.observations.show_run(run)
        self.log.show_events(run.events)
        self.exports.offer(review)
        doubts = review.analysis.warnings if review.analysis else (review.problem,)
        self.doubts.setText(" ".join(f"{d[0].upper()}{d[1:].rstrip('.')}." for d in doubts[:3]))
        self.doubts.setToolTip(basics.tip("; ".join(doubts)))
        self._doubts_line.setVisible(bool(doubts))
        self._refresh()
        self.loaded.emit()
        if project:
            found = partial(self._show_replicates, review)
            self._session.files.run(lambda: replicate_lines(project.refreshed(), run), found)

    def _show_replicates(self, review: Review, lines: Mapping[str, Floats]) -> None:
        if review is self.review:
            self._replicates = lines
            self._draw()

    def _refresh(self) -> None:
        if self.review is None:
            return
        analysis, run = self.review.analysis, self.review.run
        for each in (self.peak, self.ratio, self.at_peak):
            each.show_value("–")
        self.ratio.setVisible(run.prediction is not None)
        self.results.show_rows([])
        if analysis:
            self._show_analysis(analysis)
        seconds = max((event.time for event in run.events), default=0.0)
        self.recorded.show_value(clock_text(seconds), "", _soundness(run))
        self._draw()

    def _show_analysis(self, analysis: Analysis) -> None:
        force, length = self._appearance.force, self._appearance.length
        directions = analysis.backbone.directions
        name, curve = max(directions.items(), key=lambda item: item[1].peak.force)
        peak, drift = curve.peak, analysis.drift(curve.peak.displacement)
        self.peak.show_value(force.number(peak.force), force.name, f"{name.title()} direction")
        footer = "" if drift is None else f"Drift {100 * drift:.2f} %"
        self.at_peak.show_value(length.number(peak.displacement), length.name, footer)
        if prediction := analysis.record.prediction:
            footer = f"Predicted {force.text(prediction.max_load)}"
            self.ratio.show_value(f"{peak.force / prediction.max_load:.2f}", "", footer)
        (_, *headers), *lines = summary_table(analysis).turned(self._appearance.units)
        self.results.set_headers(["", *headers])
        self.results.show_rows([Row(tuple(line), hint=line[0]) for line in lines])

    def _draw(self) -> None:
        if self.review is None:
            return
        overlays = []
        styles = zip(_DASHES, itertools.cycle((GREEN, PINK, GREY)), strict=False)
        shown = self._replicates if self.overlay.isChecked() else {}
        for (name, line), (dashes, colour) in zip(shown.items(), styles, strict=False):
            style = pen(colour, 2)
            style.setDashPattern(list(dashes))
            overlays.append((name, line, style))
        if analysis := self.review.analysis:
            own = backbone_line(analysis.backbone)
            overlays.insert(0, ("Backbone", own, pen(self._appearance.theme.accent, 3)))
        self.overlay.setVisible(bool(self._replicates))
        self.plot.show_curve(self.review.curve, self.review.run.prediction)
        self.plot.show_overlays(overlays)


def _soundness(run: Run) -> str:
    if run.recovered:
        return "Recovered"
    gaps = sum(bool(channel.marked.get(Status.LOST)) for channel in run.channels.values())
    return f"Gaps in {gaps} of {len(run.channels)} channels" if gaps else "No sample lost"
