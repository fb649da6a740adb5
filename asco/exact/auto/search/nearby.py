"""Shares the search for schedules between mending choices and improving the best schedule."""

import time
from collections.abc import Callable

from asco.exact.auto.goal import Goal
from asco.exact.auto.long_runs import LongRuns
from asco.exact.auto.search.neighbourhoods import Neighbourhoods
from asco.exact.auto.search.repair import Repair

_HEAD_START = 1.5  # Seconds of mending, before neighbourhoods get a share.
_SHARE = 0.5


class Nearby:
    def __init__(
        self, goal: Goal, repair: Repair, neighbourhoods: Neighbourhoods, long_runs: LongRuns
    ) -> None:
        self._search, self.repair = goal.search, repair
        self._neighbourhoods, self._long_runs = neighbourhoods, long_runs
        self._owed = -_SHARE * _HEAD_START

    def step(self, stop: Callable[[], bool]) -> bool:
        """Whether there was anything to do. The compiled search replaces neighbourhoods."""
        search, began = self._search, time.monotonic()
        before, is_searching = search.plan, self._long_runs.search_beside()
        if (is_searching or self._owed <= 0) and self.repair.work():
            self._owed += _SHARE * (time.monotonic() - began) * (not is_searching)
            if search.plan is not before and not is_searching:
                self._owed = -_SHARE * _HEAD_START
        elif is_searching:
            return False
        else:
            self._neighbourhoods.improve(stop)
            self._owed = max(self._owed - (time.monotonic() - began), -_SHARE * _HEAD_START)
        return True
