"""The Lagrangian bounds and their reduced costs, against exhaustive search or another proof."""

import math
import random
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import asco
from asco.bounds.lagrangian.relaxation import LagrangianRelaxation
from asco.core.option_building import build_options
from asco.core.search import Search, Settings
from asco.exact.auto.benders import Benders
from asco.exact.auto.home_decomposition import HomeDecomposition
from asco.exact.goals import LeastPlacementCost
from asco.formulations.load import LoadModel
from asco.heuristics import greedy
from asco.heuristics.lagrangian import admitted_jobs
from tests import planted
from tests.claims.cases import cases, every_rule
from tests.strategies import heavy_tailed, noting, seeds


def relaxed_and_by_homes(search, least, first, tolerance):
    benders, cost = Benders(search), search.table.cost
    benders.model.separate(np.ones(len(cost)))
    linear = benders.relaxation.solve(cost, least, first, math.inf)
    goal = SimpleNamespace(search=search, value=cost, least=least, tolerance=tolerance)
    return linear, HomeDecomposition(goal, benders).duals(math.inf)


def assert_true(case, prices, least):
    """No schedule of enough jobs is worth less than the bound with its reduced costs."""
    table = case.table
    for choice in (choice for choice in case.possible if case.weight(choice) >= least):
        left_out = np.setdiff1d(table.placeable, table.job[choice])
        extra = prices.reduced_cost[choice].sum() + prices.rejection_cost[left_out].sum()
        cost = table.cost[choice].sum()
        assert cost >= prices.bound(least) + extra - 1e-7 - 1e-12 * abs(cost)
        assert prices.payment[choice].sum() <= prices.worth + 1e-9


@every_rule
def test_multipliers_keep_every_schedule_and_raise_the_bound(preemptive, continuous):
    raised = 0
    for seed, case, _ in cases(preemptive, continuous):
        table, most = case.table, case.most()
        best = min(
            table.cost[choice].sum() for choice in case.possible if case.weight(choice) == most
        )
        relaxation = LagrangianRelaxation(table, table.cost, most)
        for _ in range(3):
            prices = relaxation.improve(best + 1, None, lambda: False)
            with noting(seed):
                assert_true(case, prices, most)
        raised += prices.bound(most) > case.search().proofs.cost_bound(most) + 1e-6
    assert raised > 2


def test_no_multipliers_charge_a_planted_schedule_more_than_all_time_is_worth():
    """The multipliers are driven by a weight that only the planted schedule can reach."""
    for seed in seeds(40):
        case = planted.planted(seed)
        table = build_options(case.instance, {entry.job: entry.site for entry in case.schedule})
        value = -np.random.default_rng(seed).random(len(table))
        prices = LagrangianRelaxation(table, value, 0).improve(0.0, None, lambda: False)
        with noting(seed):
            assert prices.payment.sum() <= prices.worth * (1 + 1e-12)
            assert prices.bound(0) <= value.sum() + 1e-12


@every_rule
@pytest.mark.parametrize("spare", [0, 1])
def test_the_homes_keep_every_schedule(preemptive, continuous, spare):
    for seed, case, _ in cases(preemptive, continuous):
        search, fullest = case.search(), max(case.possible, key=case.weight)
        search.proves = False  # Or the relaxation would stop at a plain proof.
        least = max(1, case.most() - spare)
        with noting(seed):
            linear, homes = relaxed_and_by_homes(search, least, fullest, 1e-6)
            assert_true(case, homes, least)
            assert homes.bound(least) >= linear.bound(least) - 1e-4 - 1e-9 * linear.worth


def test_the_homes_close_some_of_the_gap_and_no_more():
    closed = 0
    for seed in seeds(3):
        instance = asco.generate(5, 60, seed, horizon=20)
        best, table = asco.solve(instance), build_options(instance)
        search, first = Search(instance, table, None, Settings()), table.first[table.placeable]
        linear, homes = relaxed_and_by_homes(search, best.admitted, first, 1e-4)
        assert homes.bound(best.admitted) <= best.cost * (1 + 1e-6)
        closed += homes.bound(best.admitted) > linear.bound(best.admitted) * (1 + 1e-4)
    assert closed


def test_multipliers_bound_the_placement_where_the_cost_bound_says_little():
    instance = heavy_tailed(1, 200)
    search = Search(instance, build_options(instance), None, Settings())
    search.proves = True
    greedy.run(search)
    goal, plain = LeastPlacementCost(search), search.placement_bound
    relaxation = LagrangianRelaxation(search.table, goal.value, goal.least)
    for _ in range(4):
        goal.learn(relaxation.improve(goal.cutoff(), admitted_jobs(search), lambda: False))
    jobs = [instance.jobs[job] for job in search.plan]
    placed = asco.solve(replace(instance, jobs=jobs), objective="cost", gap_limit=0.01)
    assert max(plain, search.cost_bound) < search.placement_bound <= placed.cost


def test_the_sweep_finds_an_overload_of_any_scale_in_a_long_queue():
    draw = random.Random(0)
    jobs = [asco.Job(f"j{n}", n, n + 50, draw.uniform(0.8, 1.15), 0, "a") for n in range(3000)]
    jobs += [asco.Job(name, 700, 701, 0.6, 0, "a") for name in "xy"]
    jobs.append(asco.Job("long", 0, 3000, 200, 0, "a"))
    table = build_options(asco.Instance([asco.Site("a", 1, 1, 1, 1, 0, 0)], jobs))
    model, share = LoadModel(table), np.ones(len(table))
    model.separate(share)
    sizes = [len(row.option) for row in model.rows if share[row.option] @ row.weight > row.limit]
    assert min(sizes) == 2
    assert max(sizes) > 2000
