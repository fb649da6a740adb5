"""The bounds and schedules that only a tariff needs, against exhaustive search."""

import math
import random

import numpy as np
import pytest

import asco
from asco.bounds.lagrangian.relaxation import LagrangianRelaxation
from asco.core.option_building import build_options
from asco.core.plan import cost_of, to_schedule
from asco.core.search import Search, Settings
from asco.exact.auto.benders.master import Restriction
from asco.exact.auto.full_model import FullModel
from asco.exact.goals import LeastCost
from asco.exact.time_sharing import Turn
from asco.formulations.load import LoadModel
from asco.heuristics import greedy
from asco.heuristics.lagrangian import build_from_duals
from asco.heuristics.tidying import tidied
from tests import oracle
from tests.claims.cases import every_rule
from tests.strategies import FEATURES, noting, seeds, tiny_fleet


def priced(preemptive, continuous, count):
    """Searches with the heuristic's plan, and the least cost of as many jobs."""
    for seed in seeds(count):
        rules = {"preemptive": preemptive, "continuous": continuous}
        instance = tiny_fleet(seed, **rules, features=FEATURES)
        search = Search(instance, build_options(instance), None, Settings())
        search.proves = True
        greedy.run(search, effort=0)
        if search.table.tariff is not None and search.plan:
            yield seed, search, oracle.best(instance, admit_at_least=search.admitted).cost


def cheap_hours(seed, jobs, preemptive):
    """Like sites and like jobs, which all want the same few hours."""
    draw = random.Random(seed)
    prices = asco.Series(range(25), [draw.choice((1, 3, 5, 9)) for _ in range(24)])
    sites = [asco.Site(f"s{n}", 8, 9, 9, prices, 0, 0, cores=8) for n in range(4)]
    made = [asco.Job(f"j{n}", 0, 24, draw.randint(1, 3), 0, "s0", cores=1) for n in range(jobs)]
    return asco.Instance(sites, made, preemptive=preemptive)


@pytest.mark.parametrize("preemptive", [True, False])
def test_periods_give_true_bounds_that_mostly_meet_the_optimum(preemptive):
    are_near = []
    for seed, search, least in priced(preemptive, True, 24):
        table, goal = search.table, LeastCost(search)
        kept = Restriction(np.arange(len(table)), np.zeros(table.job_count, dtype=bool), math.inf)
        for halvings in (0, 1):
            FullModel(goal, LoadModel(table), kept, lambda: None).solve(Turn(goal, 60), halvings)
            with noting(seed, halvings):
                assert search.cost_bound <= least + 1e-9
        are_near.append(search.cost_bound >= least - 1e-3 * max(1, abs(least)))
    assert sum(are_near) > 0.8 * len(are_near)


@every_rule
def test_tidying_never_raises_the_cost(preemptive, continuous):
    for seed, search, _ in priced(preemptive, continuous, 16):
        table, plan = search.table, tidied(search.table, search.plan)
        with noting(seed):
            assert asco.verify(search.instance, to_schedule(search.instance, table, plan)) == []
            assert cost_of(table, plan) <= search.cost + 1e-12 * abs(search.cost)


@pytest.mark.parametrize("preemptive", [True, False])
def test_like_jobs_spread_over_the_cheap_hours(preemptive):
    instance = cheap_hours(0, 220, preemptive)
    search = Search(instance, table := build_options(instance), None, Settings())
    greedy.run(search, effort=0)
    prices = LagrangianRelaxation(table, table.cost, 220, scale=1.0).improve(
        search.cost, None, lambda: False
    )
    build_from_duals(search, prices, 1.0)
    plan = search.plan
    assert asco.verify(instance, to_schedule(instance, table, plan)) == []
    assert len(plan) == 220
    assert prices.bound(220) <= cost_of(table, plan) < 1.05 * prices.bound(220)
    assert asco.solve(instance, "greedy").cost < 1.05 * prices.bound(220)


def test_auto_answers_a_tariff_in_continuous_time_with_a_narrow_gap():
    price = asco.Series([0, 1.5, 2.5, 6], [7, 1, 4])
    jobs = [asco.Job(name, 0, 6, work, 0, "a") for name, work in (("x", 0.7), ("y", 1.1))]
    result = asco.solve(asco.Instance([asco.Site("a", 1, 1, 1, price, 0, 0)], jobs))
    assert result.cost == pytest.approx(1 * 1 + 0.8 * 4)
    assert result.cost_gap < 1e-4


def test_a_series_that_repeats_too_often_is_refused():
    site = asco.Site("a", 1, 1, 1, asco.Series([0, 1, 2], [1, 2], repeat=True), 0, 0)
    with pytest.raises(asco.InputError, match="nearer deadlines"):
        asco.solve(asco.Instance([site], [asco.Job("j", 0, 1e12, 1e11, 0, "a")]))
