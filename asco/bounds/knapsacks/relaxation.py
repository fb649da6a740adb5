"""Lagrangian decomposition of the time-indexed model into jobs and knapsacks.

Each job takes its cheapest site and slots alone, paying a multiplier for every slot of a port or a
processor, and earning one for its weight. Where jobs of several widths share a processor, each
option has multipliers of its own there, and each slot earns the most that options which fit side by
side would pay: a knapsack. Any other slot earns its multiplier for each core.

What the jobs pay, less what the slots earn, is a bound for any multipliers of 0 or more. At the
best ones it is at least that of the linear relaxation, which would slice jobs to fill each slot.
"""

import math
from typing import NamedTuple

import numpy as np

from asco.bounds.knapsacks.subgradient import REWARD, Ascent, KnapsackProblem, ascend
from asco.bounds.params import SUBGRADIENT
from asco.core.arrays import Floats, Ints, Mask, spread
from asco.core.compiling import records
from asco.core.costs import ROUNDING
from asco.core.kernels.cheapest_slots import slot_scratch
from asco.core.kernels.records import slot_arrays, slot_value
from asco.core.option_building import build_options
from asco.core.options import OptionTable
from asco.problem.generator import generate

KERNEL = ascend


class RelaxedSolution(NamedTuple):
    """A lower `bound` for the schedules within a domain of choices, and its `multipliers`.

    A *choice* is an option, or the rejection of a job: `len(table)` plus its place in `placeable`.
    Each has a `reduced_cost`, infinite outside the domain, and a `share`, which is how often it was
    made near the best multipliers.
    """

    bound: float
    reduced_cost: Floats
    share: Floats
    multipliers: Floats

    def below(self, cutoff: float) -> Mask:
        """The choices that a schedule of a value below the cutoff can make."""
        return self.bound + self.reduced_cost < cutoff


class KnapsackRelaxation:
    """Bounds the sum of `value`, or under a tariff the cost times `scale`. It is thread-safe."""

    def __init__(self, table: OptionTable, value: Floats, scale: float) -> None:
        self._table, self._arrays = table, slot_arrays(table, value, scale)
        arrays, jobs = self._arrays, table.placeable
        self.owner = np.append(jobs.searchsorted(table.job), np.arange(len(jobs)))
        """The position of each choice's job in `placeable`."""
        self._slots = slots = arrays.rates.shape[1]
        self._supply = np.append(0.0, np.repeat(arrays.capacity, slots))
        is_mixed = np.bincount(table.site, table.cores > 1, table.site_count) > 0
        self._is_packed = (is_mixed & (table.capacity <= SUBGRADIENT.most_cores))[table.site]
        self._is_packed &= table.compute > 0
        self._ready = table.release[table.job] + table.transfer
        self._own_count = (table.due[table.job] - self._ready) * self._is_packed
        self._option, step = spread(self._own_count)
        self._cell = table.site[self._option] * slots + self._ready[self._option] + step
        self._by_cell = np.argsort(self._cell, kind="stable")
        self.unit = slot_value(table, value)
        self._scale = np.full(len(self._supply) + len(self._option), self.unit)
        for site in np.flatnonzero(table.capacity > 1).tolist():
            self._scale[1 + site * slots : 1 + (site + 1) * slots] /= table.cores.mean()
        self._scale[REWARD] *= max(table.compute.mean(), 1) / table.weight[jobs].mean()
        options = arrays.options
        timed = options["draw"] * table.compute * np.abs(arrays.rates).max(axis=1)[options["curve"]]
        self._terms = len(self._scale) + len(table) + table.window_slots
        self._largest = np.abs(options["base"]) + timed

    def first_multipliers(self, reward: float) -> Floats:
        return np.append(reward, np.zeros(len(self._scale) - 1))

    def solve(
        self, domain: Mask, least: int, multipliers: Floats, steps: Floats, cutoff: float
    ) -> RelaxedSolution:
        """The bound for a weight of `least`, after these steps or once it has reached the cutoff.

        Each job must have a choice in the domain. A step's length is a share of a slot's value.
        """
        table, shared = self._table, len(self._supply)
        used = np.append(np.arange(shared), shared + np.flatnonzero(domain[self._option]))
        problem = self._problem(domain, least, used)
        own = multipliers[used]
        averages = *np.zeros((2, len(own))), np.full(len(own), SUBGRADIENT.first_square)
        ascent = Ascent(own, own.copy(), self._scale[used], *averages)
        goal = cutoff + 2 * self._allowance(domain, own)
        bound = ascend(self._arrays, problem, ascent, steps, goal)
        rows, weight = problem.options["row"], self._arrays.jobs["weight"]
        price, share = np.append(np.zeros(len(table)), own[REWARD] * weight), np.zeros(len(domain))
        price[rows], share[rows] = problem.options["price"], problem.options["share"]
        price[~domain], share[len(table) :] = math.inf, 1 - np.bincount(self.owner, share)
        paid, reached = np.full(len(weight), math.inf), np.zeros(len(multipliers))
        np.minimum.at(paid, self.owner, price)
        reached[used] = own
        bound -= self._allowance(domain, own)
        return RelaxedSolution(bound, price - paid[self.owner], share, reached)

    def _allowance(self, domain: Mask, multipliers: Floats) -> float:
        """The most that rounding can have added to a bound, with or without a reduced cost."""
        table, shared = self._table, len(self._supply)
        size = self._largest[domain[: len(table)]].sum() + 2 * multipliers[shared:].sum()
        size += (1 + len(self._arrays.jobs)) * (multipliers[:shared] @ self._supply)
        size += multipliers[REWARD] * table.placeable_weight
        return float(ROUNDING * self._terms * size)

    def _problem(self, domain: Mask, least: int, used: Ints) -> KnapsackProblem:
        table, arrays, shared = self._table, self._arrays, len(self._supply)
        rows = np.flatnonzero(domain[: len(table)])
        edges = self.owner[rows].searchsorted(np.arange(len(arrays.jobs) + 1))
        is_packed, count = self._is_packed[rows], self._own_count[rows]
        own_offset = shared + np.cumsum(count) - count - self._ready[rows]
        items = self._by_cell[domain[self._option[self._by_cell]]]
        cells, first, sizes = np.unique(self._cell[items], return_index=True, return_counts=True)
        capacity = table.capacity[cells // self._slots]
        supply = np.append(self._supply, np.zeros(len(items)))
        supply[REWARD] = -least
        return KnapsackProblem(
            records(
                len(arrays.jobs), first=edges[:-1], end=edges[1:], may_reject=domain[len(table) :]
            ),
            records(
                len(rows),
                row=rows,
                offset=np.where(is_packed, own_offset, 1 + table.site[rows] * self._slots),
                factor=np.where(is_packed, 1.0, table.cores[rows]),
                price=0.0,
                share=0.0,
            ),
            supply,
            records(len(cells), first=first, end=first + sizes, capacity=capacity),
            records(
                len(items),
                multiplier=used.searchsorted(shared + items),
                cores=table.cores[self._option[items]],
                paying=np.int64(0),
            ),
            np.zeros((sizes.max(initial=0) + 1, capacity.max(initial=0) + 1)),
            slot_scratch(self._slots),
            np.zeros(self._slots, np.int64),
        )


def warm_up() -> None:
    table = build_options(generate(2, 20))
    relaxation = KnapsackRelaxation(table, table.cost, 0.0)
    domain = np.ones(len(relaxation.owner), dtype=bool)
    relaxation.solve(domain, 0, relaxation.first_multipliers(0.0), np.zeros(0), 0.0)
