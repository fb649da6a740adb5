"""What a change is worth, and where a saving comes from. `claims` holds the bounds."""

import json
from dataclasses import replace
from datetime import UTC, datetime

import openpyxl
import pytest
from click.testing import CliRunner

import asco
from asco import Instance, Job, Series, Site
from asco.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::asco.io.text.problems.InputWarning")

DEAR = Site("dear", 4, 1, 1, Series((0, 2, 24), (10, 6)), 0, 0, cores=4, carbon_intensity=1)
CHEAP = Site("cheap", 2, 1, 1, 2, 0, 0, cores=2, carbon_intensity=5)
JOBS = [Job(name, 0, 2, 4, 0, "dear", cores=2) for name in "wxyz"]
CALENDAR = asco.Calendar(datetime(2026, 3, 4, tzinfo=UTC), "hours")
FULL = Instance([DEAR, CHEAP], JOBS, preemptive=False, calendar=CALENDAR)
ROOMY = replace(FULL, jobs=[replace(job, deadline=4) for job in JOBS[:3]])


def figures(rows):
    return [(row.value, row.admitted, row.cost, row.saving) for row in rows]


@pytest.fixture
def cli(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    asco.write(FULL, "full.json")
    asco.write(ROOMY, "roomy.json")

    def run(line, code=0):
        outcome = CliRunner().invoke(main, line.split())
        assert outcome.exit_code == code, outcome.output
        return outcome

    return run


def test_more_cores_keep_their_speed_and_savings_are_on_as_many_jobs():
    rows = asco.what_if(FULL, {"cheap.cores": [6, "+2", 1]})
    assert figures(rows) == [(None, 3, 88, 0), (6, 4, 64, 64), (4, 4, 96, 32), (1, 2, 80, None)]
    assert [row.jobs_gained for row in rows] == [0, 1, 1, -1]
    assert (rows[1].money_saved, rows[1].carbon_saved) == (64, -32)
    assert rows[1].saving_bounds == pytest.approx((64, 64), abs=1e-3)
    assert all(row.proved for row in rows)


def test_prices_deadlines_and_carbon():
    settings = {"dear.energy_price": ["x0.5", 1], "deadlines": "2h", "carbon_price": 3}
    rows = asco.what_if(replace(FULL, slot=1), settings)[1:]
    assert figures(rows) == [("x0.5", 3, 48, 40), (1, 3, 16, 72), (2, 4, 64, 48), (3, 3, 172, -84)]


def test_later_deadlines_leave_a_running_job_alone():
    running = replace(JOBS[0], required=True, allowed_sites=("dear",))
    assert asco.what_if(replace(FULL, jobs=[running]), {"deadlines": 4})[1].saving == 0


def test_more_room_never_looks_worse_however_short_the_time():
    instance = asco.generate(3, 60, 4, fleet=True, load=2)
    cores = instance.sites[0].cores
    rows = asco.what_if(instance, {"s0.cores": [cores - 4, cores + 1, cores + 8]}, time_limit=0)
    admitted = [row.admitted for row in (rows[1], rows[0], *rows[2:])]
    assert admitted == sorted(admitted)
    assert 0 <= rows[2].saving <= rows[3].saving <= rows[3].saving_bounds[1]


def test_the_command(cli, tmp_path):
    line = "what-if full.json --set cheap.cores=4,1 --set deadlines=2h --figure f.png -o rows.csv"
    assert "deadlines 2 h later" in cli(line).stdout
    rows = json.loads(cli(line + " --json").stdout)
    assert [row["setting"] for row in rows] == [None, "cheap.cores", "cheap.cores", "deadlines"]
    assert (tmp_path / "f.png").stat().st_size > 1000


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("cheap.cores", "write NAME=VALUES"),
        ("chep.cores=4", "did you mean 'cheap'"),
        ("cheap.core=4", "did you mean 'cores'"),
        ("cores=4", "is no setting"),
        ("cheap.cores=2.5", "whole number"),
        ("cheap.cores=many", "write a number"),
        ("cheap.bandwidth=0", "greater than 0"),
        ("deadlines=-1", "0 or more"),
        ("deadlines=2d", "the series covers"),
    ],
)
def test_bad_settings(cli, setting, message):
    assert message in cli(f"what-if full.json --set {setting}", 2).stderr


def test_the_saving_is_split(cli):
    rows = json.loads(cli("savings roomy.json --slot 1 --json --figure f.svg").stdout)
    assert [(row["plan"], row["cost"], row["saving"]) for row in rows] == [
        ("at home at once", 120, None),
        ("waiting", 88, 32),
        ("waiting and moving", 40, 48),
    ]
    assert (rows[1]["mean_wait"], rows[1]["longest_wait"]) == (pytest.approx(4 / 3), 2)
    assert json.loads(cli("solve roomy.json --assignment home --json").stdout)["cost"] == 88
    assert "2 found no room at home" in cli("savings full.json").stdout


def test_what_really_happened(tmp_path):
    lines = ["JobID|Submit|Start|Elapsed|AllocCPUS|State|Partition"]
    lines.append("1|2026-03-04T00:00:00|2026-03-04T01:00:00|02:00:00|2|COMPLETED|dear")
    (log := tmp_path / "log.txt").write_text("\n".join(lines))
    options = {"sites": [DEAR, CHEAP], "time_unit": "hours", "data": 0}
    assert asco.import_trace(log, **options).jobs[0].logged_wait is None
    instance = asco.import_trace(log, actual_starts=True, **options)
    asco.write(instance, tmp_path / "log.xlsx")
    ran, at_once, *_ = asco.savings(asco.read(tmp_path / "log.xlsx"))
    assert (ran.plan, ran.cost, ran.mean_wait, at_once.saving) == ("as it ran", 32, 1, -8)


def test_a_workbook_has_totals_by_site_and_by_hour(tmp_path):
    instance = replace(asco.generate(3, 25, 2, fleet=True), slot=None, calendar=CALENDAR)
    asco.write_result(
        result := asco.solve(instance, "greedy"), path := tmp_path / "r.xlsx", instance=instance
    )
    book = openpyxl.load_workbook(path)
    assert [*book["summary"].values][2][:2] == ("Admitted jobs", len(result.schedule))
    for sheet in ("by site", "by hour"):
        header, *rows = book[sheet].values
        columns = dict(zip(header, zip(*rows, strict=True), strict=True))
        assert sum(columns["energy_cost"]) == pytest.approx(result.energy_cost)
        assert sum(columns["carbon"]) == pytest.approx(result.carbon)
        assert 0 < max(columns["busy"]) <= 1 + 1e-9
    assert {start.minute for start in columns["start"]} == {0}
    assert asco.read_result(path, instance=instance).status == result.status
