"""The method `cpsat`: intervals under one-piece rules at flat prices, and else time-indexed."""

from ortools.sat.python.cp_model import CpModel

from asco.core.options import OptionTable
from asco.core.search import Search
from asco.errors import InputError
from asco.exact.stages import Stage, answer
from asco.formulations.intervals import Intervals, fits
from asco.formulations.model_size import checked_time_indexed, require_slots
from asco.formulations.time_indexed import TimeIndexed, without_idle_end
from asco.heuristics import greedy
from asco.solvers import cpsat


def run(search: Search) -> None:
    search.uses("cp-sat", "ortools")
    formulation: TimeIndexed | Intervals
    slots = None
    if _needs_slots(search.table):
        formulation = slots = checked_time_indexed(search.table, search.settings.max_model_size)
        greedy.run(search, is_prelude=True)
        model = None if search.done else cpsat.load(formulation.model, lambda: search.done)
    else:
        table = _interval_table(search.table)
        greedy.run(search, is_prelude=True)
        if search.done:
            return
        formulation = Intervals(table, stop=lambda: search.done)
        model = formulation.model if formulation.is_complete else None
    if model is not None:
        answer(search, lambda stage: _solve_stage(search, formulation, model, stage), slots)


def _needs_slots(table: OptionTable) -> bool:
    return table.preemptive or table.tariff is not None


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


def _solve_stage(
    search: Search, formulation: TimeIndexed | Intervals, base: CpModel, stage: Stage
) -> None:
    model = base.clone()
    cpsat.limit_sum(
        model, search.table.weight[search.table.job], stage.least, search.admitted_bound
    )
    cpsat.minimise(model, stage.objective)
    if search.plan is not None:
        cpsat.hint(model, formulation.values(search.plan))
    cpsat.solve(
        search,
        model,
        seconds=stage.remaining(),
        on_solution=lambda values: search.offer(formulation.plan(values)),
        on_bound=stage.prove,
        stop=stage.is_settled,
        **cpsat.for_bounds(search.threads, _needs_slots(search.table)),
    )
