"""The packing cut, for one resource whose demands must each run in one piece.

Whole pieces leave gaps that nothing fits, which the load rows do not see. The linear program mixes
start times, and each option pays the price of its cheapest start.
"""

import math

import numpy as np

from asco.core.arrays import Floats, Ints, aligned_starts, overlaps
from asco.core.budget import Budget
from asco.core.resources import Resource
from asco.exact.auto.benders.conflicts import linked, rivals
from asco.exact.auto.benders.cuts.prices import (
    free_outside,
    grid,
    overload_duals,
    priced_row,
    whole_prices,
)
from asco.exact.params import BENDERS
from asco.formulations.load import LoadModel, Row
from asco.formulations.rows import Rows
from asco.heuristics.solution import WorkingSolution


def add_packing_cuts(
    budget: Budget, model: LoadModel, solution: WorkingSolution, stuck: list[int]
) -> bool:
    """Seek a cut on each resource that a stuck option needs, and say whether one was added."""
    found, most = False, BENDERS.most_in_cut
    needed = {} if model.table.preemptive else solution.reach(stuck)
    for resource in model.resources:
        if needed.pop(number := resource.number(model.table.site_count), None):
            waiting = set(np.intersect1d(stuck, resource.option).tolist())
            if len(near := linked(solution, waiting, {number}, most)) > most:
                near = rivals(solution, waiting, {number})
            found |= add_packing_cut(budget, model, resource, list(near))
    return found


def add_packing_cut(
    budget: Budget, model: LoadModel, resource: Resource, choice: list[int]
) -> bool:
    """Add a row that these options break on the resource, if one is found."""
    demands = resource.select(np.flatnonzero(np.isin(resource.option, choice)))
    if not 2 <= len(demands.option) <= BENDERS.most_in_cut or budget.done:
        return False
    release, due, length = demands.release, demands.due, demands.length
    points, rows = grid(model.table, release, due, release + length, due - length), Rows()
    (demand, start), spans = aligned_starts(points, release, due, length), np.diff(points)
    columns = rows.columns(len(start), math.inf)
    rows.put(rows.new(len(length), lower=1, upper=1)[demand], columns, 1)
    column, period, inside = overlaps(points, start, start + length[demand])
    fill = inside / spans[period] * demands.cores[demand[column]] / demands.capacity
    rows.put((limits := rows.new(len(spans), upper=1))[period], column, fill)
    if (duals := overload_duals(budget, rows, [limits], budget.remaining())) is None:
        return False
    row = packing_row(resource, points, duals[limits] / spans, model.table.clock.continuous)
    return model.add_if_broken(row, model.whole(choice))


def packing_row(resource: Resource, points: Ints, prices: Floats, continuous: bool) -> Row:
    """The cut for these prices, each of which is for one tick from a point to the next."""
    prices = whole_prices(prices, continuous)
    meets = (resource.release < points[-1]) & (resource.due > points[0])
    own = resource.select(np.flatnonzero(meets))
    curves = free_outside(points, prices[None])
    paid = curves.least_sums(0 * own.option, own.release, own.due, own.length, in_pieces=False)
    worth = math.fsum((prices * np.diff(points)).tolist()) * own.capacity
    return priced_row(own.option, paid * own.cores, worth, continuous)
