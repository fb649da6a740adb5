"""Tries each choice of options as a change to the best schedule."""

import math
from collections.abc import Callable

import numpy as np

from asco.core.arrays import Ints
from asco.core.plan import Plan, options_in
from asco.core.search import Search
from asco.exact.auto.cuts import Cuts
from asco.exact.auto.search.fitting import Attempt, Fitter
from asco.heuristics.board import NOT_ADMITTED

_MOST_SALVAGED = 3


class Scheduler(Fitter):
    def __init__(self, search: Search, cuts: Cuts) -> None:
        super().__init__(search, cuts)
        self._followed: Plan | None = None

    def fullest_options(self) -> Ints:
        return np.array(options_in(self.search.table, self.search.fullest), dtype=np.int64)

    def best_options(self) -> Ints:
        self.follow_search()
        return self.on_board()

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
        `on_draft` may ask for the schedule so far, whole or not, to find it better times.
        """
        self.follow_search()
        attempt = self.fit(choice, seconds, in_part=salvage)
        if 0 < len(attempt.stuck) <= _MOST_SALVAGED and (salvage or attempt.verdict == "unknown"):
            self.admit_anywhere(attempt.stuck)
        if on_draft is not None:
            on_draft(self.board.plan)
        self._keep_if_better()
        return attempt

    def _keep_if_better(self) -> None:
        board, search = self.board, self.search
        is_fuller = board.admitted > search.most_found
        cost = math.fsum(board.table.cost[self.on_board()].tolist())
        if is_fuller or (board.admitted >= search.target and cost < search.cost):
            search.offer(board.plan())
            self._followed = None
            self.follow_search()
        else:
            board.undo(0)
