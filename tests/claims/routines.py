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

from asco.bounds.configurations import Conflict
from asco.bounds.knapsacks.relaxation import KnapsackRelaxation
from asco.bounds.lagrangian.relaxation import LagrangianRelaxation
from asco.bounds.linear import LinearRelaxation
from asco.core.figures import cores_held, site_cores
from asco.core.plan import cost_of
from asco.core.resources import resources_of
from asco.exact import cpsat
from asco.exact.auto import branch_and_bound as branching
from asco.exact.auto import largest_jobs as largest
from asco.exact.auto.benders import Benders
from asco.exact.auto.benders.cuts.handover import add_handover_cuts
from asco.exact.auto.benders.cuts.packing import add_packing_cut
from asco.exact.auto.benders.cuts.periods import add_period_cut
from asco.exact.auto.benders.master import Master, Restriction, restricted_by_reduced_cost
from asco.exact.auto.benders.timing import cumulative, find_timing
from asco.exact.auto.benders.timing.branching import branch_on_handovers
from asco.exact.auto.benders.timing.handovers import Handovers
from asco.exact.auto.benders.timing.transfers import time_transfers
from asco.exact.auto.bin_packing import BinPackingBound
from asco.exact.auto.full_model import FullModel
from asco.exact.auto.home_decomposition import HomeDecomposition
from asco.exact.auto.local_search import LocalSearch
from asco.exact.auto.steps import solver_for
from asco.exact.fit.flow import overloaded_sites
from asco.exact.fit.overloads import overloaded_interval
from asco.exact.goals import LeastCost, LeastPlacementCost, MostJobs
from asco.exact.params import BRANCHING, STEPS
from asco.exact.time_sharing import Turn
from asco.formulations.load import LoadModel
from asco.heuristics.lagrangian import admitted_jobs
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
        yield "timing in one piece", find_timing(search, table, SECONDS)
        return
    handovers = Handovers(table)
    ranges = handovers.narrowed(handovers.widest)
    yield "narrowing", "impossible" if ranges is None else "unknown"
    if time_transfers(search, handovers, handovers.widest.last, until) == "impossible":
        yield "timing transfers", "impossible"
    for resource in (own for own in resources_of(table) if own.capacity > 1):
        points = np.union1d(resource.release, resource.due)
        if isinstance(cumulative._flow(resource, points), Conflict):
            yield "flow on cores", "impossible"
        if isinstance(cumulative._by_configurations(search, resource, points, until), Conflict):
            yield "configurations on cores", "impossible"
    if ranges is not None:
        yield "branching", branch_on_handovers(search, handovers, ranges, until)


def rows(case, draw):
    """Rows against choices that do not fit, and against random shares, must keep all that do."""
    table, model, search = case.table, LoadModel(case.table), case.search()
    for choice in some(draw, case.impossible, 3):
        options, own = choice.tolist(), LoadModel(table)
        yield from ["interval row"] * (not own.admits(choice, choice))
        yield from ["hand-over cut"] * add_handover_cuts(search, model, case.share(choice), SECONDS)
        yield from ["period cut"] * add_period_cut(search, model, case.share(choice), SECONDS)
        if not table.preemptive:
            for resource in resources_of(table):
                yield from ["packing cut"] * add_packing_cut(search, model, resource, options)
        if find_timing(search, table.select(choice), SECONDS) == "impossible":
            few = Benders(search).subproblem.no_good(options, SECONDS)
            assert set(few) <= set(choice)
            model.forbid(few, len(few) - 1)
            yield "no-good"
        model.rows += own.rows
    for _ in range(3):
        model.separate(draw.random(len(table)), above=0.3)
    assert all(model.admits(choice, choice) for choice in some(draw, case.possible, 5))
    case.assert_valid(*model.rows)
    copies = model.resources[len(resources_of(table)) :]
    yield from ["dual feasible row"] * any(resource in copies for resource, _ in model.intervals)


def bounding(prove):
    """The check of a bound by itself, on each goal, beside a schedule that is seldom the best."""

    @wraps(prove)
    def check(case, draw):
        choice = sorted(some(draw, case.possible, 8), key=case.weight)[-1]
        plan = len(choice) and find_timing(case.search(), case.table.select(choice), SECONDS)
        has_plan = isinstance(plan, dict)
        for kind in (MostJobs, LeastCost, LeastPlacementCost)[: 1 + 2 * has_plan]:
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
    if isinstance(goal, LeastPlacementCost):
        return
    table, benders = case.table, Benders(goal.search)
    benders.model.separate(np.ones(len(table)))
    first = table.first[table.placeable]
    goal.learn(benders.relaxation.solve(goal.value, goal.least, first, math.inf))
    yield "relaxation"
    if benders.relaxation.is_solved:
        HomeDecomposition(goal, benders).run(Turn(goal, SECONDS))
        yield "homes"
    case.assert_valid(*benders.model.rows)


def weights_of_homes(case, draw):
    """Beside a schedule of one job, so that each home seems to have room for more."""
    table, search = case.table, case.search(seconds=SECONDS)
    search.offer(find_timing(search, table.select(np.array([0])), SECONDS))
    goal, benders = LeastCost(search), Benders(search)
    benders.model.separate(np.ones(len(table)))
    benders.relaxation.solve(goal.value, goal.least, table.first[table.placeable], math.inf)
    HomeDecomposition(goal, benders).run(Turn(goal, SECONDS))
    case.assert_valid(*benders.model.rows)
    case.assert_true(search)
    yield from ["weight of a home"] * any(row.is_implied for row in benders.model.rows)


