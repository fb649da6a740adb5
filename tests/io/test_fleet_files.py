"""The fields of fleets in JSON, tables, workbooks and results."""

import csv
import json
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import openpyxl
import pytest
from jsonschema import Draft202012Validator

import asco
from asco import Calendar, Series
from asco.io.instance_document import instance_document
from asco.io.results import result_document
from asco.io.schemas import schema
from tests.io.samples import (
    EXPECTED,
    FLEET,
    JOBS,
    SITES,
    error_of,
    read_tables,
    run,
    save,
    with_notes,
)

TEXT = json.dumps(instance_document(FLEET))
PRICE = '{"edges": [0, 4, 12], "values": [9, -1]}'
AUTUMN = Calendar(datetime(2026, 10, 25, tzinfo=ZoneInfo("Europe/Oslo")), "hours")


def read_json(text, **options):
    return asco.read(save("i.json", text), **options)


def with_columns(table, *lines):
    return "\n".join(map(",".join, zip(table.splitlines(), lines, strict=True)))


def edited(name, title, cell, value):
    book = openpyxl.load_workbook(name)
    book[title][cell] = value
    book.save(name)
    return name


def with_oslo(instance, **fields):
    return replace(instance, sites=[replace(instance.sites[0], **fields), *instance.sites[1:]])


@pytest.mark.parametrize("name", ["i.json", "i.xlsx"])
@pytest.mark.parametrize(
    "instance",
    [
        FLEET,
        replace(FLEET, minimise="carbon", calendar=AUTUMN),
        with_oslo(FLEET, carbon_intensity=Series((0, 1.5, 3), (1 / 3, 0), repeat=True)),
        with_oslo(FLEET, carbon_intensity=Series((-1 / 7, 1e20), (5,))),
        with_oslo(replace(FLEET, calendar=AUTUMN), energy_use=Series(range(13), range(12))),
        with_oslo(replace(FLEET, calendar=AUTUMN), energy_use=Series((0, 1 / 7, 1e20), (1, 2))),
        with_oslo(replace(FLEET, jobs=FLEET.jobs[1:2]), name="End"),
        replace(EXPECTED, carbon_price=2),
    ],
)
def test_a_fleet_comes_back_whole_and_without_a_note(instance, name):
    asco.write(instance, name)
    assert with_notes(asco.read, name) == (instance, "")


def test_version_2_is_written_only_where_it_is_needed():
    validators = {kind: Draft202012Validator(schema(kind)) for kind in ("instance", "result")}
    for instance, version in ((EXPECTED, 1), (FLEET, 2)):
        result = result_document(asco.solve(instance, "fcfs"))
        for kind, document in (("instance", instance_document(instance)), ("result", result)):
            assert document["format"] == f"asco-{kind}/{version}"
            assert ("carbon" in json.dumps(document)) == (version == 2)
            assert validators[kind].is_valid(document)
            as_first = document | {"format": f"asco-{kind}/1"}
            assert validators[kind].is_valid(as_first) == (version == 1)


def test_a_file_without_a_format_may_be_a_fleet():
    text = TEXT.replace('"format": "asco-instance/2", ', "")
    assert with_notes(read_json, text) == (FLEET, "")


def test_a_file_that_says_version_1_keeps_its_meaning():
    document = instance_document(EXPECTED) | {"minimise": "carbon"}
    document["jobs"][0]["weight"] = 3
    instance, notes = with_notes(read_json, json.dumps(document))
    assert instance == EXPECTED
    for field in ("weight", "minimise"):
        assert f"has no '{field}'; for those, change its format to 'asco-instance/2'" in notes
    assert with_notes(asco.read, "i.json", columns={"weight": "weight"})[0].total_weight == 4


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ('"weight": 5', '"weight": true', "job 'index': weight: must be a whole number from 1"),
        ('"weight": 5', '"weight": 2.5', "job 'index': weight: must be a whole number from 1"),
        ('"cores": 4', '"cores": 0', "site 'oslo': cores: must be a whole number from 1"),
        ('"cores": 2', '"cores": true', "job 'index': cores: must be a number, not true"),
        ("1.25", "-1", "site 'oslo': energy_use: must be 0 or more, not -1"),
        ("[200, 100]", "[200, -1]", "'rome': carbon_intensity: values[1]: must be 0 or more"),
        ("[9, -1]", "[9, null]", "'oslo': energy_price: values[1]: must be a number, not null"),
        ("[9, -1]", "[9, 1, 2]", "'oslo': energy_price: a series has 3 edges and 3 values"),
        ("[0, 4, 12]", "[0, 14, 12]", "energy_price: the edges must rise, but 12 follows 14"),
        ("[0, 4, 12]", "[0, 4, 8]", "covers 0 to 8, but job 'index' can run there"),
        (PRICE, "[9, 1]", "energy_price: a list does not say when each value holds"),
        (PRICE, '{"edges": [0, 1]}', "energy_price: values: is missing"),
        (PRICE, '"series"', "site 'oslo': energy_price: has no value"),
        ('"repeat"', '"repeats"', "'repeats' is not a field of a series; did you mean 'repeat'"),
        ('"repeat": true', '"repeat": 24', "carbon_intensity: repeat: must be true or false"),
        ('"carbon_price": 0.01', '"minimise": "co2"', "minimise: must be 'cost' or 'carbon'"),
        ('"carbon_price": 0.01', '"minimize": "carbon"', "did you mean 'minimise'"),
        ("0.01", '"much"', "carbon_price: 'much' is not a number"),
    ],
)
def test_a_bad_value_names_its_owner_its_field_and_the_fix(old, new, expected):
    assert old in TEXT
    assert expected in error_of(read_json, TEXT.replace(old, new))


