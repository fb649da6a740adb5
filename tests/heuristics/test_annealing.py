"""Compiled code checks no index, so its schedules are put to the verifier in every setting."""

import math
import time
from dataclasses import replace

import numpy as np
import pytest

import asco
from asco.core.option_building import build_options
from asco.core.plan import cost_of, to_schedule
from asco.core.search import Search, Settings
from asco.exact.auto.local_search import LocalSearch
from asco.exact.goals import LeastCost, MostJobs
from asco.heuristics.annealing import ANNEALING_CODE
from asco.heuristics.annealing.moves import anneal
from asco.heuristics.annealing.objective import GuidedObjective
from asco.heuristics.annealing.state import plan_of, state_of
from asco.heuristics.greedy.constructions import smallest_first
from tests import oracle, planted
from tests.claims.cases import every_rule
from tests.strategies import heavy_tailed, noting, seeds, tiny_fleet, tiny_instance


def annealed(instance, moves, *, from_nothing=False):
    """The plans before and after, and the state."""
    table = build_options(instance)
    search = Search(instance, table, None, Settings())
    plan = {} if from_nothing else smallest_first(search, {}).plan()
    jobs, scale = table.placeable, table.least_per_job(np.abs(table.cost))
    state = state_of(
        table, jobs, plan, GuidedObjective(table.cost, table.cost, scale, (0, 0), 0, 1.0)
    )
    anneal(state, jobs[:0], 0.0, 0)
    for temperature in (0.3, 0.0):
        anneal(state, np.random.default_rng(0).integers(len(jobs), size=moves), temperature, 0)
    after = plan_of(state)
    assert asco.verify(instance, to_schedule(instance, table, after)) == []
    return table, plan, after, state


@every_rule
def test_annealing_mostly_finds_the_optimum_of_a_tiny_instance(preemptive, continuous):
    hits = []
    for seed in seeds(14):
        instance = tiny_instance(3 * 10**6 + seed, preemptive=preemptive, continuous=continuous)
        if len(build_options(instance)):
            table, _, plan, _ = annealed(instance, 500, from_nothing=True)
            hits.append((len(plan), cost_of(table, plan)) == pytest.approx(oracle.best(instance)))
    assert sum(hits) > 0.8 * len(hits)


@every_rule
def test_annealing_mostly_finds_the_optimum_of_a_tiny_fleet(preemptive, continuous):
    hits = []
    for seed in seeds(12):
        instance = tiny_fleet(seed, preemptive=preemptive, continuous=continuous, most_jobs=4)
        if len(build_options(instance)):
            table, _, plan, state = annealed(instance, 500, from_nothing=True)
            found = table.weight_of(plan), cost_of(table, plan)
            hits.append(found == pytest.approx(oracle.best(instance)))
            is_admitted = state.jobs["option"] >= 0
            assert state.jobs["value"][is_admitted].sum() == pytest.approx(found[1], abs=1e-9)
    assert sum(hits) > 0.7 * len(hits)


@pytest.mark.parametrize("fleet", [False, True])
def test_tight_windows_and_vast_ticks_stay_valid(fleet):
    for seed in seeds(60):
        with noting(seed):
            table, before, after, _ = annealed(planted.planted(seed, fleet=fleet).instance, 100)
            assert table.weight_of(after) >= table.weight_of(before)


@pytest.mark.parametrize("rules", [{}, {"slot": 0.01}, {"preemptive": False}])
def test_a_trace_gains_jobs_and_loses_no_record(rules):
    instance = replace(heavy_tailed(1, 600), **rules)
    _, before, after, state = annealed(instance, 3000)
    assert len(after) > len(before)
    used = sum(len(run.transfer) + len(run.compute) for run in plan_of(state).values())
    assert state.pieces["start"][-1] == len(state.pieces) - 1 - used


def test_for_a_given_count_it_swaps_jobs_and_adds_none():
    instance = heavy_tailed(1, 100)
    search = Search(instance, build_options(instance), 60, Settings())
    search.offer(smallest_first(search, {}).plan())
    before = search.cost
    LocalSearch(LeastCost(search), math.inf).run()
    assert len(search.plan) == 60
    assert search.cost < before


def test_one_cycle_admits_more_of_a_large_overloaded_instance():
    instance = asco.generate(20, 1200, 1)
    search = Search(instance, build_options(instance), None, Settings(threads=1))
    search.offer(first := smallest_first(search, {}).plan())
    local_search = LocalSearch(MostJobs(search), math.inf)
    local_search.run()
    assert local_search.code.module == ANNEALING_CODE
    assert len(search.plan) > len(first)


def test_running_out_of_pieces_refuses_jobs_and_harms_nothing(monkeypatch):
    monkeypatch.setattr("asco.heuristics.annealing.state._SPARE_PIECES_PER_JOB", 1)
    _, _, after, state = annealed(heavy_tailed(1, 300), 2000, from_nothing=True)
    assert state.pieces["start"][-1] < 20 < len(after)


@pytest.mark.parametrize("threads", [1, 2])
def test_what_annealing_finds_reaches_the_search(threads):
    instance = heavy_tailed(1, 300)
    search = Search(instance, build_options(instance), None, Settings(threads=threads))
    search.offer(first := smallest_first(search, {}).plan())
    with LocalSearch(MostJobs(search), math.inf) as local_search:
        while len(search.plan) == len(first):
            local_search.run()
            time.sleep(0.05)
    assert asco.verify(instance, to_schedule(instance, search.table, search.plan)) == []
    assert len(search.plan) > len(first)