@bounding
def master(case, goal, draw):
    if isinstance(goal, LeastPlacementCost):
        return
    search, table, model = goal.search, case.table, LoadModel(case.table)
    model.separate(np.ones(len(table)))
    prices = LinearRelaxation(search, model).solve(goal.value, goal.least, table.job[:0], math.inf)
    size = int(draw.choice([0, 99]))
    kept = restricted_by_reduced_cost(
        table, prices, goal.least, goal.ceiling(), size, table.job[:0]
    )
    program = Master(table, model.rows, kept, goal.weight_to_improve())
    bound = program.solve(search, goal.value, goal.tolerance, SECONDS).bound
    goal.prove(min(bound, goal.ceiling(), kept.outside))
    yield "master"


@bounding
def lagrangian(case, goal, draw):
    ascent = LagrangianRelaxation(goal.table, goal.value, goal.least, goal.scale)
    fixed = admitted_jobs(goal.search) if isinstance(goal, LeastPlacementCost) else None
    for _ in range(2):
        goal.learn(ascent.improve(goal.cutoff(), fixed, lambda: False))
        yield "Lagrangian under a series" if goal.is_timed else "Lagrangian"


@bounding
def largest_jobs(case, goal, draw):
    if type(goal) is not LeastCost and not goal.is_timed:
        with patch.object(largest, "STEPS", replace(STEPS, largest_jobs=(2, 9), largest_gap=0.0)):
            largest.LargestJobs(goal, solver_for, LocalSearch(goal, 0)).run(Turn(goal, SECONDS))
        yield "largest jobs"


@bounding
def full_models(case, goal, draw):
    table = case.table
    is_periods = table.clock.continuous and goal.is_timed
    if isinstance(goal, LeastPlacementCost) or (
        table.clock.continuous and table.preemptive and not is_periods
    ):
        return
    kept = Restriction(np.arange(len(table)), np.zeros(table.job_count, dtype=bool), math.inf)
    FullModel(goal, LoadModel(table), kept, lambda: None).solve(
        Turn(goal, SECONDS), draw.integers(2)
    )
    has_slots = table.preemptive or goal.is_timed
    yield "periods" if is_periods else "time-indexed" if has_slots else "intervals"


@bounding
def branch_and_bound(case, goal, draw):
    """Rough multipliers leave the work to branching and to the leaves."""
    if isinstance(goal, LeastPlacementCost) or not case.table.has_few_slots:
        return
    steps, few = int(draw.choice([1, 30])), int(draw.choice([0, 99]))
    rough = dict.fromkeys(("node_steps", "leaf_steps"), (1, 1, steps))
    rough = replace(BRANCHING, **rough, root_steps=(0.2, 0.2, steps), few_choices=few)
    with patch.object(branching, "BRANCHING", rough):
        tree = branching.BranchAndBound(goal, LoadModel(case.table), lambda: None)
        tree.run(Turn(goal, 0))
        yield "knapsack relaxation"
        tree.run(Turn(goal, SECONDS))
        yield "branch and bound"


def reduced_costs(case, draw):
    """At any multipliers, a schedule keeps its options under a cutoff just above it."""
    table = case.table
    if not table.has_few_slots:
        return
    relaxation = KnapsackRelaxation(table, table.cost, 1.0)
    domain = np.ones(len(relaxation.owner), dtype=bool)
    start = relaxation.first_multipliers(0.0)
    start += relaxation.unit * draw.random(len(start)) * (draw.random(len(start)) < draw.random())
    for choice in some(draw, case.possible[1:], 3):
        plan = find_timing(case.search(), table.select(choice), SECONDS)
        if not isinstance(plan, dict):
            continue
        plan, steps = tidied(table, plan), np.full(draw.choice([0, 200]), 0.03)
        cutoff = (cost := cost_of(table, plan)) + case.tolerance(cost)
        solution = relaxation.solve(domain, case.weight(choice), start, steps, math.inf)
        kept = solution.below(cutoff)
        assert kept[choice].all()
        assert kept[len(table) :][~np.isin(table.placeable, list(plan))].all()
        yield from ["fixed option"] * (not kept[: len(table)].all())


@bounding
def bin_packing(case, goal, draw):
    if (bound := BinPackingBound(goal)).is_untried():
        bound.run(Turn(goal, SECONDS))
        yield "bin packing"


def whole_costs(case, draw):
    """`cpsat` from nothing, whose goals and rounded costs `milp` shares."""
    if not case.table.clock.continuous:
        search = case.search(None if draw.random() < 0.5 else case.most() // 2, SECONDS)
        with patch("asco.heuristics.greedy.run"):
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
        "configurations on cores",
        "branching",
    },
    rows: {
        "interval row",
        "dual feasible row",
        "hand-over cut",
        "period cut",
        "packing cut",
        "no-good",
    },
    relaxation_and_homes: _on_both("relaxation", "homes"),
    weights_of_homes: {"weight of a home"},
    master: _on_both("master"),
    lagrangian: {*_on_both("Lagrangian"), "Lagrangian under a series: cost"},
    largest_jobs: _on_both("largest jobs"),
    full_models: {*_on_both("time-indexed", "intervals"), "periods: cost"},
    branch_and_bound: _on_both("knapsack relaxation", "branch and bound"),
    reduced_costs: {"fixed option"},
    bin_packing: {"bin packing: count"},
    whole_costs: {"whole costs"},
    obstacles: {"overloaded interval", "overloaded sites"},
}
"""Each with the routines that it must see fire."""
