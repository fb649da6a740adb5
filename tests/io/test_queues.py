"""`import --now`: Slurm's queue as an instance."""

import json
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

import asco
from asco import Series, Site
from asco.io.traces.importing import convert_trace
from tests.shared import SHARED, needs_shared

pytestmark = pytest.mark.filterwarnings("ignore::asco.io.text.problems.InputWarning")

NOW = 1_800_000_000  # 2027-01-15T08:00Z
SITES = [Site(name, 8, 1, 1, price, 0, 0, cores=8) for name, price in (("north", 2), ("south", 1))]
HEADER = "JOBID|STATE|PARTITION|CPUS|TIME_LIMIT|ELIGIBLE_TIME|START_TIME|DEADLINE|DEPENDENCY|REASON"
RUNNING = f"1|RUNNING|north|6|30:00|{NOW - 700}|{NOW - 613}|N/A|(null)|None"
PENDING = f"2|PENDING|north|4|1:00:00|{NOW - 9999}|{NOW + 77}|N/A|(null)|Resources"


@pytest.fixture
def read(tmp_path):
    def imported(*lines, header=HEADER, sites=SITES, **options):
        (path := tmp_path / "queue.txt").write_text("\n".join([header, *lines]) + "\n")
        return convert_trace(path, sites, {"now": NOW, "data": 0} | options)

    return imported


def unix(instance, time):
    return round(instance.calendar.date(time).timestamp(), 3)


@pytest.mark.parametrize("unit", ["seconds", "hours", "days"])
@pytest.mark.parametrize("speed", [8, 7.3])
def test_a_running_job_stays_and_nothing_starts_in_the_past(read, unit, speed):
    sites = [Site("north", speed, 1, 1, 2, 0, 0, cores=8), SITES[1]]
    instance, _ = read(RUNNING, PENDING, time_unit=unit, sites=sites)
    result = asco.solve(instance)
    running, pending = result.schedule
    assert (instance.preemptive, instance.required_jobs, result.status) == (
        False,
        ("1",),
        "optimal",
    )
    assert (running.site, [unix(instance, t) for t in running.compute[0]]) == (
        "north",
        [NOW, NOW + 1187],
    )
    assert (pending.site, unix(instance, pending.compute[0][0])) == ("south", NOW)


def test_with_slots_a_running_job_keeps_the_slot_in_which_it_ends(read):
    instance, _ = read(RUNNING, PENDING, slot="15min", now=NOW + 10, time_unit="hours")
    [(start, end)] = asco.solve(instance).schedule[0].compute
    assert (unix(instance, start), unix(instance, end)) == (NOW + 900, NOW + 1800)


def test_begin_times_and_deadlines_are_respected(read):
    line = f"3|PENDING|north|1|10:00|{NOW + 500}|{NOW + 500}|{NOW + 5000}|(null)|BeginTime"
    instance, _ = read(line, grace="9h")
    [job] = instance.jobs
    assert (unix(instance, job.arrival), unix(instance, job.deadline)) == (NOW + 500, NOW + 4940)


def test_every_job_that_is_left_out_is_listed(read):
    def line(job, state="PENDING", partition="north", limit="5:00", waits="(null)|Priority"):
        return f"{job}|{state}|{partition}|1|{limit}|N/A|N/A|N/A|{waits}"

    instance, account = read(
        line("3", waits="(null)|JobHeldAdmin"),
        line("4", waits="afterok:1(unfulfilled)|Dependency"),
        line("5", limit="UNLIMITED"),
        line("6", partition="gpu"),
        line("7", "SUSPENDED"),
        line("8", "COMPLETING"),
        line("9_[1-5:2,8%2]", partition="gpu,south"),
        line("10_[1-3,5,..."),
    )
    assert [(job.name, job.home) for job in instance.jobs] == [
        (f"9_{n}", "south") for n in (1, 3, 5, 8)
    ]
    assert [*account.left_out.values()] == [["3"], ["4"], ["5"], ["6"], ["7"], ["10_[1-3,5,..."]]
    assert account.rows_read == account.jobs + sum(account.skipped.values())


def test_a_running_job_without_a_limit_or_beyond_the_prices(read):
    endless = RUNNING.replace("30:00", "UNLIMITED")
    instance, _ = read(endless, PENDING)
    assert instance.jobs[0].deadline == pytest.approx(instance.jobs[1].deadline)
    priced = [Site("north", 8, 1, 1, Series((0, 86400), (1,)), 0, 0, cores=8)]
    instance, account = read(RUNNING.replace("30:00", "7-00:00:00"), PENDING, sites=priced)
    assert instance.jobs[0].deadline == pytest.approx(86400)
    assert any("outlasts" in line for line in account.assumed)


