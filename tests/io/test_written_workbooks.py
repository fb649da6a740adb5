"""Results and instances as workbooks: fit to hand on, and read back whole."""

from dataclasses import fields, replace
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import openpyxl
import pandas as pd
import pytest

import asco
from asco import Calendar, Job, Placement, Rejection, Result
from asco.examples import night_batch
from tests.io.samples import EXPECTED, SITES, error_of, run, save
from tests.showing import odd_instance

# That night the clocks go back, from 03:00 to 02:00.
AUTUMN = Calendar(datetime(2026, 10, 25, tzinfo=ZoneInfo("Europe/Oslo")), "hours")
INSTANCE = replace(EXPECTED, calendar=AUTUMN)
RESULT = Result(
    method="mine",
    status="feasible",
    admitted=1,
    cost=-0.375,
    placement_bound=-0.5,
    schedule=(Placement("index", "Zürich", ((0.1 + 0.2, 1), (4, 4.8)), ((5, 5.0034),)),),
    rejected=(Rejection("café", "a long reason, " * 4 + "indeed"),),
)


def sheet_rows(title, name="r.xlsx"):
    header, *rows = openpyxl.load_workbook(name)[title].values
    return [dict(zip(header, row, strict=True)) for row in rows]


def edited(title, cell, value, name="r.xlsx"):
    book = openpyxl.load_workbook(name)
    book[title][cell] = value
    book.save(name)
    return name


@pytest.fixture
def written():
    asco.write_result(RESULT, "r.xlsx", instance=INSTANCE)


@pytest.mark.usefixtures("written")
def test_a_result_workbook_is_fit_to_hand_on():
    book = openpyxl.load_workbook("r.xlsx")
    assert book.sheetnames == ["summary", "jobs", "pieces", "by site", "by hour"]
    summary = {row["item"]: row["value"] for row in sheet_rows("summary")}
    stated = {"Status": "feasible", "Admitted": 1, "Rejected": 1, "Cost": -0.375}
    stated |= {"Placement bound": -0.5, "Placement gap": 0.25, "Time zone": "Europe/Oslo"}
    assert summary.items() >= stated.items()
    admitted, rejected = sheet_rows("jobs")
    assert (admitted["site"], admitted["home"], admitted["cost"]) == ("Zürich", "oslo", -0.375)
    assert admitted["deadline"] == datetime(2026, 10, 25, 11)
    assert (rejected["site"], rejected["home"], rejected["cost"]) == (None, "Zürich", None)
    assert [(row["phase"], row["start"], row["start_time"]) for row in sheet_rows("pieces")] == [
        ("transfer", datetime(2026, 10, 25, 0, 18), 0.1 + 0.2),
        ("transfer", datetime(2026, 10, 25, 3), 4),
        ("compute", datetime(2026, 10, 25, 4), 5),
    ]
    for sheet in book:
        for column in sheet.columns:
            texts = [str(c.value)[:19] if c.is_date else c.value for c in column]
            longest = max(len(text) for text in texts if isinstance(text, str))
            assert longest < sheet.column_dimensions[column[0].column_letter].width


@pytest.mark.usefixtures("written")
@pytest.mark.parametrize("instance", [INSTANCE, None])
def test_a_result_workbook_keeps_every_digit_of_the_schedule(instance):
    again = asco.read_result("r.xlsx", instance=instance)
    assert (again.schedule, again.rejected, again.slot) == (RESULT.schedule, RESULT.rejected, None)


@pytest.mark.usefixtures("written")
def test_the_pieces_may_gain_a_row_of_totals():
    [placement] = asco.read_result(edited("pieces", "A5", "Total")).schedule
    assert (len(placement.transfer), len(placement.compute)) == (2, 1)


def test_small_costs_look_rounded_and_keep_every_digit():
    instance = replace(EXPECTED, jobs=[Job("j", 0, 9, 3.8952364e-05 / 6.25, 0, "oslo")])
    result = asco.solve(instance, "fcfs")
    asco.write_result(result, "r.xlsx", instance=instance)
    cell = openpyxl.load_workbook("r.xlsx")["jobs"]["H2"]
    assert (cell.value, cell.number_format) == (result.cost, "#,##0.00000000")


def test_a_bound_or_gap_that_looks_rounded_says_so():
    claims = {"admitted": 11, "admitted_bound": 12, "cost": 7190.7462588, "cost_bound": 7190.746}
    asco.write_result(replace(RESULT, **claims, placement_bound=0.0), "r.xlsx")
    cells = {item.value: value for item, value, _ in openpyxl.load_workbook("r.xlsx")["summary"]}
    assert cells["Admitted bound"].number_format == "#,##0"
    assert cells["Admission gap"].number_format == '"≈ "0.00%'
    assert cells["Cost bound"].number_format == '"≈ "#,##0.00'
    assert '"<0.01%"' in cells["Cost gap"].number_format
    assert (cells["Cost bound"].value, cells["Placement gap"].value) == (7190.746, "inf")


@pytest.mark.usefixtures("written")
@pytest.mark.parametrize(
    ("title", "cell", "value", "expected"),
    [
        ("jobs", "B2", "oslo", "is 'oslo' on the sheet of jobs"),
        ("jobs", "B2", None, "has no site on the sheet of jobs"),
        ("pieces", "D2", "moving", "must be transfer or compute"),
        ("pieces", "E2", datetime(2026, 10, 25, 0, 30), "but start_time stands for"),
        ("pieces", "H2", None, "end_time: is missing"),
    ],
)
def test_an_edit_made_in_only_one_place_is_reported(title, cell, value, expected):
    assert expected in error_of(asco.read_result, edited(title, cell, value), instance=INSTANCE)


