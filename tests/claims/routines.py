"""Every routine that refutes or bounds, called directly and held against exhaustive search.

Each function here takes a case and a random generator, and yields the name of a routine whenever
that fires: refutes something, or proves more than was known. No heuristic stands before them.
"""

import math
import time
from dataclasses import replace
from functools import wraps
from unittest.mock import patch

import numpy as np

from asco.analysis.fit.flow import overloaded_sites
from asco.analysis.fit.overloads import overloaded_interval
from asco.core.figures import cores_held, site_cores
from asco.core.plan import cost_of, options_in
from asco.core.resources import resources_of
from asco.core.slots import FEW_SLOTS, option_slots
from asco.exact import cpsat
from asco.exact.auto import branch_and_bound as branching
from asco.exact.auto.bounds import largest
from asco.exact.auto.bounds.homes import Homes
from asco.exact.auto.bounds.patterns import refute_by_patterns
from asco.exact.auto.cuts.conflict import forbid_conflict, smallest_conflict
from asco.exact.auto.cuts.handover import HandoverCut
from asco.exact.auto.cuts.packing import PackingCut, alone, no_easier
from asco.exact.auto.cuts.time_prices import TimePriceCut
from asco.exact.auto.goal import LeastCost, MostJobs, Placement
from asco.exact.auto.master import Core, Master, core_by_regret
from asco.exact.auto.search.full_model import FullModel
from asco.exact.auto.steps import solver_for
from asco.exact.auto.timing import find_timing, sharing, slots
from asco.exact.auto.timing.branching import branch_on_handovers
from asco.exact.auto.timing.ranges import Handovers
from asco.exact.auto.timing.teams import in_teams
from asco.exact.auto.timing.transfers import time_transfers
from asco.formulations.knapsacks.relaxation import KnapsackRelaxation
from asco.formulations.load import LoadModel
from asco.formulations.relaxation import Relaxation
from asco.formulations.tolls.ascent import Tolls
from asco.heuristics.tidying import tidied
from tests.claims.cases import some

SECONDS = 2.0


def least_costs_alone(case, draw):
    for option, bound in enumerate(case.table.cost.tolist()):
        case.assert_bound(bound, least := case.cost([option]))
        case.assert_reached(bound, least)
    yield from ["least cost alone"] * (case.table.tariff is not None)


def timing(case, draw):
    """Each way to time a choice, on the fullest that fit and the smallest that do not."""
    fullest = sorted(some(draw, case.possible[1:], 99), key=len)[-3:]
    closest = sorted(some(draw, case.impossible, 99), key=len)[-5:]
    for fits, choice in [*((True, own) for own in fullest), *((False, own) for own in closest)]:
        for name, found in _timings(case, case.table.select(choice)):
            if isinstance(found, dict):
                assert fits, f"{name} times {choice}"
                assert len(found) == len(choice)
                case.assert_verifies(found)
            elif found == "impossible":
                assert not fits, f"{name} refutes {choice}"
                yield name


def _timings(case, table):
    search, until = case.search(), time.monotonic() + SECONDS
    if not table.preemptive:
        yield "timing in one piece", find_timing(search, table, {}, SECONDS)
        return
    handovers = Handovers(table, {})
    ranges = handovers.narrowed(handovers.widest)
    yield "narrowing", "impossible" if ranges is None else "unknown"
    if time_transfers(search, handovers, handovers.widest.last, until) == "impossible":
        yield "timing transfers", "impossible"
    for resource in (own for own in resources_of(table) if own.capacity > 1):
        points = np.union1d(resource.release, resource.due)
        free = np.full(len(points) - 1, resource.capacity)
        if isinstance(sharing._flow(resource, points, free), sharing.Crowd):
            yield "flow on cores", "impossible"
        if isinstance(in_teams(search, resource, points, free, until), set):
            yield "sets of jobs on cores", "impossible"
    if ranges is not None:
        yield "branching", branch_on_handovers(search, handovers, ranges, until)
        if handovers.has_few_slots:
            yield "timing slot by slot", slots.time_slot_by_slot(search, handovers, ranges, until)


def rows(case, draw):
    """Rows against choices that do not fit, and against random shares, must keep all that do."""
    table, model, search = case.table, LoadModel(case.table), case.search()
    for choice in some(draw, case.impossible, 3):
        share, own = case.share(choice), LoadModel(table)
        yield from ["interval row"] * (not own.admits(choice, choice))
        yield from ["hand-over cut"] * HandoverCut(search, model).tighten(share, SECONDS)
        if table.preemptive:
            yield from ["time-price cut"] * TimePriceCut(search, model).tighten(share, SECONDS)
        else:
            yield from _packing(case, model, choice)
        if find_timing(search, table.select(choice), {}, SECONDS) == "impossible":
            few = smallest_conflict(search, table, choice.tolist(), time.monotonic() + SECONDS)
            forbid_conflict(search, model, few, time.monotonic() + SECONDS)
            assert set(few) <= set(choice) & set(model.rows[-1].option)
            yield "conflict" if len(model.rows[-1].option) == len(few) else "lifted conflict"
        model.rows += own.rows
    for _ in range(3):
        model.separate(draw.random(len(table)), above=0.3)
    assert all(model.admits(choice, choice) for choice in some(draw, case.possible, 5))
    case.assert_valid(*model.rows)
    views = model.resources[len(resources_of(table)) :]
    yield from ["row of a view"] * any(resource in views for resource, _ in model._known)


