"""One rule finds the column that the user names, in every kind of table."""

import pytest

import asco
from asco import InputError
from asco.io.tables.headers import column_name, named_column
from tests.io.samples import save

HEADERS = ["Price", "price", "Price DK1 [EUR]", "Price DK2 [EUR]", "2", "Run_Time (s)", "2"]
SITES = (
    "name,capacity,bandwidth_in,bandwidth_out,energy_price,price_in,price_out,CPUs\n"
    "a,8,1,1,1,0,0,8\n"
)
JOBS = "name,arrival,deadline,Effort in all,data,home,cores,CPUs asked\nj,0,9,5,0,a,2,4\n"


@pytest.mark.parametrize(
    ("wanted", "at"),
    [
        ("price", 1),
        ("price  dk1 [eur]", 2),
        ("4", 3),
        (4, 3),
        ("#2", 1),
        ("runtime", 5),
        ("dk2", 3),
    ],
)
def test_a_column_is_named_by_its_header_its_position_or_a_part(wanted, at):
    assert named_column(wanted, HEADERS, "--column x", "f") == at


@pytest.mark.parametrize(
    ("wanted", "message"),
    [("DK", "fits several columns"), ("9", "columns 1 to 7"), ("cost", "has no column 'cost'")],
)
def test_a_name_that_fits_no_one_column_is_refused(wanted, message):
    with pytest.raises(InputError, match=message):
        named_column(wanted, HEADERS, "--column x", "f")


def test_the_name_that_a_message_offers_finds_its_column():
    for at in range(len(HEADERS)):
        assert named_column(column_name(HEADERS, at), HEADERS, "", "") == at


@pytest.mark.parametrize("wanted", ["Effort in all", "effort_in_all", "4", "#4", "effort"])
def test_tables_and_traces_follow_the_same_rule(wanted):
    options = {"sites": save("sites.csv", SITES), "columns": {"workload": wanted}}
    for read in (asco.read, asco.import_trace):
        assert read(save("jobs.csv", JOBS), **options).jobs[0].workload == 5


def test_a_header_of_one_table_is_not_taken_as_a_part_in_another():
    jobs, sites = save("jobs.csv", JOBS), save("sites.csv", SITES)
    instance = asco.read(jobs, sites=sites, columns={"workload": "4", "cores": "CPUs"})
    assert (instance.sites[0].cores, instance.jobs[0].cores) == (8, 2)
