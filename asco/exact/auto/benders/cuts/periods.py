"""The period cut, for preemptive transfers, which need two ports at the same moments.

The linear program shares out each period of a grid. Each option pays for its cheapest ticks before
and after its cheapest hand-over.
"""

import math
from collections.abc import Mapping

import numpy as np

from asco.core.arrays import Floats, Ints, overlaps, spread
from asco.core.budget import Budget
from asco.core.clock import MAX_TICKS
from asco.core.options import OptionTable
from asco.exact.auto.benders.conflicts import Failure
from asco.exact.auto.benders.cuts.packing import grid
from asco.exact.auto.params import BENDERS, TIME
from asco.formulations.energetic import TOLERANCE
from asco.formulations.load import LoadModel, Row, priced_row, whole_prices
from asco.solvers.highs import LinearProgram

_MOST_CELLS = 2_000_000


def explain_by_periods(budget: Budget, model: LoadModel, failure: Failure) -> bool:
    return add_period_cut(budget, model, model.whole(failure.suspects), TIME.cut)


def add_period_cut(budget: Budget, model: LoadModel, share: Floats, seconds: float) -> bool:
    """Add a row that x = `share` breaks, if it has few options and one is found."""
    table = model.table.select(used := np.flatnonzero(share > TOLERANCE))
    if not (table.preemptive and 0 < len(used) <= BENDERS.most_in_cut):
        return False
    release, due = table.window
    points = grid(table, release, due, release + table.transfer, due - table.compute)
    prices = _prices(budget, table, share[used], points, seconds)
    return bool(prices) and model.add_if_broken(period_row(model.table, points, prices), share)


def period_row(table: OptionTable, points: Ints, prices: Mapping[int, Floats]) -> Row:
    """The cut for these prices, which are by resource, for a core and a tick in each period."""
    price = np.zeros((3 * table.site_count, len(points) - 1))
    price[list(prices)] = list(prices.values())
    price = price if table.clock.continuous else whole_prices(price)
    is_priced = price.sum(axis=1) > 0
    uses = np.stack([table.site, *table.ports])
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
            own = table.select(options[part])
            paid[part] = _cheapest(own, points, ports, free_or_price[processor])
    worth = float(price @ np.diff(points) @ table.resource_capacity)
    return priced_row(options, paid, worth, table.clock.continuous)


def _has_single_slots(table: OptionTable, points: Ints) -> bool:
    return not table.clock.continuous and points[-1] - points[0] == len(points) - 1


def _cheapest(table: OptionTable, points: Ints, ports: Floats, processor: Floats) -> Floats:
    """A lower bound on each option's payment. Both phases may use the period of its hand-over."""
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
    """The price of the cheapest `length` ticks from `start` to `end`, summed by price level."""
    paid, below = np.zeros(np.broadcast_shapes(start.shape, end.shape)), 0.0
    places = []
    for moment in (np.clip(at, points[0], points[-1]) for at in (start, end)):
        period = np.minimum(np.searchsorted(points, moment, "right"), len(price)) - 1
        places.append((period, moment - points[period]))
    for level in np.unique(price[price > 0]).tolist():
        dear = np.concatenate([[0], np.cumsum(np.diff(points) * (price >= level))])
        before, by_end = (dear[k] + ticks * (price[k] >= level) for k, ticks in places)
        paid += (level - below) * np.maximum(length - (end - start) + (by_end - before), 0)
        below = level
    return paid


def _prices(
    budget: Budget, table: OptionTable, share: Floats, points: Ints, seconds: float
) -> dict[int, Floats]:
    """The duals of the least overload, as prices per tick; none if nothing is overloaded."""
    (release, due), spans, program = table.window, np.diff(points), LinearProgram(budget)
    phases, loads, widths = [], [], table.cores / table.capacity[table.site]
    for start, end, length, width, resources in (
        (release, due - table.compute, table.transfer, np.ones(len(table)), table.ports),
        (release + table.transfer, due, table.compute, widths, (table.site,)),
    ):
        # A column is the part that an option takes of the most that it can in one period.
        option, period, most = overlaps(points, start, np.where(length, end, start))
        most = np.minimum(most, length[option])
        column = program.add_empty_columns(np.zeros(len(option)), share[option])
        totals = share * (length > 0)
        program.add_entries(option, column, most / length[option], totals, totals)
        phases.append((option, period, column))
        fill = width[option] * most / spans[period]
        loads += [(resource[option], period, column, fill) for resource in resources]
    _order_phases(program, table, share, points, phases)
    resource, period, column, fill = map(np.concatenate, zip(*loads, strict=True))
    used, resource = np.unique(resource, return_inverse=True)
    overload = program.add_empty_columns(np.ones(len(used)), np.full(len(used), math.inf))
    cells, ones = np.arange(len(used) * len(spans)), np.ones(len(used) * len(spans))
    rows = np.append(resource * len(spans) + period, cells)
    columns = np.append(column, overload[cells // len(spans)])
    program.add_entries(rows, columns, np.append(fill, -ones), -math.inf * ones, ones)
    solved = program.solve(seconds)
    if solved is None or solved[0][overload].sum() < TOLERANCE:
        return {}
    duals = np.maximum(-solved[1][-len(cells) :], 0).reshape(len(used), len(spans))
    prices = np.where(duals > 1e-9, duals, 0) / spans / table.resource_capacity[used, None]
    return dict(zip(used.tolist(), prices, strict=True))


def _order_phases(
    program: LinearProgram,
    table: OptionTable,
    share: Floats,
    points: Ints,
    phases: list[tuple[Ints, Ints, Ints]],
) -> None:
    """Adds a column for each option's share that has handed over by each point, and its rows."""
    release, due = table.window
    first = np.searchsorted(points, release + table.transfer)
    count = np.searchsorted(points, due - table.compute) - first
    count *= (table.transfer > 0) & (table.compute > 0)
    option, step = spread(count)
    done = program.add_empty_columns(np.zeros(len(option)), share[option])
    offset = np.cumsum(count) - count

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
