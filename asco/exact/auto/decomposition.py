"""The steps that work with rows: choose sites by the load model, and time that choice.

Each takes its seconds, and says whether it has learned something for the next turn.
"""

import logging
import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from asco.core.arrays import Ints
from asco.core.plan import Plan
from asco.core.search import Search
from asco.exact.auto.bounds.homes import Homes
from asco.exact.auto.bounds.largest import Solver
from asco.exact.auto.cuts import Cuts
from asco.exact.auto.goal import Goal
from asco.exact.auto.long_runs import LongRuns
from asco.exact.auto.master import Core, Master, core_by_regret, quickest
from asco.exact.auto.search.fitting import Verdict
from asco.exact.auto.search.full_model import FullModel
from asco.exact.auto.search.nearby import Nearby
from asco.exact.auto.search.neighbourhoods import Neighbourhoods
from asco.exact.auto.search.repair import Repair
from asco.exact.auto.search.scheduler import Scheduler
from asco.formulations.knapsacks import KNAPSACKS
from asco.formulations.load import LoadModel
from asco.formulations.relaxation import Relaxation
from asco.heuristics.greedy.under_tariff import retime
from asco.solvers.compiled_code import is_loaded
from asco.solvers.highs import Watcher

if TYPE_CHECKING:
    from asco.exact.auto.branch_and_bound import BranchAndBound

_log = logging.getLogger(__name__)


_NEARLY_FULL = 0.97
_WORTH_TIGHTENING = 0.01  # Of the gap, gained by the last round of cuts.
_LEAST_CORE, _CORE_GROWTH = 300, 3
_WORTH_HELP = 0.2  # Seconds, after which a master is worth a search beside it.
_NEAR = 0.001  # A gap at which the best schedule is a good start.
_SETBACKS_BEFORE_FULL_MODEL = 2
_BEYOND_MARGIN = 1e-4  # A gap that finer periods could still narrow.
_RETIMING_STEPS = 20_000


