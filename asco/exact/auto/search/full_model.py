"""One model of sites and times together, over a core, with the load rows added.

It wins where many choices fit the load rows and yet cannot be scheduled, and under a tariff.
"""

import math
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from asco.core.arrays import Floats, Ints, Mask
from asco.core.options import OptionTable
from asco.exact.auto.goal import Goal
from asco.exact.auto.master import Core, choice_model
from asco.formulations.load import LoadModel
from asco.formulations.model_size import DEFAULT_MAX_MODEL_SIZE
from asco.formulations.periods import Periods
from asco.formulations.time_indexed import TimeIndexed
from asco.solvers.highs import Watcher, solve_integer
from asco.solvers.trust import MARGIN

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel

    from asco.formulations.intervals import Intervals

_MOST_NON_ZEROS = 300_000
_MOST_INTERVAL_OPTIONS = 1_500
_SECONDS_BEFORE_GROWTH = 40.0
_NEAR, _MOST_OF_GAP = 0.004, 0.6
_LEAST_SHARE = 0.04  # Of a column that is cut down in price, this much is already too dear.


def is_affordable(table: OptionTable, goal: Goal, waited: float = 0.0, halvings: int = 0) -> bool:
    """More is after a long wait, so that any slotted instance has its model in the end."""
    growth = max(1.0, waited / _SECONDS_BEFORE_GROWTH)
    if not (table.preemptive or goal.is_timed):
        return len(table) <= _MOST_INTERVAL_OPTIONS * growth
    most = min(_MOST_NON_ZEROS * growth, DEFAULT_MAX_MODEL_SIZE)
    if table.clock.continuous:
        return goal.is_timed and Periods(table, halvings).size <= most
    return TimeIndexed(table).size <= most


