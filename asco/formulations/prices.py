"""Prices on resources, which prove a bound and say which options are good."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from asco.core.arrays import Floats, Ints
from asco.core.curves import Curves
from asco.core.options import OptionTable

_ROUNDING = 1e-13


class Outlook(NamedTuple):
    """What tolls by period say about the processors."""

    tolls: Curves
    """For each site, that of one core for one tick."""
    kind: Ints
    """By job. Jobs of a kind are alike in size."""
    fills: Floats
    """By kind, site and period: the share that those jobs take under such tolls, on average."""


@dataclass(frozen=True, eq=False)
class Prices:
    """A schedule of k jobs, by weight, has a value of at least `base + per_job * k`.

    On top of that comes `regret` for each option that it takes, and `refusal` for each job that
    it leaves out. Each option pays a `toll` for its resources, and no schedule more than `worth`.
    """

    base: float
    per_job: float
    regret: Floats
    refusal: Floats
    toll: Floats
    worth: float
    outlook: Outlook | None = None

    def bound(self, count: int) -> float:
        return self.base + self.per_job * count


def lagrangian(
    table: OptionTable, value: Floats, toll: Floats, worth: float, per_job: float
) -> Prices:
    """The bound when each job chooses alone, and no schedule pays more than `worth` in tolls."""
    net = value + toll - per_job * table.weight[table.job]
    best = np.minimum(table.least_per_job(net), 0.0)
    size = worth + per_job * table.weight.sum() + np.abs(best).sum()
    base = math.fsum(best.tolist()) - worth - _ROUNDING * size
    return Prices(base, per_job, net - best[table.job], -best, toll, worth)


def marginal_price(price: Floats, weight: Ints, least: int) -> float:
    """The best `per_job` for admitting `least` of the jobs that have these prices and weights."""
    if not least:
        return 0.0
    order = np.argsort(rates := price / weight)
    return max(0.0, float(rates[order[np.cumsum(weight[order]).searchsorted(least)]]))
