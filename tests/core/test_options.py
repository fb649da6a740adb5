"""The option table and its clock."""

import decimal
import random
from dataclasses import replace

import numpy as np
import pytest

import asco
from asco import InputError, Instance, Job, Site
from asco.core.clock import Clock
from asco.core.option_building import build_options
from tests import oracle
from tests.strategies import seeds, some_assignment, tiny_instance

SITES = [Site("a", 1, 5, 2, 6, 0, 1.5), Site("b", 4, 1, 9, -1, 0.5, 7)]


def at_home(*jobs, slot=None):
    """An instance of one site from (arrival, deadline, runtime) triples."""
    named = [Job(f"j{index}", *job, 0, "a") for index, job in enumerate(jobs)]
    return Instance(SITES[:1], named, slot)


def admitted(instance):
    return asco.solve(instance, "greedy").admitted


def test_times_and_costs_follow_the_formulas():
    table = build_options(Instance(SITES, [Job("j", 0.5, 12.5, 6, 2.5, "a")], slot=1))
    assert (table.clock.moment(table.release[0]), table.clock.moment(table.due[0])) == (1, 12)
    assert table.transfer.tolist() == [0, 3]
    assert table.compute.tolist() == [6, 2]
    assert table.cost.tolist() == [36, -6 + 2.5 * 2]


@pytest.mark.parametrize("continuous", [False, True])
def test_the_options_are_those_that_work_alone(continuous):
    for seed in seeds(30):
        instance = tiny_instance(seed, continuous=continuous)
        assignment = some_assignment(instance, seed) if seed % 3 == 0 else None
        table = build_options(instance, assignment)
        assert table.fixed_sites == (assignment is not None)
        for index, job in enumerate(instance.jobs):
            for place, site in enumerate(instance.sites):
                cost = oracle.least_cost_of(instance, [job.name], {job.name: site.name})
                row = table.find(index, place)
                if cost is None or (
                    assignment is not None and assignment.get(job.name) != site.name
                ):
                    assert row is None, seed
                else:
                    assert table.cost[row] == pytest.approx(cost), seed


def test_slots_forgive_float_noise_and_no_more():
    clock = Clock.slotted(0.1, 0)
    times = np.array([0, 0.3, 0.1 + 0.2, 0.7, 0.300001, 0.299999])
    assert clock.lengths(times).tolist() == [0, 3, 3, 7, 4, 3]
    assert clock.releases(times).tolist() == [0, 3, 3, 7, 4, 3]
    assert clock.dues(times).tolist() == [0, 3, 3, 7, 3, 2]
    assert clock.lengths(np.array([1e-15])).tolist() == [1]


@pytest.mark.parametrize("clock", [Clock.slotted(0.1, 1.7e9), Clock.finest(1.7e9, 1.7e9 + 9)])
def test_moments_are_exact_whatever_the_decimal_context(clock):
    with decimal.localcontext(prec=3):
        assert clock.moment(clock.nearest(1_700_000_001.3)) == 1_700_000_001.3


@pytest.mark.parametrize("parts", [3, 7, 10])
def test_continuous_time_keeps_an_exact_fit(parts):
    instance = at_home(*[(0, 1, 1)] * parts)
    fast = replace(instance, sites=[replace(SITES[0], capacity=parts)])
    slow = replace(instance, sites=[replace(SITES[0], capacity=parts - 1e-9)])
    assert (admitted(fast), admitted(slow)) == (parts, parts - 1)


@pytest.mark.parametrize("origin", [0, 1_700_000_000])
def test_a_deadline_computed_as_arrival_plus_runtime_fits(origin):
    draw = random.Random(0)
    runs = [(origin + 2 * index, draw.random()) for index in range(400)]
    assert admitted(at_home(*[(start, start + time, time) for start, time in runs])) == 400


@pytest.mark.parametrize("others", [[], [(1e9, 2e9, 1)]])
@pytest.mark.parametrize("runtime", [0.4, 1e-7])
def test_no_work_fits_an_empty_window(others, runtime):
    assert admitted(at_home((5, 5, runtime), (5, 5, 0), *others)) == 1 + len(others)


@pytest.mark.parametrize("slot", [1, None])
@pytest.mark.parametrize("never", [1e9, 999_999_999_999_999, 1e15, 1e30])
def test_a_deadline_that_means_never_costs_nothing(slot, never):
    instance = at_home((0, 2, 2), (0, 2, 1), (0, never, 3), slot=slot)
    table = build_options(instance)
    assert table.clock.moment(table.due.max()) < 1000
    assert admitted(instance) == 2


def test_a_slow_site_that_is_not_allowed_does_not_coarsen_the_clock():
    job = Job("j", 0, 1e30, 1, 0, "a", allowed_sites=("a",), runtimes={"b": 1e25})
    assert build_options(Instance(SITES, [job])).clock.tick < 1e-12


def test_times_beyond_the_clock_are_refused():
    with pytest.raises(InputError, match=r"job 'j0'.*one unit"):
        build_options(at_home((0, 0.004, 0.004), (0, 0.004, 0.004), (1.7e12, 1.8e12, 1)))
    with pytest.raises(InputError, match="coarser slot"):
        build_options(at_home((1.7e12, 1.8e12, 1), slot=1e-6))


@pytest.mark.parametrize("slot", [1, None])
@pytest.mark.parametrize("sites", [[], SITES])
def test_no_jobs(slot, sites):
    table = build_options(Instance(sites, [], slot))
    assert (len(table), table.job_count, len(table.placeable)) == (0, 0, 0)


@pytest.mark.parametrize(
    ("assignment", "message"), [({"j9": "a"}, "no job 'j9'"), ({"j0": "z"}, "no site 'z'")]
)
def test_an_assignment_names_known_things(assignment, message):
    with pytest.raises(InputError, match=message):
        build_options(at_home((0, 1, 1)), assignment)


def test_selecting_rows_keeps_job_numbers():
    table = build_options(at_home((0, 1, 1), (0, 1, 2), (0, 3, 2), slot=1))
    rest = table.select(table.job != 0)
    assert (table.placeable.tolist(), rest.placeable.tolist()) == ([0, 2], [2])
    assert rest.least_per_job(rest.cost).tolist() == [np.inf, np.inf, 12]
    with pytest.raises(KeyError):
        rest.rows_of([0], [0])
