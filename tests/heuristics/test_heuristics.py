"""What holds for every heuristic on every instance."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import asco
from asco.analysis.gap import HEURISTICS
from tests import oracle
from tests.strategies import instances, noting, restated, seeds, tiny_fleet


@given(instances() | instances(continuous=True, most_jobs=5), st.integers(0, 9))
def test_schedules_verify_and_never_beat_the_optimum(instance, seed):
    least = oracle.least_costs(instance)
    for method in HEURISTICS:
        result = asco.solve(instance, method, seed=seed)
        assert asco.verify(instance, result) == []
        assert result.admitted <= max(least)
        assert result.cost >= least[result.admitted] - 1e-9
        assert (result.status, result.admitted_bound, result.cost_bound) == ("feasible", None, None)
        assert result.admitted + len(result.rejected) == len(instance.jobs)


@pytest.mark.parametrize("continuous", [False, True])
def test_on_fleets_too(continuous):
    for seed in seeds(16):
        instance = tiny_fleet(seed, continuous=continuous, most_jobs=4)
        most = oracle.best(instance).admitted
        for method in HEURISTICS:
            result = asco.solve(instance, method, seed=seed)
            with noting(seed, method):
                assert asco.verify(instance, result) == []
                assert result.admitted <= most
                names = list(result.assignment)
                assert result.cost >= oracle.least_cost_of(instance, names) - 1e-9


def test_fcfs_starts_a_job_once_its_cores_are_free_and_lets_none_overtake():
    site = asco.Site("a", 4, 1, 1, 1, 0, 0, cores=4)
    shapes = {"first": (0, 3), "beside": (0, 1), "wide": (1, 3), "narrow": (1, 1), "late": (2, 4)}
    jobs = [
        asco.Job(name, arrival, 5 + (name == "narrow"), 2 * cores, 0, "a", cores=cores)
        for name, (arrival, cores) in shapes.items()
    ]
    result = asco.solve(asco.Instance([site], jobs), "fcfs")
    starts = {entry.job: entry.compute[0][0] for entry in result.schedule}
    assert starts == {"first": 0, "beside": 0, "wide": 2, "narrow": 2}


def test_the_paper_goes_by_the_mean_price_of_each_window():
    swinging = asco.Series([0, 2, 4, 8], [1, 9, 1])
    sites = [asco.Site("home", 1, 9, 9, 4, 0, 0), asco.Site("away", 1, 9, 9, swinging, 0, 0)]
    jobs = [asco.Job("early", 0, 4, 1, 0, "home"), asco.Job("long", 0, 8, 1, 0, "home")]
    result = asco.solve(asco.Instance(sites, jobs), "paper")
    assert result.assignment == {"early": "home", "long": "away"}


def test_greedy_gives_up_two_trivial_jobs_for_an_urgent_one():
    jobs = [asco.Job(name, 0, 2, 1, 0, "a") for name in "xy"]
    jobs.append(asco.Job("urgent", 0, 2, 2, 0, "a", weight=3))
    result = asco.solve(asco.Instance([asco.Site("a", 1, 1, 1, 1, 0, 0)], jobs), "greedy")
    assert (result.admitted, list(result.assignment)) == (3, ["urgent"])


@given(instances())
def test_the_paper_keeps_to_its_assignment_and_never_beats_fss_cr_on_it(instance):
    exact = asco.solve(instance, assignment="paper", threads=1)
    result = asco.solve(instance, "paper")
    sites = asco.solving.given_sites(instance, "paper")
    assert result.assignment.items() <= sites.items()
    assert result.admitted <= exact.admitted == oracle.best(instance, assignment=sites).admitted


@pytest.mark.parametrize("method", ["paper", "paper-random", "fcfs"])
@pytest.mark.parametrize("slot", [1, None])
@pytest.mark.parametrize("preemptive", [True, False])
def test_crowded_ports_verify_in_any_unit_of_time(method, slot, preemptive):
    instance = asco.generate(6, 120, 3, horizon=40, network_price_factor=0.02)
    instance = replace(instance, slot=slot, preemptive=preemptive)
    result = asco.solve(instance, method)
    assert asco.verify(instance, result) == []
    assert not any(rejection.reason.startswith("no room") for rejection in result.rejected)
    in_epoch_time = restated(instance, time=1000, shift=1_700_000_000_000)
    assert asco.solve(in_epoch_time, method).assignment == result.assignment
