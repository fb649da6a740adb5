"""A starting schedule becomes a plan that is valid to the tick."""

from dataclasses import replace
from itertools import pairwise

import pytest

import asco
from asco import InputError, Instance, Job, Placement, Site
from asco.core.option_building import build_options
from asco.heuristics.start import starting_plan
from tests.strategies import restated, seeds, tiny_instance

SITES = [Site("a", 1, 1, 1, 1, 0, 0), Site("b", 1, 1, 1, 2, 0, 0)]


def exact_plan(instance, start):
    table = build_options(instance)
    plan, held = starting_plan(instance, table, start), {}
    for job, run in plan.items():
        row = table.find(job, run.site)
        edges = [edge for piece in (*run.transfer, *run.compute) for edge in piece]
        assert sorted(moments := [table.release[job], *edges, table.due[job]]) == moments
        for pieces, length, needs in (
            (run.transfer, table.transfer[row], [("up", table.home[job]), ("down", run.site)]),
            (run.compute, table.compute[row], [("processor", run.site)]),
        ):
            assert sum(end - start for start, end in pieces) == length
            assert instance.preemptive or len(pieces) <= 1
            for need in needs:
                held.setdefault(need, []).extend(pieces)
    assert all(a[1] <= b[0] for pieces in held.values() for a, b in pairwise(sorted(pieces)))
    return plan


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("shift", [0, 1_700_000_040])
def test_a_result_comes_back_whole(continuous, shift):
    for seed in seeds(30):
        instance = restated(tiny_instance(seed, continuous=continuous), shift=shift)
        result = asco.solve(instance, "greedy")
        assert len(exact_plan(instance, result)) == result.admitted, seed


def test_a_slotted_result_starts_a_continuous_search():
    for seed in seeds(30):
        instance = tiny_instance(seed)
        result, continuous = asco.solve(instance, "greedy"), replace(instance, slot=None)
        assert len(exact_plan(continuous, result)) == result.admitted, seed
        assert asco.solve(continuous, "greedy", start=result).admitted >= result.admitted


@pytest.mark.parametrize("preemptive", [True, False])
def test_noise_that_the_verifier_forgives_is_removed(preemptive):
    instance = Instance(SITES, [Job(name, 0, 2, 1, 0, "a") for name in "xy"], None, preemptive)
    start = [
        Placement("x", "a", compute=((1e-10, 0.5), (0.5 + 1e-10, 1 + 2e-10))),
        Placement("y", "a", compute=((1, 2 + 1e-10),)),
    ]
    assert len(exact_plan(instance, start)) == 2


def test_a_start_long_before_a_deadline_that_means_never():
    instance = Instance(SITES, [Job(name, 0, 1e20, 1, 0, "a") for name in "xy"])
    start = [Placement(n, "a", compute=((t, t + 1),)) for n, t in (("x", 1e6), ("y", 2e6))]
    assert len(exact_plan(instance, start)) == 2


def test_times_are_kept_and_old_prices_do_not_matter():
    instance = Instance(SITES[:1], [Job("x", 0, 9, 2, 0, "a")], slot=1)
    schedule = (Placement("x", "a", compute=((3, 4), (6, 7))),)
    old = asco.Result(method="mine", status="feasible", cost=99, schedule=schedule)
    assert exact_plan(instance, old)[0].compute == [(3, 4), (6, 7)]
    result = asco.solve(instance, "greedy", start=old, time_limit=0)
    assert (result.admitted, result.cost) == (1, 2)


def test_a_job_at_another_site_than_the_given_one_is_left_out():
    instance = Instance(SITES, [Job("x", 0, 9, 2, 0, "a")], slot=1)
    table = build_options(instance, {"x": "b"})
    assert starting_plan(instance, table, [Placement("x", "a", compute=((0, 2),))]) == {}


def test_an_invalid_start_is_refused():
    instance = Instance(SITES, [Job("x", 0, 9, 2, 0, "a")], slot=1)
    with pytest.raises(InputError, match=r"start: .*takes 2"):
        asco.solve(instance, "greedy", start=[Placement("x", "a", compute=((0, 1),))])
