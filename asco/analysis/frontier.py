"""The trade-off between admission and cost."""

import math
import time
from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise

from asco.analysis.cost_curve import CostCurve, CurveStep, Prover
from asco.analysis.optimum import Optimum
from asco.analysis.records import FLEET_ONLY
from asco.core.costs import ROUNDING
from asco.core.methods import DEFAULT_TIME_LIMIT
from asco.core.option_building import build_options
from asco.heuristics.start import check_start
from asco.problem.instance import Instance, is_weighted
from asco.problem.result import Result
from asco.solvers.trust import MARGIN
from asco.solving import Assignment, given_sites

MOST_STEPS = 100
"""With weights, the cost can step at every subset of the jobs. Beyond this, steps are sampled."""

_NOISE = 1e-12
# At first a point gets this share of the time limit, so that a hard one cannot starve the rest.
_FIRST_SHARE = 1 / 30


@dataclass(frozen=True, kw_only=True)
class FrontierPoint:
    """The least cost of admitting at least `admitted` jobs lies from `cost_bound` to `cost`.

    `cost` is that of a verified schedule, or None if time ran out before one was found or ruled
    out. With `proved`, the two meet.

    Only where jobs have weights: `admitted` is a weight, `jobs` the number of jobs in that
    schedule, and a proved cost is the least for every weight from `proved_from` to `admitted`.
    """

    admitted: int
    cost: float | None
    cost_bound: float
    proved: bool
    jobs: int | None = field(default=None, metadata=FLEET_ONLY)
    proved_from: int | None = field(default=None, metadata=FLEET_ONLY)


@dataclass(frozen=True, kw_only=True)
class Standing:
    """Where a schedule lies against the frontier. Unless `proved`, its gap is an upper limit."""

    method: str
    admitted: int
    jobs: int | None = field(default=None, metadata=FLEET_ONLY)
    cost: float
    cost_gap: float
    proved: bool
    admitted_for_cost: int
    """The most jobs that a known schedule admits at no greater cost."""


def frontier(
    instance: Instance,
    *,
    assignment: Assignment | None = None,
    starts: Iterable[Result] = (),
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    threads: int | None = None,
    seed: int = 0,
    reference: str = "auto",
    progress: Callable[[int, int], None] | None = None,
) -> list[FrontierPoint]:
    """The least cost for each number of jobs, from 0 to the most that is not ruled out.

    With required jobs it starts at their number, and has no points if they cannot fit. Where jobs
    have weights, there is a point only for each weight after which the cost steps up, or about 100
    of those, evenly spread. At the time limit or on Ctrl-C, open points keep true bounds.

    Args:
        assignment: Fix each job's site, as for `solve`.
        starts: Valid schedules that are already known.
        time_limit: Seconds for all the points together.
        reference: The exact method to use.
        progress: Called after each search with the number of points proved, and of all points.
    """
    prover = Prover(reference, time_limit, threads, seed)
    return points_of(explored(instance, prover, assignment, list(starts), progress))


def explored(
    instance: Instance,
    prover: Prover,
    assignment: Assignment | None,
    starts: Sequence[Result],
    progress: Callable[[int, int], None] | None,
) -> CostCurve:
    """The curve, searched for its points and at the weight of each start."""
    deadline = time.monotonic() + prover.time_limit
    curve = CostCurve(instance, build_options(instance, given_sites(instance, assignment)))
    for start in starts:
        check_start(instance, start)
        curve.take(start.schedule)
    wanted = [instance.weight_of(start.assignment) for start in starts]
    with suppress(KeyboardInterrupt):
        for _ in _searches(curve, prover, deadline, wanted):
            if progress is not None:
                points = points_of(curve)
                progress(sum(point.proved for point in points), len(points))
    return curve


def points_of(curve: CostCurve) -> list[FrontierPoint]:
    most = curve.admitted_bound
    if not is_weighted(curve.instance):
        return [_point(curve, count) for count in range(_least(curve), most + 1)]
    points = [_step_point(curve, step) for step in _sampled(curve, _steps(curve))]
    return points + ([_point(curve, most)] if most > curve.most_found else [])


def standing(result: Result, curve: CostCurve) -> Standing:
    count, cost = curve.instance.weight_of(result.assignment), result.cost or 0.0
    # The result's cost was added up elsewhere, and may differ by its own rounding.
    noise = len(result.schedule) * ROUNDING * max(abs(cost), abs(curve.bound(0)))
    best = curve.cost(count)
    least = Optimum.of(cost, curve.bound(count), best, curve.is_proved(count))
    affordable = (step.admitted for step in curve.steps if step.cost <= cost + noise)
    return Standing(
        method=result.method,
        admitted=count,
        jobs=len(result.schedule) if is_weighted(curve.instance) else None,
        cost=cost,
        cost_gap=0.0 if least.proved and cost - best <= noise else least.share(cost - least.value),
        proved=least.proved,
        admitted_for_cost=max([count, *affordable]),
    )


