"""Cuts for one resource whose demands must each run in one piece.

Whole pieces leave gaps that nothing fits, which the load rows do not see. A linear program mixes
start times to fit the demands. Where it cannot, its duals put a price on time. Each option pays at
least the price of its cheapest start, and no schedule pays more than all the time is worth.
"""

import math
import time
from collections import defaultdict
from dataclasses import replace

import numpy as np

from asco.core.arrays import Floats, Ints, spread
from asco.core.budget import Budget
from asco.core.deletion import Finding, shrunk
from asco.core.options import OptionTable
from asco.core.resources import Resource
from asco.exact.auto.cuts.cut import MOST_AT_ONCE, QUICK_SECONDS, Cut, Failure
from asco.exact.auto.cuts.time_prices import grid
from asco.exact.auto.timing import find_timing
from asco.exact.auto.timing.circles import linked, rivals
from asco.formulations.load import LoadModel, Row, priced_row, whole_prices
from asco.solvers.highs import LinearProgram

_TOLERANCE = 1e-6
_CELLS_PER_BLOCK = 2_000_000


class PackingCut(Cut):
    def __init__(self, budget: Budget, model: LoadModel) -> None:
        super().__init__(budget, model)
        self._by_number = {r.number(model.table.site_count): r for r in model.resources[::-1]}
        self._packed: dict[Resource, None] = {}

    def explain(self, failure: Failure, seconds: float) -> bool:
        board, waiting = failure.board, defaultdict(set)
        for option in () if board.table.preemptive else failure.stuck:
            for number, _ in board.needs(option):
                waiting[number].add(option)
        found = False
        for number, options in waiting.items():
            if len(near := linked(board, options, {number}, MOST_AT_ONCE)) > MOST_AT_ONCE:
                near = rivals(board, options, {number})
            if len(near) <= MOST_AT_ONCE and not self.budget.done:
                found |= self._explain_on(self._by_number[number], sorted(near))
        return found

    def tighten(self, share: Floats, seconds: float) -> bool:
        deadline, found = time.monotonic() + seconds, False
        for resource in self._packed:
            is_small = np.count_nonzero(share[resource.option]) <= MOST_AT_ONCE
            if is_small and time.monotonic() < deadline:
                found |= self.cut_off(resource, share)
        return found

    def cut_off(self, resource: Resource, share: Floats) -> bool:
        """Add a row that this choice breaks on the resource, if one is found."""
        table, used = self.model.table, np.flatnonzero(share[resource.option] > _TOLERANCE)
        if len(used) < 2:
            return False
        demands = resource.select(used)
        ends, starts = demands.release + demands.length, demands.due - demands.length
        points = grid(table, demands.release, demands.due, ends, starts)
        if (prices := _prices(self.budget, demands, share[demands.option], points)) is None:
            return False
        row = packing_row(resource, points, prices, table.clock.continuous)
        return self.model.add_if_broken(row, share)

    def _explain_on(self, resource: Resource, options: list[int]) -> bool:
        model, demands = self.model, resource.select(np.searchsorted(resource.option, options))

        def test(members: list[int], until: float) -> Finding:
            table = alone(model.table, demands.select(np.array(members)))
            timing = find_timing(self.budget, table, {}, until - time.monotonic())
            return members if timing == "impossible" else "fits"

        members = np.argsort(demands.length, kind="stable").tolist()
        if test(members, time.monotonic() + QUICK_SECONDS) == "fits":
            return False
        if self.cut_off(resource, model.whole(options)):
            self._packed[resource] = None
        else:
            members = shrunk(members, test, time.monotonic() + 2 * QUICK_SECONDS)
            conflict = demands.select(np.array(members))
            model.forbid(no_easier(model.table, resource, conflict), len(members) - 1)
        return True


