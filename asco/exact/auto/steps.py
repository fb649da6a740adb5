"""The steps of `auto`, in the order in which they take turns. `pace` says for how long."""

import math
import time
from collections.abc import Callable

from asco.core.options import OptionTable
from asco.core.search import Search
from asco.exact.auto.bounds.largest import Largest
from asco.exact.auto.decomposition import Decomposition
from asco.exact.auto.goal import Goal, LeastCost, MostJobs, Placement
from asco.exact.auto.long_runs import LongRuns
from asco.exact.auto.pace import WIDE_GAP, Step, pursue

_TOO_MANY_FOR_ROWS, _TOO_MANY_IF_UNEVEN = 10_000, 1_000
_JOBS_PER_SECOND_OF_WAITING = 50
_PATIENCE, _PATIENCE_IF_UNEVEN = 4.0, 2.0
_MANY_OPTIONS = 50_000
_NARROW_GAP = 0.004


def is_too_long_for_rows(table: OptionTable) -> bool:
    most = _TOO_MANY_IF_UNEVEN if table.is_heavy_tailed else _TOO_MANY_FOR_ROWS
    return len(table.placeable) > most


def work_on(goal: Goal, rows: Decomposition, deadline: float) -> None:
    search, began = goal.search, time.monotonic()
    jobs, is_uneven = len(search.table.placeable), search.table.is_heavy_tailed
    is_long = is_too_long_for_rows(search.table)

    def wants_rows() -> bool:
        """On a long trace, only a very patient search can use them."""
        return not is_long or time.monotonic() - began > jobs / _JOBS_PER_SECOND_OF_WAITING

    def is_stuck(gap: float) -> bool:
        patience = _PATIENCE_IF_UNEVEN if is_uneven else _PATIENCE
        return time.monotonic() - began > patience and goal.shortfall() > gap

    def rows_fail() -> bool:
        return is_long or rows.is_slow or isinstance(goal, Placement)

    def wants_tolls() -> bool:
        return rows_fail() or (is_uneven and is_stuck(WIDE_GAP))

    def wants_annealing() -> bool:
        is_wide = len(search.table) > _MANY_OPTIONS
        return is_wide or wants_tolls() or is_stuck(_NARROW_GAP if goal.least else 0.0)

    with LongRuns(goal, deadline, wants_annealing) as long_runs:
        largest = Largest(goal, solver_for, long_runs.finish)
        steps = [
            Step("load", long_runs.wait_for_code, math.inf, rows_fail, can_prove=False),
            Step("tolls", long_runs.raise_tolls, 2, wants_tolls, can_prove=False),
            Step("anneal", long_runs.anneal, 1, wants_annealing, can_prove=False),
            Step("largest", largest.improve, 4, lambda: is_uneven and wants_tolls(), False),
        ]
        if not isinstance(goal, Placement):
            rows.turn_to(goal, deadline, long_runs)
            steps += _with_rows(rows, wants_rows)
        pursue(goal, steps, deadline)


def _with_rows(rows: Decomposition, is_wanted: Callable[[], bool]) -> list[Step]:
    return [
        Step("relax", rows.relax, 1 + len(rows.table) / 5e4, is_wanted),
        Step("homes", rows.bound_by_homes, 4, is_wanted),
        Step("choose", rows.choose, 8, is_wanted),
        Step("time", rows.time, 2, is_wanted),
        Step("improve", rows.improve, 4, is_wanted, can_prove=False),
        Step("fall back", rows.fall_back, 2, is_wanted, due=time.monotonic() + _PATIENCE / 2),
    ]


def solver_for(part: Search) -> Callable[[], None]:
    rows = Decomposition(part)

    def solve() -> None:
        goal = (MostJobs if part.required is None else LeastCost)(part)
        rows.turn_to(goal, part.deadline, LongRuns(goal, part.deadline))
        pursue(goal, _with_rows(rows, lambda: True), part.deadline)

    return solve
