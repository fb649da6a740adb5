"""What is known of c*(k), the least cost of admitting at least k jobs, for every k at once.

Gaps and the frontier ask many related questions about one instance. Every schedule and proof
is kept here, and carried to the other counts by one fact: a schedule without its dearest job is
still a schedule. So a schedule bounds c* from above at every smaller k, and c*(k + 1) is at
least c*(k) plus the (k + 1)th smallest of the jobs' least costs.

Jobs count by weight, so k may run into millions. Only the steps of c* are kept. A curve takes
and gives the instance's weights, and works in the table's, in which required jobs weigh more.
"""

import math
import time
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from typing import NamedTuple

import numpy as np

from asco.core.arrays import Mask
from asco.core.costs import ROUNDING, Totals, total
from asco.core.methods import EXACT_METHODS, METHODS
from asco.core.options import OptionTable
from asco.core.plan import Plan, costs_in, verified_schedule
from asco.core.proofs import Proofs
from asco.core.search import Search, Settings
from asco.errors import InputError
from asco.heuristics.start import starting_plan
from asco.problem.instance import Instance
from asco.problem.result import OPTIMALITY_TOLERANCE, Placement
from asco.problem.verifier import partial_violations, placement_costs
from asco.solving import available_cores, check_limits


class Prover:
    """An exact method with its settings, checked."""

    def __init__(
        self, method: str, time_limit: float | None, threads: int | None, seed: int
    ) -> None:
        if method not in EXACT_METHODS:
            choices = ", ".join(EXACT_METHODS)
            raise InputError(f"reference: {method!r} is not an exact method; use one of {choices}")
        self.method = method
        self.time_limit = check_limits(time_limit, 0, threads, seed)
        self.settings = Settings(threads=threads or min(available_cores(), 8), seed=seed)

    def settings_for(self, seconds: float) -> Settings:
        now = time.monotonic()
        return replace(self.settings, started=now, deadline=now + seconds)

    def run(self, search: Search) -> None:
        module, function = METHODS[self.method].split(":")
        getattr(import_module(module), function)(search)


class _CountSearch(Search):
    """Asks for the most jobs, and stops before their cost is minimised."""

    def remaining(self) -> float:
        return 0.0 if self.most_found >= self.admitted_bound else super().remaining()


class CurveStep(NamedTuple):
    """So many `jobs` of the plan, the cheapest for their weight, count and cost this much."""

    admitted: int
    cost: float
    jobs: int
    plan: Plan


