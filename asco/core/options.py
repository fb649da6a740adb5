"""The option table: one row for each (job, site) that can work.

Slots, allowed sites, measured values and given sites are applied here once, so that no method
knows of them.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from asco.core.arrays import Floats, Ints, Mask
from asco.core.clock import Clock
from asco.core.costs import grain_of, is_telling
from asco.core.resolution import Lengths, choose_clock
from asco.errors import InputError, suggest
from asco.problem.instance import Instance, Job

_CELLS_PER_BLOCK = 500_000
_WINDOW_NOISE = 2e-15


@dataclass(frozen=True, eq=False)
class OptionTable:
    """Options sorted by job, then site. Jobs and sites are positions in the instance.

    `release`, `due` and `home` have one entry a job; the other arrays one an option. Times are
    whole ticks of `clock`. A phase of 0 ticks holds no resource.
    """

    clock: Clock
    preemptive: bool
    site_count: int
    release: Ints
    due: Ints
    home: Ints
    job: Ints
    site: Ints
    transfer: Ints
    compute: Ints
    cost: Floats
    fixed_sites: bool = False
    """Whether the question gives each job's site."""
    cost_grain: float = 0.0
    """See `costs`. It is sought only where some cost is negative."""

    def __len__(self) -> int:
        return len(self.job)

    @property
    def job_count(self) -> int:
        return len(self.release)

    @cached_property
    def first(self) -> Ints:
        """Job j's options are the rows from `first[j]` up to `first[j + 1]`."""
        return np.searchsorted(self.job, np.arange(self.job_count + 1))

    @cached_property
    def placeable(self) -> Ints:
        """The jobs that have an option."""
        return np.flatnonzero(np.diff(self.first))

    @cached_property
    def size(self) -> Floats:
        """Each job's least time from start to end; infinite for a job with no option."""
        return self.least_per_job((self.transfer + self.compute).astype(np.float64))

    @cached_property
    def is_heavy_tailed(self) -> bool:
        """Whether a tenth of the jobs hold most of the work, as in real traces."""
        size = np.sort(self.size[self.placeable])[::-1]
        return bool(2 * size[: len(size) // 10].sum() > size.sum())

    def options_of(self, job: int) -> range:
        return range(self.first[job], self.first[job + 1])

    def find(self, job: int, site: int) -> int | None:
        """The row of this job at this site, if it can work there."""
        start, end = self.first[job], self.first[job + 1]
        row = int(start + np.searchsorted(self.site[start:end], site))
        return row if row < end and self.site[row] == site else None

    def rows_of(self, jobs: Sequence[int], sites: Sequence[int]) -> Ints:
        """The rows of many (job, site) pairs at once. Each pair must be an option."""
        keys = np.array(jobs, np.int64) * self.site_count + np.array(sites, np.int64)
        rows = np.searchsorted(self._keys, keys)
        if (rows == len(self)).any() or (self._keys[rows] != keys).any():
            raise KeyError("a job is at a site where it cannot work")
        return rows

    @cached_property
    def _keys(self) -> Ints:
        return self.job * self.site_count + self.site

    def least_per_job(self, values: Floats) -> Floats:
        """Each job's least value over its options; infinite for a job with none."""
        least = np.full(self.job_count, np.inf)
        if len(self):
            least[self.placeable] = np.minimum.reduceat(values, self.first[self.placeable])
        return least

    def select(self, rows: Ints | Mask) -> "OptionTable":
        """The table of these rows, given ascending or as a mask. Jobs keep their numbers."""
        return replace(
            self,
            job=self.job[rows],
            site=self.site[rows],
            transfer=self.transfer[rows],
            compute=self.compute[rows],
            cost=self.cost[rows],
        )


class Figures(NamedTuple):
    """Unrounded times and costs: a row a job, a column a site."""

    transfer: Floats
    compute: Floats
    energy: Floats
    network: Floats


def build_options(
    instance: Instance, assignment: Mapping[str, str] | None = None, *, in_floats: bool = False
) -> OptionTable:
    """The instance's options. With an assignment, a job may use only the site that it gives.

    With `in_floats`, ticks stay few enough to be exact as floats. Such a table is still a
    relaxation, but may be too coarse for schedules.
    """
    _check_assignment(instance, assignment or {})
    arrival, deadline = _field(instance.jobs, "arrival"), _field(instance.jobs, "deadline")
    clock, near_deadline = choose_clock(
        instance, arrival, deadline, _lengths(instance, arrival, deadline), in_floats
    )
    release, due = clock.releases(arrival), clock.dues(near_deadline)
    empty = np.empty(0, np.int64)
    blocks = [(empty, empty, empty, empty, np.empty(0))]
    for start, jobs in _blocks(instance):
        transfer_time, compute_time, energy, network = site_figures(instance, jobs)
        transfer, compute = clock.lengths(transfer_time), clock.lengths(compute_time)
        rows = slice(start, start + len(jobs))
        window = (due - release)[rows, None]
        works = _allowed(instance, jobs, assignment)
        if clock.continuous:
            works &= _fits_alone(transfer_time + compute_time, arrival[rows], deadline[rows])
            # What still sticks out is noise, as in a deadline computed as arrival plus runtime.
            transfer = np.minimum(transfer, window)
            compute = np.minimum(compute, window - transfer)
        works &= transfer + compute <= window
        job, site = np.nonzero(works)
        cost = energy[works] + network[works]
        blocks.append((job + start, site, transfer[works], compute[works], cost))
    job, site, transfer, compute, cost = map(np.concatenate, zip(*blocks, strict=True))
    return OptionTable(
        clock=clock,
        preemptive=instance.preemptive,
        site_count=len(instance.sites),
        release=release,
        due=due,
        home=_homes(instance, instance.jobs),
        job=job,
        site=site,
        transfer=transfer,
        compute=compute,
        cost=cost,
        fixed_sites=assignment is not None,
        cost_grain=_cost_grain(instance, job, site) if _has_gains(instance) else 0.0,
    )


def site_figures(instance: Instance, jobs: Sequence[Job]) -> Figures:
    sites, home = instance.sites, _homes(instance, jobs)
    workload = _field(jobs, "workload")[:, None]
    moved = _field(jobs, "data")[:, None] * (home[:, None] != np.arange(len(sites)))
    rate = np.minimum(_field(sites, "bandwidth_out")[home, None], _field(sites, "bandwidth_in"))
    with np.errstate(over="ignore"):
        transfer, compute = moved / rate, workload / _field(sites, "capacity")
    energy = workload * _field(sites, "energy_price")
    for row, job in enumerate(jobs):
        for figures, measured in ((compute, job.runtimes), (energy, job.energy_costs)):
            for name, value in (measured or {}).items():
                figures[row, instance.site_index[name]] = value
    network = moved * (_field(sites, "price_out")[home, None] + _field(sites, "price_in"))
    return Figures(transfer, compute, energy, network)


def _fits_alone(times: Floats, arrival: Floats, deadline: Floats) -> Mask:
    """In continuous time, and in floats: in ticks, a very short job would fit any window."""
    noise = 2 * np.spacing(np.maximum(np.abs(arrival), np.abs(deadline)))
    window: Floats = (deadline - arrival) * (1 + _WINDOW_NOISE) + noise
    return times <= window[:, None]


def _lengths(instance: Instance, arrival: Floats, deadline: Floats) -> Lengths:
    shortest, longest = np.zeros((2, len(arrival)))
    for start, jobs in _blocks(instance):
        transfer, compute, _, _ = site_figures(instance, jobs)
        rows, allowed = slice(start, start + len(jobs)), _allowed(instance, jobs, None)
        longest[rows] = np.where(allowed, transfer + compute, 0).max(axis=1)
        allowed &= _fits_alone(transfer + compute, arrival[rows], deadline[rows])
        phases = (np.where(allowed & (time > 0), time, np.inf) for time in (transfer, compute))
        shortest[rows] = np.minimum(*phases).min(axis=1)
    return Lengths(shortest, np.minimum(longest, deadline - arrival))


def _has_gains(instance: Instance) -> bool:
    prices = (min(site.energy_price, site.price_in, site.price_out) for site in instance.sites)
    measured = (cost for job in instance.jobs for cost in (job.energy_costs or {}).values())
    return min(prices, default=0) < 0 or min(measured, default=0) < 0


def _cost_grain(instance: Instance, job: Ints, site: Ints) -> float:
    """From the two parts of each cost, since their sum may have cancelled to mere noise."""
    grain, turnover = math.inf, 0.0
    for start, jobs in _blocks(instance):
        rows = slice(*np.searchsorted(job, [start, start + len(jobs)]))
        works = np.zeros((len(jobs), len(instance.sites)), dtype=bool)
        works[job[rows] - start, site[rows]] = True
        parts = np.where(works, site_figures(instance, jobs)[2:], 0)
        turnover += float(np.abs(parts).sum(axis=0).max(axis=1).sum())
        if not is_telling(grain := min(grain, grain_of(parts)), turnover):
            return 0.0
    return grain if grain < math.inf else 0.0


def _blocks(instance: Instance) -> Iterator[tuple[int, Sequence[Job]]]:
    size = max(1, _CELLS_PER_BLOCK // max(1, len(instance.sites)))
    for start in range(0, len(instance.jobs), size):
        yield start, instance.jobs[start : start + size]


def _field(items: Sequence[object], name: str) -> Floats:
    return np.array([getattr(item, name) for item in items], dtype=np.float64)


def _homes(instance: Instance, jobs: Sequence[Job]) -> Ints:
    return np.array([instance.site_index[job.home] for job in jobs], dtype=np.int64)


def _allowed(instance: Instance, jobs: Sequence[Job], assignment: Mapping[str, str] | None) -> Mask:
    allowed = np.ones((len(jobs), len(instance.sites)), dtype=bool)
    for row, job in enumerate(jobs):
        names = job.allowed_sites
        if assignment is not None:
            given = assignment.get(job.name)
            names = (given,) if given is not None and (names is None or given in names) else ()
        if names is not None:
            allowed[row] = False
            allowed[row, [instance.site_index[name] for name in names]] = True
    return allowed


def _check_assignment(instance: Instance, assignment: Mapping[str, str]) -> None:
    for job, site in assignment.items():
        if job not in instance.job_index:
            fix = suggest(job, instance.job_index)
            raise InputError(f"assignment: the instance has no job {job!r}; {fix}")
        if site not in instance.site_index:
            fix = suggest(site, instance.site_index)
            raise InputError(f"assignment: job {job!r}: there is no site {site!r}; {fix}")
