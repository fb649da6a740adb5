"""The trade-off between money and carbon, by dichotomic search (Aneja and Nair).

The best schedules at some carbon price are the corners of the lower hull of all (carbon, money).
Between two known corners, take the price at which they cost the same. A solve at that price either
finds a corner between them, or proves that there is none.
"""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise, starmap
from typing import NamedTuple

from asco.analysis.cost_curve import Prover
from asco.core.methods import DEFAULT_TIME_LIMIT
from asco.core.proofs import report_contradiction
from asco.errors import InputError
from asco.problem.instance import Instance
from asco.problem.numbers import LARGEST_NUMBER
from asco.problem.result import OPTIMALITY_TOLERANCE, Placement, Result, relative_gap
from asco.problem.verifier import placement_costs, schedule_costs
from asco.solving import Assignment, given_sites, solve

MOST_CORNERS = 50

# Shares of the time limit in the first round. The cheapest end also settles how many jobs run.
_CHEAPEST_SHARE, _CLEANEST_SHARE, _INNER_SHARE = 1 / 4, 1 / 8, 1 / 16
_NOISE = 1e-10


@dataclass(frozen=True, kw_only=True)
class CarbonPoint:
    """A verified schedule that is the best known at some prices of carbon.

    Attributes:
        carbon_price: What each unit saved against the point before costs, and so the price from
            which this point is the better one. The first point has 0.
        mean_price: What each unit saved against the first point costs.
        proved: Whether it is proved optimal at some price, or for the carbon alone.
        gap: The most by which it misses that, as a fraction.
        step_proved: Whether it is proved optimal at `carbon_price`, so that no corner is missing
            before it.
        cleanest: Whether it is proved that no schedule emits less.
        admitted: Its `jobs` by weight. No schedule admits more than `admitted_bound`.
    """

    money: float
    carbon: float
    carbon_price: float
    mean_price: float | None
    proved: bool
    gap: float
    step_proved: bool
    cleanest: bool
    jobs: int
    admitted: int
    admitted_bound: int
    schedule: tuple[Placement, ...] = field(default=(), repr=False)


def carbon_frontier(
    instance: Instance,
    *,
    assignment: Assignment | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    threads: int | None = None,
    seed: int = 0,
    reference: str = "auto",
    progress: Callable[[int, int], None] | None = None,
) -> list[CarbonPoint]:
    """The best schedules as the price of carbon rises, from the cheapest to the cleanest.

    The first solve finds the most jobs that it can, by weight, and every point admits as many.
    The instance's own `carbon_price` and `minimise` play no part. The keywords are those of
    `frontier`. At the time limit or on Ctrl-C, you get the points found so far.
    """
    prover = Prover(reference, time_limit, threads, seed)
    if not instance.has_carbon:
        raise InputError(
            "carbon_intensity: no site has one, so there is no carbon to trade; "
            "give it for the sites, as a number or a series"
        )
    sweep = _Sweep(instance, given_sites(instance, assignment), prover)
    with suppress(KeyboardInterrupt):
        for _ in sweep.solves():
            if progress is not None:
                points = sweep.points()
                progress(sum(point.proved for point in points), len(points))
    return sweep.points()


class _Found(NamedTuple):
    money: float
    carbon: float
    turnover: float
    """The money without its signs, since payments and gains may cancel."""
    schedule: tuple[Placement, ...]

    def cost_at(self, price: float) -> float:
        """An infinite price stands for the carbon alone."""
        return self.carbon if price == math.inf else self.money + price * self.carbon

    def noise_at(self, price: float) -> float:
        return _NOISE * self._replace(money=self.turnover).cost_at(price)

    def exceeds(self, cost: float, price: float) -> bool:
        return self.cost_at(price) - cost > self.noise_at(price)


