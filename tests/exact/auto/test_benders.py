"""Each row, cut and fixing rule of `auto`, against every choice that exhaustive search can time.

Priced cuts claim to hold for any prices, so they are given random ones.
"""

import math
from dataclasses import replace

import numpy as np
import pytest

import asco
from asco.bounds.duals import lagrangian
from asco.core.plan import to_schedule
from asco.exact.auto import run
from asco.exact.auto.benders import Benders
from asco.exact.auto.benders.cuts.handover import PricedSpan, add_handover_cuts, handover_row
from asco.exact.auto.benders.cuts.packing import add_packing_cut, packing_row
from asco.exact.auto.benders.cuts.periods import add_period_cut, period_row
from asco.exact.auto.benders.master import restricted_by_reduced_cost
from asco.exact.auto.benders.timing import find_timing
from asco.exact.params import BENDERS, STEPS, TIME
from asco.formulations.load import LoadModel, rounded_row
from asco.heuristics.solution import WorkingSolution
from tests import oracle
from tests.claims.cases import Case, cases, every_rule, some
from tests.strategies import noting, seeds


def random_prices(draw, count):
    prices = draw.choice([0, 0, 1, 1, 2, draw.random()], count)
    prices[draw.integers(count)] = 1
    return prices


@every_rule
def test_handover_rows_keep_every_schedule(preemptive, continuous):
    for seed, case, draw in cases(preemptive, continuous):
        resources = LoadModel(case.table).resources
        for _ in range(20 * bool(resources)):
            spans = [
                PricedSpan(
                    r.kind,
                    r.site,
                    *sorted(draw.choice(case.points(draw), 2, replace=False).tolist()),
                )
                for r in some(draw, resources * 2, 4)
            ]
            prices = dict(zip(spans, random_prices(draw, len(spans)) + 0.01, strict=True))
            with noting(seed, prices):
                case.assert_valid(handover_row(case.table, prices))


@pytest.mark.parametrize("continuous", [False, True])
def test_period_rows_keep_every_schedule(continuous):
    for seed, case, draw in cases(True, continuous):
        for _ in range(20):
            points = case.points(draw)
            prices = np.zeros((3 * case.table.site_count, len(points) - 1))
            for resource in draw.integers(len(prices), size=4):
                prices[resource] = random_prices(draw, len(points) - 1)
            with noting(seed, points, prices):
                case.assert_valid(period_row(case.table, points, prices))


@pytest.mark.parametrize("continuous", [False, True])
def test_packing_rows_keep_every_one_piece_schedule(continuous):
    for seed, case, draw in cases(False, continuous):
        for resource in LoadModel(case.table).resources * 8:
            points = case.points(draw)
            prices = random_prices(draw, len(points) - 1)
            with noting(seed, points, prices):
                case.assert_valid(packing_row(resource, points, prices, continuous))


@every_rule
def test_any_prices_give_a_true_bound_and_a_safe_restriction(preemptive, continuous):
    for seed, case, draw in cases(preemptive, continuous):
        table, model = case.table, LoadModel(case.table)
        model.separate(np.ones(len(table)))
        limits = np.array([max(1, row.limit) for row in model.rows])
        prices = lagrangian(
            table,
            table.cost,
            *model.prices(3 * draw.random(len(limits)) / limits),
            20 * draw.random(),
        )
        costs = case.shares @ table.cost
        least, ceiling = int(draw.integers(4)), float(draw.choice(costs)) + 1e-9
        kept = restricted_by_reduced_cost(
            table, prices, least, ceiling, int(draw.choice([0, 1, 99])), case.possible[0]
        )
        for choice, cost in zip(case.possible, costs, strict=True):
            is_inside = set(choice) <= set(kept.options) and set(np.flatnonzero(kept.must)) <= set(
                table.job[choice]
            )
            with noting(seed, choice):
                assert cost >= prices.bound(case.weight(choice))
                assert is_inside or case.weight(choice) < least or cost >= kept.outside - 1e-9


@every_rule
def test_exact_timing_agrees_with_the_oracle(preemptive, continuous):
    for seed, case, draw in cases(preemptive, continuous):
        fullest = [choice for choice in sorted(case.possible, key=len)[-3:] if len(choice)]
        for choice in fullest:
            plan = find_timing(case.search(), case.table.select(choice), 60)
            with noting(seed, choice):
                assert len(plan) == len(choice)
                assert (
                    asco.verify(case.instance, to_schedule(case.instance, case.table, plan)) == []
                )
        for choice in some(draw, sorted(case.impossible, key=len)[:10], 3):
            with noting(seed, choice):
                assert find_timing(case.search(), case.table.select(choice), 60) == "impossible"


@every_rule
@pytest.mark.parametrize("crippled", ["nothing", "patience", "cuts", "master"])
def test_every_row_that_a_run_learns_keeps_every_schedule(
    preemptive, continuous, crippled, monkeypatch
):
    """With no heuristic to help, and each stage in turn left to its fall-back."""
    models, insert, setup = [], WorkingSolution.insert, LoadModel.__init__
    monkeypatch.setattr(
        LoadModel, "__init__", lambda m, t, stop: (setup(m, t), models.append(m))[0]
    )
    monkeypatch.setattr("asco.heuristics.greedy.run", lambda search, **_: None)
    monkeypatch.setattr(
        WorkingSolution, "insert", lambda solution, option, tries=1: insert(solution, option)
    )
    if crippled == "patience":
        monkeypatch.setattr("asco.exact.auto.benders.iteration.TIME", replace(TIME, slow_master=0))
    if crippled in ("cuts", "master"):
        monkeypatch.setattr("asco.exact.auto.benders.cuts.Separation.cut_off", lambda *_: False)
    if crippled == "master":
        if preemptive and continuous:
            pytest.skip("these rules have no model of sites and times together")
        monkeypatch.setattr("asco.exact.auto.full_model.STEPS", replace(STEPS, setbacks=0))
    for seed, case, _ in cases(preemptive, continuous):
        if continuous and case.table.tariff is not None:
            continue  # No proof is promised there.
        search = case.search()
        models.clear()
        run(search)
        with noting(seed):
            assert (search.status, search.admitted) == ("optimal", case.most())
            case.assert_reached(search.cost, case.least_cost(case.most()), optimal=True)
            case.assert_valid(*(row for model in models for row in model.rows))


