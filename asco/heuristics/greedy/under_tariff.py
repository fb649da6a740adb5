"""Under a tariff: cheaper times for a plan's jobs, at the tariff itself or with tolls added."""

import math
import random

import numpy as np

from asco.core.arrays import Mask
from asco.core.plan import Plan
from asco.core.search import Search
from asco.formulations.prices import Prices
from asco.formulations.tolls import TOLLS
from asco.heuristics.board import Board
from asco.heuristics.greedy.local_search import LocalSearch
from asco.heuristics.greedy.steering import steered
from asco.problem.result import relative_gap
from asco.solvers.compiled_code import is_loaded

WIDE_GAP = 0.005
_MANY_JOBS = 200
_ROUNDS = 3
_STEPS_PER_PAIR = 50  # Of jobs. Among a few, more steps would only repeat themselves.
_SHUFFLE = 0.4
_REPAIR_STEPS = 30_000


def retime(search: Search, plan: Plan, steps: int, first_steps: float = math.inf) -> Plan:
    """Offer the plan's jobs at cheaper times.

    Each has a turn, within `first_steps`. Then they displace each other for about so many `steps`.
    """
    if search.remaining() > 0:
        board, draw = Board(search.table), random.Random(search.seed)
        board.adopt(plan)
        last_step = board.work + first_steps
        moves = LocalSearch(board, lambda: board.work > last_step or search.remaining() <= 0)
        moves.cheapen(depth=0)
        last_step = board.work + min(steps, _STEPS_PER_PAIR * len(plan) ** 2)
        while steps and not moves.stop() and moves.displace(draw):
            pass
        plan = board.plan()
    search.offer(plan)
    return plan


def excess_over_alone(search: Search) -> float:
    """By what share the best plan costs more than its jobs would, each by itself."""
    table = search.table
    alone = float(table.least_per_job(table.cost)[list(search.plan or ())].sum())
    return relative_gap(search.cost - alone, alone)


def is_worth_tolls(search: Search) -> bool:
    """Whether many jobs want the same cheap time."""
    return len(search.plan or ()) >= _MANY_JOBS and excess_over_alone(search) > WIDE_GAP


def retime_by_tolls(search: Search) -> bool:
    """Offer the best plan's jobs at the times that one stage of tolls gives them, if it can run."""
    if not is_loaded(TOLLS, search.remaining(), lambda: search.interrupted):
        return False
    from asco.formulations.tolls.ascent import Tolls

    table = search.table.without_prohibitive_rates(search.cost)
    tolls = Tolls(table, table.cost, search.target, scale=1.0)
    prices = tolls.improve(search.cost, admitted_jobs(search), lambda: search.remaining() <= 0)
    retime(search, at_tolls(search, prices, 1.0), 0)
    return True


def admitted_jobs(search: Search) -> Mask:
    return np.isin(np.arange(search.table.job_count), list(search.plan or ()))


def at_tolls(search: Search, prices: Prices, scale: float, seed: int = 0) -> Plan:
    """The best plan's jobs anew, the largest first, each at its cheapest with the tolls added.

    Jobs that find no room go first in the next round. `scale` is the prices' unit of cost.
    A `seed` above 0 shuffles the order a little.
    """
    table, jobs = search.table, np.flatnonzero(admitted_jobs(search))
    assert prices.outlook is not None
    outlook = prices.outlook._replace(tolls=prices.outlook.tolls.times(1 / scale))
    misses, size = np.zeros(len(jobs)), table.size[jobs]
    size *= np.random.default_rng([search.seed, seed]).uniform(
        1 - _SHUFFLE * (seed > 0), 1, len(jobs)
    )
    for _ in range(_ROUNDS):
        order = jobs[np.lexsort((-size, -misses))]
        plan = steered(table, order, outlook, prices.toll / scale, lambda: search.remaining() <= 0)
        is_missing = ~np.isin(jobs, list(plan))
        if not is_missing.any() or search.remaining() <= 0:
            return plan
        misses += is_missing
    board = Board(table.untimed, search.seed)
    board.adopt(plan)
    last_step = board.work + _REPAIR_STEPS
    moves = LocalSearch(board, lambda: board.work > last_step or search.remaining() <= 0)
    moves.admit(moves.rejected(), depth=0)
    return board.plan()
