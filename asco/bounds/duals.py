"""A dual solution: the lower bound that it proves, and its reduced costs."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from asco.core.arrays import Floats, Ints
from asco.core.curves import Curves
from asco.core.options import OptionTable

_ROUNDING = 1e-13


class AveragedPrimal(NamedTuple):
    """The processors' `prices` for a core and a tick, and their average use near those prices.

    `usage[c, site, period]` is the share of the period taken by the jobs of `size_class` c.
    """

    prices: Curves
    size_class: Ints
    usage: Floats


@dataclass(frozen=True, eq=False)
class Duals:
    """Proves that a schedule of weight k has a value of at least `base + per_weight * k`.

    To that it adds the `reduced_cost` of each option that it takes, and the `rejection_cost` of
    each job that it leaves out. Each option makes a `payment` for its resources, and no schedule
    pays more than their `worth`.
    """

    base: float
    per_weight: float
    reduced_cost: Floats
    rejection_cost: Floats
    payment: Floats
    worth: float
    average: AveragedPrimal | None = None

    def bound(self, count: int) -> float:
        return self.base + self.per_weight * count


def lagrangian(
    table: OptionTable, value: Floats, payment: Floats, worth: float, per_weight: float
) -> Duals:
    """The duals for these payments, and a reward of `per_weight` for each unit of weight.

    Each job takes the least of value + payment - reward over its options, or 0 if it is rejected.
    `base` is the sum of those, less `worth` and an allowance for rounding.
    """
    net = value + payment - per_weight * table.weight[table.job]
    best = np.minimum(table.least_per_job(net), 0.0)
    size = worth + per_weight * table.weight.sum() + np.abs(best).sum()
    base = math.fsum(best.tolist()) - worth - _ROUNDING * size
    return Duals(base, per_weight, net - best[table.job], -best, payment, worth)


def marginal_price(price: Floats, weight: Ints, least: int) -> float:
    """The reward per unit of weight at which jobs with these prices reach a weight of `least`."""
    if not least:
        return 0.0
    order = np.argsort(rates := price / weight)
    return max(0.0, float(rates[order[np.cumsum(weight[order]).searchsorted(least)]]))
