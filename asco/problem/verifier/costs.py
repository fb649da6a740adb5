"""What a schedule costs and emits, from the instance alone."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from asco.problem.instance import SERIES_FIELDS, Instance, Job, Site
from asco.problem.result import Placement
from asco.problem.series import Series, constant

Pieces = Sequence[tuple[float, float]]


class Costs(NamedTuple):
    """`energy` and `network` are money. `cost` is what the instance minimises."""

    energy: float
    network: float
    carbon: float
    cost: float

    @property
    def money(self) -> float:
        return self.energy + self.network


def placement_costs(instance: Instance, placement: Placement) -> Costs:
    """Those of one job, at its site and times."""
    job = instance.jobs[instance.job_index[placement.job]]
    site = instance.sites[instance.site_index[placement.site]]
    home = instance.sites[instance.site_index[job.home]]
    energy = (job.energy_costs or {}).get(site.name)
    if energy is None:
        energy = job.workload * _mean(site.energy_use, site.energy_price, job, placement.compute)
    carbon = job.workload * _mean(site.energy_use, site.carbon_intensity, job, placement.compute)
    network = 0.0 if site is home else job.data * (home.price_out + site.price_in)
    return _priced(instance, energy, network, carbon)


def schedule_costs(instance: Instance, schedule: Iterable[Placement]) -> Costs:
    return summed(instance, [placement_costs(instance, placement) for placement in schedule])


def summed(instance: Instance, costs: Sequence[Costs]) -> Costs:
    return _priced(instance, *(math.fsum(own[part] for own in costs) for part in range(3)))


def at_home_at_once(instance: Instance, placement: Placement) -> Placement:
    """The job at home from its arrival, as if it had the site to itself: what savings refer to.

    A job that its home cannot or may not run, or has no prices for, stays as it is placed.
    """
    job = instance.jobs[instance.job_index[placement.job]]
    home = instance.sites[instance.site_index[job.home]]
    start, length = job.arrival, job.compute_time(home)
    if not job.may_use(home) or length == math.inf:
        return placement
    if (slot := instance.slot) is not None:
        start, length = (math.ceil(round(time / slot, 9)) * slot for time in (start, length))
    if not _has_prices(home, start, start + length):
        return placement
    return Placement(job.name, job.home, (), ((start, start + length),))


def _has_prices(site: Site, start: float, end: float) -> bool:
    values = (getattr(site, field) for field in SERIES_FIELDS)
    return all(constant(value) is not None or value.covers(start, end) for value in values)


def _priced(instance: Instance, energy: float, network: float, carbon: float) -> Costs:
    cost = energy + network + instance.carbon_price * carbon
    return Costs(energy, network, carbon, carbon if instance.minimise == "carbon" else cost)


def _mean(first: float | Series, second: float | Series, job: Job, pieces: Pieces) -> float:
    """Of the product, over these pieces; at the job's arrival if they take no time."""
    one, other = constant(first), constant(second)
    if one is not None and other is not None:
        return one * other
    if one == 0 or other == 0:
        return 0.0
    parts = [
        (end - start, value * factor)
        for piece in pieces
        if -math.inf < piece[0] < piece[1] < math.inf
        for *span, value in _steps(first, *piece)
        for start, end, factor in _steps(second, *span)
    ]
    if not (time := math.fsum(length for length, _ in parts)):
        return _at(first, job.arrival) * _at(second, job.arrival)
    return math.fsum(length * value for length, value in parts) / time


def _at(value: float | Series, moment: float) -> float:
    if isinstance(value, Series) and value.repeat:  # The edges of other laps carry float noise.
        moment += 8 * math.ulp(max(abs(moment), -value.edges[0], value.edges[-1]))
    return next(_steps(value, moment, math.inf))[2]


def _steps(value: float | Series, start: float, end: float) -> Iterator[tuple[float, float, float]]:
    """From when until when each value holds. Beyond its ends, a series keeps the nearest."""
    if not isinstance(value, Series):
        yield start, end, value
        return
    edges, count = value.edges, len(value.values)
    period = edges[-1] - edges[0]
    lap = math.floor((start - edges[0]) / period) if value.repeat else 0
    at = min(max(bisect_right(edges, start - lap * period) - 1, 0), count - 1)
    while start < end:
        is_last = at == count - 1 and not value.repeat
        until = end if is_last else min(end, edges[at + 1] + lap * period)
        if until > start:
            yield start, until, value.values[at]
            start = until
        lap, at = divmod(lap * count + at + 1, count)
