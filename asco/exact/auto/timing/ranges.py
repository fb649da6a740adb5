"""Preemptive timing as a choice of one moment for each job: its hand-over.

A job transfers before that moment and computes after it. Once all hand-overs are known the
processors and the ports no longer meet, and earliest deadline first lays out each undivided
processor. For a divided one, see `sharing`.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from asco.core.arrays import Ints
from asco.core.budget import Budget
from asco.core.lanes import Lane, empty_lane
from asco.core.options import OptionTable
from asco.core.overload import Demand, Overload, worst_overload
from asco.core.plan import Piece, Plan, Run
from asco.core.resources import Resource
from asco.core.timeline import pieces_of
from asco.exact.auto.timing.sharing import Crowd, Layout, share_out

Timing = Plan | Literal["impossible", "unknown"]
Busy = Mapping[int, Lane]
"""The time that other jobs hold on each resource: processors, then uplinks, then downlinks."""

_HELD = -1  # In place of a job: time that is busy.
_MOST_CELLS = 400_000
_MOST_SLOT_COLUMNS = 60_000


class Ranges(NamedTuple):
    """Each job's hand-over lies from `first` to `last`. A job with one phase has no choice."""

    first: Ints
    last: Ints


def widest_ranges(table: OptionTable) -> Ranges:
    """By option. A job with only one phase gives that phase its whole window."""
    first, last = table.release[table.job] + table.transfer, table.due[table.job] - table.compute
    last = np.where(table.transfer > 0, last, first)
    return Ranges(np.where(table.compute > 0, first, last), last)


