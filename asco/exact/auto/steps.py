"""The steps of `auto`: which a goal gets, in what order, and when each is wanted."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from asco.bounds.knapsacks import KNAPSACKS
from asco.bounds.lagrangian import LAGRANGIAN
from asco.core.options import OptionTable
from asco.core.search import Search
from asco.exact.auto.benders import Benders
from asco.exact.auto.benders.iteration import BendersIteration
from asco.exact.auto.bin_packing import BinPackingBound
from asco.exact.auto.branch_and_bound import BranchAndBound
from asco.exact.auto.full_model import FullModelStep, is_affordable
from asco.exact.auto.goals import Goal, LeastCost, LeastPlacementCost, MostJobs
from asco.exact.auto.home_decomposition import HomeDecomposition
from asco.exact.auto.lagrangian import LagrangianSteps
from asco.exact.auto.largest_jobs import LargestJobs
from asco.exact.auto.local_search import LocalSearch
from asco.exact.auto.params import STEPS, TIME, Slices
from asco.exact.auto.time_sharing import Step, Turn, first_slices, take_turns


def is_long(table: OptionTable) -> bool:
    """Whether there are so many jobs that the master's rows would mostly be too dense."""
    return len(table.placeable) > (
        STEPS.long_if_heavy_tailed if table.is_heavy_tailed else STEPS.long
    )


def suits_branching(goal: Goal) -> bool:
    """Whether jobs pack into few slots of divided sites, and prices or ports tie those together.

    Without such ties, each site can be timed by itself, and Benders decomposition does better.
    """
    table = goal.table
    is_packed = table.is_divided and table.has_few_slots
    is_tied = is_packed and (goal.is_timed or bool(table.transfer.any()))
    return is_tied and not isinstance(goal, LeastPlacementCost)


def steps_for(goal: Goal, benders: Benders, local_search: LocalSearch) -> list[Step]:
    step = partial(_step, slices := first_slices(goal, is_branching := suits_branching(goal)))
    helper = partial(step, can_prove=False)
    steps = [helper("bin packing", (packing := BinPackingBound(goal)).run, packing.is_untried)]
    search = helper("local search", local_search.run, lambda: True, code=local_search.code)
    if is_branching:
        tree = BranchAndBound(goal, benders.model, local_search.collect)
        *first, full_model = _benders_steps(goal, benders, local_search, slices, tree.is_slow, True)
        own = [search, step("branch and bound", tree.run, lambda: True, code=KNAPSACKS)]
        is_tiny = len(goal.jobs()) <= STEPS.few_jobs
        return steps + first + ([full_model, *own] if is_tiny else [*own, full_model])
    wants, lagrangian = (
        _Conditions(goal, benders, local_search),
        LagrangianSteps(goal, local_search),
    )
    search.is_wanted = local_search.is_wanted = wants.local_search
    steps += [
        helper("Lagrangian bound", lagrangian.raise_bound, wants.lagrangian_bound, code=LAGRANGIAN),
        helper("Lagrangian heuristic", lagrangian.build, wants.lagrangian_heuristic),
        search,
        helper("largest jobs", LargestJobs(goal, solver_for, local_search).run, wants.largest_jobs),
    ]
    if isinstance(goal, LeastPlacementCost):
        return steps
    return steps + _benders_steps(goal, benders, local_search, slices, wants.decomposition)


def solver_for(search: Search) -> Callable[[], None]:
    """A function that works on the search by decomposition alone, going on from its last call."""
    benders = Benders(search)

    def solve() -> None:
        goal, deadline = (
            (MostJobs if search.required is None else LeastCost)(search),
            search.deadline,
        )
        idle, slices = LocalSearch(goal, deadline), first_slices(goal, False)
        take_turns(goal, _benders_steps(goal, benders, idle, slices, lambda: True), deadline)

    return solve


