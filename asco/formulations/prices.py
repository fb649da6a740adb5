"""Prices on resources, which prove a bound and say which options are good."""

import math
from dataclasses import dataclass

import numpy as np

from asco.core.arrays import Floats
from asco.core.options import OptionTable

_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class Prices:
    """A schedule of k jobs has a value of at least `base + per_job * k`.

    On top of that comes `regret` for each option that it takes, and `refusal` for each job that
    it leaves out. Each option pays a `toll` for its resources, and no schedule more than `worth`.
    """

    base: float
    per_job: float
    regret: Floats
    refusal: Floats
    toll: Floats
    worth: float

    def bound(self, count: int) -> float:
        return self.base + self.per_job * count


def lagrangian(
    table: OptionTable, value: Floats, toll: Floats, worth: float, per_job: float
) -> Prices:
    """The bound when each job chooses alone, and no schedule pays more than `worth` in tolls."""
    net = value + toll - per_job
    best = np.minimum(table.least_per_job(net), 0.0)
    size = worth + per_job * table.job_count + np.abs(best).sum()
    base = math.fsum(best.tolist()) - worth - _ROUNDING * size
    return Prices(base, per_job, net - best[table.job], -best, toll, worth)


def marginal_price(table: OptionTable, price: Floats, least: int) -> float:
    """The best `per_job` for admitting `least` jobs whose options have these prices."""
    cheapest = table.least_per_job(price)
    return max(0.0, float(np.partition(cheapest, least - 1)[least - 1])) if least else 0.0
