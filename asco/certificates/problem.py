"""One problem in the checker's terms and in the methods', and the way between the two."""

import math
from bisect import bisect_right
from collections.abc import Iterable
from fractions import Fraction
from itertools import accumulate
from typing import Any, NamedTuple

from asco.certificates import checker
from asco.certificates.checker import Document, ExactInstance, ExactRun, LeafPrices
from asco.core.options import OptionTable
from asco.core.plan import Plan
from asco.core.resources import Resource
from asco.formulations.dual_feasible import resources_with_copies
from asco.problem.instance import Instance

NO_PRICES: Document = {"exponent": 0, "prices": []}

_PRECISION = 1e-9  # The share of a total that rounding all prices may lose.


class Charge(NamedTuple):
    """The price of each tick of all of a resource, between two of the table's ticks."""

    resource: int
    start: int
    end: int
    price: float


class TreeGoal(NamedTuple):
    """What one tree bounds: the cost of a weight of `at_least`, or else minus the weight.

    A bound of `target` is enough. `size` is about how large the terms of a total are together.
    """

    is_cost: bool
    at_least: int
    target: Fraction
    size: float


class CertifiedProblem:
    """`resources`, `entries` and `priced` list the same resources: the table's, as a certificate
    writes them, and as the checker reads them. The checker's ticks are the table's plus `offset`.
    """

    def __init__(
        self, instance: Instance, table: OptionTable, exact: ExactInstance, plan: Plan
    ) -> None:
        self.instance, self.table, self.exact, self.plan = instance, table, exact, plan
        self.offset = round(checker.exact(table.clock.origin) / exact.tick)
        self.resources = resources_with_copies(table)
        self._tariffs: dict[object, tuple[list[int], list[int]]] = {}
        self._cells_left = checker.MOST_KNAPSACK_CELLS
        self.entries = [self._entry(resource) for resource in self.resources]
        self.priced = [checker.priced_resource(exact, entry) for entry in self.entries]

    def leaf(self, charges: Iterable[Charge], size: float) -> Document:
        """The charges in whole numbers, with as few digits as totals of this size need."""
        if not (kept := [own for own in charges if 0 < own.price < math.inf]):
            return NO_PRICES
        ticks = sum((own.end - own.start) * self.priced[own.resource].capacity for own in kept)
        exponent = max(-80, min(math.floor(math.log10(_PRECISION * size / max(1, ticks))), 80))
        prices = []
        for resource, start, end, price in kept:
            units = price / max(1, self.priced[resource].capacity) / 10.0**exponent
            if whole := round(min(units, 10.0 ** (checker.MOST_DIGITS - 1))):
                prices.append([resource, start + self.offset, end + self.offset, whole])
        return {"exponent": exponent, "prices": prices}

    def prices(self, leaf: Document, goal: TreeGoal) -> LeafPrices:
        return LeafPrices(self.exact, self.priced, leaf, goal.is_cost)

    def known_runs(self) -> dict[str, ExactRun]:
        """The plan's runs in the checker's ticks, without a price."""
        runs = {}
        for job, (site, *phases) in self.plan.items():
            name, site_name = self.instance.jobs[job].name, self.instance.sites[site].name
            pieces = [[(a + self.offset, b + self.offset) for a, b in own] for own in phases]
            for option in self.exact.jobs[name].options:
                if option.site == site_name:
                    runs[name] = ExactRun(0, option, *pieces)
        return runs

    def cost(self, run: ExactRun) -> float:
        """What a run costs, without what it pays."""
        assert run.option is not None
        total, key = 0, run.option.rates
        if key not in self._tariffs:
            changes = self.exact.rates[key].changes
            self._tariffs[key] = [*changes], [*accumulate(changes.values())]
        points, rates = self._tariffs[key]
        for start, end in run.compute:
            for at in range(max(bisect_right(points, start) - 1, 0), len(points) - 1):
                if points[at] >= end:
                    break
                total += rates[at] * (min(end, points[at + 1]) - max(start, points[at]))
        return (run.option.cost + run.option.draw * total) / checker.UNIT

    def _entry(self, resource: Resource) -> dict[str, Any]:
        """With the table's sizes, where those are not just the jobs' shares of the cores."""
        site, jobs = self.instance.sites[resource.site], self.instance.jobs
        entry: dict[str, Any] = {"kind": resource.kind, "site": site.name}
        if resource.kind == "processor" and (cores := site.cores):
            widths = (jobs[job].cores_at(site) for job in self.table.job[resource.option].tolist())
            sizes = dict(zip(widths, resource.cores.tolist(), strict=True))
            is_share = all(size * cores == own * resource.capacity for own, size in sizes.items())
            if not is_share and (cells := (len(sizes) + 1) * cores) <= self._cells_left:
                self._cells_left -= cells
                entry["sizes"] = [list(pair) for pair in sorted(sizes.items())]
        return entry
