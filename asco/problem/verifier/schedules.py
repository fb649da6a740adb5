"""The rules of a schedule, and the figures that a result states."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from asco.problem import units
from asco.problem.instance import Instance, Job, is_weighted
from asco.problem.numbers import slots_up
from asco.problem.result import OPTIMALITY_TOLERANCE, Placement, Result
from asco.problem.verifier.bookings import Booking, Need, crowds, overlaps, overload
from asco.problem.verifier.costs import (
    at_home_at_once,
    cost_error,
    placement_costs,
    schedule_costs,
    summed,
)
from asco.problem.verifier.means import Pieces
from asco.problem.verifier.tolerance import Tolerances

_MOST_NAMES = 5


@dataclass(frozen=True, slots=True)
class Violation:
    """One broken rule: its short name, the jobs involved, and what is wrong."""

    rule: str
    jobs: tuple[str, ...]
    message: str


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
        schedule = tuple(schedule)
        return [*_Verifier(instance).violations(schedule), *_left_out(instance, schedule)]
    result = schedule
    if not result.schedule and result.status in ("infeasible", "unknown"):
        return []
    violations = verify(instance, result.schedule)
    # A coarser slot holds resources longer than the instance needs, which harms no one.
    if violations and tightens_slot(instance, result.slot):
        slotted = verify(replace(instance, slot=result.slot), result.schedule)
        violations = min(violations, slotted, key=len)
    return violations


def partial_violations(instance: Instance, schedule: Iterable[Placement]) -> list[Violation]:
    """Like `verify`, for a part of a schedule, which may lack required jobs."""
    return _Verifier(instance).violations(schedule)


def _left_out(instance: Instance, schedule: Iterable[Placement]) -> Iterator[Violation]:
    admitted = {placement.job for placement in schedule}
    for name in instance.required_jobs:
        if name not in admitted:
            yield Violation("required", (name,), f"job {name!r}: it is required, but not scheduled")


def tightens_slot(instance: Instance, slot: float | None) -> bool:
    """Whether a schedule in this other slot is one of the instance too, at the same cost.

    Under a series it is not: a phase that is rounded up further has another mean price.
    """
    varies = any(own.varies for site in instance.sites for own in site.series.values())
    return is_coarser(slot, instance.slot) and not varies


def is_coarser(slot: float | None, than: float | None) -> bool:
    """Whether `slot` differs from `than`, and each of its boundaries is one of `than` too."""
    if slot is None or not 0 < slot < math.inf:
        return False
    if than is None:
        return True
    ratio = slot / than
    return 1.5 < ratio < math.inf and math.isclose(ratio, round(ratio), rel_tol=1e-12)


def with_figures(instance: Instance, result: Result) -> Result:
    """The result, stating the count and the costs that its schedule has under this instance."""
    schedule, has_carbon = result.schedule, instance.has_carbon
    costs, baseline = schedule_costs(instance, schedule), None
    if has_carbon or "series" in instance.fleet_fields:
        baseline = schedule_costs(instance, (at_home_at_once(instance, p) for p in schedule))
    return replace(
        result,
        fleet=bool(instance.fleet_fields),
        minimise=instance.minimise,
        carbon_price=instance.carbon_price,
        admitted=instance.weight_of(placement.job for placement in schedule),
        cost=costs.cost,
        energy_cost=costs.energy,
        network_cost=costs.network,
        carbon=costs.carbon if has_carbon else None,
        baseline_money=baseline and baseline.money,
        baseline_carbon=baseline.carbon if baseline and has_carbon else None,
    )


def _false_claims(instance: Instance, result: Result) -> Iterator[Violation]:
    count = instance.weight_of(placement.job for placement in result.schedule)
    unit = "jobs by weight" if is_weighted(instance) else "jobs"
    if result.admitted is not None and result.admitted != count:
        message = f"the result states {result.admitted} admitted {unit}, but schedules {count}"
        yield Violation("admitted", (), message)
    required = result.admit_at_least
    if required is None and result.objective == "cost":
        required = instance.total_weight
    if result.status in ("optimal", "feasible") and count < (required or 0):
        message = f"the question asks for {required} {unit}, but the result schedules {count}"
        yield Violation("question", (), message)
    scheduled = result.assignment
    for job in (rejection.job for rejection in result.rejected if rejection.job in scheduled):
        yield Violation("duplicate", (job,), f"job {job!r} is both scheduled and rejected")
    if all(j in instance.job_index and s in instance.site_index for j, s in scheduled.items()):
        yield from _false_costs(instance, result)


def _false_costs(instance: Instance, result: Result) -> Iterator[Violation]:
    """`cost` may be in the result's own terms, where it records others than the instance has."""
    each = [placement_costs(instance, placement) for placement in result.schedule]
    costs, terms = summed(instance, each), instance
    if (result.minimise, result.carbon_price) != (instance.minimise, instance.carbon_price):
        terms = replace(instance, minimise=result.minimise, carbon_price=result.carbon_price)
    own_cost = summed(terms, each).cost if result.fleet else costs.cost
    money = math.fsum(abs(own.energy) + abs(own.network) for own in each)
    aim = abs(terms.carbon_price) * costs.carbon + money * (terms.minimise == "cost")
    for name, stated, true, other, turnover, error in (
        ("cost", result.cost, costs.cost, own_cost, aim, cost_error(terms, costs)),
        ("energy_cost", result.energy_cost, costs.energy, costs.energy, money, costs.energy_error),
        ("network_cost", result.network_cost, costs.network, costs.network, money, 0.0),
        ("carbon", result.carbon, costs.carbon, costs.carbon, 0.0, costs.carbon_error),
    ):
        noise = (4 + len(each)) * math.ulp(turnover) + error
        if stated is not None and not any(
            math.isclose(stated, value, rel_tol=OPTIMALITY_TOLERANCE, abs_tol=noise)
            for value in (true, other)
        ):
            message = f"the result states {name} {stated:.12g}, but it is {true:.12g}"
            yield Violation("cost", (), message)


