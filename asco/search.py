"""The state of one solve: its question, its limits, the best plan and what is proved so far.

A method is a function `run(search)`. It offers plans and reports proofs as it finds them, so
that whenever it is stopped the best answer is already here. It never decides the status.
"""

import math
import time
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from asco.errors import BoundWarning
from asco.instance import Instance
from asco.options import OptionTable
from asco.plan import Plan, options_in
from asco.result import OPTIMALITY_TOLERANCE, Progress, Status, relative_gap

# Sums of costs with both signs can cancel to 0, where a relative tolerance means nothing.
_CANCELLATION_NOISE = 1e-12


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


class Search:
    """`required` is the least number of jobs to admit at least cost; None asks for the most."""

    def __init__(
        self, instance: Instance, table: OptionTable, required: int | None, settings: Settings
    ) -> None:
        self.instance = instance
        self.table = table
        self.required = required
        self.settings = settings
        self.plan: Plan | None = None
        """The best plan that answers the question."""
        self.cost = math.inf
        self.fullest: Plan = {}
        """The plan with the most jobs, even if they are too few."""
        self.reasons: Mapping[int, str] = {}
        self.solver: str | None = None
        self.packages: list[str] = []
        self.interrupted = False
        self.proves = False
        """Whether the method is exact. A heuristic claims no bounds, however plain."""
        self._cost_noise = 0.0
        least = np.sort(table.least_per_job(table.cost)[table.placeable])
        self._cheapest_sums = np.concatenate([[0.0], np.cumsum(least)])
        self._gainful_jobs = int((least < 0).sum())
        self.admitted_bound = len(table.placeable)
        self._cost_bounds: dict[int, float] = {}
        self._cost_lines: list[tuple[float, float]] = []
        self.offer({})

    def remaining(self) -> float:
        """Seconds left, which may be infinite."""
        return 0.0 if self.interrupted else max(0.0, self.settings.deadline - time.monotonic())

    @property
    def done(self) -> bool:
        """Whether to stop: time is up, or the answer is as good as was asked for."""
        return self.remaining() <= 0 or self.status in ("optimal", "infeasible") or self.within_gap

    @property
    def target(self) -> int:
        """The number of jobs to which the cost bound refers."""
        return len(self.plan or ()) if self.required is None else self.required

    @property
    def cost_bound(self) -> float:
        bound = self.cost_bound_at(self.target)
        return self.cost if bound >= self.cost - self._cost_noise else bound

    def cost_bound_at(self, count: int) -> float:
        """No schedule of at least `count` jobs costs less."""
        if count >= len(self._cheapest_sums):
            return math.inf
        return max(
            [float(self._cheapest_sums[max(count, self._gainful_jobs)])]
            + [bound for at_least, bound in self._cost_bounds.items() if at_least <= count]
            + [base + per_job * count for base, per_job in self._cost_lines]
        )

    @property
    def status(self) -> Status:
        if self.plan is None:
            return "infeasible" if self.proves and self.admitted_bound < self.target else "unknown"
        if not self.proves or (self.required is None and len(self.plan) < self.admitted_bound):
            return "feasible"
        bound = self.cost_bound
        is_tight = self.cost - bound <= OPTIMALITY_TOLERANCE * min(abs(bound), abs(self.cost))
        return "optimal" if is_tight else "feasible"

    @property
    def within_gap(self) -> bool:
        limit = self.settings.gap_limit
        if self.plan is None or not self.proves or limit <= 0:
            return False
        missing = self.admitted_bound - len(self.plan) if self.required is None else 0
        return (
            relative_gap(missing, self.admitted_bound) <= limit
            and relative_gap(self.cost - self.cost_bound, self.cost_bound) <= limit
        )

    def offer(self, plan: Plan, reasons: Mapping[int, str] | None = None) -> bool:
        """Keep a copy of this valid plan if it is the best so far, and say whether it is.

        `reasons` says, by job, why the method left it out. Where the question asks for fewer
        jobs than the plan has, the dearest are dropped.
        """
        if len(plan) > len(self.fullest):
            self.fullest = dict(plan)
        if len(plan) < self.target:
            return self._check_proofs(improved=False)
        costs = dict(zip(plan, self.table.cost[options_in(self.table, plan)].tolist(), strict=True))
        if self.required is not None:
            for job in sorted(costs, key=costs.__getitem__)[self.required :]:
                if costs[job] > 0:
                    del costs[job]
        cost = math.fsum(costs.values())
        admits_more = self.required is None and len(plan) > self.target
        improved = (
            admits_more
            or cost < self.cost
            or (cost == self.cost and not self.plan and bool(costs or reasons))
        )
        if improved:
            # One statement, so that Ctrl-C cannot part a plan from its cost.
            self.plan, self.cost = {job: plan[job] for job in costs}, cost
            self.reasons = reasons or {}
            self._cost_noise = _CANCELLATION_NOISE * math.fsum(map(abs, costs.values()))
        return self._check_proofs(improved)

    def prove_admitted(self, bound: int) -> None:
        """Record that no schedule admits more than `bound` jobs."""
        if bound < self.admitted_bound:
            self.admitted_bound = bound
            self._check_proofs(improved=True)

    def prove_cost(self, at_least: int, bound: float) -> None:
        """Record that no schedule of `at_least` jobs or more costs less than `bound`."""
        if bound == math.inf:
            self.prove_admitted(at_least - 1)
        elif bound > self.cost_bound_at(at_least):
            self._cost_bounds[at_least] = bound
            self._check_proofs(improved=True)

    def prove_cost_line(self, base: float, per_job: float) -> None:
        """Record that any schedule of k jobs costs at least `base + per_job * k` (per_job >= 0)."""
        self._cost_lines.append((base, per_job))
        self._check_proofs(improved=True)

    def uses(self, solver: str, *packages: str) -> None:
        """Note the solver, and the packages whose versions the result should record."""
        self.solver = solver
        self.packages += [package for package in packages if package not in self.packages]

    def snapshot(self) -> Progress:
        has_cost_bound = self.proves and self.status != "infeasible"
        return Progress(
            seconds=time.monotonic() - self.settings.started,
            admitted=None if self.plan is None else len(self.plan),
            cost=None if self.plan is None else self.cost,
            admitted_bound=self.admitted_bound if self.proves else None,
            cost_bound=self.cost_bound if has_cost_bound else None,
        )

    def _forget_proofs(self) -> None:
        self.admitted_bound = len(self.table.placeable)
        self._cost_bounds.clear()
        self._cost_lines.clear()

    def _check_proofs(self, improved: bool) -> bool:
        slack = OPTIMALITY_TOLERANCE * abs(self.cost) + self._cost_noise
        too_cheap = self.plan is not None and self.cost + slack < self.cost_bound_at(self.target)
        if too_cheap or len(self.fullest) > self.admitted_bound:
            message = "a schedule contradicts a solver's bound; the bounds so far are withdrawn"
            warnings.warn(message, BoundWarning, stacklevel=3)
            self._forget_proofs()
        if improved and self.settings.progress is not None:
            self.settings.progress(self.snapshot())
        return improved
