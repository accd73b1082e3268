"""What only people know of a test: who ran it, what the wall measures, and their notes."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QLineEdit, QPlainTextEdit, QWidget

from labkit.errors import InputError
from labkit.masonry import Wall
from labkit.units import Dimension, parse_quantity
from labkit_gui.appearance import Appearance
from labkit_gui.widgets.basics import column, label, named, row
from labkit_protocols import Check

_SIZES = ("height", "length", "thickness")
# An as-built size this far from the plan's is more likely a slip of the finger or of units.
_SUSPECT_SHARE = 0.1


class DetailsForm(QWidget):
    edited = Signal()

    def __init__(self, appearance: Appearance) -> None:
        super().__init__()
        self.operator = named("Operator", QLineEdit())
        self.notes = named("Notes", QPlainTextEdit(tabChangesFocus=True))
        self.notes.setPlaceholderText("Notes")
        self.notes.setMinimumHeight(40)
        self.sizes = {key: named(f"As-built {key}", QLineEdit()) for key in _SIZES}
        self._appearance = appearance
        self._wall: Wall | None = None
        self._captions = {key: label(role="muted") for key in _SIZES}
        grid = QGridLayout()
        grid.setVerticalSpacing(2)
        for index, (key, field) in enumerate(self.sizes.items()):
            grid.addWidget(self._captions[key], 0, index)
            grid.addWidget(field, 1, index)
            field.editingFinished.connect(partial(self._add_unit, field))
        for field in (self.operator, *self.sizes.values()):
            field.textEdited.connect(self.edited)
        self.notes.textChanged.connect(self.edited)
        self.setLayout(
            column(
                label("As built", "caption"),
                grid,
                row(label("Operator", "muted"), self.operator),
                (self.notes, 1),
                gap=6,
            )
        )
        appearance.changed.connect(self._relabel)

    def show_wall(self, wall: Wall | None) -> None:
        self._wall = wall
        self._relabel()

    def fill(self, details: Mapping[str, str]) -> None:
        self.operator.setText(details.get("operator", ""))
        self.notes.setPlainText(details.get("notes", ""))
        for key, field in self.sizes.items():
            field.setText(details.get(f"as_built.{key}", ""))

    def typed(self) -> dict[str, str]:
        """Every field as it stands, under the key that a run keeps it by."""
        sizes = {f"as_built.{key}": self._with_unit(field) for key, field in self.sizes.items()}
        notes = self.notes.toPlainText().strip()
        return {"operator": self.operator.text().strip(), "notes": notes, **sizes}

    def details(self) -> dict[str, str]:
        """The fields that are filled in. Raises InputError if a size is not a length."""
        self._measured()
        return {key: text for key, text in self.typed().items() if text}

    def doubts(self) -> list[Check]:
        """For the checklist: sizes that cannot be read or are far from the plan."""
        try:
            measured = self._measured()
        except InputError as error:
            return [Check("As built", "fail", str(error))]
        show = partial(Dimension.LENGTH.format, system=self._appearance.units)
        return [
            Check("As built", "fail", f"The {key} is {show(size)}; the plan has {show(planned)}.")
            for key, size in measured.items()
            if self._wall and abs(size / (planned := getattr(self._wall, key)) - 1) > _SUSPECT_SHARE
        ]

    def _measured(self) -> dict[str, float]:
        measured = {}
        for key, field in self.sizes.items():
            if text := self._with_unit(field):
                place = f"As-built {key}"
                try:
                    measured[key] = parse_quantity(text, Dimension.LENGTH)
                except InputError as error:
                    raise InputError(error.problem, place=place, mend=error.mend) from None
                if measured[key] <= 0:
                    raise InputError("is not above zero", place=place, mend="Correct it")
        return measured

    def _with_unit(self, field: QLineEdit) -> str:
        """A bare number is in the unit that the caption names."""
        text = field.text().strip()
        unit = Dimension.LENGTH.shown_unit(self._appearance.units)
        return f"{text} {unit}" if text.replace(".", "", 1).isdecimal() else text

    def _add_unit(self, field: QLineEdit) -> None:
        field.setText(self._with_unit(field))

    def _relabel(self) -> None:
        units = self._appearance.units
        for key, field in self.sizes.items():
            self._captions[key].setText(f"{key.title()} [{Dimension.LENGTH.shown_unit(units)}]")
            planned = self._wall and self._appearance.length.number(getattr(self._wall, key))
            field.setPlaceholderText(f"plan {planned}" if planned else "")