class _Verifier:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.tolerances = Tolerances(instance)
        self.bookings: dict[tuple[str, str], list[Booking]] = defaultdict(list)
        self.needs: dict[tuple[str, str], list[Need]] = defaultdict(list)

    def violations(self, schedule: Iterable[Placement]) -> list[Violation]:
        found = list(self._of_jobs(schedule))
        for (kind, site), bookings in self.bookings.items():
            cores = self.instance.sites[self.instance.site_index[site]].cores or 1
            if kind == "processor" and cores > 1:
                found += _crowds(self.instance, site, cores, bookings)
            else:
                found += _overlaps(kind, site, bookings)
        # Each job may be within its own tolerance, and all together still be too much.
        if not found and self.instance.slot is None:
            for (kind, site), needs in self.needs.items():
                found += _overloads(kind, site, needs)
        return found

    def _of_jobs(self, schedule: Iterable[Placement]) -> Iterator[Violation]:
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

    def _faults(self, placement: Placement) -> Iterator[tuple[str, str]]:
        instance = self.instance
        if placement.job not in instance.job_index:
            yield "unknown-job", "the instance has no such job"
            return
        if placement.site not in instance.site_index:
            yield "unknown-site", f"the instance has no site {placement.site!r}"
            return
        job = instance.jobs[instance.job_index[placement.job]]
        home, site = (instance.sites[instance.site_index[s]] for s in (job.home, placement.site))
        if job.allowed_sites is not None and site.name not in job.allowed_sites:
            yield "allowed-sites", f"site {site.name!r} is not among its allowed sites"
        if (cores := job.cores_at(site)) > (site.cores or 1):
            held = units.cores(cores, instance.units)
            yield "cores", f"it holds {held}, but site {site.name!r} has {site.cores}"
            return
        for start, end in (*placement.transfer, *placement.compute):
            if not -math.inf < start <= end < math.inf:
                yield "piece", f"[{start}, {end}] does not run from one moment to a later one"
                return
        transfer = sorted((start, end) for start, end in placement.transfer if start < end)
        compute = sorted((start, end) for start, end in placement.compute if start < end)
        transfer_time, compute_time = job.transfer_time(home, site), job.compute_time(site)
        moments = [moment for piece in (*transfer, *compute) for moment in piece]
        sending, running = (
            self.tolerances.of(job, time, moments) for time in (transfer_time, compute_time)
        )
        yield from self._phase_faults("transfer", transfer, transfer_time, sending.timing)
        yield from self._phase_faults("compute", compute, compute_time, running.timing)
        starts, ends = (sending if transfer else running), (running if compute else sending)
        yield from self._window_faults(job, moments, starts.timing, ends.timing)
        if transfer and compute:
            arrives, begins = max(end for _, end in transfer), compute[0][0]
            if begins < arrives - min(sending.timing, running.timing):
                yield "order", f"it computes at {begins:.15g}, before its data at {arrives:.15g}"
        opens, closes = job.arrival - running.window, job.deadline + running.window
        flow = Need(opens, closes - compute_time, transfer_time, job.name)
        share = cores / (site.cores or 1)
        work = Need(opens + transfer_time, closes, compute_time * share, job.name)
        for resource, pieces, need, tolerance, width in (
            (("uplink", job.home), transfer, flow, sending.overlap, 1),
            (("downlink", site.name), transfer, flow, sending.overlap, 1),
            (("processor", site.name), compute, work, running.overlap, cores),
        ):
            if pieces or need.length:
                self.bookings[resource] += (Booking(*p, job.name, tolerance, width) for p in pieces)
                self.needs[resource].append(need)

    def _phase_faults(
        self, phase: str, pieces: Pieces, needed: float, noise: float
    ) -> Iterator[tuple[str, str]]:
        if (slot := self.instance.slot) is not None:
            if 0 < needed < math.inf:
                needed = max(1, slots_up(needed, slot)) * slot
            for moment in (moment for piece in pieces for moment in piece):
                if abs(math.remainder(moment, slot)) > noise:
                    yield "slot", f"its {phase} is cut at {moment:.15g}, inside a slot of {slot:g}"
                    break
        given = math.fsum(end - start for start, end in pieces)
        # Only rounding adds up over pieces; otherwise many pieces would buy a wide tolerance.
        rounding = sum(math.ulp(max(-start, end)) for start, end in pieces)
        if abs(given - needed) > min(noise + rounding, (slot or math.inf) / 2):
            yield f"{phase}-length", f"its {phase} takes {needed:.12g}, but is given {given:.12g}"
        is_cut = bool(pieces) and pieces[-1][1] - pieces[0][0] > given + noise
        if is_cut and not self.instance.preemptive:
            yield "one-piece", f"its {phase} is cut into pieces, but preemption is off"

    def _window_faults(
        self, job: Job, moments: Sequence[float], early: float, late: float
    ) -> Iterator[tuple[str, str]]:
        arrival, deadline = job.arrival, job.deadline
        if (slot := self.instance.slot) is not None:
            arrival, deadline = slots_up(arrival, slot) * slot, -slots_up(-deadline, slot) * slot
        start, end = min(moments, default=arrival), max(moments, default=arrival)
        if start < arrival - early:
            yield "arrival", f"it starts at {start:.15g}, before its arrival at {arrival:.15g}"
        if end > deadline + late:
            yield "deadline", f"it ends at {end:.15g}, after its deadline at {deadline:.15g}"


