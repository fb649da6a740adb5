"""The steps of `auto`: which a goal gets, and in what order."""

from collections.abc import Callable
from functools import partial

from asco.bounds.knapsacks import KNAPSACKS
from asco.bounds.lagrangian import LAGRANGIAN
from asco.core.search import Search
from asco.exact.auto.benders import Benders
from asco.exact.auto.benders.iteration import BendersIteration
from asco.exact.auto.bin_packing import BinPackingBound
from asco.exact.auto.branch_and_bound import BranchAndBound
from asco.exact.auto.conditions import Conditions, suits_branching
from asco.exact.auto.full_model import FullModelStep
from asco.exact.auto.home_decomposition import HomeDecomposition
from asco.exact.auto.lagrangian import LagrangianSteps
from asco.exact.auto.largest_jobs import LargestJobs
from asco.exact.auto.local_search import LocalSearch
from asco.exact.goals import Goal, LeastCost, LeastPlacementCost, MostJobs
from asco.exact.params import STEPS
from asco.exact.time_sharing import Step, Turn, take_turns, with_first_slices
from asco.solvers.compiled_code import CompiledCode


def steps_for(goal: Goal, wants: Conditions, benders: Benders, local: LocalSearch) -> list[Step]:
    packing = BinPackingBound(goal)
    steps = [Step("bin packing", packing.run, packing.is_untried, can_prove=False)]
    if wants.branching:
        steps += _with_branching(goal, benders, local)
    else:
        steps += _without_branching(goal, wants, benders, local)
    return with_first_slices(goal, steps, wants.branching)


def _without_branching(
    goal: Goal, wants: Conditions, benders: Benders, local: LocalSearch
) -> list[Step]:
    lagrangian, largest = LagrangianSteps(goal, local), LargestJobs(goal, solver_for, local)
    helper, pricing = partial(Step, can_prove=False), CompiledCode(LAGRANGIAN)
    steps = [
        helper("Lagrangian bound", lagrangian.raise_bound, wants.lagrangian_bound, code=pricing),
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
        Step("branch and bound", tree.run, code=CompiledCode(KNAPSACKS)),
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
    if not at_once:
        runs["home decomposition"] = HomeDecomposition(goal, benders).run
    if not goal.is_timed:
        runs |= {"master": iteration.choose, "subproblem": iteration.schedule}
    steps = [Step(name, run, is_wanted) for name, run in runs.items()]
    if not at_once:
        steps.append(Step("neighbourhood search", iteration.improve, is_wanted, can_prove=False))
    return [*steps, Step("full model", FullModelStep(iteration, at_once).run, is_wanted)]


def solver_for(search: Search) -> Callable[[], None]:
    """A function that works on the search by decomposition alone, going on from its last call."""
    benders = Benders(search)

    def solve() -> None:
        goal = MostJobs(search) if search.at_least is None else LeastCost(search)
        steps = _decomposition(goal, benders, LocalSearch(goal, search.deadline), lambda: True)
        take_turns(goal, with_first_slices(goal, steps), search.deadline)

    return solve
