"""What a valid schedule asks of each site: the sums behind every table and chart."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from asco.problem.instance import Instance, Job
from asco.problem.numbers import NOISE
from asco.problem.result import Placement, Rejection, Result
from asco.problem.verifier import placement_costs

LANES = ("processor", "uplink", "downlink")


class LaneBooking(NamedTuple):
    """One piece of a job on one resource of a site, of which it holds `cores` parts."""

    job: str
    site: str
    lane: str
    start: float
    end: float
    moved: bool
    cores: int


@dataclass
class SiteUsage:
    """A job's whole cost counts at the site where it runs.

    `busy` is time, by lane. A job on half of a site's cores keeps it busy for half of its time.
    """

    name: str
    jobs: int = 0
    weight: int = 0
    moved_in: int = 0
    moved_out: int = 0
    energy_cost: float = 0.0
    network_cost: float = 0.0
    energy_used: float = 0.0
    carbon: float = 0.0
    busy: dict[str, float] = field(default_factory=lambda: dict.fromkeys(LANES, 0.0))

    @property
    def money(self) -> float:
        return self.energy_cost + self.network_cost


class Route(NamedTuple):
    """The jobs that move from one site to another, and their data."""

    home: str
    site: str
    jobs: int
    data: float


def job_of(instance: Instance, placement: Placement) -> Job:
    return instance.jobs[instance.job_index[placement.job]]


def bookings(instance: Instance, schedule: Iterable[Placement]) -> Iterator[LaneBooking]:
    for placement in schedule:
        job, site = job_of(instance, placement), placement.site
        cores = job.cores_at(instance.sites[instance.site_index[site]])
        for at, lane, pieces, held in (
            (site, "processor", placement.compute, cores),
            (job.home, "uplink", placement.transfer, 1),
            (site, "downlink", placement.transfer, 1),
        ):
            for start, end in pieces:
                if start < end:
                    yield LaneBooking(job.name, at, lane, start, end, site != job.home, held)


def site_usage(instance: Instance, result: Result) -> list[SiteUsage]:
    """One entry a site, in the instance's order."""
    usage = {site.name: SiteUsage(site.name) for site in instance.sites}
    for placement in result.schedule:
        job, costs = job_of(instance, placement), placement_costs(instance, placement)
        site, home = usage[placement.site], usage[job.home]
        site.jobs += 1
        site.weight += job.weight
        site.energy_cost += costs.energy
        site.network_cost += costs.network
        site.energy_used += costs.energy_used
        site.carbon += costs.carbon
        if site is not home:
            site.moved_in += 1
            home.moved_out += 1
    parts = {(site.name, "processor"): site.cores or 1 for site in instance.sites}
    for booking in bookings(instance, result.schedule):
        share = booking.cores / parts.get((booking.site, booking.lane), 1)
        usage[booking.site].busy[booking.lane] += share * (booking.end - booking.start)
    return list(usage.values())


def waits(instance: Instance, schedule: Iterable[Placement]) -> list[float]:
    """For each job, the time from its arrival to its end in which it does not compute."""
    found = []
    for placement in schedule:
        arrival = job_of(instance, placement).arrival
        end = max((end for _, end in (*placement.transfer, *placement.compute)), default=arrival)
        wait = end - arrival - math.fsum(end - start for start, end in placement.compute)
        found.append(wait if wait > NOISE * (end - arrival) + 4 * math.ulp(end) else 0.0)
    return found


def heaviest_first(instance: Instance, rejected: Iterable[Rejection]) -> list[Rejection]:
    """Lists are cut short, and these are the jobs that are missed most."""
    return sorted(rejected, key=lambda entry: -instance.weight_of([entry.job]))


def routes(instance: Instance, result: Result) -> list[Route]:
    """Every pair of sites between which a job moves, most data first."""
    moved: dict[tuple[str, str], list[float]] = defaultdict(list)
    for placement in result.schedule:
        job = job_of(instance, placement)
        if placement.site != job.home:
            moved[job.home, placement.site].append(job.data)
    found = (Route(*pair, len(data), sum(data)) for pair, data in moved.items())
    return sorted(found, key=lambda route: -route.data)


def time_span(instance: Instance, results: Iterable[Result]) -> tuple[float, float]:
    """From the first arrival to the last piece's end, and never empty.

    The last deadline would not do: a deadline far off, meaning "never", is common.
    """
    start = min((job.arrival for job in instance.jobs), default=0.0)
    ends = (piece.end for result in results for piece in bookings(instance, result.schedule))
    end = max(ends, default=start)
    return start, end if end > start else start + max(1.0, abs(start) * 1e-9)
