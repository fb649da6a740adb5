"""The fall-back: one model of sites and times together, over a core, with the load rows added.

It wins where many choices fit the load rows and yet cannot be scheduled, and under a tariff.
"""

import math
import time
from collections.abc import Callable

from asco.core.arrays import Floats
from asco.core.options import OptionTable
from asco.exact.auto.goal import Goal
from asco.exact.auto.master import Core, choice_model
from asco.formulations.load import LoadModel
from asco.formulations.model_size import DEFAULT_MAX_MODEL_SIZE
from asco.formulations.time_indexed import TimeIndexed
from asco.solvers.highs import Watcher, solve_integer
from asco.solvers.linear import LinearModel

_MOST_NON_ZEROS = 300_000
_MOST_INTERVAL_OPTIONS = 1_500
_SECONDS_BEFORE_GROWTH = 8.0
_NEAR = 0.004


def needs_slots(table: OptionTable, goal: Goal) -> bool:
    return table.preemptive or goal.is_timed


def is_affordable(table: OptionTable, goal: Goal, seconds: float = 0.0) -> bool:
    """Slices double, so that any slotted instance has its model in the end."""
    growth = max(1.0, seconds / _SECONDS_BEFORE_GROWTH)
    if not needs_slots(table, goal):
        return len(table) <= _MOST_INTERVAL_OPTIONS * growth
    most = min(_MOST_NON_ZEROS * growth, DEFAULT_MAX_MODEL_SIZE)
    return not table.clock.continuous and TimeIndexed(table).size <= most


def solve_in_full(
    model: LoadModel, core: Core, goal: Goal, seconds: float, deadline: float = math.inf
) -> bool:
    """Offer the schedules found and prove the bound reached. Says whether the core is settled."""
    table, began = model.table.select(core.options), time.monotonic()
    if not len(table) or not is_affordable(table, goal, seconds):
        return not len(table)

    def should_stop() -> bool:
        """A proof that is near its end goes on, since to start again would only lose time."""
        patience = 1 + 2 * (goal.shortfall() < _NEAR)
        return not goal.is_open() or time.monotonic() - began > seconds * patience

    solve = _time_indexed if needs_slots(table, goal) else _intervals
    rows = choice_model(model, core, goal.jobs_to_improve())
    return solve(table, rows, core, goal, min(3 * seconds, deadline - began), should_stop)


def _time_indexed(
    table: OptionTable,
    rows: LinearModel,
    core: Core,
    goal: Goal,
    seconds: float,
    stop: Callable[[], bool],
) -> bool:
    search, formulation = goal.search, TimeIndexed(table)
    cost = goal.scale * formulation.costs
    cost[: len(table)] += goal.value[core.options] - goal.scale * table.cost
    ceiling = min(goal.ceiling(), core.outside)

    def offer(values: Floats) -> None:
        search.offer(formulation.plan(values))

    def prove(bound: float) -> None:
        goal.prove(min(bound, ceiling))

    outcome = solve_integer(
        search,
        formulation.model.with_rows(rows),
        cost,
        seconds,
        gap=goal.gap,
        start=formulation.values(search.plan) if goal.least and search.plan else None,
        watcher=Watcher(solution=offer, bound=prove, stop=stop),
    )
    if outcome.values is not None:
        offer(outcome.values)
    prove(outcome.bound)
    return outcome.finished


def _intervals(
    table: OptionTable,
    rows: LinearModel,
    core: Core,
    goal: Goal,
    seconds: float,
    stop: Callable[[], bool],
) -> bool:
    from asco.formulations.intervals import Intervals, fits
    from asco.solvers import cpsat

    if not fits(table):
        return False
    search, intervals, ceiling = goal.search, Intervals(table), min(goal.ceiling(), core.outside)
    cpsat.add_rows(intervals.model, rows)
    cpsat.minimise(intervals.model, goal.steps()[core.options])
    cpsat.hint(intervals.model, intervals.values(search.plan or search.fullest))
    return cpsat.solve(
        search,
        intervals.model,
        seconds=seconds,
        on_solution=lambda values: search.offer(intervals.plan(values)),
        on_bound=lambda bound: goal.prove(min(bound * goal.step, ceiling)),
        stop=stop,
    ).finished
