"""Answers any question in stages, one objective each: first the most jobs, then the least cost.

One objective with a big weight on admission would leave the solver's tolerances to that weight,
and none to the cost.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from asco.core.arrays import Ints
from asco.core.search import Search
from asco.exact.whole_costs import whole_costs
from asco.formulations.time_indexed import TimeIndexed
from asco.problem.result import OPTIMALITY_TOLERANCE, relative_gap

# If the count is still open after this share of the time, the cost gets its turn.
_ADMISSION_SHARE = 0.8


@dataclass(frozen=True, eq=False, kw_only=True)
class Stage:
    """One solve: minimise `objective` over the first columns, for a weight of at least `least`."""

    objective: Ints
    least: int
    deadline: float
    prove: Callable[[float], None]
    """Takes a whole lower bound on the objective, or infinity if there is no solution."""
    is_settled: Callable[[], bool]
    """Whether the stage has done enough."""

    def remaining(self) -> float:
        return max(0.0, self.deadline - time.monotonic())


StageSolver = Callable[[Stage], None]
"""Offers the plans that it finds to the search, and its bounds to `Stage.prove`."""


def answer(search: Search, solve: StageSolver, slots: TimeIndexed | None) -> None:
    """Work on the search's question until it is done. A tariff needs the model's `slots`."""
    for share in (_ADMISSION_SHARE, 1.0):
        if not search.done and not _count_is_settled(search):
            solve(_admission_stage(search, share))
        _lower_cost(search, solve, slots)


def _count_is_settled(search: Search) -> bool:
    return search.at_least is not None or search.admission_gap <= search.settings.gap_limit


def _admission_stage(search: Search, share: float) -> Stage:
    least = search.target

    def prove(bound: float) -> None:
        search.prove_admitted(least - 1 if bound == math.inf else -int(bound))

    return Stage(
        objective=-search.table.weight[search.table.job],
        least=least,
        deadline=time.monotonic() + share * search.remaining(),
        prove=prove,
        is_settled=lambda: _count_is_settled(search),
    )


def _lower_cost(search: Search, solve: StageSolver, slots: TimeIndexed | None) -> None:
    """Solve again whenever the answer found calls for another count or a finer unit of cost."""
    previous = None
    while not search.done and not _cost_is_settled(search):
        stage = _cost_stage(search, slots)
        posed = (stage.least, stage.objective.tobytes())
        if posed == previous:
            return
        previous = posed
        solve(stage)


def _cost_is_settled(search: Search) -> bool:
    limit = max(search.settings.gap_limit, OPTIMALITY_TOLERANCE / 2)
    bound = search.cost_bound
    return search.plan is not None and relative_gap(search.cost - bound, bound) <= limit


def _cost_stage(search: Search, slots: TimeIndexed | None) -> Stage:
    costs, least = whole_costs(search.table, search.plan, slots), search.target

    def prove(bound: float) -> None:
        if bound == math.inf:
            search.prove_admitted(least - 1)
        else:
            search.prove_cost(least, costs.cost(bound))

    return Stage(
        objective=costs.units,
        least=least,
        deadline=search.settings.deadline,
        prove=prove,
        is_settled=lambda: search.target > least or _cost_is_settled(search),
    )
