"""Compiled code checks no index, so the search with soft capacities is always verified."""

import math

import numpy as np
import pytest

import asco
from asco.core.option_building import build_options
from asco.core.plan import cost_of, to_schedule
from asco.heuristics.fcfs import first_come_first_served
from asco.heuristics.soft_capacities import suits_soft_capacities
from asco.heuristics.soft_capacities.search import SoftCapacitySearch
from tests import planted
from tests.claims.cases import cases
from tests.strategies import crowded_fleet, noting, seeds

either_rule = pytest.mark.parametrize("preemptive", [True, False])


def searched(instance, work, enough=None):
    """The weight and the cost, from `fcfs`, after a search for each."""
    plan = first_come_first_served(table := build_options(instance))
    for wants_more in (True, False):
        search = SoftCapacitySearch(table, wants_more, 0)
        plan = search.improve(plan, work, enough or table.placeable_weight, lambda: False)
        assert asco.verify(instance, to_schedule(instance, table, plan)) == []
    return table.weight_of(plan), cost_of(table, plan)


@either_rule
def test_it_mostly_finds_the_optimum_of_a_tiny_instance_with_any_features(preemptive):
    hits = []
    for seed, case, _ in cases(preemptive, False, 40):
        if suits_soft_capacities(case.table):
            with noting(seed):
                weight, cost = searched(case.instance, 3e5)
                case.assert_reached(cost, least := case.least_cost(weight))
            hits.append(weight == case.most() and cost <= least + 1e-6 * (1 + abs(least)))
    assert sum(hits) > 0.8 * len(hits) > 10


def test_it_mostly_fills_windows_that_are_wrapped_around_a_schedule():
    hits = []
    for seed in seeds(80):
        instance = planted.planted(seed, fleet=True).instance
        if suits_soft_capacities(build_options(instance)):
            with noting(seed):
                hits.append(searched(instance, 1e6)[0] == instance.total_weight)
    assert sum(hits) > 0.7 * len(hits) > 0


@pytest.mark.parametrize("horizon", [100, 5], ids=["stretch of time", "group of sites"])
def test_too_little_work_for_all_jobs_goes_to_a_part_of_them(horizon):
    instance = crowded_fleet(0, 4 * horizon + 40, horizon=horizon)
    plan = first_come_first_served(table := build_options(instance))
    search = SoftCapacitySearch(table, False, 0)
    after = search.improve(plan, 150 * search.work_per_sweep, table.weight_of(plan), lambda: False)
    assert asco.verify(instance, to_schedule(instance, table, after)) == []
    assert cost_of(table, after) < cost_of(table, plan)
    assert (
        np.mean([after.get(job) == (run.site, [], run.compute) for job, run in plan.items()]) > 0.3
    )


@either_rule
def test_greedy_comes_near_the_optimum_of_a_crowded_fleet_and_repeats_itself(preemptive):
    instance = crowded_fleet(1, 32, preemptive=preemptive)
    first, again = (asco.solve(instance, "greedy", time_limit=None) for _ in range(2))
    best = asco.solve(instance, time_limit=None, gap_limit=0.01, start=first)
    assert first.schedule == again.schedule
    assert first.admitted == best.admitted
    assert first.cost < 1.04 * best.cost_bound


@pytest.mark.parametrize(("slot", "jobs"), [(1, 20), (1, 60), (None, 20), (None, 210)])
def test_under_a_series_auto_passes_through_the_schedule_of_greedy(slot, jobs):
    class ReachedError(Exception):
        pass

    def watch(state):
        if state.admitted == greedy.admitted and math.isclose(state.cost, greedy.cost):
            raise ReachedError

    instance = crowded_fleet(2, jobs, horizon=jobs if slot is None else None, slot=slot)
    greedy = asco.solve(instance, "greedy", time_limit=None)
    with pytest.raises(ReachedError):
        asco.solve(instance, progress=watch)
