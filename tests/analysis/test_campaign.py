"""Campaigns: saving, resuming, crashes, the summary, and a real Dask cluster."""

import csv
import json
import math
import os
import signal
import socket
import subprocess
import sys
import time
from collections import Counter
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner

import asco
from asco import GapRow, InputError
from asco.analysis.campaign.plugins import load_plugin, plugin_digest
from asco.analysis.campaign.rows_file import RowsFile, Saved, read_rows
from asco.analysis.campaign.summary import student_quantile, summarise
from asco.analysis.campaign.workers import Processes, WorkerLostError, share_cores
from asco.cli.main import main

SWEEP = "--sweep-sites 2 --sweep-jobs 3-8 --sweep-seeds 1 --time-limit 0"
NAMES = [f"generated-2x{jobs}-1" for jobs in range(3, 9)]
PLUGINS = """
import os, pathlib, re, subprocess, time

HERE = pathlib.Path(__file__).parent
print("noise on import")

def stalls(instance):
    # Logs each call. The first call for 6 jobs says which worker runs it, and never ends.
    with open(HERE / "calls", "a") as log:
        print(len(instance.jobs), file=log)
    if len(instance.jobs) == 6 and not (HERE / "stalled").exists():
        (HERE / "pid").write_text(str(os.getppid()))
        (HERE / "pid").rename(HERE / "stalled")
        time.sleep(600)
    return []

def hangs(instance):
    # For 4 jobs it waits for a program; for 5 it is stuck in C code, which no signal reaches.
    if len(instance.jobs) == 4 and not (HERE / "cured").exists():
        subprocess.run("exec sleep 600 > alive", shell=True)
    if len(instance.jobs) == 5 and not (HERE / "cured").exists():
        re.fullmatch("(a+)+b", "a" * 99)
    yield from ()

def crashes(instance):
    print("noise")
    if len(instance.jobs) == 4:
        os._exit(7)
    return []
"""
ROWS = [
    Saved(
        GapRow(instance="=1+1, ø\n", method="-m", cost_gap=math.inf, placement_gap=0.1), "a" * 16
    ),
    Saved(GapRow(instance="i", method="m", outcome="invalid", violations=('"x"', "y")), "b" * 16),
    Saved(GapRow(instance="j", method="m", outcome="failed", error="one\ntwo"), "c" * 16),
]

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and file locks")


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(PLUGINS)


def gap(line):
    return CliRunner().invoke(main, f"gap {line}", catch_exceptions=False)


@contextmanager
def running(line):
    command = [sys.executable, "-m", "asco", "gap", *line.split()]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def stalled_process():
    for _ in range(3000):
        if Path("stalled").exists():
            return int(Path("stalled").read_text())
        time.sleep(0.05)
    raise AssertionError("the plug-in was never reached")


def keys(path):
    return sorted((row.instance, row.method) for row, _ in read_rows(Path(path)))


def every_key(*methods):
    return sorted((name, method) for name in NAMES for method in methods)


def save(path, rows):
    with closing(RowsFile(path)) as file:
        file.start()
        for row in rows[len(file.saved) :]:
            file.append([row])


