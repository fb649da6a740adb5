"""Puts a choice of options on a board, or finds rows that rule the choice out."""

import math
import time
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from asco.core.arrays import Ints
from asco.core.budget import share_of
from asco.core.search import Search
from asco.exact.auto.cuts import Cuts
from asco.exact.auto.cuts.conflict import forbid_conflict, smallest_conflict
from asco.exact.auto.cuts.cut import Failure
from asco.exact.auto.timing import Busy, Timing, find_timing
from asco.exact.auto.timing.circles import circles, restless, widest_circle
from asco.formulations.load import Row
from asco.heuristics.board import NOT_ADMITTED, Board
from asco.heuristics.greedy.local_search import LocalSearch

Verdict = Literal["scheduled", "cut off", "conflict", "unknown"]
"""A conflict is cut off too, but by a row that rules out little else."""
Found = Literal["scheduled"] | list[int] | None
"""Time for an option, or options that are proved to conflict, or neither."""

_QUICK_TRIES, _TRIES, _MORE_TRIES = 3, 25, 100
_QUICK_SECONDS, _SHRINKING = 0.25, 0.4
_FEW_MOVERS, _QUICK_MOVERS, _MOST_STUCK = 40, 120, 10
_FEW_SLOTS = 1_000
_SALVAGE_STEPS = 3_000


class Attempt(NamedTuple):
    """What came of a choice, and the options that found no time."""

    verdict: Verdict
    stuck: list[int]

    def guess(self) -> Row:
        """A row against the first stuck option. It steers a search, and proves nothing."""
        return Row(np.array(self.stuck[:1]), np.ones(1, dtype=np.int64), 0)


