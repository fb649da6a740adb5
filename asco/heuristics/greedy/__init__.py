"""The method `greedy`: a first schedule that suits the shape of the load, then local search."""

import math

from asco.bounds.lagrangian import LAGRANGIAN
from asco.core.faults import surviving_faults
from asco.core.search import Search
from asco.heuristics.descent import Descent, retime
from asco.heuristics.greedy.constructions import by_relaxation, first_solution, offer_simplest
from asco.heuristics.lagrangian import admitted_jobs, build_from_duals
from asco.heuristics.params import GREEDY
from asco.heuristics.soft_capacities import SOFT_CAPACITIES, suits_soft_capacities
from asco.heuristics.solution import WorkingSolution
from asco.problem.result import relative_gap
from asco.solvers.compiled_code import SECONDS_TO_LOAD, is_loaded


def run(search: Search, effort: float = 1.0, is_prelude: bool = False) -> None:
    """Offer the heuristic's schedules. The search keeps the best.

    As the prelude to an exact method it waits only briefly for compiled code, and leaves the
    Lagrangian heuristic to that method.
    """
    with surviving_faults(search, "the heuristic"):
        solution = first_solution(search)
        search.offer(solution.plan())
        if search.remaining() > 0:
            _improve(search, solution, effort, is_prelude)
            return
    if not (search.interrupted or search.is_settled):
        offer_simplest(search)


def _improve(search: Search, solution: WorkingSolution, effort: float, is_prelude: bool) -> None:
    table, jobs, (least, most) = search.table, len(search.table.placeable), GREEDY.steps
    is_tied = table.tariff is not None or (table.is_divided and table.transfer.any())
    is_soft = is_tied and jobs >= GREEDY.jobs_for_soft_capacities and suits_soft_capacities(table)
    steps = effort * min(GREEDY.steps_per_job * table.job_count, most)
    _descend(search, solution, steps := least if is_soft else int(max(steps, least)))
    if is_soft and _has_used_soft_capacities(search, is_prelude):
        return
    admitted, placeable = map(table.stated_weight, (solution.admitted, table.placeable_weight))
    overload = (1 - admitted / max(placeable, 1)) / GREEDY.overloaded
    has_size = jobs >= GREEDY.relaxation_size[0] and len(table) <= GREEDY.relaxation_size[1]
    if overload > 1 and has_size and not table.is_heavy_tailed and search.remaining() > 0:
        search.offer((solution := by_relaxation(search, solution)).plan())
        _descend(search, solution, steps + int(steps * min(overload, GREEDY.most_effort)))
    if table.tariff is not None:
        plan = retime(search, search.plan or search.fullest)
        suits = len(search.plan or ()) >= GREEDY.jobs_for_lagrangian and _jobs_compete(search)
        if not (suits and (is_prelude or _has_used_lagrangian(search))):
            steps = min(GREEDY.retiming_steps_per_job * len(plan), GREEDY.most_retiming_steps)
            retime(search, plan, steps)


def _descend(search: Search, solution: WorkingSolution, steps: int) -> None:
    """Improve the solution for about this many steps, and offer it."""
    table = solution.table
    # On a long trace a large job lies in thousands of pieces, and shifting it takes too long.
    most = GREEDY.many_if_divided if table.is_divided else GREEDY.many_jobs
    shifts = table.job_count <= most or not table.is_heavy_tailed
    moves, last_step = Descent(solution, search, steps // 2, shifts), solution.work + steps
    if table.job_count > GREEDY.many_jobs:
        moves.admit(moves.rejected(), depth=0)
    moves.admit(moves.rejected(), depth=1)
    for depth in (1, 2):
        moves.outweigh()
        moves.exchange(moves.size)
        moves.admit(moves.rejected(), depth)
    if search.table.tariff is None:  # Otherwise these costs are only the least.
        moves = Descent(solution, search, last_step - solution.work, shifts)
        moves.cheapen(depth=0)
        moves.exchange(table.cost.item)
        while moves.cheapen(depth=1) | moves.admit(moves.rejected(), depth=0):
            pass
    search.offer(solution.plan())


def _jobs_compete(search: Search) -> bool:
    """Whether the best plan costs notably more than its jobs would, each by itself."""
    alone = float(search.table.least_per_job(search.table.cost)[list(search.plan or ())].sum())
    return relative_gap(search.cost - alone, alone) > GREEDY.contention


def _has_used_soft_capacities(search: Search, is_prelude: bool) -> bool:
    """Improves the best plan with soft capacities, if it needs that and the code is at hand."""
    table = search.table
    enough = table.placeable_weight if search.at_least is None else search.at_least
    if table.tariff is not None:  # Where jobs do not compete, that is all they need.
        retime(search, search.plan or search.fullest, 0, GREEDY.steps_if_alone * table.job_count)
    if search.most_found >= enough and not _jobs_compete(search):
        return False
    seconds = min(search.remaining(), SECONDS_TO_LOAD if is_prelude else math.inf)
    if not is_loaded(SOFT_CAPACITIES, seconds, lambda: search.interrupted):
        return False
    from asco.heuristics.soft_capacities.search import SoftCapacitySearch

    for wants_more in (True, False)[search.most_found >= enough :]:
        table = search.table.without_prohibitive_rates(search.cost)
        own = SoftCapacitySearch(table, wants_more, search.seed)
        work = min(max(GREEDY.sweeps * own.work_per_sweep, GREEDY.work[0]), GREEDY.work[1])
        best = search.plan or search.fullest
        search.offer(own.improve(best, work, enough, lambda: search.remaining() <= 0))
    return True


def _has_used_lagrangian(search: Search) -> bool:
    """Runs the Lagrangian heuristic once, if its code can be loaded."""
    if not is_loaded(LAGRANGIAN, search.remaining(), lambda: search.interrupted):
        return False
    from asco.bounds.lagrangian.relaxation import LagrangianRelaxation

    table = search.table.without_prohibitive_rates(search.cost)
    relaxation = LagrangianRelaxation(table, table.cost, search.target, scale=1.0)
    duals = relaxation.improve(search.cost, admitted_jobs(search), lambda: search.remaining() <= 0)
    build_from_duals(search, duals, scale=1.0)
    return True
