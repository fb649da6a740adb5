"""Figures for papers. Each function draws on `ax`, or on a new figure, and returns the axes."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from asco.problem.rounding import percent
from asco.report import style
from asco.report.axes import LITERAL, grid, legend_above, new_axes
from asco.report.figure_files import save_figure
from asco.report.frontier_figure import plot_frontier
from asco.report.gantt_figure import plot_gantt
from asco.report.wording import plain

if TYPE_CHECKING:
    from asco.analysis.gap import GapRow

__all__ = ["plot_frontier", "plot_gantt", "plot_gaps", "save_figure"]

_GAP_KINDS = (
    ("admission_gap", "admission gap{weight}", style.DARK),
    ("cost_gap", "{aim} gap", style.MIDDLE),
    ("placement_gap", "placement gap", style.LIGHT_BAR),
)


def plot_gaps(rows: Iterable["GapRow"], *, ax: Axes | None = None) -> Axes:
    """Each method's mean gaps as bars, and each instance's as a dot, hollow if not proved."""
    by_method: dict[str, list[GapRow]] = {}
    for row in rows:
        by_method.setdefault(row.method, []).append(row)
    ax = ax or new_axes(6.5, 1.4 + 1.05 * max(1, len(by_method)))
    for position, group in enumerate(by_method.values()):
        for shift, (field, _, colour) in zip((-0.22, 0.06, 0.34), _GAP_KINDS, strict=True):
            gaps = [(gap, row.proved) for row in group if (gap := getattr(row, field)) is not None]
            _gap_bar(ax, position + shift, gaps, colour)
    labels = [_method_label(method, group) for method, group in by_method.items()]
    ax.set_yticks(range(len(labels)), labels, **LITERAL)
    ax.set_ylim(max(1, len(labels)) - 0.5, -0.5)
    ax.margins(x=0.25)
    ax.set_xlim(left=0)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    scored = [row for group in by_method.values() for row in group if row.outcome == "scored"]
    hollow = "" if all(row.proved for row in scored) else "; hollow: an upper limit"
    ax.set_xlabel(f"Gap (bar: mean; dot: one instance{hollow})")
    ax.tick_params(axis="y", length=0)
    legend_above(ax, [(label.format(**_units(scored)), colour) for _, label, colour in _GAP_KINDS])
    grid(ax, "x")
    return ax


def _units(rows: Sequence["GapRow"]) -> dict[str, str]:
    aims = sorted({row.minimise or "cost" for row in rows}, reverse=True)
    is_weighted = any(row.total_weight is not None for row in rows)
    return {"aim": " or ".join(aims) or "cost", "weight": ", by weight" if is_weighted else ""}


def _gap_bar(ax: Axes, position: float, gaps: Sequence[tuple[float, bool]], colour: str) -> None:
    finite = [(gap, proved) for gap, proved in gaps if math.isfinite(gap)]
    values = [gap for gap, _ in finite]
    notes = [f"{len(gaps) - len(finite)} infinite, not drawn"] if len(finite) < len(gaps) else []
    mean = math.fsum(values) / max(1, len(values))
    if values:
        notes.insert(
            0, f"mean {'' if all(proved for _, proved in finite) else '≤ '}{percent(mean)}"
        )
        ax.barh(position, mean, 0.12, color=colour, edgecolor=colour, linewidth=0.4)
        faces = [style.INK if proved else "white" for _, proved in finite]
        dots = ax.scatter(values, [position] * len(values), 12, faces, zorder=3, clip_on=False)
        dots.set(edgecolor=style.INK, linewidth=0.6)
        ax.vlines(mean, position - 0.16, position + 0.06, color=style.INK, linewidth=0.8)
    # Above the bar's end, where no dot can lie.
    offset: dict[str, Any] = {"xytext": (3, 5), "textcoords": "offset points"}
    ax.annotate("; ".join(notes), (mean, position), size=8, **offset, **LITERAL)


def _method_label(method: str, rows: Sequence["GapRow"]) -> str:
    unscored = sum(row.outcome != "scored" for row in rows)
    note = f"\n({unscored} of {len(rows)} not scored)" if unscored else ""
    return plain(method, style.NAME_WIDTH) + note
