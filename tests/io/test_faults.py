"""Ordinary files that are easy to misread, through the command line."""

import json
import re
import shlex
from pathlib import Path

import pytest

import asco
from tests.io.samples import run

FAULTS = Path(__file__).parent / "faults"
SITES = ("--sites", FAULTS / "sites.csv")


def run_import(command):
    name, *flags = command.split()
    return run("import", FAULTS / name, *SITES, "-o", "out.json", *flags)


@pytest.mark.parametrize(
    ("command", "workloads", "homes"),
    [
        ("pipe-in-field.sacct", {"601": 38_400, "602": 38_400}, ["north", "north"]),
        ("newline-in-field.sacct", {"601": 2_400, "602": 2_400}, ["north", "south"]),
        (
            "total-cpu.sacct --column workload=TotalCPU",
            {"11": 10_800, "12": 2_145.5},
            ["north", "south"],
        ),
        ("no-job-id.sacct", {"row2": 7_200, "row3": 3_600}, ["north", "south"]),
        ("req-cpus.sacct", {"901": 115_200}, ["north"]),
        ("two-exports.sacct", {"501": 750_272}, ["north"]),
        ("delimiter.sacct", {"501": 750_272}, ["north"]),
        ("elapsed-seconds.csv", {"1": 14_400, "2": 4_800}, None),
        *(
            (f"durations.xlsx {flags}", {"11": 21_600, "12": 374_400, "13": 374_400}, ["north"] * 3)
            for flags in ("", "--column workload=Elapsed --column processors=AllocCPUS")
        ),
        (
            "no-header.csv --column job=3 --column arrival=6 --column end=7 --column processors=2",
            {"j_7": 30, "j_8": 240},
            None,
        ),
        (
            "six-numbers.csv --column arrival=2 --column runtime=3 --column processors=4",
            {"row1": 14_400, "row2": 4_800, "row3": 7_200},
            None,
        ),
        (
            "start-end.csv --column arrival=creation_time --column end=deletion_time",
            {"a": 3_600, "b": 600},
            None,
        ),
        ("partial-runs.swf", {"1": 600, "2": 50}, ["north", "south"]),
    ],
)
def test_a_trace_gives_its_true_jobs(command, workloads, homes):
    outcome = run_import(command)
    assert (outcome.exit_code, outcome.stderr) == (0, "")
    jobs = asco.read("out.json").jobs
    assert {job.name: job.workload for job in jobs} == workloads
    assert homes in (None, [job.home for job in jobs])


def test_a_job_in_the_repeated_hour_is_kept_with_a_note():
    outcome = run_import("clock-change.sacct --time-zone Europe/Berlin")
    assert [job.arrival / 3600 for job in asco.read("out.json").jobs] == [1.5, 2.5, 4.5]
    assert re.search("Note: .*change of clock.*'2025-10-26T02:30:00'", outcome.stderr)


@pytest.mark.parametrize(
    ("command", "advice"),
    [
        ("six-numbers.csv", "say what the columns are by their positions"),
        ("no-header.csv", "6: '5000'"),
        ("start-end.csv", "--column arrival=creation_time"),
        ("start-end.csv --column arrival=creation_time", "--column end=deletion_time"),
    ],
)
def test_unknown_columns_are_asked_for(command, advice):
    outcome = run_import(command)
    assert outcome.exit_code == 2
    assert advice in outcome.stderr


def test_formulas_saved_as_zero_are_refused():
    outcome = run("solve", FAULTS / "uncalculated.xlsx", *SITES)
    assert outcome.exit_code == 2
    assert re.findall(r"row 2, column (\w).*never calculated", outcome.stderr) == ["D", "E"]


def test_a_rate_in_another_unit_is_noted():
    tables = (FAULTS / "units-jobs.csv", "--sites", FAULTS / "units-sites.csv")
    outcome = run("solve", *tables, "--time-unit", "hours", "--method", "greedy")
    assert outcome.exit_code == 0
    for column in ("Bandwidth In (Gbit/s)", "Bandwidth Out (Gbit/s)"):
        assert f"column {column!r} is read as per hour" in outcome.stderr


def test_the_suggested_flags_read_a_planners_workbook():
    solve = ("solve", FAULTS / "planner.xlsx", "--time-unit", "hours", "--method", "greedy")
    refusal = run(*solve).stderr
    flags = shlex.split(" ".join(re.findall(r"did you mean (--column .*?)\?", refusal)))
    assert flags[1::2] == [
        *("arrival=Submitted", "workload=Node-hours"),
        *("data=Input (GB)", "home=Home region"),
    ]
    solved = run(*solve, *flags, "--json")
    assert json.loads(solved.stdout)["admitted"] > 0
    for notes in (refusal, solved.stderr):
        assert "give --ignore 'Hourly prices'" in notes
        assert "was not used" not in notes
    assert "--weights high=10,low=1" in solved.stderr
