"""The editable schedule and the two ways in which it makes room."""

import random
from dataclasses import replace
from itertools import product

import pytest

import asco
from asco.core.option_building import build_options
from asco.core.overload import worst_overload
from asco.core.plan import cost_of, costs_in, to_schedule
from asco.heuristics.solution import NOT_ADMITTED, WorkingSolution
from asco.heuristics.tidying import tidied
from tests.claims.cases import every_rule
from tests.strategies import crowded_fleet, noting, seeds


def crowded(seed, preemptive, slot):
    instance = asco.generate(3, 40, seed, horizon=25, network_price_factor=0.05)
    instance = replace(instance, preemptive=preemptive, slot=slot)
    return instance, build_options(instance)


@pytest.mark.parametrize(("preemptive", "slot"), list(product([True, False], [1, None])))
def test_any_edits_keep_the_solution_valid_and_can_be_undone(preemptive, slot):
    for seed in seeds(3):
        (instance, table), draw = crowded(seed, preemptive, slot), random.Random(seed)
        solution, marks = WorkingSolution(table, seed), []
        for _ in range(120):
            marks.append((solution.mark(), solution.plan()))
            option = draw.randrange(len(table))
            if solution.option[table.job[option]] != NOT_ADMITTED:
                solution.remove(int(table.job[option]))
            elif not solution.insert(option, draw.choice([1, 2, 6])):
                assert solution.plan() == marks[-1][1]
        with noting(seed):
            assert solution.cost == pytest.approx(cost_of(table, solution.plan()))
            for mark, plan in marks[::-10]:
                solution.undo(mark)
                assert solution.plan() == plan
                for valid in (plan, tidied(table, plan)):
                    assert asco.verify(instance, to_schedule(instance, table, valid)) == []


@every_rule
def test_the_solution_knows_what_each_job_pays_under_a_series(preemptive, continuous):
    for seed in seeds(12):
        instance = crowded_fleet(seed, 14, preemptive=preemptive, slot=None if continuous else 1)
        solution, draw = (
            WorkingSolution(table := build_options(instance), seed),
            random.Random(seed),
        )
        states = []
        for _ in range(40):
            states.append((solution.mark(), solution.plan()))
            option = draw.randrange(len(table))
            if solution.option[job := int(table.job[option])] != NOT_ADMITTED:
                solution.remove(job)
            else:
                solution.insert(option, draw.choice([1, 6]))
        for mark, plan in states[::-7]:
            solution.undo(mark)
            with noting(seed):
                assert [solution.paid[job] for job in plan] == pytest.approx(costs_in(table, plan))
                assert solution.cost == pytest.approx(cost_of(table, plan), abs=1e-9)
                assert asco.verify(instance, to_schedule(instance, table, solution.plan())) == []


def test_other_jobs_shift_only_when_more_tries_are_given():
    jobs = [asco.Job("loose", 0, 4, 2, 0, "a"), asco.Job("tight", 2, 4, 2, 0, "a")]
    table = build_options(asco.Instance([asco.Site("a", 1, 1, 1, 1, 0, 0)], jobs, slot=1))
    solution = WorkingSolution(table)
    assert solution.insert(0)
    assert not solution.insert(1)
    assert solution.insert(1, tries=2)
    assert [run.compute for run in solution.plan().values()] == [[(0, 2)], [(2, 4)]]


def test_the_worst_overload_is_the_greatest_of_all_intervals():
    for seed in seeds(200):
        draw = random.Random(seed)
        windows = [sorted(draw.sample(range(14), 2)) for _ in range(5)]
        demands = sorted((r, d, draw.randint(1, d - r), job) for job, (r, d) in enumerate(windows))
        worst = max(
            sum(length for r, d, length, _ in demands if start <= r and d <= end) - (end - start)
            for start in range(14)
            for end in range(start, 14)
        )
        found = worst_overload(demands)
        assert (found.excess if found else 0) == worst


@pytest.mark.parametrize("preemptive", [True, False])
def test_a_job_that_lifts_a_crowd_still_gets_its_transfer(preemptive):
    sites = [asco.Site(name, 1, 1, 1, 1, 0, 0) for name in "ab"]
    jobs = [asco.Job(f"j{n}", 0, 1000, 1, 0, "b", ("b",)) for n in range(200)]
    jobs.append(asco.Job("big", 0, 1000, 10, 820, "a", ("b",)))
    result = asco.solve(asco.Instance(sites, jobs, 1, preemptive))
    assert (result.status, result.admitted) == ("optimal", 201)


def test_undoing_a_huge_cost_leaves_the_total_exact():
    jobs = [
        asco.Job(name, 0, 9, 1, 0, "a", energy_costs={"a": cost})
        for name, cost in (("x", 200), ("y", 1e18))
    ]
    solution = WorkingSolution(
        build_options(asco.Instance([asco.Site("a", 1, 1, 1, 1, 0, 0)], jobs, slot=1))
    )
    solution.insert(0)
    mark = solution.mark()
    solution.insert(1)
    solution.undo(mark)
    assert solution.cost == 200


def test_greedy_fills_a_long_queue_of_bursts():
    jobs = [asco.Job(f"j{n}", n // 4 * 20, n // 4 * 20 + 10, 3, 0, "a") for n in range(6000)]
    instance = asco.Instance([asco.Site("a", 1, 1, 1, 1, 0, 0)], jobs, slot=1)
    assert asco.solve(instance, "greedy", time_limit=None).admitted == 4500
