"""A bound from a toll on each resource and period, for where rows are too slow or miss the times.

Each job takes its cheapest site, hand-over and ticks as if it were alone. What the jobs then pay,
less the worth of all the time, is a true bound for any tolls. Tolls rise where the jobs overload a
resource and fall where they do not. They start on a coarse grid, which is refined in stages.

Like jobs would all rush to the same few ticks, and say nothing of the others. So in the sweeps
that steer the tolls, each job makes the ticks that it takes a little dearer for the next.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from asco.core.arrays import Floats, Ints, Mask
from asco.core.compiling import records
from asco.core.costs import ROUNDING
from asco.core.curves import Curves
from asco.core.options import OptionTable, build_options
from asco.formulations.prices import Outlook, Prices, lagrangian, marginal_price
from asco.formulations.tolls.pricing import Market, price_jobs
from asco.problem.generator import generate

KERNEL = price_jobs

_STEPS_PER_STAGE, _STEPS_PER_BOUND = 60, 10
_FIRST_PACE, _SLOWING = 0.3, 0.75
_BUMP = 0.2  # Of a step, for a period that is filled once.
_KINDS = 16
_MOST_CELLS = 4_000_000
_MOST_TOLLS = 2_000_000


class Tolls:
    """Minimises the sum of `value` over at least `least` jobs; a tariff counts `scale` times."""

    def __init__(self, table: OptionTable, value: Floats, least: int, scale: float = 0.0) -> None:
        self._table, self._value, self._least = table, value, least
        self._order = order = np.lexsort((value, table.job))
        sites, zero, jobs = table.site_count, np.int64(0), table.placeable
        self._tariff = tariff = table.tariff_at(scale)
        self._kinds = _KINDS if tariff.draw.any() else 1
        self._kind = _kinds_by_size(table, self._kinds)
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
            kind=self._kind[jobs],
            price=0.0,
            limit=math.inf if least else 0.0,
            **dict.fromkeys(("first_period", "end_period", "option", "handover", "start"), zero),
        )
        points, tolls = tariff.curves.points[[0, -1]], np.zeros((3 * sites, 1))
        self._market = Market(own, options, points, tolls, tolls, tolls, None, table.preemptive)
        self._random = np.random.default_rng(0)
        self._periods, self._floor, self._stage = 0, 0.0, 0

    def improve(self, target: float, fixed: Mask | None, stop: Callable[[], bool]) -> Prices:
        """One more stage: a finer grid, if one is affordable, and then smaller steps.

        `target` is a value that is reached. With `fixed`, the tolls suit exactly those jobs.
        """
        self._refine()
        self._has_choice = fixed is None and self._least < self._table.placeable_weight
        if fixed is not None:
            self._market.jobs["limit"] = np.where(fixed[self._table.placeable], math.inf, -math.inf)
        lengths, tolls = self._lengths, self._market.tolls
        drift, spread, best = np.zeros_like(tolls), np.ones_like(tolls), -math.inf
        steps, pace = _STEPS_PER_STAGE, _FIRST_PACE * _SLOWING**self._stage
        fills = np.zeros((self._kinds, self._table.site_count, len(lengths)))
        for step in range(steps + 1):
            if step % _STEPS_PER_BOUND == 0 and (bound := self._bound(tolls)) > best:
                best, self._market = bound, self._market._replace(tolls=tolls)
            if step == steps or stop() or best >= target:
                break
            stride = pace * (1 - step / steps) * (tolls + self._floor)
            used = self._sweep(tolls, _BUMP * stride) / lengths
            fills += (used[:, : self._table.site_count] - fills) / max(1, step + 1 - steps // 3)
            excess = used.sum(axis=0) - 1
            if not (self._floor or (overload := float((np.maximum(excess, 0) @ lengths).sum()))):
                break
            self._floor = self._floor or (target - best) / overload
            # Each toll has a step of its own, since they differ by orders of magnitude.
            drift += 0.2 * (excess - drift)
            spread += 0.05 * (excess**2 - spread)
            tolls = np.maximum(tolls + stride * drift / np.sqrt(spread + 0.03), 0)
        self._stage += 1
        return self._prices(fills)

    @property
    def _lengths(self) -> Floats:
        return np.diff(self._market.points).astype(np.float64)

    def _sweep(self, tolls: Floats, bumps: Floats, every_option: bool = False) -> Floats:
        """Prices every job, and gives the ticks that each kind of them takes."""
        market = self._market._replace(tolls=np.maximum(tolls - bumps / 2, 0))
        used, order = (
            np.zeros((self._kinds, *tolls.shape)),
            self._random.permutation(len(market.jobs)),
        )
        price_jobs(market, order, used, bumps / self._lengths, every_option)
        if self._has_choice and self._least:
            jobs, table = market.jobs, self._table
            per_job = marginal_price(jobs["price"], table.weight[table.placeable], self._least)
            jobs["limit"] = np.nextafter(per_job * table.weight[table.placeable], math.inf)
        return used

    def _bound(self, tolls: Floats) -> float:
        """In floats and with no allowance: good only for comparing tolls."""
        self._sweep(tolls, 0 * tolls)
        price, limit = (self._market.jobs[field] for field in ("price", "limit"))
        paid = price[price < limit].sum()
        if self._has_choice and self._least:
            per_job = limit[0] / self._table.weight[self._table.placeable[0]]
            paid = np.minimum(price - limit, 0).sum() + per_job * self._least
        return float(paid - (tolls @ self._lengths).sum())

    def _prices(self, fills: Floats) -> Prices:
        table, market, toll = self._table, self._market, np.empty(len(self._table))
        self._sweep(market.tolls, 0 * market.tolls, every_option=True)
        toll[self._order] = market.options["toll"]
        # The kernel adds each period's toll to a running total, and takes it off again.
        dearest = market.tolls.max() + self._tariff.draw * np.abs(market.rates).max()
        steps = 4 * (int((market.jobs["end_period"] - market.jobs["first_period"]).max()) + 2)
        toll -= ROUNDING * steps * dearest * (2.0 * table.transfer + table.compute)
        toll = np.maximum(toll, 0)
        per_job = marginal_price(table.least_per_job(self._value + toll), table.weight, self._least)
        worth = float((market.tolls @ self._lengths).sum())
        per_core = Curves(market.points, market.tolls[: table.site_count] / table.capacity[:, None])
        prices = lagrangian(table, self._value, toll, worth, per_job)
        return replace(prices, outlook=Outlook(per_core, self._kind, fills))

    def _refine(self) -> None:
        market, jobs = self._market, self._market.jobs
        periods = 2 * self._periods or int(2 * len(jobs) ** 0.5)
        most = _MOST_TOLLS // (self._kinds * len(market.tolls))
        curves = self._tariff.curves.on(_grid(self._table, max(1, min(periods, most))))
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
                heap=records(len(points), toll=0.0, ticks=np.int64(0), period=np.int64(0)),
                periods=records(len(points), paid=0.0, start=np.int64(0)),
            )
            self._periods, jobs["first_period"], jobs["end_period"] = periods, first, end


def _kinds_by_size(table: OptionTable, count: int) -> Ints:
    """By job. The largest come first, and each kind has about as much work."""
    jobs = table.placeable[np.argsort(-table.size[table.placeable], kind="stable")]
    work, kind = np.cumsum(table.size[jobs]), np.zeros(table.job_count, np.int64)
    kind[jobs] = np.minimum(count * work / (work[-1] or 1), count - 1)
    return kind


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
