"""A queue's running jobs, as required jobs with no time to spare."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from asco.errors import InputError
from asco.io.text.problems import counted
from asco.io.traces.trace import Queue
from asco.problem.instance import Job, Site
from asco.problem.numbers import slots_up

_SHORT = 1 - 1e-12  # So that rounding cannot carry a job past the end of a series.


def running_jobs(
    queue: Queue, sites: Sequence[Site], pending: Sequence[Job], seconds: float, slot: float | None
) -> tuple[list[Job], list[str]]:
    """The jobs, and what was assumed of them. A unit of the instance's time has so many `seconds`.

    One without a time limit runs for as long as anything is planned.
    """
    by_name, jobs, cases = {site.name: site for site in sites}, [], Counter[str]()
    now, ends = queue.now / seconds, [(own.deadline or 0) / seconds for own in queue.running]
    horizon = max([now, *(job.deadline for job in pending), *(e for e in ends if e < math.inf)])
    start = slots_up(now, slot) * slot if slot else now
    for logged, end in zip(queue.running, ends, strict=True):
        site, cores = by_name[logged.home or ""], math.ceil(logged.processors or 1)
        priced = min(
            (own.edges[-1] for own in site.series.values() if not own.repeat), default=math.inf
        )
        cases["holds its cores until its time limit ends"] += 1
        cases["has no time limit, so it runs until the last deadline"] += end == math.inf
        length = max(0.0, min(end, horizon) - start)
        length = slots_up(length, slot) * slot if slot else length
        if start <= priced < start + length:
            cases["outlasts its site's series, so it is counted only until that ends"] += 1
            length = -slots_up(start - priced, slot) * slot if slot else (priced - start) * _SHORT
        speed = site.capacity * cores / (site.cores or cores)
        job = Job(
            logged.name, start, start, length * speed, 0, site.name, (site.name,), cores=cores
        )
        deadline = start + (length if slot else job.compute_time(site))
        jobs.append(replace(job, deadline=deadline, weight=logged.weight, required=True))
    _check_room(jobs, by_name)
    return jobs, [f"a running job {case}: {counted(n, 'job')}" for case, n in cases.items() if n]


def _check_room(jobs: Sequence[Job], sites: dict[str, Site]) -> None:
    held = Counter[str]()
    for job in jobs:
        held[job.home] += job.cores or 0
    for name, cores in held.items():
        if cores > (sites[name].cores or 0):
            raise InputError(
                f"site {name!r}: cores: its running jobs hold {cores}, but it has "
                f"{sites[name].cores or 'none stated'}; correct the sites, or check --count. Jobs "
                "that share a node each count it, so count CPUs there"
            )