@pytest.mark.parametrize("table", ["jobs", "pieces"])
def test_python_gets_the_rows_of_the_workbook(table):
    instance = replace(night_batch(), calendar=Calendar(datetime(2026, 3, 4, 20), "hours"))
    result = asco.solve(instance, "greedy")
    asco.write_result(result, "r.xlsx", instance=instance)
    rows = asco.result_rows(instance, result, table)
    assert rows == sheet_rows(table)
    assert pd.DataFrame(rows)["end"].max() == datetime(2026, 3, 5, 8)


def test_rows_keep_their_zone_and_add_up_to_the_cost():
    rows = asco.result_rows(INSTANCE, RESULT)
    assert pd.DataFrame(rows)["cost"].sum() == RESULT.cost
    assert rows[0]["deadline"].isoformat() == "2026-10-25T11:00:00+01:00"
    assert "'jobs' or 'pieces'" in error_of(asco.result_rows, INSTANCE, RESULT, "sites")


EVERY_FIELD = [
    Job("007", 0, 12, 1 / 3, 0.1 + 0.2, "oslo", ("oslo", "Zürich"), {"oslo": 1.234}, {}),
    Job("=1+1", 5, 7.25, 1e-300, 1e30, "Zürich", (), None, {"Zürich": -1 / 7}),
]


@pytest.mark.parametrize(
    "instance",
    [
        asco.Instance([], []),
        asco.generate(3, 20, 1),
        odd_instance(),
        replace(EXPECTED, jobs=EVERY_FIELD, slot=1 / 3, preemptive=False),
        replace(INSTANCE, jobs=EVERY_FIELD),
        replace(INSTANCE, jobs=[Job("in the repeated hour", 2.5, 3.5, 1, 0, "oslo")]),
        replace(INSTANCE, jobs=[Job("finer and further than dates", 1 / 7, 1e20, 1, 0, "oslo")]),
    ],
    ids=repr,
)
def test_an_instance_comes_back_whole(instance):
    sites = [replace(site, name=site.name.replace("\x1b", "")) for site in instance.sites]
    jobs = [replace(job, home=job.home.replace("\x1b", "")) for job in instance.jobs]
    instance = replace(instance, sites=sites, jobs=jobs)
    asco.write(instance, "i.xlsx")
    assert asco.read("i.xlsx") == instance


def test_an_instance_workbook_has_dates_and_every_field_and_takes_edits():
    asco.write(replace(INSTANCE, jobs=EVERY_FIELD), "i.xlsx")
    first = sheet_rows("jobs", "i.xlsx")[0]
    unused = ["cores", "weight", "required", "logged_wait"]
    assert [*first, *unused] == [field.name for field in fields(Job)]
    assert first["deadline"] == datetime(2026, 10, 25, 11)
    assert first["allowed_sites"] == "oslo; Zürich"
    edited("jobs", "C2", datetime(2026, 10, 25, 12), "i.xlsx")
    again = asco.read(edited("rules", "B3", 0.5, "i.xlsx"))
    assert (again.jobs[0].deadline, again.slot) == (13, 0.5)
    assert "did you mean 'slot'" in error_of(asco.read, edited("rules", "A3", "slots", "i.xlsx"))


def test_a_date_that_lost_its_format_is_not_taken_for_a_time():
    asco.write(INSTANCE, "i.xlsx")
    book = openpyxl.load_workbook("i.xlsx")
    book["jobs"]["C2"].value, book["jobs"]["C2"].number_format = 46320.5, "General"
    book.save("i.xlsx")
    assert "row 2: deadline: 46320.5 is not a date" in error_of(asco.read, "i.xlsx")
    assert asco.read(edited("rules", "B8", None, "i.xlsx")).jobs[0].deadline == 46320.5


def test_a_sheet_of_rules_that_is_not_ours_is_left_alone():
    asco.write(replace(EXPECTED, slot=2), "i.xlsx")
    assert asco.read(edited("rules", "B2", "house rules", "i.xlsx")) == EXPECTED
    moved = edited("rules", "C2", "asco-instance/1", "i.xlsx")
    assert "columns were moved" in error_of(asco.read, moved)


@pytest.mark.parametrize("name", [" padded ", "bell\a"])
def test_a_name_that_no_cell_can_hold_is_refused(name):
    instance = replace(EXPECTED, jobs=[Job(name, 0, 1, 1, 0, "oslo")])
    assert f"cannot hold job {name!r}" in error_of(asco.write, instance, "i.xlsx")
    assert list(Path().iterdir()) == []


def test_commands_write_instances_as_workbooks():
    save("sites.csv", SITES)
    save("trace.csv", "id,arrival,workload\na,2026-03-04 08:30,5\nb,2026-03-04 09:00,7\n")
    for command in (
        "example",
        "generate --sites 2 --jobs 5 --no-preemptive",
        "import trace.csv --sites sites.csv --column arrival=arrival --slot 2",
    ):
        for name in ("i.json", "i.xlsx"):
            assert run(*command.split(), "-o", name).exit_code == 0
        assert asco.read("i.xlsx") == asco.read("i.json")
    assert run("solve", "i.xlsx", "--method", "fcfs", "-o", "r.xlsx").exit_code == 0
    checked = run("verify", "i.xlsx", "r.xlsx")
    assert (checked.exit_code, checked.stderr) == (0, "")
