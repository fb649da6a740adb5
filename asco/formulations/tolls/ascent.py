"""A bound from a toll on each resource and period, for instances too long or too wide for rows.

Each job takes its cheapest site, hand-over and ticks as if it were alone. What the jobs then pay,
less the worth of all the time, is a true bound for any tolls. Tolls rise where the jobs overload a
resource and fall where they do not. They start on a coarse grid, which is refined in stages.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from asco.core.arrays import Floats, Ints, Mask
from asco.core.compiling import records
from asco.core.curves import Curves
from asco.core.options import OptionTable, build_options
from asco.formulations.prices import Prices, cheapest_jobs, lagrangian, marginal_price
from asco.formulations.tolls.pricing import Market, add_usage, price_jobs
from asco.problem.generator import generate

KERNEL = add_usage

_STEPS_PER_STAGE = 60
_FIRST_PACE, _SLOWING = 0.3, 0.75
_MOST_CELLS = 4_000_000
_MOST_TOLLS = 2_000_000
_ROUNDING = 1e-11  # Of the dearest way to run: the kernel adds tolls and takes them off again.


class Tolls:
    """Minimises the sum of `value` over at least `least` jobs; a tariff counts `scale` times."""

    def __init__(self, table: OptionTable, value: Floats, least: int, scale: float = 0.0) -> None:
        self._table, self._value, self._least = table, value, least
        self._order = order = np.lexsort((value, table.job))
        sites, zero, jobs = table.site_count, np.int64(0), table.placeable
        self._tariff = tariff = table.tariff_at(scale)
        options = records(
            len(table),
            value=value[order],
            toll=0.0,
            transfer=table.transfer[order],
            compute=table.compute[order],
            processor=table.site[order],
            downlink=2 * sites + table.site[order],
            share=(table.cores / table.capacity[table.site])[order],
            curve=tariff.curve[order],
            draw=tariff.draw[order],
            least=(scale * table.cost - tariff.base)[order],
        )
        own = records(
            len(jobs),
            release=table.release[jobs],
            due=table.due[jobs],
            uplink=sites + table.home[jobs],
            first_option=table.first[jobs],
            end_option=table.first[jobs + 1],
            has_slots=not table.clock.continuous,
            price=0.0,
            taken=0.0,
            **dict.fromkeys(("first_period", "end_period", "option", "handover", "start"), zero),
        )
        points, tolls = tariff.curves.points[[0, -1]], np.zeros((3 * sites + 1, 1))
        self._market = Market(own, options, points, tolls, tolls, tolls, None, table.preemptive)
        self._periods, self._floor, self._stage = 0, 0.0, 0

    def improve(self, target: float, fixed: Mask | None, stop: Callable[[], bool]) -> Prices:
        """One more stage: a finer grid, if one is affordable, and then smaller steps.

        `target` is a value that is reached. With `fixed`, the tolls suit exactly those jobs.
        """
        self._refine()
        lengths, tolls = np.diff(self._market.points).astype(np.float64), self._market.tolls
        drift, spread, best = np.zeros_like(tolls), np.ones_like(tolls), -math.inf
        steps, pace = _STEPS_PER_STAGE, _FIRST_PACE * _SLOWING**self._stage
        for step in range(steps):
            bound, excess = self._evaluate(tolls, lengths, fixed)
            if bound > best:
                best, self._market = bound, self._market._replace(tolls=tolls)
            overload = float((np.maximum(excess, 0) @ lengths).sum())
            if stop() or best >= target or not (self._floor or overload):
                break
            self._floor = self._floor or (target - bound) / overload
            # Each toll has a step of its own, since they differ by orders of magnitude.
            drift += 0.2 * (excess - drift)
            spread += 0.05 * (excess**2 - spread)
            change = pace * (1 - step / steps) * drift / np.sqrt(spread + 0.03)
            tolls = np.maximum(tolls + (tolls + self._floor) * change, 0)
        self._stage += 1
        return self._prices(lengths)

    def _evaluate(self, tolls: Floats, lengths: Floats, fixed: Mask | None) -> tuple[float, Floats]:
        """The bound, and by what share each period is overloaded."""
        market, used = self._market._replace(tolls=tolls), np.zeros_like(tolls)
        price_jobs(market, False)
        jobs, weight = market.jobs, self._table.weight[self._table.placeable]
        jobs["taken"] = jobs["price"] < 0 if fixed is None else fixed[self._table.placeable]
        if self._least and fixed is None:
            needed = cheapest_jobs(jobs["price"] / weight, weight, self._least)
            surplus = (weight[needed].sum() - self._least) / weight[last := needed[-1]]
            jobs["taken"][needed] = 1
            jobs["taken"][last] -= surplus * (jobs["price"][last] > 0)
        add_usage(market, used)
        used[-1] = lengths
        return jobs["price"] @ jobs["taken"] - (tolls @ lengths).sum(), used / lengths - 1

    def _prices(self, lengths: Floats) -> Prices:
        table, market, toll = self._table, self._market, np.empty(len(self._table))
        price_jobs(market, True)
        toll[self._order] = market.options["toll"]
        dearest = market.tolls.max() + self._tariff.draw * np.abs(market.rates).max()
        toll -= _ROUNDING * dearest * (2.0 * table.transfer + table.compute)
        per_job = marginal_price(table, self._value + toll, self._least)
        prices = lagrangian(
            table, self._value, toll, float((market.tolls @ lengths).sum()), per_job
        )
        per_core = market.tolls[: table.site_count] / table.capacity[:, None]
        return replace(prices, by_period=Curves(market.points, per_core))

    def _refine(self) -> None:
        market, jobs = self._market, self._market.jobs
        periods = 2 * self._periods or int(2 * len(jobs) ** 0.5)
        curves = self._tariff.curves.on(
            _grid(self._table, min(periods, _MOST_TOLLS // len(market.tolls)))
        )
        points = curves.points
        first = np.searchsorted(points, jobs["release"], "right") - 1
        end = np.searchsorted(points, jobs["due"])
        cells = (end - first) @ (jobs["end_option"] - jobs["first_option"])
        if cells <= _MOST_CELLS or not self._periods:
            before = Curves(market.points, market.tolls).period(points[:-1] + np.diff(points) // 2)
            self._market = market._replace(
                points=points,
                tolls=np.ascontiguousarray(market.tolls[:, before]),
                rates=curves.rates,
                heap=np.zeros((len(points), 3)),
                periods=records(len(points), paid=0.0, start=np.int64(0)),
            )
            self._periods, jobs["first_period"], jobs["end_period"] = periods, first, end


def _grid(table: OptionTable, periods: int) -> Ints:
    """Every slot if those are few, or else the ends of windows, denser where jobs are larger."""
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
    Tolls(table, table.cost, 0).improve(0.0, None, lambda: True)
