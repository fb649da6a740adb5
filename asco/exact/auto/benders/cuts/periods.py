"""The period cut, for preemptive transfers, which need two ports at the same moments.

The linear program shares out each period of a grid. Each option pays for its cheapest ticks before
and after its cheapest hand-over.
"""

import numpy as np

from asco.core.arrays import Floats, Ints, overlaps
from asco.core.budget import Budget
from asco.core.options import OptionTable
from asco.core.resources import resources_of
from asco.exact.auto.benders.cuts.prices import (
    free_outside,
    grid,
    overload_duals,
    priced_row,
    whole_prices,
)
from asco.exact.auto.benders.timing.handovers import widest_ranges
from asco.exact.params import BENDERS
from asco.formulations.energetic import TOLERANCE
from asco.formulations.load import LoadModel, Row
from asco.formulations.periods import Phases


def add_period_cut(budget: Budget, model: LoadModel, share: Floats, seconds: float) -> bool:
    """Add a row that x = `share` breaks, if it has few options and one is found."""
    used = np.flatnonzero(share > TOLERANCE)
    if not (model.table.preemptive and 0 < len(used) <= BENDERS.most_in_cut):
        return False
    release, due = (table := model.table.select(used)).window
    points = grid(table, release, due, release + table.transfer, due - table.compute)
    rows = (phases := Phases(table, points)).rows
    rows.put(rows.new(len(used), lower=share[used], upper=share[used]), np.arange(len(used)), 1)
    limits = {resource: phases.add_capacity(resource) for resource in resources_of(table)}
    duals = overload_duals(budget, rows, [own for _, own in limits.values()], seconds)
    if duals is None:
        return False
    prices = np.zeros((3 * table.site_count, len(points) - 1))
    for resource, (periods, own) in limits.items():
        prices[resource.number(table.site_count), periods] = duals[own] / resource.capacity
    return model.add_if_broken(period_row(model.table, points, prices / np.diff(points)), share)


def period_row(table: OptionTable, points: Ints, prices: Floats) -> Row:
    """The cut for these prices, which are for a core and a tick, by resource and period."""
    prices, (release, due) = whole_prices(prices, table.clock.continuous), table.window
    is_priced, (uplink, downlink) = prices.sum(axis=1) > 0, table.ports
    uses_port = (is_priced[uplink] | is_priced[downlink]) & (table.transfer > 0)
    pays = is_priced[table.site] | uses_port
    options = np.flatnonzero(pays & (release < points[-1]) & (due > points[0]))
    paid = _least_payments(table.select(options), points, prices)
    worth = float(prices @ np.diff(points) @ table.resource_capacity)
    return priced_row(options, paid, worth, table.clock.continuous)


def _least_payments(table: OptionTable, points: Ints, prices: Floats) -> Floats:
    """A lower bound on each option's payment. Both phases may use the period of its hand-over."""
    pairs, pair = np.unique(table.ports, axis=1, return_inverse=True)
    processors, ports = (free_outside(points, own) for own in (prices, prices[pairs].sum(axis=0)))
    (release, due), (first, last) = table.window, widest_ranges(table)
    at, period, _ = overlaps(edges := ports.points, first, last + 1)
    soonest = np.maximum(first[at], edges[period])
    latest = np.minimum(last[at], edges[period + 1] - (not table.clock.continuous))
    processors, ports = processors.merged(), ports.merged()
    sent = ports.least_sums(pair.ravel()[at], release[at], latest, table.transfer[at], True)
    done = processors.least_sums(table.site[at], soonest, due[at], table.compute[at], True)
    return np.minimum.reduceat(sent + table.cores[at] * done, at.searchsorted(range(len(table))))
