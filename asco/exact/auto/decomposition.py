"""Chooses sites with the load model, schedules that choice, and learns rows where it cannot."""

import logging
import math
import time

import numpy as np

from asco.core.arrays import Ints
from asco.core.search import Search
from asco.exact.auto.bounds.relaxation import Relaxation
from asco.exact.auto.goal import Goal
from asco.exact.auto.search.full_model import solve_in_full
from asco.exact.auto.search.master import Choice, Core, Master, core_by_regret
from asco.exact.auto.search.neighbourhoods import Neighbourhoods
from asco.exact.auto.search.scheduler import Attempt, Scheduler
from asco.formulations.load import LoadModel, Row
from asco.heuristics.board import Board
from asco.solvers.highs import Watcher

_log = logging.getLogger(__name__)

_NEARLY_FULL = 0.97
_WORTH_TIGHTENING = 0.01  # Of the gap, gained by the last round of cuts.
_QUICK_CORE, _FIRST_CORE = 1_500, 25_000
_FIRST_SLICE = 4.0
_WORTH_HELP = 0.3
_WAYPOINTS_IN_A_ROW = 5
_SETBACKS_BEFORE_FULL_MODEL = 2
_DEAD_ENDS = 3


class Decomposition:
    """The rows that it learns hold for every goal. Time slices grow whenever one was too short."""

    _goal: Goal
    _deadline: float

    def __init__(self, search: Search, board: Board) -> None:
        self._search = search
        self._model = LoadModel(search.table, stop=lambda: search.remaining() <= 0)
        self._scheduler = Scheduler(search, self._model, board)
        self._relaxation = Relaxation(search, self._model)
        self._neighbourhoods = Neighbourhoods(self._scheduler, self._relaxation)
        self._has_spare_thread = search.settings.threads > 1
        self._master_slice = _FIRST_SLICE * (4 if self._has_spare_thread else 1)
        self._timing_slice = self._full_slice = _FIRST_SLICE
        self._repair_slice = _FIRST_SLICE / 4
        self._setbacks, self._last_turn = 0, time.monotonic()
        self._takes_turns = not search.table.preemptive
        self._core_size = _FIRST_CORE

    def pursue(self, goal: Goal, deadline: float) -> None:
        """Work on the goal until it is settled, time is up, or nothing is left to try."""
        self._goal, self._deadline, dead_ends = goal, deadline, 0
        self._relax()
        if self._left() and len(self._core().options) > _QUICK_CORE:
            self._round_relaxation()
        while self._left() and dead_ends < _DEAD_ENDS:
            before = self._state()
            self._approach()
            if self._left() and not self._full_model_is_due():
                self._attempt_proof()
            if self._left() and self._full_model_is_due():
                self._fall_back()
            dead_ends = dead_ends + 1 if self._state() == before else 0

    def _full_model_is_due(self) -> bool:
        """The interval model is good enough to get regular turns, and not only after setbacks."""
        has_waited = time.monotonic() - self._last_turn > self._full_slice / 2
        is_turn = has_waited and self._takes_turns and self._scheduler.timing_matters
        return is_turn or self._setbacks >= _SETBACKS_BEFORE_FULL_MODEL

    def _state(self) -> tuple[float, ...]:
        efforts = self._master_slice, self._timing_slice, self._full_slice, self._core_size
        return len(self._model.rows), len(self._search.fullest), self._search.cost, *efforts

    def _left(self) -> float:
        """Seconds left for the goal: none once it is settled."""
        return max(0.0, self._deadline - time.monotonic()) if self._goal.is_open() else 0.0

    def _relax(self) -> None:
        """Solve the relaxation, with cuts for as long as they raise its bound."""
        goal, relaxation, before = self._goal, self._relaxation, -math.inf
        while goal.is_open():
            prices = relaxation.solve(goal.value, goal.least, self._scheduler.best_options())
            goal.prove_line(prices.base, prices.per_job)
            bound = prices.bound(goal.least)
            is_rising, before = bound - before > _WORTH_TIGHTENING * (goal.cutoff() - bound), bound
            cuts = self._scheduler.cuts
            if not (is_rising and cuts.tighten(relaxation.share, self._left() / 10)):
                break
        if self._left():
            self._model.separate(relaxation.share, _NEARLY_FULL)

    def _core(self) -> Core:
        goal, best = self._goal, self._scheduler.best_options()
        table, prices = self._search.table, self._relaxation.prices
        return core_by_regret(table, prices, goal.least, goal.ceiling(), self._core_size, best)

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

    def _approach(self) -> None:
        """Get near the bound by easier aims, and by guessing where a choice cannot be timed."""
        goal, guesses = self._goal, list[Row]()
        for _ in range(_WAYPOINTS_IN_A_ROW):
            waypoint = goal.waypoint()
            if waypoint is None or not self._left() or self._full_model_is_due():
                return
            core, rows = self._core(), list(guesses)
            if waypoint.jobs is not None:
                rows.append(Row(core.options, np.ones_like(core.options), waypoint.jobs))
            least = waypoint.jobs or goal.jobs_to_improve()
            choice = self._solve_master(core, least, rows, waypoint.gap, self._master_slice / 4)
            if (attempt := self._follow(choice.options, 0.0)) is None:
                return
            if attempt.verdict == "unknown":
                guesses.append(attempt.guess())
            self._relax()

    def _attempt_proof(self) -> None:
        goal, least = self._goal, self._goal.jobs_to_improve()
        choice = self._solve_master(self._core(), least, [], goal.gap, self._master_slice)
        seconds, began = min(self._timing_slice, self._left()) * choice.finished, time.monotonic()
        attempt = self._follow(choice.options, seconds)
        verdict = attempt and attempt.verdict
        if not choice.finished:
            self._master_slice *= 2
        elif attempt is None:
            self._core_size = min(2 * self._core_size, len(self._search.table))
        elif verdict == "unknown" and time.monotonic() - began > seconds / 4:
            self._timing_slice *= 2
        self._setbacks += not choice.finished or verdict in ("unknown", "conflict")
        self._relax()

    def _solve_master(
        self, core: Core, least: int, extra: list[Row], gap: float, seconds: float
    ) -> Choice:
        """With `extra` rows it proves nothing. Neighbourhoods are searched beside it, or after."""
        search, goal, began = self._search, self._goal, time.monotonic()
        ceiling = -math.inf if extra else min(goal.ceiling(), core.outside)

        def needs_help() -> bool:
            return self._has_spare_thread and time.monotonic() - began > _WORTH_HELP

        def improved() -> Ints | None:
            before = search.cost
            if needs_help():
                self._neighbourhoods.improve()
            return None if search.cost == before else self._scheduler.best_options()

        watcher = Watcher[Ints](
            solution=lambda options: self._follow(options if needs_help() else None, 0.0),
            bound=lambda bound: goal.prove(min(bound, ceiling)),
            stop=lambda: not goal.is_open(),
            meanwhile=improved,
        )
        choice = Master(self._model, core, least, extra).solve(
            search,
            goal.value,
            gap,
            min(seconds, self._left()),
            start=self._scheduler.best_options(),
            watcher=watcher,
            start_is_good=gap == goal.gap and goal.least > 0,
        )
        watcher.bound(choice.bound)
        self._note(f"master of {len(core.options)} options to within {gap:.3g}")
        # A repair, or a search of neighbourhoods, should cost less than the master it may save.
        half = (time.monotonic() - began) / 2
        self._repair_slice = min(half, _FIRST_SLICE / 2)
        until = time.monotonic() + half - _WORTH_HELP
        while not self._has_spare_thread and time.monotonic() < until and self._left():
            self._neighbourhoods.improve()
        return choice

    def _follow(self, choice: Ints | None, seconds: float) -> Attempt | None:
        """Schedule a choice, if it beats the best, or else something near it."""
        goal = self._goal
        if choice is None or not goal.is_open() or goal.value[choice].sum() >= goal.cutoff():
            return None
        attempt = self._scheduler.try_choice(choice, seconds)
        self._note(f"choice of value {goal.value[choice].sum():.9g}: {attempt.verdict}")
        if attempt.verdict != "scheduled" and self._left():
            self._model.separate(self._model.whole(choice), _NEARLY_FULL)
            self._neighbourhoods.repair(choice, attempt.stuck, self._repair_slice)
        return attempt

    def _fall_back(self) -> None:
        seconds, self._setbacks = min(self._full_slice, self._left()), 0
        if solve_in_full(self._search, self._model, self._core(), self._goal, seconds):
            self._scheduler.follow_search()
            self._full_slice *= 2
            self._note("full model")
            self._relax()
        else:
            self._takes_turns = False
        self._last_turn = time.monotonic()

    def _note(self, step: str) -> None:
        _log.debug("%s: %s; %d rows", type(self._goal).__name__, step, len(self._model.rows))
