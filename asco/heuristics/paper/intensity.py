"""The most critical interval (definitions 1 to 3), in exact arithmetic.

An interval's intensity on a port is the size of the flows whose windows lie inside it, over the
time in it for which the port is free.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from heapq import heappop, heappush
from itertools import accumulate, count
from typing import NamedTuple

from asco.core.overload import Demand, worst_overload
from asco.core.profiles import Edges, pieces_of
from asco.heuristics.paper.flows import Flow, Port

Intensity = Fraction | float


class Critical(NamedTuple):
    """A port's most intense interval, and the flows that lie inside it."""

    port: Port
    intensity: Intensity
    flows: list[Flow]

    @property
    def start(self) -> int:
        return min(flow.release for flow in self.flows)

    @property
    def end(self) -> int:
        return max(flow.due for flow in self.flows)


def critical_interval(port: Port, flows: Sequence[Flow], busy: Edges = ()) -> Critical:
    """Of equally intense intervals, the one with most free time, and then the earliest.

    This is Dinkelbach's method. An interval is more intense than p/q if it is overloaded once
    sizes are stretched by q and time by p, and one pass of EDF finds the worst overload.
    """
    free = _free_time_before(busy)
    demands = sorted((free(f.release), free(f.due), f.size, at) for at, f in enumerate(flows))
    if shut_out := [flows[at] for release, due, _, at in demands if release == due]:
        return Critical(port, math.inf, shut_out)
    # Stretching time by a hair less than p makes ties count as overloads, the longest the worst.
    hair = max(due for _, due, _, _ in demands) - demands[0][0] + 1
    intensity = _intensity([max(demands, key=lambda d: d[2] / (d[1] - d[0]))])
    while True:
        p, q = intensity.numerator * hair - 1, intensity.denominator * hair
        overload = worst_overload([(r * p, d * p, size * q, at) for r, d, size, at in demands])
        assert overload is not None
        inside = {at for _, _, _, at in overload.demands}
        found = _intensity([demand for demand in demands if demand[3] in inside])
        if found == intensity:
            return Critical(port, intensity, [flows[at] for at in sorted(inside)])
        intensity = found


def _intensity(demands: Sequence[Demand]) -> Fraction:
    span = max(due for _, due, _, _ in demands) - demands[0][0]
    return Fraction(sum(size for _, _, size, _ in demands), span)


def _free_time_before(busy: Edges) -> Callable[[int], int]:
    """A clock that stands still while the port is busy."""
    lengths = (end - start for start, end in pieces_of(busy))
    booked = [0, *accumulate(lengths)]

    def free(moment: int) -> int:
        at = bisect_right(busy, moment)
        return (busy[at - 1] if at % 2 else moment) - booked[at // 2]

    return free


@dataclass(eq=False)
class _Stretch:
    """Flows whose windows form one unbroken stretch of time on a port.

    No critical interval spans two stretches, so a change to one leaves the others as they are.
    """

    port: Port
    flows: dict[int, Flow]
    critical: Critical | None = None


class Network:
    """The flows that still wait, and the time that is booked on each port."""

    def __init__(self, flows: Iterable[Flow]) -> None:
        self.busy: dict[Port, list[int]] = defaultdict(list)
        self._stretches_of: dict[int, list[_Stretch]] = defaultdict(list)
        self._changed: set[_Stretch] = set()
        self._ranking: list[tuple[Intensity, int, Port, int, int, _Stretch, Critical]] = []
        self._serial = count()
        latest: dict[Port, tuple[_Stretch, int]] = {}
        for flow in sorted(flows, key=lambda flow: flow.release):
            for port in flow.ports:
                if port not in latest or latest[port][1] < flow.release:
                    latest[port] = _Stretch(port, {}), flow.due
                stretch, end = latest[port]
                latest[port] = stretch, max(end, flow.due)
                stretch.flows[flow.job] = flow
                self._stretches_of[flow.job].append(stretch)
                self._changed.add(stretch)

    def remove(self, flow: Flow) -> None:
        """Take out a flow that was rejected, or whose time is now booked in `busy`."""
        for stretch in self._stretches_of.pop(flow.job):
            del stretch.flows[flow.job]
            stretch.critical = None
            self._changed.add(stretch)

    def most_critical(self) -> Critical | None:
        """The most intense interval of all; ties go to the longest, then to the first site."""
        for stretch in self._changed:
            if stretch.flows:
                port, flows = stretch.port, list(stretch.flows.values())
                found = stretch.critical = critical_interval(port, flows, self.busy[port])
                rank = -found.intensity, found.start - found.end, port, found.start
                heappush(self._ranking, (*rank, next(self._serial), stretch, found))
        self._changed.clear()
        while self._ranking:
            stretch, critical = self._ranking[0][-2:]
            if stretch.critical is critical:
                return critical
            heappop(self._ranking)
        return None
