"""First schedules, each good for one shape of load."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from asco.core.option_building import required_in
from asco.core.overload import Demand, worst_overload
from asco.core.plan import Plan
from asco.core.search import Search
from asco.heuristics.descent import Descent
from asco.heuristics.fcfs import first_come_first_served
from asco.heuristics.params import GREEDY
from asco.heuristics.solution import NOT_ADMITTED, WorkingSolution

_TIE_BREAK = 1e-3


def first_solution(search: Search) -> WorkingSolution:
    """The smallest jobs first on a heavy-tailed load, and else each job at home first."""
    table, first = search.table, list[int]()
    if not table.is_heavy_tailed:
        return homes_first(search)
    solution = smallest_first(search, {})
    # A large job shuts out no others where it leaves them cores, so the rejected may go first.
    for _ in range(GREEDY.restarts * table.is_divided):
        rejected = [job for job in table.placeable.tolist() if solution.option[job] == NOT_ADMITTED]
        if not rejected or search.remaining() <= 0:
            break
        first += rejected
        if (again := smallest_first(search, {}, first)).admitted <= solution.admitted:
            break
        solution = again
    return solution


def by_relaxation(search: Search, known: WorkingSolution) -> WorkingSolution:
    """Rounds the linear relaxation: inserts the options of which it takes more than half."""
    from asco.bounds.linear import LinearRelaxation
    from asco.formulations.load import LoadModel

    table, solution = search.table, WorkingSolution(search.table.untimed, search.seed)
    relaxation = LinearRelaxation(search, LoadModel(table))
    value = table.cost * (_TIE_BREAK / float(np.abs(table.cost).max() or 1))
    value -= table.weight[table.job]
    relaxation.solve(value, 0, known.options(), math.inf, GREEDY.relaxation_rounds)
    is_required = required_in(search.instance)[table.job]
    is_largest = relaxation.share == -table.least_per_job(-relaxation.share)[table.job]
    taken = np.flatnonzero((relaxation.share > 0.501) | (is_required & is_largest))
    taken = taken[np.unique(table.job[taken], return_index=True)[1]]
    window = (table.due - table.release)[table.job[taken]]
    order = np.lexsort((window, table.transfer[taken] == 0, ~is_required[taken]))
    for option in taken[order].tolist():
        if search.remaining() > 0 and not solution.insert(option) and not solution.overload(option):
            solution.insert(option, GREEDY.relaxation_tries)
    return solution


def smallest_first(search: Search, plan: Plan, before: Sequence[int] = ()) -> WorkingSolution:
    """Adds jobs to the plan in free time, since one large job can shut out thousands of small.

    The jobs `before` come first all the same.
    """
    solution = WorkingSolution(search.table.untimed, search.seed, plan)
    _add_smallest_first(solution, GREEDY.first_options, lambda: search.remaining() <= 0, before)
    return solution


def offer_simplest(search: Search) -> None:
    """Offers the least that a user gets, even when time is up.

    That is `fcfs`, or the fullest plan so far, with other jobs added where they are quickest.
    """
    plan = max(search.fullest, first_come_first_served(search.table), key=search.table.weight_of)
    solution = WorkingSolution(search.table.untimed, plan=plan)
    _add_smallest_first(solution, GREEDY.last_options, lambda: search.interrupted)
    search.offer(solution.plan())


def _add_smallest_first(
    solution: WorkingSolution,
    options_per_job: int,
    stop: Callable[[], bool],
    before: Sequence[int] = (),
) -> None:
    table = solution.table
    order = np.lexsort((table.transfer + table.compute, table.job))
    order = order[np.arange(len(order)) - table.first[table.job] < options_per_job]
    rank = table.size / table.weight
    rank[list(before)] *= -1
    order = order[np.argsort(rank[table.job[order]], kind="stable")]
    for option, job in zip(order.tolist(), table.job[order].tolist(), strict=True):
        if solution.option[job] == NOT_ADMITTED:
            if stop():
                break
            solution.insert(option)
            solution.commit()


def homes_first(search: Search) -> WorkingSolution:
    """Fills each processor with its own jobs, and then finds other sites for the rest."""
    solution = WorkingSolution(search.table.untimed, search.seed)
    _fill_processors(solution, search)
    if search.table.job_count > GREEDY.many_jobs:
        # Shifting jobs for each one left out would use up the time before the last is tried.
        _add_smallest_first(solution, GREEDY.quick_options, lambda: search.remaining() <= 0)
    else:
        (moves := Descent(solution, search)).admit(moves.rejected(), depth=0)
    return solution


def _fill_processors(solution: WorkingSolution, search: Search) -> None:
    """Give jobs their cheapest site that needs no transfer, as far as its processor allows."""
    table = solution.table
    stays = np.flatnonzero(table.transfer == 0)
    stays = stays[np.lexsort((table.cost[stays], table.job[stays]))]
    stays = stays[np.unique(table.job[stays], return_index=True)[1]]
    # The first to leave are those that free the most processor time for their time on the ports.
    way_out = table.least_per_job(np.where(table.transfer > 0, table.transfer, np.inf))
    jobs, compute = table.job[stays], table.load[stays]
    weight = table.weight[jobs]
    ranks = map(tuple, np.stack([compute / way_out[jobs] / weight, compute / weight], 1).tolist())
    readiness = dict(zip(jobs.tolist(), ranks, strict=True))
    option_of = dict(zip(jobs.tolist(), stays.tolist(), strict=True))
    queues: dict[int, list[Demand]] = defaultdict(list)
    for option in option_of.values():
        if needs := solution.needs(option):
            queues[needs[0][0]].append(needs[0][1])
        else:
            solution.insert(option)
    for queue in queues.values():
        for demands in reversed(list(_batches(sorted(queue)))):
            if search.remaining() <= 0:
                return
            for demand in reversed(_thinned(demands, readiness)):
                solution.insert(option_of[demand[3]])
            solution.commit()


def _batches(demands: list[Demand]) -> Iterator[list[Demand]]:
    """The demands in runs, cut where the processor falls idle or a run has grown too long."""
    batch: list[Demand] = []
    busy_until = 0
    for demand in demands:
        if len(batch) >= (GREEDY.batch[1] if demand[0] < busy_until else GREEDY.batch[0]):
            yield batch
            batch, busy_until = [], 0
        batch.append(demand)
        busy_until = max(busy_until, demand[0]) + demand[2]
    yield batch


def _thinned(demands: list[Demand], readiness: Mapping[int, tuple[float, float]]) -> list[Demand]:
    """The demands that stay once those of the highest `readiness` have left each overload."""
    while overload := worst_overload(demands):
        leaving, excess = set(), overload.excess
        for demand in sorted(overload.demands, key=lambda d: readiness[d[3]], reverse=True):
            leaving.add(demand)
            # Half at a time, since tighter intervals inside this one may have a say too.
            if (excess := excess - 2 * demand[2]) <= 0:
                break
        demands = [demand for demand in demands if demand not in leaving]
    return demands
