"""What the decomposition minimises: first the jobs left out, then the cost."""

import math
from abc import ABC, abstractmethod

import numpy as np

from asco.clock import Floats
from asco.plan import options_in
from asco.result import OPTIMALITY_TOLERANCE, relative_gap
from asco.search import Search

_TOTAL_COST = 1e5  # At this size the solver's absolute tolerances lie far below our relative one.
_CANCELLATION = 1e-6
_TIE_BREAK = 0.02


class Goal(ABC):
    """Minimise the sum of `value` over the chosen options, with at least `least` of them."""

    value: Floats
    least: int
    gap: float
    """A difference in value that is too small to matter."""
    margin: float
    """How far above the cutoff the core reaches, so that it holds the best schedule."""

    def jobs_to_improve(self) -> int:
        """How many jobs a schedule needs in order to improve on the best."""
        return self.least

    @abstractmethod
    def cutoff(self) -> float:
        """Only a value below this improves on the best schedule."""

    @abstractmethod
    def prove(self, bound: float) -> None:
        """Record that no schedule has a lower value."""

    @abstractmethod
    def prove_line(self, base: float, per_job: float) -> None:
        """Record that a schedule of any k jobs has a value of `base + per_job * k` or more."""

    @abstractmethod
    def is_open(self) -> bool:
        """Whether this goal still needs work."""


class MostJobs(Goal):
    """Each job earns one unit. Cost and transfer time break ties, by a sliver of a unit in all.

    Without that the many equally full choices would each call for new rows.
    """

    def __init__(self, search: Search) -> None:
        self._search, table = search, search.table
        self.unit = len(table.placeable) / _TIE_BREAK
        burden = (1 + _squashed(table.cost) + _squashed(table.transfer.astype(np.float64))) / 3
        self.value, self.least = burden - self.unit, 0
        self.gap, self.margin = (1 - 2 * _TIE_BREAK) * self.unit, 0.0

    def unit_for_whole_values(self) -> float:
        return self.unit

    def jobs_to_improve(self) -> int:
        return len(self._search.fullest) + 1

    def cutoff(self) -> float:
        return -(len(self._search.fullest) + 1 - 1.5 * _TIE_BREAK) * self.unit

    def prove(self, bound: float) -> None:
        if math.isfinite(bound):
            self._search.prove_admitted(math.floor(-bound / self.unit + 1.25 * _TIE_BREAK))

    def prove_line(self, base: float, per_job: float) -> None:
        self.prove(base)

    def is_open(self) -> bool:
        search = self._search
        if search.required is not None:
            return search.plan is None and not search.done
        missing = relative_gap(search.admitted_bound - search.target, search.admitted_bound)
        return missing > search.settings.gap_limit and not search.done


class LeastCost(Goal):
    """The least cost of as many jobs as the best schedule has, or as the question asks for."""

    def __init__(self, search: Search) -> None:
        self._search, table = search, search.table
        paid = np.abs(table.cost[options_in(table, search.plan or {})]).sum()
        gains = -np.minimum(table.least_per_job(table.cost), 0).sum()
        self._size = self._size_of_best()
        self.scale = _TOTAL_COST / self._size
        # An option too dear for any better schedule stays so at a price that wastes no digits.
        self.value = np.minimum(table.cost, 2 * (paid + gains + self._size)) * self.scale
        self.least = search.target
        self.gap = _TOTAL_COST * OPTIMALITY_TOLERANCE / 10
        self.margin = 2 * self.gap

    def unit_for_whole_values(self) -> float:
        return self.gap / len(self._search.table.placeable)

    def cutoff(self) -> float:
        return self._search.cost * self.scale - self.gap

    def prove(self, bound: float) -> None:
        self._search.prove_cost(self.least, bound / self.scale)

    def prove_line(self, base: float, per_job: float) -> None:
        self._search.prove_cost_line(base / self.scale, per_job / self.scale)

    def is_open(self) -> bool:
        search = self._search
        is_current = search.target == self.least and self._size_of_best() > self._size / 3
        return is_current and not cost_is_settled(search) and not search.done

    def _size_of_best(self) -> float:
        table = self._search.table
        paid = np.abs(table.cost[options_in(table, self._search.plan or {})]).sum()
        return float(max(abs(self._search.cost), _CANCELLATION * paid) or abs(self._search.cost_bound) or 1.0)


def cost_is_settled(search: Search) -> bool:
    limit, bound = max(search.settings.gap_limit, OPTIMALITY_TOLERANCE / 2), search.cost_bound
    return search.plan is None or relative_gap(search.cost - bound, bound) <= limit


def _squashed(values: Floats) -> Floats:
    """The values in the same order, between -1 and 1."""
    squashed: Floats = values / (np.abs(values) + (np.abs(values).mean() or 1.0))
    return squashed