@pytest.mark.parametrize("name", ["rows.csv", "rows.json"])
def test_a_file_torn_anywhere_loses_only_the_torn_row(name, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    path = Path(name)
    save(path, [])
    start = len(path.read_bytes().removesuffix(b"\n]\n"))
    save(path, ROWS)
    whole = path.read_bytes()
    for end in range(start, len(whole) + 1):
        path.write_bytes(whole[:end])
        finished = sum(
            mark.encode() + b'"}' * (name == "rows.json") in whole[:end] for _, mark in ROWS
        )
        assert read_rows(path) == ROWS[:finished]
        if end % 20 == 0:
            save(path, ROWS)
            assert path.read_bytes() == whole


def test_the_files_are_plain_csv_and_json():
    save(Path("rows.csv"), ROWS)
    save(Path("rows.json"), ROWS)
    with open("rows.csv", newline="", encoding="utf-8") as file:
        assert [row["method"] for row in csv.DictReader(file)] == ["'-m", "m", "m"]
    assert (
        json.loads(Path("rows.json").read_text(), parse_constant=pytest.fail)[0]["cost_gap"] is None
    )


@pytest.mark.parametrize(
    ("name", "text"),
    [("a.csv", "job,site\nj,s\n"), ("a.json", '{"jobs": []}'), ("a.json", "[1]"), ("a.json", "[a")],
)
def test_a_foreign_file_is_left_whole(name, text):
    Path(name).write_text(text)
    done = gap(f"{SWEEP} --workers 1 -o {name}")
    assert (done.exit_code, Path(name).read_text()) == (2, text)
    assert "--restart" in done.stderr


@posix_only
def test_two_campaigns_cannot_share_a_file():
    with closing(RowsFile(Path("rows.csv"))) as first:
        first.start()
        with pytest.raises(InputError, match="another campaign"):
            RowsFile(Path("rows.csv"))


def test_a_second_run_adds_only_what_is_missing_and_never_mixes_rules():
    line = f"{SWEEP} --workers 1 -o rows.csv --summary summary.json"
    first = json.loads(gap(f"{line} --methods fcfs --json").stdout)
    assert json.loads(gap(f"{line} --methods fcfs --json").stdout) == first
    assert "keeping 6 of 12 rows" in gap(f"{line} --methods fcfs,paper").stderr
    assert keys("rows.csv") == every_key("fcfs", "paper")
    assert {line["scored"] for line in json.loads(Path("summary.json").read_text())} == {6}
    for change in ("--continuous", "--no-preemptive", "--seed 1"):
        assert "other data, rules, seed" in gap(f"{line} --methods fcfs {change}").stderr
    assert keys("rows.csv") == every_key("fcfs", "paper")
    assert gap(f"{line} --methods fcfs --continuous --restart").exit_code == 0
    assert keys("rows.csv") == every_key("fcfs")


def test_a_file_named_from_another_folder_is_not_redone():
    CliRunner().invoke(main, "generate --sites 2 --jobs 4 --seed 1 -o i.json")
    for path in ("i.json", Path("i.json").resolve().as_posix()):
        assert gap(f"{path} --methods fcfs -o rows.json").exit_code == 0
    assert keys("rows.json") == [("i.json", "fcfs")]


@posix_only
@pytest.mark.parametrize(("stop", "name"), [("SIGKILL", "rows.csv"), ("SIGINT", "rows.json")])
def test_a_killed_campaign_resumes_without_repeating_or_losing_rows(stop, name):
    line = f"{SWEEP} --methods fcfs --plugin mine:stalls --workers 1 -o {name} --json"
    with running(line) as process:
        stalled_process()
        process.send_signal(getattr(signal, stop))
        assert process.wait(120) == (3 if stop == "SIGINT" else -9)
    assert keys(name) == every_key("fcfs", "mine:stalls")[:6]
    assert len(json.loads(gap(line).stdout)) == 12
    assert keys(name) == every_key("fcfs", "mine:stalls")
    assert Path("calls").read_text().split() == ["3", "4", "5", "6", "6", "7", "8"]


def test_a_plugin_that_prints_or_kills_its_process_costs_one_row():
    with running(f"{SWEEP} --methods fcfs --plugin mine.py:crashes --workers 2 --json") as process:
        rows = json.loads(process.communicate(timeout=120)[0])
    assert [row["instance"] for row in rows[::2]] == NAMES
    assert [(r["instance"], r["method"], r["error"]) for r in rows if r["outcome"] != "scored"] == [
        (NAMES[1], "mine.py:crashes", "its process died with exit code 7")
    ]


@posix_only
@pytest.mark.parametrize("workers", [1, 2])
def test_a_plugin_that_hangs_costs_its_row_and_leaves_no_process(workers):
    os.mkfifo("alive")
    alive = os.open("alive", os.O_RDONLY | os.O_NONBLOCK)
    line = f"{SWEEP} --methods fcfs --plugin mine:hangs --workers {workers} -o rows.csv --json"
    rows = json.loads(gap(f"{line} --plugin-time-limit 2").stdout)
    error = "it gave no answer within 2 s; --plugin-time-limit allows more"
    assert [(r["instance"], r["method"], r["error"]) for r in rows if r["outcome"] != "scored"] == [
        (name, "mine:hangs", error) for name in NAMES[1:3]
    ]
    with open(alive, "rb", buffering=0) as pipe:
        assert pipe.read() == b"", "the program that the plug-in started is still there"
    Path("cured").touch()
    assert json.loads(gap(f"{line} --plugin-time-limit 2").stdout) == rows
    assert {row["outcome"] for row in json.loads(gap(line).stdout)} == {"scored"}
    assert keys("rows.csv") == every_key("fcfs", "mine:hangs")


def test_a_plugin_that_hangs_on_import_is_refused(monkeypatch):
    monkeypatch.setattr("asco.analysis.campaign.plugin_process._LEAST_IMPORT_SECONDS", 0)
    Path("stuck.py").write_text("while True: pass")
    done = gap(f"{SWEEP} --plugin stuck:f --plugin-time-limit 0.5 --workers 1")
    assert done.exit_code == 2
    assert "cannot be imported: it gave no answer within 0.5 s" in done.stderr


def their_result(jobs, name):
    instance = asco.generate(2, jobs, 1)
    Path(name).parent.mkdir(exist_ok=True)
    asco.write_result(asco.solve(instance, "fcfs"), name, instance=instance)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_folder_of_results_is_scored_and_a_bad_file_costs_its_row(workers):
    their_result(3, f"theirs/{NAMES[0]}.json")
    their_result(4, f"theirs/{NAMES[1].upper()}.result.csv")
    Path(f"theirs/{NAMES[2]}.json").write_text('{"schedule": [')
    for suffix in ("json", "tsv"):
        their_result(6, f"theirs/{NAMES[3]}.{suffix}")
    their_result(8, f"theirs/{NAMES[5]}.xlsx")
    line = f"{SWEEP} --methods fcfs --result theirs --workers {workers} -o rows.csv --json"
    rows = json.loads(gap(line).stdout)
    ours, theirs = rows[::2], rows[1::2]
    assert {row["method"] for row in theirs} == {"theirs"}
    assert [theirs[at]["cost"] for at in (0, 1, 5)] == [ours[at]["cost"] for at in (0, 1, 5)]
    for at, cause in ((2, "not valid JSON"), (3, "keep one"), (4, f"name it {NAMES[4]}.json")):
        assert theirs[at]["outcome"] == "failed"
        assert cause in theirs[at]["error"]

    for at in (2, 4):
        their_result(at + 3, f"theirs/{NAMES[at]}.json")
    again = json.loads(gap(line).stdout)
    assert [row["instance"] for row in again if row["outcome"] != "scored"] == [NAMES[3]]
    assert again[::2] == ours
    assert keys("rows.csv") == every_key("fcfs", "theirs")


def test_results_may_lie_beside_their_instances_but_names_must_tell_instances_apart():
    their_result(3, "a/day.result.json")
    for path in ("a/day.json", "day.json"):
        asco.write(asco.generate(2, 3, 1), path)
    [row] = json.loads(gap("a/day.json --result a --time-limit 0 --json").stdout)
    assert (row["method"], row["outcome"]) == ("a", "scored")
    assert "rename one" in gap("a/day.json day.json --result a").stderr


@pytest.mark.parametrize(
    ("spec", "message"),
    [("mine", "module:function"), ("nowhere:f", "cannot import"), ("mine:stall", "'stalls'?")],
)
def test_a_plugin_that_cannot_be_found_is_refused_before_any_work(spec, message):
    done = gap(f"{SWEEP} --plugin {spec} -o rows.csv")
    assert (done.exit_code, Path("rows.csv").exists()) == (2, False)
    assert message in done.stderr


def test_a_worker_never_runs_a_stale_plugin(monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])
    file = Path("edited.py").resolve()
    spec = f"{file}:answer"
    file.write_text("def answer(instance): return 1")
    before = plugin_digest(spec)
    file.write_text("def answer(instance): return 22")
    assert load_plugin(spec, before)(None) == 1
    assert load_plugin(spec, plugin_digest(spec))(None) == 22
    with pytest.raises(InputError, match="changed during the campaign"):
        load_plugin(spec, before)


