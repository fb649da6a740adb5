"""The frontiers as Matplotlib figures: cost against admission, and money against carbon."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import cycle, pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, ScalarFormatter

from asco.analysis.carbon_frontier import CarbonPoint
from asco.analysis.frontier import FrontierPoint
from asco.errors import InputError
from asco.problem.instance import Instance
from asco.problem.lacking import warning_on_savings
from asco.problem.result import Result
from asco.problem.rounding import PLAIN_POWERS, number
from asco.problem.terms import terms
from asco.problem.units import Units, cost_unit, titled
from asco.problem.verifier import with_figures
from asco.report import style
from asco.report.axes import LITERAL, grid, new_axes
from asco.report.wording import WARNING, money_of, plain

_MOST_DOTS = 60
_LEAST_LABEL_DISTANCE = 0.12  # As a share of the axes.

_Legend = list[tuple[Line2D, str]]


def plot_frontier(
    points: Iterable[FrontierPoint] | Iterable[CarbonPoint],
    results: Iterable[Result] = (),
    *,
    instance: Instance | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The points of `frontier` or of `carbon_frontier`, and where other results lie.

    With `instance`, the results' costs are counted as it counts them, and the axes name its units.
    Without it they are taken as stated, and only the results can tell that the cost is carbon.
    """
    ax = ax or new_axes(6, 4)
    given = list(points)
    placed = [result for result in results if result.cost is not None]
    if instance is not None:
        placed = [with_figures(instance, result) for result in placed]
    units = instance.units if instance else {}
    if corners := [point for point in given if isinstance(point, CarbonPoint)]:
        legend = _against_carbon(ax, corners, units)
        if instance and (warning := warning_on_savings(instance.sites)):
            ax.set_title(textwrap.fill(plain(f"{WARNING}: {warning}"), 90), size=8, **LITERAL)
        places = [(result.carbon, money_of(result)) for result in placed]
    else:
        legend = _against_admission(
            ax, [p for p in given if isinstance(p, FrontierPoint)], _aim(instance, placed), units
        )
        places = [(result.admitted or len(result.schedule), result.cost) for result in placed]
    for result, (x, y), marker in zip(placed, places, cycle("s^Dvx+o")):
        if x is None or y is None:
            raise InputError(f"results: {result.method} states no carbon or money; give instance=")
        # Hollow, because results often lie on top of each other.
        [mark] = ax.plot([x], [y], marker, color=style.INK, fillstyle="none", markersize=8)
        legend.append((mark, plain(result.method, style.NAME_WIDTH)))
    # Labels are set afterwards, because a legend may drop one that begins with an underscore.
    box = ax.legend([line for line, _ in legend], ["-"] * len(legend), frameon=False)
    for text, (_, label) in zip(box.get_texts(), legend, strict=True):
        text.set(text=label, **LITERAL)
    for axis in (ax.xaxis, ax.yaxis):
        if isinstance(ticks := axis.get_major_formatter(), ScalarFormatter):  # Not on a log scale.
            ticks.set_powerlimits(PLAIN_POWERS)
            ticks.set_useOffset(False)
    grid(ax, "both")
    return ax


def _aim(instance: Instance | None, results: Sequence[Result]) -> str:
    if len(counted := sorted(set(map(terms, results)))) > 1:
        raise InputError(
            f"results: their costs count different things ({'; '.join(counted)}); "
            "give instance=, to count them all as it does"
        )
    stated = instance or next(iter(results), None)
    return stated.minimise if stated else "cost"


