"""The state of a replay: which jobs have arrived, and what has been decided for each."""

import math
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from asco.analysis.replay.forecasts import site_between
from asco.analysis.replay.remainders import Part, Remainder, continued, has_begun
from asco.problem.instance import Instance, Job
from asco.problem.numbers import NOISE, slots_up
from asco.problem.result import Placement, Rejection
from asco.problem.rounding import moment_of

_LEFT_OUT = "left out: the policy did not run it while there was time"


class Known(NamedTuple):
    """All that a policy is given, and the last plan in the names of that instance."""

    instance: Instance
    planned: tuple[Placement, ...]


class Timeline:
    """Runs forward only. `instance` has the series that a policy may see.

    Each call takes time in proportion to the jobs that are unfinished, however many are done.
    """

    def __init__(self, instance: Instance, commit: bool) -> None:
        self._instance, self._commit = instance, commit
        self._coming = deque(sorted(instance.jobs, key=lambda job: job.arrival))
        self._waiting: list[Job] = []
        """Those that have arrived, and have neither begun nor been committed."""
        self._remainders: dict[str, Remainder] = {}
        self._offered: set[str] = set()
        self._now = -math.inf
        self.plans: dict[str, Placement] = {}
        """Each admitted job's past, and its future by the latest answer."""
        self.missed: dict[str, str] = {}
        """Why each job is out of time."""
        self.has_missed_required = False

    @property
    def arrived(self) -> int:
        return len(self._instance.jobs) - len(self._coming)

    @property
    def next_arrival(self) -> float:
        return self._coming[0].arrival if self._coming else math.inf

    @property
    def has_choice(self) -> bool:
        """Whether there is anything to call a policy for."""
        return bool(self._waiting or (self._remainders and not self._commit))

    def advance(self, moment: float) -> None:
        """Carry out the plans until then. A slot that has begun runs to its end."""
        instance, now = self._instance, moment
        if (slot := instance.slot) is not None:
            now = float(slots_up(moment, slot) * Decimal(repr(slot)))
        jobs = [own.job for own in self._remainders.values()] + self._waiting
        while self.next_arrival <= moment:
            jobs.append(self._coming.popleft())
        self._now, self._waiting, self._remainders = now, [], {}
        for job in jobs:
            if (plan := self.plans.get(job.name)) and (self._commit or has_begun(plan, now)):
                if not (left := Remainder(instance, job, plan, now, self._commit)).is_finished:
                    self._remainders[job.name] = left
            elif plan or self._can_run(job, now):
                self._waiting.append(job)
            else:
                self.missed[job.name] = self._why_missed(job, moment)
                self.has_missed_required |= job.required

    def known(self, *, only_binding: bool) -> Known:
        """With `only_binding`, committed pieces that cannot be in any job's way are left out."""
        jobs = [replace(job, arrival=self._opens(job)) for job in self._waiting]
        planned = [self.plans[job.name] for job in jobs if job.name in self.plans]
        for part in self._parts(only_binding and self._commit):
            jobs.append(part.job)
            planned.append(part.planned)
        position = self._instance.job_index
        jobs.sort(key=lambda job: position.get(job.name, math.inf))
        start, end = min(job.arrival for job in jobs), max(job.deadline for job in jobs)
        sites = [site_between(site, start, end) for site in self._instance.sites]
        self._offered.update(job.name for job in self._waiting)
        return Known(replace(self._instance, sites=sites, jobs=jobs), tuple(planned))

    def adopt(self, schedule: Iterable[Placement]) -> None:
        """Take a valid schedule of the known instance as the plan from now on."""
        answers = {placement.job: placement for placement in schedule}
        for job in self._waiting:
            self.plans.pop(job.name, None)
            if answer := answers.get(job.name):
                self.plans[job.name] = continued(None, answer, self._now)
        for name, left in self._remainders.items():
            if left.movable() is not None:
                self.plans[name] = continued(left.settled, answers[name], self._now)

    def rejections(self) -> Iterator[Rejection]:
        """The jobs without a plan, if the replay ends here."""
        for job in self._instance.jobs:
            if job.name not in self.plans:
                is_seen = job.name in self._offered
                unplanned = _LEFT_OUT if is_seen else "stopped: the replay ended before its turn"
                yield Rejection(job.name, self.missed.get(job.name, unplanned))

    def _parts(self, only_binding: bool) -> Iterator[Part]:
        until, crowded = math.inf, set(self._instance.site_index)
        if only_binding:
            until, crowded = max(job.deadline for job in self._waiting), self._crowded_sites()
        for left in self._remainders.values():
            if part := left.movable():
                yield part
            yield from left.fixed(until, with_compute=left.plan.site in crowded)

    def _crowded_sites(self) -> set[str]:
        """Those that could not run all their unfinished jobs and all waiting ones at once."""
        instance, held = self._instance, Counter[str]()
        for left in self._remainders.values():
            site = instance.sites[instance.site_index[left.plan.site]]
            held[site.name] += left.job.cores_at(site)
        return {
            site.name
            for site in instance.sites
            if held[site.name] + sum(job.cores_at(site) for job in self._waiting)
            > (site.cores or 1)
        }

    def _opens(self, job: Job) -> float:
        return min(max(job.arrival, self._now), job.deadline)

    def _can_run(self, job: Job, start: float) -> bool:
        """Whether it could be on time alone. What is in doubt is left to the policy."""
        instance = self._instance
        window = job.deadline - start + 4 * math.ulp(max(abs(start), abs(job.deadline)))
        window += NOISE * (instance.slot or abs(window))
        usable = (site for site in instance.sites if job.may_use(site))
        return any(sum(instance.lengths(job, site)) <= window for site in usable)

    def _why_missed(self, job: Job, moment: float) -> str:
        if job.name in self._offered:
            return _LEFT_OUT
        slot = self._instance.slot
        if not self._can_run(job, slots_up(job.arrival, slot) * slot if slot else job.arrival):
            return "fits nowhere: it cannot be on time even alone"
        return (
            f"too late: the first call after its arrival was at {moment_of(self._instance, moment)}"
        )
