"""An interval in which one resource has more work than time, whichever sites are chosen."""

import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from asco.core.options import OptionTable
from asco.core.overload import Demand, worst_overload
from asco.core.resources import Resource, resources_of
from asco.exact.fit.obstacle import Obstacle, Shortage
from asco.formulations.dual_feasible import dual_feasible_copies
from asco.formulations.energetic import Interval, forced_work, overloaded_intervals


def overloaded_interval(
    table: OptionTable, stated: OptionTable, deadline: float
) -> Obstacle | None:
    """The overload with the fewest jobs among those found.

    `stated` has the same options, with cores as the instance states them. On an undivided
    resource, None means that there is no overload at all.
    """
    return min(_overloads(table, stated, deadline), key=lambda o: len(o.jobs), default=None)


def _overloads(table: OptionTable, stated: OptionTable, deadline: float) -> Iterator[Obstacle]:
    for resource in resources_of(table):
        if not len((own := _unavoidable(table, resource)).option):
            continue
        found = _crowds(own, table.preemptive, deadline) if own.capacity > 1 else _queues(own)
        for crowd, interval in found:
            jobs = tuple(table.job[crowd.option].tolist())
            yield Obstacle(jobs, "overload", _shortage(stated, crowd, interval))


def _unavoidable(table: OptionTable, resource: Resource) -> Resource:
    """For each job whose every option needs the resource: its widest window and least length."""
    jobs, first, uses = np.unique(table.job[resource.option], return_index=True, return_counts=True)
    by_job = replace(
        resource.select(first),
        release=np.minimum.reduceat(resource.release, first),
        due=np.maximum.reduceat(resource.due, first),
        length=np.minimum.reduceat(resource.length, first),
    )
    return by_job.select(np.flatnonzero(uses == table.first[jobs + 1] - table.first[jobs]))


def _queues(resource: Resource) -> Iterator[tuple[Resource, Interval]]:
    """The greatest excess tends to span many jobs, so narrow windows are tried first."""
    columns = resource.release, resource.due, resource.length, np.arange(len(resource.option))
    demands: list[Demand] = list(zip(*(column.tolist() for column in columns), strict=True))
    demands.sort(key=lambda demand: demand[1] - demand[0])
    count = 2
    while (overload := worst_overload(sorted(demands[:count]))) is None:
        if count >= len(demands):
            return
        count *= 2
    inside = resource.select(np.array([demand[3] for demand in overload.demands]))
    for crowd in _fewest(inside, _span(inside), preemptive=True):
        yield crowd, _span(crowd)


def _crowds(
    resource: Resource, preemptive: bool, deadline: float
) -> list[tuple[Resource, Interval]]:
    """By core-time, or else by a copy that sees which jobs are too wide to run side by side."""
    for copy in chain([resource], dual_feasible_copies(resource)):
        intervals = overloaded_intervals(copy, np.ones(len(copy.option)), preemptive)
        found = [(crowd, own) for own in intervals for crowd in _fewest(copy, own, preemptive)]
        if found or time.monotonic() >= deadline:
            return found
    return []


def _fewest(resource: Resource, interval: Interval, preemptive: bool) -> Iterator[Resource]:
    """The largest demands that overload the interval, if any do, each cut to its part in it."""
    start, end = interval
    work = forced_work(resource.release, resource.due, resource.length, start, end, preemptive)
    areas, room = _areas(work.tolist(), resource.cores.tolist()), (end - start) * resource.capacity
    largest = sorted(range(len(areas)), key=lambda at: -areas[at])
    for count, at in enumerate(largest, 1):
        if (room := room - areas[at]) < 0:
            yield replace(resource, length=work).select(np.array(largest[:count]))
            return


def _shortage(stated: OptionTable, crowd: Resource, interval: Interval) -> Shortage:
    """In core-time where that alone shows it."""
    (start, end), lengths = interval, crowd.length.tolist()
    duration, cores = stated.clock.duration, stated.capacity.item(crowd.site)
    shortage = Shortage(
        kind=crowd.kind,
        sites=(crowd.site,),
        start=start,
        end=end,
        need=duration(sum(_areas(lengths, crowd.cores.tolist()))) / crowd.capacity,
        supply=duration(end - start),
    )
    need, supply = sum(_areas(lengths, stated.cores[crowd.option].tolist())), cores * (end - start)
    if crowd.kind != "processor" or cores == 1 or need <= supply:
        return shortage
    return replace(
        shortage, need=duration(need), supply=duration(supply), unit="units of core-time"
    )


def _areas(lengths: list[int], cores: list[int]) -> list[int]:
    """In Python's integers, since they may not fit 64 bits."""
    return [length * held for length, held in zip(lengths, cores, strict=True)]


def _span(resource: Resource) -> Interval:
    return int(resource.release.min()), int(resource.due.max())
