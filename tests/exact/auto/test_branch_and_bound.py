"""Branching on crowded fleets that are too large for exhaustive search, beside CP-SAT."""

import math

import pytest

import asco
from asco.core.option_building import build_options
from asco.core.plan import Run
from asco.core.search import Search, Settings
from asco.exact.auto.branch_and_bound import BranchAndBound
from asco.exact.goals import LeastCost, MostJobs
from asco.exact.time_sharing import Turn
from asco.formulations.load import LoadModel
from asco.formulations.time_indexed import TimeIndexed
from asco.heuristics import fcfs
from asco.heuristics.start import starting_plan
from asco.solvers.highs import solve_linear
from tests.shared import SHARED, needs_shared
from tests.strategies import crowded_fleet, noting, seeds


def started(instance, threads=1):
    search = Search(instance, build_options(instance), None, Settings(threads=threads))
    search.proves = True
    fcfs.run(search)
    return search


def branch(goal, seconds, meanwhile=lambda: None):
    BranchAndBound(goal, LoadModel(goal.search.table), meanwhile).run(Turn(goal, seconds))


def linear_bound(search):
    """The optimum of the time-indexed model's linear relaxation."""
    slots = TimeIndexed(table := search.table)
    model = slots.model.with_row(
        table.rows_of(table.job, table.site), table.weight[table.job], search.target
    )
    return solve_linear(search, model, slots.costs, math.inf)[0] @ slots.costs


@pytest.mark.parametrize("series", [True, False])
@pytest.mark.parametrize("preemptive", [True, False])
def test_by_itself_it_proves_what_cpsat_proves(preemptive, series):
    for seed in seeds(2):
        instance = crowded_fleet(seed, 15, horizon=2, series=series, preemptive=preemptive)
        search, best = (
            started(instance, 1 + seed % 2),
            asco.solve(instance, "cpsat", time_limit=None),
        )
        for kind in (MostJobs, LeastCost):
            if (goal := kind(search)).is_open():
                branch(goal, math.inf)
        with noting(seed):
            assert (search.status, search.admitted) == ("optimal", best.admitted)
            assert search.cost == pytest.approx(best.cost)


@pytest.mark.parametrize("preemptive", [True, False])
def test_the_root_alone_beats_the_linear_relaxation(preemptive):
    for seed in seeds(2):
        instance = crowded_fleet(seed, 40, preemptive=preemptive)
        search = started(instance)
        search.offer(starting_plan(instance, search.table, asco.solve(instance, "greedy")))
        branch(LeastCost(search), 0)
        with noting(seed):
            assert search.cost_bound > linear_bound(search)


def test_a_fuller_and_dearer_schedule_does_not_raise_what_was_pruned():
    site = asco.Site("a", 4, 1, 1, asco.Series([0, 1, 2], [1, 9]), 0, 0, cores=4)
    jobs = [asco.Job(name, 0, 2, k, 0, "a", cores=k) for name, k in (("x", 3), ("y", 2), ("z", 1))]
    instance = asco.Instance([site], jobs, slot=1)
    (search := Search(instance, build_options(instance), None, Settings())).proves = True
    search.offer({1: Run(0, (), [(0, 1)]), 2: Run(0, (), [(0, 1)])})
    fuller = search.plan | {0: Run(0, (), [(1, 2)])}
    branch(LeastCost(search), math.inf, lambda: search.offer(fuller))
    assert not search.proofs.are_withdrawn
    assert search.proofs.cost_bound(2) == pytest.approx(3)


@needs_shared
@pytest.mark.parametrize(("name", "weight", "cost"), [("2", 86, 1632.32), ("3", 105, 2736.05)])
def test_auto_proves_crowded_reference_fleets(name, weight, cost):
    result = asco.solve(asco.read(SHARED / f"instances/crowded/4x40-{name}.json"), time_limit=None)
    assert (result.status, result.admitted, round(result.cost, 2)) == ("optimal", weight, cost)
