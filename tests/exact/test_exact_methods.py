"""Every exact method against exhaustive search, and under changes of unit."""

import random
from dataclasses import replace

import pytest
from hypothesis import given

import asco
from tests import oracle
from tests.strategies import (
    FEATURES,
    instances,
    noting,
    questions,
    restated,
    seeds,
    tiny_fleet,
    tiny_instance,
)

METHODS = [("auto", False), ("auto", True), ("milp", False), ("cpsat", False)]
every_method = pytest.mark.parametrize(
    ("method", "continuous"), METHODS, ids=["auto", "auto-continuous", "milp", "cpsat"]
)


def assert_optimal(instance, method, question, *, stated_as=None, money=1):
    """Solve the instance, or `stated_as` in its place, and compare with the oracle."""
    stated = stated_as or instance
    result = asco.solve(stated, method, threads=1, **question)
    best = oracle.best(instance, **question)
    assert result.admitted_bound >= max(oracle.least_costs(instance, question.get("assignment")))
    if best is None:
        assert (result.status, result.schedule) == ("infeasible", ())
        return
    assert result.status == "optimal"
    assert asco.verify(stated, result) == []
    assert result.cost / money == pytest.approx(best.cost, rel=1e-6, abs=1e-9)
    assert result.cost_bound / money <= best.cost + 1e-9 * max(1, abs(best.cost))
    if "admit_at_least" not in question:
        assert result.admitted == best.admitted
    assert result.assignment.items() <= question.get("assignment", result.assignment).items()
    assert len(result.schedule) + len(result.rejected) == len(instance.jobs)


@every_method
@pytest.mark.parametrize("preemptive", [True, False], ids=["preemptive", "one-piece"])
def test_every_question_agrees_with_the_oracle(method, continuous, preemptive):
    for seed in seeds(10):
        instance = tiny_instance(seed, preemptive=preemptive, continuous=continuous)
        for question in questions(instance, seed):
            with noting(seed, question):
                assert_optimal(instance, method, question)


@every_method
@pytest.mark.parametrize("preemptive", [True, False], ids=["preemptive", "one-piece"])
@pytest.mark.parametrize("has_heuristic", [True, False], ids=["started", "from-nothing"])
def test_fleets_agree_with_the_oracle(method, continuous, preemptive, has_heuristic, monkeypatch):
    if not has_heuristic:
        monkeypatch.setattr("asco.heuristics.greedy.run", lambda search, **_: None)
    features = ("cores", "weights", "carbon") if continuous else None
    for seed in seeds(8):
        seed += 100 * has_heuristic
        instance = tiny_fleet(seed, preemptive=preemptive, continuous=continuous, features=features)
        for question in questions(instance, seed)[:: 2 - has_heuristic]:
            with noting(seed, question):
                assert_optimal(instance, method, question)


@every_method
def test_a_constant_series_is_its_number(method, continuous):
    for seed in seeds(4):
        instance = tiny_instance(seed, continuous=continuous)
        sites = [
            replace(site, energy_price=asco.Series([0, 0.7, 2], [site.energy_price] * 2, True))
            for site in instance.sites
        ]
        with noting(seed):
            assert_optimal(instance, method, {}, stated_as=replace(instance, sites=sites))


@pytest.mark.parametrize("method", ["auto", "cpsat"])
def test_one_more_unit_of_a_vast_weight_is_proved(method):
    for seed in seeds(6):
        instance, draw = tiny_fleet(seed, features=["cores"]), random.Random(seed)
        jobs = [replace(job, weight=draw.randint(10**6, 10**8)) for job in instance.jobs]
        instance = replace(instance, jobs=jobs)
        for weight in sorted(oracle.least_costs(instance))[-3:]:
            with noting(seed, weight):
                assert_optimal(instance, method, {"admit_at_least": weight + 1})


@pytest.mark.parametrize("method", ["auto", "milp", "cpsat"])
@pytest.mark.parametrize("units", [{"time": 1000, "shift": 1_700_000_040_000}, {"money": 1e-9}])
def test_units_change_no_answer_of_a_fleet(method, units):
    for seed in seeds(4):
        instance = tiny_fleet(seed, features=FEATURES)
        stated = restated(instance, **units)
        with noting(seed):
            assert_optimal(instance, method, {}, stated_as=stated, money=units.get("money", 1))


@every_method
def test_no_jobs(method, continuous):
    instance = replace(tiny_instance(0, continuous=continuous), jobs=[])
    for question in [*questions(instance, 0), {"admit_at_least": 1}]:
        assert_optimal(instance, method, question)


@every_method
def test_without_the_heuristic(method, continuous, monkeypatch):
    """On instances this small the heuristic is mostly optimal, which would hide a false bound."""
    monkeypatch.setattr("asco.heuristics.greedy.run", lambda search, **_: None)
    for seed in seeds(12):
        instance = tiny_instance(10**6 + seed, continuous=continuous)
        for question in questions(instance, seed)[::2]:
            with noting(seed, question):
                assert_optimal(instance, method, question)


@every_method
@pytest.mark.parametrize(
    "units",
    [
        {"time": 1000},
        {"shift": 1_700_000_040},
        {"time": 1000, "shift": 1_700_000_040_000},
        {"money": 100},
        {"money": 1e-9},
    ],
    ids=["milliseconds", "epoch", "epoch-milliseconds", "cents", "billions"],
)
def test_units_change_no_answer(method, continuous, units):
    for seed in seeds(4):
        instance = tiny_instance(2 * 10**6 + seed, continuous=continuous)
        stated = restated(instance, **units)
        with noting(seed):
            assert_optimal(instance, method, {}, stated_as=stated, money=units.get("money", 1))


@every_method
def test_costs_over_many_orders_of_magnitude(method, continuous):
    for seed in seeds(6):
        instance, draw = tiny_instance(seed, continuous=continuous), random.Random(seed)
        jobs = [
            replace(job, energy_costs={s.name: 10 ** draw.uniform(-6, 6) for s in instance.sites})
            for job in instance.jobs
        ]
        instance = replace(instance, jobs=jobs)
        for question in questions(instance, seed)[::2]:
            with noting(seed, question):
                assert_optimal(instance, method, question)


@every_method
def test_with_no_time_the_bounds_are_still_true(method, continuous):
    for seed in seeds(6):
        instance = tiny_instance(seed, continuous=continuous)
        result, costs = asco.solve(instance, method, time_limit=0), oracle.least_costs(instance)
        assert result.admitted_bound >= max(costs)
        assert result.cost_bound <= min(c for k, c in costs.items() if k >= result.admitted) + 1e-9
        assert result.status == "feasible" or result.admitted == max(costs)


@given(instances(preemptive=False, most_jobs=4))
def test_the_oracle_never_loses_by_freer_rules(instance):
    """A check of the oracle itself: its three searches must be ordered as their rules are."""

    def value(**rules):
        best = oracle.best(replace(instance, **rules))
        return best.admitted, -best.cost

    freest = value(preemptive=True, slot=None)
    assert value() <= value(preemptive=True) <= freest
    assert value() <= value(slot=None) <= freest


def test_the_oracle_cuts_a_phase_around_another():
    site = asco.Site("a", 1, 1, 1, 1, 0, 0)
    jobs = [asco.Job("long", 0, 2, 1, 0, "a"), asco.Job("fixed", 0.5, 1.5, 1, 0, "a")]
    instance = asco.Instance([site], jobs)
    assert oracle.fits(instance)
    assert oracle.fits(replace(instance, slot=0.5))
    assert not oracle.fits(replace(instance, preemptive=False))
