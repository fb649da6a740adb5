"""Turns a choice of options into a schedule, or into rows that rule the choice out."""

import math
import time
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from asco.core.arrays import Floats, Ints
from asco.core.plan import Plan, options_in
from asco.core.search import Search
from asco.exact.auto.cuts import KINDS
from asco.exact.auto.cuts.conflict import forbid_conflict, smallest_conflict
from asco.exact.auto.cuts.cut import Cut, Failure
from asco.exact.auto.timing import Busy, Timing, find_timing
from asco.exact.auto.timing.circles import circles, widest_circle
from asco.formulations.load import LoadModel, Row
from asco.heuristics.board import NOT_ADMITTED, Board
from asco.heuristics.greedy.local_search import LocalSearch

Verdict = Literal["scheduled", "cut off", "conflict", "unknown"]
"""A conflict is cut off too, but by a row that rules out little else."""
Found = Literal["scheduled"] | list[int] | None
"""Time for an option, or options that are proved to conflict, or neither."""

_QUICK_TRIES, _TRIES = 3, 25
_QUICK_SECONDS, _SHRINKING = 0.25, 0.4
_QUICK_MOVERS, _MOST_STUCK = 120, 10
_MOST_SALVAGED, _SALVAGE_STEPS = 3, 3_000


class Attempt(NamedTuple):
    """What came of a choice, and the options that found no time."""

    verdict: Verdict
    stuck: list[int]

    def guess(self) -> Row:
        """A row against the first stuck option. It steers a search, and proves nothing."""
        return Row(np.array(self.stuck[:1]), np.ones(1, dtype=np.int64), 0)


