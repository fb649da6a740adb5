"""The search state alone decides the status, so it must never claim more than it was given."""

import math
import time

import pytest

from asco import Instance, Job, Site
from asco.core.option_building import build_options
from asco.core.plan import Run
from asco.core.search import Search, Settings
from asco.errors import BoundWarning
from tests import oracle
from tests.strategies import seeds, tiny_instance

SITES = [Site("cheap", 1, 1, 1, 1, 0, 0), Site("dear", 1, 1, 1, 10, 0, 0)]
INSTANCE = Instance(SITES, [Job(name, 0, 1, 1, 0, "cheap") for name in "xyz"], slot=1)
CHEAP, DEAR = Run(0, [], [(0, 1)]), Run(1, [], [(0, 1)])
BOTH = {0: CHEAP, 1: DEAR}


def searching(at_least=None, *, instance=INSTANCE, proves=True, **settings):
    search = Search(instance, build_options(instance), at_least, Settings(**settings))
    search.proves = proves
    return search


def test_more_jobs_come_before_less_cost():
    search = searching()
    offers = [search.offer(plan) for plan in ({0: DEAR}, {0: CHEAP}, {1: DEAR}, BOTH, {0: CHEAP})]
    assert offers == [True, True, False, True, False]
    assert (search.plan, search.cost) == (BOTH, 11)


def test_optimal_needs_both_proofs():
    for first, second in (("admitted", "cost"), ("cost", "admitted")):
        search = searching()
        search.offer(BOTH)
        for proof, status in ((first, "feasible"), (second, "optimal")):
            search.prove_admitted(2) if proof == "admitted" else search.prove_cost(2, 11)
            assert (search.status, search.done) == (status, status == "optimal")


@pytest.mark.parametrize(("shortfall", "status"), [(0.9e-6, "optimal"), (1.1e-6, "feasible")])
def test_the_tolerance_is_relative(shortfall, status):
    search = searching(2)
    search.offer(BOTH)
    search.prove_cost(2, 11 * (1 - shortfall))
    assert search.status == status


def test_a_cost_bound_holds_for_more_jobs_but_not_for_fewer():
    search = searching()
    search.prove_cost(2, 11)
    assert [search.proofs.cost_bound(count) for count in range(5)] == [0, 1, 11, 11, math.inf]
    search.prove_cost_line(-9, 10)
    assert [search.proofs.cost_bound(count) for count in range(4)] == [0, 1, 11, 21]


def test_the_bounds_that_need_no_solver_are_true():
    for seed in seeds(30):
        instance = tiny_instance(seed)
        search = searching(instance=instance)
        for count, cost in oracle.least_costs(instance).items():
            assert count <= search.admitted_bound
            assert all(search.proofs.cost_bound(k) <= cost + 1e-9 for k in range(count + 1)), seed


def test_running_out_of_time_proves_nothing():
    search = searching(3, deadline=time.monotonic())
    search.offer(BOTH)
    assert (search.status, search.done, search.plan, search.fullest) == (
        "unknown",
        True,
        None,
        BOTH,
    )
    search.prove_admitted(2)
    assert (search.status, search.snapshot().cost_bound) == ("infeasible", None)


def test_a_heuristic_claims_nothing():
    search = searching(1, proves=False)
    search.offer({0: CHEAP})
    state = search.snapshot()
    assert (search.status, state.admitted_bound, state.cost_bound) == ("feasible", None, None)
    assert searching(4, proves=False).status == "unknown"


def test_jobs_beyond_those_required_stay_only_if_they_pay():
    search = searching(1)
    search.offer(BOTH)
    assert search.plan == {0: CHEAP}
    jobs = [Job("x", 0, 1, 1, 0, "cheap", energy_costs={"cheap": -2}), *INSTANCE.jobs[1:]]
    search = searching(0, instance=Instance(SITES, jobs, slot=1))
    search.offer(BOTH)
    assert (search.plan, search.status) == ({0: CHEAP}, "optimal")


@pytest.mark.parametrize("lie", [lambda s: s.prove_admitted(1), lambda s: s.prove_cost(2, 12)])
def test_a_bound_that_a_schedule_contradicts_is_withdrawn(lie):
    search = searching()
    lie(search)
    with pytest.warns(BoundWarning):
        search.offer(BOTH)
    assert (search.status, search.admitted_bound, search.cost_bound) == ("feasible", 3, 2)


def test_the_gap_limit_stops_without_claiming_optimal():
    search = searching(2, gap_limit=0.2)
    search.offer(BOTH)
    assert not search.done
    search.prove_cost(2, 10)
    assert (search.done, search.status) == (True, "feasible")


def test_progress_follows_each_improvement():
    states = []
    search = searching(progress=states.append)
    search.offer(BOTH)
    search.offer({0: DEAR})
    search.prove_admitted(2)
    assert [(s.admitted, s.admitted_bound) for s in states[-2:]] == [(2, 3), (2, 2)]
