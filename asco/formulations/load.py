"""The load model: one binary for each option, and no time variables.

    each job takes at most one option
    for a resource and an interval:  sum of forced_work[o] * cores[o] * x[o]  <=  capacity * length

The rows hold for every schedule, so any subset of them gives a true bound. They are added only
when a choice breaks them.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from asco.core.arrays import Floats, Ints
from asco.core.options import OptionTable, share_of_ticks
from asco.core.overload import worst_overload
from asco.core.resources import Resource
from asco.formulations.dual_feasible import resources_with_copies
from asco.formulations.energetic import TOLERANCE, Interval, forced_work, overloaded_intervals
from asco.solvers.trust import MARGIN

LARGEST_LIMIT = 2_000_000
_LARGEST_PRODUCT = 2**62


class Row(NamedTuple):
    """The inequality: sum of `weight[k] * x[option[k]]` <= `limit`. Weights are above 0."""

    option: Ints
    weight: Ints
    limit: int
    is_implied: bool = False
    """Whether others imply it for whole choices. It would then only slow an integer program."""


class LoadModel:
    """The rows found so far, over all options. Once `stop` is true, no more are sought."""

    def __init__(self, table: OptionTable, stop: Callable[[], bool] = lambda: False) -> None:
        self.table, self._stop = table, stop
        self.resources = resources_with_copies(table)
        self.rows: list[Row] = []
        self.intervals: dict[tuple[Resource, Interval], int] = {}
        """The position in `rows` of each interval's row."""

    def whole(self, options: Ints | list[int]) -> Floats:
        """The vector x that is 1 for these options and 0 for all others."""
        share = np.zeros(len(self.table))
        share[options] = 1.0
        return share

    def separate(
        self, share: Floats, above: float = 1.0, only: list[Resource] | None = None
    ) -> int:
        """Add rows that x = `share` fills to over `above` of their limit. Returns how many."""
        before, in_pieces = len(self.rows), self.table.preemptive
        for resource in self.resources if only is None else only:
            if np.count_nonzero(own := share[resource.option]) > 1:
                for interval in overloaded_intervals(resource, own, in_pieces, above, self._stop):
                    self._add_interval(resource, interval)
        return len(self.rows) - before

    def admits(self, choice: Ints, changed: Ints) -> bool:
        """Whether these options break no row, known or new.

        Only the resources of the `changed` options are searched for new rows.
        """
        share, is_changed = self.whole(choice), np.zeros(len(self.table), dtype=bool)
        is_changed[changed] = True
        touched = [resource for resource in self.resources if is_changed[resource.option].any()]
        self.separate(share, only=touched)
        if broken := [row for row in self.rows if share[row.option] @ row.weight > row.limit]:
            for row in broken:
                self._cut_off_near_miss(row, share)
            return False
        # Rows are rounded, so the last word is with exact arithmetic.
        return sum(not self._fits_exactly(resource, share) for resource in touched) == 0

    def forbid(self, options: Iterable[int], most: int) -> None:
        """Record that no schedule has more than `most` of these options."""
        members = np.array(sorted(options), dtype=np.int64)
        self.rows.append(Row(members, np.ones_like(members), most))

    def add_if_broken(self, row: Row, share: Floats) -> bool:
        if is_broken := bool(share[row.option] @ row.weight > row.limit * (1 + TOLERANCE)):
            self.rows.append(row)
        return is_broken

    def prices(self, duals: Floats) -> tuple[Floats, float]:
        """For the rows A x <= b and their duals y: each option's payment y A, and y b."""
        paid, earned = np.zeros(len(self.table)), 0.0
        for index in np.flatnonzero(duals).tolist():
            row = self.rows[index]
            paid[row.option] += duals[index] * row.weight
            earned += duals[index] * row.limit
        return paid, earned

    def _add_interval(self, resource: Resource, interval: Interval) -> None:
        if (resource, interval) not in self.intervals:
            self.intervals[resource, interval] = len(self.rows)
            start, end = interval
            demands = resource.release, resource.due, resource.length
            work = forced_work(*demands, start, end, self.table.preemptive)
            room = (end - start) * resource.capacity
            if room < _LARGEST_PRODUCT:
                self.rows.append(rounded_row(resource.option, work * resource.cores, room))
            else:
                work = share_of_ticks(work, resource.cores, resource.capacity)
                self.rows.append(rounded_row(resource.option, work, end - start))

    def _cut_off_near_miss(self, row: Row, share: Floats) -> None:
        """Adds a cover inequality if the row is broken by less than a solver's tolerance."""
        used = np.flatnonzero(share[row.option])
        excess = int(row.weight[used].sum()) - row.limit
        if excess <= MARGIN * max(row.limit, row.weight.max()):
            self._forbid_cover(row.option[used].tolist(), row.weight[used].tolist(), excess)

    def _forbid_cover(self, options: Sequence[int], weights: Sequence[int], excess: int) -> None:
        """Adds a minimal cover inequality, for options that exceed a limit by `excess`."""
        cover = sorted(zip(weights, options, strict=True), reverse=True)
        while cover[-1][0] < excess:
            excess -= cover.pop()[0]
        self.forbid((option for _, option in cover), len(cover) - 1)

    def _fits_exactly(self, resource: Resource, share: Floats) -> bool:
        used = np.flatnonzero(share[resource.option])
        own, capacity = resource.select(used), resource.capacity
        columns = np.column_stack([own.release, own.due, own.length, own.cores, own.option])
        # As if the cores took turns, and each tick were one for each of them.
        demands = sorted(
            (a * capacity, b * capacity, n * k, o) for a, b, n, k, o in columns.tolist()
        )
        if (overload := worst_overload(demands)) is None:
            return True
        start, end = overload.demands[0][0], max(demand[1] for demand in overload.demands)
        self._add_interval(resource, (start // capacity, end // capacity))
        _, _, lengths, options = zip(*overload.demands, strict=True)
        self._forbid_cover(options, lengths, overload.excess)
        return False


def rounded_row(option: Ints, weight: Ints, limit: int) -> Row:
    """The row in small whole numbers. Both sides are rounded down: a Chvátal-Gomory cut."""
    unit = 1
    while limit // unit > LARGEST_LIMIT:
        unit *= 10
    counts = weight >= unit
    weight = weight[counts] // unit
    common = max(1, int(np.gcd.reduce(weight)))
    return Row(option[counts], weight // common, limit // unit // common)


def restricted(rows: Sequence[Row], position: Ints) -> list[Row]:
    """The rows over the options that have a position (0 or more), renumbered to it."""
    kept = []
    for row in rows:
        columns = position[row.option]
        present = columns >= 0
        kept.append(Row(columns[present], row.weight[present], row.limit))
    return kept
