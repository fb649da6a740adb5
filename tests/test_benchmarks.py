"""The benchmarks' figures mean something only if the peers are right and the verdicts are fair."""

import math
import pkgutil
import re
import sys
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import highspy
import pytest

import asco
from tests import oracle
from tests.shared import SHARED, needs_shared
from tests.strategies import noting, seeds, tiny_fleet, tiny_instance


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
    return import_module


@pytest.fixture
def command(script, monkeypatch):
    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        return script(name).main()

    return run


@pytest.fixture
def proof(script):
    return script("runs").Run(
        **{"instance": "i", "rule": "preemptive", "objective": "admit", "solver": "auto"},
        **{"time_limit": 60, "threads": 2, "seconds": 2.0, "megabytes": 50.0},
        **{"status": "optimal", "admitted": 5, "cost": 9.0, "admitted_bound": 5, "cost_bound": 9.0},
    )


@pytest.mark.parametrize(
    ("peer", "preemptive"),
    [("textbook", True), ("textbook", False), ("intervals", False), ("pyjobshop", False)],
)
def test_peers_agree_with_the_oracle(script, peer, preemptive):
    if peer == "pyjobshop":
        pytest.importorskip("pyjobshop", reason="PyJobShop is not installed")
    # The first run of HiGHS in a process fixes its number of threads.
    highspy.Highs.resetGlobalScheduler(True)
    features = None if peer == "textbook" else ("cores", "weights", "carbon")
    for seed in seeds(12):
        fleet = tiny_fleet(seed, preemptive=preemptive, features=features)
        for instance in (tiny_instance(seed, preemptive=preemptive), fleet):
            for objective in ("admit", "cost") if oracle.best(instance).admitted else ():
                found = script("run_peer").solve(peer, instance, objective, math.inf, 1)
                best = oracle.best(instance, objective=objective)
                with noting(seed, instance, objective):
                    assert found["status"] == ("optimal" if best else "infeasible")
                    assert not best or (found["admitted"], found["cost"]) == pytest.approx(best)


def test_a_false_bound_is_caught(script, proof):
    known = {"status": "optimal", "admitted": "5", "cost": "9"}
    verdict, faults = script("known").verdict, script("compare").faults
    stopped = replace(proof, solver="milp", status="feasible", cost=10.0, cost_bound=8.0)
    assert [verdict(known, run) for run in (proof, stopped)] == ["reproduced", "open"]
    assert not list(faults([proof, stopped]))
    for false in (
        replace(stopped, cost_bound=9.5),
        replace(stopped, admitted=4, cost_bound=9.5),
        replace(stopped, admitted=0, admitted_bound=0),
        replace(stopped, status="infeasible", admitted=None, cost=None),
    ):
        assert verdict(known, false) == "WRONG"
        assert len(list(faults([proof, false]))) == 1


def test_a_peer_without_a_proof_gives_only_a_least_speed_up(script, proof):
    def ratio(auto, peer):
        tables = script("tables")
        group = tables.Group([replace(peer, solver="textbook")], [auto], "", 5, int)
        return tables.COLUMNS["Process, ratio"](group)

    stopped = replace(proof, status="feasible", seconds=64.0)
    assert ratio(proof, replace(proof, seconds=5.0)) == "2.5"
    assert ratio(proof, stopped) == "≥ 30.0"
    assert ratio(stopped, proof) == "≥ 0.0"


def test_the_ablation_can_switch_off_every_part_that_it_lists(script):
    ablation, steps = script("ablation"), set(import_module("asco.exact.params").FIRST_SLICES)
    source = Path(ablation.__file__).read_text()
    left_out = re.findall(r'_without_steps\(("[^)]*)\)', source)
    assert {name for names in left_out for name in re.findall(r'"(.+?)"', names)} == steps
    for families, *replacements in ablation.PARTS.values():
        assert set(families.split()) <= set(ablation.SUITE)
        assert all(pkgutil.resolve_name(place) for place, _ in replacements)


def test_the_ablation_scores_a_gap_by_how_long_it_lasts(script):
    state = asco.Progress(
        seconds=0, admitted=9, cost=110.0, admitted_bound=9, cost_bound=90.0, placement_bound=100.0
    )
    mean_gaps = script("ablation").mean_gaps
    assert mean_gaps([state], math.inf, 10) == pytest.approx([1e-4, 0.1001])
    assert mean_gaps([state], 5.05, 10)[1] == pytest.approx((0.1001 * 1e-4) ** 0.5)
    assert mean_gaps([], math.inf, 10) == pytest.approx([1.0001] * 2)


def test_runs_read_back_from_csv(script, proof, tmp_path):
    runs = [proof, replace(proof, status="killed", admitted=None, cost=None)]
    script("runs").write_runs(tmp_path / "runs.csv", runs)
    assert script("runs").read_runs(tmp_path / "runs.csv") == runs


def test_a_table_is_made_from_the_repository_alone_and_resumed(command, capsys, tmp_path):
    pytest.importorskip("psutil", reason="the benchmarks' packages are not installed")
    flags = ["--match", "fleet-4x80 one", "--solvers", "fcfs", "--seeds", 1]
    assert command("compare", "fleets", *flags, "--csv", tmp_path / "runs.csv") == 0
    first = capsys.readouterr()
    assert "| `fleet-4x80` | one-piece | `fcfs` | 10 |" in first.out
    assert "seed1001" in first.err
    assert command("compare", "fleets", *flags, "--csv", tmp_path / "runs.csv") == 0
    again = capsys.readouterr()
    assert (again.out, "seed1001" in again.err) == (first.out, False)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["compare", "proofs"], "psutil is not installed"),
        (["compare", "grid"], "needs --data"),
        (["compare", "traces", "--data", "."], "github.com/SWIMProjectUCB/SWIM"),
        (["compare", "cumulative"], "needs --data"),
        (["compare", "proofs", "--match", "nothing"], "no row"),
        (["published", "--data", "."], "github.com/ORresearcher"),
        (["known", "absent"], "there is no folder absent"),
        (["known", "."], "has no known.csv"),
    ],
    ids=str,
)
def test_what_is_missing_is_named(command, arguments, message, monkeypatch, tmp_path, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "psutil", None)
    with pytest.raises(SystemExit, match="2"):
        command(*arguments)
    assert message in capsys.readouterr().err


@needs_shared
def test_a_trace_is_put_on_the_grids_prices(script):
    instance = script("public").PUBLIC["nasa-january"](SHARED / "data")
    assert {"cores", "series", "carbon_intensity"} <= set(instance.fleet_fields)
    price = instance.sites[0].energy_price
    assert price.edges[0] == min(job.arrival for job in instance.jobs)
    assert 0.01 < max(price.values) < 1
    assert asco.solve(instance, "fcfs").admitted > 0.9 * len(instance.jobs)


def test_certificates_are_measured(command, capsys):
    assert command("certificates", "--match", "small.*one", "--seeds", 2) == 0
    assert "| `small-3x60` | one piece | 20 | 2 of 2 | 0.00% | 0.00% |" in capsys.readouterr().out


@needs_shared
def test_published_files_give_their_known_optima(script, command):
    facilities = script("published").hooker(SHARED / "data")["c10j2m1"]
    assert asco.solve(facilities, objective="cost").cost == 204
    assert command("published", "--data", SHARED / "data", "--match", "^[18]$") == 0