class FullModel:
    """One run. It offers the schedules that it finds, and proves the bound that it reaches.

    Under a tariff in continuous time the model is a relaxation, whose periods are halved so many
    times. Its solution is then only a `choice` of options.
    """

    def __init__(
        self,
        model: LoadModel,
        core: Core,
        goal: Goal,
        halvings: int,
        meanwhile: Callable[[], object],
    ) -> None:
        self._model, self._core, self._goal, self._halvings = model, core, goal, halvings
        self._search, self._table = goal.search, goal.table.select(core.options)
        self._ceiling = min(goal.ceiling(), core.outside)
        self._cap, self._meanwhile = goal.ceiling(), meanwhile
        self._is_outdated = False
        self._usable: Mask | None = None
        self.choice: Ints | None = None
        self.bound = -math.inf
        """No schedule within the core has a lower value."""

    def is_affordable(self, waited: float) -> bool:
        return not len(self._table) or is_affordable(
            self._table, self._goal, waited, self._halvings
        )

    def solve(self, seconds: float, deadline: float) -> bool:
        """Whether the solver finished."""
        table, goal = self._table, self._goal
        if not len(table):
            self.bound = goal.cutoff()  # The empty schedule has been offered.
            return True
        self._began, self._seconds = time.monotonic(), seconds
        self._rows = choice_model(self._model, self._core, goal.jobs_to_improve())
        seconds = min(3 * seconds, deadline - self._began)
        if self._usable is not None:
            return self._by_slots_on_cpsat(seconds)
        if not (table.preemptive or goal.is_timed):
            return self._by_intervals(seconds)
        if table.clock.continuous:
            return self._by_periods(seconds)
        is_paper = not (table.is_divided or table.is_weighted or goal.is_timed)
        return (self._by_slots_on_highs if is_paper else self._by_slots_on_cpsat)(seconds)

    def refute(self, usable: Mask, seconds: float, deadline: float) -> bool:
        """Like `solve`, for a core that seldom holds a better schedule: it seeks only those.

        `usable` says by option and slot when compute may run, or in one piece start.
        """
        self._usable = usable[self._core.options]
        return self.solve(seconds, deadline)

    def _by_slots_on_highs(self, seconds: float) -> bool:
        search, goal, slots = self._search, self._goal, TimeIndexed(self._table)

        def offer(values: Floats) -> None:
            search.offer(slots.plan(values))

        outcome = solve_integer(
            search,
            slots.model.with_rows(self._rows),
            self._values(slots.costs),
            seconds,
            gap=goal.gap,
            start=slots.values(search.plan) if goal.least and search.plan else None,
            watcher=Watcher(solution=offer, bound=self._prove, stop=self._should_stop),
        )
        if outcome.values is not None:
            offer(outcome.values)
        self._prove(outcome.bound)
        return outcome.finished

    def _by_periods(self, seconds: float) -> bool:
        periods = Periods(self._table, self._halvings)
        outcome = solve_integer(
            self._search,
            periods.model.with_rows(self._rows),
            self._values(periods.costs),
            seconds,
            gap=max(self._goal.gap, MARGIN * abs(self._goal.cutoff())),
            watcher=Watcher(bound=self._prove, stop=self._should_stop),
        )
        if outcome.values is not None:
            self.choice = self._core.options[outcome.values[: len(self._table)] > 0.5]
        self._prove(outcome.bound)
        return outcome.finished

    def _by_intervals(self, seconds: float) -> bool:
        from asco.formulations.intervals import Intervals, fits
        from asco.solvers import cpsat

        if not fits(self._table):
            return False
        intervals = Intervals(self._table)
        cpsat.add_rows(intervals.model, self._rows)
        values = self._goal.value[self._core.options]
        return self._by_cpsat(intervals, intervals.model, values, seconds)

    def _by_slots_on_cpsat(self, seconds: float) -> bool:
        from asco.solvers import cpsat

        slots, threads = TimeIndexed(self._table), self._search.threads
        linear = slots.model.with_rows(self._rows)
        if self._usable is not None:
            option, slot, column = slots.compute.each()
            linear.upper[column], threads = self._usable[option, slot], 1
        model = cpsat.load(linear, self._should_stop)
        parameters = cpsat.for_bounds(threads, is_large=True) | {"threads": threads}
        values = self._values(slots.costs)
        return model is not None and self._by_cpsat(slots, model, values, seconds, **parameters)

    def _by_cpsat(
        self,
        formulation: "TimeIndexed | Intervals",
        model: "CpModel",
        values: Floats,
        seconds: float,
        **parameters: Any,
    ) -> bool:
        from asco.solvers import cpsat

        search, goal = self._search, self._goal
        if np.abs(values).sum() > cpsat.LARGEST_SUM / 2 * goal.step:
            return False
        cpsat.minimise(model, goal.steps(values))
        if self._usable is None:
            cpsat.hint(model, formulation.values(search.plan or search.fullest))
        else:
            cpsat.cut_off(model, math.ceil(self._cap / goal.step))
        return cpsat.solve(
            search,
            model,
            seconds=seconds,
            on_solution=lambda values: search.offer(formulation.plan(values)),
            on_bound=lambda bound: self._prove(bound * goal.step),
            stop=self._should_stop,
            **parameters,
        ).finished

    def _values(self, costs: Floats) -> Floats:
        """By column: its cost under a tariff, and otherwise the goal's value of each option."""
        goal = self._goal
        if goal.is_timed:
            return np.minimum(goal.scale * costs, goal.too_dear / _LEAST_SHARE)
        return np.pad(goal.value[self._core.options], (0, len(costs) - len(self._table)))

    def _prove(self, bound: float) -> None:
        self.bound = max(self.bound, min(bound, self._cap))
        self._goal.prove(min(bound, self._ceiling))

    def _should_stop(self) -> bool:
        """A proof that is near its end goes on, since to start again would only lose time.

        But where another search has closed most of the gap, a much smaller core will do.
        """
        goal = self._goal
        before = goal.best()
        self._meanwhile()
        self._is_outdated |= before - goal.best() > _MOST_OF_GAP * (before - goal.bound())
        patience = 1 + 2 * (goal.shortfall() < _NEAR)
        is_late = time.monotonic() - self._began > self._seconds * patience
        return not goal.is_open() or is_late or self._is_outdated
