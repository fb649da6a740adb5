"""The fall-back: one model of sites and times together, over a core, with the load rows added.

It wins where many choices fit the load rows and yet cannot be scheduled.
"""

import numpy as np

from asco.core.arrays import Floats
from asco.core.search import Search
from asco.exact.auto.goal import Goal
from asco.exact.auto.master import Core, choice_model
from asco.formulations.load import LoadModel
from asco.formulations.model_size import DEFAULT_MAX_MODEL_SIZE
from asco.formulations.time_indexed import TimeIndexed
from asco.solvers.highs import Watcher, solve_integer
from asco.solvers.linear import LinearModel

_MOST_NON_ZEROS = 300_000
_MOST_INTERVAL_OPTIONS = 1_500
_SECONDS_BEFORE_GROWTH = 4.0


def solve_in_full(search: Search, model: LoadModel, core: Core, goal: Goal, seconds: float) -> bool:
    """Offer the schedules found and prove the bound reached, if the core is small enough."""
    table = search.table.select(core.options)
    needs_slots = table.preemptive or (table.tariff is not None and goal.scale > 0)
    # Slices double, so that any slotted instance has its model in the end.
    growth = max(1.0, seconds / _SECONDS_BEFORE_GROWTH)
    if needs_slots:
        most = min(_MOST_NON_ZEROS * growth, DEFAULT_MAX_MODEL_SIZE)
        if table.clock.continuous or TimeIndexed(table).size > most:
            return False
    elif len(table) > _MOST_INTERVAL_OPTIONS * growth:
        return False
    rows = choice_model(model, core, goal.jobs_to_improve())
    solve = _time_indexed if needs_slots else _intervals
    return len(table) > 0 and solve(search, rows, core, goal, seconds)


def _time_indexed(
    search: Search, rows: LinearModel, core: Core, goal: Goal, seconds: float
) -> bool:
    formulation = TimeIndexed(search.table.select(core.options))
    cost = np.zeros(formulation.column_count)
    cost[: len(core.options)] = goal.value[core.options]
    if formulation.table.tariff is not None:
        cost += goal.scale * formulation.costs
        cost[: len(core.options)] -= goal.scale * formulation.table.cost
    ceiling = min(goal.ceiling(), core.outside)

    def offer(values: Floats) -> None:
        search.offer(formulation.plan(values))

    outcome = solve_integer(
        search,
        formulation.model.with_rows(rows),
        cost,
        seconds,
        gap=goal.gap,
        start=formulation.values(search.plan) if goal.least and search.plan else None,
        watcher=Watcher(solution=offer, stop=lambda: not goal.is_open()),
    )
    if outcome.values is not None:
        offer(outcome.values)
    goal.prove(min(outcome.bound, ceiling))
    return True


def _intervals(search: Search, rows: LinearModel, core: Core, goal: Goal, seconds: float) -> bool:
    from asco.formulations.intervals import Intervals, fits
    from asco.solvers import cpsat

    table = search.table.select(core.options)
    if not fits(table):
        return False
    intervals, ceiling = Intervals(table), min(goal.ceiling(), core.outside)
    cpsat.add_rows(intervals.model, rows)
    # Values are rounded down, so a bound in steps is a true bound.
    cpsat.minimise(intervals.model, np.floor(goal.value[core.options] / goal.step).astype(np.int64))
    cpsat.hint(intervals.model, intervals.values(search.plan or search.fullest))
    cpsat.solve(
        search,
        intervals.model,
        seconds=seconds,
        on_solution=lambda values: search.offer(intervals.plan(values)),
        on_bound=lambda bound: goal.prove(min(bound * goal.step, ceiling)),
        stop=lambda: not goal.is_open(),
    )
    return True
