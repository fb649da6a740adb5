"""What a download shows of its own times, zone, series and layout."""

import re
import shlex
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from asco.errors import InputError
from tests.io.downloads import converted, read, summary
from tests.io.samples import saved, workbook

UTC = {"time_zone": "UTC"}
DAY = "2026-07-14"


def stamps(header, first, step, count, form="%F %R"):
    times = (datetime(2026, 7, 14) + timedelta(minutes=first + n * step) for n in range(count))
    return "\n".join([f"{header},price", *(f"{t:{form}},{n}" for n, t in enumerate(times))])


def rows(header, *cells):
    """`@` stands for the day. Each row gets a price."""
    lines = (f"{row.replace('@', DAY)},{n}.5" for n, row in enumerate(cells))
    return "\n".join([f"{header},price", *lines])


@pytest.mark.parametrize(
    ("text", "options", "start"),
    [
        (stamps("SETTLEMENTDATE", 5, 5, 6), {"time_zone": "+00:00"}, "00:00"),
        (stamps("time", 5, 5, 288), UTC, "00:00"),
        (stamps("time", 30, 30, 96, "%FT%RZ"), {}, "00:00"),
        (stamps("time", 60, 60, 23) + f"\n{DAY} 24:00,23", UTC, "00:00"),
        (stamps("time", 60, 60, 23, "%FT%T") + f"\n{DAY}T24:00:00,23", UTC, "00:00"),
        (stamps("date,time", 30, 30, 47, "%F,%R") + f"\n{DAY},00:00,47", UTC, "00:00"),
        (stamps("Time (interval ending)", 480, 60, 3), UTC, "07:00"),
        (stamps("Date (HE)", 480, 60, 3, "%m/%d/%Y %H"), UTC, "07:00"),
        (stamps("validTo", 480, 60, 3), UTC, "07:00"),
        (stamps("Period end", 479, 60, 3), UTC, "07:00"),
        (rows("dtime,period", "@ 09:15,09:00 - 09:15", "@ 09:30,09:15 - 09:30"), UTC, "09:00"),
        (rows("dtime,period", "@ 09:00,09:00 - 09:15", "@ 09:15,09:15 - 09:30"), UTC, "09:00"),
        (rows("UTC time,Hour,Local time", "@ 08:00,1,@ 01:00", "@ 09:00,2,@ 02:00"), {}, "07:00"),
        (rows("UTC time,HE", "@ 08:00,3", "@ 09:00,4"), {"time_zone": "America/Chicago"}, "07:00"),
        (rows("UTC,Hour (CET)", "@ 00:00,3", "@ 01:00,4"), {"time_zone": "Europe/Riga"}, "00:00"),
        (rows("time,Hour Ending", "@ 08:00,8", "@ 09:00,9"), UTC, "07:00"),
        (rows("time,Hour Ending", "@ 08:00,9", "@ 09:00,10"), UTC, "08:00"),
        (rows("time,Hour Ending", "@ 07:55,8", "@ 08:00,8", "@ 08:05,9"), UTC, "07:50"),
        (rows("time,Hour Ending", "@ 07:55,8", "@ 08:00,9", "@ 08:05,9"), UTC, "07:55"),
        (rows("time,hour", "@ 00:00,0", "@ 01:00,1"), UTC, "00:00"),
        (rows("time,Period", "@ 00:30,1", "@ 01:00,2"), UTC, "00:00"),
        (
            rows("time,Period", "@ 00:30,2", "@ 01:00,3", "@ 23:30,48"),
            UTC | {"end": f"{DAY} 01:30"},
            "00:30",
        ),
        (rows("time,end", "@ 08:00,@ 08:00", "@ 09:00,@ 09:00"), UTC, "07:00"),
        (rows("Interval,GMTIntervalEnd", "@ 01:00,@ 06:00", "@ 02:00,@ 07:00"), {}, "05:00"),
        (
            rows("Interval,GMTIntervalEnd", "@ 01:00,@ 06:00", "@ 02:00,@ 07:00"),
            {"time_zone": "America/Chicago", "columns": {"end": "Interval"}},
            "05:00",
        ),
        (
            rows("UTC,Local end", "@ 06:00,@ 01:00", "@ 07:00,@ 02:00"),
            {"time_zone": "America/Chicago"},
            "05:00",
        ),
    ],
)
def test_starts_and_ends_by_evidence(text, options, start):
    assert summary(text, **options)[0] == f"{DAY} {start}"


