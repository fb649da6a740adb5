"""Figures for papers. Each function draws on `ax`, or on a new figure, and returns the axes."""

import math
from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter, ScalarFormatter

from asco.problem.result import Result
from asco.problem.rounding import PLAIN_POWERS, percent
from asco.report import style
from asco.report.axes import LITERAL, grid, legend_above, new_axes
from asco.report.figure_files import save_figure
from asco.report.gantt_figure import plot_gantt
from asco.report.wording import plain

if TYPE_CHECKING:
    from asco.analysis.frontier import FrontierPoint
    from asco.analysis.gap import GapRow

__all__ = ["plot_frontier", "plot_gantt", "plot_gaps", "save_figure"]

_GAP_KINDS = (
    ("admission_gap", "admission gap", style.DARK),
    ("cost_gap", "cost gap", style.MIDDLE),
    ("placement_gap", "placement gap", style.LIGHT_BAR),
)


def plot_frontier(
    points: Iterable["FrontierPoint"], results: Iterable[Result] = (), *, ax: Axes | None = None
) -> Axes:
    """The least cost for each number of admitted jobs, and where other results lie."""
    ax = ax or new_axes(6, 4)
    ordered = sorted(points, key=lambda point: point.admitted)
    counts = [point.admitted for point in ordered]
    costs = [math.nan if point.cost is None else point.cost for point in ordered]
    is_proved = all(point.proved for point in ordered)
    labels = ["least cost" if is_proved else "best found"]
    handles = ax.plot(counts, costs, ".-" if len(counts) <= 60 else "-", color=style.DARK)
    if not is_proved:
        bounds = [point.cost_bound for point in ordered]
        handles += ax.plot(counts, bounds, "--", color=style.INK, linewidth=1)
        ax.fill_between(counts, bounds, costs, color=style.LIGHT)
        labels.append("lower bound")
    scheduled = (result for result in results if result.cost is not None)
    for result, marker in zip(scheduled, cycle("s^Dvx+o")):
        at = [len(result.schedule)], [result.cost or 0.0]
        # Hollow, because results often lie on top of each other.
        handles += ax.plot(*at, marker, color=style.INK, fillstyle="none", markersize=8)
        labels.append(plain(result.method, style.NAME_WIDTH))
    # Labels are set afterwards, because a legend may drop one that begins with an underscore.
    legend = ax.legend(handles, ["-"] * len(handles), frameon=False)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **LITERAL)
    ax.set(xlabel="Jobs admitted", ylabel="Cost")
    if isinstance(ax.yaxis.get_major_formatter(), ScalarFormatter):  # A log scale has another.
        ax.ticklabel_format(axis="y", scilimits=PLAIN_POWERS, useOffset=False)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    grid(ax, "both")
    return ax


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
    legend_above(ax, [(label, colour) for _, label, colour in _GAP_KINDS])
    grid(ax, "x")
    return ax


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
