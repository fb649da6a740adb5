"""What a log says beside its usual columns: totals, limits, states, and the units of its times."""

import json
from datetime import UTC, datetime

import pytest

from asco.io.traces.importing import convert_trace
from tests.io.samples import error_of, save

DAY = "2026-03-04T08:00:00"
UNIX = 1_781_539_500


def imported(text, **options):
    sites = save("sites.csv", "name,cores,energy_price\nnorth,128,1\n")
    return convert_trace(save("trace", text), sites, options)


def sacct(header, values, **options):
    return imported(f"JobID|Submit|{header}\n1|{DAY}|{values}\n", **options)


def run_of(instance):
    """The run time at home and the cores of the only job."""
    [job] = instance.jobs
    return job.compute_time(instance.sites[0]), job.cores


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Elapsed|CPUTimeRAW|ReqCPUS", "01:00:00|230400|1"),
        ("ElapsedRaw|CPUTime|ReqTRES", "3600|2-16:00:00|cpu=1,node=1"),
        ("Elapsed|CPUTime|NNodes", "01:00:00|2-16:00:00|2"),
        ("Elapsed|CPUTimeRAW", "01:00:00|230400"),
        ("Elapsed|CPUTimeRAW|AllocCPUS", "01:00:00|230400|0"),
        ("Start|End|CPUTimeRAW|ReqCPUS", f"{DAY}|2026-03-04T09:00:00|230400|1"),
        ("Start|End|Suspended|NCPUS", f"{DAY}|2026-03-05T10:00:00|1-01:00:00|64"),
        ("Start|End|Suspended|NCPUS", f"{DAY}|2026-03-04T09:00:00||64"),
        ("Start|End|Suspended|NCPUS", f"{UNIX}|{UNIX + 4200}|10:00|64"),
        ("Elapsed|Suspended|NCPUS", "01:00:00|00:30:00|64"),
        ("CPUTimeRAW|ReqCPUS|Timelimit|State", "230400|1|01:00:00|TIMEOUT"),
        ("CPUTimeRAW|TimelimitRaw", "230400|60"),
        ("CPUTimeRAW|ReqCPUS|Timelimit", "230400|64|UNLIMITED"),
    ],
)
def test_an_hour_on_64_cpus(header, values):
    assert run_of(sacct(header, values)[0]) == (3600, 64)


def test_a_chosen_run_time_is_multiplied_by_the_cpus_that_the_total_shows():
    header, values = "Elapsed|CPUTimeRAW|ReqCPUS|Timelimit", "01:00|240|1|02:00"
    assert run_of(sacct(header, values, columns={"runtime": "Timelimit"})[0]) == (120, 4)


@pytest.mark.parametrize(("state", "cores"), [("TIMEOUT", 64), ("COMPLETED", 65)])
def test_only_a_job_that_timed_out_may_end_after_its_limit(state, cores):
    instance, account = sacct("CPUTimeRAW|ReqCPUS|Timelimit|State", f"{64 * 3620}|1|60:00|{state}")
    assert instance.jobs[0].cores == cores
    assert "too few CPUs" in account.assumed[0]


@pytest.mark.parametrize(("elapsed", "is_noted"), [(3630, False), (36_000, True)])
def test_a_logged_run_beyond_the_limit_is_kept_and_named(elapsed, is_noted):
    instance, account = sacct("ElapsedRaw|AllocCPUS|Timelimit", f"{elapsed}|2|01:00:00")
    assert run_of(instance) == (elapsed, 2)
    assert ("beyond its time limit" in account.assumed[0]) == is_noted


@pytest.mark.parametrize("count", ["AllocCPUS", "ReqCPUS"])
def test_a_total_that_contradicts_the_run_time_stops_the_import(count):
    log = (f"Elapsed|CPUTimeRAW|{count}", "01:00:00|5000|4")
    assert "--column runtime=Elapsed or --column workload=CPUTimeRAW" in error_of(sacct, *log)
    assert run_of(sacct(*log, columns={"runtime": "Elapsed"})[0]) == (3600, 4)
    assert run_of(sacct(*log, columns={"workload": "CPUTimeRAW"})[0]) == (1250, 4)


def test_a_count_that_slurm_rounded_is_no_contradiction():
    instance, _ = sacct("Elapsed|CPUTimeRAW|NCPUS", "01:00:00|7200000|1.95K")
    assert instance.jobs[0].workload == 7_200_000


