"""Solves the instance as it is and with each change, and compares them."""

import math
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from asco.analysis.what_if.carrying import carried
from asco.analysis.what_if.settings import Change, Value, changes
from asco.core.methods import DEFAULT_TIME_LIMIT
from asco.errors import InputError
from asco.problem.instance import Instance
from asco.problem.result import OPTIMALITY_TOLERANCE, Placement, Result, Status
from asco.problem.verifier import Costs, schedule_costs
from asco.solving import Assignment, check_limits, given_sites, solve

_SECOND_SOLVES_SHARE = 0.3


@dataclass(frozen=True, kw_only=True)
class WhatIfRow:
    """The best schedule found with one value of a setting; with no `setting`, as things are.

    Attributes:
        admitted: The most jobs found, by weight. `cost` is theirs, and no schedule admits more than
            `admitted_bound`. All are None if there is no schedule of the required jobs.
        jobs_gained: How many more jobs that is than as things are.
        saving: The least cost as things are, less the least cost of as many jobs with the change.
            Its true value lies within `saving_bounds`. None if so many jobs were not placed.
        money_saved: Like `carbon_saved`, between the two schedules that give the saving.
        proved: Whether `admitted` is the most, and the saving is exact.
    """

    setting: str | None
    value: float | str | None
    status: Status
    admitted: int | None = None
    admitted_bound: int | None = None
    jobs_gained: int | None = None
    cost: float | None = None
    saving: float | None = None
    saving_bounds: tuple[float, float] | None = None
    money_saved: float | None = None
    carbon_saved: float | None = None
    proved: bool = False


@dataclass(frozen=True)
class _PricedSchedule:
    schedule: tuple[Placement, ...]
    weight: int
    costs: Costs


class _Variant:
    """One instance, with all schedules of it that are known, and the results that bound them."""

    def __init__(self, instance: Instance, change: Change | None = None) -> None:
        self.instance, self.change = instance, change
        self.found: list[_PricedSchedule] = []
        self.results: list[Result] = []

    def fullest(self) -> _PricedSchedule | None:
        return min(self.found, key=lambda own: (-own.weight, own.costs.cost), default=None)

    def cheapest(self, weight: int) -> _PricedSchedule | None:
        enough = (own for own in self.found if own.weight >= weight)
        return min(enough, key=lambda own: own.costs.cost, default=None)

    def cost_bound(self, weight: int) -> float:
        """A bound on a weight holds for any greater one."""
        asked = (
            ((r.admitted or 0) if r.admit_at_least is None else r.admit_at_least, r.cost_bound)
            for r in self.results
        )
        return max((b for k, b in asked if k <= weight and b is not None), default=-math.inf)

    def take(self, schedule: tuple[Placement, ...]) -> None:
        """Keep a valid schedule, unless it lacks a required job."""
        if (jobs := {own.job for own in schedule}).issuperset(self.instance.required_jobs):
            costs = schedule_costs(self.instance, schedule)
            self.found.append(_PricedSchedule(schedule, self.instance.weight_of(jobs), costs))


