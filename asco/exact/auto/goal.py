"""What `auto` minimises: first the jobs left out, then the cost."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from asco.core.arrays import Floats, Ints, Mask
from asco.core.costs import ROUNDING, Totals
from asco.core.curves import Curves
from asco.core.plan import Plan, cost_of, costs_in
from asco.core.proofs import PlacementProof
from asco.core.search import Search
from asco.formulations.prices import Prices
from asco.problem.result import OPTIMALITY_TOLERANCE, relative_gap

_TOTAL_COST = 1e5  # At this size the solver's absolute tolerances lie far below our relative one.
_CANCELLATION = 1e-6
_TIE_BREAK = 0.02
_MOST_OF_GRAIN = 0.9
_MOST_SLOTS = 1e5


class Guide(NamedTuple):
    value: Floats
    """By option: what to minimise among schedules of one count."""
    rank: Floats
    """By option: the least is tried first."""
    scale: Floats
    """By job: a change of value that matters. Heat is a share of this."""
    hot: float
    cold: float
    appetite: float
    """How much to attend to rejected jobs, beside admitted ones."""
    tariff_scale: float = 0.0
    tolls: Curves | None = None


class Goal(ABC):
    """Minimise the sum of `value` over the chosen options, with at least `least` jobs by weight.

    Where `scale` is not 0, an option's value is its least, and a tariff adds to it.
    """

    value: Floats
    least: int
    gap: float
    """A difference in value that is too small to matter."""
    step: float
    """A proof can do with `steps`, the values in whole multiples of this."""

    scale = 0.0
    """The value of a unit of cost."""
    too_dear = math.inf
    """No better schedule has an option of this value."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.table = search.table.without_prohibitive_rates(search.cost)
        """For bounds and for steering; never for the cost of a schedule."""
        self.prices: Prices | None = None
        """Those that have proved the highest bound."""

    @property
    def is_timed(self) -> bool:
        """Whether a schedule's value depends on its times, so that choosing sites is not enough."""
        return self.scale > 0 and self.search.table.tariff is not None

    def learn(self, prices: Prices) -> None:
        if self.prices is None or prices.bound(self.least) >= self.prices.bound(self.least):
            self.prices = prices
        self.prove(prices.bound(self.least))

    def steps(self, values: Floats) -> Ints:
        """Rounded down, so that a bound in steps is a true bound."""
        return np.floor(values / self.step).astype(np.int64)

    def merit(self, plan: Plan) -> tuple[int, float]:
        """Greater for the better of two schedules."""
        search = self.search
        count = search.table.weight_of(plan)
        return min(count, search.required or count), -cost_of(search.table, plan)

    def jobs(self) -> Ints:
        """Those that a schedule may admit."""
        return self.search.table.placeable

    def fixed_jobs(self) -> Mask | None:
        """The jobs that a schedule must admit, if the goal leaves no choice of them."""
        return None

    @abstractmethod
    def jobs_to_improve(self) -> int:
        """How many jobs a schedule needs in order to improve on the best."""

    @abstractmethod
    def cutoff(self) -> float:
        """Only a value below this improves on the best schedule."""

    def ceiling(self) -> float:
        """A search may leave out all that has a value above this."""
        return self.cutoff()

    @abstractmethod
    def prove(self, bound: float) -> None:
        """Record that no schedule has a lower value."""

    @abstractmethod
    def required_of(self, jobs: Ints) -> int | None:
        """The question to ask of these jobs alone."""

    @abstractmethod
    def hope_from(self, jobs: Ints) -> float:
        """No search of these jobs alone proves a higher bound, as the best schedule shows."""

    @abstractmethod
    def prove_by_part(self, part: Search) -> None:
        """Record what follows from a search of some jobs alone."""

    @abstractmethod
    def guide(self) -> Guide:
        """How to anneal towards this goal."""

    @abstractmethod
    def best(self) -> float:
        """What the best schedule reaches: its cost, or minus its count."""

    @abstractmethod
    def bound(self) -> float:
        """No schedule gets below this."""

    def shortfall(self) -> float:
        return relative_gap(self.best() - self.bound(), self.bound())

    @abstractmethod
    def is_open(self) -> bool:
        """Whether this goal still needs work."""