@posix_only
def test_a_dask_campaign_survives_the_death_of_a_worker():
    distributed = pytest.importorskip("distributed", reason="needs the cluster extra")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        local_directory="dask",
    ) as cluster:
        line = f"{SWEEP} --methods paper --plugin {Path('mine.py').resolve()}:stalls --json"
        with running(f"{line} -o rows.csv --scheduler {cluster.scheduler_address}") as process:
            victim = stalled_process()
            assert victim in {nanny.pid for nanny in cluster.workers.values()}
            os.kill(victim, signal.SIGKILL)
            rows = json.loads(process.communicate(timeout=180)[0])
    assert Counter(Path("calls").read_text().split())["6"] == 2
    assert len(keys("rows.csv")) == len(set(keys("rows.csv"))) == 12
    local = json.loads(gap(f"{line} --workers 1").stdout)
    assert [row | {"seconds": 0} for row in rows] == [row | {"seconds": 0} for row in local]


def test_a_scheduler_that_does_not_answer_is_refused(monkeypatch):
    pytest.importorskip("distributed", reason="needs the cluster extra")
    monkeypatch.setattr("asco.analysis.campaign.cluster._CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        done = gap(f"{SWEEP} -o rows.csv --scheduler tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert (done.exit_code, Path("rows.csv").exists()) == (2, False)
    assert "cannot reach" in done.stderr


@pytest.mark.parametrize(
    ("cores", "tasks", "workers", "threads", "expected"),
    [
        (8, 100, None, None, (8, 1)),
        (8, 2, None, None, (2, 4)),
        (8, 100, 3, None, (3, 2)),
        (8, 100, None, 3, (2, 3)),
        (2, 100, None, 4, (1, 4)),
        (64, 1, None, None, (1, 8)),
    ],
)
def test_workers_and_threads_share_the_cores(cores, tasks, workers, threads, expected):
    assert share_cores(cores, tasks, workers, threads) == expected


@pytest.mark.parametrize(
    ("freedom", "tabled"), [(1, 12.706), (2, 4.303), (4, 2.776), (9, 2.262), (1000, 1.962)]
)
def test_student_quantiles(freedom, tabled):
    assert student_quantile(freedom) == pytest.approx(tabled, abs=5e-4)


def test_the_summary_by_hand():
    row = GapRow(instance="i", method="m", cost_gap=math.inf, placement_gap=0, proved=True)
    rows = [replace(row, admission_gap=gap, admission_proved=gap < 0.6) for gap in (0.4, 0.5, 0.6)]
    admission, cost, _ = summarise([*rows, GapRow(instance="j", method="m", outcome="failed")])
    assert (admission.rows, admission.scored, admission.worst) == (4, 3, 0.6)
    margin = 4.303 * 0.1 / math.sqrt(3)
    figures = admission.mean, admission.low, admission.high, admission.share_proved
    assert figures == pytest.approx((0.5, 0.5 - margin, 0.5 + margin, 2 / 3), abs=1e-4)
    assert (cost.mean, cost.low, cost.high) == (math.inf, None, None)


def test_a_worker_that_dies_is_replaced_by_one_with_limited_threads():
    with closing(Processes(1, threads=3)) as pool:
        with pytest.raises(WorkerLostError, match="exit code 7"):
            pool.submit(os._exit, 7).result(60)
        assert pool.submit(os.getenv, "OPENBLAS_NUM_THREADS").result(60) == "3"
