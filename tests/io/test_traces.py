import gzip
import json
from dataclasses import replace

import pytest

import asco
from asco.io.text.problems import InputWarning
from asco.io.traces.importing import convert_trace
from tests.io.samples import EXPECTED, SITES, error_of, run, save
from tests.shared import SHARED, needs_shared


def swf_line(job, submit, run_time, allocated=1, requested=-1, status=1, partition=-1):
    fields = [job, submit, -1, run_time, allocated, -1, -1, requested, -1, -1, status]
    return " ".join(map(str, [*fields, -1, -1, -1, -1, partition, -1, -1])) + "\n"


SWF = "".join(
    [
        "; UnixStartTime: 1772610600\n; TimeZoneString: Europe/Oslo\n; Partition: 1 Zürich\n",
        swf_line(1, 0, 100, allocated=4, partition=1),
        swf_line(2, 60, 10.5, allocated=-1, requested=2),
        swf_line(3, 70, -1),
        swf_line(4, 80, 0, status=5),
        swf_line(5, 3600, 30),
        swf_line(5, 3600, 10, status=2),
        swf_line(5, 3600, 20, status=3),
        swf_line(6, 7200, 1, status=2),
        swf_line(6, 7200, 2, status=4),
        "7 7300 -1 5",
    ]
)
SWIM = "job0\t49\t49\t2000000000\t500000000\t0\ninput\t60\t11\t0\t0\t1000000000\tpath\t\t\n"
SACCT = """\
JobID|JobName|Submit|Start|Elapsed|AllocCPUS|State|Partition
11|"a|b|2026-03-04T08:30:00|2026-03-04T08:31:00|1-02:00:00|4|COMPLETED|oslo
11.batch|batch|2026-03-04T08:31:00|2026-03-04T08:31:00|1-02:00:00|4|COMPLETED|
12_1|c|2026-03-04T08:00:00|2026-03-04T09:31:00|10:00|2|REQUEUED|gpu
12_1|c|2026-03-04T10:00:00|2026-03-04T10:31:00|00:00:05|2|CANCELLED by 7|gpu
13|d|2026-03-04T10:00:00|None|00:00:00|0|CANCELLED by 7|gpu
14_[1-9]|e|2026-03-04T10:00:00|Unknown|00:00:00|0|PENDING|gpu
"""
LOG = """\
Ticket;Created;CPU;Cores;Bytes
b;14.03.2026 01:00;00:01:00;2;
a;14.03.2026 00:30;1,5;4;2000000000
c;;7;1;1
"""


def imported(text, **options):
    return convert_trace(save("trace", text), EXPECTED.sites, options)


def facts(instance):
    return [(job.name, job.arrival, job.workload) for job in instance.jobs]


@pytest.mark.parametrize("content", [SWF, gzip.compress(SWF.encode()), SWF.encode("utf-16")])
def test_swf(content):
    instance, account = imported(content)
    assert facts(instance) == [("1", 0, 400), ("2", 60, 21), ("5", 3600, 30), ("6", 7200, 3)]
    assert instance.jobs[0].home == "Zürich"
    assert instance.calendar.show(60) == "2026-03-04 08:51:00+01:00"
    assert account.skipped == {
        "no run time": 1,
        "cancelled before it started": 1,
        "not 18 numbers": 1,
        "a partial run, counted in its job": 3,
    }
    assert account.first_skipped_row["no run time"] == 6


@pytest.mark.parametrize(
    "text",
    [
        SWIM,
        "job\tn/a\t1\t1\t1\t1\n" + SWIM,
        SWIM + "Total\t1\t1\t1\t1\t1\n",
        SWIM.replace("\t", ";").replace("2000000000", "2.000.000.000"),
    ],
)
def test_swim(text):
    instance, _ = imported(text)
    assert facts(instance) == [("job0", 49, 2.5), ("input", 60, 1)]
    assert [job.data for job in instance.jobs] == [2, 0]


@pytest.mark.parametrize(
    "text",
    [SACCT, SACCT.replace("\n", "|\n"), SACCT.replace('"a|b', "a").replace("|", ";")],
    ids=["parsable2", "parsable", "delimiter"],
)
def test_sacct(text):
    instance, account = imported(text)
    assert facts(instance) == [("12_1", 28800, 1200), ("11", 30600, 374400), ("12_1#2", 36000, 10)]
    assert instance.jobs[1].home == "oslo"
    assert instance.jobs[0].home == instance.jobs[2].home
    skipped = ("a job step, counted in its job", "never started", "not finished")
    assert account.skipped == dict.fromkeys(skipped, 1)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("CPUTimeRAW", "120"),
        ("CPUTime", "00:02:00"),
        ("ElapsedRaw|NCPUS", "60|2"),
        ("Start|End|AllocCPUS", "1772610600|1772610630|4"),
    ],
)
def test_sacct_with_other_columns_and_epoch_times(header, cells):
    instance, _ = imported(f"JobIDRaw|Submit|{header}\n1|1772610600|{cells}\n")
    assert facts(instance) == [("1", 28_200, 120)]


def test_any_table_by_its_columns():
    columns = {"job": "Ticket", "arrival": "Created", "workload": "CPU", "processors": "Cores"}
    instance, account = imported(LOG, columns=columns | {"data": "Bytes"}, data_scale=1e-9, data=7)
    assert facts(instance) == [("a", 1800, 6), ("b", 3600, 120)]
    assert [job.data for job in instance.jobs] == [2, 7]
    assert account.skipped == {"no arrival": 1}


