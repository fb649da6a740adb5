"""Cuts for preemptive transfers, which need two ports at the same moments.

A linear program shares out each period of a grid. Where some resource stays overloaded, its duals
put a price on that resource's time. Each option pays at least for its cheapest ticks before and
after its cheapest hand-over, and no schedule pays more than all the time is worth.
"""

import math
from collections.abc import Mapping

import numpy as np

from asco.core.arrays import Floats, Ints, spread
from asco.core.budget import Budget
from asco.core.clock import MAX_TICKS
from asco.core.options import OptionTable
from asco.exact.auto.cuts.cut import MOST_AT_ONCE, QUICK_SECONDS, Cut, Failure
from asco.formulations.load import Row, priced_row, whole_prices
from asco.solvers.highs import LinearProgram

_TOLERANCE = 1e-6
_MOST_POINTS = 130
_MOST_CELLS = 2_000_000


class TimePriceCut(Cut):
    def explain(self, failure: Failure, seconds: float) -> bool:
        is_wide = len(failure.suspects) > MOST_AT_ONCE
        few = list(failure.likeliest[:MOST_AT_ONCE]) if is_wide else failure.suspects
        if not (few and self.model.table.preemptive):
            return False
        return self._cut_off(self.model.whole(few), max(seconds, QUICK_SECONDS))

    def tighten(self, share: Floats, seconds: float) -> bool:
        return bool(np.count_nonzero(share) <= MOST_AT_ONCE) and self._cut_off(share, seconds)

    def _cut_off(self, share: Floats, seconds: float) -> bool:
        model, used = self.model, np.flatnonzero(share > _TOLERANCE)
        table = model.table.select(used)
        release, due = table.release[table.job], table.due[table.job]
        points = grid(table, release, due, release + table.transfer, due - table.compute)
        if not (prices := _prices(self.budget, table, share[used], points, seconds)):
            return False
        return model.add_if_broken(time_price_row(model.table, points, prices), share)


def grid(table: OptionTable, *moments: Ints) -> Ints:
    """Every slot from the first moment to the last if those are few, or else some moments."""
    points = np.unique(np.concatenate(moments))
    if not table.clock.continuous and points[-1] - points[0] < _MOST_POINTS:
        return np.arange(points[0], points[-1] + 1)
    return points[np.unique(np.linspace(0, len(points) - 1, _MOST_POINTS).astype(np.int64))]


