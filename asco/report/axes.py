"""What the Matplotlib figures share."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import Patch

from asco.report import style

# Names must not be read as mathematics or as TeX, whatever the user's settings.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}


def new_axes(width: float, height: float) -> Axes:
    from matplotlib import pyplot

    return pyplot.figure(figsize=(width, height), layout="constrained").add_subplot()


def grid(ax: Axes, axis: Any) -> None:
    ax.grid(axis=axis, color=style.GRID, linewidth=0.6)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)


def legend_above(ax: Axes, entries: Sequence[tuple[str, str]]) -> None:
    handles = [
        Patch(label=label, facecolor=colour, edgecolor=style.INK, linewidth=0.4)
        for label, colour in entries
    ]
    place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.2}
    ax.legend(handles=handles, ncols=len(handles), frameon=False, fontsize=8, **place)
