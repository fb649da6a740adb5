"""Series from tables, sheets and data frames."""

import json
from dataclasses import replace
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

import asco
from asco import Calendar, Instance, Job, Series, Site
from asco.io.series_tables import write_series
from tests.io.samples import FLEET, cells, error_of, run, save, saved, with_notes, workbook

SITES = """\
name,capacity,bandwidth_in,bandwidth_out,price_in,price_out
oslo,4,5,2,0,1
rome,2,4,4,0,1
"""
JOBS = "name,arrival,deadline,workload,data,home\nindex,0,3,4,1,oslo\n"
DATED_JOBS = JOBS.replace("0,3", "2026-10-25 00:00,2026-10-25 01:30")
LONG = "time,site,energy_price\n0,oslo,5\n1,oslo,-2\n2,oslo,7\n0,rome,1\n1,rome,2\n2,rome,3\n"
WIDE = "time,oslo,rome\n0,5,1\n1,-2,2\n2,7,3\n"
PRICES = [Series((0, 1, 2, 3), (5, -2, 7)), Series((0, 1, 2, 3), (1, 2, 3))]
OSLO = ZoneInfo("Europe/Oslo")
PLAIN = Instance([Site("oslo", 4, 5, 2, 6, 0, 1)], [Job("index", 0, 1, 4, 1, "oslo")])


def read(series, jobs=JOBS, sites=SITES, **options):
    return asco.read(save("j.csv", jobs), sites=save("s.csv", sites), series=series, **options)


def prices(instance):
    return [site.energy_price for site in instance.sites]


def oslo_series(text, calendar=None, **options):
    """The price that a table with one column of values gives, to a JSON instance."""
    asco.write(replace(PLAIN, calendar=calendar), "i.json")
    series = save("prices.csv", text.replace(" | ", "\n"))
    return asco.read("i.json", series=series, **options).sites[0].energy_price


def test_every_form_gives_the_same_series():
    long, wide = pd.read_csv(save("long.csv", LONG)), pd.read_csv(save("wide.csv", WIDE))
    header, *rows = LONG.splitlines()
    halves = [save(f"{n}.csv", "\n".join([header, *rows[n::2]])) for n in (0, 1)]
    for series in (
        "long.csv",
        halves,
        save("backwards.csv", "\n".join([header, *reversed(rows)])),
        save("Prices.csv", WIDE.replace(",", ";").upper()),
        "energy_price=wide.csv",
        saved(workbook(notes=[["made up"]], tariff=cells(WIDE))),
        long,
        long.to_dict("records"),
        long.set_index(["time", "site"]),
        {"energy_price": wide.set_index("time")},
        [{"energy_price": wide[["time", "oslo"]]}, {"energy_price": wide["rome"]}],
    ):
        assert prices(with_notes(read, series)[0]) == PRICES
    frames = {"jobs": pd.read_csv("j.csv"), "sites": pd.read_csv("s.csv"), "series": long}
    assert with_notes(asco.from_tables, **frames) == (read("long.csv"), "")


@pytest.mark.parametrize(("title", "table"), [("Hourly prices", WIDE), ("Sheet3", LONG)])
def test_a_sheet_is_read_with_the_flag_that_ignores_it(title, table):
    sites = (
        SITES.replace("name,", "name,energy_price,").replace("o,", "o,9,").replace("me,2", "me,9,2")
    )
    path = saved(workbook(jobs=cells(JOBS), regions=cells(sites), **{title: cells(table)}))
    instance, notes = with_notes(asco.read, path, sheets=[title])
    assert prices(instance) == PRICES
    assert (
        f"{title!r} is read as series of energy_price; to leave that out, give --ignore " in notes
    )
    instance, notes = with_notes(asco.read, path, ignore=[title])
    assert (prices(instance), notes) == ([9, 9], "")


def test_a_sheet_of_jobs_is_no_series_whatever_its_name():
    asco.write(PLAIN, "i.json")
    jobs = cells(JOBS.replace("home", "home,date").replace("oslo", "oslo,1"))
    path = saved(workbook(notes=[["made up"]], tariff_study=jobs))
    assert [job.name for job in asco.read(path, sites="i.json").jobs] == ["index"]