class Handovers:
    """A table with one option a job. Jobs are numbered here by their rows."""

    def __init__(self, table: OptionTable, busy: Busy) -> None:
        self.table, self.busy = table, busy
        self.release, self.due = table.release[table.job], table.due[table.job]
        self.widest = widest_ranges(table)
        self.movers = np.flatnonzero(table.transfer)
        self.ports = np.stack([table.home[table.job], table.site_count + table.site], axis=1)
        self.ports += table.site_count
        self.on_processor: dict[int, list[int]] = defaultdict(list)
        self.on_port: dict[int, list[int]] = defaultdict(list)
        for job in np.flatnonzero(table.compute).tolist():
            self.on_processor[table.site.item(job)].append(job)
        self.divided = [site for site in self.on_processor if table.capacity[site] > 1]
        for job in self.movers.tolist():
            for port in self.ports[job].tolist():
                self.on_port[port].append(job)

    @property
    def has_few_slots(self) -> bool:
        slots = (self.widest.last - self.release)[self.movers].sum(dtype=np.float64)
        slots += (self.due - self.release)[np.isin(self.table.site, self.divided)].sum(dtype=float)
        return not self.table.clock.continuous and slots <= _MOST_SLOT_COLUMNS

    def lane(self, resource: int) -> Lane:
        """A copy of the time that is busy there."""
        if resource in self.busy:
            return self.busy[resource].copy()
        is_processor = resource < self.table.site_count
        return empty_lane(self.table.capacity.item(resource) if is_processor else 1)

    def narrowed(self, ranges: Ranges) -> Ranges | None:
        """The ranges less what each resource alone rules out; None if one is overloaded."""
        first, last = ranges.first.copy(), ranges.last.copy()
        waiting = set(self.on_port) | set(self.on_processor)
        while waiting:
            if (resource := waiting.pop()) in self.on_port:
                jobs = np.array(self.on_port[resource])
                demands = self._demands(resource, jobs, self.release, last, self.table.transfer)
                if (ends := _earliest_ends(demands, len(jobs))) is None:
                    return None
                later = jobs[ends > first[jobs]]
                first[jobs] = np.maximum(first[jobs], ends)
                waiting.update(self.table.site[later].tolist())
            else:
                jobs = np.array(self.on_processor[resource])
                # In mirrored time, the latest start is the earliest end.
                mirrored = [(-b, -a, n, j) for a, b, n, j in self.computes(resource, first)]
                if (ends := _earliest_ends(mirrored, len(jobs))) is None:
                    return None
                sooner = jobs[-ends < last[jobs]]
                last[jobs] = np.minimum(last[jobs], -ends)
                waiting.update(self.ports[sooner].ravel().tolist())
        return Ranges(first, last)

    def computes(self, site: int, handover: Ints) -> list[Demand]:
        """What the site's processor must do, given these hand-overs: its jobs, then busy time."""
        jobs = np.array(self.on_processor[site])
        return self._demands(site, jobs, handover, self.due, self.table.load)

    def overloads(self, handover: Ints) -> Iterator[Overload]:
        """The worst overload of each undivided processor that has one, given these hand-overs."""
        for site in self.on_processor:
            if site not in self.divided and (
                overload := worst_overload(sorted(self.computes(site, handover)))
            ):
                yield overload

    def share_out(
        self, budget: Budget, site: int, handover: Ints, deadline: float
    ) -> Layout | Crowd | Literal["unknown"]:
        """The compute on a divided processor, given these hand-overs."""
        table, jobs = self.table, np.array(self.on_processor[site])
        demands = handover[jobs], self.due[jobs], table.compute[jobs], table.cores[jobs]
        resource = Resource("processor", site, jobs, *demands, table.capacity.item(site))
        return share_out(budget, resource, self.lane(site), table.clock.continuous, deadline)

    def plan(self, transfers: Mapping[int, Sequence[Piece]], shared: Layout) -> Plan:
        """The schedule with these transfers, and this compute on the divided processors.

        The transfers' ends must overload no other processor.
        """
        table, plan = self.table, {}
        taken = {site: self.lane(site) for site in self.on_processor}
        for job in np.argsort(self.due, kind="stable").tolist():
            site, pieces, compute = (
                table.site.item(job),
                transfers.get(job, ()),
                shared.get(job, []),
            )
            if job not in shared and (length := table.compute.item(job)):
                ready = pieces[-1][1] if pieces else self.release.item(job)
                edges = taken[site].earliest(ready, self.due.item(job), length, 1, in_pieces=True)
                assert edges is not None
                taken[site].add(edges, 1)
                compute = pieces_of(edges)
            plan[table.job.item(job)] = Run(site, pieces, compute)
        return plan

    def _demands(
        self, resource: int, jobs: Ints, release: Ints, due: Ints, length: Ints
    ) -> list[Demand]:
        lane = self.busy.get(resource) or empty_lane(1)
        columns = release[jobs].tolist(), due[jobs].tolist(), length[jobs].tolist(), jobs.tolist()
        held = ((a, b, (b - a) * cores // lane.capacity, _HELD) for a, b, cores in lane.held())
        return [*zip(*columns, strict=True), *held]


def spare_time(release: Ints, due: Ints, length: Ints, starts: Ints, ends: Ints) -> Ints:
    """From each start to each end: the time left by the demands whose windows lie inside."""
    load = np.zeros((len(starts), len(ends)), np.int64)
    np.add.at(
        load, (np.searchsorted(starts, release, "right") - 1, np.searchsorted(ends, due)), length
    )
    spare: Ints = ends - starts[:, None] - load[::-1].cumsum(axis=0)[::-1].cumsum(axis=1)
    return spare


def _earliest_ends(demands: list[Demand], count: int) -> Ints | None:
    """For the first `count` demands: the soonest that each can end while all others are on time.

    If an interval that begins by a demand's release has less to spare than the demand's length,
    the rest of the demand comes after that interval.
    """
    if worst_overload(sorted(demands)):
        return None
    release, due, length, _ = np.array(demands, dtype=np.int64).T
    starts, ends = np.unique(release), np.unique(due)
    soonest: Ints = (release + length)[:count]
    if len(demands) * len(ends) > _MOST_CELLS:
        return soonest
    spare = np.minimum.accumulate(spare_time(release, due, length, starts, ends), axis=0)
    rest = length[:count, None] - spare[np.searchsorted(starts, release[:count])]
    is_pushed = (rest > 0) & (ends < due[:count, None])
    pushed: Ints = np.where(is_pushed, ends + rest, soonest[:, None]).max(axis=1)
    return np.maximum(pushed, soonest)
