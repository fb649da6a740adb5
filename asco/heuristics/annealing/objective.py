"""What annealing minimises among schedules of one weight, and how duals guide it."""

from typing import NamedTuple

import numpy as np

from asco.bounds.duals import Duals
from asco.core.arrays import Floats
from asco.core.curves import Curves
from asco.core.options import OptionTable
from asco.heuristics.params import ANNEALING


class GuidedObjective(NamedTuple):
    """Minimise the sum of `value`, to which the tariff adds `tariff_scale` times.

    Options are tried in the order of `rank`, and the multipliers in `prices` guide the choice of
    time. A temperature is a share of each job's `scale`. Rejected jobs get `rejected_share` as many
    moves as admitted ones.
    """

    value: Floats
    rank: Floats
    scale: Floats
    temperatures: tuple[float, float]
    rejected_share: float
    tariff_scale: float = 0.0
    prices: Curves | None = None


def for_weight(table: OptionTable, duals: Duals | None) -> GuidedObjective:
    """Favours schedules that take little time, and little scarce time, as those leave room."""
    parts = table.transfer + table.load, table.cost, duals.payment if duals else 0 * table.cost
    ticks, cost, payment = (part / (np.abs(part).mean(dtype=float) or 1.0) for part in parts)
    value = payment + 0.3 * ticks + 0.5 * cost
    return GuidedObjective(value, value, table.least_per_job(abs(value)), ANNEALING.for_weight, 1)


def for_cost(
    table: OptionTable, value: Floats, scale: float, duals: Duals | None
) -> GuidedObjective:
    """Minimises `value`, which is each option's least cost times `scale`."""
    rank, least = value + (duals.payment if duals else 0), table.least_per_job(value)
    options = np.maximum(np.diff(table.first), 1)
    spread = np.bincount(table.job, value - least[table.job], table.job_count) / options
    if (tariff := table.tariff) is None:
        spread = np.minimum(np.abs(least), 2 * spread)
        return GuidedObjective(value, rank, spread, ANNEALING.for_cost, 0.2)
    swing = tariff.curves.rates.std(axis=1)[tariff.curve] * tariff.draw * table.compute
    spread += np.bincount(table.job, swing, table.job_count) * scale / options
    prices = duals.average.prices if duals and duals.average else None
    return GuidedObjective(value, rank, spread, ANNEALING.for_timed_cost, 0.2, scale, prices)
