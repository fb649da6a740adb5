"""Chooses sites with the load model, schedules that choice, and learns rows where it cannot."""

import logging
import math
import time

import numpy as np

from asco.clock import Ints
from asco.exact.full_model import solve_in_full
from asco.exact.goal import Goal
from asco.exact.master import Core, Master, core_by_regret
from asco.exact.neighbourhoods import Neighbourhoods
from asco.exact.relaxation import Prices, Relaxation
from asco.exact.scheduler import Scheduler
from asco.formulations.load import LoadModel
from asco.heuristics.board import Board
from asco.search import Search
from asco.solvers.highs import Watcher

_log = logging.getLogger(__name__)

_NEARLY_FULL = 0.97
_WORTH_TIGHTENING = 0.01  # Of the gap, gained by the last round of cuts.
_QUICK_CORE = 1_500
_LARGEST_CORE = 25_000
_FIRST_SLICE = 4.0
_WORTH_HELP = 0.3
_SETBACKS_BEFORE_FULL_MODEL = 2
_DEAD_ENDS = 3


class Decomposition:
    """The rows that it learns hold for every goal. Time slices grow whenever one was too short."""

    _goal: Goal
    _deadline: float
    _prices: Prices

    def __init__(self, search: Search, board: Board) -> None:
        self._search, self._model = search, LoadModel(search.table)
        self._scheduler = Scheduler(search, self._model, board)
        self._relaxation = Relaxation(search, self._model)
        self._neighbourhoods = Neighbourhoods(self._scheduler)
        self._has_spare_thread = search.settings.threads > 1
        self._master_slice = _FIRST_SLICE * (4 if self._has_spare_thread else 1)
        self._timing_slice = self._full_slice = _FIRST_SLICE
        self._repair_slice = _FIRST_SLICE / 4
        self._setbacks = self._dead_ends = 0

    def pursue(self, goal: Goal, deadline: float) -> None:
        """Work on the goal until it is settled, time is up, or nothing is left to try."""
        self._goal, self._deadline, self._dead_ends = goal, deadline, 0
        self._relax()
        if self._left() and len(self._core().options) > _QUICK_CORE:
            self._round_relaxation()
        while self._left() and self._dead_ends < _DEAD_ENDS:
            began = time.monotonic()
            self._solve_master()
            if not self._has_spare_thread:
                self._improve((time.monotonic() - began) / 2)
            if self._left():
                self._relax()
            if self._left() and self._setbacks >= _SETBACKS_BEFORE_FULL_MODEL:
                self._fall_back()

    def _left(self) -> float:
        """Seconds left for the goal: none once it is settled."""
        return max(0.0, self._deadline - time.monotonic()) if self._goal.is_open() else 0.0

    def _relax(self) -> None:
        goal, relaxation, before = self._goal, self._relaxation, -math.inf
        while True:
            best = self._scheduler.best_options()
            self._prices = relaxation.solve(goal.value, goal.least, best, self._search.remaining())
            goal.prove_line(self._prices.base, self._prices.per_job)
            bound = self._prices.bound(goal.least)
            is_rising, before = bound - before > _WORTH_TIGHTENING * (goal.cutoff() - bound), bound
            if not (
                is_rising and self._scheduler.cuts.tighten(relaxation.share, self._left() / 10)
            ):
                break
        if self._left():
            self._model.separate(relaxation.share, _NEARLY_FULL)
        self._note("relaxed")

    def _core(self) -> Core:
        goal, best = self._goal, self._scheduler.best_options()
        table, ceiling = self._search.table, goal.ceiling()
        return core_by_regret(table, self._prices, goal.least, ceiling, _LARGEST_CORE, best)

    def _round_relaxation(self) -> None:
        """Choose between the relaxation's options and the best schedule's."""
        search, goal, share = self._search, self._goal, self._relaxation.share
        table, best = search.table, self._scheduler.best_options()
        agreed = np.zeros(table.job_count, dtype=bool)
        agreed[table.job[best[share[best] > 0.999]]] = True
        stays = (table.transfer == 0) & ~agreed[table.job]
        core = Core(np.union1d(np.flatnonzero(stays | (share > 1e-6)), best), agreed)
        master = Master(self._model, core, goal.least or len(best))
        seconds = min(_FIRST_SLICE / 2, self._left() / 10)
        self._follow(master.solve(search, goal.value, goal.gap, seconds, start=best).options, 0.0)

    def _solve_master(self) -> None:
        """With a spare thread, this one schedules the solver's choices and improves on them."""
        search, goal, core, began = self._search, self._goal, self._core(), time.monotonic()
        ceiling = min(goal.ceiling(), core.outside)

        def needs_help() -> bool:
            return self._has_spare_thread and time.monotonic() - began > _WORTH_HELP

        def improved() -> Ints | None:
            before = search.cost
            if needs_help():
                self._neighbourhoods.improve(self._prices)
            return None if search.cost == before else self._scheduler.best_options()

        choice = Master(self._model, core, goal.jobs_to_improve()).solve(
            search,
            goal.value,
            goal.gap,
            min(self._master_slice, self._left()),
            start=self._scheduler.best_options(),
            sub_searches=not goal.least,
            watcher=Watcher(
                solution=lambda options: self._follow(options if needs_help() else None, 0.0),
                bound=lambda bound: goal.prove(min(bound, ceiling)),
                stop=lambda: not goal.is_open(),
                meanwhile=improved,
            ),
        )
        goal.prove(min(choice.bound, ceiling))
        self._note(f"master of {len(core.options)} options, finished: {choice.finished}")
        # A repair should cost less than the master that it may save.
        self._repair_slice = min((time.monotonic() - began) / 2, _FIRST_SLICE / 2)
        if not choice.finished:
            self._master_slice *= 2
            self._setbacks += 1
        state = len(self._model.rows), len(search.fullest), search.cost, self._timing_slice
        self._follow(choice.options, min(self._timing_slice, self._left()) * choice.finished)
        is_stuck = state == (
            len(self._model.rows),
            len(search.fullest),
            search.cost,
            self._timing_slice,
        )
        ended_early = time.monotonic() - began < self._master_slice / 4
        self._dead_ends = self._dead_ends + 1 if is_stuck and ended_early else 0

    def _follow(self, choice: Ints | None, seconds: float) -> None:
        """Schedule a choice that beats the best, or else something near it."""
        goal, scheduler, began = self._goal, self._scheduler, time.monotonic()
        if choice is None or not self._left() or goal.value[choice].sum() >= goal.cutoff():
            return
        attempt = scheduler.try_choice(choice, seconds)
        self._note(f"choice of value {goal.value[choice].sum():.9g}: {attempt.verdict}")
        if seconds and attempt.verdict in ("unknown", "conflict"):
            self._setbacks += 1
        if attempt.verdict == "unknown" and 0 < seconds < 4 * (time.monotonic() - began):
            self._timing_slice *= 2
        if attempt.verdict != "scheduled" and self._left():
            share = np.zeros(len(self._search.table))
            share[choice] = 1.0
            self._model.separate(share, _NEARLY_FULL)
            self._neighbourhoods.repair(choice, attempt.stuck, self._prices, self._repair_slice)
            self._note("repaired")

    def _improve(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds - _WORTH_HELP / 2
        while time.monotonic() < deadline and self._left():
            self._neighbourhoods.improve(self._prices)

    def _fall_back(self) -> None:
        seconds = min(self._full_slice, self._left())
        if solve_in_full(self._search, self._model, self._core(), self._goal, seconds):
            self._scheduler.follow_search()
            self._full_slice *= 3
            self._dead_ends = 0
            self._note("full model")
        self._setbacks = 0

    def _note(self, step: str) -> None:
        _log.debug("%s: %s; %d rows", type(self._goal).__name__, step, len(self._model.rows))
