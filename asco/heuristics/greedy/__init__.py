"""Our own heuristic: a first schedule that suits the shape of the load, then local search."""

import math

from asco.core.faults import surviving_faults
from asco.core.search import Search
from asco.heuristics.board import NOT_ADMITTED, Board
from asco.heuristics.greedy.constructions import (
    MANY_JOBS,
    by_relaxation,
    homes_first,
    offer_simplest,
    smallest_first,
)
from asco.heuristics.greedy.local_search import LocalSearch
from asco.heuristics.greedy.under_tariff import (
    WIDE_GAP,
    excess_over_alone,
    is_worth_tolls,
    retime,
    retime_by_tolls,
)
from asco.heuristics.penalties import PENALTIES, is_packed_in_slots
from asco.solvers.compiled_code import SECONDS_TO_LOAD, is_loaded

# The effort is counted in steps, not seconds, so that a seed always gives the same schedule.
_STEPS_PER_JOB = 150
_LEAST_STEPS, _MOST_STEPS = 10_000, 400_000
_RETIMING_STEPS_PER_JOB, _MOST_RETIMING_STEPS = 300, 50_000
_JOBS_FOR_PENALTIES, _SWEEPS = 30, 1_000
_LEAST_WORK, _MOST_WORK = 20_000_000, 600_000_000
_STEPS_IF_ALONE = 10
_RETRIES = 3
_MANY_IF_DIVIDED = 500
_OVERLOADED = 0.02  # Of the jobs, left out.
_MOST_EFFORT = 6
_JOBS_FOR_RELAXATION, _OPTIONS_FOR_RELAXATION = 30, 20_000


def run(search: Search) -> None:
    build(search)


def build(search: Search, effort: float = 1.0, is_prelude: bool = False) -> None:
    """Offer the heuristic's schedules. The search keeps the best.

    As the prelude to an exact method it waits only briefly for compiled code, and leaves
    tolls to that method.
    """
    with surviving_faults(search, "the heuristic"):
        if _has_built(search, effort, is_prelude):
            return
    if not (search.interrupted or search.is_settled):
        offer_simplest(search)


def _has_built(search: Search, effort: float, is_prelude: bool) -> bool:
    """Builds and improves a schedule. False if time ran out before every job had been tried."""
    table, jobs = search.table, len(search.table.placeable)
    is_soft = jobs >= _JOBS_FOR_PENALTIES and is_packed_in_slots(table)
    steps = effort * min(_STEPS_PER_JOB * table.job_count, _MOST_STEPS)
    steps = _LEAST_STEPS if is_soft else int(max(steps, _LEAST_STEPS))
    board = smallest_first(search, {}) if table.is_heavy_tailed else homes_first(search)
    if search.remaining() <= 0:
        search.offer(board.plan())
        return False
    if table.is_divided and table.is_heavy_tailed:
        board = _with_large_jobs(search, board)
    _improve(search, board, steps)
    if is_soft and _has_used_penalties(search, is_prelude):
        return True
    left_out = 1 - board.admitted / max(table.placeable_weight, 1)
    has_the_size = jobs >= _JOBS_FOR_RELAXATION and len(table) <= _OPTIONS_FOR_RELAXATION
    if left_out > _OVERLOADED and has_the_size and not table.is_heavy_tailed:
        # The more jobs are left out, the more there are to try.
        steps_more = int(steps * min(left_out / _OVERLOADED, _MOST_EFFORT))
        if search.remaining() > 0:
            _improve(search, by_relaxation(search, board), steps + steps_more)
    if table.tariff is not None:
        plan = retime(search, search.plan or search.fullest, 0)
        if not (is_worth_tolls(search) and (is_prelude or retime_by_tolls(search))):
            retime(search, plan, min(_RETIMING_STEPS_PER_JOB * len(plan), _MOST_RETIMING_STEPS))
    return True


def _has_used_penalties(search: Search, is_prelude: bool) -> bool:
    """Improves the best schedule with soft capacities, if it needs that and the code is at hand."""
    table = search.table
    enough = table.placeable_weight if search.required is None else search.required
    if table.tariff is not None:  # Where jobs do not compete, that is all they need.
        retime(search, search.plan or search.fullest, 0, _STEPS_IF_ALONE * table.job_count)
    if search.most_found >= enough and excess_over_alone(search) <= WIDE_GAP:
        return False
    seconds = min(search.remaining(), SECONDS_TO_LOAD if is_prelude else math.inf)
    if not is_loaded(PENALTIES, seconds, lambda: search.interrupted):
        return False
    from asco.heuristics.penalties.search import PenaltySearch

    for wants_more in (True, False)[search.most_found >= enough :]:
        penalties = PenaltySearch(
            table.without_prohibitive_rates(search.cost), wants_more, search.seed
        )
        penalties.adopt(search.plan or search.fullest)
        work = min(max(_SWEEPS * penalties.work_per_sweep, _LEAST_WORK), _MOST_WORK)
        penalties.improve(work, enough, lambda: search.remaining() <= 0)
        search.offer(penalties.plan())
    return True


def _with_large_jobs(search: Search, board: Board) -> Board:
    """A large job shuts out no others where it leaves them cores, so the rejected may go first."""
    table, before = search.table, list[int]()
    for _ in range(_RETRIES):
        rejected = [job for job in table.placeable.tolist() if board.option[job] == NOT_ADMITTED]
        if not rejected or search.remaining() <= 0:
            break
        before += rejected
        if (again := smallest_first(search, {}, before)).admitted <= board.admitted:
            break
        board = again
    return board


def _improve(search: Search, board: Board, steps: int) -> None:
    """Offer the board, search locally for about this many steps, and offer the result."""
    search.offer(board.plan())
    if search.remaining() <= 0:
        return
    last_step = board.work + steps // 2
    # On a long trace a large job lies in thousands of pieces, and shifting it takes too long.
    most = _MANY_IF_DIVIDED if board.table.is_divided else MANY_JOBS
    may_shift = board.table.job_count <= most or not board.table.is_heavy_tailed
    moves = LocalSearch(board, lambda: board.work > last_step or search.remaining() <= 0, may_shift)
    if board.table.job_count > MANY_JOBS:
        moves.admit(moves.rejected(), depth=0)
    moves.admit(moves.rejected(), depth=1)
    for depth in (1, 2):
        moves.outweigh()
        moves.exchange(moves.size)
        moves.admit(moves.rejected(), depth)
    last_step += steps // 2
    if search.table.tariff is None:  # Otherwise these costs are only the least.
        moves.cheapen(depth=0)
        moves.exchange(board.table.cost.item)
        while moves.cheapen(depth=1) | moves.admit(moves.rejected(), depth=0):
            pass
    search.offer(board.plan())
