"""Splits a plan's saving into what waiting alone gives, and what moving adds."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from asco.core.methods import DEFAULT_TIME_LIMIT
from asco.errors import InputError
from asco.io.text.problems import counted, note
from asco.problem.instance import Instance
from asco.problem.result import Placement, Result
from asco.problem.usage import waits
from asco.problem.verifier import schedule_costs
from asco.problem.verifier.costs import at_home_at_once
from asco.solving import check_limits, solve

Way = Literal["as it ran", "at home at once", "waiting", "waiting and moving", "most jobs"]


@dataclass(frozen=True, kw_only=True)
class SavingRow:
    """One way to run the same jobs: those that can all be on time at home.

    The `plan` is one of these, in this order:

    - `as it ran`: at home, from the start in the log. Only where jobs have a `logged_wait`.
    - `at home at once`: each from its arrival, as if cores never ran out.
    - `waiting`: the best schedule in which no job leaves its home.
    - `waiting and moving`: the best schedule of those jobs.
    - `most jobs`: the best schedule of all jobs. Only where moving admits more. It has no saving.

    `saving` is against the row before, and its true value lies within `saving_bounds`. A job's wait
    is the time from its arrival to its end in which it does not compute.
    """

    plan: Way
    jobs: int
    cost: float
    money: float
    carbon: float | None
    saving: float | None = None
    saving_bounds: tuple[float, float] | None = None
    mean_wait: float
    longest_wait: float


def savings(
    instance: Instance,
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    threads: int | None = None,
    seed: int = 0,
) -> list[SavingRow]:
    """What waiting and moving each save, and how long jobs wait for that.

    `time_limit` is the seconds for all solves together.
    """
    deadline = time.monotonic() + check_limits(time_limit, 0, threads, seed)

    def best(
        of: Instance, share: float, start: Sequence[Placement] = (), **question: Any
    ) -> Result:
        nonlocal deadline
        seconds = share * max(0.0, deadline - time.monotonic())
        result = solve(of, time_limit=seconds, threads=threads, seed=seed, start=start, **question)
        deadline = -math.inf if result.stop_reason == "interrupted" else deadline
        return result

    if (home := best(instance, 0.4, assignment="home")).admitted is None:
        raise InputError(
            f"savings: the required jobs have no schedule at their homes ({home.status}), so there "
            "is nothing to compare moving with; `asco solve` gives the saving of the whole plan"
        )
    at_home = home.assignment
    same = replace(instance, jobs=[job for job in instance.jobs if job.name in at_home])
    has_all = len(same.jobs) == len(instance.jobs)
    moved = best(same, 1.0 if has_all else 0.6, home.schedule, objective="cost")
    at_once = [at_home_at_once(instance, own) for own in home.schedule]
    rows = [_row(instance, "at home at once", at_once)]
    if any(job.logged_wait is not None for job in same.jobs):
        ran = _row(instance, "as it ran", _as_logged(instance, at_once))
        rows = [ran, _against(ran, ran.cost, rows[0], rows[0].cost)]
    waiting = _against(
        rows[-1], rows[-1].cost, _row(instance, "waiting", home.schedule), home.placement_bound
    )
    both = _row(
        instance,
        "waiting and moving",
        moved.schedule if moved.admitted is not None else home.schedule,
    )
    # Moving is never forced, so it adds 0 or more.
    least = both.cost if home.placement_bound is None else max(home.placement_bound, both.cost)
    rows += [waiting, _against(waiting, least, both, moved.cost_bound)]
    if (
        not has_all
        and ((most := best(instance, 1.0, moved.schedule)).admitted or 0) > home.admitted
    ):
        rows.append(_row(instance, "most jobs", most.schedule))
    return rows


def _row(instance: Instance, plan: Way, schedule: Sequence[Placement]) -> SavingRow:
    costs, waited = schedule_costs(instance, schedule), waits(instance, schedule)
    return SavingRow(
        plan=plan,
        jobs=len(schedule),
        cost=costs.cost,
        money=costs.money,
        carbon=costs.carbon if instance.has_carbon else None,
        mean_wait=math.fsum(waited) / max(1, len(waited)),
        longest_wait=max(waited, default=0.0),
    )


def _against(
    before: SavingRow, least_before: float | None, row: SavingRow, least: float | None
) -> SavingRow:
    """The row with its saving. The true cost of each lies from its least to the row's own."""
    saving = before.cost - row.cost
    low, high = (-math.inf if own is None else own for own in (least_before, least))
    bounds = min(saving, low - row.cost), max(saving, before.cost - high)
    return replace(row, saving=saving, saving_bounds=bounds)


def _as_logged(instance: Instance, at_once: Sequence[Placement]) -> list[Placement]:
    """A job without a logged start, or without prices for that time, counts from its arrival."""
    logged = []
    for own in at_once:
        wait = instance.jobs[instance.job_index[own.job]].logged_wait
        logged.append(own if wait is None else at_home_at_once(instance, own, wait))
    if kept := sum(own is other for own, other in zip(at_once, logged, strict=True)):
        note(f"as it ran: no start, or no price then, for {counted(kept, 'job')}; arrivals count")
    return logged
