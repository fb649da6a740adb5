"""A relaxation of time into periods: how much of each period each phase takes.

x[o] is 1 when option o is chosen, y[p] and z[p] are the ticks that it transfers and computes in
period p, and h[p] is 1 when its data has arrived by the end of p:

    sum y = T x,    sum z = C x,    y[p] <= |p| (x - h[p - 1]),    z[p] <= |p| h[p]
    h[p] <= h[p + 1] <= x

Each resource has at most its capacity times |p| of work in p. What this leaves out is the order of
things within a period, which matters less as periods are halved.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from asco.core.arrays import Floats, Ints, aligned_starts, overlaps, spread
from asco.core.options import OptionTable
from asco.core.resources import Resource
from asco.formulations.dual_feasible import resources_with_copies
from asco.formulations.rows import Rows
from asco.solvers.linear import LinearModel

_SHARE = 2.0  # Rows hold shares to 1, so that a margin on the rows loosens them too.


class Amounts(NamedTuple):
    """A phase's columns, by option and then period.

    A column of 1 stands for `most` ticks, which are this `share` of the period.
    """

    option: Ints
    period: Ints
    column: Ints
    share: Floats
    most: Floats


class Phases:
    """The `rows` on x, y, z and h for the periods between these points, without capacities yet."""

    def __init__(self, table: OptionTable, points: Ints) -> None:
        self.table, self.points, self.rows = table, points, Rows()
        self.rows.columns(len(table), is_whole=True)
        release, due = table.window
        self.transfer = self._amounts(release, due - table.compute, table.transfer)
        self.compute = self._amounts(release + table.transfer, due, table.compute)
        sent = self.transfer.option * len(points) + self.transfer.period
        done = self.compute.option * len(points) + self.compute.period
        _, *self.shared = np.intersect1d(sent, done, assume_unique=True, return_indices=True)
        """The positions in `transfer` and `compute` of the periods in which both could run."""
        self._add_hand_overs(*self.shared)

    def add_capacity(self, resource: Resource) -> tuple[Ints, Ints]:
        """Adds the resource's rows, and gives their periods and their numbers."""
        own = self.compute if resource.kind == "processor" else self.transfer
        return self.limit(resource, own.option, own.period, own.column, own.share)

    def limit(
        self, resource: Resource, option: Ints, place: Ints, column: Ints, share: Floats
    ) -> tuple[Ints, Ints]:
        """Adds a capacity row for each place, in which a column holds a `share` of its cores."""
        cores = np.zeros(len(self.table))
        cores[resource.option] = resource.cores / resource.capacity
        used = np.flatnonzero(cores[option])
        places, row = np.unique(place[used], return_inverse=True)
        rows = self.rows.new(len(places), upper=1)
        self.rows.put(rows[row], column[used], (cores[option] * share)[used])
        return places, rows

    def _amounts(self, start: Ints, end: Ints, length: Ints) -> Amounts:
        rows, users = self.rows, np.flatnonzero(length)
        option, period, room = overlaps(self.points, start, np.where(length, end, start))
        most = np.minimum(room, length[option]).astype(np.float64)
        column, totals = rows.columns(len(option), _SHARE), rows.new(len(users), lower=0, upper=0)
        rows.put(totals, users, -1)
        rows.put(totals[users.searchsorted(option)], column, most / length[option])
        return Amounts(option, period, column, most / np.diff(self.points)[period], most)

    def _add_hand_overs(self, in_sent: Ints, in_done: Ints) -> None:
        rows, sent, done = self.rows, self.transfer, self.compute
        is_last = np.diff(option := sent.option[in_sent], append=-1) != 0
        has_arrived, limits = rows.columns(len(option), is_whole=True), done.option.copy()
        rows.at_most(has_arrived, np.where(is_last, option, has_arrived + 1))
        limits[in_done] = has_arrived
        rows.at_most(done.column, limits)
        sending = rows.at_most(sent.column, sent.option)
        if not self.table.clock.continuous and (np.diff(self.points) == 1).all():
            rows.put(sending[in_sent], has_arrived, 1)  # No hand-over falls within a slot.
        else:
            rows.put(sending[in_sent[~is_last] + 1], has_arrived[~is_last], 1)


