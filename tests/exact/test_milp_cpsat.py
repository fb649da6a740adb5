"""Limits, interrupts, starts and refusals of the methods `milp` and `cpsat`."""

import os
import signal
import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest

import asco
from asco import InputError
from asco.core.option_building import build_options
from asco.core.search import Search, Settings
from asco.formulations.time_indexed import TimeIndexed
from asco.heuristics import greedy
from asco.solvers import cpsat
from asco.solvers.pulp.attempt import Attempt, find_solver
from asco.solvers.pulp.task import Task
from tests import oracle
from tests.methods import CBC, CPSAT, GLPK, HIGHS, needs_cbc
from tests.strategies import questions, seeds, tiny_instance

CROWDED = asco.generate(4, 20, 1, horizon=20, network_price_factor=0.05)

every_solver = pytest.mark.parametrize("method", [HIGHS, CBC, CPSAT])
needs_shell = pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")


@pytest.fixture(scope="module")
def optimum():
    return asco.solve(CROWDED, "cpsat", time_limit=None)


@pytest.fixture
def no_greedy(monkeypatch):
    monkeypatch.setattr(greedy, "run", lambda search, **_: None)


@pytest.fixture
def fake_cbc(monkeypatch, tmp_path):
    """Installs a shell script as CBC. In it, `$solution` is the file to write."""

    def install(script):
        path = tmp_path / "cbc"
        path.write_text(f"#!/bin/sh\nfor solution; do :; done\n{script}\n")
        path.chmod(0o755)
        monkeypatch.setattr("asco.solvers.pulp.attempt._cbc_path", lambda: str(path))

    return install


def assert_true_bounds(state, optimum):
    assert state.admitted_bound >= optimum.admitted
    assert state.cost_bound <= optimum.cost * (1 + 1e-12)


@pytest.mark.usefixtures("no_greedy")
@pytest.mark.parametrize("method", [CBC, GLPK])
def test_other_solvers_agree_with_the_oracle(method):
    for seed in seeds(8):
        instance = tiny_instance(seed)
        for question in questions(instance, seed):
            result = asco.solve(instance, time_limit=None, **method, **question)
            best = oracle.best(instance, **question)
            assert result.status == ("infeasible" if best is None else "optimal")
            assert best is None or result.cost == pytest.approx(best.cost, rel=1e-6)


@pytest.mark.usefixtures("no_greedy")
@pytest.mark.parametrize("method", [HIGHS, CBC, GLPK, CPSAT])
def test_a_small_gain_beside_a_huge_one_is_not_overlooked(method):
    sites = [asco.Site(name, 1, 1, 1, 0, 0, 0) for name in "ab"]
    jobs = [
        asco.Job("huge", 0, 1, 1, 0, "a", energy_costs={"a": -1e7, "b": 0}),
        asco.Job("fixed", 0, 1, 1, 0, "a", allowed_sites=("a",)),
        asco.Job("small", 1, 2, 1, 0, "a", energy_costs={"a": -1e-3 / 3, "b": -1e-3 / 7}),
    ]
    result = asco.solve(asco.Instance(sites, jobs, 1), time_limit=None, **method)
    assert result.cost_bound <= -1e-3 / 3
    assert result.status == "feasible" or result.cost == -1e-3 / 3


@every_solver
def test_progress_only_improves_and_its_bounds_are_true(method, optimum):
    seen = []
    result = asco.solve(CROWDED, time_limit=None, progress=seen.append, **method)
    assert (result.status, result.admitted) == ("optimal", optimum.admitted)
    assert result.cost == pytest.approx(optimum.cost, rel=1e-6)
    ranks = [(state.admitted, -state.cost) for state in seen]
    assert ranks == sorted(ranks)
    for state in seen:
        if state.admitted_bound is not None:
            assert_true_bounds(state, optimum)


@every_solver
@pytest.mark.parametrize("seconds", [0, 0.03])
def test_running_out_of_time_proves_nothing(method, seconds, optimum):
    result = asco.solve(CROWDED, admit_at_least=optimum.admitted, time_limit=seconds, **method)
    assert result.status != "infeasible"
    assert result.status != "optimal" or result.cost == pytest.approx(optimum.cost, rel=1e-6)
    assert_true_bounds(result, optimum)


@pytest.mark.usefixtures("no_greedy")
@every_solver
def test_ctrl_c_keeps_the_solvers_schedule(method, optimum):
    pressed = []

    def press_once(state):
        if state.admitted and not pressed:
            pressed.append(state)
            signal.raise_signal(signal.SIGINT)

    result = asco.solve(CROWDED, time_limit=None, progress=press_once, **method)
    assert result.stop_reason == "interrupted"
    assert result.admitted >= pressed[0].admitted
    assert_true_bounds(result, optimum)


@every_solver
def test_a_wide_gap_limit_ends_the_search_early(method):
    result = asco.solve(CROWDED, gap_limit=0.9, time_limit=None, **method)
    assert (result.status, result.stop_reason) == ("feasible", "gap limit")
    assert max(result.admission_gap, result.cost_gap) <= 0.9