class Fitter:
    """It leaves its board changed, for the caller to keep or undo."""

    def __init__(self, search: Search, cuts: Cuts) -> None:
        self.search, self.model, self._cuts = search, cuts.model, cuts
        self.board = Board(search.table.untimed, search.seed)
        self.timing_matters = False
        """Whether a choice has fitted the load rows and yet found no schedule."""
        # Where windows have many ticks, a long ejection drowns in ever smaller pieces.
        table = search.table
        has_few_slots = (table.due - table.release).max(initial=0) <= _FEW_SLOTS
        self._ejects_well = not table.is_divided and (has_few_slots or not table.preemptive)

    def on_board(self) -> Ints:
        return np.array([o for o in self.board.option if o != NOT_ADMITTED], dtype=np.int64)

    def fit(self, choice: Ints, seconds: float, *, in_part: bool) -> Attempt:
        """Change the board to this choice, less what is stuck. `seconds` are for exact search.

        Unless it is wanted `in_part`, a choice that overloads a resource is not even begun.
        """
        fits_load = self.model.admits(choice, np.setdiff1d(choice, self.on_board()))
        if not (fits_load or in_part):
            return Attempt("cut off", [])
        stuck = self.draft(choice)
        if not (stuck and fits_load) or self.search.done:
            return Attempt("cut off" if stuck else "scheduled", stuck)
        attempt = self._settle(stuck, seconds)
        self.timing_matters |= attempt.verdict != "scheduled"
        return attempt

    def draft(self, choice: Ints) -> list[int]:
        """Inserts the hardest first, with little search, and gives those that found no room."""
        table, before = self.board.table, self.on_board()
        for job in table.job[np.setdiff1d(before, choice)].tolist():
            self.board.remove(job)
        new = np.setdiff1d(choice, before)
        new = new[np.lexsort((-table.load[new], -table.transfer[new]))]
        return [o for o in new.tolist() if self.search.done or not self._insert(o, _QUICK_TRIES)]

    def _insert(self, option: int, tries: int) -> bool:
        board, tries = self.board, min(tries, 2 + self.board.admitted)
        return board.insert(option) or (not board.overload(option) and board.insert(option, tries))

    def admit_anywhere(self, options: list[int]) -> None:
        board, search = self.board, self.search
        moves = LocalSearch(board, stop=lambda: board.work > last_step or search.remaining() <= 0)
        for job in board.table.job[options].tolist():
            last_step = board.work + _SALVAGE_STEPS
            if not moves.admit_cheaply(job):
                return

    def _settle(self, stuck: list[int], seconds: float) -> Attempt:
        deadline = time.monotonic() + seconds
        for at in range(len(stuck)):
            if (verdict := self._settle_first(stuck[at:], seconds, deadline)) != "scheduled":
                return Attempt(verdict, stuck[at:])
        return Attempt("scheduled", [])

    def _settle_first(self, stuck: list[int], seconds: float, deadline: float) -> Verdict:
        """The cheapest means first. Ejection finds most schedules sooner than exact search does."""
        board, option = self.board, stuck[0]
        quick = _QUICK_SECONDS * board.table.preemptive
        board.unrest.clear()
        movers = _FEW_MOVERS if self._ejects_well else _QUICK_MOVERS
        found = self._time_exactly(option, time.monotonic() + quick, movers)
        if found == "scheduled" or (found is None and self._insert(option, _TRIES)):
            return "scheduled"
        if found is None and self._ejects_well and self._insert(option, _MORE_TRIES):
            return "scheduled"
        if self.search.done:
            return "unknown"
        near = sorted(set().union(*(widest_circle(board, other) for other in stuck[:_MOST_STUCK])))
        likeliest = found or (restless(board, option) if seconds else [])
        if self._cuts.explain(Failure(board, stuck, near, likeliest), seconds):
            return "cut off"
        found = found or self._refute(option, min(deadline, time.monotonic() + quick))
        if (found := found or self._insist(option, deadline)) is None:
            return "unknown"
        return "scheduled" if found == "scheduled" else self._rule_out(option, found, seconds)

    def _rule_out(self, option: int, conflict: list[int], seconds: float) -> Verdict:
        """Cuts that gave up on a wide circle often succeed on the few that are to blame."""
        search, seconds = self.search, min(max(seconds / 4, _SHRINKING), self.search.remaining())
        few = smallest_conflict(search, search.table, conflict, time.monotonic() + seconds)
        if len(few) < len(conflict) and self._cuts.explain(Failure(self.board, [option], few), 0.0):
            return "cut off"
        forbid_conflict(search, self.model, few, time.monotonic() + seconds / 2)
        return "conflict"

    def _time_exactly(self, option: int, deadline: float, movers: float = math.inf) -> Found:
        """Times ever more jobs around the option. A conflict has the nearest of them last."""
        board, nearest = self.board, dict[int, None]()
        for options in circles(board, option):
            if self.search.done or (left := deadline - time.monotonic()) <= 0:
                break
            if np.count_nonzero(board.table.transfer[options]) > movers:
                break
            nearest |= dict.fromkeys(options)
            busy = board.busy_around(set(board.table.job[options].tolist()), options)
            is_alone = not any(busy.values())
            timing = self._timing(options, busy, left if is_alone else left / 2)
            if isinstance(timing, dict):
                board.adopt(timing)
                return "scheduled"
            if timing == "impossible" and (
                is_alone or self._timing(options, {}, left / 4) == timing
            ):
                return list(reversed(nearest))
        return None

    def _refute(self, option: int, deadline: float) -> list[int] | None:
        """Looks for a conflict among the jobs that would not come to rest. Those come last."""
        options = restless(self.board, option)
        for count in (len(options) // 4, len(options) // 2, len(options)):
            left = deadline - time.monotonic()
            if count > 1 and left > 0 and self._timing(options[:count], {}, left) == "impossible":
                return options[:count][::-1]
        return None

    def _insist(self, option: int, deadline: float) -> Found:
        if not self._ejects_well and self._insert(option, 2 * _TRIES):
            return "scheduled"
        until = share_of(deadline, 4)
        while self._ejects_well and time.monotonic() < until and not self.search.done:
            if self._insert(option, _MORE_TRIES):
                return "scheduled"
            if self.board.overload(option):
                break
        return self._refute(option, share_of(deadline, 2)) or self._time_exactly(option, deadline)

    def _timing(self, options: Sequence[int], busy: Busy, seconds: float) -> Timing:
        table = self.board.table.select(np.array(sorted(options), dtype=np.int64))
        return find_timing(self.search, table, busy, seconds)
