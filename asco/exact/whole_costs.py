"""Costs as whole numbers that a solver handles exactly.

Every cost is rounded down. So a solver's bound on the whole numbers is a true bound on the costs,
whatever the unit; the unit decides only how tight that bound can get.
"""

import math
from dataclasses import dataclass

import numpy as np

from asco.core.arrays import Floats, Ints
from asco.core.costs import ROUNDING
from asco.core.options import OptionTable
from asco.core.plan import Plan, costs_in
from asco.formulations.time_indexed import TimeIndexed
from asco.problem.result import OPTIMALITY_TOLERANCE

_ROUNDING_SHARE = OPTIMALITY_TOLERANCE / 10
_CANCELLATION_SHARE = 1e-13
_LARGEST_OBJECTIVE = 1e15  # Solvers report bounds as floats, which are exact up to here.
_LARGEST_SUM = 1e18  # CP-SAT adds up all coefficients in 64 bits.
_FINEST_EXPONENT = -300


@dataclass(frozen=True, eq=False)
class WholeCosts:
    """A schedule that matters costs at least its `units * 10 ** exponent`, less `allowance`."""

    units: Ints
    exponent: int
    allowance: float = 0.0

    def cost(self, units: float) -> float:
        """A bound in units as a bound on cost."""
        if self.exponent < 0:
            return float(units / 10.0**-self.exponent) - self.allowance
        return float(units * 10.0**self.exponent) - self.allowance


def whole_costs(
    table: OptionTable, best: Plan | None = None, slots: TimeIndexed | None = None
) -> WholeCosts:
    """The table's costs in the coarsest unit that can still prove `best` optimal.

    `best` is the best known answer, and its options must be in the table. A far better answer
    may need a finer unit: ask again once it is found. Under a tariff the costs are by column of
    the model with `slots`.
    """
    slots = slots if table.tariff is not None else None
    costs = (table.cost if slots is None else slots.costs).copy()
    least = table.least_per_job(table.cost)[table.placeable]
    paid = least if best is None else costs_in(table, best)
    total, turnover = math.fsum(paid.tolist()), float(np.abs(paid).sum())
    gains = (
        -least[least < 0].sum() if slots is None else _worst_sum(table, slots, -costs.clip(max=0))
    )
    if best is not None:
        # A column too dear to be in a better answer stays so at a price that wastes no digits.
        spare = total + float(gains)
        free_ceiling = np.abs(costs[costs != 0]).min(initial=math.inf)
        costs = np.minimum(costs, 2 * max(spare, turnover) or free_ceiling)
    if not costs.any():
        return WholeCosts(np.zeros(len(table), np.int64), 0)
    allowed_loss = max(_ROUNDING_SHARE * abs(total), _CANCELLATION_SHARE * turnover)
    sizes = np.abs(costs)
    worst = _worst_sum(table, slots, sizes)
    smallest_unit = max(worst / _LARGEST_OBJECTIVE, sizes.sum() / _LARGEST_SUM)
    finest = math.ceil(math.log10(max(smallest_unit, 10.0**_FINEST_EXPONENT)))
    exponent = max(finest, math.ceil(math.log10(sizes.max())))
    # Rounding is relative to each cost, so it shows only where they cancel.
    while True:
        units, loss = _rounded_down(costs, exponent)
        if exponent == finest or _worst_sum(table, slots, loss) <= allowed_loss:
            return WholeCosts(units, exponent, 4 * ROUNDING * float(gains))
        exponent -= 1


def _rounded_down(costs: Floats, exponent: int) -> tuple[Ints, Floats]:
    """The costs in whole units, and what each has lost. Float noise costs no unit."""
    exact = costs * 10.0**-exponent
    nearest = np.rint(exact)
    exact = np.where(np.abs(exact - nearest) <= ROUNDING * np.abs(exact), nearest, exact)
    units = np.minimum(np.floor(exact), np.where(costs < 0, -1, math.inf))
    return units.astype(np.int64), (exact - units) * 10.0**exponent


def _worst_sum(table: OptionTable, slots: TimeIndexed | None, values: Floats) -> float:
    """The most that these values, none of them negative, can add up to in one schedule."""
    by_option = values[: len(table)]
    if slots is not None:
        (option, _, column), dearest = slots.compute.each(), np.zeros(len(table))
        np.maximum.at(dearest, option, values[column])
        by_option = by_option + dearest * (table.compute if table.preemptive else 1)
    return float(np.maximum.reduceat(by_option, table.first[table.placeable]).sum())
