"""Slurm's log, however it was exported."""

import csv
import io

import pytest

from asco.io.text.problems import InputWarning
from asco.io.traces.importing import convert_trace
from tests.io.samples import EXPECTED, cells, error_of, saved, workbook
from tests.io.test_traces import imported

DAY = "2026-03-04T08:00:00"
USUAL = {
    "JobID": "7",
    "Submit": DAY,
    "Elapsed": "00:10:00",
    "AllocCPUS": "4",
    "State": "COMPLETED",
    "Partition": "oslo",
}
HEADER, ROW = "|".join(USUAL), "|".join(USUAL.values())


def work(text, **options):
    return {job.name: job.workload for job in imported(text, **options)[0].jobs}


@pytest.mark.parametrize("delimiter", ["|", ",", ";", "\t", "^|^", "@@"])
@pytest.mark.parametrize("end", [False, True], ids=["parsable2", "parsable"])
@pytest.mark.parametrize("position", range(1, 7))
@pytest.mark.parametrize("text", ["a ~ b~4", "x\n\n1 2~ y", 'say "a\x0cb', "~~~~~~\nz z"])
def test_free_text_may_hold_anything(delimiter, end, position, text):
    def line(values, free):
        values = [*values][:position] + [free] + [*values][position:] + [""] * end
        return "~".join(values).replace("~", delimiter) + "\n"

    second = (USUAL | {"JobID": "8", "AllocCPUS": "2"}).values()
    log = line(USUAL, "SubmitLine") + line(USUAL.values(), text) + line(second, "plain")
    instance, account = imported(log)
    assert [(j.name, j.workload, j.home) for j in instance.jobs] == [
        ("7", 2400, "oslo"),
        ("8", 1200, "oslo"),
    ]
    assert account.skipped == {}


def test_a_row_with_two_readings_is_reported():
    log = f"JobID|Submit|Elapsed|JobName|AllocCPUS|Comment\n1|{DAY}|1:00|a|2|3|b\n"
    instance, account = imported(f"{log}2|{DAY}|1:00|a|b|3|c|d\n")
    assert [(job.name, job.workload) for job in instance.jobs] == [("2", 180)]
    [example] = account.skipped_examples["can be split in more than one way"]
    assert example.startswith("row 2: AllocCPUS could be '2' or '3'")


def test_a_row_that_was_cut_short_does_not_swallow_the_next():
    log = f"JobID|JobName|Submit|Elapsed\n1|a\n2|b|{DAY}|1:00\n"
    assert work(log) == {"2": 60}
    assert imported(log)[1].first_skipped_row == {"not as many fields as the header": 2}


def test_lists_in_a_log_delimited_by_commas():
    header = "JobID,Submit,NodeList,Elapsed,AllocTRES,State"
    row = ["7", DAY, "n[1,3]", "10:00", "billing=9,cpu=4,node=2", "FAILED"]
    quoted = io.StringIO()
    csv.writer(quoted).writerow(row)
    assert (
        work(f"{header}\n{','.join(row)}") == work(f"{header}\n{quoted.getvalue()}") == {"7": 2400}
    )


@pytest.mark.parametrize(
    ("header", "values", "columns", "workload"),
    [
        ("Elapsed|ReqCPUS|AllocTRES", "01:00|1|cpu=2,gres/gpu=1", {}, 120),
        ("Elapsed|ReqCPUS", "01:00|3", {}, 180),
        ("Elapsed|NCPUS", "00:01|2K", {}, 2048),
        ("Elapsed (min)|NCPUS", "2|3", {}, 360),
        ("TotalCPU|NCPUS", "01:00.500|3", {}, 60.5),
        ("CPUTimeRAW|Elapsed|NNodes", "480|01:00|2", {"processors": "NNodes"}, 120),
        ("CPUTimeRAW|NCPUS|Timelimit", "480|2|1-00:00:00", {"runtime": "Timelimit"}, 172_800),
        ("Elapsed|NCPUS|TimelimitRaw", "01:00|2|5", {"runtime": "TimelimitRaw"}, 600),
        ("Elapsed|NCPUS", "01:00|2", {"workload": "3"}, 60),
    ],
)
def test_the_workload_comes_from_the_columns_at_hand(header, values, columns, workload):
    assert work(f"JobID|Submit|{header}\n1|{DAY}|{values}", columns=columns) == {"1": workload}