def test_a_sheet_that_does_not_announce_series_stays_unused():
    asco.write(PLAIN, "i.json")
    invoices = cells("date,region,price\n0,oslo,1\n1,oslo,2")
    instance, notes = with_notes(
        asco.read, saved(workbook(jobs=cells(JOBS), invoices=invoices)), sites="i.json"
    )
    assert (prices(instance), notes) == ([6], "book.xlsx: sheet 'invoices' was not used")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("time,oslo | 0,5 | 2,6", Series((0, 2, 4), (5, 6))),
        ("time,oslo | 0,5 | 2,6 | 3,", Series((0, 2, 3), (5, 6))),
        ("time,end,oslo | 0,,5 | 2,9,6", Series((0, 2, 9), (5, 6))),
        ("time,end,oslo | 0,8,5 | 8,20,9 | 20,24,6", Series((0, 8, 20, 24), (5, 9, 6))),
        ("time,oslo,repeat | 0,5,yes | 0.25,6,", Series((0, 0.25, 0.5), (5, 6), repeat=True)),
        ("time,oslo | 0,1 | 0.3,2 | 0.6,3 | 0.9,4", Series((0, 0.3, 0.6, 0.9, 1.2), (1, 2, 3, 4))),
        ("time,oslo | h,EUR | 0,5 | 2,6", Series((0, 2, 4), (5, 6))),
    ],
)
def test_where_the_last_value_ends(text, expected):
    series, notes = with_notes(oslo_series, text)
    assert series == expected
    assert notes == "" or "holds units" in notes


def test_uneven_steps_are_pointed_out():
    series, notes = with_notes(oslo_series, "time,oslo | 0,5 | 8,9 | 20,6")
    assert series == Series((0, 8, 20, 32), (5, 9, 6))
    assert "one value holds from 8 to 20, and the last until 32" in notes


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("time,oslo | 0,1 | 1,1 | 2,1 | 4,1 | 5,1", "has no value from 3 to 4"),
        ("time,end,oslo | 0,1,5 | 2,3,5", "row 3, column C: site 'oslo': energy_price: has no va"),
        ("time,end,oslo | 0,2,5 | 1,3,5", "begins at 1, before the end of row 2"),
        ("time,end,oslo | 2,2,5", "end: is not after the row's time"),
        ("time,oslo | 0,1 | 1,2 | 1,3", "1 is also the time of row 3; keep one"),
        ("time,oslo | 0,1 | 1, | 2,2", "row 3, column B: site 'oslo': energy_price: is blank"),
        ("time,oslo | 0,1 | 1,n/a | 2,2", "is blank"),
        ("time,oslo | 0,1 | 1,much", "row 3, column B: site 'oslo': 'much' is not a"),
        ("time,oslo | 0,1 | ,2", "row 3, column A: time: is missing"),
        ("time,oslo | 0,1", "nothing says when the last value ends"),
        ("time,oslo,repeat | 0,5,1 | 8,9,1 | 20,6,1", "nothing says when the last value ends"),
        ("time,oslo,repeat | 0,5,yes | 8,9,no", "repeat differs from row 2"),
        ("time,oslo,Oslo | 0,1,1 | 1,2,2", "both 'oslo' and 'Oslo' could hold it"),
        ("time,site,price | 0,olso,1 | 1,olso,2", "did you mean 'oslo'? (or pass over its rows"),
        ("time,price | 0,1 | 1,2", "give --fill site=NAME"),
        ("time,site,energy_use | 0,oslo,-1 | 1,oslo,1", "energy_use: must be 0 or more"),
        ("time,oslo | 5,1 | 6,1", "the series covers 5 to 7, but job 'index'"),
        ("time,oslo | 2026-10-25 00:00,1", "is a date, but the jobs' times are plain numbers"),
        ("time,olso | 0,1 | 1,2", "a column for each site ('oslo')"),
        ("time,oslo", "has a header but no rows"),
    ],
)
def test_a_bad_table_of_series(text, expected):
    message, _ = with_notes(error_of, oslo_series, text, fill={"energy_price": 1})
    assert expected in message
    assert "problems" not in message


