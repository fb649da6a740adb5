"""Lists of actions, and scripts, which run here against a stand-in for scontrol."""

import csv
import os
import subprocess
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import openpyxl
import pytest
from click.testing import CliRunner

import asco
from asco import Instance, Job, Placement, Result, Site
from asco.cli.main import main

pytestmark = pytest.mark.skipif(os.name != "posix", reason="scripts are for a POSIX shell")

# The clocks go back at 03:00, so times 2.5 and 3.5 both read 02:30.
AUTUMN = asco.Calendar(datetime(2026, 10, 25, tzinfo=ZoneInfo("Europe/Oslo")), "hours")
SITES = [Site(name, 4, 1, 1, 1, 0, 0, cores=4) for name in ("north", "south")]
JOBS = [
    Job("1", 0, 2, 2, 0, "north", ("north",), cores=1, required=True),
    *(Job(name, 0, 9, 1, 1, "north", cores=1) for name in ("2", "3_1", "4", "5", "6")),
]
INSTANCE = Instance(SITES, JOBS, preemptive=False, calendar=AUTUMN)
SCHEDULE = (
    Placement("1", "north", (), ((0, 2),)),
    Placement("2", "north", (), ((3.5, 4.5),)),
    Placement("3_1", "north", (), ((2.5, 3.5),)),
    Placement("4", "south", ((0, 1),), ((1, 2),)),
    Placement("5", "north", (), ((0, 1),)),
)
RESULT = Result(method="mine", status="feasible", preemptive=False, schedule=SCHEDULE)


@pytest.fixture
def run(tmp_path):
    """Writes and runs a script. scontrol fails for jobs 3_1 and 4, of which 4 is still pending."""
    programs = {
        "scontrol": 'echo "$TZ $*" >>calls; case "$*" in *=3_1\\ * | *=4\\ *) exit 1;; esac',
        "squeue": 'case "$*" in *=4) echo 4;; esac',
    }
    for name, text in programs.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / name).chmod(0o755)

    def script(instance, result=RESULT):
        asco.dispatch(instance, result, tmp_path / "plan.sh")
        (calls := tmp_path / "calls").write_text("")
        environment = {"PATH": f"{tmp_path}:/usr/bin:/bin", "TZ": "Asia/Tokyo"}
        done = subprocess.run(
            ["sh", "plan.sh"], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        return calls.read_text().splitlines(), done

    return script


def test_the_script_tells_the_repeated_hour_apart_and_goes_on_after_a_failure(run):
    calls, done = run(INSTANCE)
    assert calls == [
        "UTC0 update JobId=4 StartTime=2026-10-24T23:00:00 Partition=south",
        "UTC0 update JobId=3_1 StartTime=2026-10-25T00:30:00",
        "UTC0 update JobId=2 StartTime=2026-10-25T01:30:00",
    ]
    assert (
        done.stderr
        == "Job 4 could not be changed.\nJob 3_1 is no longer pending, and is left as it is.\n"
    )
    assert "copy job 4's data from north to south" in done.stdout
    assert "job 6 has no place in the plan" in done.stdout
    assert done.returncode == 1


def test_a_move_between_clusters_is_for_a_person(run):
    calls, done = run(replace(INSTANCE, sites_are="clusters"))
    assert ([call.split()[2] for call in calls], done.returncode) == (["JobId=3_1", "JobId=2"], 0)
    assert "cancel job 4 on north, and submit it on south" in done.stdout
    jobs = [*JOBS[:-1], replace(JOBS[-1], home="south")]
    calls, _ = run(replace(INSTANCE, jobs=jobs, sites_are="clusters"))
    assert calls[0].startswith("UTC0 --clusters=north update JobId=3_1")


@pytest.mark.parametrize(
    "name", ["$(touch x)", "7\ntouch x", "'; touch x; '", "`touch x`", "7@\ntouch x"]
)
def test_no_name_is_run(run, tmp_path, name):
    sites = [SITES[0], replace(SITES[1], name=name)]
    jobs = [Job(own, 0, 9, 1, 0, "north", cores=1) for own in (name, "8")]
    schedule = tuple(Placement(job.name, name, (), ((1, 2),)) for job in jobs)
    calls, done = run(replace(INSTANCE, sites=sites, jobs=jobs), replace(RESULT, schedule=schedule))
    assert not (tmp_path / "x").exists()
    assert (done.returncode, "JobId=8" in calls[0]) == (0, True)
    assert "whose name is no id of Slurm" in done.stdout


def test_tables_are_in_the_users_zone_and_in_order_of_time(tmp_path):
    asco.dispatch(INSTANCE, RESULT, path := tmp_path / "plan.csv", time_zone="UTC")
    rows = [
        (r["start"][11:], r["action"], r["job"])
        for r in csv.DictReader(path.read_text().splitlines())
    ]
    assert rows[:4] == [
        ("22:00:00+00:00", "running", "1"),
        ("22:00:00+00:00", "transfer", "4"),
        ("22:00:00+00:00", "compute", "5"),
        ("23:00:00+00:00", "compute", "4"),
    ]
    assert rows[-1] == ("", "rejected", "6")
    asco.dispatch(INSTANCE, RESULT, path := tmp_path / "plan.xlsx")
    cells = [(row[0], row[-1]) for row in openpyxl.load_workbook(path).active.values]
    assert cells[5:7] == [(datetime(2026, 10, 25, 2, 30), zone) for zone in ("CEST", "CET")]


PAUSED = replace(
    RESULT,
    preemptive=True,
    schedule=(SCHEDULE[0], Placement("2", "north", (), ((0, 0.5), (1, 1.5)))),
)


@pytest.mark.parametrize(
    ("changes", "result", "name", "message"),
    [
        ({"preemptive": True}, PAUSED, "plan.csv", "asco solve --no-preemptive"),
        ({}, replace(RESULT, schedule=SCHEDULE[1:]), "plan.sh", "it is required"),
        ({}, replace(RESULT, schedule=(), status="unknown"), "plan.sh", "holds no schedule"),
        ({"calendar": None}, RESULT, "plan.sh", "a script needs dates"),
        ({"calendar": asco.Calendar(datetime(2026, 1, 1), "h")}, RESULT, "plan.sh", "--time-zone"),
        ({}, RESULT, "plan.txt", "end the name with"),
    ],
)
def test_what_cannot_be_carried_out_is_refused(tmp_path, changes, result, name, message):
    asco.write(instance := replace(INSTANCE, **changes), tmp_path / "instance.json")
    asco.write_result(result, tmp_path / "result.json", instance=instance)
    files = [str(tmp_path / own) for own in ("instance.json", "result.json", name)]
    outcome = CliRunner().invoke(main, ["dispatch", *files[:2], "-o", files[2]])
    assert (outcome.exit_code, (tmp_path / name).exists()) == (2, False)
    assert message in outcome.stderr
