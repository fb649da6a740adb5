"""First schedules, each good for one shape of load."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from asco.core.overload import Demand, worst_overload
from asco.core.plan import Plan
from asco.core.search import Search
from asco.heuristics.board import NOT_ADMITTED, Board
from asco.heuristics.fcfs import first_come_first_served
from asco.heuristics.greedy.local_search import LocalSearch

MANY_JOBS = 5_000
_SHORTEST_BATCH, _LONGEST_BATCH = 50, 500
_QUICK_OPTIONS, _LAST_OPTIONS = 48, 2
_ROUNDS, _TRIES = 20, 15
_TIE_BREAK = 1e-3


def by_relaxation(search: Search, known: Board) -> Board:
    """Takes what the linear relaxation takes. Under overload, that knows best who should move."""
    from asco.formulations.load import LoadModel
    from asco.formulations.relaxation import Relaxation

    table, board = search.table, Board(search.table.untimed, search.seed)
    relaxation = Relaxation(search, LoadModel(table))
    value = _TIE_BREAK * table.cost / (np.abs(table.cost).max() or 1.0) - table.weight[table.job]
    seed = np.array([option for option in known.option if option != NOT_ADMITTED], dtype=np.int64)
    relaxation.solve(value.astype(np.float64), 0, seed, math.inf, _ROUNDS)
    taken = np.flatnonzero(relaxation.share > 0.501)
    window = (table.due - table.release)[table.job[taken]]
    for option in taken[np.lexsort((window, table.transfer[taken] == 0))].tolist():
        if search.remaining() > 0 and not board.insert(option) and not board.overload(option):
            board.insert(option, _TRIES)
    return board


def smallest_first(search: Search, plan: Plan, before: Sequence[int] = ()) -> Board:
    """Adds jobs to the plan in free time, since one large job can shut out thousands of small.

    The jobs `before` come first all the same.
    """
    board = Board(search.table.untimed, search.seed)
    board.adopt(plan)
    _add_smallest_first(board, _QUICK_OPTIONS, lambda: search.remaining() <= 0, before)
    return board


def offer_simplest(search: Search) -> None:
    """Offers the least that a user gets, even when time is up.

    That is `fcfs`, or the fullest plan so far, with other jobs added where they are quickest.
    """
    table, board = search.table, Board(search.table.untimed)
    board.adopt(max(search.fullest, first_come_first_served(table), key=table.weight_of))
    _add_smallest_first(board, _LAST_OPTIONS, lambda: search.interrupted)
    search.offer(board.plan())


def _add_smallest_first(
    board: Board, options_per_job: int, stop: Callable[[], bool], before: Sequence[int] = ()
) -> None:
    table = board.table
    order = np.lexsort((table.transfer + table.compute, table.job))
    order = order[np.arange(len(order)) - table.first[table.job] < options_per_job]
    rank = table.size / table.weight
    rank[list(before)] *= -1
    order = order[np.argsort(rank[table.job[order]], kind="stable")]
    for option, job in zip(order.tolist(), table.job[order].tolist(), strict=True):
        if board.option[job] == NOT_ADMITTED:
            if stop():
                break
            board.insert(option)
            board.commit()


def homes_first(search: Search) -> Board:
    """Fills each processor with its own jobs, and then finds other sites for the rest."""
    board = Board(search.table.untimed, search.seed)
    _fill_processors(board, search)
    moves = LocalSearch(board, stop=lambda: search.remaining() <= 0)
    if search.table.job_count > MANY_JOBS:
        # Shifting jobs for each one left out would use up the time before the last is tried.
        moves.admit_in_free_time(moves.rejected())
    else:
        moves.admit(moves.rejected(), depth=0)
    return board


def _fill_processors(board: Board, search: Search) -> None:
    """Give jobs their cheapest site that needs no transfer, as far as its processor allows."""
    table = board.table
    stays = np.flatnonzero(table.transfer == 0)
    stays = stays[np.lexsort((table.cost[stays], table.job[stays]))]
    stays = stays[np.unique(table.job[stays], return_index=True)[1]]
    # The first to leave are those that free the most processor time for their time on the ports.
    way_out = table.least_per_job(np.where(table.transfer > 0, table.transfer, np.inf))
    jobs, compute = table.job[stays], table.load[stays]
    weight = table.weight[jobs]
    ranks = zip(
        (compute / way_out[jobs] / weight).tolist(), (compute / weight).tolist(), strict=True
    )
    readiness = dict(zip(jobs.tolist(), ranks, strict=True))
    option_of = dict(zip(jobs.tolist(), stays.tolist(), strict=True))
    queues: dict[int, list[Demand]] = defaultdict(list)
    for option in option_of.values():
        if needs := board.needs(option):
            queues[needs[0][0]].append(needs[0][1])
        else:
            board.insert(option)
    for queue in queues.values():
        for demands in reversed(list(_batches(sorted(queue)))):
            if search.remaining() <= 0:
                return
            for demand in reversed(_thinned(demands, readiness)):
                board.insert(option_of[demand[3]])
            board.commit()


def _batches(demands: list[Demand]) -> Iterator[list[Demand]]:
    """The demands in runs, cut where the processor falls idle or a run has grown too long."""
    batch: list[Demand] = []
    busy_until = 0
    for demand in demands:
        if len(batch) >= (_LONGEST_BATCH if demand[0] < busy_until else _SHORTEST_BATCH):
            yield batch
            batch, busy_until = [], 0
        batch.append(demand)
        busy_until = max(busy_until, demand[0]) + demand[2]
    yield batch


def _thinned(demands: list[Demand], readiness: Mapping[int, tuple[float, float]]) -> list[Demand]:
    """Those that stay, once the readiest have left each overloaded interval."""
    while overload := worst_overload(demands):
        leaving, excess = set(), overload.excess
        for demand in sorted(overload.demands, key=lambda d: readiness[d[3]], reverse=True):
            leaving.add(demand)
            # Half at a time, since tighter intervals inside this one may have a say too.
            if (excess := excess - 2 * demand[2]) <= 0:
                break
        demands = [demand for demand in demands if demand not in leaving]
    return demands
