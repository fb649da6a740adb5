"""Results as JSON and as tables, and assignments."""

import csv
import json
from dataclasses import fields, replace
from datetime import datetime

import openpyxl
import pytest

import asco
from asco import Job, Placement, Result
from asco.io.assignments import read_assignment
from asco.io.result_fields import CONVERTERS
from tests.io.samples import EXPECTED, error_of, run, save

INSTANCE = replace(
    EXPECTED,
    jobs=[
        *EXPECTED.jobs,
        Job("=1+1", 0.1, 9, 1 / 3, 0, "oslo", ("oslo",)),
        Job(' padded, "quoted"; ', 0, 9, 0, 0, "oslo"),
        Job("007", 0, 0.001, 1e6, 1, "oslo"),
    ],
    calendar=asco.Calendar(datetime(2026, 3, 4), "hours"),
)
ENTRY = {"job": "index", "site": "oslo", "compute": [[0, 2.125]]}


@pytest.fixture(params=[None, 0.25], ids=["continuous", "slotted"])
def solved(request):
    instance = replace(INSTANCE, slot=request.param, preemptive=request.param is None)
    return instance, asco.solve(instance, "greedy")


def read_document(document, **options):
    return asco.read_result(save("theirs.json", json.dumps(document)), **options)


def test_json_keeps_every_field(solved):
    asco.write_result(solved[1], "r.json")
    assert asco.read_result("r.json") == solved[1]
    assert {*CONVERTERS, "schedule", "fleet"} == {field.name for field in fields(Result)}


def test_a_result_without_a_schedule_survives():
    result = asco.solve(INSTANCE, "greedy", objective="cost")
    asco.write_result(result, "r.json")
    assert result.admitted is None
    assert asco.read_result("r.json") == result


@pytest.mark.parametrize("name", ["r.csv", "r.tsv", "r.xlsx"])
def test_a_table_keeps_the_schedule_and_its_rules(solved, name):
    instance, result = solved
    asco.write_result(result, name, instance=instance)
    again = asco.read_result(name, instance=INSTANCE)
    assert (again.schedule, again.rejected) == (result.schedule, result.rejected)
    assert (again.slot, again.preemptive) == (result.slot, result.preemptive)
    assert read_assignment(name, instance) == result.assignment


def test_a_table_shows_dates_and_costs_and_no_formula():
    schedule = (Placement("=1+1", "oslo", compute=((1, 1.5), (2, 2.25))),)
    result = Result(method="mine", status="feasible", schedule=schedule)
    for name in ("r.csv", "r.xlsx"):
        asco.write_result(result, name, instance=INSTANCE)
    with open("r.csv", newline="") as file:
        [row] = csv.DictReader(file)
    assert row["job"] == "'=1+1"
    assert (row["start"], row["end"]) == ("2026-03-04 01:00:00", "2026-03-04 02:15:00")
    assert float(row["energy_cost"]) == pytest.approx(6.25 / 3)
    assert openpyxl.load_workbook("r.xlsx")["jobs"]["A2"].data_type == "s"


def test_a_table_may_gain_a_row_of_totals():
    text = 'job,site,energy_cost,compute,slot\nindex,oslo,5,"[[0, 3]]",1\nTotal,,5,,\n'
    result = asco.read_result(save("r.csv", text))
    assert (result.assignment, result.rejected, result.slot) == ({"index": "oslo"}, (), 1)


def test_commands_read_back_a_csv_result():
    asco.write(INSTANCE, "i.json")
    assert run("solve", "i.json", "--method", "greedy", "--slot", 1, "-o", "r.csv").exit_code == 0
    assert run("verify", "i.json", "r.csv").exit_code == 0
    fixed = run("solve", "i.json", "--method", "greedy", "--assignment", "r.csv", "--json")
    assert json.loads(fixed.stdout)["admitted"] == 4