class Decomposition:
    """The rows that it learns hold for every goal. Its parts are made when they are first used."""

    _goal: Goal
    _long_runs: LongRuns
    _goals_nearby: Nearby | None

    def __init__(self, search: Search) -> None:
        self._search, self.table = search, search.table
        self._setbacks = 0
        self.is_slow = False
        """Whether the relaxation was still unsolved at the end of its latest turn."""

    @cached_property
    def _model(self) -> LoadModel:
        return LoadModel(self.table, stop=lambda: self._search.remaining() <= 0)

    @cached_property
    def _cuts(self) -> Cuts:
        return Cuts(self._search, self._model)

    @cached_property
    def _scheduler(self) -> Scheduler:
        return Scheduler(self._search, self._cuts)

    @cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(self._search, self._model)

    @cached_property
    def _homes(self) -> Homes:
        return Homes(self._search, self._model, self._relaxation)

    @cached_property
    def _neighbourhoods(self) -> Neighbourhoods:
        return Neighbourhoods(self._scheduler, self._relaxation)

    @property
    def _nearby(self) -> Nearby:
        if self._goals_nearby is None:
            repair = Repair(self._goal, self._cuts, self._long_runs.finish)
            self._goals_nearby = Nearby(self._goal, repair, self._neighbourhoods, self._long_runs)
        return self._goals_nearby

    def turn_to(self, goal: Goal, deadline: float, long_runs: LongRuns) -> None:
        self._goal, self._deadline, self._long_runs = goal, deadline, long_runs
        self._choice: Ints | None = None
        self._goals_nearby = None
        self._tree: BranchAndBound | None = None
        self._unhelped, self._expected, self._halvings = 0.0, math.inf, 0
        self._choosing = 0.0
        """The seconds that the latest master took."""
        self._core_size = _LEAST_CORE + len(self.table.placeable) // 2
        self._rows_seen = {"relax": -1, "homes": -1}

    def relax(self, seconds: float) -> None:
        """Solve the linear relaxation, with cuts for as long as they raise its bound."""
        goal, relaxation, before = self._goal, self._relaxation, -math.inf
        deadline = time.monotonic() + seconds
        while goal.is_open() and self._rows_seen["relax"] < len(self._model.rows):
            goal.learn(relaxation.solve(goal.value, goal.least, self._best(), deadline))
            # Where HiGHS has failed, the master can do without prices, and waiting would not help.
            self.is_slow = not relaxation.is_solved and time.monotonic() >= deadline
            if not relaxation.is_solved:
                return
            bound = relaxation.prices.bound(goal.least)
            is_rising, before = bound - before > _WORTH_TIGHTENING * (goal.cutoff() - bound), bound
            if not (is_rising and self._cuts.tighten(relaxation.share, deadline)):
                self._model.separate(relaxation.share, _NEARLY_FULL)
                self._rows_seen["relax"] = len(self._model.rows)

    def bound_by_homes(self, seconds: float) -> None:
        goal, deadline = self._goal, time.monotonic() + seconds
        if self.is_slow or self._rows_seen["homes"] == len(self._model.rows):
            return
        self._limit_counts(deadline)
        if not goal.least and self._rows_seen["homes"] >= 0 and not self._long_runs.collect():
            # Trying to fill a home either succeeds, or finds the rows that say why not.
            for job in self._homes.left_out_needlessly(self._scheduler.fullest_options()):
                if goal.is_open() and time.monotonic() < deadline:
                    self._neighbourhoods.admit_around(job)
            self._limit_counts(deadline)
        self.relax(seconds)
        if goal.least and goal.is_open() and not self.is_slow:
            goal.learn(self._homes.prices(goal.value, goal.least, goal.gap, deadline))
        self._rows_seen["homes"] = len(self._model.rows)

    def solve_homes(self, solver_for: Solver, seconds: float) -> None:
        """For the count, where a home's rows let it admit more than it can time."""
        search = self._search
        if not self._goal.least and self._choosing > _WORTH_HELP:
            most = self._homes.solve_alone(search, solver_for, time.monotonic() + seconds)
            search.prove_admitted(most)
            self._follow(self._homes.fuller_choice(search.fullest), 0.0)

    def improve(self, seconds: float) -> None:
        """Mend the choice for as long as it took to make, or make up for a master without help."""
        began = time.monotonic()

        def is_over() -> bool:
            owed = self._unhelped / 2 * (self._unhelped > 2 * _WORTH_HELP)
            if self._choosing > _WORTH_HELP and self._nearby.repair.has_work:
                owed = max(owed, self._choosing)
            return time.monotonic() >= began + min(seconds, owed) or not self._goal.is_open()

        if not is_over():
            while self._nearby.step(is_over) and not is_over():
                pass
            self._unhelped = 0.0

    def choose(self, seconds: float) -> bool:
        """Solve the master. With a second thread, schedules are sought beside it."""
        if self.is_slow or self._is_choice_current():
            return False
        search, goal = self._search, self._goal
        core, began = self._core(self._expected), time.monotonic()
        ceiling, known_rows = min(goal.ceiling(), core.outside), len(self._model.rows)

        def has_time() -> bool:
            return search.threads > 1 and time.monotonic() - began > _WORTH_HELP

        def should_stop() -> bool:
            """A proof that is near its end goes on, since to start again would only lose time."""
            is_current = goal.shortfall() < _NEAR and len(self._model.rows) == known_rows
            return not goal.is_open() or time.monotonic() - began > seconds * (1 + 2 * is_current)

        def improved() -> Ints | None:
            before = search.plan
            self._long_runs.collect()
            if has_time() and self._nearby.step(watcher.ended.is_set):
                self._unhelped = 0.0
            return None if search.plan is before else self._best()

        watcher: Watcher[Ints] = Watcher(
            solution=lambda options: has_time() and self._follow(options, 0.0),
            bound=lambda bound: goal.prove(min(bound, ceiling)),
            stop=should_stop,
            meanwhile=improved,
        )
        # The homes' counts help to settle the count, and slow the proof of the cost severalfold.
        skipped = self._homes.count_rows if goal.least else set()
        rows = [row for at, row in enumerate(self._model.rows) if at not in skipped]
        master = Master(search.table, rows, core, goal.jobs_to_improve())
        is_near = goal.least > 0 and goal.shortfall() < _NEAR
        choice = master.solve(
            search, goal.value, goal.gap, self._deadline - began, self._best(), watcher, is_near
        )
        watcher.bound(choice.bound)
        _log.debug("master of %d options and %d rows", len(core.options), len(self._model.rows))
        self._choice, self._choosing = choice.options, time.monotonic() - began
        self._expected = math.inf
        if goal.least and choice.options is not None:
            self._expected = float(goal.value[choice.options].sum()) + 4 * goal.gap
        self._unhelped += 0.0 if has_time() else time.monotonic() - began
        self._rows_seen["choose"] = -1
        self._setbacks += not choice.finished
        is_exhausted = choice.finished and choice.bound + goal.gap >= core.outside
        if is_exhausted and core.outside < goal.cutoff():
            self._core_size *= _CORE_GROWTH
            return True
        if not choice.finished or choice.options is None or not self._beats_best(choice.options):
            return False
        self._rows_seen["choose"] = known_rows
        return True

    def time(self, seconds: float) -> bool:
        """Schedule the master's choice, or learn why it has no schedule."""
        choice, rows, began = self._choice, len(self._model.rows), time.monotonic()
        verdict = None if choice is None else self._follow(choice, seconds)
        self._unhelped += max(time.monotonic() - began, 3 * _WORTH_HELP * (verdict == "unknown"))
        self._setbacks += verdict in ("unknown", "conflict")
        self._rows_seen["choose"] = rows if verdict == "unknown" else -1
        self._choice = choice if verdict == "unknown" else None
        return verdict not in (None, "unknown")

    def branch(self, seconds: float) -> bool:
        """Branch and bound on sites, once its code is loaded."""
        if self._tree is None:
            if not is_loaded(KNAPSACKS, seconds, lambda: self._search.done):
                return False
            from asco.exact.auto.branch_and_bound import BranchAndBound

            self._tree = BranchAndBound(
                self._goal, self._model, self._deadline, self._long_runs.collect
            )
        return self._tree.explore(seconds)

    @property
    def is_branching_well(self) -> bool:
        return self._tree is not None and self._tree.is_closing

    def fall_back(self, seconds: float, at_once: bool = False) -> bool:
        """One model of sites and times together, where choices keep failing or are not enough."""
        goal = self._goal
        is_good_at_it = at_once or (not self.table.preemptive and self._scheduler.timing_matters)
        if not (goal.is_timed or is_good_at_it or self._setbacks >= _SETBACKS_BEFORE_FULL_MODEL):
            return False
        core, self._setbacks = self._core(), 0
        model = FullModel(self._model, core, goal, self._halvings, self._long_runs.collect)
        if not model.is_affordable(time.monotonic() - self._search.settings.started):
            return not self.table.clock.continuous and model.is_affordable(math.inf)
        is_finished = model.solve(seconds, self._deadline)
        if model.choice is not None and goal.is_open():
            self._scheduler.try_choice(model.choice, seconds / 4, on_draft=self._retime)
        if is_finished and core.outside < goal.cutoff():
            self._core_size *= _CORE_GROWTH
        elif is_finished and model.choice is not None and goal.shortfall() > _BEYOND_MARGIN:
            self._halvings += 1
        else:
            return False
        return True

    def _retime(self, draft: Callable[[], Plan]) -> None:
        plan = retime(self._search, draft(), _RETIMING_STEPS)
        self._long_runs.finish(lambda: plan)

    def _limit_counts(self, deadline: float) -> None:
        most = self._homes.limit_counts(self._scheduler.fullest_options(), deadline)
        self._search.prove_admitted(most)

    def _is_choice_current(self) -> bool:
        """Whether the master would only make its undecided choice again."""
        return self._rows_seen.get("choose") == len(self._model.rows)

    def _beats_best(self, choice: Ints) -> bool:
        return bool(self._goal.value[choice].sum() < self._goal.cutoff())

    def _best(self) -> Ints:
        self._long_runs.collect()
        return self._scheduler.best_options()

    def _core(self, expected: float = math.inf) -> Core:
        goal, table = self._goal, self._search.table
        prices = goal.prices or self._relaxation.prices
        best = self._best()
        core = core_by_regret(
            table, prices, goal.least, goal.ceiling(), self._core_size, best, expected
        )
        if goal.least:
            return core
        # A home whose count has a row of its own has no prices to favour what it needs.
        is_short = np.isin(table.home, table.home[self._homes.left_out_needlessly(best)])
        options = np.union1d(core.options, quickest(table, prices.regret, is_short))
        return replace(core, options=options, must=core.must & ~is_short)

    def _follow(self, choice: Ints, seconds: float) -> Verdict | None:
        """Schedule a choice, if it beats the best, or else something near it."""
        goal = self._goal
        if not goal.is_open() or not self._beats_best(choice):
            return None
        attempt = self._scheduler.try_choice(choice, seconds)
        _log.debug("choice of value %.9g: %s", goal.value[choice].sum(), attempt.verdict)
        if attempt.verdict != "scheduled" and goal.is_open():
            self._model.separate(self._model.whole(choice), _NEARLY_FULL)
            self._nearby.repair.queue(choice)
        return attempt.verdict
