"""What the decomposition minimises: first the jobs left out, then the cost."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from asco.core.arrays import Floats
from asco.core.costs import ROUNDING
from asco.core.plan import options_in
from asco.core.search import Search
from asco.problem.result import OPTIMALITY_TOLERANCE, relative_gap

_TOTAL_COST = 1e5  # At this size the solver's absolute tolerances lie far below our relative one.
_CANCELLATION = 1e-6
_TIE_BREAK = 0.02
_FAR, _NEAR, _NEAR_BURDEN = 0.005, 0.0015, 0.0005


class Waypoint(NamedTuple):
    """Exactly `jobs` jobs, if given, and a value within `gap` of the least."""

    jobs: int | None
    gap: float


class Goal(ABC):
    """Minimise the sum of `value` over the chosen options, with at least `least` of them."""

    value: Floats
    least: int
    gap: float
    """A difference in value that is too small to matter."""
    step: float
    """Values may be rounded down to multiples of this, with no harm to the proof."""

    @abstractmethod
    def jobs_to_improve(self) -> int:
        """How many jobs a schedule needs in order to improve on the best."""

    @abstractmethod
    def waypoint(self) -> Waypoint | None:
        """An easier aim for the master, while the best schedule is far from the bound."""

    @abstractmethod
    def cutoff(self) -> float:
        """Only a value below this improves on the best schedule."""

    @abstractmethod
    def ceiling(self) -> float:
        """A search may leave out all that has a value above this."""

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
    """Each job earns one step. Cost and transfer time break ties, by a sliver of a step in all.

    Without that, the many equally full choices would each call for new rows.
    """

    def __init__(self, search: Search) -> None:
        self._search, table = search, search.table
        self.step = len(table.placeable) / _TIE_BREAK
        dearness = (1 + _clipped(table.cost)) / 2
        burden: Floats = 0.9 * dearness + 0.1 * _clipped(table.transfer.astype(np.float64))
        self.value, self.least = burden - self.step, 0
        self.gap = (1 - 2 * _TIE_BREAK) * self.step

    def jobs_to_improve(self) -> int:
        return len(self._search.fullest) + 1

    def waypoint(self) -> Waypoint | None:
        """Halfway. Such a choice leaves room to spare, and is more likely to be scheduled."""
        search = self._search
        have, wanted = len(search.fullest), search.required or search.admitted_bound
        if wanted == search.admitted_bound:
            wanted = (have + wanted) // 2
        return Waypoint(wanted, _NEAR_BURDEN * wanted) if have < wanted else None

    def cutoff(self) -> float:
        return -(self.jobs_to_improve() - 1.5 * _TIE_BREAK) * self.step

    def ceiling(self) -> float:
        return self.cutoff()

    def prove(self, bound: float) -> None:
        if bound > -math.inf:
            self._search.prove_admitted(math.floor(-bound / self.step + 1.25 * _TIE_BREAK))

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
        paid = float(np.abs(table.cost[options_in(table, search.plan or {})]).sum())
        gains = -float(np.minimum(table.least_per_job(table.cost), 0).sum())
        self._least_size = _CANCELLATION * (paid + gains) or 1.0
        self._size = self._size_of_best()
        self._scale = _TOTAL_COST / self._size
        # An option too dear for any better schedule stays so at a price that wastes no digits.
        self.value = np.minimum(table.cost, 2 * (paid + gains + self._size)) * self._scale
        self._doubt = 4 * ROUNDING * gains  # Rounding shows only where costs cancel.
        self.least = search.target
        self.gap = _TOTAL_COST * OPTIMALITY_TOLERANCE / 20
        self.step = self.gap / max(1, len(table.placeable))

    def jobs_to_improve(self) -> int:
        return self.least

    def waypoint(self) -> Waypoint | None:
        is_far = self._search.cost - self._search.cost_bound > _FAR * self._size
        return Waypoint(None, _NEAR * _TOTAL_COST) if is_far else None

    def cutoff(self) -> float:
        return self._search.cost * self._scale - self.gap

    def ceiling(self) -> float:
        return self._search.cost * self._scale + self.gap

    def prove(self, bound: float) -> None:
        self._search.prove_cost(self.least, bound / self._scale - self._doubt)

    def prove_line(self, base: float, per_job: float) -> None:
        self._search.prove_cost_line(base / self._scale - self._doubt, per_job / self._scale)

    def is_open(self) -> bool:
        search, bound = self._search, self._search.cost_bound
        is_current = search.target == self.least and self._size_of_best() > self._size / 3
        limit = max(search.settings.gap_limit, OPTIMALITY_TOLERANCE / 2)
        return is_current and relative_gap(search.cost - bound, bound) > limit and not search.done

    def _size_of_best(self) -> float:
        return max(abs(self._search.cost), self._least_size)


def _clipped(values: Floats) -> Floats:
    """The values scaled to lie between -1 and 1, with the outliers cut down."""
    return np.clip(values / (4 * np.abs(values).mean() or 1.0), -1, 1)