@pytest.mark.parametrize(
    "document",
    [
        {"schedule": [ENTRY]},
        [ENTRY | {"transfer": None, "colour": "red"}],
        {"schedule": [ENTRY | {"compute": [0, 2.125]}], "status": "TIME_LIMIT", "solver": {}},
        {"schedule": [ENTRY], "cost_bound": float("-inf"), "rejected": ["café"], "mine": 1},
    ],
)
def test_another_programs_result_claims_only_what_it_states(document):
    instance = replace(INSTANCE, preemptive=False)
    result = read_document(document, instance=instance)
    assert result.schedule == (Placement("index", "oslo", (), ((0, 2.125),)),)
    assert (result.method, result.status, result.admitted) == ("theirs", "feasible", 1)
    assert (result.cost, result.cost_bound, result.preemptive) == (None, None, False)
    assert asco.verify(instance, result) == []


def test_case_and_spacing_do_not_matter_in_another_programs_result():
    entry = {"JOB ": " Index", "Site": "OSLO ", "Compute": [{"Start": 0, " END": 2.125}]}
    document = {"Schedule": [entry], "Rejected": [{"Job": "CAFÉ", "Reason": "late"}]}
    document |= {"Cost Bound": 2, "energyCost": 53.125, "Stop-Reason": "TIME_LIMIT", "Slot": None}
    result = read_document(document, instance=replace(INSTANCE, slot=0.125))
    assert result.schedule == (Placement("index", "oslo", (), ((0, 2.125),)),)
    assert (result.rejected, result.slot) == ((asco.Rejection("café", "late"),), None)
    assert (result.cost_bound, result.energy_cost, result.stop_reason) == (2, 53.125, "time limit")
    assert read_assignment("theirs.json", INSTANCE) == {"index": "oslo"}
    assert read_document({" STATUS": "Infeasible"}).status == "infeasible"


def test_a_name_that_could_be_either_of_two_is_not_guessed():
    twins = [Job(name, 0, 9, 0, 0, "oslo") for name in ("ab", "AB")]
    instance = replace(INSTANCE, jobs=twins)
    result = read_document([{"job": n, "site": "oslo"} for n in ("AB", "Ab")], instance=instance)
    assert list(result.assignment) == ["AB", "Ab"]
    assert [violation.jobs for violation in asco.verify(instance, result)] == [("Ab",)]


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        ({"cost": 1}, "schedule: is missing"),
        ({"schedule": [], "Cost": 1, "COST": 2}, "both 'Cost' and 'COST' give cost"),
        ({"sites": [], "jobs": []}, "this is an instance"),
        ({"schedule": 3}, "schedule: must be a list"),
        ([{"job": "a"}], "job 'a': site: is missing"),
        ([ENTRY | {"compute": [[0, 1, 2]]}], "compute: each piece must be [start, end]"),
        ([ENTRY | {"compute": [[0, float("nan")]]}], "NaN is not a number"),
        ([ENTRY | {"transfers": []}], "did you mean 'transfer'"),
        ({"schedule": [], "admitted": 1.5}, "admitted: must be a whole number"),
        ({"schedule": [], "cost": float("nan")}, "cost: must be a finite number"),
        ({"schedule": [], "format": "asco-result/3"}, "upgrade asco"),
    ],
)
def test_a_bad_result(document, expected):
    assert expected in error_of(read_document, document)


@pytest.mark.parametrize(
    "content",
    [
        "job,site\nindex,Zürich\ncafé,\n",
        "Site ; JOB\r\nzürich;index\r\n".encode("utf-16"),
        "index,Zürich\n",
        '{"index": "Zürich", "café": null}',
        '{"schedule": [{"job": "index", "site": "Zürich"}]}',
    ],
)
def test_forms_of_an_assignment(content):
    assert read_assignment(save("given", content), INSTANCE) == {"index": "Zürich"}


def test_a_bad_assignment_lists_its_faults():
    path = save("a.csv", "job,site\nindx,oslo\nindex,oslo\nindex,Zürich\ncafé,rome\n")
    message = error_of(read_assignment, path, INSTANCE)
    assert "row 2, column A: job 'indx': job: there is no job 'indx'; did you mean" in message
    assert "row 4, column B: job 'index': site: differs" in message
    assert "row 5, column B: job 'café': site: there is no site 'rome'" in message
    assert "header job,site" in error_of(read_assignment, save("a.csv", "job,x\na,b"), INSTANCE)
