"""Preemptive timing as a choice of one moment for each job: its hand-over.

A job transfers before that moment and computes after it. Once all hand-overs are known the
processors and the ports no longer meet, and earliest deadline first lays out each undivided
processor. For a divided one, see `cumulative`.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from asco.bounds.configurations import Conflict
from asco.core.arrays import Ints
from asco.core.budget import Budget
from asco.core.options import OptionTable
from asco.core.overload import Demand, Overload, worst_overload
from asco.core.plan import Piece, Plan, Run
from asco.core.profiles import UnaryProfile, book_earliest
from asco.core.resources import Resource
from asco.exact.auto.benders.timing.cumulative import PiecesByOption, schedule_cumulative

Timing = Plan | Literal["impossible", "unknown"]

_MOST_CELLS = 400_000


class Ranges(NamedTuple):
    """Each job's hand-over lies from `first` to `last`. A job with one phase has no choice."""

    first: Ints
    last: Ints


def widest_ranges(table: OptionTable) -> Ranges:
    """Each option's range. A job with only one phase gives that phase its whole window."""
    first, last = table.release[table.job] + table.transfer, table.due[table.job] - table.compute
    last = np.where(table.transfer > 0, last, first)
    return Ranges(np.where(table.compute > 0, first, last), last)


class Handovers:
    """The timing problem of a table with one option a job. Jobs are numbered by their rows."""

    def __init__(self, table: OptionTable) -> None:
        self.table, self.widest = table, widest_ranges(table)
        self.release, self.due = table.window
        self.senders = np.flatnonzero(table.transfer)
        self.ports = np.column_stack(table.ports)
        self.on_processor: dict[int, list[int]] = defaultdict(list)
        self.on_port: dict[int, list[int]] = defaultdict(list)
        for job in np.flatnonzero(table.compute).tolist():
            self.on_processor[table.site.item(job)].append(job)
        self.divided = [site for site in self.on_processor if table.capacity[site] > 1]
        for job in self.senders.tolist():
            for port in self.ports[job].tolist():
                self.on_port[port].append(job)

    def narrowed(self, ranges: Ranges) -> Ranges | None:
        """Propagation: the ranges less what each resource rules out; None if one is overloaded."""
        first, last = ranges.first.copy(), ranges.last.copy()
        waiting = set(self.on_port) | set(self.on_processor)
        while waiting:
            if (resource := waiting.pop()) in self.on_port:
                jobs = np.array(self.on_port[resource])
                demands = _demands(jobs, self.release, last, self.table.transfer)
                if (ends := _earliest_ends(demands)) is None:
                    return None
                later = jobs[ends > first[jobs]]
                first[jobs] = np.maximum(first[jobs], ends)
                waiting.update(self.table.site[later].tolist())
            else:
                jobs = np.array(self.on_processor[resource])
                # In mirrored time, the latest start is the earliest end.
                mirrored = [(-b, -a, n, j) for a, b, n, j in self.computes(resource, first)]
                if (ends := _earliest_ends(mirrored)) is None:
                    return None
                sooner = jobs[-ends < last[jobs]]
                last[jobs] = np.minimum(last[jobs], -ends)
                waiting.update(self.ports[sooner].ravel().tolist())
        return Ranges(first, last)

    def computes(self, site: int, handover: Ints) -> list[Demand]:
        """What the site's processor must do, given these hand-overs."""
        return _demands(np.array(self.on_processor[site]), handover, self.due, self.table.load)

    def overloads(self, handover: Ints) -> Iterator[Overload]:
        """The worst overload of each undivided processor that has one, given these hand-overs."""
        sites = (site for site in self.on_processor if site not in self.divided)
        return filter(None, (worst_overload(sorted(self.computes(own, handover))) for own in sites))

    def schedule_divided(
        self, budget: Budget, deadline: float, site: int, handover: Ints
    ) -> PiecesByOption | Conflict | Literal["unknown"]:
        """The compute on a divided processor, given these hand-overs."""
        table, jobs = self.table, np.array(self.on_processor[site])
        demands = handover[jobs], self.due[jobs], table.compute[jobs], table.cores[jobs]
        resource = Resource("processor", site, jobs, *demands, table.capacity.item(site))
        return schedule_cumulative(budget, resource, table.clock.continuous, deadline)

    def plan(self, transfers: Mapping[int, Sequence[Piece]], shared: PiecesByOption) -> Plan:
        """The schedule with these transfers, and this compute on the divided processors.

        The transfers' ends must overload no other processor.
        """
        table, plan, taken = self.table, {}, defaultdict[int, UnaryProfile](UnaryProfile)
        for job in np.argsort(self.due, kind="stable").tolist():
            site, pieces = table.site.item(job), transfers.get(job, ())
            compute = shared.get(job, [])
            if job not in shared and (length := table.compute.item(job)):
                ready = pieces[-1][1] if pieces else self.release.item(job)
                compute = book_earliest([taken[site]], ready, self.due.item(job), length, 1, True)
                assert compute
            plan[table.job.item(job)] = Run(site, pieces, compute)
        return plan


def _demands(jobs: Ints, release: Ints, due: Ints, length: Ints) -> list[Demand]:
    columns = release[jobs].tolist(), due[jobs].tolist(), length[jobs].tolist(), jobs.tolist()
    return list(zip(*columns, strict=True))


def _earliest_ends(demands: list[Demand]) -> Ints | None:
    """Edge finding: the soonest that each demand can end, or None if they cannot all be on time.

    If an interval that begins by a demand's release has less to spare than the demand's length,
    the rest of the demand comes after that interval.
    """
    if worst_overload(sorted(demands)):
        return None
    release, due, length, _ = np.array(demands, dtype=np.int64).T
    starts, ends = np.unique(release), np.unique(due)
    soonest: Ints = release + length
    if len(demands) * len(ends) > _MOST_CELLS:
        return soonest
    load = np.zeros((len(starts), len(ends)), np.int64)
    np.add.at(load, (starts.searchsorted(release), ends.searchsorted(due)), length)
    spare = ends - starts[:, None] - load[::-1].cumsum(axis=0)[::-1].cumsum(axis=1)
    spare = np.minimum.accumulate(spare, axis=0)
    rest = length[:, None] - spare[np.searchsorted(starts, release)]
    is_pushed = (rest > 0) & (ends < due[:, None])
    pushed: Ints = np.where(is_pushed, ends + rest, soonest[:, None]).max(axis=1)
    return np.maximum(pushed, soonest)
