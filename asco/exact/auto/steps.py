"""The steps of `auto`: which a goal gets, in what order, and when each is wanted."""

import time
from collections.abc import Callable
from functools import partial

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
from asco.exact.auto.params import STEPS, TIME
from asco.exact.auto.time_sharing import Step, Turn, take_turns, with_first_slices


def is_long(table: OptionTable) -> bool:
    """Whether there are so many jobs that the master's rows would mostly be too dense."""
    most = STEPS.long_if_heavy_tailed if table.is_heavy_tailed else STEPS.long
    return len(table.placeable) > most


def suits_branching(goal: Goal) -> bool:
    """Whether jobs pack into few slots of divided sites, and prices or ports tie those together.

    Without such ties, each site can be timed by itself, and Benders decomposition does better.
    """
    table = goal.table
    is_packed = table.is_divided and table.has_few_slots
    is_tied = is_packed and (goal.is_timed or bool(table.transfer.any()))
    return is_tied and not isinstance(goal, LeastPlacementCost)


def steps_for(goal: Goal, benders: Benders, local: LocalSearch) -> list[Step]:
    packing = BinPackingBound(goal)
    others = _with_branching if suits_branching(goal) else _without_branching
    first = Step("bin packing", packing.run, packing.is_untried, can_prove=False)
    return with_first_slices(goal, [first, *others(goal, benders, local)])


def _without_branching(goal: Goal, benders: Benders, local: LocalSearch) -> list[Step]:
    wants, lagrangian = _Conditions(goal, benders, local), LagrangianSteps(goal, local)
    local.is_wanted, largest = wants.local_search, LargestJobs(goal, solver_for, local)
    helper = partial(Step, can_prove=False)
    steps = [
        helper("Lagrangian bound", lagrangian.raise_bound, wants.lagrangian_bound, code=LAGRANGIAN),
        helper("Lagrangian heuristic", lagrangian.build, wants.lagrangian_heuristic),
        helper("local search", local.run, wants.local_search, code=local.code),
        helper("largest jobs", largest.run, wants.largest_jobs),
    ]
    if isinstance(goal, LeastPlacementCost):
        return steps
    return steps + _decomposition(goal, benders, local, wants.decomposition)


def _with_branching(goal: Goal, benders: Benders, local: LocalSearch) -> list[Step]:
    """The decomposition has turns too, at first and whenever branching is slow."""
    tree = BranchAndBound(goal, benders.model, local.collect)
    *first, full_model = _decomposition(goal, benders, local, tree.is_slow)
    compiled = [
        Step("local search", local.run, can_prove=False, code=local.code),
        Step("branch and bound", tree.run, code=KNAPSACKS),
    ]
    is_tiny = len(goal.jobs()) <= STEPS.few_jobs
    return [*first, full_model, *compiled] if is_tiny else [*first, *compiled, full_model]


def _decomposition(
    goal: Goal, benders: Benders, local: LocalSearch, is_wanted: Callable[[], bool]
) -> list[Step]:
    """The steps that use the load model. Where cost depends on time, sites alone say too little."""
    iteration = BendersIteration(goal, benders, local)
    at_once = goal.is_timed or suits_branching(goal)
    runs: dict[str, Callable[[Turn], object]] = {"linear relaxation": iteration.relax}
    if not (at_once or isinstance(goal, MostJobs)):
        runs["home decomposition"] = HomeDecomposition(goal, benders).run
    if not goal.is_timed:
        runs |= {"master": iteration.choose, "subproblem": iteration.schedule}
    steps = [Step(name, run, is_wanted) for name, run in runs.items()]
    if not at_once:
        steps.append(Step("neighbourhood search", iteration.improve, is_wanted, can_prove=False))
    full_model = FullModelStep(goal, benders, iteration, local, at_once)
    return [*steps, Step("full model", full_model.run, is_wanted)]


def solver_for(search: Search) -> Callable[[], None]:
    """A function that works on the search by decomposition alone, going on from its last call."""
    benders = Benders(search)

    def solve() -> None:
        goal = MostJobs(search) if search.required is None else LeastCost(search)
        steps = _decomposition(goal, benders, LocalSearch(goal, search.deadline), lambda: True)
        take_turns(goal, with_first_slices(goal, steps), search.deadline)

    return solve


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
        has_rows = self.decomposition() and not self._benders.is_slow
        is_stuck = (table.is_heavy_tailed or goal.is_timed) and self._is_stuck_above(TIME.wide_gap)
        return isinstance(goal, LeastPlacementCost) or not has_rows or is_stuck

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