def _benders_steps(
    goal: Goal,
    benders: Benders,
    local_search: LocalSearch,
    slices: Slices,
    is_wanted: Callable[[], bool],
    is_branching: bool = False,
) -> list[Step]:
    """The steps that use the load model. Where cost depends on time, sites alone say too little."""
    step = partial(_step, slices, is_wanted=is_wanted)
    iteration = BendersIteration(goal, benders, local_search)
    steps = [step("linear relaxation", iteration.relax)]
    if not (goal.is_timed or is_branching or isinstance(goal, MostJobs)):
        steps.append(step("home decomposition", HomeDecomposition(goal, benders).run))
    if not goal.is_timed:
        steps += [step("master", iteration.choose), step("subproblem", iteration.schedule)]
    at_once = goal.is_timed or is_branching
    last = step("full model", FullModelStep(goal, benders, iteration, local_search, at_once).run)
    if not (at_once or (goal.table.is_divided and not goal.table.preemptive)):
        last.due = time.monotonic() + TIME.full_model_delay
    return [*steps, last]


def _step(
    slices: Slices,
    name: str,
    run: Callable[[Turn], object],
    is_wanted: Callable[[], bool],
    **more: Any,
) -> Step:
    return Step(name, run, getattr(slices, name.lower().replace(" ", "_")), is_wanted, **more)


class _Conditions:
    """Whether each step is wanted now. The decomposition proves most, and the rest help it."""

    def __init__(self, goal: Goal, benders: Benders, local_search: LocalSearch) -> None:
        self._goal, self._benders, self._table = goal, benders, goal.search.table
        self._began, self._has_slots = time.monotonic(), local_search.has_soft_capacities
        self._has_full_model = goal.is_timed and is_affordable(self._table, goal)

    def decomposition(self) -> bool:
        """At once, except on a long instance. There it waits, unless all jobs fit."""
        goal, table, jobs = self._goal, self._table, len(self._table.placeable)
        has_waited = time.monotonic() - self._began > jobs / TIME.jobs_per_second
        if goal.is_timed:
            return self._has_full_model or (has_waited and not table.clock.continuous)
        all_fit = goal.least == table.placeable_weight and jobs <= STEPS.long
        return not is_long(table) or all_fit or has_waited

    def lagrangian_bound(self) -> bool:
        """Where the decomposition cannot give the bound, or leaves a wide gap that it may miss."""
        goal, table = self._goal, self._table
        if goal.is_timed and (table.clock.continuous or not self._has_full_model):
            return True
        if (
            isinstance(goal, LeastPlacementCost)
            or self._benders.is_slow
            or not self.decomposition()
        ):
            return True
        return (table.is_heavy_tailed or goal.is_timed) and self._is_stuck_above(TIME.wide_gap)

    def lagrangian_heuristic(self) -> bool:
        """Where cost depends on time, and soft capacities do not apply."""
        return self._goal.is_timed and not self._has_slots

    def largest_jobs(self) -> bool:
        """Beside the Lagrangian bound, on a heavy-tailed load at flat prices."""
        return self._table.is_heavy_tailed and not self._goal.is_timed and self.lagrangian_bound()

    def local_search(self) -> bool:
        """On a large instance, where cost depends on time, or once the gap has stayed open."""
        goal, table = self._goal, self._table
        is_large = len(table) > STEPS.many_options or (table.is_divided and is_long(table))
        is_timed = goal.is_timed and len(table.placeable) > STEPS.few_jobs
        patience = TIME.patience_with_slots if self._has_slots else None
        is_stuck = self._is_stuck_above(TIME.narrow_gap if goal.least else 0.0, patience)
        return is_large or is_timed or is_stuck or self.lagrangian_bound()

    def _is_stuck_above(self, gap: float, patience: float | None = None) -> bool:
        usual = TIME.patience_if_heavy_tailed if self._table.is_heavy_tailed else TIME.patience
        return time.monotonic() - self._began > (patience or usual) and self._goal.gap() > gap