def what_if(
    instance: Instance,
    settings: Mapping[str, Value | Iterable[Value]],
    *,
    assignment: Assignment | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    threads: int | None = None,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> list[WhatIfRow]:
    """A row for the instance as it is, and then one for each value of each setting, by itself.

    Args:
        settings: Values by name: `SITE.cores`, `SITE.bandwidth`, `SITE.energy_price` or another
            figure of a site; `carbon_price`; or `deadlines`, for how much later they are. A value
            is a number, `"+32"` to add, or `"x1.5"` to multiply. Each core keeps its speed.
        time_limit: Seconds for all solves together. Ctrl-C also ends them.
        progress: Called after each solve with the number done, and of all that are planned.
    """
    limit = check_limits(time_limit, 0, threads, seed)
    if not isinstance(settings, Mapping) or not settings:
        raise InputError("settings: give values by name, as in {'oslo.cores': [64, 96]}")
    base = _Variant(instance)
    groups = [
        [_Variant(own.instance, own) for own in changes(instance, setting, values)]
        for setting, values in settings.items()
    ]
    pairs = [pair for group in groups for pair in _neighbours(base, group)]
    deadline = time.monotonic() + limit
    sites, done, is_stopped = given_sites(instance, assignment), 0, False

    def work(todo: Sequence[tuple[_Variant, _Variant]], at_least: int | None, share: float) -> None:
        nonlocal done, is_stopped
        total = done + len(todo)
        until = time.monotonic() + share * max(0.0, deadline - time.monotonic())
        for neighbour, variant in todo:
            start = _start(neighbour, variant, at_least)
            seconds = 0.0 if is_stopped else max(0.0, until - time.monotonic()) / (total - done)
            result = solve(
                variant.instance,
                admit_at_least=at_least,
                assignment=sites,
                start=start,
                time_limit=seconds,
                threads=threads,
                seed=seed,
            )
            variant.results.append(result)
            if result.admitted is not None:
                variant.take(result.schedule)
            done, is_stopped = done + 1, is_stopped or result.stop_reason == "interrupted"
            if progress is not None:
                progress(done, total)

    work([(base, base)], None, 1 / (1 + len(pairs)))
    may_gain = _weight(base) < instance.total_weight
    work(pairs, None, 1 - _SECOND_SOLVES_SHARE * may_gain)
    _pass_on(pairs, None)
    if (now := base.fullest()) is not None:
        work([pair for pair in pairs if _weight(pair[1]) > now.weight], now.weight, 1.0)
        _pass_on(pairs, now.weight)
        if _weight(base) > now.weight:
            _pass_on(pairs, None)
    return [_row(base, variant) for variant in (base, *(own for group in groups for own in group))]


def _neighbours(base: _Variant, group: list[_Variant]) -> list[tuple[_Variant, _Variant]]:
    """Each variant behind the one that is next nearer to the instance as it is."""

    def step(variant: _Variant) -> float:
        return variant.change.step if variant.change else 0.0

    above = sorted((own for own in group if step(own) >= 0), key=step)
    below = sorted((own for own in group if step(own) < 0), key=step, reverse=True)
    return [*pairwise([base, *above]), *pairwise([base, *below])]


def _weight(variant: _Variant) -> int:
    return best.weight if (best := variant.fullest()) else -1


def _best(variant: _Variant, at_least: int | None) -> _PricedSchedule | None:
    return variant.fullest() if at_least is None else variant.cheapest(at_least)


def _start(neighbour: _Variant, variant: _Variant, at_least: int | None) -> tuple[Placement, ...]:
    best = _best(neighbour, at_least)
    return carried(variant.instance, best.schedule) if best else ()


def _pass_on(pairs: Sequence[tuple[_Variant, _Variant]], at_least: int | None) -> None:
    """Hands schedules inwards and outwards again, so that more room never looks worse."""
    for giver, taker in [*((outer, inner) for inner, outer in reversed(pairs)), *pairs]:
        if _best(giver, at_least) is not None:
            taker.take(_start(giver, taker, at_least))


def _row(base: _Variant, variant: _Variant) -> WhatIfRow:
    change, first, best, now = variant.change, variant.results[0], variant.fullest(), base.fullest()
    row = WhatIfRow(
        setting=change.setting if change else None,
        value=change.value if change else None,
        status="feasible" if best and first.admitted is None else first.status,
        proved=first.status == "infeasible",
    )
    if best is None:
        return row
    row = replace(
        row, admitted=best.weight, admitted_bound=first.admitted_bound, cost=best.costs.cost
    )
    is_most = best.weight == first.admitted_bound
    if now is None:
        return replace(row, proved=is_most)
    is_most &= now.weight == base.results[0].admitted_bound
    row = replace(row, jobs_gained=len(best.schedule) - len(now.schedule))
    if (then := variant.cheapest(now.weight)) is None:
        return replace(row, proved=is_most)
    before, after = now.costs, then.costs
    saving = before.cost - after.cost
    low = min(saving, base.cost_bound(now.weight) - after.cost)
    high = max(saving, before.cost - variant.cost_bound(now.weight))
    if change is None or (change.is_room and change.step >= 0):
        low = min(saving, max(low, 0.0))
    if change is None or (change.is_room and change.step <= 0):
        high = max(saving, min(high, 0.0))
    noise = OPTIMALITY_TOLERANCE * (abs(before.cost) + abs(after.cost))
    return replace(
        row,
        saving=saving,
        saving_bounds=(low, high),
        money_saved=before.money - after.money,
        carbon_saved=before.carbon - after.carbon if base.instance.has_carbon else None,
        proved=is_most and high - low <= noise if change else first.status == "optimal",
    )
