"""The trade-off between admission and cost."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from asco.analysis.cost_curve import CostCurve, Prover
from asco.analysis.optimum import Optimum
from asco.core.costs import ROUNDING
from asco.core.methods import DEFAULT_TIME_LIMIT
from asco.core.options import build_options
from asco.heuristics.start import starting_plan
from asco.problem.instance import Instance
from asco.problem.result import Result
from asco.problem.verifier import verify
from asco.problem.verifier.rules import audit
from asco.solving import Assignment, given_sites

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
    jobs: int | None = None
    proved_from: int | None = None


@dataclass(frozen=True, kw_only=True)
class Standing:
    """Where a schedule lies against the frontier. Unless `proved`, its gap is an upper limit."""

    method: str
    admitted: int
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

    At the time limit or on Ctrl-C, the points that are still open keep true bounds.

    Args:
        assignment: Fix each job's site, as for `solve`.
        starts: Valid schedules that are already known.
        time_limit: Seconds for all the points together.
        reference: The exact method to use.
        progress: Called after each search with the number of points proved, and of all points.
    """
    prover = Prover(reference, time_limit, threads, seed)
    deadline = time.monotonic() + prover.time_limit
    curve = CostCurve(instance, build_options(instance, given_sites(instance, assignment)))
    for start in starts:
        # A schedule on coarser slots is valid too, but its phases are too long for a plan.
        if not verify(instance, start.schedule) or audit(instance, start).violations:
            curve.add(starting_plan(instance, curve.table, start))
        jobs = [instance.job_index[entry.job] for entry in start.schedule]
        rows = map(curve.table.find, jobs, (instance.site_index[e.site] for e in start.schedule))
        kept = [row for row in rows if row is not None]
        curve.witness(curve.table.job[kept].tolist(), curve.table.cost[kept].tolist())
    with suppress(KeyboardInterrupt):
        for _ in _searches(curve, prover, deadline):
            if progress is not None:
                counts = range(curve.admitted_bound + 1)
                progress(sum(map(curve.is_proved, counts)), len(counts))
    return [_point(curve, count) for count in range(curve.admitted_bound + 1)]


def standing(result: Result, points: Sequence[FrontierPoint]) -> Standing:
    count, cost = len(result.schedule), result.cost or 0.0
    point = points[min(count, len(points) - 1)]
    # The result's cost was added up elsewhere, and may differ by its own rounding.
    noise = count * ROUNDING * max(abs(cost), abs(points[0].cost_bound))
    best = math.inf if point.cost is None else point.cost
    least = Optimum.of(cost, point.cost_bound, best, point.proved)
    affordable = (p.admitted for p in points if p.cost is not None and p.cost <= cost + noise)
    return Standing(
        method=result.method,
        admitted=count,
        cost=cost,
        cost_gap=0.0 if least.proved and cost - best <= noise else least.share(cost - least.value),
        proved=least.proved,
        admitted_for_cost=max([count, *affordable]),
    )


def _searches(curve: CostCurve, prover: Prover, deadline: float) -> Iterator[None]:
    """Search the open points in rounds, each with more time a point than the last."""
    seconds = prover.time_limit * _FIRST_SHARE
    given_up: set[int | None] = set()
    while True:
        is_idle = True
        for count in _in_turn(curve):
            if (left := deadline - time.monotonic()) <= 0:
                return
            if count in given_up or curve.is_proved(count):
                continue
            is_end = count is None or count == curve.most_found
            if not curve.solve(count, prover, min(left, seconds * (6 if is_end else 1))):
                given_up.add(count)
            is_idle = False
            yield
        if is_idle:
            return
        seconds *= 4


def _in_turn(curve: CostCurve) -> Iterator[int | None]:
    """The top end first, then by halves: two proved points often prove all between them."""
    yield None
    yield (top := curve.most_found)
    spans = deque([(0, top)])
    while spans:
        start, end = spans.popleft()
        if start < end:
            yield (middle := (start + end) // 2)
            spans += [(middle + 1, end), (start, middle)]


def _point(curve: CostCurve, count: int) -> FrontierPoint:
    cost = curve.cost(count)
    return FrontierPoint(
        admitted=count,
        cost=cost if cost < math.inf else None,
        cost_bound=curve.bound(count),
        proved=curve.is_proved(count),
    )
