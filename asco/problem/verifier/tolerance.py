"""How much error in time the verifier puts down to floating point. The methods never see this."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from asco.problem.instance import Instance, Job
from asco.problem.numbers import NOISE

_MOST_OF_PHASE = 1e-6
# A program that counts the whole horizon in some 15 digits, as asco may, rounds by this much of it.
_HORIZON_ROUNDING = 2e-14
_MOST_ROUNDING_OF_PHASE = 1e-4
_FAR_DEADLINE = 10


class Tolerance(NamedTuple):
    """For one phase of one job. No other job can raise any of these beyond the job's own limits."""

    overlap: float
    """How long it may share a resource."""
    timing: float
    """How far its length, its window and its order may be off."""
    window: float
    """How much wider its window counts when all the work on a resource is added up."""


class Tolerances:
    def __init__(self, instance: Instance) -> None:
        self._slot = instance.slot
        self._horizon = _useful_horizon(instance)

    def of(self, job: Job, length: float, moments: Sequence[float]) -> Tolerance:
        """For a phase of this length, in a job whose pieces have these ends."""
        resolution = 4 * math.ulp(max(map(abs, moments), default=job.arrival))
        if self._slot is not None:
            return Tolerance(*[resolution + NOISE * self._slot] * 3)
        of_window = NOISE * min(job.deadline - job.arrival, self._horizon)
        own = resolution + min(of_window, _MOST_OF_PHASE * length)
        own_limit = _MOST_ROUNDING_OF_PHASE * length + NOISE * (job.deadline - job.arrival)
        rounding = min(_HORIZON_ROUNDING * self._horizon, own_limit)
        return Tolerance(own, own + rounding, resolution + of_window)


def _useful_horizon(instance: Instance) -> float:
    """The span of the instance, not counting deadlines too far off to matter."""
    if not instance.jobs:
        return 0.0
    capacity = min(site.capacity for site in instance.sites)
    per_core = min(site.capacity / (site.cores or 1) for site in instance.sites)
    rate = min(min(site.bandwidth_in, site.bandwidth_out) for site in instance.sites)
    work = 0.0
    for job in instance.jobs:
        speed = min(capacity, per_core * job.cores) if job.cores else capacity
        compute = max([job.workload / speed, *(job.runtimes or {}).values()])
        work += min(job.data / rate + compute, job.deadline - job.arrival)
    arrivals = [job.arrival for job in instance.jobs]
    if "series" in instance.fleet_fields:
        work = math.inf  # Any wait may pay.
    end = min(max(job.deadline for job in instance.jobs), max(arrivals) + _FAR_DEADLINE * work)
    return end - min(arrivals)
