"""What is known of c*(k), the least cost of admitting at least k jobs, for every k at once.

Gaps and the frontier ask many related questions about one instance. Every schedule and proof
is kept here, and carried to the other counts by one fact: a schedule without its dearest job is
still a schedule. So a schedule bounds c* from above at every smaller k, and c*(k + 1) is at
least c*(k) plus the (k + 1)th smallest of the jobs' least costs.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module

import numpy as np

from asco.core.arrays import Mask
from asco.core.costs import ROUNDING, Totals
from asco.core.methods import EXACT_METHODS, METHODS
from asco.core.options import OptionTable
from asco.core.plan import Plan, costs_in, verified_schedule
from asco.core.proofs import Proofs
from asco.core.search import Search, Settings
from asco.errors import InputError
from asco.problem.instance import Instance
from asco.problem.result import OPTIMALITY_TOLERANCE
from asco.solving import available_cores


class Prover:
    """An exact method with its settings, checked."""

    def __init__(
        self, method: str, time_limit: float | None, threads: int | None, seed: int
    ) -> None:
        if method not in EXACT_METHODS:
            choices = ", ".join(EXACT_METHODS)
            raise InputError(f"reference: {method!r} is not an exact method; use one of {choices}")
        if time_limit is not None and not time_limit >= 0:
            raise InputError(f"time_limit: must be 0 or more, not {time_limit}")
        if threads is not None and not 1 <= threads <= 1024:
            raise InputError(f"threads: must be from 1 to 1024, not {threads}")
        if not 0 <= seed < 2**31:
            raise InputError(f"seed: must be from 0 to {2**31 - 1}, not {seed}")
        self.method = method
        self.time_limit = math.inf if time_limit is None else time_limit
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
        return 0.0 if len(self.fullest) >= self.admitted_bound else super().remaining()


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
        self._upper = np.full(len(table.placeable) + 1, np.inf)
        self._plans: dict[int, Plan] = {}
        self.most_found = 0
        self.add({})

    def within(self, rows: Mask) -> "CostCurve":
        """The curve of these rows of the table."""
        return self if rows.all() else CostCurve(self.instance, self.table.select(rows), self)

    @property
    def admitted_bound(self) -> int:
        """No schedule admits more."""
        own = self._proofs.admitted_bound
        return min(own, self.parent.admitted_bound) if self.parent else own

    def cost(self, count: int) -> float:
        """The cheapest known schedule of at least `count` jobs; infinite if there is none."""
        return float(self._upper[count])

    def bound(self, count: int) -> float:
        """No schedule of at least `count` jobs costs less."""
        inherited = self.parent.bound(count) if self.parent else -math.inf
        return min(max(self._proofs.cost_bound(count), inherited), self.cost(count))

    def is_proved(self, count: int | None) -> bool:
        """Whether c*(count) is known; for None, whether the most admissible is."""
        if count is None:
            return self.most_found == self.admitted_bound
        cost, bound = self.cost(count), self.bound(count)
        return cost - bound <= OPTIMALITY_TOLERANCE * min(abs(cost), abs(bound))

    def witness(self, jobs: Sequence[int], costs: Sequence[float]) -> None:
        """Hold all proofs against a valid schedule with these costs, even if it makes no plan."""
        self._proofs.witness(jobs, costs)
        if self.parent:
            self.parent.witness(jobs, costs)

    def add(self, plan: Plan) -> None:
        """Take note of a valid plan."""
        costs = costs_in(self.table, plan)
        sums = Totals(costs, self.table.weight[list(plan)], self.table.cost_grain).costs
        better = np.flatnonzero(sums < self._upper[: len(sums)])
        self._upper[better] = sums[better]
        self._plans |= dict.fromkeys(better.tolist(), plan)
        self.most_found = max(self.most_found, len(plan))
        self._proofs.witness(list(plan), costs)
        if self.parent:
            self.parent.add(plan)

    def solve(self, count: int | None, prover: Prover, seconds: float) -> bool:
        """Search for c*(count), or with None for the most admissible.

        Returns whether time ran out, so that more of it could help.
        """
        kind = _CountSearch if count is None else Search
        search = kind(self.instance, self.table, count, prover.settings_for(seconds))
        search.proves = True
        known = self.most_found if count is None else min(count, self.most_found)
        search.offer(self._plans[known])
        search.prove_admitted(self.admitted_bound)
        search.prove_cost(known, self.bound(known))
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
        if len(search.fullest) > len(search.plan or ()):
            found.append(search.fullest)
        for plan in found:
            verified_schedule(self.instance, self.table, plan, method)
            self.add(plan)
        proofs, cheapest = self._proofs, self._proofs.cheapest.costs
        proofs.prove_admitted(search.admitted_bound)
        proved = np.maximum(proofs.lower, search.proofs.lower)[: len(cheapest)]
        excess = proved - cheapest - ROUNDING * (np.abs(proved) + np.abs(cheapest))
        carried = cheapest + np.maximum.accumulate(excess) - ROUNDING * np.abs(cheapest)
        proofs.prove_costs(np.maximum(proved, carried))
