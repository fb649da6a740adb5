"""The steps that raise the Lagrangian bound, and build schedules from its multipliers."""

import time
from itertools import count
from typing import TYPE_CHECKING

from asco.bounds.duals import Duals
from asco.exact.auto.local_search import LocalSearch
from asco.exact.goals import Goal, LeastPlacementCost
from asco.exact.time_sharing import Turn
from asco.heuristics.lagrangian import admitted_jobs, build_from_duals

if TYPE_CHECKING:
    from asco.bounds.lagrangian.relaxation import LagrangianRelaxation


class LagrangianSteps:
    """Both steps for one goal. Under a tariff, their first turns give `greedy`'s schedule."""

    def __init__(self, goal: Goal, local_search: LocalSearch) -> None:
        self._goal, self._local_search, self._builds = goal, local_search, count()
        self._relaxation: LagrangianRelaxation | None = None
        self._latest: Duals | None = None

    def raise_bound(self, turn: Turn) -> None:
        """Run stages of the subgradient method. The first turn has one, as others wait for it."""
        from asco.bounds.lagrangian.relaxation import LagrangianRelaxation

        goal, is_first = self._goal, self._relaxation is None
        problem = goal.table, goal.value, goal.least, goal.scale
        own = self._relaxation = self._relaxation or LagrangianRelaxation(*problem)

        def stop() -> bool:
            self._local_search.collect()
            return time.monotonic() > turn.deadline or not goal.is_open()

        while True:
            is_for_greedy = is_first and goal.is_timed
            keeps_jobs = is_for_greedy or isinstance(goal, LeastPlacementCost)
            target = goal.scale * goal.search.cost if is_for_greedy else goal.cutoff()
            self._latest = own.improve(
                target, admitted_jobs(goal.search) if keeps_jobs else None, stop
            )
            goal.learn(self._latest)
            if is_first or turn.is_over():
                return

    def build(self, turn: Turn) -> bool:
        """Build schedules from the latest multipliers, and say whether one is the best."""
        search, before = self._goal.search, self._goal.search.cost
        while self._latest is not None and not turn.is_over():
            build_from_duals(search, self._latest, self._goal.scale, next(self._builds))
            self._local_search.collect()
        return search.cost < before
