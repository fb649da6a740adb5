"""Keeps what is good in a choice that could not be scheduled.

Such a choice mostly fails at a few homes. Those keep the options of the best schedule, which are
known to work, and all other jobs choose between the two.
"""

import numpy as np

from asco.core.arrays import Ints
from asco.exact.auto.goal import Goal
from asco.exact.auto.master import Core, Master, first_few
from asco.exact.auto.search.scheduler import Scheduler

_ROUNDS = 8
_MOST_SECONDS = 1.0
_OTHER_OPTIONS = 3
_GAP = 200  # Times the goal's own: this step proves nothing.


class Repair:
    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler, self._table = scheduler, scheduler.search.table
        self._next: tuple[Ints, list[int]] | None = None
        self._rounds_left = 0

    def queue(self, choice: Ints, stuck: list[int]) -> None:
        """Only the latest choice waits for the one in hand to be finished."""
        self._next = choice, stuck

    def work(self, goal: Goal) -> bool:
        """Try one mixture, and say whether there was any to try."""
        scheduler, table = self._scheduler, self._table
        if not self._rounds_left:
            if self._next is None:
                return False
            (self._choice, self._stuck), self._next, self._rounds_left = self._next, None, _ROUNDS
        best, self._rounds_left = scheduler.best_options(), self._rounds_left - 1
        master = Master(table, scheduler.model.rows, self._core(goal, best), goal.least)
        gap = _GAP * goal.gap if goal.least else goal.gap
        mixed = master.solve(scheduler.search, goal.value, gap, _MOST_SECONDS, best).options
        if (
            mixed is None
            or goal.value[mixed].sum() >= goal.cutoff()
            or (attempt := scheduler.try_choice(mixed, 0.0)).verdict == "scheduled"
        ):
            self._rounds_left = 0
        else:
            self._stuck = self._stuck + attempt.stuck
        return True

    def _core(self, goal: Goal, best: Ints) -> Core:
        table = self._table
        differs = np.zeros(table.job_count, dtype=bool)
        differs[table.job[np.setxor1d(best, self._choice)]] = True
        differs &= ~np.isin(table.home, table.home[table.job[self._stuck]])
        own = np.flatnonzero(differs[table.job])
        regret = goal.value if goal.prices is None else goal.prices.regret
        others = first_few(table, own[np.lexsort((regret[own], table.job[own]))], _OTHER_OPTIONS)
        options = np.concatenate([best, self._choice[differs[table.job[self._choice]]], others])
        must = np.zeros(table.job_count, dtype=bool)
        must[table.job[best]] = True
        return Core(np.unique(options), must & ~differs)
