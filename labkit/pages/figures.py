"""Matplotlib figures in one style, drawn without pyplot so that no window system is needed."""

import base64
import io
from contextlib import AbstractContextManager
from pathlib import Path

import matplotlib
from cycler import cycler
from matplotlib.figure import Figure

from labkit.errors import InputError
from labkit.pages.palette import PALETTE
from labkit.saving import saving

_FORMATS = (".png", ".pdf", ".svg")


def figure_style() -> AbstractContextManager[None]:
    """Draw inside this block."""
    return matplotlib.rc_context(
        {
            "axes.prop_cycle": cycler(color=PALETTE),
            "axes.grid": True,
            "axes.axisbelow": True,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "figure.constrained_layout.use": True,
            "font.size": 9,
            "grid.color": "#e4e4e4",
            "legend.frameon": False,
            "pdf.fonttype": 42,
            "svg.hashsalt": "labkit",
            "text.parse_math": False,  # a "$" in a specimen's name is not mathematics
        }
    )


def mark_simulated(figure: Figure) -> None:
    figure.text(
        0.5, 0.5, "SIMULATED", ha="center", va="center", rotation=20,
        fontsize=5 * min(figure.get_size_inches() * (1, 2)), color="#d55e00", alpha=0.16,
    )  # fmt: skip


def figure_uri(figure: Figure) -> str:
    """The figure as a data URI for the `src` of an image."""
    svg = io.BytesIO()
    with figure_style():
        figure.savefig(svg, format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


def save_figure(
    figure: Figure, path: Path, *, overwrite: bool = False, description: str = ""
) -> None:
    """Save as PNG, PDF or SVG, by the suffix. The description goes into the file's metadata."""
    suffix = path.suffix.lower()
    if suffix not in _FORMATS:
        raise InputError(
            "is not a kind of figure that labkit saves",
            path=path,
            mend=f"End the name with one of {', '.join(_FORMATS)}",
        )
    metadata = {"Subject" if suffix == ".pdf" else "Description": description}
    with saving(path, overwrite=overwrite) as draft, figure_style():
        figure.savefig(draft, dpi=300, metadata=metadata)
