"""Adds up costs so that nothing is lost where large ones of both signs cancel.

A tolerance that is relative to the total means nothing when that total is near 0. But most costs
are short decimals, so all totals are multiples of one power of ten: the *grain*. Totals are then
exact, and a bound may rise to the next multiple. A grain of 0 means that there is none.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from itertools import accumulate

import numpy as np

from asco.core.arrays import Floats, Ints

ROUNDING = 4 * float(np.finfo(np.float64).eps)
"""The share of a cost that the few float operations which made it may have changed."""

_MOST_ERROR = 0.01  # Of a grain: the most that rounding may add up to over a whole schedule.


def grain_of(parts: Floats) -> float:
    """The largest power of ten that divides all these costs: infinite if all are 0."""
    parts = np.unique(np.abs(parts[parts != 0]))
    if not len(parts):
        return math.inf
    exponent = math.floor(math.log10(parts[0] * (1 + ROUNDING)))
    while is_above_rounding(grain := float(f"1e{exponent}"), float(parts[-1])):
        units = parts / grain
        parts = parts[np.abs(units - np.rint(units)) > ROUNDING * units]
        if not len(parts):
            return grain
        exponent -= 1
    return 0.0


def is_above_rounding(grain: float, turnover: float) -> bool:
    """Whether the grain stands far above the rounding of costs that add up to this size."""
    return ROUNDING * turnover < _MOST_ERROR * grain


def total(costs: Iterable[float], grain: float) -> float:
    if not grain:
        return math.fsum(costs)
    return _in_money(sum(round(cost / grain) for cost in costs), grain)


class Totals:
    """Running totals of weight (`counts`) and cost, over jobs sorted by cost per unit of weight.

    Jobs of negative cost are part of every total.
    """

    def __init__(self, costs: Floats, weights: Ints, grain: float) -> None:
        rates = costs / weights
        self.order = np.argsort(rates, kind="stable")
        self._rates = np.concatenate([[0.0], np.maximum(rates[self.order], 0)])
        self._gainful = int((costs < 0).sum())
        self.counts = np.concatenate([[0], np.cumsum(weights[self.order])])
        self.costs = _running(costs[self.order], grain)
        self.costs[: self._gainful] = self.costs[self._gainful]

    def needed(self, counts: Ints | int) -> Ints:
        """How many of the sorted jobs reach each weight; one more than all, if they cannot."""
        needed: Ints = np.maximum(np.searchsorted(self.counts, counts), self._gainful)
        return needed

    def reached(self, counts: Ints | int) -> Floats:
        """The cost of the first jobs that reach each weight: the least, if weights are equal."""
        totals: Floats = np.append(self.costs, math.inf)[self.needed(counts)]
        return totals

    def bound(self, counts: Ints | int) -> Floats:
        """A lower bound on the cost of reaching each weight: the fractional knapsack's."""
        last = np.minimum(self.needed(counts), len(self.order))
        surplus = self._rates[last] * np.maximum(self.counts[last] - counts, 0)
        allowance = ROUNDING * (np.abs(self.costs[last]) + surplus) * (surplus > 0)
        bounds: Floats = self.reached(counts) - surplus - allowance
        return bounds


def _running(costs: Floats, grain: float) -> Floats:
    if not (costs < 0).any():
        return np.concatenate([[0.0], np.cumsum(costs)])
    if grain:
        sums = accumulate(round(cost / grain) for cost in costs.tolist())
        return np.array([0.0, *(_in_money(units, grain) for units in sums)])
    return np.array([0.0, *map(float, accumulate(map(Fraction, costs.tolist())))])


def raised(bound: float, grain: float) -> float:
    """A lower bound on a total, rounded up to a multiple of the grain."""
    if not grain or not is_above_rounding(grain, abs(bound)):
        return bound
    return _in_money(math.ceil(bound / grain - 2 * _MOST_ERROR), grain)


def _in_money(units: int, grain: float) -> float:
    return float(f"{units}e{round(math.log10(grain))}")
