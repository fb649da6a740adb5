"""Every flag that takes a time takes one with a unit."""

import json

import click
import pytest

import asco
from asco.cli.main import main
from tests.io.samples import run, save

SITES = "site,cores,energy_price\nnorth,8,3\n"
JOBS = "name,arrival,deadline,workload,home\na,{},{},8,north\n"
SOLVE = ("solve", "jobs.csv", "--sites", "sites.csv", "--method", "fcfs", "--json")
IMPORT = ("import", "log.csv", "--sites", "sites.csv", "-o", "out.json")


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("sites.csv", SITES)
    save("jobs.csv", JOBS.format(0, 9))
    save("log.csv", "arrival\n2026-03-04 08:00\n2026-03-04 09:00\n2026-03-04 10:00\n")


@pytest.mark.parametrize("text", ["5400", "90min", "90m", "1.5h", "1h30m", "1.5 Hours", "1:30:00"])
def test_limits_on_the_clock_are_seconds(text):
    context = click.Context(main)
    commands = (main.get_command(context, name) for name in main.list_commands(context))
    flags = [flag for command in commands for flag in command.params if "time_limit" in flag.name]
    assert {flag.type(text) for flag in flags} == {5400}


@pytest.mark.parametrize(
    ("slot", "unit", "length"), [("30min", "h", 0.5), ("1h", "minutes", 60), ("2", "hours", 2)]
)
@pytest.mark.parametrize("times", [(0, 999), ("2026-03-04 08:00", "2026-03-04 20:00")])
def test_a_slot_is_converted_to_the_unit_of_the_instance(slot, unit, length, times):
    save("jobs.csv", JOBS.format(*times))
    assert json.loads(run(*SOLVE, "--slot", slot, "--time-unit", unit).stdout)["slot"] == length


def test_an_import_converts_its_times():
    flags = "--time-unit hours --slot 15min --grace 1d --slack 0 --workload 30min --from 30m"
    assert run(*IMPORT, *flags.split(), "--until", "1h30min").exit_code == 0
    instance = asco.read("out.json")
    [job] = instance.jobs
    assert (instance.slot, job.arrival, job.deadline, job.workload) == (0.25, 9, 33, 0.5)
    solved = run("solve", "out.json", "--method", "fcfs", "--slot", "2h", "--json")
    assert json.loads(solved.stdout)["slot"] == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((*SOLVE, "--slot", "1h"), "the unit of time is unknown"),
        ((*SOLVE, "--slot", "0h"), "must be above 0"),
        ((*SOLVE, "--slot", "1 fortnight"), "is no time"),
        ((*SOLVE, "--time-limit", "1:30"), "minutes or in seconds"),
        ((*IMPORT, "--slack", "8h"), "--grace takes a time"),
        (("generate", "--sites", 1, "--jobs", 1, "--slot", "1h"), "has no unit of time"),
        (("generate", "--sites", 1, "--jobs", 1, "--horizon", "1d"), "has no unit of time"),
    ],
)
def test_a_time_that_cannot_be_converted_is_refused(arguments, message):
    result = run(*arguments)
    assert (result.exit_code, message in result.stderr) == (2, True)
