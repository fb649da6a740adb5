"""What the exact methods minimise, in lexicographic order: the weight left out, then the cost.

One objective with a large reward for admission would spend a solver's tolerances on that reward.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from asco.bounds.duals import Duals
from asco.core.arrays import Floats, Ints
from asco.core.costs import ROUNDING
from asco.core.plan import costs_in
from asco.core.proofs import PlacementProof
from asco.core.search import Search
from asco.problem.result import OPTIMALITY_TOLERANCE, relative_gap

_TOTAL_COST = 1e5  # At this size the solver's absolute tolerances lie far below our relative one.
_CANCELLATION = 1e-6
_TIE_BREAK = 0.02
_MOST_OF_GRAIN = 0.9


class Goal(ABC):
    """Minimise the sum of `value` over the chosen options, for a weight of at least `least`.

    Where `scale` is not 0, an option's value is its least, and a tariff adds to it.
    """

    value: Floats
    least: int
    tolerance: float
    """A difference in value that is too small to matter."""
    scale = 0.0
    """The value of a unit of cost."""
    too_dear = math.inf
    """No better schedule has an option of this value."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.table = search.table.without_prohibitive_rates(search.cost)
        """The table for bounds and for guiding a search; never for the cost of a schedule."""
        self.duals: Duals | None = None
        """The duals that have proved the highest bound."""

    @property
    def is_timed(self) -> bool:
        """Whether a schedule's value depends on its times, so that choosing sites is not enough."""
        return self.scale > 0 and self.search.table.tariff is not None

    def learn(self, duals: Duals) -> None:
        """Record all that these duals prove, and keep them if they are the best."""
        if self.duals is None or duals.bound(self.least) >= self.duals.bound(self.least):
            self.duals = duals
        self.prove(duals.bound(self.least))

    def jobs(self) -> Ints:
        """The jobs that a schedule may admit."""
        return self.search.table.placeable

    def ceiling(self) -> float:
        """The value above which a search may leave schedules out."""
        return self.cutoff()

    def gap(self) -> float:
        return relative_gap(self.best() - self.bound(), self.bound())

    @abstractmethod
    def weight_to_improve(self) -> int:
        """The weight that a schedule needs in order to improve on the incumbent."""

    @abstractmethod
    def cutoff(self) -> float:
        """The value below which a schedule improves on the incumbent."""

    @abstractmethod
    def prove(self, bound: float) -> None:
        """Record that no schedule has a lower value."""

    @abstractmethod
    def best(self) -> float:
        """What the incumbent reaches: its cost, or minus its weight."""

    @abstractmethod
    def bound(self) -> float:
        """The lower bound on `best` that is proved so far."""

    @abstractmethod
    def is_open(self) -> bool:
        """Whether this goal still needs work."""


class MostJobs(Goal):
    """Each unit of weight lowers the value by one `unit`. Cost and transfer time break ties.

    Without that, the many equally full choices would each call for new cuts.
    """

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        table = search.table
        # With a power of two, even the greatest weight converts both ways without rounding.
        self.unit = 2.0 ** math.ceil(math.log2(max(len(table.placeable), 1) / _TIE_BREAK))
        ties = 0.45 * (1 + _clipped(table.cost)) + 0.1 * _clipped(table.transfer.astype(np.float64))
        self.value, self.least = ties - self.unit * table.weight[table.job], 0
        self.tolerance = (1 - 2 * _TIE_BREAK) * self.unit

    def weight_to_improve(self) -> int:
        return self.search.most_found + 1

    def cutoff(self) -> float:
        return -(self.weight_to_improve() - 1.5 * _TIE_BREAK) * self.unit

    def prove(self, bound: float) -> None:
        if bound > -math.inf:
            self.search.prove_admitted(math.floor(-bound / self.unit + 1.25 * _TIE_BREAK))

    def gap(self) -> float:
        return self.search.admission_gap

    def best(self) -> float:
        return -self.search.most_found

    def bound(self) -> float:
        return -self.search.admitted_bound

    def is_open(self) -> bool:
        search = self.search
        if search.at_least is not None or search.plan is None:
            return search.plan is None and not search.done
        return self.gap() > search.settings.gap_limit and not search.done


class LeastCost(Goal):
    """The least cost of the incumbent's weight, or of the weight that the question asks for."""

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        table, self.least = search.table, search.target
        paid = float(np.abs(costs_in(table, search.plan or {})).sum())
        gains = -float(np.minimum(table.least_per_job(table.cost), 0).sum())
        self._least_size = _CANCELLATION * (paid + gains) or 1.0
        self._size = self._size_of_best()
        # A power of two changes no digit, so a step gives here just what it gives in `greedy`.
        self.scale = 2.0 ** math.ceil(math.log2(_TOTAL_COST / self._size))
        # An option too dear for any better schedule stays so at a price that wastes no digits.
        self.too_dear = 2 * (paid + gains + self._size) * self.scale
        self.value = np.minimum(table.cost * self.scale, self.too_dear)
        self.allowance = 4 * ROUNDING * gains
        """What each bound on the cost gives up for rounding, which shows where costs cancel."""
        self.tolerance = _TOTAL_COST * OPTIMALITY_TOLERANCE / 20
        # Where all totals are multiples of a coarse grain, a better schedule is a whole one better.
        by_grain = _MOST_OF_GRAIN * table.cost_grain * self.scale
        self._has_grain, self.tolerance = by_grain > self.tolerance, max(by_grain, self.tolerance)

    def learn(self, duals: Duals) -> None:
        super().learn(duals)
        search, scale = self.search, self.scale
        if duals.per_weight:
            search.prove_cost_line(duals.base / scale - self.allowance, duals.per_weight / scale)
        each = search.table.least_per_job(self.value + duals.payment) / scale
        search.prove_placement(PlacementProof(-duals.worth / scale - self.allowance, each))

    def weight_to_improve(self) -> int:
        return self.least

    def cutoff(self) -> float:
        return self.search.cost * self.scale - self.tolerance

    def ceiling(self) -> float:
        return self.cutoff() if self._has_grain else self.search.cost * self.scale + self.tolerance

    def prove(self, bound: float) -> None:
        self.search.prove_cost(self.least, bound / self.scale - self.allowance)

    def best(self) -> float:
        return self.search.cost

    def bound(self) -> float:
        return self.search.cost_bound

    def is_open(self) -> bool:
        limit = max(self.search.settings.gap_limit, OPTIMALITY_TOLERANCE / 2)
        return self._is_current() and self.gap() > limit and not self.search.done

    def _is_current(self) -> bool:
        """Whether the incumbent still has the weight and the scale that this goal was made for."""
        return self.search.target == self.least and self._size_of_best() > self._size / 3

    def _size_of_best(self) -> float:
        return max(abs(self.search.cost), self._least_size)


class LeastPlacementCost(LeastCost):
    """The least cost of exactly the incumbent's jobs."""

    def learn(self, duals: Duals) -> None:
        super().learn(duals)
        self.duals = duals

    def jobs(self) -> Ints:
        return np.array(sorted(self.search.plan or ()), dtype=np.int64)

    def bound(self) -> float:
        return self.search.placement_bound

    def _is_current(self) -> bool:
        return self._size_of_best() > self._size / 3


def _clipped(values: Floats) -> Floats:
    """The values scaled to lie between -1 and 1, with the outliers cut down."""
    return np.clip(values / (4 * np.abs(values).mean() or 1.0), -1, 1)
