"""The method `cpsat`: intervals under one-piece rules at flat prices, and else time-indexed."""

import time

from ortools.sat.python.cp_model import CpModel

from asco.core.options import OptionTable
from asco.core.search import Search
from asco.errors import InputError
from asco.exact.goals import Goal
from asco.exact.time_sharing import goals_in_turn
from asco.exact.whole_objective import WholeObjective
from asco.formulations.intervals import Intervals, fits
from asco.formulations.model_size import checked_time_indexed, require_slots
from asco.formulations.time_indexed import TimeIndexed, without_idle_end
from asco.heuristics import greedy
from asco.solvers import cpsat


def run(search: Search) -> None:
    search.uses("cp-sat", "ortools")
    table, slots = search.table, None
    if table.preemptive or table.tariff is not None:
        slots = checked_time_indexed(table, search.settings.max_model_size)
    else:
        table = _interval_table(table)
    greedy.run(search, is_prelude=True)
    if search.done:
        return
    formulation = slots or Intervals(table, stop=lambda: search.done)
    if isinstance(formulation, Intervals):
        model = formulation.model if formulation.is_complete else None
    else:
        model = cpsat.load(formulation.model, lambda: search.done)
    if model is not None:
        for goal, deadline in goals_in_turn(search, in_one_solve=True):
            _solve(goal, deadline, formulation, model.clone())


def _interval_table(table: OptionTable) -> OptionTable:
    require_slots(table)
    if not fits(table):
        table = without_idle_end(table)
    if not fits(table):
        raise InputError(
            f"slot: {table.clock.tick:g} gives more slots than CP-SAT can count; "
            "use a coarser slot, or --method auto"
        )
    return table


def _solve(goal: Goal, until: float, formulation: TimeIndexed | Intervals, model: CpModel) -> None:
    search, table = goal.search, goal.search.table
    slots = formulation if isinstance(formulation, TimeIndexed) else None
    objective = WholeObjective(goal, table, slots)
    cpsat.limit_sum(model, table.weight[table.job], objective.least, search.admitted_bound)
    cpsat.minimise(model, objective.units)
    if search.plan is not None:
        cpsat.hint(model, formulation.values(search.plan))
    cpsat.solve(
        search,
        model,
        seconds=until - time.monotonic(),
        on_solution=lambda values: search.offer(formulation.plan(values)),
        on_bound=objective.prove,
        stop=lambda: not goal.is_open(),
        **cpsat.for_bounds(search.threads, is_large=slots is not None),
    )
