"""A goal as whole numbers, which a solver handles exactly.

Every cost is rounded down. So a solver's bound on the whole numbers is a true bound on the costs,
whatever the unit; the unit decides only how tight that bound can get.
"""

import math

import numpy as np

from asco.core.arrays import Floats, Ints
from asco.core.costs import ROUNDING
from asco.core.options import OptionTable
from asco.core.plan import costs_in
from asco.exact.goals import Goal, MostJobs
from asco.formulations.time_indexed import TimeIndexed
from asco.problem.result import OPTIMALITY_TOLERANCE

_ROUNDING_SHARE = OPTIMALITY_TOLERANCE / 10
_CANCELLATION_SHARE = 1e-13
_LARGEST_OBJECTIVE = 1e15  # Solvers report bounds as floats, which are exact up to here.
_LARGEST_SUM = 1e18  # CP-SAT adds up all coefficients in 64 bits.
_FINEST_EXPONENT = -300


class WholeObjective:
    """Minimise `units` over the first columns of this table's model. A tariff needs its `slots`."""

    def __init__(self, goal: Goal, table: OptionTable, slots: TimeIndexed | None) -> None:
        self._goal, search, self.least = goal, goal.search, goal.search.target
        if isinstance(goal, MostJobs):
            self.units, self._unit, self._allowance = -table.weight[table.job], goal.unit, 0.0
        else:
            paid = costs_in(search.table, search.plan or {})
            self.units, unit, allowance = whole_costs(table, paid, slots)
            self._unit, self._allowance = goal.scale * unit, goal.scale * allowance

    def value(self, units: float) -> float:
        """A bound in units as a bound on the goal's value."""
        return units * self._unit - self._allowance

    def units_of(self, value: float) -> int:
        """The most units that a schedule of this value has."""
        return math.ceil((value + self._allowance) / self._unit)

    def prove(self, units: float) -> None:
        """Record a bound on the schedules of a weight of `least` or more: infinite if none."""
        if units == math.inf:
            self._goal.search.prove_admitted(self.least - 1)
        else:
            self._goal.prove(self.value(units))


def whole_costs(
    table: OptionTable, paid: Floats, slots: TimeIndexed | None = None
) -> tuple[Ints, float, float]:
    """The costs in whole units, the unit, and the allowance that a bound gives up for rounding.

    The unit is the coarsest power of ten that can prove optimal a schedule whose jobs have `paid`
    so much. Under a tariff the costs are by column of the model with `slots`.
    """
    slots = slots if table.tariff is not None else None
    costs = table.cost if slots is None else slots.costs
    least = table.least_per_job(table.cost)[table.placeable]
    total, turnover = math.fsum(paid.tolist()), float(np.abs(paid).sum())
    gains = (
        -least[least < 0].sum() if slots is None else _worst_sum(table, slots, -costs.clip(max=0))
    )
    # A column too dear to be in a better answer stays so at a price that wastes no digits.
    free_ceiling = np.abs(costs[costs != 0]).min(initial=math.inf)
    costs = np.minimum(costs, 2 * max(total + float(gains), turnover) or free_ceiling)
    if not costs.any():
        return np.zeros(len(table), np.int64), 1.0, 0.0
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
            return units, 10.0**exponent, 4 * ROUNDING * float(gains)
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
