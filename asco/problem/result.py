"""What a solve gives back."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from asco.problem.instance import Aim

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Objective = Literal["admit", "cost"]
StopReason = Literal["finished", "time limit", "gap limit", "interrupted", "fault"]

OPTIMALITY_TOLERANCE = 1e-6


@dataclass(frozen=True, slots=True)
class Placement:
    """One admitted job: its site, and each phase's pieces as (start, end)."""

    job: str
    site: str
    transfer: tuple[tuple[float, float], ...] = ()
    compute: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True, slots=True)
class Rejection:
    """One job that the schedule leaves out, and why."""

    job: str
    reason: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Progress:
    """The state of a running solve. A value is None until there is one."""

    seconds: float
    admitted: int | None
    cost: float | None
    admitted_bound: int | None
    cost_bound: float | None
    placement_bound: float | None = None


@dataclass(frozen=True, kw_only=True)
class Result:
    """A schedule, what was proved about it, and how it was found.

    No schedule admits more than `admitted_bound`. No schedule that admits at least `admitted`
    jobs (or `admit_at_least`, if given) costs less than `cost_bound`, and no schedule of these
    very jobs less than `placement_bound`. `admitted` and the costs are None when there is no
    schedule. Jobs count by their weight; their number is `len(schedule)`.

    `energy_cost` and `network_cost` are always money. `carbon` is given where a site has a carbon
    intensity. There, and where a site has a series, `baseline_money` and `baseline_carbon` are
    those of the same jobs, each run at home from its arrival. `fleet` says that the instance goes
    beyond the paper's problem, so that the result's files have version 2.
    """

    method: str
    objective: Objective = "admit"
    admit_at_least: int | None = None
    fixed_sites: bool = False
    slot: float | None = None
    preemptive: bool = True
    fleet: bool = False
    minimise: Aim = "cost"
    carbon_price: float = 0.0
    status: Status
    stop_reason: StopReason = "finished"
    admitted: int | None = None
    cost: float | None = None
    energy_cost: float | None = None
    network_cost: float | None = None
    carbon: float | None = None
    baseline_money: float | None = None
    baseline_carbon: float | None = None
    admitted_bound: int | None = None
    cost_bound: float | None = None
    placement_bound: float | None = None
    seconds: float = 0.0
    solver: str | None = None
    versions: Mapping[str, str] = field(default_factory=dict)
    seed: int | None = None
    threads: int | None = None
    schedule: tuple[Placement, ...] = field(default=(), repr=False)
    rejected: tuple[Rejection, ...] = field(default=(), repr=False)

    @property
    def assignment(self) -> dict[str, str]:
        """The site of each admitted job."""
        return {placement.job: placement.site for placement in self.schedule}

    @property
    def admission_gap(self) -> float | None:
        """The share of `admitted_bound` that is not admitted, when admission is the aim."""
        if self.objective != "admit" or self.admitted is None or self.admitted_bound is None:
            return None
        return relative_gap(self.admitted_bound - self.admitted, self.admitted_bound)

    @property
    def cost_gap(self) -> float | None:
        """How far the cost lies above `cost_bound`, as a share of the bound."""
        if self.cost is None or self.cost_bound is None:
            return None
        return relative_gap(self.cost - self.cost_bound, self.cost_bound)

    @property
    def placement_gap(self) -> float | None:
        """How far the cost lies above `placement_bound`, as a share of the bound."""
        if self.cost is None or self.placement_bound is None:
            return None
        return relative_gap(self.cost - self.placement_bound, self.placement_bound)


def relative_gap(shortfall: float, reference: float) -> float:
    """A shortfall as a share of its reference: never negative, infinite against 0."""
    if shortfall <= 0:
        return 0.0
    return shortfall / abs(reference) if 0 < abs(reference) < math.inf else math.inf
