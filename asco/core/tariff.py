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
from asco.problem.series import MOST_STEPS, Series, period_of

FLAT = 0
"""The curve that is 0 throughout."""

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
        """The cost, beyond the base, of each option computing from its start to its end."""
        return self.draw[option] * self.curves.between(self.curve[option], start, end)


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
        series = varying_series(self._instance)
        moments = np.unique(np.concatenate([self._span, *(edges(s, *self._span) for s in series)]))
        middles = moments[:-1] + np.diff(moments) / 2
        if len(moments) * len(self._sums) > _MOST_RATES:
            raise InputError(
                f"series: {len(self._sums) - 1} sites change their prices at {len(moments):,} "
                "moments, which is too many; use longer steps, or a shorter span of jobs"
            )
        rates = np.array([_rate(own, middles) for own in self._sums])
        if clock.continuous:
            ends = [abs(own.edges[at]) for own in series if own.repeat for at in (0, -1)]
            noise = 2 * np.spacing(np.maximum(np.abs(moments), max(ends, default=0.0)))
            starts, rates = _in_ticks(*clock.brackets(moments, noise), rates, end)
        else:
            starts, rates = _in_slots(clock.places(moments), rates, end)
        return Curves(np.append(starts, end), rates).merged()


def _in_slots(places: Floats, rates: Floats, end: int) -> tuple[Ints, Floats]:
    """The start and the rates of each period. A slot that an edge falls in has their mean."""
    places = np.clip(places, 0, end)
    places[[0, -1]] = 0, end
    points = np.union1d(np.floor(places), np.ceil(places))
    cuts = np.union1d(points, places)
    step = np.searchsorted(places, cuts[:-1], "right") - 1
    period = np.searchsorted(points, cuts[:-1], "right") - 1
    share = np.diff(cuts) / np.diff(points)[period]
    means: Floats = np.array([np.bincount(period, own[step] * share) for own in rates])
    return points[:-1].astype(np.int64), means


def _in_ticks(earliest: Ints, latest: Ints, rates: Floats, end: int) -> tuple[Ints, Floats]:
    """The start and the rates of each period, given the ticks between which each edge lies.

    Those ticks get the lesser of the two rates, just as windows are rounded outwards. Otherwise
    rounding could force a job that just fills a cheap step into a prohibitive one.
    """
    opens, closes = np.clip(latest[:-1], 0, end), np.clip(earliest[1:], 0, end)
    opens[0], closes[-1] = 0, end
    steps = np.flatnonzero(opens < closes)
    if not len(steps):
        return np.zeros(1, np.int64), rates.min(axis=1, keepdims=True)
    points = np.column_stack([opens[steps], closes[steps]]).ravel()
    points[[0, -1]] = 0, end
    before, after = (steps[(np.arange(len(points) - 1) + shift) // 2] for shift in (0, 1))
    has_ticks = points[:-1] < points[1:]
    return points[:-1][has_ticks], np.minimum(rates[:, before], rates[:, after])[:, has_ticks]


def varying_series(instance: Instance) -> set[Series]:
    """The series by which a job's cost depends on when it computes."""
    own = (term for site in instance.sites for term in terms(instance, site) if term.rate is None)
    return {f for term in own for f in term[1:] if isinstance(f, Series) and f.varies}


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
    given = np.array(factor.edges)
    if factor.repeat:
        # The edges of other laps carry float noise.
        moments = moments + 8 * np.spacing(np.maximum(np.abs(moments), np.abs(given).max()))
        moments = moments - period_of(factor) * np.floor((moments - given[0]) / period_of(factor))
    step = np.clip(np.searchsorted(given, moments, "right") - 1, 0, len(given) - 2)
    values: Floats = np.array(factor.values)[step]
    return values


def edges(series: Series, start: float, end: float) -> Floats:
    """The series' edges, of any lap, that lie between the two moments."""
    found = np.array(series.edges)
    if series.repeat:
        first, last = ((moment - found[0]) / period_of(series) for moment in (start, end))
        if (last - first) * len(series.values) > MOST_STEPS:
            raise InputError(
                f"series: one repeats {last - first:.3g} times from the first arrival to the last "
                f"deadline ({end:.12g}), which is too often; give nearer deadlines"
            )
        laps = np.arange(math.floor(first), math.floor(last) + 1, dtype=np.float64)
        found = (found[:-1] + period_of(series) * laps[:, None]).ravel()
    inside: Floats = found[(found > start) & (found < end)]
    return inside
