"""The specimen queue: what is done and what is next."""

from PySide6.QtWidgets import QFrame, QProgressBar

from labkit_gui.state.project import Entry
from labkit_gui.state.session import Session
from labkit_gui.widgets.basics import column, label, row
from labkit_gui.widgets.icons import Sign
from labkit_gui.widgets.rows import Row, Rows

_SIGNS: dict[str, Sign] = {
    "waiting": "waiting",
    "done": "pass",
    "interrupted": "unknown",
    "unreadable": "fail",
}


class Queue(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.rows = Rows("Specimen", "Series", "State", stretch=1)
        self.rows.setHeaderHidden(True)
        self.rows.itemSelectionChanged.connect(self._choose)
        self._caption, self.count = label(role="caption"), label(role="muted")
        self._progress = QProgressBar(textVisible=False)
        self._was_recording = False
        self.setProperty("role", "card")
        heading = row(self._caption, None, self.count)
        self.setLayout(column(heading, self._progress, self.rows, gap=6, margin=10))
        session.changed.connect(self._refresh)
        session.link.ticked.connect(self._lock_while_recording)

    def _refresh(self) -> None:
        project = self._session.project
        if project is None:
            return
        entries, following = project.entries, project.next_entry()
        self.rows.show_rows([self._row(entry, entry is following) for entry in entries])
        self.rows.blockSignals(True)
        self.rows.choose(self._session.plan.name)
        self.rows.blockSignals(False)
        done = sum(entry.state == "done" for entry in entries)
        self._caption.setText("Specimens" if project.campaign else "Runs")
        self.count.setText(f"{done} of {len(entries)} done" if project.campaign else "")
        self._progress.setVisible(project.campaign is not None)
        self._progress.setRange(0, len(entries))
        self._progress.setValue(done)

    def _row(self, entry: Entry, is_next: bool) -> Row:
        sign, state = _SIGNS[entry.state], "" if entry.state == "waiting" else str(entry.state)
        project = self._session.project
        if self._was_recording and entry is self._session.entry:
            sign, state = "recording", "recording"
        elif entry.simulated and project and not project.is_simulated:
            sign, state = "unknown", "simulated"
        elif is_next:
            sign, state = "next", "next"
        elif entry.excluded:
            state = "excluded"
        return Row((entry.name, entry.series, state), sign, entry.series)

    def _choose(self) -> None:
        if self.rows.chosen:
            self._session.choose(self.rows.chosen)

    def _lock_while_recording(self) -> None:
        if self._was_recording != self._session.link.is_recording:
            self._was_recording = self._session.link.is_recording
            self.rows.setEnabled(not self._was_recording)
            self._refresh()