def packing_row(resource: Resource, points: Ints, prices: Floats, continuous: bool) -> Row:
    """The row that these prices make, each for one tick from a point to the next."""
    prices = prices if continuous else whole_prices(prices)
    resource = resource.select(
        np.flatnonzero((resource.release < points[-1]) & (resource.due > points[0]))
    )
    worth = np.concatenate([[0.0], np.cumsum(prices * np.diff(points))])

    def worth_by(moment: Ints) -> Floats:
        """Unlike `np.interp`, this keeps the moments in whole numbers."""
        moment = np.clip(moment, points[0], points[-1])
        period = np.minimum(np.searchsorted(points, moment, "right"), len(prices)) - 1
        so_far: Floats = worth[period] + prices[period] * (moment - points[period])
        return so_far

    paid = np.full(len(resource.option), math.inf)
    block = max(1, _CELLS_PER_BLOCK // len(points))
    for first in range(0, len(paid), block):
        part = resource.select(np.arange(first, min(first + block, len(paid))))
        demand, start = _starts(part, points)
        ends = (worth_by(moment) for moment in (start + part.length[demand], start))
        np.minimum.at(paid, first + demand, np.subtract(*ends))
    return priced_row(
        resource.option, paid * resource.cores, float(worth[-1]) * resource.capacity, continuous
    )


def alone(table: OptionTable, demands: Resource) -> OptionTable:
    """The demands as jobs that only compute, all at one site."""
    zeros = np.zeros(len(demands.option), dtype=np.int64)
    return replace(
        table,
        release=demands.release,
        due=demands.due,
        capacity=np.array([demands.capacity]),
        home=zeros,
        weight=zeros + 1,
        job=np.arange(len(zeros)),
        site=zeros,
        transfer=zeros,
        compute=demands.length,
        cores=demands.cores,
        cost=np.zeros(len(zeros)),
        tariff=None,
    )


def no_easier(table: OptionTable, resource: Resource, conflict: Resource) -> list[int]:
    """The options of the conflict's jobs that ask at least as much of the resource."""
    harder = []
    jobs = table.job[resource.option]
    for at, job in enumerate(table.job[conflict.option].tolist()):
        inside = (resource.release >= conflict.release[at]) & (resource.due <= conflict.due[at])
        harder += resource.option[
            (jobs == job) & inside & (resource.length >= conflict.length[at])
        ].tolist()
    return harder


def _starts(demands: Resource, points: Ints) -> tuple[Ints, Ints]:
    """The starts between which a price is linear: where either end meets a point or the window."""
    latest, own = demands.due - demands.length, np.arange(len(demands.option))
    demand, start = [own, own], [demands.release, latest]
    for shift in (0 * demands.length, demands.length):
        first = np.searchsorted(points, demands.release + shift)
        owner, step = spread(np.searchsorted(points, latest + shift) - first)
        demand.append(owner)
        start.append(points[first[owner] + step] - shift[owner])
    return np.concatenate(demand), np.concatenate(start)


def _prices(budget: Budget, demands: Resource, share: Floats, points: Ints) -> Floats | None:
    """The duals of the least overload, as prices per tick; None if nothing is overloaded."""
    demand, start = np.unique(np.stack(_starts(demands, points)), axis=1)
    end, spans = start + demands.length[demand], np.diff(points)
    first = np.searchsorted(points, start, "right") - 1
    column, step = spread(np.searchsorted(points, end) - first)
    period = first[column] + step
    inside = np.minimum(end[column], points[period + 1]) - np.maximum(start[column], points[period])
    overload, periods = len(start), np.arange(len(spans))
    program = LinearProgram(budget)
    program.add_empty_columns(np.append(0.0 * start, 1.0), np.full(overload + 1, math.inf))
    program.add_entries(demand, np.arange(overload), np.ones(overload), share, share)
    program.add_entries(
        np.append(period, periods),
        np.append(column, np.full(len(spans), overload)),
        np.append(
            inside / spans[period] * demands.cores[demand[column]] / demands.capacity,
            np.full(len(spans), -1.0),
        ),
        np.full(len(spans), -math.inf),
        np.ones(len(spans)),
    )
    solved = program.solve(budget.remaining())
    if solved is None or solved[0][overload] < _TOLERANCE:
        return None
    prices: Floats = np.maximum(-solved[1][len(share) :], 0) / spans
    return prices
