"""The search with soft capacities, aimed at a goal."""

from asco.core.plan import Plan
from asco.exact.auto.goal import Goal, MostJobs
from asco.exact.auto.search.improver import Improver
from asco.heuristics.penalties.search import PenaltySearch

_FIRST_SECONDS, _SECONDS_PER_JOB = 0.25, 3e-3
_WORK_PER_SECOND = 1e8
_NEAR = 0.005


class SoftCapacities(Improver):
    """Once the cost is near its bound, cycles stop growing, since the proof needs the core more."""

    def __init__(self, goal: Goal, deadline: float) -> None:
        table, search = goal.table, goal.search
        super().__init__(goal, deadline)
        self._seconds = _FIRST_SECONDS + _SECONDS_PER_JOB * len(table.placeable)
        self._penalties = PenaltySearch(table, isinstance(goal, MostJobs), search.seed + 1)
        self._is_near = False

    def collect(self) -> None:
        super().collect()
        self._is_near = self._goal.least > 0 and self._goal.shortfall() < _NEAR

    def _improved(self) -> Plan:
        search, penalties = self._search, self._penalties
        self._drafts.clear()
        penalties.adopt(self._best())
        seconds = self._time_for(self._seconds)
        self._seconds *= 1 if self._is_near else 2
        enough = search.admitted_bound if search.required is None else search.required
        penalties.improve(_WORK_PER_SECOND * seconds, enough, self._should_stop)
        return penalties.plan()

    def _should_stop(self) -> bool:
        return self._is_stopped or not self._has_time(self._overhead)
