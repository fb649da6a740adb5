"""Our own heuristic: fill each processor, move out what does not fit, then search locally."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from asco.core.overload import Demand, worst_overload
from asco.core.search import Search
from asco.heuristics.board import Board
from asco.heuristics.greedy.local_search import LocalSearch

# The effort is counted in steps, not seconds, so that a seed always gives the same schedule.
_STEPS_PER_JOB = 150
_LEAST_STEPS = 10_000
_MOST_STEPS = 2_000_000
_SHORTEST_BATCH, _LONGEST_BATCH = 50, 500
_MANY_JOBS = 5_000


def run(search: Search) -> None:
    build(search)


def build(search: Search) -> Board:
    """Offer the heuristic's schedule, and return the board that holds it."""
    board = Board(search.table, search.settings.seed)
    steps = min(max(_STEPS_PER_JOB * search.table.job_count, _LEAST_STEPS), _MOST_STEPS)
    _fill_processors(board, search)
    moves = LocalSearch(board, stop=lambda: search.remaining() <= 0)
    if search.table.job_count > _MANY_JOBS:
        # Shifting jobs for each one left out would use up the time before the last is tried.
        moves.admit_in_free_time(moves.rejected())
    else:
        moves.admit(moves.rejected(), depth=0)
    search.offer(board.plan())
    if search.remaining() > 0:
        _improve(search, board, steps)
    return board


def _improve(search: Search, board: Board, steps: int) -> None:
    """Search locally for about this many steps, and offer the result."""
    last_step = board.work + steps // 2
    moves = LocalSearch(board, stop=lambda: board.work > last_step or search.remaining() <= 0)
    if board.table.job_count > _MANY_JOBS:
        moves.admit(moves.rejected(), depth=0)
    moves.admit(moves.rejected(), depth=1)
    for depth in (1, 2):
        moves.exchange(moves.size)
        moves.admit(moves.rejected(), depth)
    last_step += steps // 2
    moves.cheapen(depth=0)
    moves.exchange(board.table.cost.item)
    while moves.cheapen(depth=1) | moves.admit(moves.rejected(), depth=0):
        pass
    search.offer(board.plan())


def _fill_processors(board: Board, search: Search) -> None:
    """Give jobs their cheapest site that needs no transfer, as far as its processor allows."""
    table = board.table
    stays = np.flatnonzero(table.transfer == 0)
    stays = stays[np.lexsort((table.cost[stays], table.job[stays]))]
    stays = stays[np.unique(table.job[stays], return_index=True)[1]]
    # The first to leave are those that free the most processor time for their time on the ports.
    way_out = table.least_per_job(np.where(table.transfer > 0, table.transfer, np.inf))
    jobs, compute = table.job[stays], table.compute[stays]
    ranks = zip((compute / way_out[jobs]).tolist(), compute.tolist(), strict=True)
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


def _thinned(demands: list[Demand], readiness: Mapping[int, tuple[float, int]]) -> list[Demand]:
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
