"""Bounds from the few largest jobs, solved exactly by themselves.

On real traces a few jobs hold most of the work, and prices miss that those cannot be split. Leaving
the others out only makes room, so they count as admitted, each at its cheapest site.
"""

import logging
import time
from collections.abc import Callable

import numpy as np

from asco.core.plan import Plan
from asco.core.search import Search, SideSearch
from asco.exact.auto.goal import Goal
from asco.heuristics.greedy.constructions import smallest_first

_log = logging.getLogger(__name__)

_FIRST_COUNT, _GROWTH = 100, 1.5
_MOST_JOBS = 2_000
_AHEAD = 2  # So many times as many jobs may be within reach.
_CLOSE_ENOUGH = 0.002

Solver = Callable[[Search], Callable[[], None]]
"""Gives what works on a search until its deadline, and can go on from there later."""


class Largest:
    """`finish` gets a schedule of all jobs that is built on a fuller one of the largest."""

    def __init__(
        self, goal: Goal, solver_for: Solver, finish: Callable[[Callable[[], Plan]], None]
    ) -> None:
        self._goal, self._solver_for, self._finish = goal, solver_for, finish
        self._count = _FIRST_COUNT
        self._at_work: tuple[SideSearch, Callable[[], None]] | None = None

    def improve(self, seconds: float) -> None:
        """Takes half as many jobs again each time that they are settled."""
        goal, search, deadline = self._goal, self._goal.search, time.monotonic() + seconds
        jobs = goal.jobs()
        jobs = jobs[np.argsort(-search.table.size[jobs], kind="stable")]
        while self._count < min(_GROWTH * len(jobs), _MOST_JOBS) and goal.is_open():
            if goal.hope_from(jobs[: _AHEAD * self._count]) <= goal.bound():
                return
            if self._at_work is None:
                large = jobs[: self._count]
                table = search.table.select(np.isin(search.table.job, large))
                required = goal.required_of(large)
                part = SideSearch(search, table, required, _CLOSE_ENOUGH * (required is not None))
                self._at_work = part, self._solver_for(part)
            (part, solve), best = self._at_work, search.plan or search.fullest
            known = {job: best[job] for job in part.table.placeable.tolist() if job in best}
            part.deadline = deadline
            part.offer(known)
            solve()
            goal.prove_by_part(part)
            _log.debug("the largest %d jobs: bound %.9g", self._count, goal.bound())
            if (
                part.plan is not None
                and part.admitted_bound == part.admitted > part.table.weight_of(known)
            ):
                search.offer(whole := smallest_first(search, part.plan).plan())
                self._finish(whole.copy)
            if part.remaining() <= 0:
                return
            self._count, self._at_work = int(_GROWTH * self._count), None