def test_deadlines_follow_the_options_and_a_traces_own_are_kept():
    text = "arrival,deadline,workload\n10,,8\n20,21,8\n"
    instance, account = imported(text, slack=3, grace=5, homes="oslo")
    assert [job.deadline for job in instance.jobs] == [10 + 5 + 3 * 8 / 4, 21]
    assert account.assumed[0].endswith("with slack = 3 (--slack): 1 job")


def test_each_job_fits_at_home_even_in_coarse_slots():
    instance, _ = imported(SWF, slot=1000, grace=0, slack=1)
    for job in instance.jobs:
        alone = replace(instance, jobs=[replace(job, allowed_sites=(job.home,))])
        assert asco.solve(alone, "greedy").admitted == 1


def test_draws_depend_on_the_seed_and_not_on_the_cut():
    whole, _ = imported(SWF, seed=1, data=(1, 9))
    assert imported(SWF, seed=1, data=(1, 9), start=60)[0].jobs == whole.jobs[1:]
    assert imported(SWF, seed=2, data=(1, 9))[0].jobs != whole.jobs
    assert len({job.data for job in whole.jobs if 1 <= job.data <= 9}) == 4


@pytest.mark.parametrize(
    ("text", "options", "names"),
    [
        (SWF, {"start": 60, "end": "2h"}, ["2", "5"]),
        (SWF, {"end": "2026-03-04 08:51"}, ["1"]),
        (SWF, {"start": 1, "time_unit": "hours", "max_jobs": 1}, ["5"]),
        (SACCT, {"end": "1h"}, ["12_1", "11"]),
    ],
)
def test_cuts(text, options, names):
    assert [job.name for job in imported(text, **options)[0].jobs] == names


def test_another_time_unit_changes_times_and_workloads_alike():
    instance, _ = imported(SWF, time_unit="minutes")
    assert facts(instance)[2] == ("5", 60, 0.5)
    assert instance.calendar.show(1) == "2026-03-04 08:51:00+01:00"


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (LOG, {}, "map them with --column"),
        (LOG, {"columns": {"arrival": "Created"}}, "--workload LOW:HIGH"),
        ("arrival,workload\n03/04/2026,1\n", {}, "--date-order"),
        ("JobID|Elapsed\n1|00:01:00\n", {}, "no column Submit"),
        ("JobID   Submit\n------- ------\n", {}, "--parsable2"),
        (SWIM, {"format": "swf"}, "no job was found"),
        (SWIM, {"start": 100}, "the arrivals run from 49 to 60"),
        (SWIM, {"start": "2026-01-01"}, "the trace has no dates"),
        (SWIM, {"slack": (3, 2)}, "--slack"),
        (SWIM, {"homes": "olso"}, "did you mean 'oslo'"),
    ],
)
def test_an_import_that_cannot_work_names_its_fix(text, options, expected):
    assert expected in error_of(imported, text, **options)


def test_dates_that_became_day_numbers_are_noted():
    with pytest.warns(InputWarning, match="lost their format"):
        imported("arrival,workload\n46085.35,1\n")


def test_an_unreadable_trace_is_not_blamed_on_the_options():
    assert "--column" not in error_of(imported, b"\0\1\2", columns={"arrival": "Created"})


def test_the_command_and_the_function_agree_and_both_tell_what_they_assumed():
    arguments = (save("log.swf", SWF), "--sites", save("s.csv", SITES), "-o", "i.json")
    output = run("import", *arguments).stdout
    assert "data = 1 (--data): 4 jobs" in output
    assert "1: no run time (first in row 6)" in output
    assert json.loads(run("import", *arguments, "--json").stdout)["jobs"] == 4
    with pytest.warns(InputWarning, match="Skipped 6 rows"):
        assert asco.import_trace("log.swf", sites="s.csv") == asco.read("i.json")


PANDA = {"job": "pandaid", "arrival": "creationtime", "workload": "cpuconsumptiontime"}


@needs_shared
@pytest.mark.parametrize(
    ("name", "columns", "count", "first"),
    [
        ("swf/LCG-first5000.swf", {}, 5000, ("1", 0, 83)),
        ("swim/FB-2009_samples_24_times_1hr_0.tsv", {}, 5894, ("job0", 49, 0.003707805)),
        ("swim/FB-2010_first1500.tsv", {}, 1500, ("job0", 1, 0.004205886)),
        ("panda/jan_100_BNL.csv", PANDA, 100, None),
    ],
)
def test_published_traces_import_onto_published_regions(name, columns, count, first):
    instance = asco.import_trace(
        SHARED / "data" / name,
        sites=SHARED / "data/regions/gcp-carbon-2024.csv",
        columns=columns | {"site": "Google Cloud Region", "energy_price": "Grid carbon intensity"},
        fill={"capacity": 8, "bandwidth_in": 1, "bandwidth_out": 1, "price_in": 0, "price_out": 9},
    )
    assert (len(instance.jobs), len(instance.sites)) == (count, 44)
    assert first in (None, facts(instance)[0])


def test_swim_is_told_by_its_names_where_rows_were_filtered_out(tmp_path):
    trace = tmp_path / "filtered.tsv"
    trace.write_text("job3\t40\t2\t2000000000\t0\t0\njob9\t95\t7\t0\t0\t3000000000\n")
    instance = asco.import_trace(trace, sites=[asco.Site("a", 1, 1, 1, 1, 0, 0)])
    assert [job.workload for job in instance.jobs] == [2, 3]
