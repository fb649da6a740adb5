"""What one would use without asco, set up as well as its documentation allows.

Each peer gets asco's option table, so options that cannot work are left out and windows are
trimmed. Each answers the default question, most jobs and then least cost, with one objective, and
stops when the cost is within asco's own tolerance. Model building counts against the time limit.
"""

import math
from typing import NamedTuple

import numpy as np

from asco.core.options import OptionTable
from asco.core.plan import Plan
from asco.problem.result import OPTIMALITY_TOLERANCE


class Answer(NamedTuple):
    """The best plan, and a lower bound on its cost less `admission_weight` for each job."""

    plan: Plan | None = None
    bound: float = -math.inf
    proved: bool = False


def cost_range(table: OptionTable) -> tuple[float, float]:
    """No schedule's cost lies outside these two."""
    least, most = table.least_per_job(table.cost), -table.least_per_job(-table.cost)
    return float(np.minimum(least, 0).sum()), float(np.maximum(most, 0).sum())


def admission_weight(table: OptionTable) -> float:
    """The big M: a reward for each job that outweighs any difference in cost."""
    least, most = cost_range(table)
    return 1.01 * (most - least) or 1.0


def cost_tolerance(table: OptionTable) -> float:
    """The absolute gap that matches asco's relative one. A default gap would apply to big M."""
    cheapest = table.least_per_job(table.cost)[table.placeable]
    return OPTIMALITY_TOLERANCE * float(np.abs(cheapest).sum())
