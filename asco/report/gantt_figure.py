"""The Gantt chart as a Matplotlib figure."""

# matplotlib.dates has no annotations.
# mypy: disable-error-code="no-untyped-call"

import math
from collections.abc import Mapping, Sequence
from datetime import UTC
from itertools import accumulate

from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from asco.errors import InputError, suggest
from asco.problem.instance import Instance
from asco.problem.result import Result
from asco.problem.usage import time_span
from asco.problem.verifier.rules import require_valid
from asco.report import style
from asco.report.axes import LITERAL, grid, legend_above, new_axes
from asco.report.layout import Band, Bar, Curve, lay_out
from asco.report.wording import plain

_LANE_INCHES, _TALL_BAND_LANE_INCHES, _MOST_INCHES = 0.24, 0.16, 16.0
_LABEL_POINTS = 7.0
_LEAST_OUTLINED_POINTS = 3.0


def plot_gantt(
    instance: Instance,
    result: Result,
    *,
    sites: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The schedule, with a processor, an uplink and a downlink lane for each of `sites`.

    On a site with cores the jobs are stacked. Prices and carbon that vary are drawn above them.
    """
    require_valid(instance, result, "result")
    names = list(dict.fromkeys(instance.site_index if sites is None else sites))
    for name in names:
        if name not in instance.site_index:
            fix = suggest(name, instance.site_index)
            raise InputError(f"sites: there is no site {name!r}; {fix}")
    span = time_span(instance, [result])
    chosen = [instance.sites[instance.site_index[name]] for name in names]
    bands, [bars] = lay_out(instance, [result], chosen, span)
    ax = ax or new_axes(9, _height_in_inches(list(bands.values())))
    offset, scale = _time_axis(ax, instance, *span)
    tops = _lane_axis(ax, bands)
    bars = [
        bar._replace(
            middle=tops[bar.site] + bar.middle,
            start=offset + scale * bar.start,
            end=offset + scale * bar.end,
        )
        for bar in bars
    ]
    for kind in style.BAR_KINDS:
        _draw_bars(ax, [bar for bar in bars if bar.kind is kind], kind)
    for name, band in bands.items():
        for curve in band.curves:
            _draw_curve(ax, curve, [offset + scale * t for t in curve.steps.edges], tops[name])
    legend_above(ax, [(kind.label, kind.colour) for kind in style.BAR_KINDS])
    _label_bars(ax, bars)
    return ax


def _height_in_inches(bands: Sequence[Band]) -> float:
    lane = _TALL_BAND_LANE_INCHES if any(band.scales for band in bands) else _LANE_INCHES
    return min(1.1 + max(3 * _LANE_INCHES, lane * sum(band.height for band in bands)), _MOST_INCHES)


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


def _lane_axis(ax: Axes, bands: Mapping[str, Band]) -> dict[str, float]:
    """Set the axis up, and return the top of each site's band."""
    edges = list(accumulate((band.height for band in bands.values()), initial=-0.5))
    tops = dict(zip(bands, edges, strict=False))
    lanes = max(1, edges[-1] - edges[0])
    ax.set_ylim(lanes - 0.5, -0.5)
    for top, bottom in zip(edges[1::2], edges[2::2], strict=False):
        ax.axhspan(top, bottom, color=style.BAND, linewidth=0, zorder=0)
    for name, band in bands.items():
        for edge in band.stack or ():
            ax.axhline(tops[name] + edge, color=style.FRAME, linewidth=0.5, zorder=0.9)
    lane_points = _size_in_points(ax)[1] / lanes
    labels = {tops[name] + y: text for name, band in bands.items() for y, text in band.labels}
    scales = {tops[name] + y: text for name, band in bands.items() for y, text in band.scales}
    names_lanes = lane_points >= _LABEL_POINTS - 1
    if names_lanes:
        ax.yaxis.remove_overlapping_locs = False
        ax.set_yticks(list(labels), labels.values(), minor=True, size=_LABEL_POINTS, **LITERAL)
    else:
        ax.set_ylabel(f"Lanes of each site, from the top: {_lane_names(bands)}", **LITERAL)
    if names_lanes and scales:
        right = ax.secondary_yaxis("right")
        right.set_yticks(list(scales), scales.values(), size=_LABEL_POINTS, **LITERAL)
        right.tick_params(length=0)
        right.spines["right"].set_visible(False)
    band_points = lane_points * min((band.height for band in bands.values()), default=1)
    step = math.ceil(_LABEL_POINTS / band_points)
    named = list(bands)[::step]
    middles = [tops[name] + bands[name].height / 2 for name in named]
    names = [plain(name, style.NAME_WIDTH) for name in named]
    ax.set_yticks(middles, names, size=min(9, step * band_points), **LITERAL)
    ax.tick_params(axis="y", which="both", length=0)
    ax.tick_params(axis="y", which="major", pad=46 if names_lanes else 4)
    return tops


def _lane_names(bands: Mapping[str, Band]) -> str:
    """Bands differ at most in whether their processor is divided."""
    lanes = zip(*([text for _, text in band.labels] for band in bands.values()), strict=True)
    return ", ".join(" or ".join(dict.fromkeys(texts)) for texts in lanes)


def _draw_bars(ax: Axes, bars: Sequence[Bar], kind: style.BarKind) -> None:
    """A thin bar is all outline, which must then have the bar's colour."""
    across, up = _points_per_unit(ax)
    corners, outlines, widths = [], [], []
    for bar in bars:
        top, bottom = bar.middle - bar.height / 2, bar.middle + bar.height / 2
        corners.append([(bar.start, top), (bar.end, top), (bar.end, bottom), (bar.start, bottom)])
        width = (bar.end - bar.start) * across / (3 if bar.is_stacked else 1)
        is_thin = min(width, bar.height * up) < _LEAST_OUTLINED_POINTS
        outline = "white" if bar.is_stacked and kind.is_dark else style.INK
        outlines.append(kind.colour if is_thin else outline)
        # In a stack, the outlines of thousands of thin bars would overstate the load.
        widths.append(0.1 if is_thin and bar.is_stacked else 0.4)
    boxes = PolyCollection(corners, facecolor=kind.colour, edgecolor=outlines, linewidth=widths)
    ax.add_collection(boxes, autolim=False)


def _draw_curve(ax: Axes, curve: Curve, edges: Sequence[float], top: float) -> None:
    if values := curve.steps.values:
        heights = [top + curve.zero + curve.scale * value for value in (*values, values[-1])]
        area = ax.fill_between(edges, top + curve.zero, heights, step="post", linewidth=0)
        area.set(facecolor=curve.colour, alpha=style.CURVE_OPACITY)
        is_dense = len(values) > _size_in_points(ax)[0]
        ax.step(edges, heights, where="post", color=curve.colour, lw=0.2 if is_dense else 0.7)


def _label_bars(ax: Axes, bars: Sequence[Bar]) -> None:
    """Write each job's name on those of its bars that have room for it."""
    across, up = _points_per_unit(ax)
    for bar in bars:
        name = plain(bar.job, style.NAME_WIDTH)
        is_wide = (bar.end - bar.start) * across >= 0.62 * _LABEL_POINTS * len(name) + 2
        if is_wide and bar.height * up >= _LABEL_POINTS:
            colour = "white" if bar.kind.is_dark else style.INK
            at = (bar.start + bar.end) / 2, bar.middle
            text = ax.text(*at, name, color=colour, clip_on=True, **LITERAL)
            text.set(size=_LABEL_POINTS, ha="center", va="center_baseline", in_layout=False)


def _points_per_unit(ax: Axes) -> tuple[float, float]:
    width, height = _size_in_points(ax)
    (start, end), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    return width / (end - start), height / (bottom - top)


def _size_in_points(ax: Axes) -> tuple[float, float]:
    return ax.bbox.width * 72 / ax.figure.dpi, ax.bbox.height * 72 / ax.figure.dpi
