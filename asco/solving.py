"""`solve`: from an instance and a question to a verified result."""

import math
import os
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext, suppress
from dataclasses import replace
from importlib import import_module
from importlib.metadata import version
from itertools import chain
from numbers import Integral
from typing import Literal

from asco import __version__
from asco.core.faults import surviving_faults
from asco.core.interrupts import holding_ctrl_c
from asco.core.methods import DEFAULT_TIME_LIMIT, EXACT_METHODS, METHODS, STARTING_METHODS
from asco.core.option_building import build_options
from asco.core.plan import cost_of, verified_schedule
from asco.core.rejections import rejections
from asco.core.search import Search, Settings, search_for
from asco.errors import InputError, InvalidScheduleError, suggest
from asco.heuristics.start import start_from
from asco.heuristics.tidying import tidied
from asco.problem.instance import Instance
from asco.problem.result import (
    OPTIMALITY_TOLERANCE,
    Objective,
    Placement,
    Progress,
    Result,
    StopReason,
)
from asco.problem.verifier import verify, with_figures

Assignment = Mapping[str, str] | Result | Literal["paper", "home"]

_TIDYING_OVERTIME = 0.2
_FINISHING_SECONDS = 1.2e-4  # For each job: what tidying and verifying take after the search.


def solve(
    instance: Instance,
    method: str = "auto",
    *,
    objective: Objective = "admit",
    admit_at_least: int | None = None,
    assignment: Assignment | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    gap_limit: float = 0.0,
    threads: int | None = None,
    seed: int = 0,
    solver: str | None = None,
    start: Result | Iterable[Placement] | None = None,
    progress: Callable[[Progress], None] | None = None,
    max_model_size: int | None = None,
) -> Result:
    """Find the best schedule, with a proof or with true bounds.

    Args:
        method: `auto`, `milp` or `cpsat` (exact); `greedy`, `paper`, `paper-random` or `fcfs`.
        objective: `admit` for most jobs, then least cost; `cost` for every job at least cost.
        admit_at_least: Ask instead for the least cost with at least this many jobs, by weight.
        assignment: Fix each job's site: job name to site name, a result, `"paper"` or `"home"`.
            A job that it does not name is rejected.
        time_limit: Seconds, model building included; None for no limit. At the limit or on
            Ctrl-C the best schedule so far is returned.
        gap_limit: Stop once the admission gap and the cost gap are both within this fraction.
        threads: Defaults to the available cores, up to 8.
        solver: For `milp`, which it implies: `highs` (default), `cbc`, or another that PuLP finds.
        start: A valid schedule for an exact method or `greedy` to start from.
        progress: Called whenever the best schedule or a bound improves.
        max_model_size: The most non-zeros that a time-indexed model may have.
    """
    started = time.monotonic()
    if method == "auto" and solver is not None:
        method = "milp"
    _check_method(method, solver, has_start=start is not None)
    seconds = check_limits(time_limit, gap_limit, threads, seed)
    at_least = weight_asked(instance, objective, admit_at_least)
    sites = given_sites(instance, assignment)
    table = build_options(instance, sites, until=started + seconds / 2)
    finishing = _FINISHING_SECONDS * len(instance.jobs)
    if table.is_divided or table.tariff is not None:  # Jobs are tidied one by one, in more pieces.
        finishing *= 5 if instance.preemptive else 3
    settings = Settings(
        started=started,
        deadline=started + seconds - min(seconds / 2, finishing),
        gap_limit=gap_limit,
        threads=int(threads or min(available_cores(), 8)),
        seed=int(seed),
        solver=solver,
        max_model_size=max_model_size,
        progress=progress,
    )
    search = search_for(instance, table, at_least, settings)
    search.proves = method in EXACT_METHODS
    if start is not None:
        start_from(search, start, sites)
    module, function = METHODS[method].split(":")
    with holding_ctrl_c(search):
        try:
            with surviving_faults(search, method) if method in STARTING_METHODS else nullcontext():
                getattr(import_module(module), function)(search)
        except KeyboardInterrupt:
            search.interrupted = True
        if method in STARTING_METHODS:
            result = _best_valid_result(search, method, sites, started + seconds)
        else:
            result = verified_result(search, method, sites)
    if result.status == "infeasible" and search.admitted_bound < table.required_weight:
        from asco.exact.fit.required import required_conflict

        result = replace(result, rejected=required_conflict(search, sites))
    return replace(result, admit_at_least=admit_at_least)


def _best_valid_result(
    search: Search, method: str, sites: Mapping[str, str] | None, deadline: float
) -> Result:
    """The best plan, tidied. Should a fault have made it invalid, the latest one that is valid."""
    best = search.plan, search.cost
    with surviving_faults(search, "the last check of the schedule"):
        if search.plan:
            search.plan = tidied(search.table, search.plan, deadline + _TIDYING_OVERTIME)
            search.cost = cost_of(search.table, search.plan)
        return verified_result(search, method, sites)
    search.plan, search.cost = best
    while search.plan:
        with suppress(InvalidScheduleError):
            return verified_result(search, method, sites)
        search.retract()
    from asco.heuristics.greedy.constructions import offer_simplest

    offer_simplest(search)
    return verified_result(search, method, sites)


