"""What a user gets when time is short, or when a step of asco itself fails."""

import json

import pytest
from click.testing import CliRunner

import asco
from asco.cli.main import main
from asco.core.option_building import build_options
from asco.core.plan import Run
from asco.errors import FaultWarning
from tests.strategies import drawn, noting, seeds

INSTANCE = asco.generate(4, 26, 1, horizon=14, network_price_factor=0.05)


def broken(*_, **__):
    raise ZeroDivisionError("planted")


@pytest.mark.parametrize("method", ["auto", "greedy", "milp", "cpsat"])
def test_with_no_time_the_answer_is_at_least_the_simplest_schedule(method):
    for seed in seeds(20):
        instance = drawn(seed, continuous=None if method in ("auto", "greedy") else False).instance
        result, simplest = (asco.solve(instance, own, time_limit=0) for own in (method, "fcfs"))
        with noting(seed):
            assert result.admitted >= simplest.admitted
            assert bool(result.schedule) == bool(len(build_options(instance)))


@pytest.mark.parametrize(
    ("step", "status"),
    [
        ("asco.heuristics.greedy.first_solution", "optimal"),
        ("asco.solving.tidied", "optimal"),
        ("asco.exact.auto.benders.iteration.BendersIteration.relax", "feasible"),
    ],
)
def test_a_step_that_fails_costs_no_schedule(step, status, monkeypatch):
    instance, simplest = INSTANCE, asco.solve(INSTANCE, "fcfs")
    monkeypatch.setattr(step, broken)
    with pytest.warns(FaultWarning, match="ZeroDivisionError: planted"):
        result = asco.solve(instance, threads=1)
    assert asco.verify(instance, result) == []
    assert result.admitted > simplest.admitted
    assert (result.status, result.stop_reason == "fault") == (status, status == "feasible")


def test_the_other_steps_go_on_without_one_that_only_improves(monkeypatch):
    monkeypatch.setattr("asco.exact.auto.conditions.Conditions.local_search", lambda wants: True)
    monkeypatch.setattr("asco.solvers.compiled_code.is_loaded", lambda *_: True)
    monkeypatch.setattr("asco.exact.auto.local_search.LocalSearch.run", broken)
    with pytest.warns(FaultWarning, match="the step 'local search' failed") as warned:
        assert asco.solve(INSTANCE, threads=1).status == "optimal"
    assert len(warned) <= 2  # Once for each goal.


def test_an_invalid_improvement_gives_way_to_the_schedule_before_it(monkeypatch):
    def cheat(goal, *_):
        table, plan = goal.search.table, goal.search.plan
        costs.append(goal.search.cost)
        cheapest = {job: min(table.options_of(job), key=table.cost.item) for job in plan}
        goal.search.offer({job: Run(table.site.item(row), (), ()) for job, row in cheapest.items()})
        goal.search.deadline = 0

    costs = []
    monkeypatch.setattr("asco.exact.auto.take_turns", cheat)
    with pytest.warns(FaultWarning, match="invalid schedule"):
        result = asco.solve(INSTANCE)
    assert asco.verify(INSTANCE, result) == []
    assert (result.status, result.cost) == ("feasible", pytest.approx(costs[0]))


def test_the_command_gives_the_schedule_and_reports_the_fault(monkeypatch, tmp_path):
    asco.write(INSTANCE, path := tmp_path / "instance.json")
    monkeypatch.setattr("asco.exact.auto.take_turns", broken)
    done = CliRunner().invoke(main, ["solve", str(path), "--json"])
    assert done.exit_code == 0
    assert done.stderr.startswith("FAULT: auto failed")
    assert json.loads(done.stdout)["schedule"]


def test_an_error_of_the_users_own_callback_reaches_the_user():
    def watch(state):
        if state.admitted:
            broken()

    with pytest.raises(ZeroDivisionError):
        asco.solve(INSTANCE, progress=watch)
