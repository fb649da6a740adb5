"""The reduced costs of tolls and homes, against exhaustive search or a proof by other means."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

import asco
from asco.core.options import build_options
from asco.core.search import Search, Settings
from asco.exact.auto.bounds.homes import Homes
from asco.exact.auto.goal import Placement
from asco.exact.auto.steps import solver_for
from asco.formulations.load import LoadModel
from asco.formulations.relaxation import Relaxation
from asco.formulations.tolls.ascent import Tolls
from asco.heuristics import greedy
from tests import planted
from tests.claims.cases import Case, cases, every_rule
from tests.strategies import heavy_tailed, noting, seeds


def assert_true(case, prices, least):
    """No schedule of enough jobs is worth less than the bound with its regrets and refusals."""
    table = case.table
    for choice in (choice for choice in case.possible if case.weight(choice) >= least):
        left_out = np.setdiff1d(table.placeable, table.job[choice])
        extra = prices.regret[choice].sum() + prices.refusal[left_out].sum()
        cost = table.cost[choice].sum()
        assert cost >= prices.bound(least) + extra - 1e-7 - 1e-12 * abs(cost)
        assert prices.toll[choice].sum() <= prices.worth + 1e-9


@every_rule
def test_tolls_keep_every_schedule_and_raise_the_bound(preemptive, continuous):
    raised = 0
    for seed, case, _ in cases(preemptive, continuous):
        table, most = case.table, case.most()
        best = min(
            table.cost[choice].sum() for choice in case.possible if case.weight(choice) == most
        )
        tolls = Tolls(table, table.cost, most)
        for _ in range(3):
            prices = tolls.improve(best + 1, None, lambda: False)
            with noting(seed):
                assert_true(case, prices, most)
        raised += prices.bound(most) > case.search().proofs.cost_bound(most) + 1e-6
    assert raised > 2


def test_no_tolls_charge_a_planted_schedule_more_than_all_time_is_worth():
    """The tolls are driven by a count that only the planted schedule, and barely, can reach."""
    for seed in seeds(40):
        case = planted.planted(seed)
        table = build_options(case.instance, {entry.job: entry.site for entry in case.schedule})
        value = -np.random.default_rng(seed).random(len(table))
        prices = Tolls(table, value, 0).improve(0.0, None, lambda: False)
        with noting(seed):
            assert prices.toll.sum() <= prices.worth * (1 + 1e-12)
            assert prices.bound(0) <= value.sum() + 1e-12


@every_rule
@pytest.mark.parametrize("spare", [0, 1])
def test_the_homes_keep_every_schedule(preemptive, continuous, spare):
    for seed, case, _ in cases(preemptive, continuous):
        table, search, model = case.table, case.search(), LoadModel(case.table)
        fullest = max(case.possible, key=case.weight)
        model.separate(np.ones(len(table)))
        homes = Homes(search, model, relaxation := Relaxation(search, model))
        least = max(1, case.most() - spare)
        with noting(seed):
            assert homes.limit_counts(fullest[:0], math.inf) >= case.most()
            case.assert_valid(*model.rows)
            search.proves = False  # Or the relaxation would stop at a plain proof.
            linear = relaxation.solve(table.cost, least, fullest, math.inf)
            prices = homes.prices(table.cost, least, 1e-6, math.inf)
            assert_true(case, prices, least)
            assert prices.bound(least) >= linear.bound(least) - 1e-4 - 1e-9 * linear.worth


def test_a_home_alone_proves_its_count_and_offers_what_it_found():
    sites = [asco.Site(name, 1, 1, 1, 1, 0, 0) for name in "axy"]
    jobs = [
        asco.Job("both", 0, 3, 1, 1, "a", ("x",)),
        asco.Job("sent", 0, 1, 0, 1, "a", ("y",)),
        asco.Job("last", 1, 3, 1, 1, "a", ("x",)),
        asco.Job("other", 0, 3, 1, 0, "y"),
    ]
    case = Case(asco.Instance(sites, jobs, 1))
    search, model = case.search(), LoadModel(case.table)
    homes = Homes(search, model, Relaxation(search, model))
    assert homes.solve_alone(search, solver_for, math.inf) == max(map(len, case.possible)) == 3
    assert len(homes.fuller_choice({})) == 3


def test_the_homes_close_some_of_the_gap_and_no_more():
    closed = 0
    for seed in seeds(3):
        instance = asco.generate(5, 60, seed, horizon=20)
        best, table = asco.solve(instance), build_options(instance)
        search, model = Search(instance, table, None, Settings()), LoadModel(table)
        homes = Homes(search, model, relaxation := Relaxation(search, model))
        relaxation.solve(table.cost, best.admitted, table.first[table.placeable], math.inf)
        bound = homes.prices(table.cost, best.admitted, 1e-4, math.inf).bound(best.admitted)
        assert bound <= best.cost * (1 + 1e-6)
        closed += bound > relaxation.prices.bound(best.admitted) * (1 + 1e-4)
    assert closed


def test_tolls_bound_the_placement_where_the_cost_bound_says_little():
    instance = heavy_tailed(1, 200)
    search = Search(instance, build_options(instance), None, Settings())
    search.proves = True
    greedy.build(search)
    goal, plain = Placement(search), search.placement_bound
    tolls = Tolls(search.table, goal.value, goal.least)
    for _ in range(4):
        goal.learn(tolls.improve(goal.cutoff(), goal.fixed_jobs(), lambda: False))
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
