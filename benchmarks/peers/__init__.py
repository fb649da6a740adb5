"""What one would write without asco, on the same terms as `milp` and `cpsat`.

Each peer gets asco's option table, so options that cannot work are left out and windows are
trimmed. It gets the solver options, threads and limit of the asco method that uses its solver, and
the same stages: the most jobs, then the least cost. Building the model counts against the limit.
Those options were chosen for asco's models, so each peer has an `Untuned` form without them.
"""

import math
import time
from typing import NamedTuple, Protocol

from asco.core.plan import Plan, cost_of
from asco.core.search import Search
from asco.exact.params import TIME


class Outcome(NamedTuple):
    """The best plan, and a lower bound on the objective: infinite if there is no plan."""

    plan: Plan | None = None
    bound: float = -math.inf


class Model(Protocol):
    """Is made from a `Search`, which gives it the table and the settings and nothing else."""

    def most_jobs(self, seconds: float) -> Outcome:
        """Minimises the weight admitted, negated."""

    def least_cost(self, weight: int, seconds: float) -> Outcome:
        """With at least this weight admitted, starting from the last plan found."""


class Answer(NamedTuple):
    plan: Plan | None
    admitted_bound: int
    cost_bound: float


def answer(model: Model, search: Search) -> Answer:
    def remaining() -> float:
        return max(search.settings.deadline - time.monotonic(), 0.01)

    table, plans, floor = search.table, [], -math.inf
    least, most = search.at_least or 0, table.placeable_weight
    # The second round uses the time that is left if the cost is proved before the count.
    for share in (TIME.weight_share_in_one_solve, 1.0):
        if search.at_least is None:
            plan, bound = model.most_jobs(share * remaining())
            least = max(least, table.weight_of(plan or {}))
            most = math.floor(min(most, 1e-6 - bound))
            plans.append(plan)
        plan, bound = model.least_cost(least, remaining())
        plans.append(plan)
        floor = max(floor, bound)
        if least >= most or time.monotonic() >= search.settings.deadline:
            break
    found = [plan for plan in plans if plan is not None]
    best = min(found, key=lambda plan: (-table.weight_of(plan), cost_of(table, plan)), default=None)
    return Answer(best, most, floor)