@pytest.mark.usefixtures("no_greedy")
@every_solver
def test_one_thread_and_one_seed_give_one_schedule(method):
    instance = replace(CROWDED, jobs=CROWDED.jobs[:12])
    first, second = (asco.solve(instance, threads=1, seed=7, **method) for _ in range(2))
    assert first.schedule == second.schedule


@every_solver
def test_the_result_is_never_worse_than_the_start(method, optimum):
    assert asco.solve(CROWDED, start=optimum, time_limit=0, **method).cost == optimum.cost


def poor_start():
    """A formulation, and a solution that no solver would come upon by itself."""
    search = Search(CROWDED, build_options(CROWDED), None, Settings())
    greedy.run(search)
    formulation = TimeIndexed(search.table)
    return search, formulation, formulation.values(dict(list(search.plan.items())[::2]))


def reports_from(solver, folder):
    search, formulation, start = poor_start()
    reports = []
    task = Task(
        model=formulation.model,
        objective=np.full(len(search.table), -1),
        weight=np.ones(len(search.table), dtype=int),
        least=0,
        most=len(CROWDED.jobs),
        start=start > 0,
        solver=find_solver(solver),
    )
    Attempt(task, reports.append, threading.Event(), folder).run()
    return task, reports


def test_highs_accepts_the_start(tmp_path):
    task, reports = reports_from("highs", tmp_path)
    first = next(report.solution for report in reports if report.solution is not None)
    assert np.array_equal(first[: len(task.objective)], task.start[: len(task.objective)])


@needs_cbc
def test_cbc_accepts_the_start(tmp_path):
    task, _ = reports_from("cbc", tmp_path)
    log = (tmp_path / "cbc.log").read_text()
    assert f"MIPStart provided solution with cost {task.value_of(task.start)}" in log


@pytest.mark.parametrize("method", [CBC, GLPK])
def test_the_temporary_folder_may_have_a_space_in_its_name(method, tmp_path):
    (folder := tmp_path / "my files").mkdir()
    task, reports = reports_from(method["solver"], folder)
    best = min(task.value_of(r.solution) for r in reports if r.solution is not None)
    assert max(report.bound for report in reports) == best


def test_cpsat_accepts_the_start():
    search, formulation, start = poor_start()
    model = cpsat.load(formulation.model)
    cpsat.hint(model, start)
    assert np.array_equal(cpsat.solve(search, model, cp_model_presolve=False).values, start)


@pytest.mark.parametrize("method", ["milp", "cpsat"])
def test_refusals_name_the_way_round(method):
    with pytest.raises(InputError, match=r"limit of 500;.*--method auto.*--max-model-size"):
        asco.solve(CROWDED, method, max_model_size=500)
    for preemptive in (True, False):
        with pytest.raises(InputError, match=r"--slot \d"):
            asco.solve(replace(CROWDED, slot=None, preemptive=preemptive), method)


def test_an_unknown_solver_is_bad_input():
    with pytest.raises(InputError, match="did you mean 'highs'"):
        asco.solve(CROWDED, "milp", solver="higs")


@needs_shell
def test_a_solver_that_hangs_is_ended_at_the_limit(fake_cbc, tmp_path):
    os.mkfifo(tmp_path / "alive")
    alive = os.open(tmp_path / "alive", os.O_RDONLY | os.O_NONBLOCK)
    fake_cbc(f"trap '' INT; exec sleep 600 > {tmp_path / 'alive'}")
    result = asco.solve(CROWDED, "milp", solver="cbc", time_limit=1)
    assert (result.status, result.stop_reason) == ("feasible", "time limit")
    os.set_blocking(alive, True)
    assert os.read(alive, 1) == b""  # The pipe ends only when its writer has.
    os.close(alive)


@needs_shell
@pytest.mark.usefixtures("no_greedy")
def test_infeasible_said_at_the_time_limit_is_not_believed(fake_cbc):
    fake_cbc("trap '' INT; sleep 0.7; echo 'Integer infeasible - objective value 0' > $solution")
    result = asco.solve(CROWDED, "milp", solver="cbc", admit_at_least=5, time_limit=1)
    assert result.status == "unknown"


@needs_shell
@pytest.mark.parametrize("script", ["exit 1", "echo 'Infeasible - objective value 0' > $solution"])
def test_a_broken_solver_costs_neither_the_schedule_nor_the_truth(fake_cbc, script, optimum):
    fake_cbc(script)
    with pytest.warns(RuntimeWarning, match="cbc failed"):
        result = asco.solve(CROWDED, "milp", solver="cbc", time_limit=None)
    assert result.status == "feasible"
    assert_true_bounds(result, optimum)


@pytest.mark.parametrize("order", [1, -1])
def test_highs_and_ortools_load_in_either_order(order):
    uses = [
        "import highspy; h = highspy.Highs(); h.silent(); h.maximize(h.addBinary());"
        "assert h.getObjectiveValue() == 1",
        "from ortools.sat.python import cp_model as cp; m = cp.CpModel(); s = cp.CpSolver();"
        "m.maximize(m.new_bool_var('')); s.solve(m); assert s.objective_value == 1",
    ]
    assert subprocess.run([sys.executable, "-c", "\n".join(uses[::order])]).returncode == 0
