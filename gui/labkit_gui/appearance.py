"""Light and dark colours, and the units that values are shown in."""

from dataclasses import asdict, dataclass
from string import Template

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication, QWidget

from labkit.pages.palette import PALETTE
from labkit.units import UnitSystem
from labkit_gui.state.preferences import Preferences
from labkit_gui.state.shown_units import ShownUnit, shown_unit

BLUE, VERMILION, GREEN, PINK, ORANGE, SKY, GREY = PALETTE
#: Dark enough to carry white text.
RED = "#b3350b"


@dataclass(frozen=True)
class Theme:
    page: str
    card: str
    field: str
    edge: str
    text: str
    muted: str
    #: Measured curves and highlights.
    accent: str
    #: Predictions, and text that warns.
    warm: str
    chosen: str


LIGHT = Theme(
    "#eef1f4", "#ffffff", "#f7f9fa", "#cfd6dd", "#16202a", "#566370", BLUE, RED, "#d9ebf7"
)
DARK = Theme(
    "#12171c", "#1c232b", "#252e38", "#3a4652", "#e9eef3", "#9eabb8", SKY, ORANGE, "#1f4560"
)

_STYLE = Template("""
QMainWindow, QDialog { background: $page; }
QFrame[role="card"] { background: $card; border: 1px solid $edge; border-radius: 6px; }
QFrame[role="header"] { background: $card; border-bottom: 1px solid $edge; }
QFrame[role="notice"] { background: $chosen; border-bottom: 1px solid $edge; }
QFrame[role="notice"][level="fail"] { background: $card; border: 2px solid $warm; }
QFrame[role="notice"][level="fail"] QLabel { color: $warm; font-size: 15px; font-weight: 600; }
QLabel[role="muted"] { color: $muted; }
QLabel[role="caption"] { color: $muted; font-weight: 600; }
QLabel[role="strong"] { font-weight: 600; }
QLabel[role="footer"] { font-size: 16px; }
QLabel[role="problem"] { color: $warm; font-weight: 600; }
QLabel[role="heading"] { font-size: 20px; font-weight: 600; }
QLabel[role="title"] { font-size: 34px; font-weight: 600; }
QLabel[role="simulated"] { background: $orange; color: black; font-size: 16px; font-weight: 700;
    padding: 3px; }
QFrame[role="alarm"] { background: $red; }
QFrame[role="alarm"] QLabel { color: white; font-size: 22px; font-weight: 700; }
QFrame[role="alarm"][lit="true"] { background: #7d2405; }
QFrame[role="alarm"][seen="true"] { background: $chosen; }
QFrame[role="alarm"][seen="true"] QLabel { color: $text; font-size: 15px; }
QPushButton { background: $field; color: $text; border: 1px solid $edge; border-radius: 5px;
    padding: 6px 12px; }
QPushButton:hover, QPushButton:focus { border-color: $accent; }
QPushButton:pressed { background: $chosen; }
QPushButton[role="primary"], QPushButton:default { background: $blue; border-color: $blue;
    color: white; }
QPushButton[role="primary"] { font-weight: 600; }
QPushButton[role="start"], QPushButton[role="stop"] { background: $blue; border: none; color: white;
    font-size: 16px; font-weight: 700; padding: 9px 0; min-width: 210px; }
QPushButton[role="stop"] { background: $red; }
QPushButton[role="tile"] { background: $card; font-size: 15px; padding: 16px; text-align: left; }
QPushButton:disabled { background: $page; border: 1px solid $edge; color: #84909c; }
QPushButton[role="step"] { background: transparent; border: none; border-radius: 0;
    border-bottom: 3px solid transparent; color: $muted; font-size: 15px; font-weight: 600;
    padding: 13px 14px 10px; }
QPushButton[role="step"]:hover { color: $text; }
QPushButton[role="step"]:checked { border-bottom-color: $accent; color: $text; }
QPushButton[role="step"]:disabled { color: $edge; }
QPushButton::menu-indicator { subcontrol-position: right center; right: 6px; }
QPushButton[role="menu"] { padding-right: 24px; }
QLineEdit, QPlainTextEdit { background: $field; border: 1px solid $edge; border-radius: 4px;
    padding: 4px; }
QLineEdit:focus, QPlainTextEdit:focus { border-color: $accent; }
QComboBox { min-height: 26px; }
QComboBox QLineEdit { border: none; padding: 0; }
QTreeView, QListView, QScrollArea { background: $card; border: none; outline: none; }
QComboBox QListView { border: 1px solid $muted; }
QTreeView::item { padding: 3px 4px; }
QTreeView[role="dense"]::item { padding: 1px 2px; }
QTreeView::item:selected { background: $chosen; color: $text; }
QHeaderView::section { background: $card; color: $muted; border: none;
    border-bottom: 1px solid $edge; padding: 3px 7px; }
QTabWidget::pane { border: none; }
QTabBar::tab { background: transparent; color: $muted; font-weight: 600; padding: 5px 10px;
    border-bottom: 2px solid transparent; }
QTabBar::tab:selected { color: $text; border-bottom-color: $accent; }
QProgressBar { background: $page; border: none; border-radius: 4px; max-height: 8px; }
QProgressBar::chunk { background: $accent; border-radius: 4px; }
QSplitter::handle { background: transparent; }
QMenuBar { background: $card; }
""")


class Appearance(QObject):
    changed = Signal()

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        #: Used unless the user has chosen.
        self.campaign_units = UnitSystem.SI
        self._preferences = preferences

    @property
    def theme(self) -> Theme:
        name = self._preferences.theme
        if name == "system":
            is_dark = QApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
            return DARK if is_dark else LIGHT
        return DARK if name == "dark" else LIGHT

    @property
    def units(self) -> UnitSystem:
        return self._preferences.units or self.campaign_units

    @property
    def force(self) -> ShownUnit:
        return self.unit("N")

    @property
    def length(self) -> ShownUnit:
        return self.unit("mm")

    def unit(self, unit: str) -> ShownUnit:
        return shown_unit(unit, self.units)

    def apply(self, window: QWidget) -> None:
        """Dress a window, and tell its parts to draw themselves again."""
        theme = self.theme
        if QApplication.style().objectName() != "fusion":
            QApplication.setStyle("Fusion")
        QApplication.setPalette(_palette(theme))
        window.setStyleSheet(_STYLE.substitute(asdict(theme), blue=BLUE, orange=ORANGE, red=RED))
        self.changed.emit()


def _palette(theme: Theme) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.field), QColor(theme.card))
    for colour, roles in (
        (theme.card, (role.Window, role.ToolTipBase)),
        (theme.field, (role.Base, role.Button, role.AlternateBase)),
        (theme.text, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
        (theme.muted, (role.PlaceholderText,)),
        (BLUE, (role.Highlight,)),
        ("white", (role.HighlightedText,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor("#84909c"))
    return palette
