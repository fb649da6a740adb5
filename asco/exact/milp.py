"""The method `milp`: the time-indexed model, through PuLP."""

import math
import warnings

from asco.core.search import Search
from asco.exact.goals import Goal
from asco.exact.time_sharing import goals_in_turn
from asco.exact.whole_objective import WholeObjective
from asco.formulations.model_size import checked_time_indexed
from asco.formulations.time_indexed import TimeIndexed
from asco.heuristics import greedy
from asco.solvers.pulp import process
from asco.solvers.pulp.task import Report, Solver, Task

_HIGHS = Solver("highs", "HiGHS")


def run(search: Search) -> None:
    formulation = checked_time_indexed(search.table, search.settings.max_model_size)
    solver = _chosen_solver(search.settings.solver)
    search.uses(solver.label, "pulp", *(["highspy"] if solver == _HIGHS else []))
    greedy.run(search, is_prelude=True)
    try:
        for goal, deadline in goals_in_turn(search, in_one_solve=True):
            _solve(goal, deadline, formulation, solver)
    except process.SolverError as error:
        message = f"the solver {solver.label} failed: {error}; the result is the best until then"
        warnings.warn(message, RuntimeWarning, stacklevel=3)


def _chosen_solver(name: str | None) -> Solver:
    if name is None or name.lower() == _HIGHS.label:
        return _HIGHS
    from asco.solvers.pulp.attempt import find_solver

    return find_solver(name)


def _solve(goal: Goal, deadline: float, formulation: TimeIndexed, solver: Solver) -> None:
    search, objective = goal.search, WholeObjective(goal, goal.search.table, formulation)

    def on_report(report: Report) -> None:
        if report.solution is not None:
            search.offer(formulation.plan(report.solution))
        if report.bound > -math.inf:
            objective.prove(report.bound)

    start = None if search.plan is None else formulation.values(search.plan) > 0
    weight = search.table.weight[search.table.job]
    if start is not None and start[: len(weight)] @ weight < objective.least:
        start = None
    task = Task(
        model=formulation.model,
        objective=objective.units,
        weight=weight,
        least=objective.least,
        most=search.admitted_bound,
        start=start,
        solver=solver,
        deadline=deadline,
        threads=search.settings.threads,
        seed=search.settings.seed,
    )
    process.solve(search, task, on_report, lambda: not goal.is_open())
