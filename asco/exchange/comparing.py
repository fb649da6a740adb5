"""`compare_p1`: the answer of the paper's program P1 beside the true optimum."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from asco.core.methods import DEFAULT_TIME_LIMIT
from asco.core.option_building import build_options
from asco.exchange.choice import Choice
from asco.formulations.p1 import p1_instance
from asco.problem.instance import Instance, without_required
from asco.problem.result import Objective, Progress, Result, Status
from asco.solving import Assignment, check_limits, given_sites, solve


@dataclass(frozen=True, kw_only=True)
class P1Comparison:
    """P1's answer to a question, and the true one.

    `status` and the bounds are about P1 and say nothing of the real problem. `choice` is None
    when P1 is infeasible, or no solution of it was found in time.
    """

    status: Status
    admitted_bound: int | None
    cost_bound: float | None
    choice: Choice | None
    optimum: Result = field(repr=False)


def compare_p1(
    instance: Instance,
    *,
    objective: Objective = "admit",
    admit_at_least: int | None = None,
    assignment: Assignment | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    threads: int | None = None,
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
) -> P1Comparison:
    """Solve P1, try to schedule the sites that it chooses, and solve the real problem.

    The keywords are those of `asco.solve`; P1 as published is `objective="cost"`. The three
    searches share the time limit, and Ctrl-C ends all of them.
    """
    deadline = time.monotonic() + (limit := check_limits(time_limit, 0, threads, seed))

    def seconds(share: float) -> float:
        return share * max(deadline - time.monotonic(), 0.0)

    sites = given_sites(instance, assignment)
    search = partial(solve, threads=threads, seed=seed, progress=progress)
    ask = partial(search, objective=objective, admit_at_least=admit_at_least, assignment=sites)
    as_p1 = p1_instance(instance, build_options(instance, sites))
    answer = ask(as_p1, time_limit=limit / 3)
    if answer.stop_reason == "interrupted":
        deadline = -math.inf
    choice = None
    if answer.cost is not None:
        optional = without_required(instance)
        scheduled = search(optional, assignment=answer.assignment, time_limit=seconds(1 / 3))
        choice = Choice(answer.assignment, answer.cost, scheduled)
        if scheduled.stop_reason == "interrupted":
            deadline = -math.inf
    optimum = ask(instance, time_limit=seconds(1), start=choice.scheduled if choice else None)
    if deadline == -math.inf and optimum.stop_reason == "time limit":
        optimum = replace(optimum, stop_reason="interrupted")
    return P1Comparison(
        status=answer.status,
        admitted_bound=answer.admitted_bound,
        cost_bound=answer.cost_bound,
        choice=choice,
        optimum=optimum,
    )
