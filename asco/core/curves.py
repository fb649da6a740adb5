"""Rates that change in steps, on one grid of ticks."""

import math
import sys
import time
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from asco.core.arrays import Floats, Ints, overlaps

_CELLS_PER_BLOCK = 1_000_000
_MOST_CELLS = 60_000_000


@dataclass(frozen=True, eq=False)
class Curves:
    """Step functions: curve c has `rates[c, k]` from tick `points[k]` until `points[k + 1]`."""

    points: Ints
    rates: Floats

    def on(self, points: Ints) -> "Curves":
        """The same curves on a grid that has all these points too."""
        points = np.union1d(self.points, points)
        return Curves(points, np.ascontiguousarray(self.rates[:, self.period(points[:-1])]))

    def merged(self) -> "Curves":
        """The same curves, without the points at which no rate changes."""
        is_change = np.append(True, (self.rates[:, 1:] != self.rates[:, :-1]).any(axis=0))
        rates = np.ascontiguousarray(self.rates[:, is_change])
        return Curves(self.points[np.append(is_change, True)], rates)

    def period(self, moments: Ints) -> Ints:
        """The period of each moment, or the nearest one for a moment outside the grid."""
        return np.clip(np.searchsorted(self.points, moments, "right") - 1, 0, len(self.points) - 2)

    def least_sums(
        self,
        curve: Ints,
        start: Ints,
        end: Ints,
        length: Ints,
        in_pieces: bool,
        deadline: float = math.inf,
    ) -> Floats:
        """The least total of `length` ticks from each start to each end, in pieces or in one.

        Where the spans meet too many periods, or once the deadline has passed, it is a lower bound.
        """
        distinct, kind = np.unique([curve, start, end, length], axis=1, return_inverse=True)
        curve, start, end, length = distinct
        least: Floats = self.rates.min(axis=1)[curve] * length
        cells = np.cumsum(self.period(end) - self.period(start) + 1)
        if cells.max(initial=0) <= _MOST_CELLS:
            find = self._in_pieces if in_pieces else self._in_one_piece
            edges = [*np.unique(cells // _CELLS_PER_BLOCK, return_index=True)[1].tolist(), None]
            for rows in map(slice, edges, edges[1:]):
                demands = curve[rows], start[rows], end[rows], length[rows]
                least[rows] = find(*demands, *overlaps(self.points, start[rows], end[rows]))
                if time.monotonic() > deadline:
                    break
        return least[kind.ravel()]

    def between(self, curve: Ints | int, start: Ints, end: Ints) -> Floats:
        """Each curve's total from its start to its end. No rate outside that span affects it."""
        first, last = self.period(start), self.period(end - 1)
        second = np.minimum(first + 1, last)
        head = np.minimum(self.points[first + 1], end) - start
        tail = (end - self.points[last]) * (last > first)
        totals: Floats = self.rates[curve, first] * head + self.rates[curve, last] * tail
        for running in self._running:
            totals += running[curve, last] - running[curve, second]
        return totals

    @cached_property
    def _running(self) -> list[Floats]:
        """Each curve's total up to each period, split into terms that are summed without rounding.

        In one running total, a vast rate would drown the digits of all later ones. So each term
        holds only multiples of one power of two, few enough that floats add them exactly.
        """
        rest, terms = self.rates * np.diff(self.points), []
        while size := np.abs(rest).sum(axis=1).max():
            unit = 2 * math.ulp(size)
            rounded = np.rint(rest / unit) * unit if size > sys.float_info.min else rest
            terms.append(rounded.cumsum(axis=1) - rounded)
            rest = rest - rounded
        return terms

    def _in_pieces(
        self, curve: Ints, _: Ints, __: Ints, length: Ints, owner: Ints, period: Ints, ticks: Ints
    ) -> Floats:
        rate = self.rates[curve[owner], period]
        order = np.lexsort((rate, owner))
        rate, ticks = rate[order], ticks[order]
        before = np.cumsum(ticks) - ticks  # It may wrap around, which differences do not mind.
        before -= before[np.searchsorted(owner, owner)]
        taken = np.clip(length[owner] - before, 0, ticks)
        return np.bincount(owner, rate * taken, len(curve)).astype(np.float64)

    def _in_one_piece(
        self, curve: Ints, start: Ints, end: Ints, length: Ints, owner: Ints, period: Ints, _: Ints
    ) -> Floats:
        """Tries each start at which an end of the piece meets a point; between, it is linear."""
        own, first, last = length[owner], start[owner], (end - length)[owner]
        begins = np.clip([self.points[period], self.points[period + 1] - own], first, last)
        totals = self.between(curve[owner], begins, begins + own).min(axis=0)
        return np.minimum.reduceat(totals, np.searchsorted(owner, np.arange(len(curve))))
