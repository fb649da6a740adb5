"""Runs local search on whole schedules in cycles, beside the other steps if a thread is spare.

It has soft capacities where time comes in slots that suit them, and anneals elsewhere.
"""

import logging
import math
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from asco.core.plan import Plan, cost_of
from asco.exact.goals import Goal, MostJobs
from asco.exact.params import TIME
from asco.exact.time_sharing import Turn, cycle_seconds
from asco.heuristics.annealing import ANNEALING_CODE
from asco.heuristics.params import SOFT_CAPACITY
from asco.heuristics.soft_capacities import SOFT_CAPACITIES, suits_soft_capacities
from asco.solvers.compiled_code import CompiledCode

if TYPE_CHECKING:
    from asco.heuristics.soft_capacities.search import SoftCapacitySearch

_log = logging.getLogger(__name__)


def _wants_soft_capacities(goal: Goal) -> bool:
    """Where slots suit them. But for many jobs on undivided sites, only under a tariff."""
    table = goal.table
    is_large = len(table.placeable) > SOFT_CAPACITY.many_jobs and not table.is_divided
    return suits_soft_capacities(table) and (goal.is_timed or not is_large)


class LocalSearch:
    """Local search for one goal, in ever longer cycles that each start from the incumbent.

    Only `collect` changes the search, so the cycles may run on a thread of their own.
    """

    def __init__(
        self, goal: Goal, deadline: float, is_wanted: Callable[[], bool] = lambda: False
    ) -> None:
        self._search, self._goal, self._deadline = goal.search, goal, deadline
        self._has_soft_capacities = _wants_soft_capacities(goal)
        self.code = CompiledCode(SOFT_CAPACITIES if self._has_soft_capacities else ANNEALING_CODE)
        self._is_wanted = is_wanted
        self._found, self._drafts = deque[Plan](), deque[Plan](maxlen=1)
        self._random = np.random.default_rng(goal.search.seed)
        self._soft: SoftCapacitySearch | None = None
        self._thread: threading.Thread | None = None
        self._failure: Exception | None = None
        self._has_begun = self._is_stopped = self._is_near = False
        self._doublings, self._overhead = 0, 0.05

    def __enter__(self) -> "LocalSearch":
        return self

    def __exit__(self, *_: object) -> None:
        self._is_stopped = True
        if self._thread is not None:
            self._thread.join()
        self.collect()

    @property
    def is_running(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    def run(self, _: Turn | None = None) -> None:
        """Run one cycle or, with a spare thread, start cycling until one gains nothing."""
        self._has_begun = True
        if self._search.threads == 1:
            self._cycle()
        elif not self.is_running and self._has_time(2 * self._overhead):
            self._thread = threading.Thread(target=self._keep_cycling, daemon=True)
            self._thread.start()
        self.collect()

    def start_if_wanted(self) -> None:
        """Start on a spare thread in the middle of another step's turn, if its time has come."""
        is_due = not self._has_begun and self._search.threads > 1 and self._is_wanted()
        if is_due and self.code.is_ready(lambda: not self._has_time(0)):
            self.run()

    def go_on_from(self, draft: Callable[[], Plan]) -> None:
        """If it anneals by now, have it complete this schedule, which may lack some jobs."""
        if self._has_begun and not self._has_soft_capacities and self._is_wanted():
            self._drafts.append(draft())
            if self._search.threads > 1:
                self.run()

    def collect(self) -> None:
        """Offer the schedules that have been found."""
        if self._failure is not None:
            raise self._failure
        while self._found:
            self._search.offer(self._found.popleft())
        if self._has_begun and self._has_soft_capacities and self._goal.least:
            self._is_near = self._goal.gap() < TIME.narrow_gap

    def _keep_cycling(self) -> None:
        try:
            while (self._cycle() or self._drafts) and self._has_time(2 * self._overhead):
                pass
        except Exception as error:
            self._failure = error

    def _cycle(self) -> bool:
        """Runs one cycle, and says whether it improved on the incumbent."""
        plan = self._with_soft_capacities() if self._has_soft_capacities else self._annealed()
        merit, before = self._merit(plan), self._merit(self._best())
        self._found.append(plan)
        _log.debug("local search: a weight of %d at %.9g", merit[0], -merit[1])
        return merit > before

    def _with_soft_capacities(self) -> Plan:
        from asco.heuristics.soft_capacities.search import SoftCapacitySearch

        goal, search = self._goal, self._search
        wants_more = isinstance(goal, MostJobs)
        self._soft = self._soft or SoftCapacitySearch(goal.table, wants_more, search.seed + 1)
        work = TIME.work_per_second * self._seconds(TIME.soft_capacity_cycle, self._doublings)
        self._doublings += not self._is_near  # Near the bound, the proof needs the time more.
        enough = search.admitted_bound if search.at_least is None else search.at_least
        return self._soft.improve(self._best(), work, enough, lambda: not self._has_time(0.05))

    def _annealed(self) -> Plan:
        from asco.heuristics.annealing.objective import for_cost, for_weight
        from asco.heuristics.annealing.search import cool
        from asco.heuristics.annealing.state import plan_of, state_of

        goal, search, table, began = self._goal, self._search, self._goal.table, time.monotonic()
        start = self._drafts.pop() if (is_draft := bool(self._drafts)) else self._best()
        if wants_more := isinstance(goal, MostJobs):
            objective = for_weight(table, goal.duals)
        else:
            objective = for_cost(table, goal.value, goal.scale, goal.duals)
        may_grow = search.at_least is None or table.weight_of(start) < search.at_least
        state = state_of(table, goal.jobs(), start, objective)._replace(may_grow=may_grow)
        self._overhead = 2 * (time.monotonic() - began)  # The way back takes about as long.

        def stop(weight: int) -> bool:
            enough = (search.at_least or search.admitted_bound) if wants_more else math.inf
            return weight >= enough or bool(self._drafts and not is_draft) or not self._has_time(0)

        seconds = self._seconds(TIME.annealing_cycle, 0 if is_draft else self._doublings)
        self._doublings += not is_draft
        cool(state, objective, self._random, seconds, stop, is_draft)
        return plan_of(state)

    def _best(self) -> Plan:
        known = self._search.plan or self._search.fullest
        return max([known, *self._found.copy()], key=self._merit)

    def _merit(self, plan: Plan) -> tuple[int, float]:
        weight = self._search.table.weight_of(plan)
        return min(weight, self._search.at_least or weight), -cost_of(self._search.table, plan)

    def _seconds(self, cycle: tuple[float, float], doublings: int) -> float:
        left = self._deadline - time.monotonic() - self._overhead
        return cycle_seconds(cycle[0] + cycle[1] * len(self._goal.table.placeable), doublings, left)

    def _has_time(self, seconds: float) -> bool:
        is_in_time = time.monotonic() + seconds < self._deadline and self._search.remaining() > 0
        return is_in_time and not self._is_stopped
