"""Checks a schedule against the instance alone. It shares no code with the methods."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from asco.instance import Instance, Job
from asco.result import OPTIMALITY_TOLERANCE, Placement, Result

_NOISE = 1e-9
_HORIZON_NOISE = 1e-12
# However long the window or the horizon, noise never excuses a real share of a job or a window.
_MOST_OF_JOB = 1e-6
_MOST_OF_WINDOW = 1e-3

Pieces = Sequence[tuple[float, float]]


@dataclass(frozen=True, slots=True)
class Violation:
    """One broken rule: its short name, the jobs involved, and what is wrong."""

    rule: str
    jobs: tuple[str, ...]
    message: str


class _Booking(NamedTuple):
    start: float
    end: float
    job: str
    noise: float


def verify(instance: Instance, schedule: Result | Iterable[Placement]) -> list[Violation]:
    """Every rule that the schedule breaks; an empty list means that it is valid.

    Given a result, the count and costs that it states are checked too. Its bounds are not.
    """
    violations = broken_rules(instance, schedule)
    if isinstance(schedule, Result):
        violations += _false_claims(instance, schedule)
    return violations


def broken_rules(instance: Instance, schedule: Result | Iterable[Placement]) -> list[Violation]:
    """Like `verify`, but whatever a result states about its schedule is left unchecked."""
    if not isinstance(schedule, Result):
        return list(_Verifier(instance).violations(schedule))
    result = schedule
    violations = verify(instance, result.schedule)
    # A coarser slot holds resources longer than the instance needs, which harms no one.
    if violations and is_coarser(result.slot, instance.slot):
        slotted = verify(replace(instance, slot=result.slot), result.schedule)
        violations = min(violations, slotted, key=len)
    return violations


def is_coarser(slot: float | None, than: float | None) -> bool:
    """Whether `slot` differs from `than`, and each of its boundaries is one of `than` too."""
    if slot is None or not 0 < slot < math.inf:
        return False
    if than is None:
        return True
    ratio = slot / than
    return 1.5 < ratio < math.inf and math.isclose(ratio, round(ratio), rel_tol=1e-12)


def placement_costs(instance: Instance, placement: Placement) -> tuple[float, float]:
    """The energy cost and the network cost of one job at its site."""
    job = instance.jobs[instance.job_index[placement.job]]
    site = instance.sites[instance.site_index[placement.site]]
    home = instance.sites[instance.site_index[job.home]]
    energy = (job.energy_costs or {}).get(site.name, job.workload * site.energy_price)
    return energy, 0.0 if site is home else job.data * (home.price_out + site.price_in)


def schedule_costs(instance: Instance, schedule: Iterable[Placement]) -> tuple[float, float]:
    """The energy cost and the network cost of a schedule."""
    costs = [placement_costs(instance, placement) for placement in schedule]
    return math.fsum(cost[0] for cost in costs), math.fsum(cost[1] for cost in costs)


def _false_claims(instance: Instance, result: Result) -> Iterator[Violation]:
    count = len(result.schedule)
    if result.admitted is not None and result.admitted != count:
        message = f"the result states {result.admitted} admitted jobs, but schedules {count}"
        yield Violation("admitted", (), message)
    required = result.admit_at_least
    if required is None and result.objective == "cost":
        required = len(instance.jobs)
    if result.status in ("optimal", "feasible") and count < (required or 0):
        message = f"the question asks for {required} jobs, but the result schedules {count}"
        yield Violation("question", (), message)
    scheduled = result.assignment
    for job in (rejection.job for rejection in result.rejected if rejection.job in scheduled):
        yield Violation("duplicate", (job,), f"job {job!r} is both scheduled and rejected")
    if all(j in instance.job_index and s in instance.site_index for j, s in scheduled.items()):
        energy, network = schedule_costs(instance, result.schedule)
        costs = (cost for entry in result.schedule for cost in placement_costs(instance, entry))
        noise = _NOISE * math.fsum(map(abs, costs))
        for name, stated, true in (
            ("cost", result.cost, energy + network),
            ("energy_cost", result.energy_cost, energy),
            ("network_cost", result.network_cost, network),
        ):
            if stated is not None and not math.isclose(
                stated, true, rel_tol=OPTIMALITY_TOLERANCE, abs_tol=noise
            ):
                message = f"the result states {name} {stated:.12g}, but it is {true:.12g}"
                yield Violation("cost", (), message)


class _Verifier:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.horizon = _useful_horizon(instance)
        self.bookings: dict[tuple[str, str], list[_Booking]] = defaultdict(list)

    def violations(self, schedule: Iterable[Placement]) -> Iterator[Violation]:
        seen = set()
        for placement in schedule:
            name = placement.job
            if name in seen:
                faults = [("duplicate", "it is scheduled more than once")]
            else:
                faults = list(self._faults(placement))
            seen.add(name)
            for rule, message in faults:
                yield Violation(rule, (name,), f"job {name!r}: {message}")
        for (kind, site), bookings in self.bookings.items():
            yield from _overlaps(kind, site, bookings)

    def _faults(self, placement: Placement) -> Iterator[tuple[str, str]]:
        instance = self.instance
        if placement.job not in instance.job_index:
            yield "unknown-job", "the instance has no such job"
            return
        if placement.site not in instance.site_index:
            yield "unknown-site", f"the instance has no site {placement.site!r}"
            return
        job = instance.jobs[instance.job_index[placement.job]]
        if job.allowed_sites is not None and placement.site not in job.allowed_sites:
            yield "allowed-sites", f"site {placement.site!r} is not among its allowed sites"
        for start, end in (*placement.transfer, *placement.compute):
            if not -math.inf < start <= end < math.inf:
                yield "piece", f"[{start}, {end}] does not run from one moment to a later one"
                return
        transfer = sorted((start, end) for start, end in placement.transfer if start < end)
        compute = sorted((start, end) for start, end in placement.compute if start < end)
        transfer_time, compute_time = self._phase_times(job, placement.site)
        noise = self._noise(job, [*transfer, *compute], transfer_time + compute_time)
        yield from self._phase_faults("transfer", transfer, transfer_time, noise)
        yield from self._phase_faults("compute", compute, compute_time, noise)
        yield from self._window_faults(job, [*transfer, *compute], noise)
        if transfer and compute:
            arrives, starts = max(end for _, end in transfer), compute[0][0]
            if starts < arrives - noise:
                yield "order", f"it computes at {starts:.15g}, before its data at {arrives:.15g}"
        for resource, pieces in (
            (("uplink", job.home), transfer),
            (("downlink", placement.site), transfer),
            (("processor", placement.site), compute),
        ):
            self.bookings[resource] += (_Booking(*piece, job.name, noise) for piece in pieces)

    def _noise(self, job: Job, pieces: Pieces, needed: float) -> float:
        """The error in time that is put down to floating point."""
        largest = max((max(-start, end) for start, end in pieces), default=job.arrival)
        resolution = 4 * math.ulp(largest)
        if self.instance.slot is not None:
            return resolution + _NOISE * self.instance.slot
        window = job.deadline - job.arrival
        own = min(_NOISE * min(window, self.horizon), _MOST_OF_JOB * needed)
        return resolution + own + min(_HORIZON_NOISE * self.horizon, _MOST_OF_WINDOW * window)

    def _phase_times(self, job: Job, site_name: str) -> tuple[float, float]:
        site = self.instance.sites[self.instance.site_index[site_name]]
        home = self.instance.sites[self.instance.site_index[job.home]]
        transfer = 0.0 if site is home else job.data / min(home.bandwidth_out, site.bandwidth_in)
        return transfer, (job.runtimes or {}).get(site_name, job.workload / site.capacity)

    def _phase_faults(
        self, phase: str, pieces: Pieces, needed: float, noise: float
    ) -> Iterator[tuple[str, str]]:
        if (slot := self.instance.slot) is not None:
            if 0 < needed < math.inf:
                needed = max(1, _slots_up(needed, slot)) * slot
            for moment in (moment for piece in pieces for moment in piece):
                if abs(math.remainder(moment, slot)) > noise:
                    yield "slot", f"its {phase} is cut at {moment:.15g}, inside a slot of {slot:g}"
                    break
        given = math.fsum(end - start for start, end in pieces)
        # Only rounding adds up over pieces; otherwise many pieces would buy a wide tolerance.
        if abs(given - needed) > noise + sum(2 * math.ulp(end) for _, end in pieces):
            yield f"{phase}-length", f"its {phase} takes {needed:.12g}, but is given {given:.12g}"
        is_cut = bool(pieces) and pieces[-1][1] - pieces[0][0] > given + noise
        if is_cut and not self.instance.preemptive:
            yield "one-piece", f"its {phase} is cut into pieces, but preemption is off"

    def _window_faults(self, job: Job, pieces: Pieces, noise: float) -> Iterator[tuple[str, str]]:
        arrival, deadline = job.arrival, job.deadline
        if (slot := self.instance.slot) is not None:
            arrival, deadline = _slots_up(arrival, slot) * slot, -_slots_up(-deadline, slot) * slot
        start = min((start for start, _ in pieces), default=arrival)
        end = max((end for _, end in pieces), default=arrival)
        if start < arrival - noise:
            yield "arrival", f"it starts at {start:.15g}, before its arrival at {arrival:.15g}"
        if end > deadline + noise:
            yield "deadline", f"it ends at {end:.15g}, after its deadline at {deadline:.15g}"


def _slots_up(time: float, slot: float) -> int:
    slots = max(-1e300, min(time / slot, 1e300))
    is_whole = abs(slots - round(slots)) <= _NOISE + 2 * math.ulp(1.0) * abs(slots)
    return round(slots) if is_whole else math.ceil(slots)


def _useful_horizon(instance: Instance) -> float:
    """The span of the instance, not counting deadlines too far off to matter."""
    if not instance.jobs:
        return 0.0
    capacity = min(site.capacity for site in instance.sites)
    rate = min(min(site.bandwidth_in, site.bandwidth_out) for site in instance.sites)
    work = 0.0
    for job in instance.jobs:
        compute = max([job.workload / capacity, *(job.runtimes or {}).values()])
        work += min(job.data / rate + compute, job.deadline - job.arrival)
    arrivals = [job.arrival for job in instance.jobs]
    return min(max(job.deadline for job in instance.jobs), max(arrivals) + work) - min(arrivals)


def _overlaps(kind: str, site: str, bookings: list[_Booking]) -> Iterator[Violation]:
    bookings.sort()
    reported = set()
    holder = None
    for booking in bookings:
        if holder is not None and holder.end - booking.start > max(holder.noise, booking.noise):
            jobs = (holder.job, booking.job)
            if jobs not in reported:
                reported.add(jobs)
                who = f"jobs {holder.job!r} and {booking.job!r}"
                if holder.job == booking.job:
                    who = f"two pieces of job {booking.job!r}"
                message = (
                    f"{who} both hold the {kind} of {site!r} "
                    f"from {booking.start:.15g} to {min(holder.end, booking.end):.15g}"
                )
                yield Violation(f"{kind}-overlap", jobs, message)
        if holder is None or booking.end > holder.end:
            holder = booking
