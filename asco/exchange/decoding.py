"""`decode`: an outside solver's solution file as a verified result."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, fields, replace

import numpy as np

from asco.core.arrays import Floats
from asco.core.methods import DEFAULT_TIME_LIMIT
from asco.core.option_building import build_options
from asco.core.plan import Plan
from asco.core.search import Search, Settings, search_for
from asco.errors import InputError
from asco.exchange.choice import Choice
from asco.exchange.header import Formulation, instance_fingerprint, read_header
from asco.exchange.model import Model, build_model
from asco.exchange.solution_check import checked_values
from asco.exchange.solutions import parse_solution
from asco.formulations.time_indexed import TimeIndexed
from asco.heuristics.start import starting_plan
from asco.io.text.files import FilePath, read_text
from asco.problem.instance import Instance, without_required
from asco.problem.result import Progress, Result
from asco.solving import solve, verified_result


@dataclass(frozen=True, kw_only=True)
class DecodedResult(Result):
    """A result, and what the solution file held.

    `solver_status` is the solver's own word. It is not checked, and has no part in `status`.
    `choice` is there for a solution of `load` or `p1`, which choose only sites.
    """

    formulation: Formulation
    solver_status: str | None
    choice: Choice | None


def decode(
    instance: Instance,
    model: FilePath,
    solution: FilePath,
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    threads: int | None = None,
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
) -> DecodedResult:
    """Read the solution of an exported model, as HiGHS, CBC, SCIP, GLPK, Gurobi or CPLEX wrote it.

    The question and the rules are those in the model file. The only bounds are those that need
    no search, so a solver's optimum is usually just `feasible` here, and its "infeasible" is
    `unknown`. A foreign, fractional or truncated solution raises InputError.

    The keywords apply to scheduling the sites that `load` or `p1` chose, as in `asco.solve`.
    """
    started = time.monotonic()
    text = read_text(solution)
    instance, rebuilt = _rebuild(instance, model)
    try:
        stated = parse_solution(text)
        values = None
        if stated.values is not None:
            values = checked_values(rebuilt.program, stated.values, stated.objective)
    except InputError as error:
        raise InputError(f"{solution}: {error}") from None

    has_times = rebuilt.recipe.formulation == "time-indexed"
    table = build_options(instance, rebuilt.assignment, in_floats=has_times)
    search = search_for(instance, table, rebuilt.at_least, Settings(started=started))
    search.proves = True
    choice = None
    if values is None:
        search.plan = None  # Not even the empty schedule came from the solver.
    elif has_times:
        _offer(search, TimeIndexed(table).plan(values), None)
    else:
        sites, cost = _chosen_sites(instance, rebuilt, values)
        scheduled = solve(
            without_required(instance),
            assignment=sites,
            time_limit=time_limit,
            threads=threads,
            seed=seed,
            progress=progress,
        )
        weight = instance.weight_of(sites) if rebuilt.table.is_weighted else None
        choice = Choice(sites, cost, scheduled, weight)
        _offer(search, starting_plan(instance, table, scheduled), choice)

    result = replace(
        verified_result(search, "decode", rebuilt.assignment),
        admit_at_least=rebuilt.recipe.admit_at_least,
        solver=stated.solver,
        stop_reason=choice.scheduled.stop_reason if choice else "finished",
        seed=choice.scheduled.seed if choice else None,
        threads=choice.scheduled.threads if choice else None,
    )
    return DecodedResult(
        **{field.name: getattr(result, field.name) for field in fields(result)},
        formulation=rebuilt.recipe.formulation,
        solver_status=stated.status,
        choice=choice,
    )


def _rebuild(instance: Instance, path: FilePath) -> tuple[Instance, Model]:
    """The instance under the model's rules, and the model."""
    recipe, fingerprint = read_header(path)
    if recipe.instance != instance_fingerprint(instance):
        raise InputError(
            f"{path}: was exported from another instance, or this one has changed since; "
            "give the instance as it was, or export and solve again"
        )
    edited = InputError(f"{path}: its header has been edited or damaged; export the model again")
    if recipe.sites is not None and (
        len(recipe.sites) != len(instance.jobs)
        or not set(recipe.sites) <= {None, *range(len(instance.sites))}
    ):
        raise edited
    try:
        instance = recipe.applied_to(instance)
        model = build_model(instance, recipe)
    except InputError:
        raise edited from None
    if model.fingerprint != fingerprint:
        raise edited
    return instance, model


def _chosen_sites(instance: Instance, model: Model, values: Floats) -> tuple[dict[str, str], float]:
    table = model.table
    chosen = np.flatnonzero(values[: len(table)])
    pairs = zip(table.job[chosen].tolist(), table.site[chosen].tolist(), strict=True)
    sites = {instance.jobs[job].name: instance.sites[site].name for job, site in pairs}
    return sites, math.fsum(table.cost[chosen].tolist())


def _offer(search: Search, plan: Plan, choice: Choice | None) -> None:
    reasons = {}
    for index, job in enumerate(search.instance.jobs):
        if index in plan:
            continue
        if choice is not None and job.name in choice.sites:
            site = choice.sites[job.name]
            reasons[index] = f"no room found at {site}, which the solver's solution chose for it"
        else:
            reasons[index] = "the solver's solution leaves it out"
    search.offer(plan, reasons)