class Scheduler:
    """Its board holds the best schedule, and every choice is tried as a change to that."""

    def __init__(self, search: Search, model: LoadModel) -> None:
        self.search, self.model, self.board = search, model, Board(search.table, search.seed)
        self._cuts = [kind(search, model) for kind in KINDS]
        self._have_helped: dict[Cut, None] = {}
        self.timing_matters = False
        """Whether a choice has fitted the load rows and yet found no schedule."""
        self._followed: Plan | None = None

    def tighten(self, share: Floats, deadline: float) -> bool:
        """Whether a kind of cut that has explained a choice cuts off this solution too."""
        return any(cut.tighten(share, deadline - time.monotonic()) for cut in self._have_helped)

    def fullest_options(self) -> Ints:
        return np.array(options_in(self.search.table, self.search.fullest), dtype=np.int64)

    def best_options(self) -> Ints:
        self.follow_search()
        return self._on_board()

    def _on_board(self) -> Ints:
        return np.array([o for o in self.board.option if o != NOT_ADMITTED], dtype=np.int64)

    def follow_search(self) -> None:
        """Bring the board to the best schedule that the search has."""
        board, search = self.board, self.search
        best = search.fullest if search.plan is None else search.plan
        if best is self._followed:
            return
        self._followed = best
        for job, option in enumerate(board.option):
            if option != NOT_ADMITTED and job not in best:
                board.remove(job)
        board.adopt(
            {
                job: run
                for job, run in best.items()
                if board.option[job] == NOT_ADMITTED or board.run(job) != run
            }
        )
        board.commit()

    def try_choice(
        self,
        choice: Ints,
        seconds: float,
        *,
        salvage: bool = True,
        on_draft: Callable[[Callable[[], Plan]], None] | None = None,
    ) -> Attempt:
        """Offer the choice's schedule. `seconds` are for exact search.

        With `salvage`, a few stuck jobs may go to any site, in case that still beats the best.
        If jobs are missing in the end, or a tariff calls for better times, `on_draft` may ask
        for the schedule so far.
        """
        board, table, best = self.board, self.board.table, self.best_options()
        new = np.setdiff1d(choice, best)
        fits_load = self.model.admits(choice, new)
        if not (fits_load or salvage):
            return Attempt("cut off", [])
        for job in table.job[np.setdiff1d(best, choice)].tolist():
            board.remove(job)
        stuck = self._insert_all(new, _QUICK_TRIES)
        attempt = Attempt("cut off" if stuck else "scheduled", stuck)
        if stuck and fits_load and not self.search.done:
            attempt = self._settle(stuck, seconds)
            self.timing_matters |= attempt.verdict != "scheduled"
        if 0 < len(attempt.stuck) <= _MOST_SALVAGED and (salvage or attempt.verdict == "unknown"):
            self._admit_anywhere(attempt.stuck)
        is_short = board.admitted < table.weight_of(table.job[choice])
        if on_draft is not None and (is_short or table.tariff is not None):
            on_draft(board.plan)
        self._keep_if_better()
        return attempt

    def _insert_all(self, options: Ints, tries: int) -> list[int]:
        """Inserts the hardest first, and gives those that found no room."""
        table = self.board.table
        options = options[np.lexsort((-table.load[options], -table.transfer[options]))]
        return [o for o in options.tolist() if self.search.done or not self._insert(o, tries)]

    def _insert(self, option: int, tries: int) -> bool:
        board, tries = self.board, min(tries, 2 + self.board.admitted)
        return board.insert(option) or (not board.overload(option) and board.insert(option, tries))

    def _admit_anywhere(self, options: list[int]) -> None:
        board, search = self.board, self.search
        moves = LocalSearch(board, stop=lambda: board.work > last_step or search.remaining() <= 0)
        for job in board.table.job[options].tolist():
            last_step = board.work + _SALVAGE_STEPS
            if not moves.admit_cheaply(job):
                return

    def _keep_if_better(self) -> None:
        board, search = self.board, self.search
        is_fuller = board.admitted > search.most_found
        cost = math.fsum(board.table.cost[self._on_board()].tolist())
        if is_fuller or (board.admitted >= search.target and cost < search.cost):
            search.offer(board.plan())
            self._followed = None
            self.follow_search()
        else:
            board.undo(0)

    def _settle(self, stuck: list[int], seconds: float) -> Attempt:
        """Quick searches, then cuts, then patient searches, for each stuck option in turn."""
        board, deadline = self.board, time.monotonic() + seconds
        quick = _QUICK_SECONDS * board.table.preemptive
        for at, option in enumerate(stuck):
            found = self._time_exactly(option, time.monotonic() + quick, _QUICK_MOVERS)
            if self.search.done and found != "scheduled":
                return Attempt("unknown", stuck[at:])
            if found == "scheduled" or (found is None and self._insert(option, _TRIES)):
                continue
            near = (widest_circle(board, other) for other in stuck[at : at + _MOST_STUCK])
            if self._explain(Failure(board, stuck[at:], sorted(set().union(*near))), seconds):
                return Attempt("cut off", stuck[at:])
            if (found := found or self._insist(option, deadline)) is None:
                return Attempt("unknown", stuck[at:])
            if found != "scheduled":
                return Attempt(self._rule_out(option, found, seconds), stuck[at:])
        return Attempt("scheduled", [])

    def _explain(self, failure: Failure, seconds: float) -> bool:
        for cut in self._cuts:
            if not self.search.done and cut.explain(failure, seconds):
                self._have_helped[cut] = None
                return True
        return False

    def _rule_out(self, option: int, conflict: list[int], seconds: float) -> Verdict:
        """Cuts that gave up on a wide circle often succeed on the few that are to blame."""
        search, seconds = self.search, min(max(seconds / 4, _SHRINKING), self.search.remaining())
        few = smallest_conflict(search, search.table, conflict, time.monotonic() + seconds)
        if len(few) < len(conflict) and self._explain(Failure(self.board, [option], few), 0.0):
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

    def _insist(self, option: int, deadline: float) -> Found:
        if self._insert(option, 2 * _TRIES):
            return "scheduled"
        return self._time_exactly(option, deadline)

    def _timing(self, options: Sequence[int], busy: Busy, seconds: float) -> Timing:
        table = self.board.table.select(np.array(sorted(options), dtype=np.int64))
        return find_timing(self.search, table, busy, seconds)
