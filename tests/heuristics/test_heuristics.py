"""What holds for every heuristic on every instance."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import asco
from asco.analysis.gap import HEURISTICS
from tests import oracle
from tests.strategies import instances, restated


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