class _Sweep:
    def __init__(self, instance: Instance, sites: Mapping[str, str] | None, prover: Prover) -> None:
        self._instance, self._sites, self._prover = instance, sites, prover
        self._corners: list[_Found] = []
        self._answers: list[tuple[float, Result]] = []
        """Each solve's price and bounds."""
        self._at_least: int | None = None
        self._admitted_bound = instance.total_weight
        self._is_contradicted = False

    def solves(self) -> Iterator[None]:
        """Solve the open prices in rounds, each with more time a price than the last."""
        seconds = self._prover.time_limit
        deadline = time.monotonic() + seconds
        given_up: set[float] = set()
        first = self._solve(0.0, seconds * _CHEAPEST_SHARE)
        tried = {0.0}
        if first.status == "unknown":  # The required jobs are hard to fit.
            self._solve(0.0, max(0.0, deadline - time.monotonic()))
        while self._corners and (left := deadline - time.monotonic()) > 0:
            yield
            if not (waiting := [price for price in self._open_prices() if price not in given_up]):
                return
            if tried.issuperset(waiting):
                tried, seconds = set(), 4 * seconds
            tried.add(price := next(price for price in waiting if price not in tried))
            share = _CLEANEST_SHARE if price in (0, math.inf) else _INNER_SHARE
            if self._solve(price, min(left, seconds * share)).stop_reason != "time limit":
                given_up.add(price)

    def points(self) -> list[CarbonPoint]:
        corners, steps = self._corners, list(pairwise(self._corners))
        prices = [0.0, *starmap(_tie, steps)]
        joined = [0 in self._optimal_at(first) for first in corners[:1]]
        joined += starmap(self._is_joined, steps)
        return [
            CarbonPoint(
                money=own.money,
                carbon=own.carbon,
                carbon_price=prices[at],
                mean_price=_tie(corners[0], own) if at else None,
                proved=bool(self._optimal_at(own)),
                gap=self._gap(own),
                step_proved=joined[at],
                cleanest=math.inf in self._optimal_at(own),
                jobs=len(own.schedule),
                admitted=self._instance.weight_of(placement.job for placement in own.schedule),
                admitted_bound=self._admitted_bound,
                schedule=own.schedule,
            )
            for at, own in enumerate(corners)
        ]

    def _open_prices(self) -> list[float]:
        """The ends first, then the steps by the area in which corners may hide."""
        corners = self._corners
        ends = (0.0, corners[0]), (math.inf, corners[-1])
        steps = [pair for pair in pairwise(corners) if not self._is_joined(*pair)]
        steps.sort(key=lambda s: (s[0].money - s[1].money) * (s[0].carbon - s[1].carbon))
        if len(corners) >= MOST_CORNERS:
            steps = [pair for pair in steps if not all(map(self._optimal_at, pair))]
        return [
            *(price for price, own in ends if price not in self._optimal_at(own)),
            *(price for pair in steps if (price := _tie(*pair)) <= LARGEST_NUMBER),
        ]

    def _solve(self, price: float, seconds: float) -> Result:
        priced = replace(self._instance, carbon_price=0.0, minimise="carbon")
        if price < math.inf:
            priced = replace(priced, carbon_price=price, minimise="cost")
        best = min(self._corners, key=lambda own: own.cost_at(price), default=None)
        result = solve(
            priced,
            self._prover.method,
            admit_at_least=self._at_least,
            assignment=self._sites,
            time_limit=seconds,
            threads=self._prover.settings.threads,
            seed=self._prover.settings.seed,
            start=best and best.schedule,
        )
        if result.admitted is not None:
            self._learn(price, result)
        if result.stop_reason == "interrupted":
            raise KeyboardInterrupt
        return result

    def _learn(self, price: float, result: Result) -> None:
        costs = schedule_costs(self._instance, result.schedule)
        each = (placement_costs(self._instance, placement) for placement in result.schedule)
        turnover = sum(abs(own.energy) + abs(own.network) for own in each)
        found = _Found(costs.money, costs.carbon, turnover, result.schedule)
        if self._at_least is None:
            self._at_least = result.admitted
            if result.admitted_bound is not None:
                self._admitted_bound = result.admitted_bound
        self._corners = _lower_hull([*self._corners, found])
        for earlier, answer in self._answers:
            bound = -math.inf if answer.cost_bound is None else answer.cost_bound
            doubt = OPTIMALITY_TOLERANCE * abs(bound) + found.noise_at(earlier)
            if bound - found.cost_at(earlier) > doubt:
                report_contradiction(f"it costs less than the bound at carbon price {earlier:g}")
                self._is_contradicted = True
        self._answers.append((price, replace(result, schedule=(), rejected=())))
        if self._is_contradicted:
            self._answers.clear()

    def _optimal_at(self, own: _Found) -> set[float]:
        return {
            price
            for price, answer in self._answers
            if answer.cost_gap is not None and answer.cost_gap <= OPTIMALITY_TOLERANCE
            if not own.exceeds(answer.cost or 0.0, price)
        }

    def _is_joined(self, cheaper: _Found, cleaner: _Found) -> bool:
        return bool(self._optimal_at(cheaper) & self._optimal_at(cleaner))

    def _gap(self, own: _Found) -> float:
        gaps = (
            relative_gap(own.cost_at(price) - answer.cost_bound, answer.cost_bound)
            for price, answer in self._answers
            if answer.cost_bound is not None
        )
        return 0.0 if self._optimal_at(own) else min(gaps, default=math.inf)


def _tie(cheaper: _Found, cleaner: _Found) -> float:
    """The price at which the two cost the same."""
    return (cleaner.money - cheaper.money) / (cheaper.carbon - cleaner.carbon)


def _lower_hull(found: list[_Found]) -> list[_Found]:
    """The corners from the cheapest to the cleanest. Float noise makes no corner."""
    hull: list[_Found] = []
    for own in sorted(found, key=lambda own: (own.money, own.carbon)):
        if hull and not hull[-1].exceeds(own.carbon, math.inf):
            continue
        while hull:
            price = _tie(hull[-2], own) if len(hull) > 1 else 0.0
            if own.exceeds(hull[-1].cost_at(price), price):
                break
            hull.pop()
        hull.append(own)
    return hull
