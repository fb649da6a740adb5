"""What is proved about one table's schedules, held against every schedule that is known."""

import math
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from asco.core.arrays import Floats
from asco.core.costs import ROUNDING, least_totals, raised, total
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
    """A schedule with the `needed` jobs costs at least `base`, plus `each` for all its jobs."""

    base: float
    each: Floats
    needed: frozenset[int] = frozenset()

    def bound(self, jobs: list[int]) -> float:
        if self.needed and not self.needed.issubset(jobs):
            return -math.inf
        terms = self.each[jobs]
        return float(self.base + terms.sum() - _SUMMING * (abs(self.base) + np.abs(terms).sum()))


class Proofs:
    """Arrays run by the number of jobs. Each `prove` says whether it added anything.

    Once a schedule contradicts a proof, all are withdrawn, and no more are believed.
    """

    def __init__(self, table: OptionTable) -> None:
        self._grain = table.cost_grain
        self._least = table.least_per_job(table.cost)
        self.cheapest = least_totals(self._least[table.placeable], self._grain)
        """The bounds that need no solver: each job alone at its cheapest site."""
        self.admitted_bound = len(table.placeable)
        self.lower = np.full(table.job_count + 1, math.inf)
        self.lower[: len(self.cheapest)] = self.cheapest
        self.are_withdrawn = False
        self._placements: list[PlacementProof] = []
        self._most_seen = 0
        self._ceiling = np.full(table.job_count + 1, math.inf)

    def cost_bound(self, count: int) -> float:
        """No schedule of at least `count` jobs costs less."""
        return raised(self.lower.item(count), self._grain) if count < len(self.lower) else math.inf

    def placement_bound(self, jobs: list[int]) -> float:
        """No schedule of exactly these jobs costs less."""
        bounds = [total(self._least[jobs].tolist(), self._grain), self.cost_bound(len(jobs))]
        bounds += (placement.bound(jobs) for placement in self._placements)
        return raised(max(bounds), self._grain)

    def prove_placement(self, placement: PlacementProof, jobs: list[int]) -> bool:
        """Only a few are kept: those that say most of these jobs."""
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
        return bound > self.cost_bound(at_least) and self.prove_costs(
            np.where(np.arange(len(self.lower)) < at_least, -math.inf, bound)
        )

    def prove_costs(self, bounds: Floats) -> bool:
        """A bound for each count from 0."""
        own = self.lower[: len(bounds)]
        if is_new := bool((bounds > own).any()) and not self.are_withdrawn:
            np.maximum(own, bounds, out=own)
            self._check()
        return is_new

    def witness(self, costs: Sequence[float]) -> None:
        """Take note of a valid schedule, given the cost of each of its jobs."""
        each = np.array(costs, dtype=np.float64)
        totals = least_totals(each, self._grain)
        slack = OPTIMALITY_TOLERANCE * np.abs(totals) - 2 * ROUNDING * each[each < 0].sum()
        own = self._ceiling[: len(totals)]
        np.minimum(own, totals + slack, out=own)
        self._most_seen = max(self._most_seen, len(costs))
        self._check()

    def _check(self) -> None:
        if what := self._contradiction():
            self._withdraw(what)

    def _withdraw(self, what: str) -> None:
        self.are_withdrawn = True
        self._placements.clear()
        self.admitted_bound = len(self.cheapest) - 1
        self.lower[: len(self.cheapest)] = self.cheapest
        if self._contradiction():
            self.admitted_bound = len(self.lower) - 1
            self.lower[:] = -math.inf
        report_contradiction(what)

    def _contradiction(self) -> str | None:
        if self._most_seen > self.admitted_bound:
            return f"it admits {self._most_seen} jobs, against a bound of {self.admitted_bound}"
        for count in np.flatnonzero(self._ceiling < self.lower)[-1:].tolist():
            return f"it admits {count} jobs for less than the bound of {self.lower[count]:.10g}"
        return None