@pytest.mark.parametrize(
    "text",
    [
        stamps("time", 5, 5, 6),
        stamps("time", 60, 60, 24),
        stamps("time", 245, 5, 288),
        stamps("SETTLEMENTDATE", 600, 5, 3),
        stamps("start", 15, 15, 96),
        rows("time,hour", "@ 08:00,8", "@ 09:00,9"),
        rows("start,period", "@ 09:15,09:00 - 09:15", "@ 09:30,09:15 - 09:30"),
    ],
)
def test_doubt_names_the_flags_that_settle_it(text):
    with pytest.raises(InputError, match="may be") as error:
        read(text, **UTC)
    flags = re.findall(r"--column (\S+)", str(error.value))
    ends, starts = (read(text, columns=dict([flag.split("=")]), **UTC)[0] for flag in flags)
    assert f"{starts[0].start:%F %R}" in text.splitlines()[1]
    assert ends[0].end == starts[0].start


def test_silence_is_said_to_be_taken_for_starts():
    account = read(stamps("time", 480, 60, 3), **UTC)[1]
    assert "each time as the start of its step (assumed" in account.read["time"]


@pytest.mark.parametrize(
    "header", ["Period from,Period to", "FromDate,ToDate", "van,tot", "Fra,Til", "Inicio,Fin"]
)
def test_uneven_steps_between_a_start_and_an_end(header):
    text = rows(header, "@ 00:30,@ 05:30", "@ 05:30,2026-07-15 00:30")
    assert summary(text, **UTC)[1] == [300, 1140]
    text = rows(f"Date,{header}", "@,00:30,05:30", "@,05:30,00:30")
    assert summary(text, **UTC)[1] == [300, 1140]


def test_a_run_out_of_turn_is_no_gap():
    text = stamps("time", 5, 5, 288) + f"\n{DAY} 00:12:00,7"
    assert summary(text, **UTC)[1][:5] == [5, 5, 2, 3, 5]
    text = stamps("time", 0, 5, 20, "%F %R:17") + f"\n{DAY} 00:05:45,7"
    assert summary(text, **UTC)[1][:4] == [5, 0.75, 4.25, 5]


def test_times_that_are_seconds_off():
    text = rows("time", "@ 00:00:17", "@ 00:04:58.5", "@ 00:10:19", "@ 00:15:12")
    assert summary(text, **UTC)[:2] == (f"{DAY} 00:00", [5] * 4)
    with pytest.raises(InputError, match=r"1 gap .* 00:20\+00:00 to .* 00:25"):
        read(f"{text}\n{DAY} 00:25:03,1", **UTC)


@pytest.mark.parametrize(
    ("header", "cell", "zone", "start"),
    [
        ("Start (CET)", "", "Europe/Helsinki", "06:00"),
        ("Start (CET)", "", "Europe/London", "06:00"),
        ("datetime_beginning_ept", "", "America/Chicago", "12:00"),
        ("Time (Europe/Helsinki)", "", "Europe/Berlin", "05:00"),
        ("Time (EST)", "", "-05:00", "13:00"),
        ("Time (EDT)", "", "America/New_York", "12:00"),
        ("Time,Zeitzone", ",UTC", "Europe/Berlin", "08:00"),
        ("Time,Time Zone", ",Pacific", "UTC", "15:00"),
        ("Time,tz", ",Asia/Dubai", None, "04:00"),
        ("Time,utc_offset", ",+02:00", None, "06:00"),
        ("Time,UTC offset", ",-5", "UTC", "13:00"),
        ("Time,Zone", ",UTC+02:00", "UTC", "06:00"),
        ("Time,Clock", ",CEST", "UTC", "06:00"),
        ("All times are in UTC+1\nTime", "", None, "07:00"),
        ("Exported at 12:00 UTC\nHours of hub West, Pacific Gas\nTime", "", "+03:00", "05:00"),
    ],
)
def test_the_files_own_zone_comes_first(header, cell, zone, start):
    text = rows(header, f"@ 08:00{cell}", f"@ 09:00{cell}")
    assert summary(text, time_zone=zone)[0] == f"{DAY} {start}"
    assert summary(text, time_zone="+07:00", force_zone=True)[0] == f"{DAY} 01:00"