def test_nodes_stand_in_for_processors_with_a_note():
    with pytest.warns(InputWarning, match="each node counts as one processor"):
        assert work(f"JobID|Submit|Elapsed|NNodes\n1|{DAY}|01:00|2") == {"1": 120}


@pytest.mark.parametrize(
    "columns",
    [{"job": "JobName"}, {"home": "State"}, {"arrival": "End"}, {"data": "AllocCPUS"}],
)
def test_a_chosen_column_leaves_the_other_rules_in_force(columns):
    rows = [
        f"{ROW}|fit|{DAY}",
        f"7.0|{DAY}|00:10:00|4|COMPLETED||step|{DAY}",
        f"8|{DAY}|00:10:00|4|RUNNING|oslo|run|Unknown",
    ]
    instance, account = imported("\n".join([f"{HEADER}|JobName|End", *rows]), columns=columns)
    assert [job.workload for job in instance.jobs] == [2400]
    assert account.skipped == {"a job step, counted in its job": 1, "not finished": 1}


def test_joined_exports_may_overlap_and_differ_in_their_columns():
    other = USUAL | {"JobID": "8", "AllocCPUS": "2"}
    second = ["|".join([*reversed(row), "x"]) for row in (USUAL, USUAL.values(), other.values())]
    assert work("\n".join([HEADER, ROW, ROW, *second])) == {"7": 2400, "8": 1200}


def test_steps_are_told_without_a_job_id_and_in_a_workbook():
    log = f"Submit|CPUTimeRAW|Partition\n{DAY}|60|oslo\n{DAY}|60|\n{DAY}|60|oslo\n"
    assert work(log) == {"row2": 60, "row4": 60}
    table = f"{HEADER}\n{ROW}\n7.0|{DAY}|00:09:00|4|COMPLETED|\n".replace("|", ",")
    instance, _ = convert_trace(saved(workbook(log=cells(table))), EXPECTED.sites, {})
    assert [job.workload for job in instance.jobs] == [2400]


def test_dotted_names_of_other_schedulers_are_no_steps():
    assert work(f"job_id,submit,elapsed,ncpus\n12.0,{DAY},60,1\n13.pbs,{DAY},60,2") == {
        "12.0": 60,
        "13.pbs": 120,
    }


@pytest.mark.parametrize(
    ("start", "end", "seconds"),
    [
        ("2025-10-26T02:50:00", "2025-10-26T02:10:00", 1200),
        ("2026-03-29T02:30:00", "2026-03-29T04:00:00", 1800),
    ],
    ids=["repeated", "skipped"],
)
def test_a_run_across_a_change_of_clock(start, end, seconds):
    log = f"JobID|Submit|Start|End|NCPUS\n1|{start}|{start}|{end}|1"
    with pytest.warns(InputWarning, match="change of clock"):
        assert work(log, time_zone="Europe/Berlin") == {"1": seconds}


def test_a_log_without_its_header():
    log = f"{ROW}\n{ROW.replace('7', '7.batch')}\n"
    assert "by position" in error_of(imported, log, format="sacct")
    columns = {"jobid": "1", "arrival": "2", "runtime": "3", "processors": "4"}
    assert work(log, format="sacct", columns=columns) == {"7": 2400}


def test_durations_that_lost_their_format_are_noted():
    with pytest.warns(InputWarning, match="fractions of a day"):
        imported(f"JobID,Submit,Elapsed,NCPUS\n1,{DAY},0.0625,1")