@pytest.mark.parametrize(
    ("header", "none", "some"),
    [("Elapsed", "00:00:00", "00:00:09"), ("Start|End", f"{DAY}|{DAY}", f"{DAY}|{DAY[:-1]}9")],
)
@pytest.mark.parametrize("state", ["REVOKED", "DEADLINE", "BOOT_FAIL", "CANCELLED by 7", "DL"])
def test_a_row_of_length_0_that_was_ended_from_outside_is_no_job(header, none, some, state):
    rows = [f"1|{DAY}|1|{state}|{none}", f"2|{DAY}|1|{state}|{some}", f"3|{DAY}|1|FAILED|{none}"]
    instance, account = imported("\n".join([f"JobID|Submit|NCPUS|State|{header}", *rows]))
    assert ([job.name for job in instance.jobs], account.skipped) == (
        ["2", "3"],
        {"never started": 1},
    )


@pytest.mark.parametrize(
    ("header", "value"),
    [
        *((h, 90_000) for h in ("duration_ms", "Duration [msec]", "elapsedMillis", "runtimems")),
        *((header, 90e6) for header in ("duration_us", "Run time (µs)")),
        *((header, 1.5) for header in ("runtime_m", "WallMinutes", "minutes_run")),
        *((header, 90) for header in ("min_runtime", "second run", "CPUs", "items")),
        ("wall_ns", 90e9),
        ("took", "90000ms"),
    ],
)
def test_a_header_states_the_unit_of_run_times(header, value):
    instance, _ = imported(f"submit,{header}\n{DAY},{value}", columns={"runtime": header})
    assert run_of(instance) == (90, 1)


def test_a_header_states_the_unit_of_workloads_unless_they_are_scaled():
    log, columns = f"submit,core_hours,cpu_ms\n{DAY},2,7200000", {"workload": "core_hours"}
    for options in (
        {"columns": columns},
        {"columns": columns, "workload_scale": 3600},
        {"columns": {"runtime": "cpu_ms"}, "workload_scale": 0.001},
    ):
        assert imported(log, **options)[0].jobs[0].workload == 7200


@pytest.mark.parametrize(
    ("text", "unit", "facts"),
    [
        ("submit (ms),start (ms),end (ms)\n1500,2000,9000", "seconds", (1.5, 7)),
        ("submit,start (ms),end (ms)\n1500,2000,9000", "seconds", (1.5, 7)),
        ("submit (ms),runtime\n1500,7000", "seconds", (1.5, 7)),
        ("submit (min),runtime (h)\n5,2", "minutes", (5, 120)),
        ("submit (min),start (s),end (h)\n5,600,1", "minutes", (5, 50)),
        (f"submit,start (ms),end (ms)\n{DAY},2000,9000", "seconds", (28_800, 7)),
        ("submit (us),runtime (s)\n700000000,7", "seconds", (700, 7)),
        ("submit,runtime\n5,7", None, (5, 7)),
    ],
)
def test_a_header_states_the_unit_of_moments(text, unit, facts):
    instance, account = imported(text)
    assert (account.time_unit, (instance.jobs[0].arrival, instance.jobs[0].workload)) == (
        unit,
        facts,
    )


def test_a_unit_that_nothing_states_is_said_to_be_assumed():
    assert "so they are seconds" in imported("submit,runtime (min)\n5,7")[1].assumed[0]


@pytest.mark.parametrize(
    "log",
    [
        f"JobID|Submit|Elapsed|NCPUS\n1|{UNIX}|01:00:00|1",
        *(
            f"submit,start,end\n{UNIX * n},{UNIX * n},{(UNIX + 3600) * n}\n{UNIX * n},0,{UNIX * n}"
            for n in (1, 10**3, 10**6, 10**9)
        ),
        f"submit,runtime\n{UNIX}000,3600",
        f"name,submit,runtime\na,{UNIX},3600\nTotal,{3 * UNIX},3600",
        json.dumps([{"submit": UNIX, "runtime": 3600, "hosts": ["a"]}]),
        f"; Version: 2.2\n1 {UNIX} -1 3600 1" + " -1" * 13,
    ],
)
def test_unix_times_are_dates(log):
    instance, account = imported(log, time_zone="Europe/Berlin", time_unit="hours")
    assert instance.calendar.date(instance.jobs[0].arrival) == datetime.fromtimestamp(UNIX, UTC)
    assert run_of(instance) == pytest.approx((1, 1))
    assert "Unix times, from 2026-06-15 18:05:00+02:00" in account.assumed[0]


def test_times_that_are_not_all_unix_times_are_said_to_stay_numbers():
    instance, account = imported(f"submit,runtime\n17,1\n{UNIX},1\n{UNIX},1")
    assert (instance.calendar, "not Unix times" in account.assumed[0]) == (None, True)


def test_unix_times_can_be_cut_by_unix_times_or_be_left_as_numbers():
    log = "name,submit,runtime\n" + "".join(f"j{n},{UNIX + 3600 * n},1\n" for n in range(4))
    instance, _ = imported(log, start=UNIX + 1, end="2h30min")
    assert [job.name for job in instance.jobs] == ["j1", "j2"]
    instance, _ = imported(log, unix_times=False)
    assert (instance.calendar, instance.jobs[0].arrival) == (None, UNIX)
