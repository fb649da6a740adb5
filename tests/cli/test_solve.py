"""`asco solve`, `asco example` and `asco generate`, as a user runs them."""

import csv
import json
import os
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import asco
from asco.cli.progress import describe
from asco.examples import night_batch
from asco.heuristics import greedy
from asco.report.wording import plain
from tests.showing import odd_instance, run

SOLVE = ("solve", "example.json", "--method", "milp")


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("example", "-o", "example.json")


def solved(*flags, exits=0):
    return json.loads(run(*SOLVE, "--json", *flags, exits=exits).stdout)


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], text=True, timeout=120, **options)


def test_the_example_moves_preempts_and_rejects():
    result = json.loads(run("example", "--json").stdout)
    homes = {job.name: job.home for job in night_batch().jobs}
    moved = {entry["job"] for entry in result["schedule"] if entry["site"] != homes[entry["job"]]}
    assert (result["status"], result["admitted"], result["cost"]) == ("optimal", 11, 741)
    assert moved == {"billing", "train", "render"}
    assert [entry["job"] for entry in result["rejected"]] == ["encode"]
    assert any(len(entry["compute"]) > 1 for entry in result["schedule"])
    assert asco.read("example.json") == night_batch()


def test_the_terminal_shows_verdict_bounds_sites_and_reasons():
    outcome = run(*SOLVE)
    lines = [" ".join(line.split()) for line in outcome.stdout.splitlines()]
    assert lines[0].startswith("optimal: proved")
    assert "Admitted 11 of 12 jobs (upper bound 11, gap 0%)" in lines
    assert "Cost 741 (lower bound 741, gap 0%)" in lines
    assert {"Energy cost 699", "Network cost 42", "Oslo 4 3 0 100% 144.00 42.00"} <= set(lines)
    assert any(line.startswith("encode no room") for line in lines)
    assert outcome.stderr == ""


def test_long_lists_are_cut_short_and_still_add_up():
    run("generate", "--sites", 25, "--jobs", 200, "--horizon", 10, "-o", "wide.json")
    lines = run("solve", "wide.json", "--method", "fcfs", "-o", "r.json").stdout.splitlines()
    result = asco.read_result("r.json")
    rows = [line for line in lines if line.startswith(("s", "(6 others)"))]
    assert len(rows) == 20
    assert sum(int(row.split()[-6]) for row in rows) == result.admitted
    assert any(f"and {len(result.rejected) - 10} more" in line for line in lines)


def test_infeasible_exits_1_and_draws_nothing():
    outcome = run(*SOLVE, "--objective", "cost", "--figure", "g.svg", exits=1)
    assert outcome.stdout.startswith("infeasible: proved")
    assert "no schedule to draw" in outcome.stderr
    assert not Path("g.svg").exists()


def test_no_time_exits_3_and_says_what_to_do():
    shown = run(*SOLVE, "--admit-at-least", 11, "--time-limit", 0, exits=3).stdout
    assert shown.startswith("unknown: stopped at the time limit")
    assert "--time-limit" in shown


def test_every_flag_reaches_solve(monkeypatch):
    run(*SOLVE, "-o", "r.json")
    result, calls = asco.read_result("r.json"), []
    monkeypatch.setattr("asco.solving.solve", lambda _, **given: calls.append(given) or result)
    flags = "--solver cbc --objective cost --admit-at-least 3 --assignment r.json --time-limit 5"
    more = "--gap-limit 0.1 --threads 2 --seed 7 --start r.json --max-model-size 99"
    run(*SOLVE, *flags.split(), *more.split())
    assert calls == [
        {"method": "milp", "solver": "cbc", "objective": "cost", "admit_at_least": 3}
        | {"assignment": result.assignment, "time_limit": 5, "gap_limit": 0.1, "threads": 2}
        | {"seed": 7, "start": result, "max_model_size": 99, "progress": None}
    ]


def test_a_solver_alone_implies_milp():
    result = json.loads(run("solve", "example.json", "--solver", "highs", "--json").stdout)
    assert (result["method"], result["solver"], result["cost"]) == ("milp", "highs", 741)
    refusal = run("solve", "example.json", "--solver", "highs", "--method", "fcfs", exits=2)
    assert "only the method milp" in refusal.stderr


def test_a_start_is_kept_and_may_be_the_output():
    run(*SOLVE, "-o", "r.json")
    result = solved("--start", "r.json", "-o", "r.json", "--time-limit", 0)
    assert (result["admitted"], result["cost"]) == (11, 741)
    assert json.loads(Path("r.json").read_text()) == result


