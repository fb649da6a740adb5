"""What a valid schedule asks of each site: the sums behind every table and chart."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from asco.problem.instance import Instance
from asco.problem.result import Placement, Result
from asco.problem.verifier import placement_costs

LANES = ("processor", "uplink", "downlink")


class Booking(NamedTuple):
    """One piece of a job on one resource of a site."""

    job: str
    site: str
    lane: str
    start: float
    end: float
    moved: bool


@dataclass
class SiteUsage:
    """A job's whole cost counts at the site where it runs. `busy` is time, by lane."""

    name: str
    jobs: int = 0
    moved_in: int = 0
    moved_out: int = 0
    energy_cost: float = 0.0
    network_cost: float = 0.0
    busy: dict[str, float] = field(default_factory=lambda: dict.fromkeys(LANES, 0.0))

    @property
    def cost(self) -> float:
        return self.energy_cost + self.network_cost


class Route(NamedTuple):
    """The jobs that move from one site to another, and their data."""

    home: str
    site: str
    jobs: int
    data: float


def home_of(instance: Instance, placement: Placement) -> str:
    return instance.jobs[instance.job_index[placement.job]].home


def bookings(instance: Instance, schedule: Iterable[Placement]) -> Iterator[Booking]:
    for placement in schedule:
        home, site = home_of(instance, placement), placement.site
        for at, lane, pieces in (
            (site, "processor", placement.compute),
            (home, "uplink", placement.transfer),
            (site, "downlink", placement.transfer),
        ):
            for start, end in pieces:
                if start < end:
                    yield Booking(placement.job, at, lane, start, end, site != home)


def site_usage(instance: Instance, result: Result) -> list[SiteUsage]:
    """One entry a site, in the instance's order."""
    usage = {site.name: SiteUsage(site.name) for site in instance.sites}
    for placement in result.schedule:
        energy, network, *_ = placement_costs(instance, placement)
        site, home = usage[placement.site], usage[home_of(instance, placement)]
        site.jobs += 1
        site.energy_cost += energy
        site.network_cost += network
        if site is not home:
            site.moved_in += 1
            home.moved_out += 1
    for booking in bookings(instance, result.schedule):
        usage[booking.site].busy[booking.lane] += booking.end - booking.start
    return list(usage.values())


def routes(instance: Instance, result: Result) -> list[Route]:
    """Every pair of sites between which a job moves, most data first."""
    moved: dict[tuple[str, str], list[float]] = defaultdict(list)
    for placement in result.schedule:
        job = instance.jobs[instance.job_index[placement.job]]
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
