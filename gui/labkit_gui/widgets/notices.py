"""Sentences across the top of the window. They never cover the readouts or take the keyboard."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QFrame, QWidget

from labkit_gui.state.session import Notice
from labkit_gui.widgets.basics import button, column, holding, label, row
from labkit_gui.widgets.icons import SignLabel

_MOST_SHOWN = 2
_GOOD_NEWS_MILLISECONDS = 15000


class Notices(QWidget):
    """The newest few are shown; the others come back as those are dismissed."""

    def __init__(self) -> None:
        super().__init__()
        self._bars: dict[str, QFrame] = {}
        self._column = column(gap=0)
        self.setLayout(self._column)

    @property
    def texts(self) -> list[str]:
        return list(self._bars)

    def post(self, notice: Notice) -> None:
        if notice.text in self._bars:
            return
        line = row(SignLabel(notice.level), (label(notice.text, wrap=True), 1))
        line.setContentsMargins(12, 4, 8, 4)
        if notice.action:
            text, action = notice.action
            mend = button(text, lambda: self.dismiss(notice.text), "primary")
            mend.clicked.connect(lambda: action())
            line.addWidget(mend)
        line.addWidget(button("Dismiss", lambda: self.dismiss(notice.text)))
        bar = holding(line, "notice")
        bar.setProperty("level", notice.level)
        self._bars[notice.text] = bar
        self._column.addWidget(bar)
        self._show_newest()
        if notice.level == "pass":
            QTimer.singleShot(_GOOD_NEWS_MILLISECONDS, bar, lambda: self.dismiss(notice.text))

    def dismiss(self, text: str) -> None:
        if text in self._bars:
            bar = self._bars.pop(text)
            bar.hide()
            bar.deleteLater()
            self._show_newest()

    def clear(self) -> None:
        for text in self.texts:
            self.dismiss(text)

    def _show_newest(self) -> None:
        for age, bar in enumerate(reversed(self._bars.values())):
            bar.setVisible(age < _MOST_SHOWN)
