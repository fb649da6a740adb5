"""The part of each option's cost that depends on when it computes."""

import math
from dataclasses import dataclass, replace

import numpy as np

from asco.core.arrays import Floats, Ints, Mask
from asco.core.clock import Clock
from asco.core.curves import Curves
from asco.core.figures import Term, terms
from asco.errors import InputError
from asco.problem.instance import Instance
from asco.problem.series import Series

FLAT = 0
"""The curve that is 0 throughout."""

_MOST_STEPS = 2_000_000
_MOST_RATES = 20_000_000


@dataclass(frozen=True, eq=False)
class Tariff:
    """Option o costs `base[o]`, plus `draw[o]` times the rate of `curve[o]` for each tick."""

    curves: Curves
    curve: Ints
    base: Floats
    draw: Floats

    def select(self, rows: Ints | Mask) -> "Tariff":
        return replace(self, curve=self.curve[rows], base=self.base[rows], draw=self.draw[rows])

    def of_pieces(self, option: Ints, start: Ints, end: Ints) -> Floats:
        """What computing from each start to each end adds to its option's base."""
        return self.draw[option] * self.curves.sums(self.curve[option], start, end)


class SiteRates:
    """What a unit of workload costs at each site, as far as that varies, up to tick `end`."""

    def __init__(self, instance: Instance, clock: Clock, end: int) -> None:
        self._instance = instance
        # A measured energy cost replaces the energy, but not the carbon.
        varying = [
            tuple(term for term in own if term.rate is None)
            for both in (terms(instance, site) for site in instance.sites)
            for own in (both, both[1:])
        ]
        self._sums = list(dict.fromkeys([(), *varying]))
        number = {own: at for at, own in enumerate(self._sums)}
        self._curve = np.array([number[own] for own in varying], dtype=np.int64).reshape(-1, 2)
        self._span = clock.moment(0), clock.moment(end)
        self.curves = self._on_ticks(clock, end)

    def curve(self, job: Ints, site: Ints) -> Ints:
        instance, sites = self._instance, len(self._instance.sites)
        measured = [
            row * sites + instance.site_index[name]
            for row, own in enumerate(instance.jobs)
            for name in own.energy_costs or ()
        ]
        curve: Ints = self._curve[site, np.isin(job * sites + site, measured).astype(np.int64)]
        return curve

    def at(self, curve: Ints, moments: Floats) -> Floats:
        """The rates at these very moments, whatever the slot."""
        rates = np.zeros(len(curve))
        for own in np.unique(curve).tolist():
            rates[curve == own] = _rate(self._sums[own], moments[curve == own])
        return rates

    def _on_ticks(self, clock: Clock, end: int) -> Curves:
        """A slot that an edge falls in has the mean of its parts."""
        factors = {factor for own in self._sums for term in own for factor in term[1:]}
        edges = [_edges(f, *self._span) for f in factors if isinstance(f, Series) and f.varies]
        moments = np.unique(np.concatenate([self._span, *edges]))
        middles = moments[:-1] + np.diff(moments) / 2
        if len(moments) * len(self._sums) > _MOST_RATES:
            raise InputError(
                f"series: {len(self._sums) - 1} sites change their prices at {len(moments):,} "
                "moments, which is too many; use longer steps, or a shorter span of jobs"
            )
        rates = np.array([_rate(own, middles) for own in self._sums])
        places = np.clip(clock.places(moments), 0, end)
        places[[0, -1]] = 0, end
        points = np.union1d(np.floor(places), np.ceil(places))
        cuts = np.union1d(points, places)
        step = np.searchsorted(places, cuts[:-1], "right") - 1
        period = np.searchsorted(points, cuts[:-1], "right") - 1
        share = np.diff(cuts) / np.diff(points)[period]
        means = np.array([np.bincount(period, own[step] * share) for own in rates])
        ticks = np.append(points[:-1].astype(np.int64), end)
        is_change = np.append(True, (means[:, 1:] != means[:, :-1]).any(axis=0))
        return Curves(ticks[np.append(is_change, True)], np.ascontiguousarray(means[:, is_change]))


def varies(instance: Instance) -> bool:
    """Whether it can matter to the cost when a job computes."""
    return any(term.rate is None for site in instance.sites for term in terms(instance, site))


def _rate(own: tuple[Term, ...], moments: Floats) -> Floats:
    rate = np.zeros(len(moments))
    for scale, use, price in own:
        rate += scale * (_values(use, moments) * _values(price, moments))
    return rate


def _values(factor: float | Series, moments: Floats) -> Floats | float:
    if not isinstance(factor, Series):
        return factor
    edges = np.array(factor.edges)
    if factor.repeat:
        period = edges[-1] - edges[0]
        # The edges of other laps carry float noise.
        moments = moments + 8 * np.spacing(np.maximum(np.abs(moments), np.abs(edges).max()))
        moments = moments - period * np.floor((moments - edges[0]) / period)
    step = np.clip(np.searchsorted(edges, moments, "right") - 1, 0, len(edges) - 2)
    values: Floats = np.array(factor.values)[step]
    return values


def _edges(series: Series, start: float, end: float) -> Floats:
    """Those that lie between the two moments."""
    edges = np.array(series.edges)
    if series.repeat:
        period = float(edges[-1] - edges[0])
        first, last = ((moment - edges[0]) / period for moment in (start, end))
        if (last - first) * len(series.values) > _MOST_STEPS:
            raise InputError(
                f"series: one repeats {last - first:.3g} times from the first arrival to the last "
                f"deadline ({end:.12g}), which is too often; give nearer deadlines"
            )
        laps = np.arange(math.floor(first), math.floor(last) + 1, dtype=np.float64)
        edges = (edges[:-1] + period * laps[:, None]).ravel()
    inside: Floats = edges[(edges > start) & (edges < end)]
    return inside
