"""One method's score on one instance."""

from dataclasses import dataclass, field
from typing import Literal

from asco.analysis.records import CERTIFIED_ONLY, FLEET_ONLY, IF_FILLED
from asco.problem.instance import Aim

Outcome = Literal["scored", "invalid", "failed"]


@dataclass(frozen=True, kw_only=True)
class GapRow:
    """How far one schedule lies from the best possible.

    Gaps are fractions. Each is measured against the bound beside it, so it is exact if `proved`
    and an upper limit otherwise. A cost gap against a reference of 0 is infinite. Only a row
    whose `outcome` is `scored` has figures; otherwise `error` says why not. Jobs count by
    weight, except in `jobs` and `admitted_jobs`.
    """

    instance: str
    method: str
    outcome: Outcome = "scored"
    admitted: int | None = None
    admitted_jobs: int | None = field(default=None, metadata=FLEET_ONLY)
    """Only where jobs have weights, as is `total_weight`."""
    cost: float | None = None
    admission_gap: float | None = None
    cost_gap: float | None = None
    placement_gap: float | None = None
    proved: bool = False
    """Whether all three gaps are exact. The next three say it of each."""
    admission_proved: bool = False
    cost_proved: bool = False
    placement_proved: bool = False
    admitted_bound: int | None = None
    """No schedule admits more."""
    cost_bound: float | None = None
    """No schedule of at least `admitted` jobs costs less."""
    placement_bound: float | None = None
    """No schedule of the very same jobs costs less."""
    certified_admitted_bound: int | None = field(default=None, metadata=CERTIFIED_ONLY)
    """Where certificates are kept: what they prove of each of the three bounds."""
    certified_cost_bound: float | None = field(default=None, metadata=CERTIFIED_ONLY)
    certified_placement_bound: float | None = field(default=None, metadata=CERTIFIED_ONLY)
    selection_admission_gap: float | None = None
    """For the paper's heuristic: the part of `admission_gap` that its choice of sites forces."""
    scheduling_admission_gap: float | None = None
    selection_cost_gap: float | None = None
    scheduling_cost_gap: float | None = None
    split_proved: bool | None = None
    sites: int | None = None
    jobs: int | None = None
    total_weight: int | None = field(default=None, metadata=FLEET_ONLY)
    slot: float | None = None
    preemptive: bool | None = None
    carbon_price: float | None = field(default=None, metadata=FLEET_ONLY)
    minimise: Aim | None = field(default=None, metadata=FLEET_ONLY)
    """Like `carbon_price`, only where it changes what the cost is."""
    seconds: float | None = None
    """The method's own running time, without that of the references."""
    error: str | None = None
    violations: tuple[str, ...] = ()
    """The rules that an invalid schedule breaks."""
    online: str | None = field(default=None, metadata=IF_FILLED)
    """For a replay: when the method was called, and what it saw."""
    timed_by: str | None = field(default=None, metadata=IF_FILLED)
    """Where only sites were given: the method that found their schedule."""
