import re
from dataclasses import replace

import numpy as np
import pytest

import asco
from asco import InputError, Instance, Job, Site
from asco.core.option_building import build_options
from asco.core.plan import Run, to_schedule
from asco.core.search import Search, Settings
from asco.formulations.model_size import checked_time_indexed
from asco.formulations.time_indexed import TimeIndexed
from asco.heuristics import greedy

both_rules = pytest.mark.parametrize("preemptive", [True, False])


def busy_instance(preemptive, seed=1):
    """Many jobs move, and some have a phase of length 0."""
    instance = asco.generate(3, 20, seed, horizon=25, network_price_factor=0.05)
    jobs = list(instance.jobs)
    jobs[:3] = replace(jobs[0], data=0), replace(jobs[1], workload=0), replace(jobs[2], data=0)
    jobs[3] = replace(jobs[3], data=0, workload=0)
    return replace(instance, jobs=jobs, preemptive=preemptive)


def greedy_plan(instance):
    search = Search(instance, build_options(instance), None, Settings())
    greedy.run(search)
    return search.plan


def satisfies(model, values):
    activity = np.add.reduceat(model.value * values[model.column], model.row_start[:-1])
    return bool(((model.row_lower <= activity) & (activity <= model.row_upper)).all())


def two_sites(*jobs, preemptive=True):
    return Instance([Site(name, 1, 1, 1, 1, 0, 0) for name in "ab"], jobs, 1, preemptive)


@both_rules
@pytest.mark.parametrize("seed", range(3))
def test_a_plan_is_a_solution_and_reads_back(preemptive, seed):
    instance = busy_instance(preemptive, seed)
    table, plan = build_options(instance), greedy_plan(instance)
    formulation = TimeIndexed(table)
    values = formulation.values(plan)
    assert satisfies(formulation.model, values)
    read_back = formulation.plan(values)
    assert to_schedule(instance, table, read_back) == to_schedule(instance, table, plan)


@both_rules
def test_size_is_known_before_building(preemptive):
    formulation = TimeIndexed(build_options(busy_instance(preemptive)))
    assert 0.98 * formulation.size <= len(formulation.model.value) <= formulation.size
    assert np.diff(formulation.model.row_start).min() > 0


@both_rules
def test_compute_before_the_data_arrives_is_no_solution(preemptive):
    jobs = Job("j", 0, 8, 2, 2, "a"), Job("late", 8, 9, 1, 0, "a")
    formulation = TimeIndexed(build_options(two_sites(*jobs, preemptive=preemptive)))
    for start, is_valid in ((4, False), (5, True)):
        values = formulation.values({0: Run(1, [(3, 5)], [(start, start + 2)])})
        assert satisfies(formulation.model, values) == is_valid


@both_rules
def test_a_sub_table_keeps_the_part_of_a_plan_that_it_can_express(preemptive):
    instance = busy_instance(preemptive)
    table, plan = build_options(instance), greedy_plan(instance)
    formulation = TimeIndexed(table.select(table.site != 0))
    values = formulation.values(plan)
    assert satisfies(formulation.model, values)
    assert set(formulation.plan(values)) == {job for job, run in plan.items() if run.site != 0}


def test_idle_time_and_far_deadlines_take_no_room():
    instance = two_sites(Job("early", 0, 5, 2, 1, "a"), Job("open", 10**9, 10**12, 2, 1, "a"))
    assert len(TimeIndexed(build_options(instance)).model.row_upper) < 100


def test_no_jobs_give_an_empty_model():
    formulation = TimeIndexed(build_options(two_sites()))
    assert formulation.size == len(formulation.model.upper) == 0
    assert formulation.plan(formulation.values({})) == {}


@both_rules
@pytest.mark.parametrize("slot", [None, 0.01])
def test_the_suggested_slot_fits_the_limit(preemptive, slot):
    instance = replace(busy_instance(preemptive), slot=slot)
    with pytest.raises(InputError, match="--method auto") as refusal:
        checked_time_indexed(build_options(instance), 20_000)
    suggested = float(re.search(r"--slot ([\d.]+)", str(refusal.value))[1])
    coarser = build_options(replace(instance, slot=suggested))
    assert 0 < checked_time_indexed(coarser, 20_000).size <= 20_000


def test_an_astronomic_model_is_refused_without_being_built():
    instance = replace(busy_instance(preemptive=False), slot=1e-12)
    with pytest.raises(InputError, match="--max-model-size"):
        checked_time_indexed(build_options(instance))