def weight_asked(instance: Instance, objective: str, admit_at_least: int | None) -> int | None:
    """How many jobs the question demands; None when it asks for the most."""
    if objective not in ("admit", "cost"):
        raise InputError(f"objective: {objective!r} is unknown; use 'admit' or 'cost'")
    if admit_at_least is None:
        return instance.total_weight if objective == "cost" else None
    if not 0 <= admit_at_least < math.inf or admit_at_least % 1:
        raise InputError(f"admit_at_least: give a whole number from 0, not {admit_at_least}")
    return int(admit_at_least)


def given_sites(instance: Instance, assignment: Assignment | None) -> Mapping[str, str] | None:
    """Any form of assignment as a mapping from job to site."""
    if isinstance(assignment, Result):
        return assignment.assignment
    if isinstance(assignment, str):
        if assignment == "home":
            return {job.name: job.home for job in instance.jobs}
        if assignment != "paper":
            choices = "a mapping, a result, 'paper' or 'home'"
            raise InputError(f"assignment: give {choices}, not {assignment!r}")
        from asco.heuristics.paper import paper_assignment

        return paper_assignment(instance)
    return assignment


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def verified_result(search: Search, method: str, sites: Mapping[str, str] | None) -> Result:
    """The search's state as a result. This is the only way out for a schedule."""
    instance = search.instance
    if search.plan is None:
        return _result(search, method, sites, ())
    schedule = verified_schedule(instance, search.table, search.plan, method)
    result = _result(search, method, sites, schedule)
    # The search's sum is free of the noise that costs leave where they cancel.
    figured = with_figures(instance, result)
    stated, cost = replace(figured, cost=search.cost), figured.cost or 0.0
    if math.isclose(search.cost, cost, rel_tol=OPTIMALITY_TOLERANCE):
        return stated
    if not any(violation.rule == "cost" for violation in verify(instance, stated)):
        return stated
    # Floats cannot hold the plan's ticks closely enough. The status follows the written times.
    search.cost = cost
    return with_figures(instance, _result(search, method, sites, schedule))


def _result(
    search: Search, method: str, sites: Mapping[str, str] | None, schedule: tuple[Placement, ...]
) -> Result:
    instance, settings = search.instance, search.settings
    state, packages = search.snapshot(), chain.from_iterable(search.solvers.values())
    return Result(
        method=method,
        objective="admit" if search.at_least is None else "cost",
        fixed_sites=sites is not None,
        slot=instance.slot,
        preemptive=instance.preemptive,
        fleet=bool(instance.fleet_fields),
        minimise=instance.minimise,
        carbon_price=instance.carbon_price,
        status=search.status,
        stop_reason=_stop_reason(search),
        admitted_bound=state.admitted_bound,
        cost_bound=state.cost_bound,
        placement_bound=state.placement_bound,
        seconds=round(state.seconds, 4),
        solver=", ".join(search.solvers) or None,
        versions={"asco": __version__} | {name: version(name) for name in packages},
        seed=settings.seed,
        threads=settings.threads,
        schedule=schedule,
        rejected=tuple(rejections(search, sites)),
    )


def _stop_reason(search: Search) -> StopReason:
    if search.interrupted:
        return "interrupted"
    if search.status in ("optimal", "infeasible"):
        return "finished"
    if search.within_gap:
        return "gap limit"
    if search.remaining() <= 0:
        return "time limit"
    return "fault" if search.faults else "finished"


def _check_method(method: str, solver: str | None, has_start: bool) -> None:
    if method not in METHODS:
        raise InputError(f"method: {method!r} is unknown; {suggest(method, METHODS)}")
    if solver is not None and method != "milp":
        raise InputError(f"solver: only the method milp takes one, not {method}; choose milp")
    if has_start and method not in STARTING_METHODS:
        raise InputError(f"start: {method} cannot use a starting schedule; leave it out")


def check_limits(
    time_limit: float | None, gap_limit: float, threads: int | None, seed: int
) -> float:
    """Refuse limits that are out of range, and give the time limit in seconds or as infinity."""
    for name, whole in (("threads", threads), ("seed", seed)):
        if whole is not None and not isinstance(whole, Integral):
            raise InputError(f"{name}: must be a whole number, not {whole!r}")
    for name, value, least, most in (
        ("time_limit", time_limit, 0, math.inf),
        ("gap_limit", gap_limit, 0, math.inf),
        ("threads", threads, 1, 1024),
        ("seed", seed, 0, 2**31 - 1),
    ):
        if value is not None and not least <= value <= most:
            allowed = f"{least} or more" if most == math.inf else f"from {least} to {most}"
            raise InputError(f"{name}: must be {allowed}, not {value}")
    return math.inf if time_limit is None else time_limit