def time_price_row(table: OptionTable, points: Ints, prices: Mapping[int, Floats]) -> Row:
    """The row that these prices make: by resource, for a core and a tick in each period."""
    sites, price = table.site_count, np.zeros((3 * table.site_count, len(points) - 1))
    price[list(prices)] = list(prices.values())
    price = price if table.clock.continuous else whole_prices(price)
    is_priced = price.sum(axis=1) > 0
    uses = np.stack([table.site, sites + table.home[table.job], 2 * sites + table.site])
    pays = is_priced[uses] & (np.stack([table.compute, table.transfer, table.transfer]) > 0)
    meets = (table.release < points[-1]) & (table.due > points[0])
    options = np.flatnonzero(pays.any(axis=0) & meets[table.job])
    kinds, kind_of = np.unique(np.where(pays, uses, -1)[:, options], axis=1, return_inverse=True)
    free_or_price = np.vstack([price, np.zeros(len(points) - 1)])
    paid = np.zeros(len(options))
    for kind, (processor, uplink, downlink) in enumerate(kinds.T.tolist()):
        members = np.flatnonzero(kind_of.ravel() == kind)
        ports = free_or_price[uplink] + free_or_price[downlink]
        for part in np.array_split(members, 1 + len(members) * len(points) // _MOST_CELLS):
            paid[part] = _cheapest(
                table.select(options[part]), points, ports, free_or_price[processor]
            )
    worth = float(price @ np.diff(points) @ np.append(table.capacity, np.ones(2 * sites)))
    return priced_row(options, paid, worth, table.clock.continuous)


def _has_single_slots(table: OptionTable, points: Ints) -> bool:
    return not table.clock.continuous and points[-1] - points[0] == len(points) - 1


def _cheapest(table: OptionTable, points: Ints, ports: Floats, processor: Floats) -> Floats:
    """What each option pays at least. A hand-over within a period gets it for both phases."""
    edges = np.concatenate([[-MAX_TICKS], points, [2 * MAX_TICKS]])
    soonest, latest = edges[:-1], edges[1:]
    if _has_single_slots(table, points):
        soonest, latest = np.append(soonest, points[-1]), np.concatenate([points[:1], latest])
        latest[1:-1] = points
    release, due = table.release[table.job, None], table.due[table.job, None]
    transfer, compute = table.transfer[:, None], table.compute[:, None]
    soonest, latest = (np.clip(h, release + transfer, due - compute) for h in (soonest, latest))
    paid = _least_price(points, ports, release, latest, transfer)
    paid += table.cores[:, None] * _least_price(points, processor, soonest, due, compute)
    least: Floats = paid.min(axis=1)
    return least


def _least_price(points: Ints, price: Floats, start: Ints, end: Ints, length: Ints) -> Floats:
    """The price of the cheapest `length` ticks from `start` to `end`, level by level."""
    paid, below = np.zeros(np.broadcast_shapes(start.shape, end.shape)), 0.0
    for level in np.unique(price[price > 0]).tolist():
        dear = np.concatenate([[0], np.cumsum(np.diff(points) * (price >= level))])
        period = (
            np.clip(np.searchsorted(points, at, "right") - 1, 0, len(price) - 1)
            for at in (start, end)
        )
        before, by_end = (
            dear[k] + (np.clip(at, points[0], points[-1]) - points[k]) * (price[k] >= level)
            for at, k in zip((start, end), period, strict=True)
        )
        paid += (level - below) * np.maximum(length - (end - start) + (by_end - before), 0)
        below = level
    return paid


def _prices(
    budget: Budget, table: OptionTable, share: Floats, points: Ints, seconds: float
) -> dict[int, Floats]:
    """The duals of the least overload, as prices per tick; none if nothing is overloaded."""
    sites, spans = table.site_count, np.diff(points)
    release, due = table.release[table.job], table.due[table.job]
    program = LinearProgram(budget)
    phases, loads = [], []
    for start, end, length, width, resources in (
        (
            release,
            due - table.compute,
            table.transfer,
            np.ones(len(table)),
            (sites + table.home[table.job], 2 * sites + table.site),
        ),
        (
            release + table.transfer,
            due,
            table.compute,
            table.cores / table.capacity[table.site],
            (table.site,),
        ),
    ):
        # A column is the part that an option takes of the most that it can in one period.
        first = np.searchsorted(points, start, "right") - 1
        option, step = spread((np.searchsorted(points, end) - first) * (length > 0))
        period = first[option] + step
        most = np.minimum(end[option], points[period + 1]) - np.maximum(
            start[option], points[period]
        )
        most = np.minimum(most, length[option])
        column = program.add_empty_columns(np.zeros(len(option)), share[option])
        totals = share * (length > 0)
        program.add_entries(option, column, most / length[option], totals, totals)
        phases.append((option, period, column))
        loads += [
            (resource[option], period, column, width[option] * most / spans[period])
            for resource in resources
        ]
    _order_phases(program, table, share, points, phases)
    resource, period, column, fill = map(np.concatenate, zip(*loads, strict=True))
    used, resource = np.unique(resource, return_inverse=True)
    overload = program.add_empty_columns(np.ones(len(used)), np.full(len(used), math.inf))
    cells = np.arange(len(used) * len(spans))
    program.add_entries(
        np.append(resource * len(spans) + period, cells),
        np.append(column, overload[cells // len(spans)]),
        np.append(fill, np.full(len(cells), -1.0)),
        np.full(len(cells), -math.inf),
        np.ones(len(cells)),
    )
    solved = program.solve(seconds)
    if solved is None or solved[0][overload].sum() < _TOLERANCE:
        return {}
    duals = np.maximum(-solved[1][-len(cells) :], 0).reshape(len(used), len(spans))
    capacity = np.append(table.capacity, np.ones(2 * sites))[used, None]
    return dict(
        zip(used.tolist(), np.where(duals > 1e-9, duals, 0) / spans / capacity, strict=True)
    )


def _order_phases(
    program: LinearProgram,
    table: OptionTable,
    share: Floats,
    points: Ints,
    phases: list[tuple[Ints, Ints, Ints]],
) -> None:
    """Adds, for each point, how much of an option has handed over by then."""
    release, due = table.release[table.job], table.due[table.job]
    first = np.searchsorted(points, release + table.transfer)
    count = np.searchsorted(points, due - table.compute) - first
    count *= (table.transfer > 0) & (table.compute > 0)
    option, step = spread(count)
    done, offset = (
        program.add_empty_columns(np.zeros(len(option)), share[option]),
        np.cumsum(count) - count,
    )

    def at_most(column: Ints, other: Ints, sign: float, limit: Floats) -> None:
        rows, ones = np.arange(len(column)), np.ones(len(column))
        entries = np.append(rows, rows), np.append(column, other), np.append(ones, sign * ones)
        program.add_entries(*entries, -math.inf * ones, limit)

    at_most(done[:-1][step[1:] > 0], done[step > 0], -1, np.zeros(np.count_nonzero(step)))
    wait = 0 if _has_single_slots(table, points) else 1
    for is_compute, (option, period, column) in enumerate(phases):
        step = period + wait * is_compute - first[option]
        tied = (step >= 0) & (step < count[option])
        limit = share[option[tied]] * (not is_compute)
        at_most(column[tied], done[(offset[option] + step)[tied]], -1 if is_compute else 1, limit)
