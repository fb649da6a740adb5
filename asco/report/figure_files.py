"""Figures as files. Matplotlib loads only when one is saved, so a path is checked at once."""

from pathlib import Path
from typing import TYPE_CHECKING

from asco.errors import InputError
from asco.io.text.files import FilePath, atomic_write, check_writable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Without a date in it, the same figure is the same file.
_METADATA: dict[str, dict[str, None]] = {
    ".png": {},
    ".svg": {"Date": None},
    ".pdf": {"CreationDate": None},
}
_DOTS_PER_INCH = 200


def check_figure_path(path: FilePath) -> None:
    """Raise InputError now if `save_figure` would refuse this path later."""
    if Path(path).suffix.lower() not in _METADATA:
        raise InputError(f"{path}: a figure's name must end in .png, .svg or .pdf")
    check_writable(path)


def save_figure(figure: "Figure | Axes", path: FilePath) -> None:
    """Write a figure, or the one that holds these axes, atomically as PNG, SVG or PDF."""
    import matplotlib

    check_figure_path(path)
    suffix = Path(path).suffix.lower()
    whole = figure.figure.figure  # Axes may lie in a subfigure; a figure's figure is itself.
    # Text stays text in SVG, and PDF gets TrueType fonts: publishers refuse Type 3.
    settings = matplotlib.rc_context(
        {"svg.fonttype": "none", "svg.hashsalt": "asco", "pdf.fonttype": 42}
    )
    with settings, atomic_write(path) as file:
        whole.savefig(file, format=suffix[1:], dpi=_DOTS_PER_INCH, metadata=_METADATA[suffix])
