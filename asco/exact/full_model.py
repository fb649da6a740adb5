"""The fall-back: one model of sites and times together, over a core, with the load rows added.

It wins where many choices fit the load rows and yet cannot be scheduled.
"""

import math
from dataclasses import replace

import numpy as np

from asco.clock import Floats
from asco.exact.goal import Goal
from asco.exact.master import Core, Master
from asco.formulations.linear import LinearModel
from asco.formulations.load import LoadModel
from asco.formulations.time_indexed import TimeIndexed
from asco.search import Search
from asco.solvers.highs import solve_integer

_MOST_NON_ZEROS = 1_500_000
_MOST_INTERVAL_OPTIONS = 3_000
_UNITS_PER_GAP = 10


def can_solve_in_full(search: Search, core: Core) -> bool:
    table = search.table.select(core.options)
    if not table.preemptive:
        from asco.formulations.intervals import fits

        return len(table) <= _MOST_INTERVAL_OPTIONS and fits(table)
    return not table.clock.continuous and TimeIndexed(table).size <= _MOST_NON_ZEROS


def solve_in_full(search: Search, model: LoadModel, core: Core, goal: Goal, seconds: float) -> None:
    """Offer the schedules found, and prove the bound reached."""
    rows = Master(model, core, goal.jobs_to_improve(), keep_fixed=True).linear
    solve = _time_indexed if search.table.preemptive else _intervals
    solve(search, rows, core, goal, seconds)


def _time_indexed(search: Search, rows: LinearModel, core: Core, goal: Goal, seconds: float) -> None:
    formulation = TimeIndexed(search.table.select(core.options))
    cost = np.zeros(formulation.column_count)
    cost[: len(core.options)] = goal.value[core.options]
    ceiling = min(goal.cutoff() + goal.margin, core.outside)

    def offer(values: Floats) -> None:
        search.offer(formulation.plan(values))

    start = formulation.values(search.plan) if goal.least and search.plan else None
    linear = _with_rows(formulation.model, rows)
    outcome = solve_integer(search, linear, cost, seconds, gap=goal.gap, start=start, on_solution=offer)
    if outcome.values is not None:
        offer(outcome.values)
    goal.prove(min(outcome.bound, ceiling))


def _with_rows(model: LinearModel, more: LinearModel) -> LinearModel:
    return replace(
        model,
        row_lower=np.append(model.row_lower, more.row_lower),
        row_upper=np.append(model.row_upper, more.row_upper),
        row_start=np.append(model.row_start, model.row_start[-1] + more.row_start[1:]),
        column=np.append(model.column, more.column),
        value=np.append(model.value, more.value),
    )


def _intervals(search: Search, rows: LinearModel, core: Core, goal: Goal, seconds: float) -> None:
    from asco.formulations.intervals import Intervals
    from asco.solvers import cpsat
    import os

    search.uses("highs, cp-sat", "ortools")
    intervals = Intervals(search.table.select(core.options))
    for r in range(len(rows.row_lower)):
        row, e = intervals.model.proto.constraints.add().linear, slice(*rows.row_start[r:r+2])
        row.vars.extend(rows.column[e].tolist()); row.coeffs.extend(rows.value[e].astype(int).tolist())
        row.domain.extend((int(max(rows.row_lower[r],0)), int(min(rows.row_upper[r],1e9))))
    ceiling = min(goal.cutoff() + goal.margin, core.outside)
    # Rounded down, so that a bound in units is a true bound; and finely, so that it loses little.
    unit = goal.unit_for_whole_values()
    cpsat.minimise(intervals.model, np.floor(goal.value[core.options] / unit).astype(np.int64))
    cpsat.hint(intervals.model, intervals.values(search.plan or search.fullest))
    cpsat.solve(
        search,
        intervals.model,
        seconds=seconds,
        on_solution=lambda values: search.offer(intervals.plan(values)),
        on_bound=lambda bound: goal.prove(min(bound * unit, ceiling)),
        stop=lambda: not goal.is_open(),
        **eval(os.environ.get("CP","{}"))
    )