def test_clusters_may_share_an_id(read):
    lines = [HEADER, PENDING, "", "CLUSTER: south", HEADER, PENDING, RUNNING]
    instance, _ = read(*lines, header="CLUSTER: north")
    assert [(job.name, job.home) for job in instance.jobs] == [
        ("1", "south"),
        ("2@north", "north"),
        ("2@south", "south"),
    ]
    assert instance.sites_are == "clusters"


def test_sacct_with_unfinished_jobs(read):
    instance, account = read(
        "1|RUNNING|north|02:00:00|2027-01-15T08:30:00|2027-01-15T08:00:00|4|4",
        "1.batch|RUNNING|||2027-01-15T08:30:00|2027-01-15T08:30:00|4|4",
        "2|PENDING|south|01:00:00|Unknown|2027-01-15T08:10:00|0|3",
        "3|PENDING|south|01:00:00|Unknown|Unknown|0|3",
        "4|COMPLETED|south|01:00:00|2027-01-15T07:00:00|2027-01-15T07:00:00|1|1",
        header="JobID|State|Partition|Timelimit|Start|Eligible|AllocCPUS|ReqCPUS",
        now=datetime(2027, 1, 15, 9, tzinfo=ZoneInfo("Europe/Oslo")),
    )
    assert [(job.name, job.cores, job.workload) for job in instance.jobs] == [
        ("1", 4, 21600),
        ("2", 3, 10800),
    ]
    assert (unix(instance, instance.jobs[1].arrival), [*account.left_out.values()]) == (
        NOW,
        [["3"]],
    )


def test_the_json_of_later_versions(read):
    def number(value):
        return {"set": value is not None, "infinite": False, "number": value or 0}

    job = {"job_id": 9, "array_job_id": number(7), "array_task_id": number(0), "partition": "south"}
    job |= {"job_state": ["PENDING"], "cpus": number(2), "time_limit": number(90)}
    instance, _ = read(header=json.dumps({"meta": {"slurm": {}}, "jobs": [job]}))
    assert [(own.name, own.workload) for own in instance.jobs] == [("7_0", 10800)]


@pytest.mark.parametrize("name", ["queue.json", "queue.xlsx"])
def test_the_instance_keeps_what_its_sites_are(read, tmp_path, name):
    instance, _ = read(RUNNING, PENDING)
    asco.write(instance, tmp_path / name)
    assert asco.read(tmp_path / name) == instance
    assert instance.sites_are == "partitions"


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        ([PENDING], {"now": None}, "is a queue; say when"),
        ([PENDING], {"now": "tonight"}, "--now: 'tonight' is no moment"),
        ([PENDING], {"max_jobs": 3}, "--max-jobs: is for logs"),
        ([PENDING], {"homes": "random"}, "--homes: a queue's jobs are at one site"),
        ([PENDING], {"sites": [Site("north", 1, 1, 1, 1, 0, 0)]}, "need a column of cores"),
        ([RUNNING, "3" + RUNNING[1:]], {}, "its running jobs hold 12, but it has 8"),
        (["1 PD 0:00"], {"header": "JOBID ST TIME"}, "has no cpus and no time limits; use"),
        (["nothing"], {"header": "here"}, "is no queue with a header"),
        ([RUNNING.replace("|6|", "|six|")], {}, "job 1 is running, so its row must be whole"),
        ([PENDING.replace("PENDING", "WAITING")], {}, "has an unknown state"),
        ([], {}, "no job was found"),
    ],
)
def test_bad_input(read, lines, options, message):
    with pytest.raises(asco.InputError, match=message):
        read(*lines, **options)


@needs_shared
@pytest.mark.parametrize("name", ["squeue-Format-epoch.txt", "squeue-all.txt", "squeue.json"])
def test_real_output(name):
    instance = asco.import_trace(SHARED / "slurm" / name, sites=SITES, now=1797738529)
    ends = {job.name: unix(instance, job.deadline) for job in instance.jobs if job.required}
    assert ends == {"1": 1797740290, "2_1": 1797739090, "2_2": 1797739090}
    starts = {job.name: unix(instance, job.arrival) for job in instance.jobs if not job.required}
    assert starts == {"5": 1797745694, "8": 1797738529}
