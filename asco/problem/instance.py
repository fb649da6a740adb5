"""The problem's data: sites, jobs and the two rules."""

import dataclasses
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal, get_args

from pydantic import ConfigDict, GetCoreSchemaHandler, WrapValidator
from pydantic.dataclasses import dataclass as validated

from asco.errors import InputError, suggest
from asco.problem.dates import Calendar
from asco.problem.numbers import LARGEST_NUMBER, NOISE, Amount, Count, Name, Number, Rate, slots_up
from asco.problem.series import AmountOrSeries, NumberOrSeries, Series
from asco.problem.units import Units, unit_problems

MAX_JOBS = 1_000_000
MAX_SITES = 1_000
MAX_PAIRS = 100_000_000
SERIES_FIELDS = ("energy_price", "energy_use", "carbon_intensity")

Aim = Literal["cost", "carbon"]
SiteKind = Literal["partitions", "clusters"]


class Unstated(float):
    """The default of a figure that a site leaves out, as opposed to the same number given."""

    @classmethod
    def __get_pydantic_core_schema__(cls, _: type, schema_of: GetCoreSchemaHandler) -> object:
        return schema_of(float)


_OptionalFigure = Annotated[
    AmountOrSeries,
    WrapValidator(lambda value, check: value if isinstance(value, Unstated) else check(value)),
]


@validated(frozen=True, slots=True, config=ConfigDict(extra="forbid"))
class Site:
    """A data centre with one processor, one uplink and one downlink.

    With `cores`, the processor is that many equal parts, and `capacity` is that of all together.
    A unit of workload takes `energy_use` units of energy, and each of those costs `energy_price`
    and emits `carbon_intensity`.
    """

    name: Name
    capacity: Rate
    bandwidth_in: Rate
    bandwidth_out: Rate
    energy_price: NumberOrSeries
    price_in: Number
    price_out: Number
    cores: Count | None = None
    energy_use: _OptionalFigure = Unstated(1)
    carbon_intensity: _OptionalFigure = Unstated(0)

    @property
    def series(self) -> dict[str, Series]:
        """The fields that are given as series."""
        values = ((field, getattr(self, field)) for field in SERIES_FIELDS)
        return {field: value for field, value in values if isinstance(value, Series)}


@validated(frozen=True, slots=True, config=ConfigDict(extra="forbid"))
class Job:
    """A batch job whose input data lies at its home site.

    `runtimes` and `energy_costs` map a site's name to a measured value, which replaces the
    formula at that site. On a site that has cores, the job holds `cores` of them, or else all.
    Wherever jobs are counted, it counts `weight` times. Every schedule admits one that is
    `required`. `logged_wait` is how long it really waited for its start, and changes no schedule.
    """

    name: Name
    arrival: Number
    deadline: Number
    workload: Amount
    data: Amount
    home: Name
    allowed_sites: tuple[Name, ...] | None = None
    runtimes: Mapping[str, Amount] | None = None
    energy_costs: Mapping[str, Number] | None = None
    cores: Count | None = None
    weight: Count = 1
    required: bool = False
    logged_wait: Amount | None = None

    def may_use(self, site: Site) -> bool:
        """Whether the site is allowed, and has the cores."""
        is_allowed = self.allowed_sites is None or site.name in self.allowed_sites
        return is_allowed and self.cores_at(site) <= (site.cores or 1)

    def cores_at(self, site: Site) -> int:
        """How many it holds there. An undivided site counts as one."""
        return 1 if site.cores is None else self.cores or site.cores

    def compute_time(self, site: Site) -> float:
        speed = site.capacity
        if site.cores is not None and self.cores not in (None, site.cores):
            speed = site.capacity * self.cores_at(site) / site.cores
        return (self.runtimes or {}).get(site.name, self.workload / speed if speed else math.inf)

    def transfer_time(self, home: Site, site: Site) -> float:
        return 0.0 if site is home else self.data / min(home.bandwidth_out, site.bandwidth_in)


