"""The state of one solve: its question, its limits, the best plan and what is proved so far.

A method is a function `run(search)`. It offers plans and reports proofs as it finds them, so
that whenever it is stopped the best answer is already here. It never decides the status.
"""

import math
import time
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from asco.core.arrays import Ints
from asco.core.budget import Budget
from asco.core.costs import total
from asco.core.options import OptionTable
from asco.core.plan import Plan, costs_in
from asco.core.proofs import PlacementProof, Proofs
from asco.problem.instance import Instance
from asco.problem.result import OPTIMALITY_TOLERANCE, Progress, Status, relative_gap

_EARLIER_PLANS_KEPT = 8
_NOISE = 1e-12  # Of the cost itself, never of the costs that it is the sum of.


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to search. `deadline` is a moment on `time.monotonic`."""

    deadline: float = math.inf
    gap_limit: float = 0.0
    threads: int = 1
    seed: int = 0
    solver: str | None = None
    max_model_size: int | None = None
    progress: Callable[[Progress], None] | None = None
    started: float = field(default_factory=time.monotonic)


class Search(Budget):
    """One solve in progress. It asks for the least cost of `at_least` jobs, or if None the most.

    Here and in all methods, jobs count by their weight in the table. Only `snapshot` gives the
    instance's.
    """

    def __init__(
        self, instance: Instance, table: OptionTable, at_least: int | None, settings: Settings
    ) -> None:
        super().__init__(settings.deadline, settings.threads, settings.seed)
        self.instance = instance
        self.table = table
        self.at_least = at_least
        self.settings = settings
        self.plan: Plan | None = None
        """The best plan that answers the question."""
        self.admitted, self.cost = 0, math.inf
        self.fullest: Plan = {}
        """The plan with the most jobs, even if they are too few."""
        self.most_found = 0
        self.reasons: Mapping[int, str] = {}
        self.proves = False
        """Whether the method is exact. A heuristic claims no bounds, however plain."""
        self.proofs = Proofs(table)
        self.earlier_plans = deque[Plan](maxlen=_EARLIER_PLANS_KEPT)
        """The best plans before this one, which replace it if it turns out invalid."""
        self.faults = 0
        self.callback_error: Exception | None = None
        self.offer({})

    @property
    def done(self) -> bool:
        """Whether to stop: time is up, or the answer is as good as was asked for."""
        return self.remaining() <= 0 or self.is_settled

    @property
    def is_settled(self) -> bool:
        return self.status in ("optimal", "infeasible") or self.within_gap

    @property
    def target(self) -> int:
        """The number of jobs to which the cost bound refers."""
        if self.at_least is None:
            return max(self.admitted, self.table.required_weight)
        return self.at_least

    @property
    def admission_gap(self) -> float:
        """The share of the bound on the weight that the fullest plan lacks."""
        if self.most_found < self.table.required_weight:
            return math.inf
        bound = self.admitted_bound
        return relative_gap(bound - self.most_found, self.table.stated_weight(bound))

    @property
    def admitted_bound(self) -> int:
        return self.proofs.admitted_bound

    @property
    def cost_bound(self) -> float:
        return self._up_to_cost(self.proofs.cost_bound(self.target))

    @property
    def placement_bound(self) -> float:
        """A lower bound on the cost of any schedule of exactly the best plan's jobs."""
        return self._up_to_cost(self.proofs.placement_bound(list(self.plan or ())))

    @property
    def status(self) -> Status:
        if self.plan is None:
            return "infeasible" if self.proves and self.admitted_bound < self.target else "unknown"
        if not self.proves or (self.at_least is None and self.admitted < self.admitted_bound):
            return "feasible"
        bound = self.cost_bound
        is_tight = self.cost - bound <= OPTIMALITY_TOLERANCE * min(abs(bound), abs(self.cost))
        return "optimal" if is_tight else "feasible"

    @property
    def within_gap(self) -> bool:
        limit = self.settings.gap_limit
        if self.plan is None or not self.proves or limit <= 0:
            return False
        if self.at_least is None and self.admission_gap > limit:
            return False
        return relative_gap(self.cost - self.cost_bound, self.cost_bound) <= limit

    def offer(self, plan: Plan, reasons: Mapping[int, str] | None = None) -> bool:
        """Keep a copy of this valid plan if it is the best so far, and say whether it is.

        `reasons` says, by job, why the method left it out. Where the question asks for fewer
        jobs than the plan has, the dearest are dropped.
        """
        table, count = self.table, self.table.weight_of(plan)
        if count > self.most_found:
            self.fullest, self.most_found = dict(plan), count
        costs = dict(zip(plan, costs_in(table, plan).tolist(), strict=True))
        self.proofs.witness(list(costs), list(costs.values()))
        if count < self.target:
            return False
        if self.at_least is not None and count > self.at_least:
            count -= _drop_dearest(costs, table.weight, count - self.at_least)
        cost = total(costs.values(), table.cost_grain)
        admits_more = self.at_least is None and count > self.admitted
        improved = (
            admits_more
            or cost < self.cost
            or (cost == self.cost and not self.plan and bool(costs or reasons))
        )
        if improved:
            self.earlier_plans += [self.plan] if self.plan else []
            # One statement, so that Ctrl-C cannot part a plan from its cost.
            self.plan, self.admitted, self.cost = {job: plan[job] for job in costs}, count, cost
            self.reasons = reasons or {}
            self.proofs.check_placement(list(costs), cost)
        return self._tell(improved)

    def retract(self) -> None:
        """Drop the best plan, which has turned out invalid, for the one before it."""
        self.plan, self.admitted, self.cost = None, 0, math.inf
        self.fullest, self.most_found = {}, 0
        self.offer(self.earlier_plans.pop() if self.earlier_plans else {})

    def prove_admitted(self, bound: int) -> None:
        """Record that no schedule admits more than `bound` jobs."""
        self._tell(self.proofs.prove_admitted(bound))

    def prove_cost(self, at_least: int, bound: float) -> None:
        """Record that no schedule of `at_least` jobs or more costs less than `bound`."""
        self._tell(self.proofs.prove_cost(at_least, bound))

    def prove_cost_line(self, base: float, per_weight: float) -> None:
        """Record that a weight of k costs at least `base + per_weight * k`, with a slope >= 0."""
        self._tell(self.proofs.prove_costs(base + per_weight * self.proofs.counts))

    def prove_placement(self, proof: PlacementProof) -> None:
        jobs = list(self.plan or ())
        is_new = self.proofs.prove_placement(proof, jobs)
        self.proofs.check_placement(jobs, self.cost)
        self._tell(is_new)

    def snapshot(self) -> Progress:
        has_cost_bound = self.proves and self.status != "infeasible" and self.cost_bound > -math.inf
        has_placement_bound = has_cost_bound and self.plan is not None
        most = self.table.stated_weight(self.admitted_bound)
        return Progress(
            seconds=time.monotonic() - self.settings.started,
            admitted=None if self.plan is None else self.table.stated_weight(self.admitted),
            cost=None if self.plan is None else self.cost,
            admitted_bound=most if self.proves and most >= 0 else None,
            cost_bound=self.cost_bound if has_cost_bound else None,
            placement_bound=self.placement_bound if has_placement_bound else None,
        )

    def _up_to_cost(self, bound: float) -> float:
        is_reached = bound > self.cost or math.isclose(bound, self.cost, rel_tol=_NOISE)
        return self.cost if is_reached else bound

    def _tell(self, improved: bool) -> bool:
        if improved and self.settings.progress is not None:
            state = self.snapshot()
            try:
                self.settings.progress(state)
            except Exception as error:
                self.callback_error = error
                raise
        return improved


def search_for(
    instance: Instance, table: OptionTable, at_least: int | None, settings: Settings
) -> Search:
    """The search for a question whose weight is the instance's."""
    asked = None if at_least is None else table.table_weight(at_least)
    return Search(instance, table, asked, settings)


def _drop_dearest(costs: dict[int, float], weight: Ints, spare: int) -> int:
    """Drops the dearest jobs, up to a weight of `spare`, and returns the weight dropped."""
    left = spare
    for job in sorted(costs, key=lambda job: costs[job] / weight.item(job))[::-1]:
        if costs[job] > 0 and weight.item(job) <= left:
            left -= weight.item(job)
            del costs[job]
    return spare - left