class CostCurve:
    """Bounds on c*(k) for the options of one table.

    A curve with a `parent` has some of the parent's options: it hands up its schedules, and
    takes over the parent's proofs.
    """

    def __init__(
        self, instance: Instance, table: OptionTable, parent: "CostCurve | None" = None
    ) -> None:
        self.instance = instance
        self.table = table
        self.parent = parent
        self._proofs = Proofs(table)
        self._steps: list[CurveStep] = []
        self.add({})

    def within(self, rows: Mask) -> "CostCurve":
        """The curve of these rows of the table."""
        return self if rows.all() else CostCurve(self.instance, self.table.select(rows), self)

    @property
    def steps(self) -> list[CurveStep]:
        """The known schedules that no other beats. Both weight and cost rise."""
        stated = (
            own._replace(admitted=self.table.stated_weight(own.admitted)) for own in self._steps
        )
        return [step for step in stated if step.admitted >= 0]

    @property
    def most_found(self) -> int:
        """The weight of the fullest known schedule; -1 if none has all the required jobs."""
        return self.table.stated_weight(self._steps[-1].admitted)

    @property
    def admitted_bound(self) -> int:
        """No schedule admits more; -1 if there is none."""
        return self.table.stated_weight(self._most_possible())

    def cost(self, count: int) -> float:
        """The cheapest known schedule of at least `count` jobs; infinite if there is none."""
        return self._cost(self.table.table_weight(count))

    def schedule(self, count: int) -> tuple[Placement, ...] | None:
        """The schedule that has `cost(count)`, if there is one."""
        if self.cost(count) == math.inf:
            return None
        table, (*_, size, plan) = self.table, self._step(self.table.table_weight(count))
        jobs = np.array(list(plan), np.int64)
        order = Totals(costs_in(table, plan), table.weight[jobs], table.cost_grain).order
        kept = {job: plan[job] for job in jobs[order[:size]].tolist()}
        return verified_schedule(self.instance, table, kept, "the reference")

    def bound(self, count: int) -> float:
        """No schedule of at least `count` jobs costs less."""
        return self._bound(self.table.table_weight(count))

    def is_proved(self, count: int | None) -> bool:
        """Whether c*(count) is known; for None, whether the most admissible is."""
        if count is None:
            return self.most_found == self.admitted_bound
        cost, bound = self.cost(count), self.bound(count)
        return cost - bound <= OPTIMALITY_TOLERANCE * min(abs(cost), abs(bound))

    def take(self, schedule: Sequence[Placement]) -> float:
        """Take note of a valid schedule, less any jobs that have no option here. Gives its cost."""
        instance, table = self.instance, self.table
        places = ((instance.job_index[p.job], instance.site_index[p.site]) for p in schedule)
        found = zip((table.find(*place) for place in places), schedule, strict=True)
        kept = {row: placement for row, placement in found if row is not None}
        costs = table.cost[list(kept)].tolist()
        if table.tariff is not None:
            costs = [placement_costs(instance, placement).cost for placement in kept.values()]
        # On coarser slots, phases are too long for a plan, and meet other prices of a tariff.
        if not partial_violations(instance, schedule):
            self.add(starting_plan(instance, table, schedule))
        elif table.tariff is not None:
            return math.fsum(costs)
        self._witness(table.job[list(kept)].tolist(), costs)
        return total(costs, table.cost_grain)

    def add(self, plan: Plan) -> None:
        """Take note of a valid plan."""
        costs = costs_in(self.table, plan)
        sums = Totals(costs, self.table.weight[list(plan)], self.table.cost_grain)
        firsts = enumerate(zip(sums.counts.tolist(), sums.costs.tolist(), strict=True))
        known = self._steps + [CurveStep(count, cost, jobs, plan) for jobs, (count, cost) in firsts]
        steps: list[CurveStep] = []
        for step in sorted(known, key=lambda step: (-step.admitted, step.cost)):
            if not steps or step.cost < steps[-1].cost:
                steps.append(step)
        self._steps = steps[::-1]
        self._proofs.witness(list(plan), costs)
        if self.parent:
            self.parent.add(plan)

    def solve(self, count: int | None, prover: Prover, seconds: float) -> bool:
        """Search for c*(count), or with None for the most admissible.

        Returns whether time ran out, so that more of it could help.
        """
        kind, known, asked = Search, self._steps[-1].admitted, None
        if count is None:
            kind = _CountSearch
        else:
            known = min(known, asked := self.table.table_weight(count))
        search = kind(self.instance, self.table, asked, prover.settings_for(seconds))
        search.proves = True
        search.offer(self._step(known).plan)
        search.prove_admitted(self._most_possible())
        search.prove_cost(known, self._bound(known))
        try:
            prover.run(search)
        except KeyboardInterrupt:
            search.interrupted = True
        self._learn(search, prover.method)
        if search.interrupted:
            raise KeyboardInterrupt
        return not self.is_proved(count) and search.remaining() < seconds / 2

    def _learn(self, search: Search, method: str) -> None:
        found = [search.plan] if search.plan else []
        if search.most_found > search.admitted:
            found.append(search.fullest)
        for plan in found:
            verified_schedule(self.instance, self.table, plan, method, is_partial=True)
            self.add(plan)
        self._proofs.prove_admitted(search.admitted_bound)
        self._carry(search.proofs)

    def _carry(self, other: Proofs) -> None:
        """Take over these bounds, and raise those of greater counts by what more jobs must add."""
        proofs, cheapest = self._proofs, self._proofs.cheapest
        for count in np.setdiff1d(other.counts, proofs.counts).tolist():
            proofs.prove_cost(count, other.cost_bound(count))
        counts = proofs.counts
        proved = np.maximum(
            proofs.lower, other.lower[other.counts.searchsorted(counts, "right") - 1]
        )
        # Jobs leave whole, so what is left of a schedule may overshoot a count by nearly a job.
        overshoot = self.table.weight[self.table.placeable].max(initial=1) - 1
        left = cheapest.reached(np.minimum(counts + overshoot, counts[-1]))
        excess = proved - left - ROUNDING * (np.abs(proved) + np.abs(left))
        alone = cheapest.bound(counts)
        carried = alone + np.maximum.accumulate(excess) - ROUNDING * np.abs(alone)
        proofs.prove_costs(np.maximum(proved, carried))

    def _most_possible(self) -> int:
        own = self._proofs.admitted_bound
        return min(own, self.parent._most_possible()) if self.parent else own

    def _cost(self, weight: int) -> float:
        return self._step(weight).cost if weight <= self._steps[-1].admitted else math.inf

    def _bound(self, weight: int) -> float:
        inherited = self.parent._bound(weight) if self.parent else -math.inf
        return min(max(self._proofs.cost_bound(weight), inherited), self._cost(weight))

    def _step(self, weight: int) -> CurveStep:
        return self._steps[bisect_left(self._steps, weight, key=lambda step: step.admitted)]

    def _witness(self, jobs: Sequence[int], costs: Sequence[float]) -> None:
        self._proofs.witness(jobs, costs)
        if self.parent:
            self.parent._witness(jobs, costs)
