"""Figures for papers. Each function draws on `ax`, or on a new figure, and returns the axes."""

# matplotlib.dates has no annotations.
# mypy: disable-error-code="no-untyped-call"

import math
from collections.abc import Iterable, Sequence
from datetime import UTC
from itertools import cycle
from typing import TYPE_CHECKING, Any

from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from asco.errors import InputError, suggest
from asco.problem.instance import Instance
from asco.problem.result import Result
from asco.problem.verifier.rules import require_valid
from asco.report import style
from asco.report.figure_files import save_figure
from asco.report.usage import LANES, Booking, bookings, time_span
from asco.report.wording import percent, plain

if TYPE_CHECKING:
    from asco.analysis.frontier import FrontierPoint
    from asco.analysis.gap import GapRow

__all__ = ["plot_frontier", "plot_gantt", "plot_gaps", "save_figure"]

# Names must not be read as mathematics or as TeX, whatever the user's settings.
_LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
_LANE_INCHES, _MOST_INCHES = 0.24, 16.0
_LABEL_POINTS = 7.0
_GAP_KINDS = (
    ("admission_gap", "admission gap", style.DARK),
    ("cost_gap", "cost gap", style.MIDDLE),
    ("placement_gap", "placement gap", style.LIGHT),
)


def plot_gantt(
    instance: Instance,
    result: Result,
    *,
    sites: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The schedule, with a processor, an uplink and a downlink lane for each of `sites`."""
    require_valid(instance, result, "result")
    names = list(dict.fromkeys(instance.site_index if sites is None else sites))
    for name in names:
        if name not in instance.site_index:
            fix = suggest(name, instance.site_index)
            raise InputError(f"sites: there is no site {name!r}; {fix}")
    lanes = {lane: row for row, lane in enumerate((n, k) for n in names for k in LANES)}
    ax = ax or _new_axes(9, min(1.1 + _LANE_INCHES * max(3, len(lanes)), _MOST_INCHES))
    start, end = time_span(instance, [result])
    offset, scale = _time_axis(ax, instance, start, end)
    bars = [
        (booking, offset + scale * booking.start, offset + scale * booking.end, row)
        for booking in bookings(instance, result.schedule)
        if (row := lanes.get((booking.site, booking.lane))) is not None
    ]
    for kind in style.BAR_KINDS:
        corners = [
            [(left, row - 0.4), (right, row - 0.4), (right, row + 0.4), (left, row + 0.4)]
            for booking, left, right, row in bars
            if style.bar_kind(booking) is kind
        ]
        boxes = PolyCollection(corners, facecolor=kind.colour, edgecolor=style.INK, linewidth=0.4)
        ax.add_collection(boxes, autolim=False)
    _lane_axis(ax, names)
    _legend_above(ax, [(kind.label, kind.colour) for kind in style.BAR_KINDS])
    _label_bars(ax, bars)
    return ax


def plot_frontier(
    points: Iterable["FrontierPoint"], results: Iterable[Result] = (), *, ax: Axes | None = None
) -> Axes:
    """The least cost for each number of admitted jobs, and where other results lie."""
    ax = ax or _new_axes(6, 4)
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
        text.set(text=label, **_LITERAL)
    ax.set(xlabel="Jobs admitted", ylabel="Cost")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    _grid(ax, "both")
    return ax


def plot_gaps(rows: Iterable["GapRow"], *, ax: Axes | None = None) -> Axes:
    """Each method's mean gaps as bars, and each instance's as a dot, hollow if not proved."""
    by_method: dict[str, list[GapRow]] = {}
    for row in rows:
        by_method.setdefault(row.method, []).append(row)
    ax = ax or _new_axes(6.5, 1.4 + 0.75 * max(1, len(by_method)))
    for position, group in enumerate(by_method.values()):
        for shift, (field, _, colour) in zip((-0.27, 0.0, 0.27), _GAP_KINDS, strict=True):
            gaps = [(gap, row.proved) for row in group if (gap := getattr(row, field)) is not None]
            _gap_bar(ax, position + shift, gaps, colour)
    labels = [_method_label(method, group) for method, group in by_method.items()]
    ax.set_yticks(range(len(labels)), labels, **_LITERAL)
    ax.set_ylim(max(1, len(labels)) - 0.5, -0.5)
    ax.margins(x=0.25)
    ax.set_xlim(left=0)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    scored = [row for group in by_method.values() for row in group if row.outcome == "scored"]
    hollow = "" if all(row.proved for row in scored) else "; hollow: an upper limit"
    ax.set_xlabel(f"Gap (bar: mean; dot: one instance{hollow})")
    ax.tick_params(axis="y", length=0)
    _legend_above(ax, [(label, colour) for _, label, colour in _GAP_KINDS])
    _grid(ax, "x")
    return ax


def _gap_bar(ax: Axes, position: float, gaps: Sequence[tuple[float, bool]], colour: str) -> None:
    finite = [(gap, proved) for gap, proved in gaps if math.isfinite(gap)]
    values = [gap for gap, _ in finite]
    notes = [f"{len(gaps) - len(finite)} infinite, not drawn"] if len(finite) < len(gaps) else []
    if values:
        mean = math.fsum(values) / len(values)
        notes.insert(
            0, f"mean {'' if all(proved for _, proved in finite) else '≤ '}{percent(mean)}"
        )
        ax.barh(position, mean, 0.24, color=colour, edgecolor=style.INK, linewidth=0.4)
        faces = [style.INK if proved else "white" for _, proved in finite]
        dots = ax.scatter(values, [position] * len(values), 12, faces, zorder=3, clip_on=False)
        dots.set(edgecolor=style.INK, linewidth=0.6)
    end = max(values, default=0.0), position
    offset: dict[str, Any] = {"xytext": (6, 0), "textcoords": "offset points"}
    ax.annotate("; ".join(notes), end, va="center", size=8, **offset, **_LITERAL)


def _method_label(method: str, rows: Sequence["GapRow"]) -> str:
    unscored = sum(row.outcome != "scored" for row in rows)
    note = f"\n({unscored} of {len(rows)} not scored)" if unscored else ""
    return plain(method, style.NAME_WIDTH) + note


def _new_axes(width: float, height: float) -> Axes:
    from matplotlib import pyplot

    return pyplot.figure(figsize=(width, height), layout="constrained").add_subplot()


def _grid(ax: Axes, axis: Any) -> None:
    ax.grid(axis=axis, color=style.GRID, linewidth=0.6)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)


def _legend_above(ax: Axes, entries: Sequence[tuple[str, str]]) -> None:
    handles = [
        Patch(label=label, facecolor=colour, edgecolor=style.INK, linewidth=0.4)
        for label, colour in entries
    ]
    place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.2}
    ax.legend(handles=handles, ncols=len(handles), frameon=False, fontsize=8, **place)


def _time_axis(ax: Axes, instance: Instance, start: float, end: float) -> tuple[float, float]:
    """Set the axis up. Time t lies at `offset + scale * t`."""
    offset, scale = 0.0, 1.0
    axis = style.DateAxis.of(instance, start, end)
    if axis is not None:
        scale = axis.unit_seconds / 86400
        offset = float(dates.date2num(axis.start_date)) - scale * start
        locator = dates.AutoDateLocator(tz=UTC)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz=UTC))
    margin = 0.005 * (end - start)
    ax.set_xlim(offset + scale * (start - margin), offset + scale * (end + margin))
    ax.set_xlabel("Time" if axis is None else axis.title)
    _grid(ax, "x")
    return offset, scale


def _lane_axis(ax: Axes, sites: Sequence[str]) -> None:
    lanes = max(1, 3 * len(sites))
    ax.set_ylim(lanes - 0.5, -0.5)
    for index in range(1, len(sites), 2):
        ax.axhspan(3 * index - 0.5, 3 * index + 2.5, color=style.BAND, linewidth=0, zorder=0)
    lane_points = _size_in_points(ax)[1] / lanes
    names_lanes = lane_points >= _LABEL_POINTS - 1
    if names_lanes:
        ax.yaxis.remove_overlapping_locs = False
        ax.set_yticks(range(3 * len(sites)), LANES * len(sites), minor=True, size=_LABEL_POINTS)
    else:
        ax.set_ylabel(f"Lanes of each site, from the top: {', '.join(LANES)}")
    step = math.ceil(_LABEL_POINTS / (3 * lane_points))
    labels = [plain(name, style.NAME_WIDTH) for name in sites[::step]]
    size = min(9, 3 * step * lane_points)
    ax.set_yticks(range(1, 3 * len(sites), 3 * step), labels, size=size, **_LITERAL)
    ax.tick_params(axis="y", which="both", length=0)
    ax.tick_params(axis="y", which="major", pad=46 if names_lanes else 4)


def _label_bars(ax: Axes, bars: Sequence[tuple[Booking, float, float, int]]) -> None:
    """Write each job's name on those of its bars that have room for it."""
    width, height = _size_in_points(ax)
    (start, end), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    if 0.8 * height / (bottom - top) < _LABEL_POINTS:
        return
    for booking, left, right, row in bars:
        name = plain(booking.job, style.NAME_WIDTH)
        if (right - left) / (end - start) * width >= 0.62 * _LABEL_POINTS * len(name) + 2:
            colour = "white" if style.bar_kind(booking).is_dark else style.INK
            text = ax.text((left + right) / 2, row, name, color=colour, clip_on=True, **_LITERAL)
            text.set(size=_LABEL_POINTS, ha="center", va="center_baseline", in_layout=False)


def _size_in_points(ax: Axes) -> tuple[float, float]:
    return ax.bbox.width * 72 / ax.figure.dpi, ax.bbox.height * 72 / ax.figure.dpi
