from datetime import datetime

import pytest

import asco
from tests.io.samples import HEADER, error_of, read_tables


def dated(*windows, **options):
    rows = "".join(f'j{n},"{a}","{b}",1,1,oslo\n' for n, (a, b) in enumerate(windows))
    return read_tables(f"{HEADER}\n{rows}", **{"time_unit": "hours", **options})


def window(instance):
    return instance.jobs[0].arrival, instance.jobs[0].deadline


@pytest.mark.parametrize(
    ("arrival", "deadline"),
    [
        ("2026-03-04 08:30", "2026-03-14"),
        ("2026-03-04T08:30:00.000Z", "2026-03-14T01:00:00+01:00"),
        ("2026-03-04 08:30:00 UTC", "2026-03-13 19:00 -0500"),
        ("2026/3/4 8:30", "2026/3/13 24:00"),
        ("04/03/2026 08:30", "14/03/2026 00:00"),
        ("3/4/2026 8:30 AM", "3/14/2026 12:00 AM"),
        ("3/4/26 8:30", "3/14/26 0:00"),
        ("04.03.2026 08:30", "14.03.2026"),
        ("4 March 2026 08:30", "Sat, 14-Mar-2026"),
        ("Mar 4, 2026, 8:30 a.m.", "March 14th, 2026"),
    ],
)
def test_dates_count_from_the_first_midnight(arrival, deadline):
    instance = dated((arrival, deadline))
    assert window(instance) == (8.5, 240)
    assert instance.calendar.show(8.5).startswith("2026-03-04 08:30:00")


def test_day_and_month_are_not_guessed():
    dates = ("03/04/2026", "04/04/2026")
    message = error_of(dated, dates)
    assert "'03/04/2026' could be 2026-03-04 or 2026-04-03; give --date-order dmy or mdy" in message
    assert window(dated(dates, date_order="dmy")) == (0, 24)
    assert window(dated(dates, date_order="mdy")) == (0, 31 * 24)


@pytest.mark.parametrize(
    ("dates", "options", "expected"),
    [
        (("2026-03-04", "2026-03-05"), {"time_unit": None}, "--time-unit"),
        (("2026-03-04 08:00Z", "2026-03-05 08:00"), {}, "--time-zone"),
        (("2026-03-04 08:00 CST", "2026-03-05"), {}, "CST stand for several zones"),
        (("13/03/2026", "03/14/2026"), {}, "do not all have one order"),
        (("13/03/2026", "14/03/2026"), {"date_order": "mdy"}, "not a real date"),
        (("2026-02-30", "2026-03-05"), {}, "not a real date"),
        (("2026-03-04", "12"), {}, "'12' is not a date"),
        (("08:30", "09:30"), {}, "neither a number nor a date"),
        (("20260304", "20260305"), {}, "format the cells as dates"),
        (("46085.5", "46090"), {}, "format the cells as dates"),
        (("2026-10-25 02:30", "2026-10-26"), {"time_zone": "Europe/Oslo"}, "clocks change"),
        (("1", "2"), {"time_zone": "Oslo"}, "such as Europe/Oslo"),
        (("1", "2"), {"time_unit": "weeks"}, "'weeks' is unknown"),
    ],
)
def test_an_unclear_date_names_its_fix(dates, options, expected):
    assert expected in error_of(dated, dates, **options)


def test_time_runs_evenly_across_a_change_of_clock_and_survives_json():
    instance = dated(("2026-03-29 01:00", "2026-03-29 04:00"), time_zone="Europe/Oslo")
    assert window(instance) == (1, 3)
    asco.write(instance, "dated.json")
    again = asco.read("dated.json")
    assert again == instance
    assert again.calendar.show(3) == "2026-03-29 04:00:00+02:00"


def test_a_deadline_of_never_can_be_read_and_shown():
    instance = dated(("2026-01-01", "9999-12-31 23:59"), time_zone="America/Lima")
    assert instance.calendar.show(instance.jobs[0].deadline).startswith("9999-12")
    assert instance.calendar.show(1e30) == "1e+30"


def test_float_noise_does_not_show():
    calendar = asco.Calendar(datetime(2026, 3, 4), "h")
    assert calendar.show(1 / 3 - 1e-12) == "2026-03-04 00:20:00"
    assert calendar.show(0.25 / 3600) == "2026-03-04 00:00:00.250"
