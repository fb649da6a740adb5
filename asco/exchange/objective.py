"""The one objective of an exported model: `scale * (cost - weight * admitted)`."""

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context

import numpy as np

from asco.core.arrays import Floats
from asco.core.options import OptionTable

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


def model_objective(table: OptionTable, *, carries_admission: bool) -> ModelObjective:
    """The coefficient of each option, and how to read their sum."""
    cheapest = table.least_per_job(table.cost)[table.placeable]
    weight, admission_gap = 0.0, None
    if carries_admission and len(table):
        dearest = -table.least_per_job(-table.cost)[table.placeable]
        margin = _MARGIN * float(np.abs(table.cost).max()) or 1.0
        weight = _rounded_up(max(price_of_one_more(cheapest, dearest), 0.0) + margin)
        admission_gap = margin / math.fsum(np.abs(cheapest - weight).tolist())
    unscaled = table.cost - weight
    largest = float(np.abs(unscaled).max(initial=0))
    scale = _scale(math.fsum(np.abs(cheapest).tolist()), largest)
    smallest = float(np.abs(table.cost[table.cost != 0]).min(initial=math.inf))
    # Fifteen digits drop the noise that would print 0.3 as 0.30000000000000004.
    coefficients = np.array([float(f"{value:.15g}") for value in (unscaled * scale).tolist()])
    return ModelObjective(coefficients, weight, scale, admission_gap, largest / smallest)


def price_of_one_more(cheapest: Floats, dearest: Floats) -> float:
    """The most by which any k + 1 jobs can cost more than any k, given each job's extremes.

    A weight above this puts admission first. No smaller one is safe without knowing which
    choices can be scheduled, since these two might be the only ones of their sizes.
    """
    most = np.cumsum(np.sort(dearest)[::-1])
    least = np.concatenate([[0.0], np.cumsum(np.sort(cheapest))[:-1]])
    return float((most - least).max())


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
