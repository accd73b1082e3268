"""Questions and file choosers. None blocks, so the plots and alarms go on behind them."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFileDialog, QWidget

from labkit_gui.widgets.basics import button, column, label, row

#: Each button's text, and what it does.
Answers = Mapping[str, Callable[[], object]]


class Question(QDialog):
    """Enter and Escape both give the harmless answer, so a stray key changes nothing."""

    def __init__(
        self,
        parent: QWidget,
        question: str,
        detail: str,
        answers: Answers,
        harmless: str = "Cancel",
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("labkit")

        def answer(action: Callable[[], object]) -> None:
            self.accept()
            action()

        buttons = [button(text, partial(answer, action)) for text, action in answers.items()]
        cancel = button(harmless, self.reject)
        for each in (*buttons, cancel):
            each.setAutoDefault(True)
        texts = label(question, "heading", wrap=True), label(detail, wrap=True)
        box = column(*texts, row(None, *buttons, cancel), gap=14, margin=20)
        box.addStrut(460)
        self.setLayout(box)
        cancel.setDefault(True)
        cancel.setFocus()
        present(self)


def present(dialog: QDialog) -> None:
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.open()


def choose_files(
    parent: QWidget,
    title: str,
    kinds: str,
    folder: Path | None,
    then: Callable[[Sequence[Path]], object],
    *,
    several: bool = False,
) -> None:
    dialog = QFileDialog(parent, title, str(folder or ""), f"{kinds};;All files (*)")
    modes = QFileDialog.FileMode
    dialog.setFileMode(modes.ExistingFiles if several else modes.ExistingFile)
    dialog.accepted.connect(lambda: then([Path(name) for name in dialog.selectedFiles()]))
    present(dialog)


def choose_new_file(
    parent: QWidget,
    title: str,
    kinds: str,
    suggestion: Path,
    then: Callable[[Path], object],
    *,
    replaces: bool = True,
) -> None:
    """If the caller `replaces` a file that exists, the dialog asks first."""
    dialog = QFileDialog(parent, title, str(suggestion.parent), kinds)
    dialog.setOption(QFileDialog.Option.DontConfirmOverwrite, not replaces)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suggestion.suffix)
    dialog.selectFile(suggestion.name)
    dialog.accepted.connect(lambda: then(Path(dialog.selectedFiles()[0])))
    present(dialog)
