"""What is proved about one table's schedules, held against every schedule that is known."""

import math
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from asco.core.arrays import Floats
from asco.core.costs import ROUNDING, Totals, raised, total
from asco.core.options import OptionTable
from asco.errors import BoundWarning
from asco.problem.result import OPTIMALITY_TOLERANCE

_PLACEMENTS_KEPT = 3
_SUMMING = 1e-13


def report_contradiction(what: str) -> None:
    warnings.warn(
        f"a verified schedule contradicts a proof: {what}. The claim is withdrawn. This is a "
        "fault in asco, unless that schedule fits only within the verifier's tolerance; "
        "please report it with the instance",
        BoundWarning,
        stacklevel=2,
    )


class PlacementProof(NamedTuple):
    """A bound on any schedule that has the `needed` jobs: `base`, plus `each[j]` for its jobs j."""

    base: float
    each: Floats
    needed: frozenset[int] = frozenset()

    def bound(self, jobs: list[int]) -> float:
        if self.needed and not self.needed.issubset(jobs):
            return -math.inf
        terms = self.each[jobs]
        return float(self.base + terms.sum() - _SUMMING * (abs(self.base) + np.abs(terms).sum()))


class Proofs:
    """An upper bound on the weight admitted, and a lower bound on the cost of each weight.

    Costs are bounded at the weights in `counts`: the running totals of the cheapest jobs, and each
    weight that a proof or a schedule has had. Each `prove` says whether it added anything. Once a
    schedule contradicts a proof, all are withdrawn, and no more are believed.
    """

    def __init__(self, table: OptionTable) -> None:
        self._table, self._grain = table, table.cost_grain
        self._least, jobs = table.least_per_job(table.cost), table.placeable
        self.cheapest = Totals(self._least[jobs], table.weight[jobs], self._grain)
        """The totals if each job ran alone at its cheapest site, which need no solver."""
        self.admitted_bound = table.placeable_weight
        self.counts = self.cheapest.counts
        self.lower = self.cheapest.bound(self.counts)
        self.are_withdrawn = False
        self._placements: list[PlacementProof] = []
        self._most_seen = 0
        self._ceiling = np.full(len(self.counts), math.inf)

    def cost_bound(self, count: int) -> float:
        """A lower bound on the cost of any schedule of at least this weight."""
        if count > self.counts.item(-1):
            return math.inf
        at = self.counts.searchsorted(count, "right") - 1 if self._table.is_weighted else count
        bound = self.lower.item(at)
        if self.counts.item(at) < count and bound > -math.inf:
            bound = max(bound, float(self.cheapest.bound(count)))
        return raised(bound, self._grain)

    def placement_bound(self, jobs: list[int]) -> float:
        """A lower bound on the cost of any schedule of exactly these jobs."""
        count = self._table.weight_of(jobs)
        bounds = [total(self._least[jobs].tolist(), self._grain), self.cost_bound(count)]
        bounds += (placement.bound(jobs) for placement in self._placements)
        return raised(max(bounds), self._grain)

    def prove_placement(self, placement: PlacementProof, jobs: list[int]) -> bool:
        """Record a placement proof. Only the few that are strongest for these jobs are kept."""
        before = self.placement_bound(jobs)
        if not self.are_withdrawn:
            self._placements.append(placement)
            self._placements.sort(key=lambda proof: -proof.bound(jobs))
            del self._placements[_PLACEMENTS_KEPT:]
        return self.placement_bound(jobs) > before

    def check_placement(self, jobs: list[int], cost: float) -> None:
        """Hold the placement bound against a valid schedule of these jobs."""
        bound = max((placement.bound(jobs) for placement in self._placements), default=-math.inf)
        if cost + OPTIMALITY_TOLERANCE * abs(cost) < bound:
            self._withdraw(f"it places its jobs for less than the bound of {bound:.10g}")

    def prove_admitted(self, bound: int) -> bool:
        if is_new := bound < self.admitted_bound and not self.are_withdrawn:
            self.admitted_bound = bound
            self._check()
        return is_new

    def prove_cost(self, at_least: int, bound: float) -> bool:
        if bound == math.inf:
            return self.prove_admitted(at_least - 1)
        if bound <= self.cost_bound(at_least):
            return False
        self._keep_at(at_least)
        return self.prove_costs(np.where(self.counts < at_least, -math.inf, bound))

    def prove_costs(self, bounds: Floats) -> bool:
        """Record a lower bound on the cost for each weight in `counts`."""
        if is_new := bool((bounds > self.lower).any()) and not self.are_withdrawn:
            self.lower = np.maximum(self.lower, bounds)
            self._check()
        return is_new

    def witness(self, jobs: Sequence[int], costs: Sequence[float] | Floats) -> None:
        """Hold all proofs, now and later, against a valid schedule with these jobs and costs."""
        each = np.array(costs, dtype=np.float64)
        totals = Totals(each, self._table.weight[list(jobs)], self._grain)
        self._keep_at(count := totals.counts.item(-1))
        reached = totals.reached(self.counts)
        slack = OPTIMALITY_TOLERANCE * np.abs(reached) - 2 * ROUNDING * each[each < 0].sum()
        self._ceiling = np.minimum(self._ceiling, reached + slack)
        self._most_seen = max(self._most_seen, count)
        self._check()

    def _keep_at(self, count: int) -> None:
        at = int(self.counts.searchsorted(count))
        if at == len(self.counts) or self.counts[at] != count:
            bound, ceiling = self.cost_bound(count), np.append(self._ceiling, math.inf)[at]
            self.lower = np.insert(self.lower, at, bound)
            self._ceiling = np.insert(self._ceiling, at, ceiling)
            self.counts = np.insert(self.counts, at, count)

    def _check(self) -> None:
        if what := self._contradiction():
            self._withdraw(what)

    def _withdraw(self, what: str) -> None:
        self.are_withdrawn = True
        self._placements.clear()
        self.admitted_bound = self._table.placeable_weight
        self.lower = self.cheapest.bound(self.counts)
        if self._contradiction():
            self.admitted_bound = int(self._table.weight.sum())
            self.lower[:] = -math.inf
        report_contradiction(what)

    def _contradiction(self) -> str | None:
        if self._most_seen > self.admitted_bound:
            return f"it admits {self._most_seen} jobs, against a bound of {self.admitted_bound}"
        for at in np.flatnonzero(self._ceiling < self.lower)[-1:].tolist():
            count, bound = self.counts[at], self.lower[at]
            return f"it admits {count} jobs for less than the bound of {bound:.10g}"
        return None
