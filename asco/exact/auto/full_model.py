"""One model of sites and times together, over the master's kept options and with all its rows.

It wins where many choices fit the master and yet cannot be scheduled, and under a tariff.
"""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from asco.core.arrays import Floats, Ints
from asco.core.options import OptionTable
from asco.core.plan import Plan
from asco.exact.auto.benders.iteration import BendersIteration
from asco.exact.auto.benders.master import Restriction, choice_model
from asco.exact.goals import Goal
from asco.exact.params import STEPS
from asco.exact.time_sharing import Turn
from asco.exact.whole_objective import WholeObjective
from asco.formulations.load import LoadModel
from asco.formulations.model_size import DEFAULT_MAX_MODEL_SIZE
from asco.formulations.periods import Periods
from asco.formulations.time_indexed import TimeIndexed
from asco.heuristics.descent import retime
from asco.solvers.highs import Watcher, solve_integer
from asco.solvers.trust import MARGIN

_LEAST_SHARE = 0.04  # Of a column that is cut down in price, this much is already too dear.


def is_affordable(table: OptionTable, goal: Goal, spent: float = 0.0, halvings: int = 0) -> bool:
    """Whether the model is small enough. The limit grows with the seconds `spent` so far."""
    growth = max(1.0, spent / STEPS.seconds_per_growth)
    if not (len(table) and (table.preemptive or goal.is_timed)):
        return len(table) <= STEPS.most_interval_options * growth
    most = min(STEPS.most_non_zeros * growth, DEFAULT_MAX_MODEL_SIZE)
    if table.clock.continuous:
        return goal.is_timed and Periods(table, halvings).size <= most
    return TimeIndexed(table).size <= most


class FullModelStep:
    """Solves the full model: `at_once`, or else when the master's choices keep failing."""

    def __init__(self, master: BendersIteration, at_once: bool) -> None:
        self._master, self._goal, self._local_search = master, master.goal, master.local_search
        self._at_once, self._halvings = at_once, 0

    def run(self, turn: Turn) -> bool:
        goal, benders, search = self._goal, self._master.benders, self._goal.search
        suits_cpsat = not goal.table.preemptive and benders.subproblem.timing_matters
        if not (self._at_once or suits_cpsat or benders.setbacks >= STEPS.setbacks):
            return False
        kept, benders.setbacks = self._master.restriction(), 0
        table, spent = goal.table.select(kept.options), time.monotonic() - search.settings.started
        if not is_affordable(table, goal, spent, self._halvings):
            return not table.clock.continuous and is_affordable(table, goal, math.inf)
        model = FullModel(goal, benders.model, kept, self._local_search.collect)
        is_finished = model.solve(turn, self._halvings)
        if model.choice is not None and goal.is_open():
            benders.subproblem.try_choice(model.choice, turn.seconds / 4, self._retime)
        if is_finished and self._master.widen(kept):
            return True
        # Finer periods help only with a gap beyond the margin of the solver's rows.
        is_too_coarse = is_finished and model.choice is not None and goal.gap() > 10 * MARGIN
        self._halvings += is_too_coarse
        return is_too_coarse

    def _retime(self, draft: Callable[[], Plan]) -> None:
        self._local_search.go_on_from(retime(self._goal.search, draft(), STEPS.retiming_steps).copy)


class FullModel:
    """One solve, which offers the schedules that it finds and proves the `bound` that it reaches.

    That bound holds within the restriction. Under a tariff in continuous time the model is a
    relaxation, and its solution only a `choice` of options. `meanwhile` is called now and then.
    """

    def __init__(
        self, goal: Goal, model: LoadModel, kept: Restriction, meanwhile: Callable[[], object]
    ) -> None:
        self._goal, self._model, self._kept, self._meanwhile = goal, model, kept, meanwhile
        self._table, self._ceiling = goal.table.select(kept.options), goal.ceiling()
        self._is_outdated, self.bound = False, -math.inf
        self.choice: Ints | None = None

    def solve(self, turn: Turn, halvings: int = 0, is_leaf: bool = False) -> bool:
        """Says whether the solver finished. Periods are halved so many times."""
        table, goal, self._turn = self._table, self._goal, turn
        if not len(table):
            self.bound = goal.cutoff()  # The empty schedule has been offered.
            return True
        self._rows = choice_model(self._model, self._kept, goal.weight_to_improve())
        if table.clock.continuous and goal.is_timed:
            return self._on_highs(Periods(table, halvings))
        return self._on_cpsat(is_leaf)

    def _on_highs(self, periods: Periods) -> bool:
        goal, model = self._goal, periods.model.with_rows(self._rows)
        gap = max(goal.tolerance, MARGIN * abs(goal.cutoff()))
        watcher = Watcher[Floats](bound=self._prove, stop=self._should_stop)
        values = np.minimum(goal.scale * periods.costs, goal.too_dear / _LEAST_SHARE)
        seconds = self._turn.longest
        outcome = solve_integer(goal.search, model, values, seconds, gap=gap, watcher=watcher)
        if outcome.values is not None:
            self.choice = self._kept.options[outcome.values[: len(self._table)] > 0.5]
        self._prove(outcome.bound)
        return outcome.finished

    def _on_cpsat(self, is_leaf: bool) -> bool:
        from asco.formulations.intervals import Intervals, fits
        from asco.solvers import cpsat

        goal, search, table = self._goal, self._goal.search, self._table
        formulation: TimeIndexed | Intervals
        parameters: dict[str, Any] = {"threads": 1 if is_leaf else search.threads}
        slots = None
        if table.preemptive or goal.is_timed or is_leaf:
            formulation = slots = TimeIndexed(table)
            model = cpsat.load(slots.model.with_rows(self._rows), self._should_stop)
            parameters |= cpsat.for_bounds(parameters["threads"], is_large=True)
        elif fits(table):
            model = (formulation := Intervals(table)).model
            cpsat.add_rows(model, self._rows)
        else:
            return False
        if model is None:
            return False
        cpsat.minimise(model, (objective := WholeObjective(goal, table, slots)).units)
        if is_leaf:  # A leaf seldom holds a better schedule, so only those are sought.
            cpsat.cut_off(model, objective.units_of(self._ceiling))
        else:
            cpsat.hint(model, formulation.values(search.plan or search.fullest))
        return cpsat.solve(
            search,
            model,
            seconds=self._turn.longest,
            on_solution=lambda values: search.offer(formulation.plan(values)),
            on_bound=lambda bound: self._prove(objective.value(bound)),
            stop=self._should_stop,
            **parameters,
        ).finished

    def _prove(self, bound: float) -> None:
        self.bound = max(self.bound, min(bound, self._ceiling))
        self._goal.prove(min(self.bound, self._kept.outside))

    def _should_stop(self) -> bool:
        """Also true once local search has closed most of the gap, as fewer options will then do."""
        goal, before = self._goal, self._goal.best()
        self._meanwhile()
        self._is_outdated |= before - goal.best() > STEPS.outdated * (before - goal.bound())
        return self._is_outdated or self._turn.is_over(may_overrun=True)