def test_flags_set_the_price_of_carbon_and_the_aim():
    solve = ("solve", save("i.json", TEXT), "--method", "fcfs", "--json")
    free = json.loads(run(*solve, "--carbon-price", 0).stdout)
    assert free["cost"] == free["energy_cost"]
    assert json.loads(run(*solve, "--minimise", "carbon").stdout)["cost"] == free["carbon"]
    asco.write(EXPECTED, "i.json")
    assert "no site has a carbon_intensity" in run(*solve, "--minimise", "carbon").stderr


def test_columns_that_version_1_ignored_are_read_with_the_flag_that_ignores_them():
    jobs = with_columns(JOBS, "Nodes,Weight", "2,", ",3")
    sites = with_columns(SITES, "Nodes,CO2 intensity", "4,30", ",0")
    instance, notes = with_notes(read_tables, jobs, sites)
    assert [(job.cores, job.weight) for job in instance.jobs] == [(2, 1), (None, 3)]
    assert [(site.cores, site.carbon_intensity) for site in instance.sites] == [(4, 30), (None, 0)]
    assert "--ignore Nodes --ignore 'CO2 intensity'" in notes
    assert "'Weight' as weight" in notes
    ignore = ["Nodes", "Weight", "CO2 intensity"]
    assert with_notes(read_tables, jobs, sites, ignore=ignore) == (EXPECTED, "")


def test_the_nodes_of_jobs_are_not_read_where_no_site_is_divided():
    instance, notes = with_notes(read_tables, with_columns(JOBS, "Nodes,GPUs", "2,0", "1,0"))
    assert instance == EXPECTED
    assert "to read 'Nodes' as cores, give the sites cores too" in notes


@pytest.mark.parametrize("other", ["GPUs", "Cores"])
def test_several_counts_need_a_choice(other):
    sites = with_columns(SITES, f"Nodes,{other}", "4,16", "2,8")
    with pytest.warns(UserWarning, match="as cores"):
        assert "choose with --column cores=HEADER" in error_of(read_tables, JOBS, sites)
    jobs = with_columns(JOBS, "Nodes", "1", "2")
    instance, notes = with_notes(read_tables, jobs, sites, columns={"cores": other})
    assert [site.cores for site in instance.sites] == [16, 8]
    assert f"column 'Nodes' is read as so many of the sites' '{other}'" in notes


def test_one_column_may_give_capacity_and_cores():
    sites, columns = SITES.replace("capacity", "Nodes"), {"capacity": "Nodes"}
    assert with_notes(read_tables, JOBS, sites, columns=columns)[0].sites[0].cores == 4
    assert read_tables(JOBS, sites, columns=columns, ignore=["Nodes"]) == EXPECTED


@pytest.mark.filterwarnings("ignore::asco.io.text.problems.InputWarning")
def test_priorities_are_weights_only_when_they_are_given_numbers():
    words, ranks = (with_columns(JOBS, "Priority", *cells) for cells in (("High", "low"), "12"))
    instance, notes = with_notes(read_tables, ranks)
    assert (instance, "--weights high=10,low=1" in notes) == (EXPECTED, True)
    assert read_tables(ranks, weights={1: 10, 2: 3}).total_weight == 13
    assert "--weights 1=10,2=N" in error_of(read_tables, ranks, weights={1: 10})
    assert "--weights high=N,low=N" in error_of(read_tables, words, columns={"weight": "Priority"})
    flags = ("--sites", "sites.csv", "--method", "greedy", "--json", "--weights", "high=10,low=2")
    assert json.loads(run("solve", "jobs.csv", *flags).stdout)["admitted"] == 12
    assert "--weights: high: must be a whole" in error_of(read_tables, words, weights={"high": 0})
    assert "there is no column of weights" in error_of(read_tables, weights={"high": 2})