def _overlaps(kind: str, site: str, bookings: list[Booking]) -> Iterator[Violation]:
    reported = set()
    for holder, booking in overlaps(bookings):
        if (jobs := (holder.job, booking.job)) not in reported:
            reported.add(jobs)
            who = f"jobs {holder.job!r} and {booking.job!r}"
            if holder.job == booking.job:
                who = f"two pieces of job {booking.job!r}"
            message = (
                f"{who} both hold the {kind} of {site!r} "
                f"from {booking.start:.15g} to {min(holder.end, booking.end):.15g}"
            )
            yield Violation(f"{kind}-overlap", jobs, message)


def _crowds(
    instance: Instance, site: str, cores: int, bookings: list[Booking]
) -> Iterator[Violation]:
    by_job = defaultdict(list)
    for booking in bookings:
        by_job[booking.job].append(booking)
    for own in by_job.values():
        yield from _overlaps("processor", site, own)
    for start, end, holders in crowds(bookings, cores):
        jobs = tuple(dict.fromkeys(holder.job for holder in holders))
        held = units.cores(sum(holder.cores for holder in holders), instance.units)
        message = (
            f"jobs {_listed(jobs)} hold {held} of "
            f"{site!r} from {start:.15g} to {end:.15g}, but it has {cores}"
        )
        yield Violation("processor-overlap", jobs, message)


def _listed(jobs: Sequence[str]) -> str:
    return ", ".join(map(repr, jobs[:_MOST_NAMES])) + ", ..." * (len(jobs) > _MOST_NAMES)


def _overloads(kind: str, site: str, needs: list[Need]) -> Iterator[Violation]:
    if crowd := overload(needs):
        jobs = tuple(need.job for need in crowd)
        span = max(need.end for need in crowd) - crowd[0].start
        excess = math.fsum(need.length for need in crowd) - span
        message = (
            f"jobs {_listed(jobs)} together need the {kind} of {site!r} for {excess:.3g} longer "
            "than their windows allow, though each is within rounding"
        )
        yield Violation("overload", jobs, message)
