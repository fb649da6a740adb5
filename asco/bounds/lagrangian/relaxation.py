"""The Lagrangian relaxation of each resource's capacity in each period, by a subgradient method.

With a multiplier p[r, t] >= 0 as the price of a tick of resource r in period t, a lower bound is

    sum over jobs of (their cheapest site, hand-over and ticks, alone)  -  sum of p[r, t] |t|.

Prices rise where the jobs overload a resource and fall elsewhere, on a grid that is refined in
stages. Like jobs would all take the same few ticks, and say nothing of the others. So while the
subgradient is computed, each job makes the ticks that it takes a little dearer for the next.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from asco.bounds.duals import AveragedPrimal, Duals, lagrangian, marginal_price
from asco.bounds.lagrangian.pricing import PricingProblem, price_jobs
from asco.bounds.params import SUBGRADIENT
from asco.core.arrays import Floats, Ints, Mask
from asco.core.compiling import records
from asco.core.costs import ROUNDING
from asco.core.curves import Curves
from asco.core.kernels.cheapest_ticks import period_heap
from asco.core.kernels.records import job_records, option_records
from asco.core.option_building import build_options
from asco.core.options import OptionTable
from asco.problem.generator import generate

KERNEL = price_jobs

_MOST_CELLS = 4_000_000
_MOST_MULTIPLIERS = 2_000_000


class LagrangianRelaxation:
    """Bounds the sum of `value` for a weight of at least `least`. A tariff counts `scale` times."""

    def __init__(self, table: OptionTable, value: Floats, least: int, scale: float = 0.0) -> None:
        self._table, self._value, self._least = table, value, least
        self._order = np.lexsort((value, table.job))
        self._tariff = tariff = table.tariff_at(scale)
        self._classes = SUBGRADIENT.size_classes if tariff.draw.any() else 1
        self._size_class = _size_classes(table, self._classes)
        share, timed = table.cores / table.capacity[table.site], scale * table.cost - tariff.base
        options = option_records(table, tariff, value=value, payment=0.0, share=share, least=timed)
        positions = ("first_period", "end_period", "option", "handover", "start")
        jobs = job_records(
            table,
            table.placeable,
            has_slots=not table.clock.continuous,
            size_class=self._size_class[table.placeable],
            price=0.0,
            limit=math.inf if least else 0.0,
            **dict.fromkeys(positions, np.int64(0)),
        )
        points, zeros = tariff.curves.points[[0, -1]], np.zeros((3 * table.site_count, 1))
        self._problem = PricingProblem(
            jobs, options[self._order], points, zeros, zeros, None, None, table.preemptive
        )
        self._random = np.random.default_rng(0)
        self._periods, self._least_step, self._stage = 0, 0.0, 0

    def improve(self, target: float, fixed: Mask | None, stop: Callable[[], bool]) -> Duals:
        """Run one more stage: a finer grid, if one is affordable, and shorter steps.

        `target` is the value of a known schedule. With `fixed`, prices suit exactly those jobs.
        """
        self._refine()
        self._may_reject = fixed is None and 0 < self._least < self._table.placeable_weight
        if fixed is not None:
            limits = np.where(fixed, math.inf, -math.inf)
            self._problem.jobs["limit"] = limits[self._table.placeable]
        lengths, prices, steps = self._lengths, self._problem.prices, SUBGRADIENT.steps_per_stage
        mean, square, best = np.zeros_like(prices), np.ones_like(prices), -math.inf
        first_step = SUBGRADIENT.first_step * SUBGRADIENT.step_decay**self._stage
        usage = np.zeros((self._classes, self._table.site_count, len(lengths)))
        for step in range(steps + 1):
            if step % SUBGRADIENT.steps_per_bound == 0 and (bound := self._bound(prices)) > best:
                best, self._problem = bound, self._problem._replace(prices=prices)
            if step == steps or stop() or best >= target:
                break
            length = first_step * (1 - step / steps) * (prices + self._least_step)
            used = self._sweep(prices, SUBGRADIENT.bump * length) / lengths
            usage += (used[:, : self._table.site_count] - usage) / max(1, step + 1 - steps // 3)
            excess = used.sum(axis=0) - 1
            if not (self._least_step or (overload := float((excess.clip(0) @ lengths).sum()))):
                break
            self._least_step = self._least_step or (target - best) / overload
            # Each price has a step of its own, since they differ by orders of magnitude.
            mean += 0.2 * (excess - mean)
            square += 0.05 * (excess**2 - square)
            prices = np.maximum(prices + length * mean / np.sqrt(square + 0.03), 0)
        self._stage += 1
        return self._duals(usage)

    @property
    def multipliers(self) -> Curves:
        """The best of the latest stage: the price of a tick of each whole resource."""
        return Curves(self._problem.points, self._problem.prices)

    @property
    def _lengths(self) -> Floats:
        return np.diff(self._problem.points).astype(np.float64)

    def _sweep(self, prices: Floats, bumps: Floats, every_option: bool = False) -> Floats:
        """Prices every job, and returns the ticks taken, by size class, resource and period."""
        problem = self._problem._replace(prices=np.maximum(prices - bumps / 2, 0))
        jobs, used = problem.jobs, np.zeros((self._classes, *prices.shape))
        order = self._random.permutation(len(jobs))
        price_jobs(problem, order, used, bumps / self._lengths, every_option)
        if self._may_reject:
            per_weight = marginal_price(jobs["price"], jobs["weight"], self._least)
            jobs["limit"] = np.nextafter(per_weight * jobs["weight"], math.inf)
        return used

    def _bound(self, prices: Floats) -> float:
        """The bound with no allowance for rounding, which serves only to compare prices."""
        self._sweep(prices, 0 * prices)
        price, limit, weight = (self._problem.jobs[own] for own in ("price", "limit", "weight"))
        paid = price[price < limit].sum()
        if self._may_reject:
            paid = np.minimum(price - limit, 0).sum() + limit[0] / weight[0] * self._least
        return float(paid - (prices @ self._lengths).sum())

    def _duals(self, usage: Floats) -> Duals:
        table, problem, payment = self._table, self._problem, np.empty(len(self._table))
        self._sweep(problem.prices, 0 * problem.prices, every_option=True)
        payment[self._order] = problem.options["payment"]
        # The kernel adds each period's price to a running total, and takes it off again.
        dearest = problem.prices.max() + self._tariff.draw * np.abs(problem.rates).max()
        terms = 4 * (int((problem.jobs["end_period"] - problem.jobs["first_period"]).max()) + 2)
        payment -= ROUNDING * terms * dearest * (2.0 * table.transfer + table.compute)
        payment = np.maximum(payment, 0)
        least = table.least_per_job(self._value + payment)
        per_weight = marginal_price(least, table.weight, self._least)
        worth = float((problem.prices @ self._lengths).sum())
        per_core = problem.prices[: table.site_count] / table.capacity[:, None]
        average = AveragedPrimal(Curves(problem.points, per_core), self._size_class, usage)
        return replace(lagrangian(table, self._value, payment, worth, per_weight), average=average)

    def _refine(self) -> None:
        problem, jobs = self._problem, self._problem.jobs
        periods = 2 * self._periods or int(2 * len(jobs) ** 0.5)
        most = _MOST_MULTIPLIERS // (self._classes * len(problem.prices))
        curves = self._tariff.curves.on(_grid(self._table, max(1, min(periods, most))))
        points = curves.points
        first, end = curves.period(jobs["release"]), points.searchsorted(jobs["due"])
        cells = (end - first) @ (jobs["end_option"] - jobs["first_option"])
        if cells <= _MOST_CELLS or not self._periods:
            middles = points[:-1] + np.diff(points) // 2
            before = Curves(problem.points, problem.prices).period(middles)
            self._problem = problem._replace(
                points=points,
                prices=np.ascontiguousarray(problem.prices[:, before]),
                rates=curves.rates,
                heap=period_heap(len(points)),
                periods=records(len(points), paid=0.0, start=np.int64(0)),
            )
            self._periods, jobs["first_period"], jobs["end_period"] = periods, first, end


def _size_classes(table: OptionTable, count: int) -> Ints:
    """Each job's class. The largest jobs come first, and each class has about as much work."""
    jobs = table.placeable[np.argsort(-table.size[table.placeable], kind="stable")]
    work, size_class = np.cumsum(table.size[jobs]), np.zeros(table.job_count, np.int64)
    size_class[jobs] = np.minimum(count * work / (work[-1] or 1), count - 1)
    return size_class


def _grid(table: OptionTable, periods: int) -> Ints:
    """The edges of the periods: every slot, or else ends of windows, mostly of large jobs."""
    jobs = table.placeable
    start, end = table.release[jobs].min(), table.due[jobs].max() + 1
    if not table.clock.continuous and end - start <= periods:
        return np.arange(start, end + 1)
    size = table.size[jobs]
    moments = np.concatenate([table.release[jobs], table.due[jobs]])
    order = np.argsort(moments, kind="stable")
    weight = np.cumsum(np.tile(np.sqrt(size) + 1e-9, 2)[order])
    picked = np.searchsorted(weight, np.linspace(0, weight[-1], periods, endpoint=False))
    return np.union1d(moments[order[picked]], [start, end])


def warm_up() -> None:
    table = build_options(generate(2, 20))
    LagrangianRelaxation(table, table.cost, 0).improve(0.0, None, lambda: True)