class Periods:
    """The period model of a table with a tariff. Nothing large is built until `model` is read.

    Prices are constant within a period, no window ends inside one, and y[p] + z[p] <= |p| x. In one
    piece, the compute starts in one *stretch*, within which neither of its ends meets a point.
    There z is linear in the start, and the jobs that run across a point hold at most the capacity.
    """

    def __init__(self, table: OptionTable, halvings: int = 0) -> None:
        self.table, self._tariff = table, table.tariff_at(1.0)
        self._points: Ints = self._tariff.curves.on(np.append(*table.window)).points
        for _ in range(halvings):
            self._points = np.union1d(self._points, self._points[:-1] + np.diff(self._points) // 2)

    @cached_property
    def size(self) -> int:
        """An estimate of the model's non-zeros."""
        table, (release, due) = self.table, self.table.window
        reach = self._points.searchsorted(due) - self._points.searchsorted(release)
        covered = reach * table.compute / np.maximum(due - release, 1)
        each = 4 + 12 * (table.transfer > 0) + (0 if table.preemptive else 8 + 8 * covered)
        return int(reach @ each)

    @cached_property
    def model(self) -> LinearModel:
        """The model, without rows on jobs. Those come from the load model."""
        phases = self._phases = Phases(self.table, self._points)
        rows, resources = phases.rows, resources_with_copies(self.table)
        both = rows.new(len(phases.shared[0]), upper=0)
        rows.put(both, phases.transfer.option[phases.shared[0]], -1)
        for own, at in zip((phases.transfer, phases.compute), phases.shared, strict=True):
            rows.put(both, own.column[at], own.share[at])
        for resource in resources:
            phases.add_capacity(resource)
        if not self.table.preemptive:
            self._add_stretches([own for own in resources if own.kind == "processor"])
        elif self.table.is_divided:
            self._add_cliques()
        return rows.model()

    @property
    def costs(self) -> Floats:
        """The cost of each column."""
        costs, own, tariff = np.zeros(len(self.model.upper)), self._phases.compute, self._tariff
        rates = tariff.curves.on(self._points).rates[tariff.curve[own.option], own.period]
        costs[: len(self.table)] = tariff.base
        costs[own.column] = tariff.draw[own.option] * rates * own.most
        return costs

    def _add_cliques(self) -> None:
        """Adds clique rows: a job and those of over half the cores that exclude it take turns."""
        table, done, rows = self.table, self._phases.compute, self._phases.rows
        cores, room = table.cores[done.option], table.capacity[table.site[done.option]]
        place = table.site[done.option] * len(self._points) + done.period
        wide, narrow = np.flatnonzero(2 * cores > room), np.flatnonzero(2 * cores <= room)
        wide = wide[np.argsort(place[wide], kind="stable")]
        first, end = (place[wide].searchsorted(place[narrow], side) for side in ("left", "right"))
        if (end - first).sum() > self.size:
            return
        row, step = spread(end - first)
        rival = wide[first[row] + step]
        excludes = cores[rival] + cores[narrow[row]] > room[rival]
        limited, row = np.unique(row[excludes], return_inverse=True)
        cliques = rows.new(len(limited), upper=1)
        for at, amounts in ((cliques, narrow[limited]), (cliques[row], rival[excludes])):
            rows.put(at, done.column[amounts], done.share[amounts])

    def _add_stretches(self, processors: list[Resource]) -> None:
        """Adds a binary for each stretch, which is split among its first and its last start."""
        rows, done, table, points = (
            self._phases.rows,
            self._phases.compute,
            self.table,
            self._points,
        )
        (release, due), length = table.window, table.compute
        option, start = aligned_starts(points, release + table.transfer, due, length)
        is_last = np.diff(option, append=-1) != 0
        ends: tuple[Ints, Ints] = start, start[np.arange(len(start)) + ~is_last]
        chosen = rows.columns(len(option), is_whole=True)
        shared = rows.new(len(option), lower=0, upper=0)
        amounts = rows.new(len(done.option), lower=0, upper=0)
        rows.put(shared, chosen, -1)
        rows.put(amounts, done.column, -1)
        own_first = np.cumsum(counts := np.bincount(done.option))[option] - counts[option]
        for begin in ends:
            rows.put(shared, column := rows.columns(len(option), _SHARE), 1)
            stretch, period, inside = overlaps(points, begin, begin + length[option])
            cell = own_first[stretch] + period - done.period[own_first[stretch]]
            rows.put(amounts[cell], column[stretch], inside / done.most[cell])
        users = np.unique(option)
        rows.put(once := rows.new(len(users), lower=0, upper=0), users, -1)
        rows.put(once[users.searchsorted(option)], chosen, 1)
        # A start counts to the stretch that it opens. The piece then runs just before these points.
        point = points.searchsorted(ends[0], "right")
        stretch, step = spread(points.searchsorted(ends[1] + length[option]) - point)
        crossing = option[stretch], point[stretch] + step, chosen[stretch], np.ones(len(step))
        for processor in processors:
            self._phases.limit(processor, *crossing)