def test_blanks_that_leave_no_hole_are_pointed_out():
    price, notes = with_notes(oslo_series, "time,oslo | 0, | 1,")
    assert (price, "is blank in every row" in notes) == (6, True)
    text = "time,end,site,price,carbon | 0,1,oslo,5,3 | 1,2,oslo,,4"
    assert "is blank in some rows, so it runs only from 0 to 1" in with_notes(oslo_series, text)[1]


def test_rows_of_other_sites_can_be_passed_over():
    assert oslo_series(LONG, ignore=["Rome"]) == PRICES[0]


def test_a_site_without_a_price_and_a_table_without_a_field_are_refused():
    only_oslo = save("prices.csv", "time,oslo\n0,1\n2,2\n")
    assert "site 'rome': energy_price: has no value" in error_of(read, only_oslo)
    assert "Give --series FIELD=TABLE" in error_of(read, save("wide.csv", WIDE))
    assert "has no column energy_use" in error_of(read, {"energy_use": save("long.csv", LONG)})
    assert "'oslo' is no field" in error_of(read, {"oslo": only_oslo})


def test_dates_are_placed_across_a_change_of_clock():
    times = pd.date_range("2026-10-25", periods=5, freq="h", tz=OSLO)
    frame = pd.DataFrame({"oslo": range(5), "rome": 1}, index=times)
    frame.tz_convert(UTC).tz_localize(None).to_csv("prices.csv", index_label="Time (UTC)")
    options = {"jobs": DATED_JOBS, "time_unit": "hours"}
    for series in ({"energy_price": frame}, "prices.csv"):
        instance = read(series, time_zone="Europe/Oslo", **options)
        assert prices(instance)[0] == Series(range(6), range(5))
        assert "give theirs, as in --time-zone" in error_of(read, series, **options)


def test_what_the_calendar_settles_is_said():
    calendar = Calendar(datetime(2026, 3, 4, tzinfo=OSLO), "minutes")
    dated = "time,oslo | 2026-03-04 00:00,1 | 2026-03-04 01:00,2"
    series, notes = with_notes(oslo_series, dated, calendar)
    assert (series.edges, "read in Europe/Oslo" in notes) == ((0, 60, 120), True)
    _, notes = with_notes(oslo_series, "hour,oslo | 0,1 | 1,2", calendar)
    assert "its times count minutes from 2026-03-04 00:00:00+01:00" in notes


@pytest.mark.parametrize("name", ["sites.json", "sites.xlsx"])
def test_series_of_another_instances_sites_keep_their_dates(name):
    calendar = Calendar(datetime(2026, 10, 24), "hours")
    asco.write(replace(FLEET, calendar=calendar), name)
    jobs = save("j.csv", DATED_JOBS.replace("oslo", "rome").replace(",1,", ",99,"))
    instance, _ = with_notes(asco.read, jobs, sites=name, time_unit="hours")
    assert prices(instance)[0].edges == (-24, -20, -12)


@pytest.mark.parametrize("name", ["series.csv", "series.tsv", "series.xlsx"])
@pytest.mark.parametrize("calendar", [None, Calendar(datetime(2026, 10, 25, tzinfo=OSLO), "hours")])
def test_a_written_table_reads_back(name, calendar):
    series = {(site.name, f): own for site in FLEET.sites for f, own in site.series.items()}
    write_series(series, name, calendar, units={"energy_price": "EUR/kWh"})
    flat = [replace(site, **dict.fromkeys(site.series, 0)) for site in FLEET.sites]
    asco.write(replace(FLEET, sites=flat, calendar=calendar), "i.json")
    assert with_notes(asco.read, "i.json", series=name) == (replace(FLEET, calendar=calendar), "")


def test_the_flag_is_repeatable_and_its_table_is_no_output():
    read(save("p.csv", LONG))
    save("c.csv", "time,oslo\n0,2\n3,2")
    flags = ("--series", "p.csv", "--series", "carbon_intensity=c.csv")
    solve = ("solve", "j.csv", "--sites", "s.csv", "--method", "fcfs", *flags)
    result = json.loads(run(*solve, "--json").stdout)
    assert (result["cost"], result["carbon"]) == (20, 8)
    assert "is also an input" in run(*solve, "-o", "c.csv").stderr
