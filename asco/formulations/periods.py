"""A relaxation of continuous time under a tariff: how much of each period each phase takes.

Prices are constant within a period, and no window ends inside one. x[o] is 1 when option o is
chosen, y[p] and z[p] are the ticks that it transfers and computes in period p, and h[p] is 1 when
its data has arrived by the end of p:

    sum y = T x,    sum z = C x,    y[p] + z[p] <= |p| x
    y[p] <= |p| (x - h[p - 1]),    z[p] <= |p| h[p],    h[p] <= h[p + 1] <= x

Each resource has at most its capacity times |p| of work in p. In one piece, the compute starts in
one *stretch*, within which neither of its ends meets a point. There z is linear in the start, and
the jobs that run across a point hold at most the capacity.

What it leaves out is the order of things within a period. That matters less as periods are halved.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from asco.core.arrays import Floats, Ints, Mask, overlaps, spread
from asco.core.options import OptionTable
from asco.core.resources import Resource
from asco.formulations.dual_feasible import resources_with_copies
from asco.formulations.rows import Rows
from asco.solvers.linear import LinearModel


class Amounts(NamedTuple):
    """A phase's columns, by option and then period. A column of 1 stands for `most` ticks."""

    option: Ints
    period: Ints
    most: Floats
    column: Ints


