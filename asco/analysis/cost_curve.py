"""What is known of c*(k), the least cost of admitting at least k jobs, for every k at once.

Gaps and the frontier ask many related questions about one instance. Every schedule and proof
is kept here, and carried to the other counts by one fact: a schedule without its dearest job is
still a schedule. So a schedule bounds c* from above at every smaller k, and c*(k + 1) is at
least c*(k) plus the (k + 1)th smallest of the jobs' least costs.
"""

import math
import time
import warnings
from dataclasses import replace
from importlib import import_module

import numpy as np

from asco.clock import Floats
from asco.errors import BoundWarning, InputError, InvalidScheduleError
from asco.instance import Instance
from asco.methods import EXACT_METHODS, METHODS
from asco.options import Mask, OptionTable
from asco.plan import Plan, options_in, to_schedule
from asco.result import OPTIMALITY_TOLERANCE
from asco.search import Search, Settings
from asco.solving import available_cores
from asco.verifier import verify

# Sums of costs with both signs can cancel to 0, where a relative tolerance means nothing.
CANCELLATION_NOISE = 1e-12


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
        least = np.sort(table.least_per_job(table.cost)[table.placeable])
        self._cheapest_sums = _sums_of_at_least(least)
        self._lower = self._cheapest_sums.copy()
        self._upper = np.full(len(least) + 1, np.inf)
        self._noise = np.zeros(len(least) + 1)
        self._plans: dict[int, Plan] = {}
        self._admitted_bound = len(least)
        self.most_found = 0
        self.add({})

    def within(self, rows: Mask) -> "CostCurve":
        """The curve of these rows of the table."""
        return self if rows.all() else CostCurve(self.instance, self.table.select(rows), self)

    @property
    def admitted_bound(self) -> int:
        """No schedule admits more."""
        inherited = self.parent.admitted_bound if self.parent else self._admitted_bound
        return min(self._admitted_bound, inherited)

    def cost(self, count: int) -> float:
        """The cheapest known schedule of at least `count` jobs; infinite if there is none."""
        return float(self._upper[count])

    def bound(self, count: int) -> float:
        """No schedule of at least `count` jobs costs less."""
        inherited = self.parent.bound(count) if self.parent else -math.inf
        return min(max(float(self._lower[count]), inherited), self.cost(count))

    def is_proved(self, count: int | None) -> bool:
        """Whether c*(count) is known; for None, whether the most admissible is."""
        if count is None:
            return self.most_found == self.admitted_bound
        cost, bound = self.cost(count), self.bound(count)
        slack = OPTIMALITY_TOLERANCE * min(abs(cost), abs(bound)) + float(self._noise[count])
        return cost - bound <= slack

    def add(self, plan: Plan) -> None:
        """Take note of a valid plan."""
        costs = np.sort(self.table.cost[options_in(self.table, plan)])
        sums = _sums_of_at_least(costs)
        better = np.flatnonzero(sums < self._upper[: len(sums)])
        self._upper[better] = sums[better]
        self._noise[better] = CANCELLATION_NOISE * (sums[better] - 2 * costs[costs < 0].sum())
        self._plans |= dict.fromkeys(better.tolist(), plan)
        self.most_found = max(self.most_found, len(plan))
        self._check_proofs()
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
        self._admitted_bound = min(self._admitted_bound, search.admitted_bound)
        proved = np.maximum(self._lower, [search.cost_bound_at(k) for k in range(len(self._lower))])
        carried = self._cheapest_sums + np.maximum.accumulate(proved - self._cheapest_sums)
        self._lower = np.maximum(proved, carried)
        found = [search.plan] if search.plan else []
        if len(search.fullest) > len(search.plan or ()):
            found.append(search.fullest)
        for plan in found:
            if broken := verify(self.instance, to_schedule(self.instance, self.table, plan)):
                raise InvalidScheduleError(
                    f"{method} made an invalid schedule: {broken[0].message}"
                )
            self.add(plan)
        self._check_proofs()

    def _check_proofs(self) -> None:
        slack = OPTIMALITY_TOLERANCE * np.abs(self._upper) + self._noise
        if self.most_found > self._admitted_bound or (self._upper + slack < self._lower).any():
            message = "a schedule contradicts a solver's bound; the bounds so far are withdrawn"
            warnings.warn(message, BoundWarning, stacklevel=3)
            self._lower = self._cheapest_sums.copy()
            self._admitted_bound = len(self._lower) - 1


def _sums_of_at_least(costs: Floats) -> Floats:
    """For each k, the least sum of k or more of these ascending costs."""
    sums = np.concatenate([[0.0], np.cumsum(costs)])
    gainful = int((costs < 0).sum())
    sums[:gainful] = sums[gainful]
    return sums
