"""The search with soft capacities, aimed at a goal."""

from asco.core.plan import Plan
from asco.exact.auto.goal import Goal, MostJobs
from asco.exact.auto.search.improver import Improver
from asco.heuristics.penalties.search import PenaltySearch

_FIRST_SECONDS, _SECONDS_PER_JOB = 0.25, 3e-3
_WORK_PER_SECOND = 1e8


class SoftCapacities(Improver):
    def __init__(self, goal: Goal, deadline: float) -> None:
        table, search = goal.table, goal.search
        super().__init__(goal, deadline)
        self._seconds = _FIRST_SECONDS + _SECONDS_PER_JOB * len(table.placeable)
        self._penalties = PenaltySearch(table, isinstance(goal, MostJobs), search.seed + 1)

    def _improved(self) -> Plan:
        search, penalties = self._search, self._penalties
        self._drafts.clear()
        penalties.adopt(self._best())
        seconds, self._seconds = self._time_for(self._seconds), 2 * self._seconds
        enough = search.admitted_bound if search.required is None else search.required
        penalties.improve(_WORK_PER_SECOND * seconds, enough, self._should_stop)
        return penalties.plan()

    def _should_stop(self) -> bool:
        return self._is_stopped or not self._has_time(self._overhead)
