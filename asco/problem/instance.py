"""The problem's data: sites, jobs and the two rules."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

from pydantic import ConfigDict, Field
from pydantic.dataclasses import dataclass as validated

from asco.errors import InputError, suggest
from asco.problem.dates import Calendar

LARGEST_NUMBER = 1e30
MAX_JOBS = 1_000_000
MAX_SITES = 1_000
MAX_PAIRS = 100_000_000

Name = Annotated[str, Field(min_length=1)]
Number = Annotated[float, Field(ge=-LARGEST_NUMBER, le=LARGEST_NUMBER, allow_inf_nan=False)]
Amount = Annotated[float, Field(ge=0, le=LARGEST_NUMBER, allow_inf_nan=False)]
Rate = Annotated[float, Field(gt=0, le=LARGEST_NUMBER, allow_inf_nan=False)]


@validated(frozen=True, slots=True, config=ConfigDict(extra="forbid"))
class Site:
    """A data centre with one processor, one uplink and one downlink."""

    name: Name
    capacity: Rate
    bandwidth_in: Rate
    bandwidth_out: Rate
    energy_price: Number
    price_in: Number
    price_out: Number


@validated(frozen=True, slots=True, config=ConfigDict(extra="forbid"))
class Job:
    """A batch job whose input data lies at its home site.

    `runtimes` and `energy_costs` map a site's name to a measured value, which replaces the
    formula at that site.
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


@dataclass(frozen=True)
class Instance:
    """Sites, jobs and the rules that every schedule obeys.

    `slot` is the length of a time slot, or None for continuous time. With `preemptive` false,
    each phase runs in one piece. Use `dataclasses.replace` for the same data under other rules.
    `calendar`, if given, says which date each time stands for.
    """

    sites: Sequence[Site]
    jobs: Sequence[Job]
    slot: float | None = None
    preemptive: bool = True
    calendar: Calendar | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "sites", tuple(self.sites))
        object.__setattr__(self, "jobs", tuple(self.jobs))
        check_size(len(self.sites), len(self.jobs))
        if problems := list(self._problems()):
            raise InputError("\n".join(problems))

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

    def _problems(self) -> Iterator[str]:
        if self.slot is not None and not 0 < self.slot < math.inf:
            yield f"slot: must be above 0, not {self.slot}; use null for continuous time"
        for kind, items in (("site", self.sites), ("job", self.jobs)):
            for name, count in Counter(item.name for item in items).items():
                if count > 1:
                    yield f"{kind} {name!r}: name: used {count} times; give each its own name"
        for job in self.jobs:
            for field, problem in job_problems(job, self.site_index):
                yield f"job {job.name!r}: {field}: {problem}"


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