class MostJobs(Goal):
    """A unit of weight earns one step. Cost and transfer time break ties, by a sliver of a step.

    Without that, the many equally full choices would each call for new rows.
    """

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        table = search.table
        self.step = len(table.placeable) / _TIE_BREAK
        dearness = (1 + _clipped(table.cost)) / 2
        burden: Floats = 0.9 * dearness + 0.1 * _clipped(table.transfer.astype(np.float64))
        self.value, self.least = burden - self.step * table.weight[table.job], 0
        self.gap = (1 - 2 * _TIE_BREAK) * self.step

    def jobs_to_improve(self) -> int:
        return self.search.most_found + 1

    def cutoff(self) -> float:
        return -(self.jobs_to_improve() - 1.5 * _TIE_BREAK) * self.step

    def prove(self, bound: float) -> None:
        if bound > -math.inf:
            self.search.prove_admitted(math.floor(-bound / self.step + 1.25 * _TIE_BREAK))

    def required_of(self, jobs: Ints) -> None:
        return None

    def hope_from(self, jobs: Ints) -> float:
        table, best = self.search.table, self.search.fullest
        left_out = table.weight_of([job for job in jobs.tolist() if job not in best])
        return left_out - table.placeable_weight

    def prove_by_part(self, part: Search) -> None:
        others = self.search.table.placeable_weight - part.table.placeable_weight
        self.search.prove_admitted(part.admitted_bound + others)

    def guide(self) -> Guide:
        """Schedules that take less time, and less of the dear time, leave room for more jobs."""
        table = self.search.table
        parts = [(table.transfer + table.load).astype(np.float64), table.cost]
        parts.append(0 * self.value if self.prices is None else self.prices.toll)
        ticks, cost, toll = (part / (np.abs(part).mean() or 1.0) for part in parts)
        value = toll + 0.3 * ticks + 0.5 * cost
        return Guide(value, value, table.least_per_job(np.abs(value)), 0.6, 0.03, 1.0)

    def best(self) -> float:
        return -self.search.most_found

    def bound(self) -> float:
        return -self.search.admitted_bound

    def is_open(self) -> bool:
        search = self.search
        if search.required is not None:
            return search.plan is None and not search.done
        return self.shortfall() > search.settings.gap_limit and not search.done


