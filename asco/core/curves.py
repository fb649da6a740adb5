"""Rates that change in steps, on one grid of ticks."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from asco.core.arrays import Floats, Ints, spread

_CELLS_PER_BLOCK = 1_000_000
_MOST_CELLS = 60_000_000


@dataclass(frozen=True, eq=False)
class Curves:
    """`rates[c, k]` is curve c's rate from tick `points[k]` until `points[k + 1]`."""

    points: Ints
    rates: Floats

    def on(self, points: Ints) -> "Curves":
        """The same curves on a grid that has all these points too."""
        points = np.union1d(self.points, points)
        return Curves(points, np.ascontiguousarray(self.rates[:, self.period(points[:-1])]))

    def times(self, factor: float) -> "Curves":
        return Curves(self.points, self.rates * factor)

    def period(self, moments: Ints) -> Ints:
        """A moment outside the grid counts as in the nearest period."""
        return np.clip(np.searchsorted(self.points, moments, "right") - 1, 0, len(self.points) - 2)

    def sums(self, curve: Ints, start: Ints, end: Ints) -> Floats:
        """Each curve's total over its ticks. Periods are added one by one, so that 0 stays 0."""
        sums = np.zeros(len(curve))
        for rows, owner, period, ticks in self._cells(start, end):
            sums[rows] = np.bincount(owner, ticks * self.rates[curve[rows][owner], period])
        return sums

    def least_sums(
        self, curve: Ints, start: Ints, end: Ints, length: Ints, in_pieces: bool
    ) -> Floats:
        """The least total of `length` ticks within each span; a mere bound if they are vast."""
        if (self.period(end) - self.period(start)).sum() > _MOST_CELLS:
            floor: Floats = self.rates.min(axis=1)[curve] * length
            return floor
        least, find = np.zeros(len(curve)), self._in_pieces if in_pieces else self._in_one_piece
        for rows, owner, period, ticks in self._cells(start, end):
            demands = curve[rows], start[rows], end[rows], length[rows]
            least[rows] = find(*demands, owner, period, ticks)
        return least

    @cached_property
    def running(self) -> Floats:
        """Each curve's total up to each point."""
        totals = np.cumsum(self.rates * np.diff(self.points), axis=1, dtype=np.longdouble)
        return np.pad(totals, ((0, 0), (1, 0)))

    def until(self, curve: Ints | int, moments: Ints) -> Floats:
        """Each curve's total up to its moment. Differences of these are good for comparing."""
        period = self.period(moments)
        inside = self.rates[curve, period] * (moments - self.points[period])
        totals: Floats = self.running[curve, period] + inside
        return totals

    def _in_pieces(
        self, curve: Ints, _: Ints, __: Ints, length: Ints, owner: Ints, period: Ints, ticks: Ints
    ) -> Floats:
        rate = self.rates[curve[owner], period]
        order = np.lexsort((rate, owner))
        rate, ticks = rate[order], ticks[order]
        before = np.cumsum(ticks) - ticks  # It may wrap around, which differences do not mind.
        before -= before[np.searchsorted(owner, owner)]
        taken = np.clip(length[owner] - before, 0, ticks)
        return np.bincount(owner, rate * taken).astype(np.float64)

    def _in_one_piece(
        self, curve: Ints, start: Ints, end: Ints, length: Ints, owner: Ints, period: Ints, _: Ints
    ) -> Floats:
        """The total is linear in the start, except where either end of the piece meets a point."""
        own, first, last = length[owner], start[owner], (end - length)[owner]
        begins = np.clip([self.points[period], self.points[period + 1] - own], first, last)
        totals = self.until(curve[owner], begins + own) - self.until(curve[owner], begins)
        begins, totals = np.where(totals[0] <= totals[1], *begins), totals.min(axis=0)
        firsts = np.searchsorted(owner, np.arange(len(curve)))
        is_least = totals == np.minimum.reduceat(totals, firsts)[owner]
        best = np.minimum.reduceat(np.where(is_least, begins, last), firsts)
        return self.sums(curve, best, best + length)

    def _cells(self, start: Ints, end: Ints) -> Iterator[tuple[slice, Ints, Ints, Ints]]:
        """For some spans at a time: each period that each meets, and for how many ticks."""
        first = self.period(start)
        counts = np.maximum(np.searchsorted(self.points, end) - first, 1)
        block = np.cumsum(counts) // _CELLS_PER_BLOCK
        edges = [*np.unique(block, return_index=True)[1].tolist(), len(start)]
        for rows in map(slice, edges, edges[1:]):
            owner, step = spread(counts[rows])
            period = first[rows][owner] + step
            opens = np.maximum(start[rows][owner], self.points[period])
            closes = np.minimum(end[rows][owner], self.points[period + 1])
            yield rows, owner, period, closes - opens
