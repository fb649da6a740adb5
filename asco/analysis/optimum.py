"""The c* of a cost gap, (c - c*) / |c*|, when only bounds on it may be known."""

from typing import NamedTuple

from asco.result import OPTIMALITY_TOLERANCE, relative_gap


class Optimum(NamedTuple):
    """`value` is c* if `proved`, and otherwise the possible c* that makes the gap largest."""

    value: float
    bound: float
    proved: bool
    noise: float

    @staticmethod
    def of(cost: float, noise: float, bound: float, best: float, proved: bool) -> "Optimum":
        """For a schedule of this `cost`, given that c* lies from `bound` to `best`."""
        best = min(best, cost)
        proved = proved and bound <= cost + OPTIMALITY_TOLERANCE * abs(cost) + noise
        bound = best if proved else min(bound, cost)
        if abs(bound) <= noise:
            bound = 0.0
        # The gap is 1 + c / |c*| where c* is negative, so for c > 0 it peaks as c* nears 0.
        return Optimum(min(best, 0.0) if bound < 0 < cost else bound, bound, proved, noise)

    def share(self, excess: float) -> float:
        return 0.0 if excess <= self.noise else relative_gap(excess, self.value)
