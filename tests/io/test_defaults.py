"""What tables, JSON and imports may leave out."""

import json

import pytest

import asco
from asco.io.traces.importing import convert_trace
from tests.io.samples import HEADER, error_of, read_tables, save, with_notes

SITES = "site,nodes,energy_price\nnorth,8,3\nsouth,4,1\n"
JOBS = "name,arrival,deadline,workload,home\na,0,9,8,north\n"
LOG = "arrival,runtime,nodes\n0,60,2\n"


@pytest.mark.parametrize("jobs", [JOBS, f"{HEADER}\na,0,9,8,0,north", f"{HEADER}\na,0,9,8,,north"])
def test_sites_need_only_cores_and_a_price(jobs):
    instance = read_tables(jobs, SITES)
    assert [site.capacity for site in instance.sites] == [8, 4]
    assert asco.solve(instance, method="greedy").cost == 8


def test_json_and_python_data_may_leave_out_the_same():
    sites = [{"name": "north", "cores": 8, "energy_price": 3}]
    jobs = [{"name": "a", "arrival": 0, "deadline": 9, "workload": 8, "home": "north"}]
    instance = asco.read(save("short.json", json.dumps({"sites": sites, "jobs": jobs})))
    assert instance == asco.from_tables(sites=sites, jobs=jobs)
    assert (instance.sites[0].capacity, instance.jobs[0].data) == (8, 0)
    message = error_of(asco.from_tables, sites=sites, jobs=[jobs[0] | {"data": 1}])
    assert "bandwidth_in: is missing, but job 'a' has data" in message


def test_a_job_with_data_needs_the_whole_network():
    jobs = f"{HEADER}\na,0,9,8,2,north"
    message = error_of(read_tables, jobs, SITES)
    assert message.count("there is no such column, but job 'a' has data") == 4
    sites = "site,nodes,energy_price,bandwidth_in\nnorth,8,3,5\nsouth,4,1,\n"
    fill = {"bandwidth_out": 1, "price_in": 0, "price_out": 0}
    message = error_of(read_tables, jobs, sites, fill=fill)
    assert "site 'south': bandwidth_in: is missing, but job 'a' has data" in message


def test_no_default_stands_in_for_a_column_under_another_name():
    sites = "site,nodes,energy_price,Speed\nnorth,8,3,100\n"
    assert "--column capacity=Speed" in error_of(read_tables, JOBS, sites)
    assert read_tables(JOBS, sites, ignore=["Speed"]).sites[0].capacity == 8
    jobs = "name,arrival,deadline,workload,home,Input GB\na,0,9,8,north,5\n"
    assert "--column data='Input GB'" in error_of(read_tables, jobs, SITES)


def test_a_blank_capacity_among_others_is_noted_and_needs_cores():
    sites = "site,nodes,capacity,energy_price\nnorth,8,500,3\nsouth,4,,1\n"
    instance, notes = with_notes(read_tables, JOBS, sites)
    assert instance.sites[1].capacity == 4
    assert "no capacity for 'south'" in notes
    assert "'south': capacity: is missing" in error_of(read_tables, JOBS, sites.replace("4", ""))
    assert "capacity: there is no such" in error_of(read_tables, JOBS, "site,energy_price\nnorth,1")


def test_an_import_onto_sites_without_a_network_assumes_no_data():
    log, sites = save("log.csv", LOG), save("sites.csv", SITES)
    instance, account = convert_trace(log, sites, {})
    assert instance.jobs[0].data == 0
    assert "data = 0 (--data): 1 job" in account.assumed
    assert "has data" in error_of(convert_trace, log, sites, {"data": 5})