def flows(*jobs, preemptive=True):
    """Jobs (arrival, deadline, transfer, compute, home, site) between sites of rate 1."""
    sites = [asco.Site(name, 1, 1, 1, 1, 0, 0) for name in "abxy"]
    made = [
        asco.Job(f"j{n}", arrival, deadline, compute, transfer, home, (site,))
        for n, (arrival, deadline, transfer, compute, home, site) in enumerate(jobs)
    ]
    case = Case(asco.Instance(sites, made, 1, preemptive))
    everything, model = np.arange(len(case.table)), LoadModel(case.table)
    assert model.admits(everything, everything)
    assert not oracle.fits(case.instance)
    return case, model, everything.tolist()


def test_a_handover_cut_finds_data_that_would_come_too_late():
    """The uplink is taken until 2 and the processor from 3, so one slot is left for two phases."""
    case, model, choice = flows(
        (0, 5, 1, 1, "a", "x"), (0, 2, 2, 0, "a", "y"), (3, 5, 0, 2, "x", "x")
    )
    assert add_handover_cuts(case.search(), model, model.whole(choice), math.inf)
    case.assert_valid(*model.rows)


def test_a_period_cut_or_a_no_good_finds_ports_that_are_never_free_together(monkeypatch):
    case, model, choice = flows(
        (0, 2, 1, 0, "a", "x"), (0, 1, 1, 0, "a", "y"), (1, 2, 1, 0, "b", "x")
    )
    assert not add_handover_cuts(case.search(), model, model.whole(choice), math.inf)
    assert add_period_cut(case.search(), model, model.whole(choice), math.inf)
    case.assert_valid(*model.rows)
    assert Benders(case.search()).subproblem.try_choice(np.arange(3), 5) == "cut off"
    monkeypatch.setattr("asco.exact.auto.benders.cuts.KINDS", ())
    benders = Benders(case.search())
    assert benders.subproblem.try_choice(np.arange(3), 5) == "no-good"
    case.assert_valid(*benders.model.rows)


def test_a_packing_cut_finds_a_slot_that_nothing_can_fill():
    jobs = (
        (1, 3, 0, 2, "a", "a"),
        (0, 8, 0, 2, "a", "a"),
        (0, 8, 0, 2, "a", "a"),
        (0, 8, 0, 2, "a", "a"),
    )
    case, model, choice = flows(*jobs, preemptive=False)
    assert add_packing_cut(case.search(), model, model.resources[0], choice)
    case.assert_valid(*model.rows)


def test_a_rounded_row_keeps_a_choice_that_fills_it_exactly():
    weights = np.array([333_333_333_333, 333_333_333_333, 333_333_333_334])
    row = rounded_row(np.arange(3), weights, 10**12)
    assert row.weight.sum() <= row.limit < row.weight.sum() + row.weight.min()


def test_an_overload_below_the_rounding_of_rows_is_still_found():
    site = asco.Site("a", 1, 1, 1, 1, 0, 0)
    jobs = [asco.Job(name, 0, 1, work, 0, "a") for name, work in (("x", 0.5), ("y", 0.5 + 1e-8))]
    result = asco.solve(asco.Instance([site], jobs))
    assert (result.status, result.admitted) == ("optimal", 1)


@pytest.mark.parametrize("deadline", [0.79999998, 0.79999999999])
def test_a_near_miss_ends_without_a_time_limit(deadline):
    sites = [asco.Site(name, 1, 1, 1, 1, 0, 0) for name in "ab"]
    jobs = [
        asco.Job("x", 0, deadline, 0.3, 0.125, "a", ("b",)),
        asco.Job("y", 0, deadline - 0.25, 0.25, 0.25, "a", ("b",)),
    ]
    result = asco.solve(asco.Instance(sites, jobs), time_limit=None)
    assert (result.status, result.admitted) == ("optimal", 1)


@pytest.mark.parametrize("preemptive", [True, False])
@pytest.mark.parametrize("threads", [1, 2])
def test_auto_agrees_with_the_milp_beyond_exhaustive_search(preemptive, threads, monkeypatch):
    monkeypatch.setattr("asco.exact.auto.benders.iteration.TIME", replace(TIME, slow_master=0))
    monkeypatch.setattr("asco.exact.auto.benders.iteration.BENDERS", replace(BENDERS, least_kept=0))
    for seed in seeds(2):
        instance = asco.generate(4, 26, 10 * seed + threads, horizon=14, network_price_factor=0.05)
        instance = replace(instance, preemptive=preemptive)
        ours, theirs = asco.solve(instance, threads=threads), asco.solve(instance, "milp")
        with noting(seed):
            assert (ours.status, ours.admitted) == (theirs.status, theirs.admitted)
            assert ours.cost == pytest.approx(theirs.cost)
