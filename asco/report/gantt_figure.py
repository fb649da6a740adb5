"""The Gantt chart as a Matplotlib figure."""

# matplotlib.dates has no annotations.
# mypy: disable-error-code="no-untyped-call"

import math
from collections.abc import Sequence
from datetime import UTC

from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from asco.errors import InputError, suggest
from asco.problem.instance import Instance
from asco.problem.result import Result
from asco.problem.verifier.rules import require_valid
from asco.report import style
from asco.report.axes import LITERAL, grid, legend_above, new_axes
from asco.report.usage import LANES, Booking, bookings, time_span
from asco.report.wording import plain

_LANE_INCHES, _MOST_INCHES = 0.24, 16.0
_LABEL_POINTS = 7.0
_LEAST_OUTLINED_POINTS = 3.0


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
    ax = ax or new_axes(9, min(1.1 + _LANE_INCHES * max(3, len(lanes)), _MOST_INCHES))
    start, end = time_span(instance, [result])
    offset, scale = _time_axis(ax, instance, start, end)
    bars = [
        (booking, offset + scale * booking.start, offset + scale * booking.end, row)
        for booking in bookings(instance, result.schedule)
        if (row := lanes.get((booking.site, booking.lane))) is not None
    ]
    _lane_axis(ax, names)
    for kind in style.BAR_KINDS:
        _draw_bars(ax, [bar[1:] for bar in bars if style.bar_kind(bar[0]) is kind], kind.colour)
    legend_above(ax, [(kind.label, kind.colour) for kind in style.BAR_KINDS])
    _label_bars(ax, bars)
    return ax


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
    grid(ax, "x")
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
    ax.set_yticks(range(1, 3 * len(sites), 3 * step), labels, size=size, **LITERAL)
    ax.tick_params(axis="y", which="both", length=0)
    ax.tick_params(axis="y", which="major", pad=46 if names_lanes else 4)


def _draw_bars(ax: Axes, bars: Sequence[tuple[float, float, int]], colour: str) -> None:
    """A thin bar is all outline, which must then have the bar's colour."""
    width, height = _size_in_points(ax)
    (start, end), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    corners, outlines = [], []
    for left, right, row in bars:
        corners.append(
            [(left, row - 0.4), (right, row - 0.4), (right, row + 0.4), (left, row + 0.4)]
        )
        points = min((right - left) / (end - start) * width, 0.8 * height / (bottom - top))
        outlines.append(style.INK if points >= _LEAST_OUTLINED_POINTS else colour)
    boxes = PolyCollection(corners, facecolor=colour, edgecolor=outlines, linewidth=0.4)
    ax.add_collection(boxes, autolim=False)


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
            text = ax.text((left + right) / 2, row, name, color=colour, clip_on=True, **LITERAL)
            text.set(size=_LABEL_POINTS, ha="center", va="center_baseline", in_layout=False)


def _size_in_points(ax: Axes) -> tuple[float, float]:
    return ax.bbox.width * 72 / ax.figure.dpi, ax.bbox.height * 72 / ax.figure.dpi
