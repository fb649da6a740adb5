"""Mends a choice that could not be scheduled, one trouble spot at a time.

The jobs around a stuck one choose again, and all others keep what they chose. That model is solved
in hundredths of a second. So this reaches a schedule close to the choice, and on the way it meets
the rows that the master would otherwise meet one solve at a time.
"""

import logging
from collections.abc import Callable, Generator, Iterator

import numpy as np

from asco.core.arrays import Ints, Mask
from asco.core.plan import Plan
from asco.exact.auto.cuts import Cuts
from asco.exact.auto.goal import Goal
from asco.exact.auto.master import Master, core_around
from asco.exact.auto.search.fitting import Fitter
from asco.exact.auto.timing.circles import rivals
from asco.formulations.load import Row

_log = logging.getLogger(__name__)

_ROUNDS, _GUESSES = 12, 3
_MOST_SECONDS = 0.3
_MOST_JOBS, _OPTIONS_PER_JOB = 60, 5
# Both are shares of what the choice gains on the best schedule, so early mending is rough.
_GAP, _SMALL_LOSS = 0.003, 0.05


class Repair:
    """It has a board of its own. `finish` gets the drafts that lack some stuck jobs."""

    def __init__(
        self, goal: Goal, cuts: Cuts, finish: Callable[[Callable[[], Plan]], None]
    ) -> None:
        self._goal, self._table, self._finish = goal, goal.search.table, finish
        self._fitter = Fitter(goal.search, cuts)
        self._next: Ints | None = None
        self._latest: Ints = np.empty(0, np.int64)
        self._steps: Iterator[None] = iter(())
        self._stuck: list[int] = []
        self._value = 0.0
        """Of the options on the board and the stuck ones together."""

    def queue(self, choice: Ints) -> None:
        """Only the latest choice waits. It replaces the one in hand if it gains twice as much."""
        if not np.array_equal(choice, self._latest):
            self._next = self._latest = choice
            cutoff = self._goal.cutoff()
            if cutoff - self._goal.value[choice].sum() > 2 * (cutoff - self._value):
                self._stuck = []

    @property
    def has_work(self) -> bool:
        return bool(self._stuck) or self._next is not None

    def work(self) -> bool:
        """Take one short step, and say whether there was any to take."""
        if not self.has_work:
            return False
        if not self._stuck and self._next is not None:
            self._steps, self._next = self._mend(self._next), None
        next(self._steps, None)
        return True

    def _mend(self, choice: Ints) -> Iterator[None]:
        goal, fitter, table = self._goal, self._fitter, self._table
        self._value, lost = float(goal.value[choice].sum()), list[int]()
        if self._value >= goal.cutoff():
            return
        if not fitter.board.admitted:
            fitter.board.adopt(goal.search.fullest)
        self._stuck = fitter.draft(choice)
        _log.debug("mending a choice of value %.9g, with %d stuck", self._value, len(self._stuck))
        if goal.least:  # Finishing a draft of the fullest choice gains nothing.
            self._finish(fitter.board.plan)
        while self._stuck:
            fitter.board.commit()
            for is_wide in (False, True):
                free = self._around(self._stuck[0], is_wide)
                if (yield from self._choose_again(free, is_wide)):
                    break
            else:
                lost += [option for option in self._stuck if free[table.job[option]]]
            self._stuck = [option for option in self._stuck if not free[table.job[option]]]
        _log.debug("mended to %.9g, with %d still stuck", self._value, len(lost))
        fitter.admit_anywhere(lost)
        if (
            not goal.search.offer(plan := fitter.board.plan())
            and fitter.board.admitted < goal.least
        ):
            self._finish(plan.copy)

    def _choose_again(self, free: Mask, is_wide: bool) -> Generator[None, None, bool]:
        """Whether these jobs were settled: scheduled, or shown to be too dear."""
        goal, table, fitter = self._goal, self._table, self._fitter
        waiting = np.array([o for o in self._stuck if not free[table.job[o]]], dtype=np.int64)
        first = choice = np.union1d(fitter.on_board(), self._stuck)
        regret = goal.value if goal.prices is None else goal.prices.regret
        core = core_around(table, first, free, regret, _OPTIONS_PER_JOB, is_wide)
        least = table.weight_of(table.job[first])
        gap = max(goal.gap, _GAP * (goal.cutoff() - self._value) * (goal.least > 0))
        guesses: list[Row] = []
        for _ in range(_ROUNDS):
            value = self._value + goal.value[choice].sum() - goal.value[first].sum()
            if value >= goal.cutoff():
                return True
            if self._fit(np.setdiff1d(choice, waiting), value, guesses):
                return True
            fitter.board.undo(0)
            yield
            if len(guesses) > _GUESSES:
                break
            master = Master(table, [*self._rows(first, waiting), *guesses], core, least)
            found = master.solve(goal.search, goal.value, gap, _MOST_SECONDS, is_plain=True).options
            if found is None:
                break
            choice = found
        return False

    def _fit(self, choice: Ints, value: float, guesses: list[Row]) -> bool:
        """Where it is neither timed nor refuted, a schedule that is nearly as good will do."""
        goal, table, fitter = self._goal, self._table, self._fitter
        attempt = fitter.fit(choice, 0.0, in_part=False)
        if attempt.verdict == "unknown":
            guesses.append(attempt.guess())
            fitter.admit_anywhere(attempt.stuck)
        elif attempt.verdict != "scheduled":
            return False
        loss = float(goal.value[fitter.on_board()].sum() - goal.value[choice].sum())
        is_whole = fitter.board.admitted >= table.weight_of(table.job[choice])
        if is_good := is_whole and loss <= _SMALL_LOSS * (goal.cutoff() - value):
            self._value = value + loss
        return is_good

    def _rows(self, choice: Ints, waiting: Ints) -> Iterator[Row]:
        """The stuck options that wait keep their room. What they overfill waits for their turn."""
        model = self._fitter.model
        share, later = model.whole(choice), model.whole(waiting)
        for row in model.rows:
            if (excess := int(share[row.option] @ row.weight) - row.limit) > 0:
                excess = min(excess, int(later[row.option] @ row.weight))
            yield row._replace(limit=row.limit + max(excess, 0))

    def _around(self, option: int, is_wide: bool) -> Mask:
        """The jobs of its home that are nearest in time, and those that it competes with."""
        table, board = self._table, self._fitter.board
        job = table.job[option]
        home = np.flatnonzero(table.home == table.home[job])
        away = np.maximum(
            table.release[home] - table.due[job], table.release[job] - table.due[home]
        )
        free = np.zeros(table.job_count, dtype=bool)
        free[home[np.argsort(away, kind="stable")[:_MOST_JOBS]]] = free[job] = True
        others = np.array(sorted(rivals(board, {option}, set(board.reach([option])))))
        if is_wide:
            placed = self._fitter.on_board()
            others = np.union1d(others, placed[table.site[placed] == table.home[job]])
        else:
            others = others[table.transfer[others] > 0]
        free[table.job[others[np.argsort(-table.load[others])[:_MOST_JOBS]]]] = True
        return free
