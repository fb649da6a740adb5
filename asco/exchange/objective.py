"""The one objective of an exported model: `scale * (cost - weight * admitted)`.

`admitted` counts each job by its own weight.
"""

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context

import numpy as np

from asco.core.arrays import Floats, Ints
from asco.core.options import OptionTable
from asco.formulations.time_indexed import TimeIndexed

# A weight that only just suffices would leave a solver to break a near tie within its tolerance.
_MARGIN = 0.01
_WEIGHT_DIGITS = 3
# Solvers have absolute tolerances of up to 1e-5, and take 1e20 or less for infinity.
_SMALLEST_TOTAL = 10.0
_LARGEST_COEFFICIENT = 1e12


@dataclass(frozen=True, eq=False)
class ModelObjective:
    """`weight` is 0 where the question fixes the number of jobs. `scale` is a power of ten.

    A schedule with fewer jobs than the most lies at least `admission_gap`, relative, above the
    optimum. `cost_range` is the largest coefficient over the smallest cost that is not 0.
    """

    coefficients: Floats
    weight: float
    scale: float
    admission_gap: float | None
    cost_range: float


def model_objective(
    table: OptionTable, slots: TimeIndexed | None, *, carries_admission: bool
) -> ModelObjective:
    """The coefficients of the first columns, and how to read their sum. A tariff needs `slots`."""
    costs, most = table.cost, table.cost
    if slots is not None and table.tariff is not None:
        costs, most = _timed_costs(slots)
    cheapest = table.least_per_job(table.cost)[table.placeable]
    weight, admission_gap = 0.0, None
    if carries_admission and len(table):
        dearest, counts = (
            -table.least_per_job(-most)[table.placeable],
            table.weight[table.placeable],
        )
        margin = _MARGIN * float(np.abs([table.cost, most]).max()) or 1.0
        # Two schedules that differ in weight differ by at least this much.
        unit = int(np.gcd.reduce(counts))
        price = max(price_of_one_more(cheapest, dearest, counts // unit), 0.0)
        weight = _rounded_up((price + margin) / unit)
        admission_gap = margin / math.fsum(np.abs(cheapest - weight * counts).tolist())
    unscaled = costs.copy()
    unscaled[: len(table)] -= weight * table.weight[table.job]
    largest = float(np.abs(unscaled).max(initial=0))
    scale = _scale(math.fsum(np.abs(cheapest).tolist()), largest)
    smallest = float(np.abs(table.cost[table.cost != 0]).min(initial=math.inf))
    # Fifteen digits drop the noise that would print 0.3 as 0.30000000000000004.
    coefficients = np.array([float(f"{value:.15g}") for value in (unscaled * scale).tolist()])
    return ModelObjective(coefficients, weight, scale, admission_gap, largest / smallest)


def price_of_one_more(cheapest: Floats, dearest: Floats, weights: Ints) -> float:
    """The most by which any k + 1 jobs can cost more than any k, given each job's extremes.

    A factor above this puts admission first. Where all `weights` are 1, no smaller one is safe
    without knowing which choices can be scheduled, since these two might be the only ones of their
    sizes. Otherwise a job may be split here, which can only raise the price.
    """
    most, least = _filled(-dearest, weights), _filled(cheapest, weights)
    # The difference is linear between the corners of the two.
    fewer = np.union1d(most[0][1:] - 1, least[0][:-1])
    return float((-np.interp(fewer + 1, *most) - np.interp(fewer, *least)).max())


def _filled(costs: Floats, weights: Ints) -> tuple[Floats, Floats]:
    """The running weight and cost from 0, with the jobs that cost least for their weight first."""
    order = np.argsort(costs / weights)
    return np.append(0.0, np.cumsum(weights[order])), np.append(0.0, np.cumsum(costs[order]))


def _timed_costs(slots: TimeIndexed) -> tuple[Floats, Floats]:
    """The costs of the columns as far as they have any, and the most that each option can cost."""
    table, (option, _, column) = slots.table, slots.compute.each()
    dearest = np.where(table.compute > 0, -np.inf, 0.0)
    np.maximum.at(dearest, option, slots.costs[column])
    most = slots.costs[: len(table)] + dearest * (table.compute if table.preemptive else 1)
    return slots.costs[: slots.hand_over.first[0]], most


def _rounded_up(value: float) -> float:
    return float(Context(prec=_WEIGHT_DIGITS, rounding=ROUND_CEILING).create_decimal(repr(value)))


def _scale(typical_total: float, largest: float) -> float:
    """1, unless the costs would drown in a solver's tolerances or overflow them."""
    if largest == 0:
        return 1.0
    total = typical_total or largest
    wanted = 0 if total >= 1 else math.ceil(math.log10(_SMALLEST_TOTAL) - math.log10(total))
    allowed = math.floor(math.log10(_LARGEST_COEFFICIENT) - math.log10(largest))
    return float(f"1e{min(wanted, allowed, 300)}")
