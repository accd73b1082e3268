"""What the forms of the set-up page share: Save, Cancel, and a line for what is wrong."""

import re
from collections.abc import Mapping
from typing import ClassVar

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QDialog, QLineEdit, QWidget

from labkit.errors import InputError
from labkit_gui.setup.editor import Change, RigEditor
from labkit_gui.setup.form import Form
from labkit_gui.state.session import sentence_for
from labkit_gui.widgets.basics import Part, button, column, label, row


class RigDialog(QDialog):
    #: By key: what to do in this form, where the usual mend is one for a text editor.
    MENDS: ClassVar[Mapping[str, str]] = {}

    def __init__(self, parent: QWidget, editor: RigEditor, title: str) -> None:
        super().__init__(parent)
        self.editor = editor
        self.problem = label(role="problem", wrap=True)
        self.problem.hide()
        self.save_button = button("Save", self.save)
        self.save_button.setDefault(True)
        self.setWindowTitle(title)

    def lay_out(self, *parts: Part, extra: Part = None, width: int = 500) -> None:
        buttons = row(extra, None, self.save_button, button("Cancel", self.reject))
        box = column(*parts, None, self.problem, buttons, gap=10, margin=16)
        box.addStrut(width)
        self.setLayout(box)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """A form grows as its fields appear, and its buttons must stay on the screen."""
        frame, screen = self.frameGeometry(), self.screen().availableGeometry()
        below, beyond = frame.bottom() - screen.bottom(), frame.right() - screen.right()
        if self.isVisible() and max(below, beyond) > 0:
            top = max(frame.top() - max(below, 0), screen.top())
            self.move(frame.left() - max(beyond, 0), top)

    def change(self) -> tuple[str, Change]:
        """Where in the file the form stands, and what it would do there. May raise InputError."""
        raise NotImplementedError

    def save(self) -> None:
        try:
            place, change = self.change()
        except InputError as error:
            self.show_problem(error)
            return
        self.setEnabled(False)
        self.editor.apply(change, self.accept, self.show_problem, place=place, owner=self)

    def show_problem(self, error: Exception) -> None:
        """The form stands for the file, so the field is named but not the path or the line."""
        self.setEnabled(True)
        if isinstance(error, InputError) and error.place:
            place = error.place.rpartition(", ")[2]
            mend = self.MENDS.get(place.rpartition(".")[2], error.mend)
            mend = mend and re.sub(r"^Write it in quotes, like", "Write it like", mend)
            place = self._point_at(place.rpartition(".")[2]) or place
            error = InputError(error.problem, place=place, mend=mend)
        self.problem.setText(sentence_for(error))
        self.problem.show()

    def _point_at(self, key: str) -> str:
        """Put the cursor in the key's field, if there is one, and give the field's caption."""
        for form in self.findChildren(Form):
            if field := form.fields.get(key):
                field.setFocus()
                return str(field.accessibleName())
        return ""

    def new_name(self, field: QLineEdit, table: str, old: str) -> str:
        name = field.text().strip()
        if not name or (name != old and name in self.editor.tables(table)):
            raise InputError("The name is empty or taken", mend="Give it a name of its own")
        return name
