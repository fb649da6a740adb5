"""Unrounded times and fixed costs: a row a job, a column a site."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from asco.core.arrays import Floats, Ints, Mask
from asco.problem.instance import Instance, Job, Site
from asco.problem.series import Series, constant

_CELLS_PER_BLOCK = 500_000


class Times(NamedTuple):
    """The lengths of the two phases. Compute is infinite at a site that has too few cores."""

    transfer: Floats
    compute: Floats


class Term(NamedTuple):
    """A unit of workload adds `scale * use * price` to the cost."""

    scale: float
    use: float | Series
    price: float | Series

    @property
    def rate(self) -> float | None:
        """The cost of a unit of workload, or None if that changes over time."""
        use, price = constant(self.use), constant(self.price)
        if 0 in (self.scale, use, price):
            return 0.0
        return None if use is None or price is None else self.scale * (use * price)


def terms(instance: Instance, site: Site) -> tuple[Term, Term]:
    """The site's energy and its carbon, each as it counts in what the instance minimises."""
    is_money = instance.minimise == "cost"
    return (
        Term(float(is_money), site.energy_use, site.energy_price),
        Term(instance.carbon_price if is_money else 1.0, site.energy_use, site.carbon_intensity),
    )


def site_times(instance: Instance, jobs: Sequence[Job]) -> Times:
    sites, home = instance.sites, homes(instance, jobs)
    rate = np.minimum(field(sites, "bandwidth_out")[home, None], field(sites, "bandwidth_in"))
    held, cores = cores_held(instance, jobs), site_cores(instance)
    speed = field(sites, "capacity")
    speed = np.where(held == cores, speed, speed * held / cores)
    with np.errstate(over="ignore"):
        transfer, compute = _moved(instance, jobs) / rate, field(jobs, "workload")[:, None] / speed
    _overwrite(instance, compute, [job.runtimes for job in jobs])
    compute[held > cores] = np.inf
    return Times(transfer, compute)


def fixed_costs(instance: Instance, jobs: Sequence[Job]) -> Floats:
    """The costs of energy, network and carbon, stacked. What changes over time counts as 0."""
    sites, is_money = instance.sites, instance.minimise == "cost"
    rates = np.array([[term.rate or 0.0 for term in terms(instance, site)] for site in sites])
    energy, carbon = (field(jobs, "workload")[:, None] * rate for rate in rates.reshape(-1, 2).T)
    _overwrite(instance, energy, [job.energy_costs for job in jobs if is_money])
    price = field(sites, "price_out")[homes(instance, jobs), None] + field(sites, "price_in")
    return np.stack([energy, _moved(instance, jobs) * price * is_money, carbon])


def site_cores(instance: Instance) -> Ints:
    """Each site's number of cores, which is 1 if it is undivided."""
    return np.array([site.cores or 1 for site in instance.sites], dtype=np.int64)


def cores_held(instance: Instance, jobs: Sequence[Job]) -> Ints:
    wanted = np.array([job.cores or 0 for job in jobs], dtype=np.int64)[:, None]
    is_divided = np.array([site.cores is not None for site in instance.sites], dtype=bool)
    return np.where(is_divided & (wanted > 0), wanted, site_cores(instance))


def allowed_sites(
    instance: Instance, jobs: Sequence[Job], assignment: Mapping[str, str] | None
) -> Mask:
    allowed: Mask = cores_held(instance, jobs) <= site_cores(instance)
    for row, job in enumerate(jobs):
        names = job.allowed_sites
        if assignment is not None:
            given = assignment.get(job.name)
            names = (given,) if given is not None and (names is None or given in names) else ()
        if names is not None:
            is_named = np.zeros(len(instance.sites), dtype=bool)
            is_named[[instance.site_index[name] for name in names]] = True
            allowed[row] &= is_named
    return allowed


def blocks(instance: Instance) -> Iterator[tuple[int, Sequence[Job]]]:
    """The jobs, a few at a time and each block with its first position, to bound memory."""
    size = max(1, _CELLS_PER_BLOCK // max(1, len(instance.sites)))
    for start in range(0, len(instance.jobs), size):
        yield start, instance.jobs[start : start + size]


def field(items: Sequence[object], name: str) -> Floats:
    return np.array([getattr(item, name) for item in items], dtype=np.float64)


def homes(instance: Instance, jobs: Sequence[Job]) -> Ints:
    return np.array([instance.site_index[job.home] for job in jobs], dtype=np.int64)


def _moved(instance: Instance, jobs: Sequence[Job]) -> Floats:
    is_away = homes(instance, jobs)[:, None] != np.arange(len(instance.sites))
    moved: Floats = field(jobs, "data")[:, None] * is_away
    return moved


def _overwrite(
    instance: Instance, figures: Floats, measured: Sequence[Mapping[str, float] | None]
) -> None:
    for row, values in enumerate(measured):
        for name, value in (values or {}).items():
            figures[row, instance.site_index[name]] = value
