from dataclasses import replace

import numpy as np

import asco
from asco import Instance, Job, Site
from asco.core.option_building import build_options
from asco.core.plan import to_schedule
from asco.core.search import Search, Settings
from asco.formulations.intervals import Intervals, fits
from asco.heuristics import greedy
from asco.solvers import cpsat

SITES = [Site(name, 1, 1, 1, 1, 0, 0) for name in "ab"]


def search_of(instance):
    return Search(instance, build_options(instance), None, Settings())


def test_a_plan_is_a_solution_and_reads_back():
    instance = asco.generate(3, 20, 1, horizon=25, network_price_factor=0.05)
    search = search_of(replace(instance, preemptive=False))
    greedy.run(search)
    formulation = Intervals(search.table)
    cpsat.hint(formulation.model, formulation.values(search.plan))
    outcome = cpsat.solve(search, formulation.model, fix_variables_to_their_hinted_value=True)
    read_back = to_schedule(instance, search.table, formulation.plan(outcome.values))
    assert read_back == to_schedule(instance, search.table, search.plan)


def test_required_jobs_that_do_not_fit_are_infeasible():
    search = search_of(Instance(SITES[:1], [Job(name, 0, 3, 2, 0, "a") for name in "xy"], 1))
    assert cpsat.solve(search, Intervals(search.table, all_required=True).model).infeasible
    outcome = cpsat.solve(search, Intervals(search.table.select([1]), all_required=True).model)
    assert outcome.finished
    assert np.array_equal(outcome.values[:1], [1])


def test_ticks_that_would_overflow_do_not_fit():
    table = build_options(asco.generate(10, 400))
    assert fits(table)
    assert not fits(replace(table, due=table.due + 10**15))