class Periods:
    """The period model of a table with a tariff. Nothing large is built until `model` is read."""

    def __init__(self, table: OptionTable, halvings: int = 0) -> None:
        self.table, self._tariff = table, table.tariff_at(1.0)
        self._release, self._due = table.window
        points: Ints = self._tariff.curves.on(np.append(self._release, self._due)).points
        for _ in range(halvings):
            points = np.union1d(points, points[:-1] + np.diff(points) // 2)
        self.points: Ints = points
        self._spans = np.diff(points).astype(np.float64)
        self._is_whole: list[Mask] = []
        self._rows = Rows()

    @cached_property
    def size(self) -> int:
        """An estimate of the model's non-zeros."""
        table = self.table
        reach = self.points.searchsorted(self._due) - self.points.searchsorted(self._release)
        covered = reach * table.compute / np.maximum(self._due - self._release, 1)
        each = 4 + 12 * (table.transfer > 0) + (0 if table.preemptive else 8 + 8 * covered)
        return int(reach @ each)

    @cached_property
    def model(self) -> LinearModel:
        """The model, without rows on jobs. Those come from the load model."""
        table = self.table
        self._columns(len(table), whole=True)
        self.transfer = self._amounts(self._release, self._due - table.compute, table.transfer)
        self.compute = self._amounts(self._release + table.transfer, self._due, table.compute)
        self._add_hand_overs()
        resources = resources_with_copies(table)
        for resource in resources:
            own = self.compute if resource.kind == "processor" else self.transfer
            share = own.most / self._spans[own.period]
            self._limit(resource, own.option, own.period, own.column, share)
        if not table.preemptive:
            self._add_stretches([own for own in resources if own.kind == "processor"])
        elif table.is_divided:
            self._add_cliques()
        is_whole = np.concatenate(self._is_whole)
        # Rows hold the amounts to 1, so that a margin on the rows loosens them too.
        upper = np.where(is_whole, 1.0, 2.0)
        return replace(self._rows.binary_model(len(is_whole)), upper=upper, integer=is_whole)

    @property
    def costs(self) -> Floats:
        """The cost of each column."""
        costs, own, tariff = np.zeros(len(self.model.upper)), self.compute, self._tariff
        rates = tariff.curves.on(self.points).rates[tariff.curve[own.option], own.period]
        costs[: len(self.table)] = tariff.base
        costs[own.column] = tariff.draw[own.option] * rates * own.most
        return costs

    def _columns(self, count: int, whole: bool) -> Ints:
        first = sum(map(len, self._is_whole))
        self._is_whole.append(np.full(count, whole))
        return np.arange(first, first + count)

    def _amounts(self, start: Ints, end: Ints, length: Ints) -> Amounts:
        rows, users = self._rows, np.flatnonzero(length)
        option, period, room = overlaps(self.points, start, np.where(length, end, start))
        most = np.minimum(room, length[option]).astype(np.float64)
        column, totals = self._columns(len(option), False), rows.new(len(users), lower=0, upper=0)
        rows.put(totals, users, -1)
        rows.put(totals[users.searchsorted(option)], column, most / length[option])
        return Amounts(option, period, most, column)

    def _add_hand_overs(self) -> None:
        """Adds h and its rows, for each period in which an option could do both phases."""
        rows, sent, done, periods = self._rows, self.transfer, self.compute, len(self._spans)
        sends, computes = (own.option * periods + own.period for own in (sent, done))
        _, in_sent, in_done = np.intersect1d(
            sends, computes, assume_unique=True, return_indices=True
        )
        option, span = sent.option[in_sent], self._spans[sent.period[in_sent]]
        has_arrived, is_last = self._columns(len(option), True), np.diff(option, append=-1) != 0
        rows.at_most(has_arrived, np.where(is_last, option, has_arrived + 1))
        limits = done.option.copy()
        limits[in_done] = has_arrived
        rows.at_most(done.column, limits)
        sending = rows.at_most(sent.column, sent.option)
        rows.put(sending[in_sent[~is_last] + 1], has_arrived[~is_last], 1)
        both = rows.new(len(option), upper=0)
        rows.put(both, option, -1)
        for own, at in ((sent, in_sent), (done, in_done)):
            rows.put(both, own.column[at], own.most[at] / span)

    def _add_cliques(self) -> None:
        """Adds clique rows: a job and those of over half the cores that exclude it take turns."""
        table, done = self.table, self.compute
        cores, room = table.cores[done.option], table.capacity[table.site[done.option]]
        place = table.site[done.option] * len(self._spans) + done.period
        wide, narrow = np.flatnonzero(2 * cores > room), np.flatnonzero(2 * cores <= room)
        wide = wide[np.argsort(place[wide], kind="stable")]
        first, end = (place[wide].searchsorted(place[narrow], side) for side in ("left", "right"))
        if (end - first).sum() > self.size:
            return
        row, step = spread(end - first)
        rival = wide[first[row] + step]
        excludes = cores[rival] + cores[narrow[row]] > room[rival]
        limited, row = np.unique(row[excludes], return_inverse=True)
        rows, share = self._rows.new(len(limited), upper=1), done.most / self._spans[done.period]
        for at, amounts in ((rows, narrow[limited]), (rows[row], rival[excludes])):
            self._rows.put(at, done.column[amounts], share[amounts])

    def _add_stretches(self, processors: list[Resource]) -> None:
        """Adds a binary for each stretch, which is split among its first and its last start."""
        rows, points, done, length = self._rows, self.points, self.compute, self.table.compute
        first = (self._release + self.table.transfer)[done.option]
        last = (self._due - length)[done.option]
        meeting = [points[done.period], points[done.period + 1] - length[done.option]]
        starts = np.concatenate([np.clip(at, first, last) for at in meeting])
        option, start = np.unique(np.stack([np.tile(done.option, 2), starts]), axis=1)
        is_last = np.diff(option, append=-1) != 0
        ends: tuple[Ints, Ints] = start, start[np.arange(len(start)) + ~is_last]
        chosen = self._columns(len(option), True)
        shared = rows.new(len(option), lower=0, upper=0)
        amounts = rows.new(len(done.option), lower=0, upper=0)
        rows.put(shared, chosen, -1)
        rows.put(amounts, done.column, -1)
        own_first = np.cumsum(counts := np.bincount(done.option))[option] - counts[option]
        for begin in ends:
            rows.put(shared, column := self._columns(len(option), False), 1)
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
            self._limit(processor, *crossing)

    def _limit(
        self, resource: Resource, option: Ints, place: Ints, column: Ints, share: Floats
    ) -> None:
        """Adds a capacity row for each place, in which a column holds a `share` of its cores."""
        cores = np.zeros(len(self.table))
        cores[resource.option] = resource.cores / resource.capacity
        used = np.flatnonzero(cores[option])
        places, row = np.unique(place[used], return_inverse=True)
        rows = self._rows.new(len(places), upper=1)
        self._rows.put(rows[row], column[used], (cores[option] * share)[used])