def _against_admission(
    ax: Axes, points: Sequence[FrontierPoint], aim: str, units: Units
) -> _Legend:
    """With weights the points lie apart, and what is known between them is a staircase."""
    points = sorted(points, key=lambda point: point.admitted)
    if points and _first(points[0]) < points[0].admitted:
        points = [replace(points[0], admitted=_first(points[0])), *points]
    is_weighted = any(point.jobs is not None for point in points)
    counts = [point.admitted for point in points]
    costs = [math.nan if point.cost is None else point.cost for point in points]
    is_proved = all(point.proved for point in points) and (
        not is_weighted or all(_first(b) <= a.admitted + 1 for a, b in pairwise(points))
    )
    line: dict[str, Any] = {"drawstyle": "steps-pre"} if is_weighted else {}
    dots = ".-" if len(points) <= _MOST_DOTS else "-"
    [best] = ax.plot(counts, costs, dots, color=style.DARK, **line)
    legend = [(best, f"least {aim}" if is_proved else "best found")]
    if not is_proved:
        bounds = [point.cost_bound for point in points]
        if is_weighted:
            counts, bounds, costs = _staircases(points, costs)
        [bound] = ax.plot(counts, bounds, "--", color=style.INK, linewidth=1, **line)
        ax.fill_between(counts, bounds, costs, color=style.LIGHT, step="pre" if line else None)
        legend.append((bound, "lower bound"))
    ax.set(xlabel="Weight admitted" if is_weighted else "Jobs admitted")
    ax.set_ylabel(titled(aim.capitalize(), cost_unit(units, aim)), **LITERAL)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return legend


def _first(point: FrontierPoint) -> int:
    """The least weight for which the point's bound is known to hold."""
    return point.admitted if point.proved_from is None else point.proved_from


def _staircases(
    points: Sequence[FrontierPoint], costs: Sequence[float]
) -> tuple[list[int], list[float], list[float]]:
    """Weights, each with the bound and the cost that hold since the weight before.

    A schedule serves for any less weight, but a bound holds only for more.
    """
    steps = [(points[0].admitted, points[0].cost_bound, costs[0])]
    for (before, point), cost in zip(pairwise(points), costs[1:], strict=True):
        if (last_open := _first(point) - 1) > before.admitted:
            steps.append((last_open, before.cost_bound, cost))
        steps.append((point.admitted, point.cost_bound, cost))
    weights, bounds, best = zip(*steps, strict=True)
    return list(weights), list(bounds), list(best)


def _against_carbon(ax: Axes, points: Sequence[CarbonPoint], units: Units) -> _Legend:
    points = sorted(points, key=lambda point: -point.carbon)
    legend = {}
    for before, point in pairwise(points):
        ends = [before.carbon, point.carbon], [before.money, point.money]
        [line] = ax.plot(*ends, "-" if point.step_proved else "--", color=style.DARK, linewidth=1)
        if not point.step_proved:
            legend["a better schedule may lie between"] = line
    for is_proved, label, face in ((False, "best found", "white"), (True, "optimal", style.DARK)):
        if own := [(p.carbon, p.money) for p in points if p.proved == is_proved]:
            at = zip(*own, strict=True)
            [legend[label]] = ax.plot(*at, "o", color=style.DARK, mfc=face, markersize=4)
    has_steps = len(points) > 1
    mass = units.get("carbon")
    note = f"\n(on the line: what each further {mass or 'unit'} saved costs)" if has_steps else ""
    ax.set_xlabel(titled("Carbon", mass) + note, **LITERAL)
    ax.set_ylabel(titled("Money", units.get("money")), **LITERAL)
    ax.xaxis.set_major_locator(MaxNLocator(6))
    ax.margins(0.08)
    _label_steps(ax, points)
    return [(line, label) for label, line in reversed(legend.items())]


def _label_steps(ax: Axes, points: Sequence[CarbonPoint]) -> None:
    """Each with its price of carbon, unless that would crowd the label before."""
    across = points[0].carbon - points[-1].carbon or 1.0
    up = points[-1].money - points[0].money or 1.0
    last = math.inf, math.inf
    for before, point in pairwise(points):
        x, y = (before.carbon + point.carbon) / 2, (before.money + point.money) / 2
        if math.hypot((x - last[0]) / across, (y - last[1]) / up) >= _LEAST_LABEL_DISTANCE:
            last = x, y
            offset: dict[str, Any] = {"xytext": (4, 4), "textcoords": "offset points"}
            ax.annotate(number(point.carbon_price, 3), last, size=8, **offset)
