"""Turns a choice of options into a schedule, or into rows that rule the choice out."""

import time
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from asco.clock import Ints
from asco.exact.conflicts import circles, likely_culprits
from asco.exact.cuts import Cuts
from asco.exact.timing import Timing, find_timing
from asco.formulations.load import LoadModel
from asco.heuristics.board import NOT_ADMITTED, Board
from asco.heuristics.local_search import LocalSearch
from asco.search import Search

Verdict = Literal["scheduled", "cut off", "conflict", "unknown"]
"""A conflict is cut off too, but by a row that rules out little else."""

_TRIES = 30
_JOBS_PER_RETRY = 10
_REPAIR_STEPS = 5_000


class Attempt(NamedTuple):
    """What came of a choice: the options that found no time, and those that were in their way."""

    verdict: Verdict
    stuck: list[int]
    suspects: list[int]


class Scheduler:
    """Its board holds the best schedule, and every choice is tried as a change to that."""

    def __init__(self, search: Search, model: LoadModel, board: Board) -> None:
        self.search, self.model, self.board = search, model, board
        self.cuts = Cuts(search, model)
        self.follow_search()

    def best_options(self) -> Ints:
        options = np.array(self.board.option, dtype=np.int64)
        return options[options != NOT_ADMITTED]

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

    def try_choice(self, choice: Ints, seconds: float) -> Attempt:
        """Offer the choice's schedule, or else a repaired one. `seconds` are for exact search."""
        board, table, best = self.board, self.board.table, self.best_options()
        new = np.setdiff1d(choice, best)
        fits_load = self.model.admits(choice, new)
        for job in table.job[np.setdiff1d(best, choice)].tolist():
            board.remove(job)
        hardest_first = new[np.lexsort((-table.compute[new], -table.transfer[new]))].tolist()
        tries = min(_TRIES, len(choice))
        stuck = [o for o in hardest_first if self.search.done or not self._insert(o, tries)]
        attempt = Attempt("cut off" if stuck else "scheduled", stuck, [])
        if stuck and fits_load and not self.search.done:
            attempt = self._settle(stuck, seconds)
        self._keep_if_better(table.job[stuck].tolist())
        return attempt

    def _insert(self, option: int, tries: int) -> bool:
        board = self.board
        return board.insert(option) or (not board.overload(option) and board.insert(option, tries))

    def _keep_if_better(self, left_out: Iterable[int]) -> None:
        board, search = self.board, self.search
        last_step = board.work + _REPAIR_STEPS
        moves = LocalSearch(board, stop=lambda: board.work > last_step or search.remaining() <= 0)
        moves.admit_cheaply(job for job in left_out if board.option[job] == NOT_ADMITTED)
        best = search.fullest if search.plan is None else search.plan
        if board.admitted > len(best) or (
            board.admitted >= search.target and board.cost < search.cost
        ):
            search.offer(board.plan())
            self.follow_search()
        else:
            board.undo(0)

    def _settle(self, stuck: list[int], seconds: float) -> Attempt:
        board, deadline = self.board, time.monotonic() + seconds
        if self.cuts.explain(board, stuck):
            return Attempt("cut off", stuck, [])
        tries = min(2 * _TRIES, 2 * board.admitted)
        for at, option in enumerate(stuck):
            if self._insert(option, tries):
                continue
            if self.cuts.explain_further(board, option, seconds):
                return Attempt("cut off", stuck[at:], [])
            if (verdict := self._decide(option, deadline)) != "scheduled":
                return Attempt(verdict, stuck[at:], next(circles(board, option)))
        return Attempt("scheduled", [], [])

    def _decide(self, option: int, deadline: float) -> Verdict:
        """Insist on the option; then try a few likely culprits exactly, and then ever more jobs."""
        board, began = self.board, time.monotonic()
        for _ in range(board.admitted // _JOBS_PER_RETRY):
            if self.search.done or time.monotonic() > began + (deadline - began) / 10:
                break
            if self._insert(option, 3 * _TRIES):
                return "scheduled"
        if self.search.done or time.monotonic() >= deadline:
            return "unknown"
        culprits = likely_culprits(board, option, began + (deadline - began) / 2)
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

    def _timing(self, options: Sequence[int], busy: dict[int, list[int]], seconds: float) -> Timing:
        table = self.board.table.select(np.array(sorted(options), dtype=np.int64))
        return find_timing(self.search, table, busy, seconds)
