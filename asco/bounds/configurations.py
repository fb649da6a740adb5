"""The configuration linear program of Gilmore and Gomory, solved by column generation.

Each item j has a demand d[j], and each bin b a supply s[b]. A *configuration* is a set of items
that fit a bin's room together, and using it for one unit of supply meets one unit of their demands.
For any weights w >= 0, the demands cannot all be met if

    sum of w[j] d[j]  >  sum of s[b] * (the weight of the heaviest configuration of b).

The program's duals suggest the weights, and knapsacks check them in whole numbers.
"""

import math
import time
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from asco.core.budget import Budget
from asco.solvers.highs import NO_ENTRIES, LinearProgram

_HEAVIEST = 10**9
_TOLERANCE = 1e-9

Configuration = tuple[int, tuple[int, ...]]
"""A bin's position, and some items."""


class Bin(NamedTuple):
    """A kind of bin, with the `sizes` of the items that may use it."""

    sizes: Mapping[int, int]
    room: int
    supply: int


class Conflict(NamedTuple):
    """Items that are proved not to fit together."""

    items: list[int]


class ConfigurationProgram:
    """Minimises the shares of the demands that are not met. It keeps its columns."""

    def __init__(self, budget: Budget, demands: Mapping[int, int], bins: Sequence[Bin]) -> None:
        self.demands, self._bins = demands, bins
        self._row = {item: row for row, item in enumerate(demands)}
        self._columns: dict[Configuration, None] = {}
        self._program, rows = LinearProgram(budget), len(demands) + len(bins)
        self._program.add_rows([NO_ENTRIES] * rows, np.zeros(rows), np.zeros(rows))
        unmet = [(np.array([row]), np.ones(1)) for row in range(len(demands))]
        self._program.add_columns(unmet, np.ones(len(demands)))

    def solve(
        self, deadline: float, items: Collection[int] = (), supplies: Sequence[int] = ()
    ) -> dict[Configuration, float] | Conflict | None:
        """The supply that each configuration uses, or a conflict, or None if neither is found.

        By default it is solved for all items, and for the bins' own supplies.
        """
        items, supplies = items or self.demands, supplies or [own.supply for own in self._bins]
        program, count = self._program, len(self.demands)
        for item, row in self._row.items():
            program.set_row(row, 1 if item in items else -math.inf, math.inf)
        for row, (own, supply) in enumerate(zip(self._bins, supplies, strict=True), count):
            program.set_row(row, -math.inf, supply / own.supply)
        while (seconds := deadline - time.monotonic()) > 0 and (solved := program.solve(seconds)):
            if solved[0][:count].sum() < _TOLERANCE:
                shares = zip(self._columns, solved[0][count:].tolist(), strict=True)
                return {own: share * self._bins[own[0]].supply for own, share in shares}
            rates = {j: solved[1][self._row[j]] / self.demands[j] for j in sorted(items)}
            scale = _HEAVIEST / max(rates.values())
            weights = {j: whole for j, rate in rates.items() if (whole := round(rate * scale)) > 0}
            best = [_knapsack(own, weights) for own in self._bins]
            most = sum(s * weights[j] for s, own in zip(supplies, best, strict=True) for j in own)
            if sum(weight * self.demands[j] for j, weight in weights.items()) > most:
                return Conflict(list(weights))
            if not (new := [own for own in enumerate(best) if own not in self._columns]):
                break
            self._add(new)
        return None

    def _add(self, configurations: list[Configuration]) -> None:
        columns = []
        for at, items in configurations:
            rows = [*(self._row[item] for item in items), len(self._row) + at]
            values = [*(self._bins[at].supply / self.demands[item] for item in items), 1.0]
            columns.append((np.array(rows), np.array(values)))
        self._columns |= dict.fromkeys(configurations)
        self._program.add_columns(columns, np.zeros(len(columns)))


def _knapsack(own: Bin, weights: Mapping[int, int]) -> tuple[int, ...]:
    """The heaviest set of items that fits the bin, by dynamic programming."""
    room, best, taken, chosen = own.room, np.zeros(own.room + 1, np.int64), {}, []
    for item, weight in weights.items():
        if (size := own.sizes.get(item)) is not None:
            with_item = best[: room + 1 - size] + weight
            taken[item] = with_item > best[size:]
            best[size:] = np.maximum(best[size:], with_item)
    for item in reversed(taken):
        if room >= own.sizes[item] and taken[item][room - own.sizes[item]]:
            chosen.append(item)
            room -= own.sizes[item]
    return tuple(chosen)
