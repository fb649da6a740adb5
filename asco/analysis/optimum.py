"""The c* of a cost gap, (c - c*) / |c*|, when only bounds on it may be known."""

import math
from typing import NamedTuple

from asco.problem.result import OPTIMALITY_TOLERANCE, relative_gap

_NOISE = 1e-12


class Optimum(NamedTuple):
    """`value` is c* if `proved`, and otherwise the possible c* that makes the gap largest."""

    value: float
    bound: float
    proved: bool

    @staticmethod
    def of(cost: float, bound: float, best: float, proved: bool) -> "Optimum":
        """For a schedule of this `cost`, given that c* lies from `bound` to `best`."""
        best = min(best, cost)
        # Sums in another order differ in their last digits.
        best = cost if math.isclose(best, cost, rel_tol=_NOISE) else best
        proved = proved and bound <= cost + OPTIMALITY_TOLERANCE * abs(cost)
        bound = best if proved else min(bound, cost)
        # The gap is 1 + c / |c*| where c* is negative, so for c > 0 it peaks as c* nears 0.
        return Optimum(min(best, 0.0) if bound < 0 < cost else bound, bound, proved)

    def share(self, excess: float) -> float:
        return relative_gap(excess, self.value)