@pytest.mark.parametrize(
    ("header", "zone", "fix"),
    [
        ("Time (EST)", "America/New_York", "--time-zone=-05:00"),
        ("Hours are Eastern Standard Time\nTime", "America/Denver", "--time-zone=-05:00"),
        ("Time (JST)", "Europe/Berlin", "--time-zone=+09:00"),
        ("Times in UTC\nTime", "Europe/Berlin", "leave it out"),
    ],
)
def test_a_zone_that_contradicts_the_flag_is_asked_about(header, zone, fix):
    with pytest.raises(InputError, match=f"{re.escape(fix)}.*--force-zone"):
        read(rows(header, "@ 08:00", "@ 09:00"), time_zone=zone)


@pytest.mark.parametrize("name", ["AKDT", "120"])
def test_an_unknown_zone_in_a_column_is_not_passed_over(name):
    with pytest.raises(InputError, match=f"column 'tz' says {name}, but Europe/Oslo is on CEST"):
        read(rows("time,tz", f"@ 08:00,{name}", f"@ 09:00,{name}"), time_zone="Europe/Oslo")


def test_a_zone_below_the_table_counts():
    assert summary(rows("time", "@ 08:00", "@ 09:00") + " | All times in CET")[0] == f"{DAY} 06:00"


def test_australias_market_has_no_summer_time():
    text = stamps("SETTLEMENTDATE", 5, 5, 3).replace("-07-", "-01-")
    with pytest.raises(InputError, match=r"--time-zone=\+10:00"):
        read(text, time_zone="Australia/Sydney")
    assert summary(text, time_zone="Australia/Brisbane")[0] == "2026-01-13 14:00"


@pytest.mark.parametrize(
    ("summer", "winter", "zone"),
    [("EDT", "EST", "America/New_York"), ("-04:00", "-05:00", None), ("UTC-4", "UTC-5", None)],
)
def test_a_column_of_zones_tells_a_repeated_hour_apart(summer, winter, zone):
    cells = [f"01:00,{winter},3", f"00:00,{summer},1", f"02:00,{winter},4", f"01:00,{summer},2"]
    text = "\n".join(["Time Stamp,Time Zone,LBMP", *(f"11/01/2026 {cell}" for cell in cells)])
    found = summary(text, time_zone=zone, date_order="mdy")
    assert found == ("2026-11-01 04:00", [60] * 4, [1, 2, 3, 4])


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Sequence", "Sequence 1", "Sequence 2"),
        ("Sequence", "1", "2"),
        ("Auktion", "EXAA", "EPEX"),
        ("MARKET_RUN_ID", "DAM", "RTM"),
        ("Currency", "EUR", "PLN"),
        ("Settlement Point", "HB_NORTH", "HB_WEST"),
    ],
)
def test_series_that_follow_each_other_are_not_spliced(header, first, second):
    text = rows(f"time,{header}", *(f"@ 0{h}:00,{first if h < 2 else second}" for h in range(4)))
    with pytest.raises(InputError, match="several series") as error:
        read(text, columns={"value": "price"}, **UTC)
    where = shlex.split(str(error.value).partition("--where")[2].partition("(")[0])[0]
    assert (
        len(read(text, where=dict([where.split("=")]), columns={"value": "price"}, **UTC)[0]) == 2
    )


def test_any_other_change_is_pointed_out():
    account = read(rows("time,Status", "@ 00:00,final", "@ 01:00,early"), **UTC)[1]
    assert "'Status' changes from 'final' to 'early'" in account.remarks[-1]


HOURS = range(1, 25)
ACROSS = f"Node,Value,{','.join(f'HE {h}' for h in HOURS)} | HUB,LMP,{','.join(map(str, HOURS))}"
DOWN = " | ".join(["Hour;Price", *(f"{h};{h},0" for h in HOURS)])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (f"Day-ahead prices | 07/14/2026 |  | {ACROSS}", {}),
        (f"Prices,, | 07/14/2026,, | {ACROSS} | HUB,MCC{',0' * 24}", {"where": {"Value": "LMP"}}),
        (f"Prices for July 14, 2026 | Published 13.07.2026 | {DOWN}", {}),
        (f"Delivery day:;14.07.2026 | {DOWN}", {}),
        (f"From 13.07.2026 or 14.07.2026 | {DOWN}", {"fill": {"day": DAY}}),
        (f"14 July 2026 | {ACROSS} | Source: made up", {}),
        (" | ".join(["Date,Hour,v", *(f"{DAY},{h}.0,{h}" for h in HOURS)]), {}),
        (DOWN, {"fill": {"day": DAY}}),
        (
            " | ".join(["MARGINAL;", *(f"2026;07;14;{h};0;{h};" for h in HOURS), "*"]),
            {"columns": {"value": 6}},
        ),
        (" | ".join(["Day,Month,Year,Hour,v", *(f"14,7,2026,{h - 1},{h}" for h in HOURS)]), {}),
        (
            " | ".join(["Date,Hour,v", *(f"20260714,{h},{h}" for h in HOURS), f"{DAY},Average,9"]),
            {},
        ),
        (" | ".join(['"Date,""Hour"",""v"""', *(f'"{DAY},""{h}"",""{h}"""' for h in HOURS)]), {}),
        (" | ".join(["Date;Hour;v", *(f'"{DAY};{h};{h},0"' for h in HOURS)]), {}),
    ],
)
def test_layouts(text, options):
    assert summary(text, **UTC, **options) == (f"{DAY} 00:00", [60] * 24, list(HOURS))


