"""Finds the most overloaded interval of one resource, by preemptive earliest deadline first."""

from collections.abc import Sequence
from heapq import heappop, heappush, heapreplace
from typing import NamedTuple

Demand = tuple[int, int, int, int]
"""Release, due, length and job."""


class Overload(NamedTuple):
    """Demands that lie within one interval, and need `excess` ticks more than it has."""

    excess: int
    demands: list[Demand]


def worst_overload(demands: Sequence[Demand]) -> Overload | None:
    """The interval with the greatest excess. Demands must be sorted by release.

    Earliest deadline first is exact here: the greatest lateness is the greatest excess.
    """
    waiting: list[tuple[int, int]] = []
    now = excess = worst_due = 0
    for release, due, length, _ in demands:
        while waiting:
            urgent, left = waiting[0]
            if now + left > release:
                heapreplace(waiting, (urgent, left - release + now))
                break
            heappop(waiting)
            now += left
            if now - urgent > excess:
                excess, worst_due = now - urgent, urgent
        now = release
        heappush(waiting, (due, length))
    for due, left in sorted(waiting):
        now += left
        if now - due > excess:
            excess, worst_due = now - due, due
    if not excess:
        return None
    inside: list[Demand] = []
    for demand in demands:
        if demand[1] <= worst_due:
            if not inside or demand[0] >= now:
                now, inside = demand[0], []
            now += demand[2]
            inside.append(demand)
    return Overload(excess, inside)