def test_a_table_and_a_figure_are_written():
    solved("-o", "r.csv", "--figure", "g.png")
    with open("r.csv", encoding="utf-8-sig") as file:
        assert {row["job"] for row in csv.DictReader(file)} == set(night_batch().job_index)
    assert Path("g.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["-o", "missing/r.json"], "no folder"),
        (["-o", "example.json"], "also an input"),
        (["--figure", "g.jpg"], ".png, .svg or .pdf"),
        (["-o", "g.svg", "--figure", "g.svg"], "another output"),
        (["--start", "missing.json"], "no such file"),
    ],
)
def test_bad_files_are_refused_before_solving(flags, cause, monkeypatch):
    monkeypatch.setattr("asco.solving.solve", lambda *_, **__: pytest.fail("solved"))
    assert cause in run(*SOLVE, *flags, exits=2).stderr
    assert os.listdir() == ["example.json"]


def test_bad_input_leaves_the_output_whole():
    Path("r.json").write_text("earlier")
    run(*SOLVE, "--continuous", "-o", "r.json", exits=2)
    assert Path("r.json").read_text() == "earlier"


def test_ctrl_c_gives_the_best_schedule_even_if_pressed_again(monkeypatch):
    def search_until_ctrl_c(search):
        greedy.run(search)
        signal.raise_signal(signal.SIGINT)

    def write_during_ctrl_c(*arguments, write=asco.write_result, **options):
        signal.raise_signal(signal.SIGINT)
        write(*arguments, **options)

    monkeypatch.setattr("asco.exact.milp.run", search_until_ctrl_c)
    monkeypatch.setattr("asco.io.results.write_result", write_during_ctrl_c)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert "interrupted" in run(*SOLVE, "-o", "r.json").stdout
    finally:
        signal.signal(signal.SIGINT, previous)
    result = asco.read_result("r.json")
    assert (result.status, result.stop_reason) == ("feasible", "interrupted")
    assert result.admitted > 0


def test_progress_goes_to_standard_error_and_ends_with_the_last_state():
    outcome = run(*SOLVE, "--json", "--progress")
    assert json.loads(outcome.stdout)["status"] == "optimal"
    assert "jobs 11 (bound 11)  cost 741 (bound 741" in outcome.stderr.splitlines()[-1]


def test_progress_without_a_schedule_shows_the_bound():
    state = asco.Progress(seconds=1, admitted=None, cost=None, admitted_bound=3, cost_bound=2.5)
    assert describe(state) == "no schedule yet, cost >= 2.5"


def test_names_stay_text_and_dates_come_back():
    asco.write(odd_instance(), "example.json")
    shown = run(*SOLVE).stdout
    assert "\x1b" not in shown
    for text in ("[red]Köln\\x1b[31m", ":smile:", "2026-03-04 20:00:00+01:00"):
        assert text in shown


def test_a_narrow_encoding_costs_no_answer_and_heavy_libraries_stay_unloaded():
    asco.write(odd_instance(), "example.json")
    command = ["-X", "importtime", "-m", "asco", "solve", "example.json", "--method", "greedy"]
    done = python(*command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert done.returncode == 0
    assert "K\\xf6ln" in done.stdout
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert not loaded & {"pandas", "ortools", "matplotlib", "plotly", "openpyxl", "jinja2"}


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes")
def test_a_closed_pipe_loses_no_file_and_is_no_proved_no():
    reading, writing = os.pipe()
    os.close(reading)
    command = ["-m", "asco", "solve", "example.json", "--method", "fcfs", "-o", "r.json"]
    done = python(*command, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, "")
    assert asco.read_result("r.json").admitted == 8


def test_generate_writes_what_the_api_makes():
    run("generate", "--sites", 3, "--jobs", 9, "--seed", 4, "-o", "g.json")
    assert asco.read("g.json") == asco.generate(3, 9, 4)
    flags = "--sites 2 --jobs 5 --horizon 9 --network-price-factor 0.1 --continuous --no-preemptive"
    Path("g.json").write_text(run("generate", *flags.split()).stdout)
    made = asco.generate(2, 5, horizon=9, network_price_factor=0.1)
    assert asco.read("g.json") == replace(made, slot=None, preemptive=False)


@pytest.mark.parametrize("flags", ["--jobs 1000000000", "--jobs 1 --slot 0", "--jobs -1"])
def test_generate_refuses_bad_sizes_and_slots(flags):
    run("generate", "--sites", 2, *flags.split(), "-o", "g.json", exits=2)
    assert not Path("g.json").exists()


def test_names_read_true():
    assert plain("a\tb\u202e\ud800\x9b") == "a\\tb\\u202e\\ud800\\x9b"
    assert plain("cluster-node-0017", 9) == "clus…0017"
