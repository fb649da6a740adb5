"""The steps of `auto`, in the order in which they take turns. `pace` says for how long."""

import math
import time
from collections.abc import Callable
from functools import partial

from asco.core.options import OptionTable
from asco.core.search import Search
from asco.core.slots import FEW_SLOTS, option_slots
from asco.exact.auto.bounds.largest import Largest
from asco.exact.auto.decomposition import Decomposition
from asco.exact.auto.goal import Goal, LeastCost, MostJobs, Placement
from asco.exact.auto.long_runs import LongRuns
from asco.exact.auto.pace import WIDE_GAP, Step, pursue
from asco.exact.auto.search.full_model import is_affordable
from asco.heuristics.penalties import suits_penalties

_MANY_JOBS, _MANY_IF_UNEVEN = 10_000, 1_000
_MANY_OPTIONS = 50_000
_JOBS_PER_SECOND_OF_WAITING = 50
_PATIENCE, _PATIENCE_IF_UNEVEN = 4.0, 2.0
_SOON = 1.0
_NARROW_GAP = 0.004
_FEW_JOBS = 25


def is_long(table: OptionTable) -> bool:
    """Whether rows would mostly be too dense, and the board too slow, to be of use."""
    return len(table.placeable) > (_MANY_IF_UNEVEN if table.is_heavy_tailed else _MANY_JOBS)


def suits_branching(goal: Goal) -> bool:
    """Whether jobs pack into few slots of divided sites, and prices or ports tie those together.

    Without such ties, each site can be timed by itself, and rows do better.
    """
    table = goal.table
    is_tied = goal.is_timed or bool(table.transfer.any())
    is_small = option_slots(table) <= FEW_SLOTS
    return table.is_divided and is_tied and is_small and not isinstance(goal, Placement)


def work_on(goal: Goal, rows: Decomposition, deadline: float) -> None:
    needs = _Needs(goal, rows)
    with LongRuns(goal, deadline, needs.search) as long_runs:
        rows.turn_to(goal, deadline, long_runs)
        if suits_branching(goal):
            pursue(goal, _with_branching(goal, rows, long_runs), deadline)
            return
        largest = Largest(goal, solver_for, long_runs.finish)
        steps = [
            Step("load", long_runs.wait_for_code, math.inf, needs.compiled_code, can_prove=False),
            Step("tolls", long_runs.raise_tolls, 2, needs.tolls, can_prove=False),
            Step("build", long_runs.build_at_tolls, 0.25, needs.building, can_prove=False),
            Step("search", long_runs.search, 1, needs.search, can_prove=False),
            Step("largest", largest.improve, 4, needs.largest, can_prove=False),
        ]
        if not isinstance(goal, Placement):
            steps += (_with_slots if goal.is_timed else _with_rows)(rows, needs.rows)
        pursue(goal, steps, deadline)


