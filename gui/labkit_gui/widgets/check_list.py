"""Checks, each with its sign, its name and a sentence."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

from labkit_gui.widgets.basics import column, label
from labkit_gui.widgets.icons import SignLabel
from labkit_protocols import Check


class CheckList(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.checks: list[Check] = []
        self._lines: list[tuple[SignLabel, QLabel, QLabel]] = []
        self._grid = QGridLayout()
        self._grid.setColumnStretch(2, 1)
        self._grid.setHorizontalSpacing(10)
        self._grid.setVerticalSpacing(8)
        self.setLayout(column(self._grid, None))

    def show_checks(self, checks: Sequence[Check]) -> None:
        if list(checks) == self.checks:
            return
        self.checks = list(checks)
        while len(self._lines) < len(checks):
            line = SignLabel(), label(role="strong"), label(role="muted", wrap=True)
            line[2].setMinimumWidth(100)
            self._grid.addWidget(line[0], len(self._lines), 0, Qt.AlignmentFlag.AlignTop)
            for place, text in enumerate(line[1:], 1):
                text.setAlignment(Qt.AlignmentFlag.AlignTop)
                self._grid.addWidget(text, len(self._lines), place)
            self._lines.append(line)
        for index, line in enumerate(self._lines):
            for part in line:
                part.setVisible(index < len(checks))
        for (sign, name, text), check in zip(self._lines, checks, strict=False):
            sign.show_sign(check.status)
            name.setText(check.name)
            text.setText(check.text)
