"""The steps that need compiled code: raising tolls, building a schedule at them, and search.

That search has soft capacities where time comes in slots that suit it, and anneals elsewhere.
"""

import time
from collections.abc import Callable
from itertools import count
from typing import TYPE_CHECKING

from asco.core.plan import Plan
from asco.exact.auto.goal import Goal
from asco.exact.auto.search.improver import Improver
from asco.formulations.prices import Prices
from asco.formulations.tolls import TOLLS
from asco.heuristics.greedy.under_tariff import admitted_jobs, at_tolls, retime
from asco.heuristics.penalties import PENALTIES, suits_penalties
from asco.solvers.compiled_code import SECONDS_TO_LOAD, is_loaded

if TYPE_CHECKING:
    from asco.formulations.tolls.ascent import Tolls

ANNEALING = "asco.exact.auto.search.annealing"


class LongRuns:
    def __init__(
        self, goal: Goal, deadline: float, wants_search: Callable[[], bool] = lambda: False
    ) -> None:
        self._search, self._goal, self._deadline = goal.search, goal, deadline
        self._wants_search = wants_search
        self._improver: Improver | None = None
        self._code = PENALTIES if suits_penalties(goal.table) else ANNEALING
        self._tolls: Tolls | None = None
        self._latest: Prices | None = None
        self._builds = count()
        self._patience = dict.fromkeys((TOLLS, self._code), SECONDS_TO_LOAD)

    def __enter__(self) -> "LongRuns":
        return self

    def __exit__(self, *_: object) -> None:
        if self._improver is not None:
            self._improver.stop()

    def collect(self) -> bool:
        """Offer what the search has found, and say whether it is still at work."""
        if self._improver is None:
            return False
        self._improver.collect()
        return self._improver.is_running

    def search_beside(self) -> bool:
        """Like `collect`, but first starts the search on a spare thread, if its time has come."""
        if self._improver is None and self._search.threads > 1 and self._wants_search():
            self.search(0.0)
        return self.collect()

    def finish(self, draft: Callable[[], Plan]) -> None:
        """If the search is in use, have it go on from this schedule."""
        if self._improver is not None and self._wants_search():
            self._improver.finish(draft())
            if self._search.threads > 1:
                self._improver.start()

    def wait_for_code(self, seconds: float) -> None:
        """Until tolls can be raised. The search's code is begun as well."""
        is_loaded(TOLLS)
        is_loaded(self._code)
        is_loaded(TOLLS, seconds, self._should_stop)

    def search(self, seconds: float) -> None:
        """With a thread to spare, this returns at once and the search goes on beside the rest."""
        if not self._has(self._code):
            return
        self._improver = self._improver or self._new_improver()
        if self._search.threads > 1:
            self._improver.start()
        else:
            self._improver.cycle()
        self.collect()

    def raise_tolls(self, seconds: float) -> None:
        if not self._has(TOLLS):
            return
        # Annealing waits for the first tolls, which tell it what options to prefer.
        until = time.monotonic() + seconds * (self._tolls is not None)
        self._raise_tolls_once()
        while time.monotonic() < until and not self._should_stop():
            self._raise_tolls_once()

    def build_at_tolls(self, seconds: float) -> bool:
        """New schedules from the latest tolls. Says whether one is the best."""
        search, before, until = self._search, self._search.cost, time.monotonic() + seconds
        while self._latest is not None and time.monotonic() < until and not self._should_stop():
            retime(search, at_tolls(search, self._latest, self._goal.scale, next(self._builds)), 0)
        return search.cost < before

    def _new_improver(self) -> Improver:
        if self._code == PENALTIES:
            from asco.exact.auto.search.soft_capacities import SoftCapacities

            return SoftCapacities(self._goal, self._deadline)
        from asco.exact.auto.search.annealing import Annealer

        return Annealer(self._goal, self._deadline)

    def _raise_tolls_once(self) -> None:
        from asco.formulations.tolls.ascent import Tolls

        goal = self._goal
        target, jobs = goal.cutoff(), goal.fixed_jobs()
        if self._tolls is None and goal.is_timed:  # As in `greedy`, so as to build its schedule.
            target, jobs = goal.scale * goal.best(), admitted_jobs(self._search)
        self._tolls = self._tolls or Tolls(goal.table, goal.value, goal.least, goal.scale)
        self._latest = self._tolls.improve(target, jobs, self._should_stop)
        goal.learn(self._latest)

    def _has(self, code: str) -> bool:
        """Beside a busy thread, loading would wait for the interpreter's lock at every file."""
        return is_loaded(code, self._patience.pop(code, 0.0), self._should_stop)

    def _should_stop(self) -> bool:
        self.collect()
        return time.monotonic() > self._deadline or not self._goal.is_open()