def test_two_dates_in_a_title_are_asked_about():
    with pytest.raises(InputError, match=r"its title has .* --fill day=DATE"):
        read(f"From 13.07.2026 or 14.07.2026 | {DOWN}", **UTC)


def test_a_workbook_with_a_whole_line_in_each_cell():
    lines = [[line] for line in rows("time", "@T08:00Z", "@T09:00Z").splitlines()]
    assert [piece.value for piece in converted(saved(workbook(prices=lines)))[0]] == [0.5, 1.5]


def test_two_columns_of_days():
    text = " | ".join(["Traded,Day,Hour,v", *(f"2026-07-13,{DAY},{h},{h}" for h in HOURS)])
    with pytest.raises(InputError, match="--column day=HEADER"):
        read(text, **UTC)
    assert summary(text, columns={"day": "Day"}, **UTC)[0] == f"{DAY} 00:00"
    assert summary(text.replace("Day", "Delivery"), **UTC)[0] == f"{DAY} 00:00"


SAMPLES = Path(__file__).parent / "faults" / "downloads"


@pytest.mark.parametrize(
    ("name", "zone", "columns", "start", "steps", "values"),
    [
        ("end-stamps", "+10:00", {"value": "RRP"}, "07-13 14:00", 6, [41.5, 42.5]),
        ("end-beside-range", "Europe/Warsaw", {}, "07-14 07:00", 3, [410, 395]),
        ("end-beside-hour", None, {}, "07-14 07:00", 3, [0.51, 0.52]),
        ("gmt-end", "America/Chicago", {"end": "Interval"}, "07-14 05:00", 3, [21, 22]),
        ("period-to", "Europe/London", {}, "07-13 23:30", 4, [9, 26]),
        ("hour-25", "America/Los_Angeles", {}, "11-01 07:00", 25, list(range(1, 26))),
        ("spring-hours", "America/Chicago", {}, "03-08 06:00", 23, [1, 2, 4]),
        ("autumn-hours", "America/Chicago", {}, "11-01 05:00", 25, list(range(1, 26))),
        ("hour-and-quarter", "UTC", {}, "07-14 00:00", 96, [11, 12, 13, 14, 21]),
        ("slot-code", "Asia/Tokyo", {}, "07-13 15:00", 96, [1.5, 2.5]),
        ("hours-across", "UTC", {}, "07-14 00:00", 48, [1401, 1402]),
        ("cet-header", "Europe/Helsinki", {}, "07-13 22:00", 2, [1.5, 2.5]),
        ("zone-column", "Europe/Berlin", {}, "07-14 00:00", 2, [7.5, 6.5]),
        ("quoted-lines", None, {}, "01-13 23:00", 2, [70.5, 66]),
        ("date-in-title", "-05:00", {}, "07-14 05:00", 24, [21, 22]),
        ("year-month-day", "Europe/Madrid", {"value": "6"}, "07-13 22:00", 24, [1.2, 2.2]),
        ("seconds-off", "UTC", {}, "07-14 00:00", 4, [20, 21]),
    ],
)
def test_samples(name, zone, columns, start, steps, values):
    pieces, _ = converted(SAMPLES / f"{name}.csv", time_zone=zone, columns=columns)
    assert (f"{pieces[0].start:%m-%d %R}", len(pieces)) == (start, steps)
    assert [piece.value for piece in pieces[: len(values)]] == values


def test_two_auctions():
    with pytest.raises(InputError, match="--where 'Sequence=Sequence 1'"):
        converted(SAMPLES / "two-auctions.csv")
