"""Chooses sites with the load model, schedules that choice, and learns rows where it cannot."""

import time

import numpy as np

from asco.clock import Ints
from asco.exact.full_model import can_solve_in_full, solve_in_full
from asco.exact.goal import Goal
from asco.exact.master import Core, Master, core_by_regret
from asco.exact.neighbourhoods import Neighbourhoods
from asco.exact.relaxation import Prices, Relaxation
from asco.exact.scheduler import Scheduler
from asco.formulations.load import LoadModel
from asco.heuristics.board import Board
from asco.search import Search

_PENALTY = 1e7
_NEARLY_FULL = 0.97
_ROOT_GAIN = 0.01
_QUICK_CORE = 1_500
_LARGEST_CORE = 25_000
_FIRST_SLICE = 4.0
_NO_HEURISTICS = {
    f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")
}

def log(*a,**k):
    from asco.exact.auto import log
    log(*a,**k)

class Decomposition:
    """What is learned about the rows holds for every goal, and is kept."""

    def __init__(self, search: Search, board: Board) -> None:
        self._search, self._model = search, LoadModel(search.table)
        self._scheduler = Scheduler(search, self._model, board)
        self._relaxation = Relaxation(search, self._model)
        self._neighbourhoods = Neighbourhoods(self._scheduler)
        self._master_slice = self._timing_slice = self._full_slice = _FIRST_SLICE
        self._setbacks = 0
        if search.settings.threads > 1:
            self._master_slice *= 4

    def pursue(self, goal: Goal, deadline: float) -> None:
        """Work on the goal until it is settled or the deadline has passed."""
        self._goal, self._deadline = goal, deadline
        self._prices = self._relax()
        if self._left() and len(self._core().options) > _QUICK_CORE:
            self._round_relaxation()
            self._improve(patience=8, seconds=self._left() / 4)
        while self._left():
            began = time.monotonic()
            self._solve_master()
            self._improve(patience=30, seconds=(time.monotonic() - began) / (4 if self._search.settings.threads > 1 else 1.5))
            if self._left():
                self._prices = self._relax()
            if self._setbacks >= 2 and self._left():
                self._fall_back()

    def _left(self) -> float:
        """Seconds left for the goal: none once it is settled."""
        return max(0.0, self._deadline - time.monotonic()) if self._goal.is_open() else 0.0

    def _relax(self) -> Prices:
        search, goal, relaxation = self._search, self._goal, self._relaxation
        before = -np.inf
        while True:
            best = self._scheduler.best_options()
            prices = relaxation.solve(goal.value, goal.least, _PENALTY, best, self._left())
            goal.prove_line(prices.base, prices.per_job)
            bound = prices.bound(goal.least)
            is_rising, before = bound - before > _ROOT_GAIN * (goal.cutoff() - bound), bound
            if not (is_rising and self._scheduler.cuts.tighten(relaxation.share, self._left() / 10)):
                break
        self._model.separate(relaxation.share, _NEARLY_FULL)
        log(search,type(goal).__name__,'lp rows',len(self._model.rows))
        return prices

    def _core(self, size: int = _LARGEST_CORE) -> Core:
        goal, best = self._goal, self._scheduler.best_options()
        ceiling = goal.cutoff() + goal.margin
        return core_by_regret(self._search.table, self._prices, goal.least, ceiling, size, best)

    def _round_relaxation(self) -> None:
        """Choose between the relaxation's options and the best schedule's."""
        table, share, best = self._search.table, self._relaxation.share, self._scheduler.best_options()
        must = np.zeros(table.job_count, dtype=bool)
        must[table.job[best[share[best] > 0.999]]] = True
        homes = np.flatnonzero((table.transfer == 0) & ~must[table.job])
        core = Core(np.unique(np.concatenate([np.flatnonzero(share > 1e-6), best, homes])), must)
        goal = self._goal
        choice = Master(self._model, core, len(best) if not goal.least else goal.least).solve(self._search, goal.value, goal.gap, min(2.0, self._left() / 10), start=best)
        log(self._search,'rounded',choice.finished)
        if choice.options is not None:
            self._follow(choice.options, 0.0)

    def _solve_master(self) -> None:
        search, goal, core = self._search, self._goal, self._core()
        ceiling = min(goal.cutoff() + goal.margin, core.outside)
        is_large = len(core.options) > _QUICK_CORE
        choice = Master(self._model, core, goal.jobs_to_improve()).solve(
            search,
            goal.value,
            goal.gap,
            min(self._master_slice, self._left()),
            start=self._scheduler.best_options() if goal.least else None,
            on_choice=(lambda options: self._follow(options, 0.0)) if is_large else None,
            meanwhile=self._step if is_large and search.settings.threads > 1 else None,
            options=_NO_HEURISTICS if goal.least else None,
        )
        goal.prove(min(choice.bound, ceiling))
        log(search,'master',len(core.options),choice.finished,choice.bound/getattr(goal,'scale',1))
        if not choice.finished:
            self._master_slice *= 2
        if choice.options is not None:
            self._follow(choice.options, min(self._timing_slice, self._left()) if choice.finished else 0.0)

    def _follow(self, choice: Ints, seconds: float) -> None:
        """Schedule a choice that beats the best, or else something near it."""
        goal, scheduler = self._goal, self._scheduler
        if not self._left() or goal.value[choice].sum() >= goal.cutoff():
            return
        conflicts = scheduler.conflicts
        attempt = scheduler.try_choice(choice, seconds)
        log(self._search,'  try',attempt.verdict,len(attempt.stuck),len(choice),self._search.table.cost[choice].sum(),len(self._model.rows),scheduler.conflicts)
        if seconds and attempt.verdict == "unknown":
            self._timing_slice *= 2
        if seconds and (attempt.verdict == "unknown" or scheduler.conflicts > conflicts):
            self._setbacks += 1
        if attempt.verdict != "scheduled" and self._left():
            share = np.zeros(len(self._search.table))
            share[choice] = 1.0
            self._model.separate(share, _NEARLY_FULL)
            self._neighbourhoods.repair(choice, attempt.stuck, self._prices)
            log(self._search,'  repaired')

    def _step(self) -> None:
        self._neighbourhoods.improve(self._prices)

    def _improve(self, patience: int, seconds: float) -> None:
        """Search neighbourhoods until `patience` of them in a row bring nothing."""
        search, deadline, failures = self._search, time.monotonic() + seconds, 0
        while failures < patience and time.monotonic() < deadline and self._left():
            before = len(search.fullest), search.cost
            self._step()
            failures = failures + 1 if before == (len(search.fullest), search.cost) else 0
        log(search,'improved')

    def _fall_back(self) -> None:
        core = self._core()
        if can_solve_in_full(self._search, core):
            solve_in_full(self._search, self._model, core, self._goal, min(self._full_slice, self._left()))
            log(self._search,'full',len(core.options))
            self._full_slice *= 3
            self._scheduler.follow_search()
        self._setbacks = 0
