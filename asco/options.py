"""The option table: one row for each (job, site) that can work.

Slots, allowed sites, measured values and given sites are applied here once, so that no method
knows of them.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from asco.clock import MAX_TICKS, Clock, Floats, Ints
from asco.errors import InputError, suggest
from asco.instance import Instance, Job

Mask = NDArray[np.bool_]

_CELLS_PER_BLOCK = 500_000
# A deadline this many times the total work after the last arrival can never bind. Pulling it in
# keeps a deadline that means "never" from coarsening the clock.
_FAR_DEADLINE = 10
# Up to here slotted deadlines stay as given, since heuristics order jobs by them.
_MANY_SLOTS = 10**6
# With fewer ticks in a window, the rounding of continuous time is no longer mere noise.
_LEAST_WINDOW_TICKS = 10**4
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


def build_options(instance: Instance, assignment: Mapping[str, str] | None = None) -> OptionTable:
    """The instance's options. With an assignment, a job may use only the site that it gives."""
    _check_assignment(instance, assignment or {})
    arrival, deadline = _field(instance.jobs, "arrival"), _field(instance.jobs, "deadline")
    clock, near_deadline = _choose_clock(instance, arrival, deadline)
    release, due = clock.releases(arrival), clock.dues(near_deadline)
    empty = np.empty(0, np.int64)
    blocks = [(empty, empty, empty, empty, np.empty(0))]
    for start, jobs in _blocks(instance):
        transfer_time, compute_time, cost = site_figures(instance, jobs)
        transfer, compute = clock.lengths(transfer_time), clock.lengths(compute_time)
        rows = slice(start, start + len(jobs))
        window = (due - release)[rows, None]
        works = _allowed(instance, jobs, assignment)
        if clock.continuous:
            times = transfer_time + compute_time
            works &= _fits_alone(times, arrival[rows], deadline[rows])
            _check_resolution(jobs, works & (times > 0), window)
            # What still sticks out is noise, as in a deadline computed as arrival plus runtime.
            transfer = np.minimum(transfer, window)
            compute = np.minimum(compute, window - transfer)
        works &= transfer + compute <= window
        job, site = np.nonzero(works)
        blocks.append((job + start, site, transfer[works], compute[works], cost[works]))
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
    )


def site_figures(instance: Instance, jobs: Sequence[Job]) -> tuple[Floats, Floats, Floats]:
    """Unrounded transfer time, compute time and cost: a row a job, a column a site."""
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
    return transfer, compute, energy + network


def _fits_alone(times: Floats, arrival: Floats, deadline: Floats) -> Mask:
    """In continuous time, and in floats: in ticks, a very short job would fit any window."""
    noise = 2 * np.spacing(np.maximum(np.abs(arrival), np.abs(deadline)))
    window: Floats = (deadline - arrival) * (1 + _WINDOW_NOISE) + noise
    return times <= window[:, None]


def _check_resolution(jobs: Sequence[Job], takes_time: Mask, window: Ints) -> None:
    for row in np.flatnonzero((takes_time & (window < _LEAST_WINDOW_TICKS)).any(axis=1)).tolist():
        job = jobs[row]
        if job.deadline > job.arrival:
            raise InputError(
                f"job {job.name!r}: deadline: its window of {job.deadline - job.arrival:.6g} is "
                "too short to tell from rounding, given the span of the other jobs; check that "
                "all times share one unit and origin, or solve far-apart jobs separately"
            )


def _choose_clock(instance: Instance, arrival: Floats, deadline: Floats) -> tuple[Clock, Floats]:
    if not instance.jobs:
        return Clock(0.0, instance.slot or 1.0, instance.slot is None), deadline
    work = 2 * len(arrival) * (instance.slot or 0.0)
    for start, jobs in _blocks(instance):
        transfer, compute, _ = site_figures(instance, jobs)
        window = (deadline - arrival)[start : start + len(jobs)]
        longest = np.where(_allowed(instance, jobs, None), transfer + compute, 0).max(axis=1)
        work += float(np.minimum(longest, window).sum())
    start_time, last_arrival = float(arrival.min()), float(arrival.max())
    far = last_arrival + _FAR_DEADLINE * work + 4 * float(np.spacing(abs(last_arrival)))
    if instance.slot is None:
        deadline = np.minimum(deadline, far)
        return Clock.finest(start_time, float(deadline.max())), deadline
    if deadline.max() - start_time > _MANY_SLOTS * instance.slot:
        deadline = np.minimum(deadline, far)
    if max(abs(start_time), abs(deadline.max())) > MAX_TICKS / 2 * instance.slot:
        raise InputError(
            f"slot: {instance.slot:g} is too fine for times as large as these; "
            "use a coarser slot, or continuous time"
        )
    return Clock.slotted(instance.slot, start_time), deadline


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