def _packing(case, model, choice):
    search, table = case.search(), case.table
    for resource in resources_of(table):
        yield from ["packing cut"] * PackingCut(search, model).cut_off(resource, case.share(choice))
        demands = resource.select(np.flatnonzero(np.isin(resource.option, choice)))
        if len(demands.option) > 1 and (
            find_timing(search, alone(table, demands), {}, SECONDS) == "impossible"
        ):
            model.forbid(no_easier(table, resource, demands), len(demands.option) - 1)
            yield "conflict on one resource"


def bounding(prove):
    """The check of a bound by itself, on each goal, beside a schedule that is seldom the best."""

    @wraps(prove)
    def check(case, draw):
        choice = sorted(some(draw, case.possible, 8), key=case.weight)[-1]
        plan = len(choice) and find_timing(case.search(), case.table.select(choice), {}, SECONDS)
        has_plan = isinstance(plan, dict)
        for kind in (MostJobs, LeastCost, Placement)[: 1 + 2 * has_plan]:
            search = case.search(seconds=SECONDS)
            search.offer(plan if has_plan else {})
            before = (goal := kind(search)).bound()
            for name in prove(case, goal, draw):
                case.assert_true(search)
                if (bound := goal.bound()) > before + 1e-6 * abs(before):
                    yield f"{name}: {'count' if kind is MostJobs else 'cost'}"
                before = bound

    return check


@bounding
def relaxation_and_homes(case, goal, draw):
    if isinstance(goal, Placement):
        return
    search, table, model = goal.search, case.table, LoadModel(case.table)
    homes = Homes(search, model, relaxation := Relaxation(search, model))
    model.separate(np.ones(len(table)))
    goal.learn(relaxation.solve(goal.value, goal.least, table.first[table.placeable], math.inf))
    yield "relaxation"
    if not goal.least:
        search.prove_admitted(homes.limit_counts(table.job[:0], math.inf))
        yield "homes"
    elif relaxation.is_solved:
        goal.learn(homes.prices(goal.value, goal.least, goal.gap, math.inf))
        yield "homes"
    case.assert_valid(*model.rows)


@bounding
def homes_alone(case, goal, draw):
    if isinstance(goal, MostJobs):
        search, model = goal.search, LoadModel(case.table)
        homes = Homes(search, model, Relaxation(search, model))
        search.prove_admitted(homes.solve_alone(search, solver_for, search.deadline))
        case.assert_valid(*model.rows)
        yield "homes alone"


@bounding
def master(case, goal, draw):
    if isinstance(goal, Placement):
        return
    search, table, model = goal.search, case.table, LoadModel(case.table)
    model.separate(np.ones(len(table)))
    prices = Relaxation(search, model).solve(goal.value, goal.least, table.job[:0], math.inf)
    size = int(draw.choice([0, 99]))
    core = core_by_regret(table, prices, goal.least, goal.ceiling(), size, table.job[:0])
    program = Master(table, model.rows, core, goal.jobs_to_improve())
    bound = program.solve(search, goal.value, goal.gap, SECONDS).bound
    goal.prove(min(bound, goal.ceiling(), core.outside))
    yield "master"


@bounding
def tolls(case, goal, draw):
    ascent = Tolls(goal.table, goal.value, goal.least, goal.scale)
    for _ in range(2):
        goal.learn(ascent.improve(goal.cutoff(), goal.fixed_jobs(), lambda: False))
        yield "tolls under a series" if goal.is_timed else "tolls"


@bounding
def largest_jobs(case, goal, draw):
    if not goal.is_timed:
        with patch.multiple(largest, _FIRST_COUNT=2, _CLOSE_ENOUGH=0.0):
            largest.Largest(goal, solver_for, lambda draft: None).improve(SECONDS)
        yield "largest jobs"


@bounding
def full_models(case, goal, draw):
    table = case.table
    is_periods = table.clock.continuous and goal.is_timed
    if isinstance(goal, Placement) or (
        table.clock.continuous and table.preemptive and not is_periods
    ):
        return
    core = Core(np.arange(len(table)), np.zeros(table.job_count, dtype=bool), math.inf)
    model = FullModel(LoadModel(table), core, goal, int(draw.integers(2)), lambda: None)
    model.solve(SECONDS, math.inf)
    has_slots = table.preemptive or goal.is_timed
    yield "periods" if is_periods else "time-indexed" if has_slots else "intervals"