class LeastCost(Goal):
    """The least cost of as many jobs as the best schedule has, or as the question asks for."""

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        table = search.table
        paid = float(np.abs(costs_in(table, search.plan or {})).sum())
        gains = -float(np.minimum(table.least_per_job(table.cost), 0).sum())
        self._least_size = _CANCELLATION * (paid + gains) or 1.0
        self._size = self._size_of_best()
        # A power of two changes no digit, so a step gives here just what it gives in `greedy`.
        self.scale = 2.0 ** math.ceil(math.log2(_TOTAL_COST / self._size))
        # An option too dear for any better schedule stays so at a price that wastes no digits.
        self.too_dear = 2 * (paid + gains + self._size) * self.scale
        self.value = np.minimum(table.cost * self.scale, self.too_dear)
        self._doubt = 4 * ROUNDING * gains  # Rounding shows only where costs cancel.
        self.least = search.target
        self.gap = _TOTAL_COST * OPTIMALITY_TOLERANCE / 20
        # A schedule is one term for each job, and in the model of a tariff one for each slot.
        slots = -table.least_per_job(-table.compute.astype(np.float64))[table.placeable].sum()
        has_slots = table.tariff is not None and not table.clock.continuous
        self.step = self.gap / max(1, len(table.placeable) + min(slots, _MOST_SLOTS) * has_slots)
        # Where all totals are multiples of a coarse grain, a better schedule is a whole one better.
        self._is_grainy = _MOST_OF_GRAIN * table.cost_grain * self.scale > self.gap
        if self._is_grainy:
            self.step = table.cost_grain * self.scale
            self.gap = _MOST_OF_GRAIN * self.step

    def learn(self, prices: Prices) -> None:
        super().learn(prices)
        if prices.per_job:
            base = prices.base / self.scale - self._doubt
            self.search.prove_cost_line(base, prices.per_job / self.scale)
        each = self.search.table.least_per_job(self.value + prices.toll) / self.scale
        self.search.prove_placement(PlacementProof(-prices.worth / self.scale - self._doubt, each))

    def steps(self, values: Floats) -> Ints:
        is_exact = self._is_grainy  # But for options too dear to matter.
        return np.rint(values / self.step).astype(np.int64) if is_exact else super().steps(values)

    def jobs_to_improve(self) -> int:
        return self.least

    def cutoff(self) -> float:
        return self.search.cost * self.scale - self.gap

    def ceiling(self) -> float:
        return self.cutoff() if self._is_grainy else self.search.cost * self.scale + self.gap

    def prove(self, bound: float) -> None:
        self.search.prove_cost(self.least, bound / self.scale - self._doubt)

    def required_of(self, jobs: Ints) -> int:
        table = self.search.table
        return max(0, self.least - (table.placeable_weight - table.weight_of(jobs)))

    def hope_from(self, jobs: Ints) -> float:
        table, best = self.search.table, self.search.plan or {}
        own = {job: best[job] for job in jobs.tolist() if job in best}
        others = [job for job in best if job not in own]
        return cost_of(table, own) + float(table.least_per_job(table.cost)[others].sum())

    def prove_by_part(self, part: Search) -> None:
        table, large = self.search.table, part.table.placeable
        small = np.setdiff1d(self.jobs(), large)
        others = Totals(table.least_per_job(table.cost)[small], table.weight[small], 0)
        # From each count of the large jobs up to the next, the others make up the rest.
        counts, most = part.proofs.counts, part.admitted_bound
        highest = np.minimum(np.append(counts[1:] - 1, most), most)
        bounds = part.proofs.lower + others.bound(np.maximum(self.least - highest, 0))
        bound = bounds[counts <= most].min(initial=math.inf)
        self.search.prove_cost(self.least, bound - self._doubt)

    def guide(self) -> Guide:
        table = self.table
        rank = self.value + (0 if self.prices is None else self.prices.toll)
        least, options = table.least_per_job(self.value), np.maximum(np.diff(table.first), 1)
        spread = np.bincount(table.job, self.value - least[table.job], table.job_count) / options
        if table.tariff is None:
            return Guide(self.value, rank, np.minimum(np.abs(least), 2 * spread), 0.05, 0.0005, 0.2)
        swing = table.tariff.curves.rates.std(axis=1)[table.tariff.curve] * table.tariff.draw
        spread += (
            np.bincount(table.job, swing * table.compute, table.job_count) * self.scale / options
        )
        outlook = None if self.prices is None else self.prices.outlook
        tolls = None if outlook is None else outlook.tolls
        return Guide(self.value, rank, spread, 0.025, 0.0005, 0.2, self.scale, tolls)

    def best(self) -> float:
        return self.search.cost

    def is_open(self) -> bool:
        search = self.search
        limit = max(search.settings.gap_limit, OPTIMALITY_TOLERANCE / 2)
        return self.is_current() and self.shortfall() > limit and not search.done

    def is_current(self) -> bool:
        """A better schedule may change the count or the scale of costs, and with them the goal."""
        return self.search.target == self.least and self._size_of_best() > self._size / 3

    def bound(self) -> float:
        return self.search.cost_bound

    def _size_of_best(self) -> float:
        return max(abs(self.search.cost), self._least_size)


class Placement(LeastCost):
    """The least cost of the very jobs that the best schedule has. Its bounds hold for no others."""

    def learn(self, prices: Prices) -> None:
        super().learn(prices)
        self.prices = prices

    def jobs(self) -> Ints:
        return np.array(sorted(self.search.plan or ()), dtype=np.int64)

    def fixed_jobs(self) -> Mask:
        return np.isin(np.arange(self.search.table.job_count), self.jobs())

    def required_of(self, jobs: Ints) -> int:
        return self.search.table.weight_of(jobs)

    def prove_by_part(self, part: Search) -> None:
        table, large = self.search.table, part.table.placeable
        each = table.least_per_job(table.cost)
        each[large] = 0
        base = part.proofs.cost_bound(part.table.placeable_weight) - self._doubt
        self.search.prove_placement(PlacementProof(base, each, frozenset(large.tolist())))

    def is_current(self) -> bool:
        return self._size_of_best() > self._size / 3

    def bound(self) -> float:
        return self.search.placement_bound


def _clipped(values: Floats) -> Floats:
    """The values scaled to lie between -1 and 1, with the outliers cut down."""
    return np.clip(values / (4 * np.abs(values).mean() or 1.0), -1, 1)
