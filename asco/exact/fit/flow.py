"""Work that several sites cannot do together, even if jobs could be split among them.

Each job sends its least amount of work to the stretches of time that it can use at its sites,
and a stretch takes its length times the site's rate. If the greatest flow leaves work over, the
jobs on the source's side of a minimum cut need more than all the time that they can reach.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

import numpy as np

from asco.core.options import OptionTable
from asco.core.resources import Kind, resources_of
from asco.exact.fit.obstacle import Obstacle, Shortage, Unit
from asco.problem.instance import Instance

# A flow cannot be stopped at the time limit, and a larger one would no longer be cheap.
_MOST_EDGES = 20_000


class _Use(NamedTuple):
    site: int
    start: int
    end: int
    area: int
    """Its length times its cores."""
    capacity: int


def overloaded_sites(
    instance: Instance, table: OptionTable, stated: OptionTable
) -> Obstacle | None:
    """A cut through the processors, or through the downlinks, if one is found.

    `stated` has the same options, with cores as the instance states them.
    """
    if len(table) > _MOST_EDGES:
        return None
    tried = set()
    for kind, own, rates in _ratings(instance, table, stated):
        if (key := (kind, own, *(rate / rates[0] for rate in rates))) not in tried:
            tried.add(key)
            pool = _Pool(_unavoidable_uses(own, kind), rates)
            if (jobs := pool.short_of_time()) is not None:
                shortage = pool.shortage(own, kind, jobs, has_real_cores=own is stated)
                return Obstacle(tuple(jobs), "overload", shortage)
    return None


def _ratings(
    instance: Instance, table: OptionTable, stated: OptionTable
) -> Iterator[tuple[Kind, OptionTable, list[Fraction]]]:
    """What a core or a port does in a tick, by site.

    Any rates give a true argument. Equal ones see the most where slots round lengths up.
    """
    sites, equal = instance.sites, [Fraction(1)] * len(instance.sites)
    yield "processor", stated, [Fraction(repr(s.capacity)) / (s.cores or 1) for s in sites]
    yield "processor", stated, equal
    yield "processor", table, [Fraction(1, cores) for cores in table.capacity.tolist()]
    yield "downlink", table, [Fraction(repr(site.bandwidth_in)) for site in sites]
    yield "downlink", table, equal


def _unavoidable_uses(table: OptionTable, kind: Kind) -> dict[int, list[_Use]]:
    """By job, for the jobs that need this kind of resource wherever they run."""
    uses = defaultdict(list)
    for own in resources_of(table):
        if own.kind == kind:
            columns = table.job[own.option], own.release, own.due, own.length, own.cores
            for job, start, end, length, cores in np.column_stack(columns).tolist():
                uses[job].append(_Use(own.site, start, end, length * cores, own.capacity))
    return {job: own for job, own in uses.items() if len(own) == len(table.options_of(job))}


class _Pool:
    """Amounts are whole numbers, so that the cut is exact."""

    def __init__(self, uses: dict[int, list[_Use]], rates: list[Fraction]) -> None:
        self._scale = math.lcm(*(rate.denominator for rate in rates))
        self._core_rate = rate = [int(own * self._scale) for own in rates]
        self._rate = {use.site: use.capacity * rate[use.site] for use in chain(*uses.values())}
        self._uses = uses
        self._need = {job: min(u.area * rate[u.site] for u in own) for job, own in uses.items()}

    def short_of_time(self) -> list[int] | None:
        edges = self._edges()
        if not edges:
            return None
        import networkx

        graph = networkx.DiGraph(edges)
        _, (source_side, _) = networkx.minimum_cut(graph, "source", "sink")
        jobs = sorted((job for job in self._uses if job in source_side), key=self._need.__getitem__)
        excess = sum(self._need[job] for job in jobs) - self._supply(jobs)
        if excess <= 0:
            return None
        while (excess := excess - self._need[jobs[0]]) > 0:
            del jobs[0]
        return jobs

    def shortage(
        self, table: OptionTable, kind: Kind, jobs: list[int], *, has_real_cores: bool
    ) -> Shortage:
        uses = [use for job in jobs for use in self._uses[job]]
        rates, core_rates = ({own[u.site] for u in uses} for own in (self._rate, self._core_rate))
        name: Unit = "units of work" if kind == "processor" else "units of data"
        size = self._scale
        if has_real_cores and len(core_rates) == 1 and rates != core_rates:
            name, size = "units of core-time", core_rates.pop()
        elif len(rates) == 1:
            name, size = "time units", rates.pop()
        unit = Fraction(repr(table.clock.tick)) / size
        return Shortage(
            kind=kind,
            sites=tuple(sorted({use.site for use in uses})),
            start=min(use.start for use in uses),
            end=max(use.end for use in uses),
            need=float(unit * sum(self._need[job] for job in jobs)),
            supply=float(unit * self._supply(jobs)),
            unit=name,
        )

    def _supply(self, jobs: Iterable[int]) -> int:
        """What the sites can do in the time that at least one of these jobs can use."""
        supply, reached = 0, dict[int, int]()
        for site, start, end, *_ in sorted(use for job in jobs for use in self._uses[job]):
            start = max(start, reached.get(site, start))
            reached[site] = max(start, end)
            supply += (reached[site] - start) * self._rate[site]
        return supply

    def _edges(self) -> list[tuple[Hashable, Hashable, dict[str, int]]]:
        """No edges if there would be too many. An edge without a capacity has no limit.

        A site's stretches of time are the leaves of a binary tree, through whose inner nodes a
        window reaches many stretches by few edges.
        """
        at_site = defaultdict(list)
        edges: list[tuple[Hashable, Hashable, dict[str, int]]] = []
        for job, own in self._uses.items():
            edges.append(("source", job, {"capacity": self._need[job]}))
            for use in own:
                at_site[use.site].append((job, use))
        for site, users in at_site.items():
            moments = sorted({moment for _, use in users for moment in (use.start, use.end)})
            leaves = len(moments) - 1
            edges += (((site, node // 2), (site, node), {}) for node in range(2, 2 * leaves))
            for leaf in range(leaves):
                capacity = (moments[leaf + 1] - moments[leaf]) * self._rate[site]
                edges.append(((site, leaves + leaf), "sink", {"capacity": capacity}))
            for job, use in users:
                first, last = bisect_left(moments, use.start), bisect_left(moments, use.end)
                edges += ((job, (site, n), {}) for n in _covering(leaves + first, leaves + last))
            if len(edges) > _MOST_EDGES:
                return []
        return edges


def _covering(first: int, end: int) -> Iterator[int]:
    """The fewest tree nodes that have exactly the leaves from `first` up to `end` below them."""
    while first < end:
        if first & 1:
            yield first
        if end & 1:
            yield end - 1
        first, end = (first + 1) // 2, end // 2
