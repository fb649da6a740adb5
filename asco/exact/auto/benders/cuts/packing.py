"""The packing cut, for one resource whose demands must each run in one piece.

Whole pieces leave gaps that nothing fits, which the load rows do not see. The linear program mixes
start times, and each option pays the price of its cheapest start.
"""

import math
from collections import defaultdict

import numpy as np

from asco.core.arrays import Floats, Ints, overlaps, spread
from asco.core.budget import Budget
from asco.core.curves import Curves
from asco.core.options import OptionTable
from asco.core.resources import Resource
from asco.exact.auto.benders.conflicts import Failure, linked, rivals
from asco.exact.auto.params import BENDERS
from asco.formulations.energetic import TOLERANCE
from asco.formulations.load import LoadModel, Row, priced_row, whole_prices
from asco.solvers.highs import LinearProgram


def explain_by_packing(budget: Budget, model: LoadModel, failure: Failure) -> bool:
    """Seek a cut on each resource that a stuck option needs, and say whether one was added."""
    solution, waiting, most = failure.solution, defaultdict(set), BENDERS.most_in_cut
    for option in () if solution.table.preemptive else failure.stuck:
        for number, _ in solution.needs(option):
            waiting[number].add(option)
    found = False
    for number, options in waiting.items():
        if len(near := linked(solution, options, {number}, most)) > most:
            near = rivals(solution, options, {number})
        resource = next(r for r in model.resources if r.number(model.table.site_count) == number)
        found |= add_packing_cut(budget, model, resource, list(near))
    return found


def add_packing_cut(
    budget: Budget, model: LoadModel, resource: Resource, choice: list[int]
) -> bool:
    """Add a row that these options break on the resource, if one is found."""
    demands = resource.select(np.flatnonzero(np.isin(resource.option, choice)))
    if not 2 <= len(demands.option) <= BENDERS.most_in_cut or budget.done:
        return False
    ends, starts = demands.release + demands.length, demands.due - demands.length
    points = grid(model.table, demands.release, demands.due, ends, starts)
    if (prices := _prices(budget, demands, points)) is None:
        return False
    row = packing_row(resource, points, prices, model.table.clock.continuous)
    return model.add_if_broken(row, model.whole(choice))


def packing_row(resource: Resource, points: Ints, prices: Floats, continuous: bool) -> Row:
    """The cut for these prices, each of which is for one tick from a point to the next."""
    prices = prices if continuous else whole_prices(prices)
    meets = (resource.release < points[-1]) & (resource.due > points[0])
    own = resource.select(np.flatnonzero(meets))
    ends = own.release.min(initial=points[0]) - 1, own.due.max(initial=points[-1]) + 1
    curves = Curves(np.concatenate([ends[:1], points, ends[1:]]), np.pad(prices, 1)[None])
    paid = curves.least_sums(0 * own.option, own.release, own.due, own.length, in_pieces=False)
    worth = math.fsum((prices * np.diff(points)).tolist()) * own.capacity
    return priced_row(own.option, paid * own.cores, worth, continuous)


def grid(table: OptionTable, *moments: Ints) -> Ints:
    """Every slot from the first moment to the last if those are few, or else some moments."""
    points, most = np.unique(moments), BENDERS.most_points
    if not table.clock.continuous and points[-1] - points[0] < most:
        return np.arange(points[0], points[-1] + 1)
    return points[np.unique(np.linspace(0, len(points) - 1, most).astype(np.int64))]


def _starts(demands: Resource, points: Ints) -> Ints:
    """Rows of demands and starts: those at which an end meets a point or an end of the window."""
    latest, own = demands.due - demands.length, np.arange(len(demands.option))
    demand, start = [own, own], [demands.release, latest]
    for shift in (0 * demands.length, demands.length):
        first = np.searchsorted(points, demands.release + shift)
        owner, step = spread(np.searchsorted(points, latest + shift) - first)
        demand.append(owner)
        start.append(points[first[owner] + step] - shift[owner])
    return np.unique(np.stack([np.concatenate(demand), np.concatenate(start)]), axis=1)


def _prices(budget: Budget, demands: Resource, points: Ints) -> Floats | None:
    """The duals of the least overload, as prices per tick; None if nothing is overloaded."""
    (demand, start), spans = _starts(demands, points), np.diff(points)
    column, period, inside = overlaps(points, start, start + demands.length[demand])
    fill = inside / spans[period] * demands.cores[demand[column]] / demands.capacity
    overload, ones, program = len(start), np.ones(len(spans)), LinearProgram(budget)
    program.add_empty_columns(np.append(0.0 * start, 1.0), np.full(overload + 1, math.inf))
    once = np.ones(len(demands.option))
    program.add_entries(demand, np.arange(overload), np.ones(overload), once, once)
    entries = np.append(period, np.arange(len(spans))), np.append(column, [overload] * len(spans))
    program.add_entries(*entries, np.append(fill, -ones), -math.inf * ones, ones)
    solved = program.solve(budget.remaining())
    if solved is None or solved[0][overload] < TOLERANCE:
        return None
    prices: Floats = np.maximum(-solved[1][len(once) :], 0) / spans
    return prices
