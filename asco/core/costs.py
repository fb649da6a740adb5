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

from asco.core.arrays import Floats

ROUNDING = 4 * float(np.finfo(np.float64).eps)
"""The share of a cost that the few float operations which made it may have changed."""

_DOUBT = 0.01  # Of a grain: the most that rounding may add up to over a whole schedule.


def grain_of(parts: Floats) -> float:
    """The largest power of ten that divides all these costs: infinite if all are 0."""
    parts = np.unique(np.abs(parts[parts != 0]))
    if not len(parts):
        return math.inf
    exponent = math.floor(math.log10(parts[0] * (1 + ROUNDING)))
    while is_telling(grain := float(f"1e{exponent}"), float(parts[-1])):
        units = parts / grain
        parts = parts[np.abs(units - np.rint(units)) > ROUNDING * units]
        if not len(parts):
            return grain
        exponent -= 1
    return 0.0


def is_telling(grain: float, turnover: float) -> bool:
    """Whether the grain stands far above the rounding of costs that add up to this size."""
    return ROUNDING * turnover < _DOUBT * grain


def total(costs: Iterable[float], grain: float) -> float:
    if not grain:
        return math.fsum(costs)
    return _in_money(sum(round(cost / grain) for cost in costs), grain)


def least_totals(costs: Floats, grain: float) -> Floats:
    """For each k from 0, the least total of k or more of these costs."""
    costs = np.sort(costs)
    if not (gainful := int((costs < 0).sum())):
        return np.concatenate([[0.0], np.cumsum(costs)])
    if grain:
        sums = accumulate(round(cost / grain) for cost in costs.tolist())
        totals = np.array([0.0, *(_in_money(units, grain) for units in sums)])
    else:
        totals = np.array([0.0, *map(float, accumulate(map(Fraction, costs.tolist())))])
    totals[:gainful] = totals[gainful]
    return totals


def raised(bound: float, grain: float) -> float:
    """A true bound on a total, moved to the least total that it allows."""
    if not grain or not is_telling(grain, abs(bound)):
        return bound
    return _in_money(math.ceil(bound / grain - 2 * _DOUBT), grain)


def _in_money(units: int, grain: float) -> float:
    return float(f"{units}e{round(math.log10(grain))}")
