"""Traces as tables: their columns, durations and formats, and the rows that give no job."""

from datetime import datetime, time, timedelta

import pytest

from asco.io.traces import formats, importing
from asco.io.traces.importing import convert_trace
from tests.io.samples import EXPECTED, error_of, saved, workbook
from tests.io.test_traces import SWF, SWIM, facts, imported, swf_line


def from_sheet(rows, **options):
    return convert_trace(saved(workbook(log=rows)), EXPECTED.sites, options)[0]


@pytest.mark.parametrize(
    ("duration", "seconds"),
    [
        *((text, 93_784) for text in ("1-02:03:04", "26:03:04", "1 day, 2:03:04", "P1DT2H3M4S")),
        *((value, 5_400) for value in ("1h 30m", "90 min", time(1, 30), timedelta(hours=1.5))),
        ("35:45.500", 2_145.5),
        (datetime(1900, 1, 1, 2), 93_600),
    ],
)
def test_durations(duration, seconds):
    instance = from_sheet([["arrival", "workload"], [datetime(2026, 3, 4), duration]])
    assert instance.jobs[0].workload == seconds


def test_arrivals_that_are_durations_take_the_unit_of_time():
    rows = [["arrival", "runtime"], [timedelta(hours=26), timedelta(minutes=30)]]
    assert facts(from_sheet(rows, time_unit="hours")) == [("row2", 26, 0.5)]


@pytest.mark.parametrize(
    ("text", "options", "workload"),
    [
        ("arrival,start,end\n0,10,70", {}, 60),
        ("arrival,start,end\n0,10,70", {"workload": 5}, 5),
        ("arrival,start,end,workload\n0,10,70,1", {"columns": {"end": "end"}}, 60),
        ("arrival,start,end\n0,14.03.2026 23:00,15.03.2026 01:00", {"time_unit": "h"}, 2),
        ("arrival,workload,End,End (UTC)\n0,7,1,2", {}, 7),
        ("arrival,Runtime (h),processors\n2026-03-04,1.5,2", {}, 10_800),
    ],
)
def test_run_times(text, options, workload):
    assert imported(text, **options)[0].jobs[0].workload == workload


@pytest.mark.parametrize("top", ["", "Log of May\n", "who,when,much\n", "0,1,2\n"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
def test_columns_by_position(top, delimiter):
    text = f"{top}a,3,2\nid,5,3\n".replace(",", delimiter)
    instance, account = imported(text, columns={"job": "#1", "arrival": "#2", "workload": "#3"})
    assert (facts(instance), account.skipped) == ([("a", 3, 2), ("id", 5, 3)], {})


def test_positions_in_a_workbook_and_beyond_the_last_column():
    rows = [["a", 3, 2], ["b", 5, 3]]
    assert len(from_sheet(rows, columns={"arrival": "2", "workload": "3"}).jobs) == 2
    assert "columns 1 to 3, not 4" in error_of(from_sheet, rows, columns={"arrival": "4"})


def test_a_chosen_column_keeps_the_rules_of_swf_and_swim():
    instance, account = imported(SWF, columns={"workload": "run time"})
    assert [job.workload for job in instance.jobs] == [100, 10.5, 30, 3]
    assert account.skipped["cancelled before it started"] == 1
    instance, _ = imported(SWIM, columns={"data": "6"})
    assert [(job.workload, job.data) for job in instance.jobs] == [(2.5, 0), (1, 1)]


def test_a_line_of_swf_counts_once():
    assert len(imported(swf_line(1, 0, 5) * 2)[0].jobs) == 1


def test_equal_rows_are_two_jobs_unless_a_header_parts_them():
    export = "name,arrival,workload\nsim,0,1\nsim,0,1\n"
    instance, account = imported(export * 2)
    assert [job.name for job in instance.jobs] == ["sim", "sim#2"]
    assert account.skipped == {"listed twice": 2}


@pytest.mark.parametrize(
    "text",
    [
        "job1\t0\t3600\t4\t16\t2\njob2\t120\t600\t8\t32\t1\n",
        "1,0,0,4,16,2\n2,1,1,8,32,1\n",
        " ".join(map(str, range(20))),
    ],
)
def test_a_count_of_numbers_is_no_evidence_of_a_format(text):
    assert "by their positions" in error_of(imported, text)


def test_each_cause_of_a_skip_is_quoted():
    rows = ["0,00:01:00", "1,soon", "2,never", "3,35:45", "4,-1", "5,"]
    _, account = imported("\n".join(["arrival,CPU", *rows]), columns={"workload": "CPU"})
    assert account.skipped_examples == {
        "unusable workload": [
            "row 3, CPU: 'soon' is not a duration; write one such as 1-02:30:00",
            "row 5, CPU: '35:45' could end in minutes or in seconds; write all of HH:MM:SS",
            "row 6, CPU: '-1' is below 0",
        ],
        "no workload": ["row 7, CPU: is empty"],
    }
    assert "row 2, workload: 'x' is not a number" in error_of(imported, "arrival,workload\n1,x")
    assert "no rows below its header" in error_of(imported, "arrival,workload\n")


def test_an_uncalculated_formula_stops_an_import():
    rows = [["arrival", "workload"], [0, 1], [1, "=B2"]]
    assert "never calculated" in error_of(from_sheet, rows)


def test_a_long_trace_is_refused_by_a_sample_unless_it_is_cut_or_mostly_steps(monkeypatch):
    monkeypatch.setattr(importing, "MAX_JOBS", 300)
    monkeypatch.setattr(formats, "_HEAD_LINES", 10)
    monkeypatch.setattr(formats, "_SAMPLED_LINES", 100)

    def log(jobs, suffixes):
        rows = (f"{n}{suffix}|{n}|5\n" for n in range(jobs) for suffix in suffixes)
        return "JobID|Submit|CPUTimeRAW\n" + "".join(rows)

    assert "by a sample" in error_of(imported, log(301, [""]))
    assert len(imported(log(301, [""]), max_jobs=5)[0].jobs) == 5
    for suffixes in ([""], ["", ".batch", ".0"]):
        assert len(imported(log(300, suffixes))[0].jobs) == 300