def test_sites_and_jobs_pass_through_from_tables():
    rules = {"slot": 1, "carbon_price": 0.01}
    assert with_notes(asco.from_tables, jobs=FLEET.jobs, sites=FLEET.sites, **rules) == (FLEET, "")


def test_a_fleets_workbook_takes_edits():
    asco.write(replace(FLEET, calendar=AUTUMN), "i.xlsx")
    book = openpyxl.load_workbook("i.xlsx")
    assert book.sheetnames == ["jobs", "sites", "energy_price", "carbon_intensity", "rules"]
    assert list(book["energy_price"].values)[:2] == [
        ("time", "end", "oslo"),
        (datetime(2026, 10, 25), datetime(2026, 10, 25, 3), 9),
    ]
    again = asco.read(edited("i.xlsx", "energy_price", "C2", 7))
    assert again.sites[0].energy_price.values == (7, -1)
    _, notes = with_notes(asco.read, edited("i.xlsx", "sites", "E2", 6))
    assert "a sheet of series replaces the energy_price of 'oslo'" in notes
    del book["carbon_intensity"]
    book.save("i.xlsx")
    assert "site 'rome': carbon_intensity: has no value" in error_of(asco.read, "i.xlsx")


@pytest.mark.parametrize("name", ["r.json", "r.xlsx"])
@pytest.mark.parametrize("instance", [FLEET, replace(FLEET, minimise="carbon"), EXPECTED])
@pytest.mark.parametrize("objective", ["admit", "cost"])
def test_a_result_comes_back_whole(instance, objective, name):
    result = asco.solve(instance, "milp" if instance.slot else "fcfs", objective=objective)
    asco.write_result(result, name, instance=instance)
    assert asco.read_result(name) == asco.read_result(name, instance=instance) == result


@pytest.mark.parametrize(
    ("title", "cell", "value"), [("summary", "B2", "optimal"), ("pieces", "F2", 1.5)]
)
def test_an_edited_workbook_claims_nothing(title, cell, value):
    result = replace(asco.solve(FLEET, "fcfs"), cost_bound=-99.0)
    asco.write_result(result, "r.xlsx", instance=FLEET)
    again, notes = with_notes(asco.read_result, edited("r.xlsx", title, cell, value))
    assert (again.status, again.cost_bound, again.admitted) == ("feasible", None, 6)
    assert "was edited" in notes


def test_a_fleets_table_has_weights_cores_carbon_and_savings():
    result = asco.solve(FLEET, "greedy")
    asco.write_result(result, "r.csv", instance=FLEET)
    rows = list(csv.DictReader(Path("r.csv").read_text().splitlines()))
    assert [(row["weight"], row["job"]) for row in rows][::2] == [("5", "index"), ("2", "late")]
    assert rows[0]["cores"] == "2"
    money = result.energy_cost + result.network_cost
    for column, total in (
        ("carbon", result.carbon),
        ("money_saved", result.baseline_money - money),
        ("carbon_saved", result.baseline_carbon - result.carbon),
    ):
        assert sum(float(row[column] or 0) for row in rows) == pytest.approx(total)
    assert sum(row["cost"] or 0 for row in asco.result_rows(FLEET, result)) == pytest.approx(
        result.cost
    )
    again = asco.read_result("r.csv")
    assert (again.fleet, again.admitted, again.carbon_price) == (True, 6, 0.01)
    assert (again.schedule, asco.verify(FLEET, again)) == (result.schedule, [])
    later = save("r.csv", Path("r.csv").read_text().replace("result/2", "result/3"))
    assert "upgrade asco" in error_of(asco.read_result, later)


def test_another_programs_result_is_counted_by_weight():
    schedule = [{"job": "index", "site": "oslo", "compute": [[0, 2]]}]
    result = asco.read_result(save("r.json", json.dumps(schedule)), instance=FLEET)
    assert (result.admitted, result.carbon_price, asco.verify(FLEET, result)) == (5, 0.01, [])


def test_an_undecodable_result_is_not_sent_to_a_flag_that_it_ignores():
    message = error_of(asco.read_result, save("r.csv", b"job,site,compute\n\x81,oslo,[]\n"))
    assert message.endswith("is not cp1252; save it as UTF-8")