@dataclass(frozen=True)
class Instance:
    """Sites, jobs and the rules that every schedule obeys.

    `slot` is the length of a time slot, or None for continuous time. With `preemptive` false,
    each phase runs in one piece. Use `dataclasses.replace` for the same data under other rules.
    `calendar`, if given, says which date each time stands for. The cost of a schedule is its
    money plus `carbon_price` for each unit of carbon, or with `minimise="carbon"` its carbon alone.
    `units` names any of "money", "energy", "carbon" and "cores" for people. It changes no number,
    and instances that differ only in it are equal. For a queue, `sites_are` says what the sites
    are to its scheduler, which only `dispatch` needs.
    """

    sites: Sequence[Site]
    jobs: Sequence[Job]
    slot: float | None = None
    preemptive: bool = True
    calendar: Calendar | None = None
    carbon_price: float = 0.0
    minimise: Aim = "cost"
    units: Units = dataclasses.field(default_factory=dict, compare=False)
    sites_are: SiteKind | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "sites", tuple(self.sites))
        object.__setattr__(self, "jobs", tuple(self.jobs))
        check_size(len(self.sites), len(self.jobs))
        if problems := list(self._problems()) or list(self._uncovered()):
            raise InputError("\n".join(problems))
        object.__setattr__(self, "units", dict(self.units))

    def __repr__(self) -> str:
        sizes = f"{len(self.sites)} sites, {len(self.jobs)} jobs"
        return f"Instance({sizes}, slot={self.slot}, preemptive={self.preemptive})"

    @cached_property
    def site_index(self) -> Mapping[str, int]:
        """Each site's position in `sites`, by name."""
        return {site.name: index for index, site in enumerate(self.sites)}

    @cached_property
    def job_index(self) -> Mapping[str, int]:
        """Each job's position in `jobs`, by name."""
        return {job.name: index for index, job in enumerate(self.jobs)}

    @cached_property
    def fleet_fields(self) -> tuple[str, ...]:
        """What the instance uses beyond the paper's problem. A series counts as "series"."""
        sites, jobs = self.sites, self.jobs
        is_used = {
            "cores": any(site.cores for site in sites) or any(job.cores for job in jobs),
            "weight": any(job.weight != 1 for job in jobs),
            "series": any(site.series for site in sites),
            "energy_use": any(site.energy_use != 1 for site in sites),
            "carbon_intensity": self.has_carbon,
            "carbon_price": self.carbon_price != 0,
            "minimise": self.minimise != "cost",
        }
        return tuple(field for field, used in is_used.items() if used)

    @property
    def has_carbon(self) -> bool:
        return any(site.carbon_intensity != 0 for site in self.sites)

    @cached_property
    def total_weight(self) -> int:
        return sum(job.weight for job in self.jobs)

    @cached_property
    def required_jobs(self) -> tuple[str, ...]:
        """The names of the jobs that every schedule admits."""
        return tuple(job.name for job in self.jobs if job.required)

    def weight_of(self, names: Iterable[str]) -> int:
        """How much these jobs count. One that the instance lacks counts once."""
        index = self.job_index
        return sum(self.jobs[index[name]].weight if name in index else 1 for name in names)

    def lengths(self, job: Job, site: Site | str) -> tuple[float, float]:
        """How long the job transfers and how long it computes at a site, in whole slots if any."""
        if (name := site if isinstance(site, str) else site.name) not in self.site_index:
            raise InputError(f"there is no site {name!r}; {suggest(name, self.site_index)}")
        home, target = (self.sites[self.site_index[own]] for own in (job.home, name))
        transfer, compute = job.transfer_time(home, target), job.compute_time(target)
        if (slot := self.slot) is not None:
            transfer, compute = (
                t and max(1, slots_up(t, slot)) * slot for t in (transfer, compute)
            )
        return transfer, compute

    def _uncovered(self) -> Iterator[str]:
        """For each series, the first job that could run where and when it has no value."""
        for site in self.sites:
            for field, series in site.series.items():
                outside = (j for j in self.jobs if not series.covers(j.arrival, j.deadline))
                if job := next((job for job in outside if self._can_run(job, site)), None):
                    show = self.calendar.show if self.calendar else "{:.15g}".format
                    yield (
                        f"site {site.name!r}: {field}: the series covers {show(series.edges[0])} "
                        f"to {show(series.edges[-1])}, but job {job.name!r} can run there from "
                        f"{show(job.arrival)} to {show(job.deadline)}; extend the series, or let "
                        "it repeat"
                    )

    def _can_run(self, job: Job, site: Site) -> bool:
        time = job.transfer_time(self.sites[self.site_index[job.home]], site)
        window = job.deadline - job.arrival + 4 * math.ulp(max(-job.arrival, job.deadline))
        return job.may_use(site) and time + job.compute_time(site) <= window * (1 + 1e-8)

    def _problems(self) -> Iterator[str]:
        if not abs(self.carbon_price) <= LARGEST_NUMBER:
            yield f"carbon_price: must be a finite number, not {self.carbon_price}"
        if self.minimise not in get_args(Aim):
            yield f"minimise: {self.minimise!r} is unknown; use 'cost' or 'carbon'"
        if self.sites_are not in (None, *get_args(SiteKind)):
            yield f"sites_are: {self.sites_are!r} is unknown; use 'partitions' or 'clusters'"
        yield from (f"units: {problem}" for problem in unit_problems(self.units))
        if self.slot is not None and not 0 < self.slot < math.inf:
            yield f"slot: must be above 0, not {self.slot}; use null for continuous time"
        for kind, items in (("site", self.sites), ("job", self.jobs)):
            for name, count in Counter(item.name for item in items).items():
                if count > 1:
                    yield f"{kind} {name!r}: name: used {count} times; give each its own name"
        for job in self.jobs:
            for field, problem in job_problems(job, self.site_index):
                yield f"job {job.name!r}: {field}: {problem}"


