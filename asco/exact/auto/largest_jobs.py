"""A bound on the weight or on the placement cost, from solving only the largest jobs exactly.

On real traces a few jobs hold most of the work, and prices miss that those cannot be split. Leaving
the others out only makes room, so they count as admitted, each at its cheapest site.
"""

import logging
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from asco.core.arrays import Ints
from asco.core.plan import cost_of
from asco.core.proofs import PlacementProof
from asco.core.search import Search
from asco.exact.auto.local_search import LocalSearch
from asco.exact.goals import Goal, LeastPlacementCost
from asco.exact.params import STEPS
from asco.exact.time_sharing import Turn
from asco.heuristics.greedy.constructions import smallest_first

_log = logging.getLogger(__name__)


class _PartSearch(Search):
    """The goal's question for some of its jobs, on one thread. It ends when the whole does."""

    def __init__(self, goal: Goal, jobs: Ints) -> None:
        self._whole, table = goal.search, goal.search.table
        at_least = table.weight_of(jobs) if goal.least else None
        limit = 0.0 if at_least is None else STEPS.largest_gap
        settings = replace(goal.search.settings, progress=None, gap_limit=limit, threads=1)
        part = table.select(np.isin(table.job, jobs)).with_weights(table.weight)
        super().__init__(goal.search.instance, part, at_least, settings)
        self.proves, self.solvers = True, goal.search.solvers

    def remaining(self) -> float:
        self._whole.interrupted |= self.interrupted
        return min(super().remaining(), self._whole.remaining())


class LargestJobs:
    """The step that proves this bound. `solver_for` gives a function that works on a search."""

    def __init__(
        self, goal: Goal, solver_for: Callable[[Search], Callable[[], None]], helper: LocalSearch
    ) -> None:
        self._goal, self._solver_for, self._local_search = goal, solver_for, helper
        self._count = STEPS.largest_jobs[0]
        self._at_work: tuple[Search, Callable[[], None]] | None = None

    def run(self, turn: Turn) -> None:
        """Solve ever more of the largest jobs, for as long as that could raise the bound."""
        goal, search, jobs = self._goal, self._goal.search, self._goal.jobs()
        jobs = jobs[np.argsort(-search.table.size[jobs], kind="stable")]
        most = min(STEPS.largest_growth * len(jobs), STEPS.largest_jobs[1])
        while self._count < most and not turn.is_over():
            if self._best_attainable_bound(jobs[: 2 * self._count]) <= goal.bound():
                return
            if self._at_work is None:
                new = _PartSearch(goal, jobs[: self._count])
                self._at_work = new, self._solver_for(new)
            (part, solve), best = self._at_work, search.plan or search.fullest
            known = {job: best[job] for job in part.table.placeable.tolist() if job in best}
            part.deadline = turn.until
            part.offer(known)
            solve()
            self._prove(part)
            _log.debug("the largest %d jobs: bound %.9g", self._count, goal.bound())
            if part.plan and part.admitted_bound == part.admitted > part.table.weight_of(known):
                search.offer(whole := smallest_first(search, part.plan).plan())
                self._local_search.go_on_from(whole.copy)
            if part.remaining() > 0:
                self._count, self._at_work = int(STEPS.largest_growth * self._count), None

    def _best_attainable_bound(self, jobs: Ints) -> float:
        """The highest bound that solving only these jobs could prove, given the incumbent."""
        table, best = self._goal.search.table, self._goal.search.plan or self._goal.search.fullest
        own = {job: best[job] for job in jobs.tolist() if job in best}
        if not self._goal.least:
            return table.weight_of(jobs) - table.weight_of(own) - table.placeable_weight
        others = [job for job in best if job not in own]
        return cost_of(table, own) + float(table.least_per_job(table.cost)[others].sum())

    def _prove(self, part: Search) -> None:
        """Records what follows for all jobs from the bounds on the largest."""
        goal, search, table = self._goal, self._goal.search, self._goal.search.table
        if isinstance(goal, LeastPlacementCost):
            large, least = part.table.placeable, table.least_per_job(table.cost)
            least[large] = 0
            base = part.proofs.cost_bound(part.table.placeable_weight) - goal.allowance
            search.prove_placement(PlacementProof(base, least, frozenset(large.tolist())))
        else:
            small_weight = table.placeable_weight - part.table.placeable_weight
            search.prove_admitted(part.admitted_bound + small_weight)