@bounding
def branch_and_bound(case, goal, draw):
    """Rough multipliers leave the work to branching and to the leaves."""
    if isinstance(goal, Placement) or option_slots(case.table) > FEW_SLOTS:
        return
    steps = int(draw.choice([1, 30]))
    rough = dict.fromkeys(("_NODE_STEPS", "_LEAF_STEPS"), np.ones(steps))
    rough |= {"_ROOT_STEPS": [np.full(steps, 0.2)], "_FEW_CHOICES": int(draw.choice([0, 99]))}
    with patch.multiple(branching, **rough):
        tree = branching.BranchAndBound(goal, LoadModel(case.table), math.inf, lambda: None)
        tree.explore(0)
        yield "knapsack relaxation"
        tree.explore(SECONDS)
        yield "branch and bound"


def reduced_costs(case, draw):
    """At any multipliers, a schedule keeps its options and slots under a cutoff just above it."""
    table = case.table
    if option_slots(table) > FEW_SLOTS:
        return
    relaxation = KnapsackRelaxation(table, table.cost, 1.0)
    domain = np.ones(len(relaxation.owner), dtype=bool)
    start = relaxation.first_multipliers(0.0)
    start += relaxation.unit * draw.random(len(start)) * (draw.random(len(start)) < draw.random())
    for choice in some(draw, case.possible[1:], 3):
        plan = find_timing(case.search(), table.select(choice), {}, SECONDS)
        if not isinstance(plan, dict):
            continue
        plan, steps = tidied(table, plan), np.full(draw.choice([0, 200]), 0.03)
        cutoff = (cost := cost_of(table, plan)) + case.tolerance(cost)
        solution = relaxation.solve(domain, case.weight(choice), start, steps, math.inf)
        kept, usable = solution.below(cutoff), relaxation.usable_slots(solution, cutoff)
        assert kept[choice].all()
        assert kept[len(table) :][~np.isin(table.placeable, list(plan))].all()
        for option, run in zip(options_in(table, plan), plan.values(), strict=True):
            for first, end in run.compute:
                assert usable[option, first : end if table.preemptive else first + 1].all()
            slack = table.due - table.release
            slack = slack[table.job[option]] - table.transfer[option] - table.compute[option]
            yield from ["fixed slot"] * bool(run.compute and usable[option].sum() <= slack)
        yield from ["fixed option"] * (not kept[: len(table)].all())


@bounding
def patterns(case, goal, draw):
    if isinstance(goal, MostJobs):
        refute_by_patterns(goal.search)
        yield "patterns"


def whole_costs(case, draw):
    """`cpsat` from nothing, whose stages and rounded costs `milp` shares."""
    if not case.table.clock.continuous:
        search = case.search(None if draw.random() < 0.5 else case.most() // 2, SECONDS)
        with patch("asco.heuristics.greedy.build"):
            cpsat.run(search)
        case.assert_true(search)
        yield from ["whole costs"] * (search.status == "optimal")


def obstacles(case, draw):
    """The arguments of `check`, on every job that fits alone."""
    instance, table = case.instance, case.table
    held = cores_held(instance, instance.jobs)[table.job, table.site]
    stated = replace(table, cores=held, capacity=site_cores(instance))
    for name, obstacle in (
        ("overloaded interval", overloaded_interval(table, stated, math.inf)),
        ("overloaded sites", overloaded_sites(instance, table, stated)),
    ):
        if obstacle is not None:
            assert not any(
                True for _ in case.choices([instance.jobs[j].name for j in obstacle.jobs])
            )
            yield name


def _on_both(*names):
    return {f"{name}: {goal}" for name in names for goal in ("count", "cost")}


CHECKS = {
    least_costs_alone: {"least cost alone"},
    timing: {
        "timing in one piece",
        "narrowing",
        "timing transfers",
        "flow on cores",
        "sets of jobs on cores",
        "branching",
        "timing slot by slot",
    },
    rows: {
        "interval row",
        "row of a view",
        "hand-over cut",
        "time-price cut",
        "packing cut",
        "conflict on one resource",
        "conflict",
        "lifted conflict",
    },
    relaxation_and_homes: _on_both("relaxation", "homes"),
    homes_alone: {"homes alone: count"},
    master: _on_both("master"),
    tolls: {*_on_both("tolls"), "tolls under a series: cost"},
    largest_jobs: _on_both("largest jobs"),
    full_models: {*_on_both("time-indexed", "intervals"), "periods: cost"},
    branch_and_bound: _on_both("knapsack relaxation", "branch and bound"),
    reduced_costs: {"fixed option", "fixed slot"},
    patterns: {"patterns: count"},
    whole_costs: {"whole costs"},
    obstacles: {"overloaded interval", "overloaded sites"},
}
"""Each with the routines that it must see fire."""
