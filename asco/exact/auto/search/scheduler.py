"""Turns a choice of options into a schedule, or into rows that rule the choice out."""

import math
import random
import time
from collections.abc import Sequence
from itertools import takewhile
from typing import Literal, NamedTuple

import numpy as np

from asco.core.arrays import Ints
from asco.core.search import Search
from asco.exact.auto.cuts import Cuts
from asco.exact.auto.timing import Timing, find_timing
from asco.exact.auto.timing.circles import WIDEST, circles, likely_culprits, widest_circle
from asco.formulations.load import LoadModel, Row
from asco.heuristics.board import NOT_ADMITTED, Board
from asco.heuristics.greedy.local_search import LocalSearch

Verdict = Literal["scheduled", "cut off", "conflict", "unknown"]
"""A conflict is cut off too, but by a row that rules out little else."""

_QUICK_TRIES, _TRIES = 5, 25
_JOBS_PER_RETRY = 10
_MENDING_STEPS = 3_000


class Attempt(NamedTuple):
    """What came of a choice, and the options that found no time."""

    verdict: Verdict
    stuck: list[int]

    def guess(self) -> Row:
        """A row against the first stuck option. It steers a search, and proves nothing."""
        return Row(np.array(self.stuck[:1]), np.ones(1, dtype=np.int64), 0)


class Scheduler:
    """Its board holds the best schedule, and every choice is tried as a change to that."""

    def __init__(self, search: Search, model: LoadModel, board: Board) -> None:
        self.search, self.model, self.board = search, model, board
        self.cuts = Cuts(search, model)
        self.timing_matters = False
        """Whether a choice has fitted the load rows and yet found no schedule."""
        self._random = random.Random(search.settings.seed)
        self.follow_search()

    def best_options(self) -> Ints:
        return np.array([o for o in self.board.option if o != NOT_ADMITTED], dtype=np.int64)

    def follow_search(self) -> None:
        """Bring the board to the best schedule that the search has."""
        board, search = self.board, self.search
        best = search.fullest if search.plan is None else search.plan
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

    def try_choice(self, choice: Ints, seconds: float, *, salvage: bool = True) -> Attempt:
        """Offer the choice's schedule. `seconds` are for exact search.

        With `salvage`, a choice that has none is mended, in case that still beats the best.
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
        if attempt.verdict != "scheduled" and (salvage or attempt.verdict == "unknown"):
            self._mend(stuck, best)
        self._keep_if_better()
        return attempt

    def _insert_all(self, options: Ints, tries: int) -> list[int]:
        """Inserts the hardest first, and gives those that found no room."""
        table = self.board.table
        options = options[np.lexsort((-table.compute[options], -table.transfer[options]))]
        return [o for o in options.tolist() if self.search.done or not self._insert(o, tries)]

    def _insert(self, option: int, tries: int) -> bool:
        board, tries = self.board, min(tries, 2 + self.board.admitted)
        return board.insert(option) or (not board.overload(option) and board.insert(option, tries))

    def _mend(self, stuck: list[int], best: Ints) -> None:
        """Admit the stuck jobs anywhere. Failing that, their homes go back to the best options."""
        board, table = self.board, self.board.table
        lost = self._admit_anywhere(stuck)
        homes = np.unique(table.home[table.job[lost]])
        for home in takewhile(lambda _: not self.search.done, homes.tolist()):
            mark, admitted = board.mark(), board.admitted
            now, before = (o[table.home[table.job[o]] == home] for o in (self.best_options(), best))
            for job in table.job[np.setdiff1d(now, before)].tolist():
                board.remove(job)
            self._admit_anywhere(self._insert_all(np.setdiff1d(before, now), _TRIES))
            if board.admitted <= admitted:
                board.undo(mark)

    def _admit_anywhere(self, options: list[int]) -> list[int]:
        """Admits these options' jobs at any site, and gives the options of those still left out."""
        board, search, lost = self.board, self.search, []
        moves = LocalSearch(board, stop=lambda: board.work > last_step or search.remaining() <= 0)
        for option in options:
            job, last_step = board.table.job.item(option), board.work + _MENDING_STEPS
            if board.option[job] == NOT_ADMITTED and not moves.admit_cheaply(job):
                lost.append(option)
        return lost

    def _keep_if_better(self) -> None:
        board, search = self.board, self.search
        is_fuller = board.admitted > len(search.fullest)
        cost = math.fsum(board.table.cost[self.best_options()].tolist())
        if is_fuller or (board.admitted >= search.target and cost < search.cost):
            search.offer(board.plan())
            self.follow_search()
        else:
            board.undo(0)

    def _settle(self, stuck: list[int], seconds: float) -> Attempt:
        """Cheap proofs and patient searches in turn, each dearer than the last."""
        board, deadline = self.board, time.monotonic() + seconds
        if self.cuts.explain_by_packing(board, stuck):
            return Attempt("cut off", stuck)
        stuck = self._insert_all(np.array(stuck), _TRIES)
        if stuck and self.search.done:
            return Attempt("unknown", stuck)
        if stuck and self.cuts.explain_by_handover(board, stuck):
            return Attempt("cut off", stuck)
        for at, option in enumerate(stuck):
            if self._insert(option, 2 * _TRIES):
                continue
            if self.cuts.explain_by_time_prices(board, option, seconds):
                return Attempt("cut off", stuck[at:])
            if (verdict := self._decide(option, deadline)) != "scheduled":
                return Attempt(verdict, stuck[at:])
        return Attempt("scheduled", [])

    def _decide(self, option: int, deadline: float) -> Verdict:
        """Insist on the option; then try a few likely culprits exactly, and then ever more jobs."""
        board, began = self.board, time.monotonic()
        for _ in range(board.admitted // _JOBS_PER_RETRY):
            if self.search.done or time.monotonic() > began + (deadline - began) / 3:
                break
            if self._insert(option, 4 * _TRIES) or self._insert_before_rivals(option):
                return "scheduled"
        if self.search.done or time.monotonic() >= deadline:
            return "unknown"
        culprits = likely_culprits(board, option, (time.monotonic() + deadline) / 2)
        if self._timing(culprits, {}, (deadline - time.monotonic()) / 2) == "impossible":
            self.model.forbid(culprits, len(culprits) - 1)
            return "conflict"
        for options in circles(board, option):
            if self.search.done or (left := deadline - time.monotonic()) <= 0:
                break
            busy = board.busy_around(set(board.table.job[options].tolist()), options)
            is_alone = not any(busy.values())
            timing = self._timing(options, busy, left if is_alone else left / 4)
            if isinstance(timing, dict):
                board.adopt(timing)
                return "scheduled"
            if is_alone and timing == "impossible":
                self.model.forbid(options, len(options) - 1)
                return "conflict"
        return "unknown"

    def _insert_before_rivals(self, option: int) -> bool:
        """Starts afresh around the option, since ejection can be trapped by where it starts."""
        board, mark = self.board, self.board.mark()
        rivals = [other for other in widest_circle(board, option) if other != option]
        if len(rivals) > WIDEST:
            return False
        for job in board.table.job[rivals].tolist():
            board.remove(job)
        self._random.shuffle(rivals)
        if all(not self.search.done and self._insert(o, 2 * _TRIES) for o in (option, *rivals)):
            return True
        board.undo(mark)
        return False

    def _timing(self, options: Sequence[int], busy: dict[int, list[int]], seconds: float) -> Timing:
        table = self.board.table.select(np.array(sorted(options), dtype=np.int64))
        return find_timing(self.search, table, busy, seconds)
