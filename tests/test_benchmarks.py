"""The benchmarks' figures mean something only if the peers are right and the verdicts are fair."""

import math
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pytest

from asco.core.options import build_options
from tests import oracle
from tests.strategies import seeds, tiny_instance


@pytest.fixture
def script(monkeypatch):
    pytest.importorskip("psutil", reason="the benchmarks' packages are not installed")
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
    return import_module


@pytest.fixture
def proof(script):
    return script("runs").Run(
        **{"family": "f", "instance": "i", "rule": "preemptive", "solver": "auto"},
        **{"time_limit": 60, "threads": 2, "seconds": 2.0, "megabytes": 50.0},
        **{"status": "optimal", "admitted": 5, "cost": 9.0, "admitted_bound": 5, "cost_bound": 9.0},
    )


@pytest.mark.parametrize(
    ("peer", "preemptive"),
    [("textbook-highs", True), ("textbook-highs", False), ("pyjobshop", False)],
)
def test_peers_agree_with_the_oracle(script, peer, preemptive):
    if peer == "pyjobshop":
        pytest.importorskip("pyjobshop", reason="PyJobShop is not installed")
    runner = script("run_peer")
    for seed in seeds(10):
        instance = tiny_instance(seed, preemptive=preemptive)
        if len(table := build_options(instance)):
            # 0 leaves the number of threads as this process's first run of HiGHS has fixed it.
            found = runner.summary(instance, table, runner.peer(peer)(table, math.inf, 0))
            best = oracle.best(instance)
            assert (found["status"], found["admitted"]) == ("optimal", best.admitted)
            assert found["cost"] == pytest.approx(best.cost, abs=1e-4)
            assert found["admitted_bound"] >= best.admitted


def test_a_false_bound_is_caught(script, proof):
    known = {"status": "optimal", "admitted": "5", "cost": "9"}
    verdict, faults = script("known").verdict, script("compare").faults
    stopped = replace(proof, solver="milp", status="feasible", cost=10.0, cost_bound=8.0)
    false = replace(stopped, cost_bound=9.5)
    assert [verdict(known, run) for run in (proof, stopped, false)] == [
        "reproduced",
        "open",
        "WRONG",
    ]
    assert not list(faults([proof, stopped]))
    assert len(list(faults([proof, false]))) == 1


def test_a_peer_without_a_proof_gives_only_a_least_speed_up(script, proof):
    speed_up, stopped = script("compare").speed_up, replace(proof, status="feasible", seconds=60.0)
    assert speed_up([proof], [stopped], lambda run: run.seconds) == (30, True)
    assert speed_up([stopped], [proof], lambda run: run.seconds) == (0, True)


def test_runs_read_back_from_csv(script, proof, tmp_path):
    runs = [proof, replace(proof, status="killed", admitted=None, cost=None)]
    script("runs").write_runs(tmp_path / "runs.csv", runs)
    assert script("runs").read_runs(tmp_path / "runs.csv") == runs
