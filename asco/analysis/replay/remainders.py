"""What is left of a scheduled job at some moment, as ordinary required jobs."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import NamedTuple

from asco.problem.instance import Instance, Job
from asco.problem.result import Placement

Pieces = tuple[tuple[float, float], ...]

_NEGLIGIBLE = 1e-10  # Of a phase. The verifier forgives ten times as much.


class Part(NamedTuple):
    """A job for the policy, and how the last plan runs it."""

    job: Job
    planned: Placement


@dataclass(frozen=True)
class Remainder:
    """A job that has begun or is committed, seen from `now`.

    `settled` has the pieces that can no longer change: those in the past and, in one piece, the
    whole of a begun phase. With `is_committed`, it has all.
    """

    instance: Instance
    job: Job
    plan: Placement
    now: float
    is_committed: bool

    @cached_property
    def settled(self) -> Placement:
        if self.is_committed:
            return self.plan
        transfer, compute = map(self._settled, (self.plan.transfer, self.plan.compute))
        return replace(self.plan, transfer=transfer, compute=compute)

    @property
    def is_finished(self) -> bool:
        phases = self.plan.transfer, self.plan.compute
        return not any(self._ahead(pieces) for pieces in phases)

    def movable(self) -> Part | None:
        """The work that may still be moved in time. It keeps the job's name and weight."""
        settled, plan = self.settled, self.plan
        transfer, compute = (
            () if kept == pieces else self._ahead(pieces)
            for kept, pieces in ((settled.transfer, plan.transfer), (settled.compute, plan.compute))
        )
        if not (transfer or compute):
            return None
        times = self.instance.lengths(self.job, plan.site)
        sent = self._share_left(times[0], settled.transfer, transfer)
        work = self._share_left(times[1], settled.compute, compute)
        opens = max([self.now, *(end for _, end in settled.transfer)])
        job = self._part(self.job.name, opens, self.job.deadline, sent, work)
        planned = Placement(job.name, plan.site, transfer, compute)
        return Part(replace(job, weight=self.job.weight), planned)

    def fixed(self, until: float = math.inf, *, with_compute: bool = True) -> Iterator[Part]:
        """Each settled piece that is still to come before `until`, in a window of just its length.

        The first piece of compute has the job's name, unless the movable part does.
        """
        settled, site = self.settled, self.plan.site
        (sending, computing), names = self.instance.lengths(self.job, site), self._names()
        for start, end in self._ahead(settled.compute) if with_compute else ():
            if start < until:
                job = self._part(next(names), start, end, 0.0, self._share(end - start, computing))
                yield Part(job, Placement(job.name, site, compute=((start, end),)))
        for start, end in self._ahead(settled.transfer):
            if start < until:
                job = self._part(next(names), start, end, self._share(end - start, sending), 0.0)
                yield Part(job, Placement(job.name, site, transfer=((start, end),)))

    def _settled(self, pieces: Pieces) -> Pieces:
        begun = tuple(piece for piece in pieces if piece[0] < self.now)
        if not self.instance.preemptive:
            return pieces if begun else ()
        return tuple((start, min(end, self.now)) for start, end in begun)

    def _ahead(self, pieces: Pieces) -> Pieces:
        """From now on, within the job's window, and without slivers that only rounding makes."""
        least = self._noise(_total(pieces))
        parts = ((max(start, self.now), min(end, self.job.deadline)) for start, end in pieces)
        return tuple((start, end) for start, end in parts if end - start > least)

    def _share_left(self, whole: float, done: Pieces, planned: Pieces) -> float:
        """What rounding took off the plan is forgiven, or a job without slack would not fit."""
        left, noise = whole - _total(done), self._noise(whole)
        return self._share(min(max(_total(planned), left - noise), left), whole) if planned else 0.0

    def _noise(self, length: float) -> float:
        return _NEGLIGIBLE * length + 2 * math.ulp(self.now)

    def _share(self, time: float, whole: float) -> float:
        if (slot := self.instance.slot) is not None:
            return round(time / slot) / round(whole / slot)
        return max(0.0, time / whole)

    def _part(self, name: str, opens: float, closes: float, sent: float, work: float) -> Job:
        """A job with these shares of the data and the work. Data that has arrived is at home."""
        job, site = self.job, self.plan.site

        def scaled(values: Mapping[str, float] | None) -> dict[str, float] | None:
            return {site: work * values[site]} if values and site in values else None

        return Job(
            name,
            arrival=min(opens, closes),
            deadline=closes,
            workload=work * job.workload,
            data=sent * job.data,
            home=job.home if sent else site,
            allowed_sites=(site,),
            runtimes=scaled(job.runtimes),
            energy_costs=scaled(job.energy_costs),
            cores=job.cores,
            required=True,
        )

    def _names(self) -> Iterator[str]:
        if self.movable() is None:
            yield self.job.name
        numbered = (f"{self.job.name}#{number}" for number in count(2))
        yield from (name for name in numbered if name not in self.instance.job_index)


def has_begun(plan: Placement, now: float) -> bool:
    """A job that takes no time is done as soon as it is admitted."""
    return min((start for start, _ in (*plan.transfer, *plan.compute)), default=-math.inf) < now


def continued(settled: Placement | None, answer: Placement, now: float) -> Placement:
    """A job's settled pieces, followed by those that a policy gave for the rest."""
    before = settled or replace(answer, transfer=(), compute=())
    transfer, compute = (
        _joined((*past, *((max(start, now), end) for start, end in sorted(new))))
        for past, new in ((before.transfer, answer.transfer), (before.compute, answer.compute))
    )
    return Placement(answer.job, answer.site, transfer, compute)


def _joined(pieces: Iterable[tuple[float, float]]) -> Pieces:
    """Without empty pieces, and with those that touch as one."""
    joined: list[tuple[float, float]] = []
    for start, end in (piece for piece in pieces if piece[0] < piece[1]):
        if joined and start <= joined[-1][1] + 2 * math.ulp(start):
            start = joined.pop()[0]
        joined.append((start, end))
    return tuple(joined)


def _total(pieces: Pieces) -> float:
    return math.fsum(end - start for start, end in pieces)