def _least(curve: CostCurve) -> int:
    return curve.instance.weight_of(curve.instance.required_jobs)


def _searches(
    curve: CostCurve, prover: Prover, deadline: float, wanted: Sequence[int]
) -> Iterator[None]:
    """Search the open points in rounds, each with more time a point than the last."""
    seconds = prover.time_limit * _FIRST_SHARE
    tried: set[int | None] = set()
    given_up: set[int | None] = set()
    while True:
        before = len(tried)
        for count in _in_turn(curve, wanted):
            if (left := deadline - time.monotonic()) <= 0:
                return
            if count in tried or count in given_up or curve.is_proved(count):
                continue
            tried.add(count)
            is_end = count is None or count == curve.most_found
            if not curve.solve(count, prover, min(left, seconds * (6 if is_end else 1))):
                given_up.add(count)
            yield
        if not tried:
            return
        if len(tried) == before:
            tried, seconds = set(), 4 * seconds


def _in_turn(curve: CostCurve, wanted: Sequence[int]) -> Iterator[int | None]:
    """The top end first, then by halves: two proved points often prove all between them."""
    yield None
    if (top := curve.most_found) >= 0:
        yield top
    counts: Sequence[int] = range(_least(curve), top)
    if is_weighted(curve.instance) and counts:
        yield from (count for count in wanted if count < top)
        counts = _open_weights(curve)
    spans = deque([(0, len(counts))])
    while spans:
        start, end = spans.popleft()
        if start < end:
            yield counts[middle := (start + end) // 2]
            spans += [(middle + 1, end), (start, middle)]


def _open_weights(curve: CostCurve) -> list[int]:
    """Just after a step, one search either proves the next or finds one before it."""
    steps = _steps(curve)
    if len(steps) <= MOST_STEPS:
        # A solver's margin blurs weights that close to a step, so those wait until the last.
        clear = math.ceil(3 * MARGIN * curve.table.placeable_weight)
        easy = [min(own.admitted + clear, then.admitted) for own, then in pairwise(steps)]
        easy = [count for count in (_least(curve), *easy) if not curve.is_proved(count)]
        return easy or [step.admitted + 1 for step in steps[:-1]]
    starts = _stretches(steps)
    served = {bisect_right(starts, s.admitted) for s in steps if curve.is_proved(s.admitted)}
    return [start for number, start in enumerate(starts, 1) if number not in served]


def _stretches(steps: list[CurveStep]) -> list[int]:
    """Where each starts, of equal stretches of weight between the first step and the last."""
    start, parts = steps[0].admitted + 1, MOST_STEPS - 2
    return [start + (steps[-1].admitted - start) * part // parts for part in range(parts)]


def _steps(curve: CostCurve) -> list[CurveStep]:
    """Without those that only float noise makes."""
    pairs = pairwise(curve.steps)
    real = [own for own, then in pairs if not math.isclose(own.cost, then.cost, rel_tol=_NOISE)]
    return real + curve.steps[-1:]


def _sampled(curve: CostCurve, steps: list[CurveStep]) -> list[CurveStep]:
    """If they are too many: both ends, and one of each stretch of weight, proved if possible."""
    if len(steps) <= MOST_STEPS:
        return steps
    first, *inner, last = steps
    starts = _stretches(steps)
    stretches = groupby(inner, lambda step: bisect_right(starts, step.admitted))
    chosen = (max(own, key=lambda step: curve.is_proved(step.admitted)) for _, own in stretches)
    return [first, *chosen, last]


def _point(curve: CostCurve, count: int) -> FrontierPoint:
    cost = curve.cost(count)
    return FrontierPoint(
        admitted=count,
        cost=cost if cost < math.inf else None,
        cost_bound=curve.bound(count),
        proved=curve.is_proved(count),
    )


def _step_point(curve: CostCurve, step: CurveStep) -> FrontierPoint:
    def is_least(count: int) -> bool:
        return curve.is_proved(count) and math.isclose(curve.cost(count), step.cost, rel_tol=_NOISE)

    point = _point(curve, step.admitted)
    since = bisect_left(range(step.admitted), True, key=is_least) if point.proved else None
    return replace(point, jobs=step.jobs, proved_from=since)
