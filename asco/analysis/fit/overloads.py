"""An interval in which one resource has more work than time, whichever sites are chosen."""

from collections.abc import Iterator

import numpy as np

from asco.analysis.fit.obstacle import Obstacle, Shortage
from asco.core.options import OptionTable
from asco.core.overload import Demand, worst_overload
from asco.core.resources import Resource, resources_of


def overloaded_interval(table: OptionTable) -> Obstacle | None:
    """The overload with the fewest jobs among those found, or None if there is none at all."""
    return min(_overloads(table), key=lambda obstacle: len(obstacle.jobs), default=None)


def _overloads(table: OptionTable) -> Iterator[Obstacle]:
    for resource in resources_of(table):
        if demands := _small_overload(_unavoidable_demands(table, resource)):
            start, end = _span(demands)
            shortage = Shortage(
                kind=resource.kind,
                sites=(resource.site,),
                start=start,
                end=end,
                need=table.clock.duration(sum(demand[2] for demand in demands)),
                supply=table.clock.duration(end - start),
            )
            yield Obstacle(tuple(demand[3] for demand in demands), "overload", shortage)


def _unavoidable_demands(table: OptionTable, resource: Resource) -> list[Demand]:
    """For each job whose every option needs the resource: its widest window and least length."""
    jobs, first, uses = np.unique(table.job[resource.option], return_index=True, return_counts=True)
    columns = (
        np.minimum.reduceat(resource.release, first),
        np.maximum.reduceat(resource.due, first),
        np.minimum.reduceat(resource.length, first),
        jobs,
    )
    is_unavoidable = uses == table.first[jobs + 1] - table.first[jobs]
    return list(zip(*(column[is_unavoidable].tolist() for column in columns), strict=True))


def _small_overload(demands: list[Demand]) -> list[Demand]:
    """The greatest excess tends to span many jobs, so narrow windows are tried first."""
    demands.sort(key=lambda demand: demand[1] - demand[0])
    count = 2
    while (overload := worst_overload(sorted(demands[:count]))) is None:
        if count >= len(demands):
            return []
        count *= 2
    start, end = _span(overload.demands)
    room, longest = end - start, []
    for demand in sorted(overload.demands, key=lambda demand: -demand[2]):
        longest.append(demand)
        if (room := room - demand[2]) < 0:
            break
    return longest


def _span(demands: list[Demand]) -> tuple[int, int]:
    return min(demand[0] for demand in demands), max(demand[1] for demand in demands)