def is_running(instance: Instance, job: Job) -> bool:
    """Whether the job is as a queue's running ones are: required at home, with no time to spare."""
    if not job.required or job.allowed_sites != (job.home,):
        return False
    spare = job.deadline - job.arrival - instance.lengths(job, job.home)[1]
    return spare <= NOISE * (job.deadline - job.arrival) + 4 * math.ulp(job.deadline)


def without_required(instance: Instance) -> Instance:
    """The instance in which any job may be rejected."""
    if not instance.required_jobs:
        return instance
    jobs = [dataclasses.replace(job, required=False) for job in instance.jobs]
    return dataclasses.replace(instance, jobs=jobs)


def is_weighted(instance: Instance) -> bool:
    """Whether some job counts more than once."""
    return "weight" in instance.fleet_fields


def counts_energy(instance: Instance) -> bool:
    """Whether the energy that jobs use is a figure of its own, and not just their workload."""
    return "energy_use" in instance.fleet_fields or "energy" in instance.units


def check_size(sites: int, jobs: int) -> None:
    """Refuse an instance beyond the stated limits."""
    for what, count, limit in (
        ("sites", sites, MAX_SITES),
        ("jobs", jobs, MAX_JOBS),
        ("jobs times sites", jobs * sites, MAX_PAIRS),
    ):
        if count > limit:
            raise InputError(
                f"{what}: {count:,} is over the limit of {limit:,}; split the instance"
            )


def job_problems(job: Job, sites: Mapping[str, object]) -> Iterator[tuple[str, str]]:
    """The faults of a job that no single value shows, as (field, cause and fix)."""
    if job.deadline < job.arrival:
        yield (
            "deadline",
            f"{job.deadline:.15g} is before the arrival {job.arrival:.15g}; "
            "give the deadline as a moment, not as a duration",
        )
    for field, names in (
        ("home", (job.home,)),
        ("allowed_sites", job.allowed_sites),
        ("runtimes", job.runtimes),
        ("energy_costs", job.energy_costs),
    ):
        for name in names or ():
            if name not in sites:
                fix = suggest(name, sites) if sites else "list it under sites"
                yield field, f"there is no site {name!r}; {fix}"