class _Needs:
    """Which steps the goal needs just now. Rows prove most; the others are for where they fail."""

    def __init__(self, goal: Goal, rows: Decomposition) -> None:
        self._goal, self._rows, self._table = goal, rows, goal.search.table
        self._began = time.monotonic()
        self._has_few_periods = goal.is_timed and is_affordable(self._table, goal)

    def rows(self) -> bool:
        """On a long instance: if it is lightly loaded, or else after a long wait."""
        jobs = len(self._table.placeable)
        if self._goal.is_timed:
            is_slotted = not self._table.clock.continuous
            return self._has_few_periods or (is_slotted and self._has_waited(jobs))
        is_light = self._goal.least == self._table.placeable_weight and jobs <= _MANY_JOBS
        return not is_long(self._table) or is_light or self._has_waited(jobs)

    def other_means(self) -> bool:
        if self._goal.is_timed and (self._table.clock.continuous or not self._has_few_periods):
            return True
        return isinstance(self._goal, Placement) or self._rows.is_slow or not self.rows()

    def compiled_code(self) -> bool:
        """Whether there is nothing to do but wait for it."""
        return self.other_means() and not self._has_few_periods

    def tolls(self) -> bool:
        is_uneven = self._table.is_heavy_tailed or self._goal.is_timed
        return self.other_means() or (is_uneven and self._is_stuck_above(WIDE_GAP))

    def building(self) -> bool:
        return self._goal.is_timed and not suits_penalties(self._table)

    def largest(self) -> bool:
        return self._table.is_heavy_tailed and not self._goal.is_timed and self.tolls()

    def search(self) -> bool:
        is_stuck = self._is_stuck_above(
            _NARROW_GAP if self._goal.least else 0.0,
            _SOON if suits_penalties(self._table) else None,
        )
        is_large = len(self._table) > _MANY_OPTIONS or (
            self._table.is_divided and is_long(self._table)
        )
        is_timed = self._goal.is_timed and len(self._table.placeable) > _FEW_JOBS
        return is_timed or is_stuck or is_large or self.tolls()

    def _has_waited(self, jobs: int) -> bool:
        return time.monotonic() - self._began > jobs / _JOBS_PER_SECOND_OF_WAITING

    def _is_stuck_above(self, gap: float, patience: float | None = None) -> bool:
        patience = patience or (_PATIENCE_IF_UNEVEN if self._table.is_heavy_tailed else _PATIENCE)
        return time.monotonic() - self._began > patience and self._goal.shortfall() > gap


def _with_branching(goal: Goal, rows: Decomposition, long_runs: LongRuns) -> list[Step]:
    """The other provers have a short turn first, which spares easy instances the compiled code."""

    def is_wanted() -> bool:
        return not rows.is_branching_well

    first = [Step("relax", rows.relax, 0.5, is_wanted)]
    if not goal.is_timed:
        first += [
            Step("choose", rows.choose, 0.15, is_wanted),
            Step("time", rows.time, 0.1, is_wanted),
        ]
    in_full = [Step("in full", partial(rows.fall_back, at_once=True), 1, is_wanted)]
    own = [Step("search", long_runs.search, 1, can_prove=False), Step("branch", rows.branch, 1)]
    return first + (in_full + own if len(goal.jobs()) <= _FEW_JOBS else own + in_full)


def _with_rows(rows: Decomposition, is_wanted: Callable[[], bool]) -> list[Step]:
    # Whole pieces on divided sites are a packing puzzle, which CP-SAT does best by itself.
    is_puzzle = rows.table.is_divided and not rows.table.preemptive
    due = time.monotonic() + _PATIENCE / 2 * (not is_puzzle)
    return [
        Step("relax", rows.relax, 1 + len(rows.table) / 5e4, is_wanted),
        Step("homes", rows.bound_by_homes, 4, is_wanted),
        Step("choose", rows.choose, 8, is_wanted),
        Step("time", rows.time, 0.3 if is_puzzle else 2, is_wanted),
        Step("alone", partial(rows.solve_homes, solver_for), 2, is_wanted, can_prove=False),
        Step("improve", rows.improve, 4, is_wanted, can_prove=False),
        Step("fall back", rows.fall_back, 6 if is_puzzle else 2, is_wanted, due=due),
    ]


def _with_slots(rows: Decomposition, is_wanted: Callable[[], bool]) -> list[Step]:
    """Under a tariff, the best choice of sites depends on the times."""
    return [Step("relax", rows.relax, 1, is_wanted), Step("in full", rows.fall_back, 4, is_wanted)]


def solver_for(part: Search) -> Callable[[], None]:
    rows = Decomposition(part)

    def solve() -> None:
        goal = (MostJobs if part.required is None else LeastCost)(part)
        rows.turn_to(goal, part.deadline, LongRuns(goal, part.deadline))
        pursue(goal, _with_rows(rows, lambda: True), part.deadline)

    return solve
