"""Downloads of prices and carbon, in each shape that their times and values take."""

import random
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest

from asco.errors import InputError
from tests.io.downloads import converted, read, summary
from tests.io.samples import saved, workbook
from tests.shared import SHARED, needs_shared

BERLIN = {"time_zone": "Europe/Berlin"}
HOUR = timedelta(hours=1)


def hours(*values, header="time,price"):
    rows = (f"2026-03-04T{hour:02}:00Z,{value}\n" for hour, value in enumerate(values))
    return f"{header}\n{''.join(rows)}"


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("time,v", "2026-03-14T07:00Z", "2026-03-14T08:00Z"),
        (",v", "2026-03-14 08:00:00+01:00", "2026-03-14 09:00:00+01:00"),
        ("time,v", "2026-03-14T02:00-05:00", "2026-03-14T03:00-05:00"),
        ("time,v", "3/14/2026 7:00:00 AM UTC", "3/14/2026 8:00:00 AM UTC"),
        ("time,v", "14 Mar 2026 08:00 CET", "14 Mar 2026 09:00 CET"),
        ("time,v", "1773471600", "1773475200000"),
        ("time,v", "2026-03-14T07:00Z/2026-03-14T08:00Z", "2026-03-14T08:00Z/2026-03-14T09:00Z"),
        ("TimeUTC,v", "202603140700", "202603140800"),
        ("Date (GMT+1),v", "2026-03-14 08:00", "2026-03-14 09:00"),
        ("MTU (EET/EEST),v", "14.03.2026 09:00 - 14.03.2026 10:00", "14.03.2026 10:00 - 11:00"),
        ("MTU (UTC),v", "2026-03-14 07:00 - 07:59", "2026-03-14 08:00 - 08:59:59"),
        ("Interval ending (UTC),v", "2026-03-14 08:00", "2026-03-14 09:00"),
        (
            "Local,HourUTC,v",
            "2026-03-14 08:00,2026-03-14 07:00",
            "2026-03-14 09:00,2026-03-14 08:00",
        ),
        ("to,from,v", "2026-03-14T08:00Z,2026-03-14T07:00Z", "2026-03-14T09:00Z,2026-03-14T08:00Z"),
        (
            "published,t,v",
            "2026-03-13T12:00Z,2026-03-14T07:00Z",
            "2026-03-13T12:00Z,2026-03-14T08:00Z",
        ),
        ("Date,Time (CET),v", "14.03.2026,08:00", "14.03.2026,9:00"),
        ("Datum,Anfang (MEZ),Ende (MEZ),v", "14.03.2026,08:00,09:00", "14.03.2026,09:00,10:00"),
        ("Date,Hours (CET),v", "2026-03-14,08 - 09", "2026-03-14,09-10"),
        ("Date,Hours (CET),v", "2026-03-14,08:00-09:00", "2026-03-14,09:00 - 10:00"),
        ("Date,Hour ending (UTC),v", "03/14/2026,08:00", "03/14/2026,09:00"),
        ("Prices\nExported,2026-03-20\n\ntime,v", "2026-03-14T07:00Z", "2026-03-14T08:00Z"),
    ],
)
def test_shapes_of_time(header, first, second):
    expected = ("2026-03-14 07:00", [60, 60], [-5.5, 7])
    assert summary(f"{header}\n{first},-5.5\n{second},7\n") == expected
    assert summary(f"{header}\n{second},7\n{first},-5.5\n") == expected


@pytest.mark.parametrize("order", [list, reversed])
@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize(
    "shape", ["start", "end", "hour ending", "true end", "end by the clock", "named", "numbered"]
)
@pytest.mark.parametrize(
    ("zone", "day"),
    [
        ("Europe/Berlin", (2026, 3, 29)),
        ("Europe/Berlin", (2026, 10, 25)),
        ("America/New_York", (2026, 3, 8)),
        ("America/New_York", (2026, 11, 1)),
    ],
)
def test_both_changes_of_clock(zone, day, shape, minutes, order):
    midnight, step = datetime(*day, tzinfo=ZoneInfo(zone)), timedelta(minutes=minutes)
    first, last = midnight.astimezone(UTC), (midnight + 24 * HOUR).astimezone(UTC)
    starts = [first + n * step for n in range((last - first) // step)]

    def label(number, moment):
        start, end = (date.astimezone(midnight.tzinfo) for date in (moment, moment + step))
        clock = start.hour * 60 + start.minute + minutes
        return {
            "start": f"{start:%F %R}",
            "end": f"{end:%F %R}",
            "hour ending": f"{start:%F},{clock // 60}:{clock % 60:02}",
            "true end": f"{start:%F %R} - {end:%F %R}",
            "end by the clock": f"{start:%F %R} - {start + step:%F %R}",
            "named": f"{start:%F %R (%Z)} - {end:%F %R (%Z)}",
            "numbered": f"{start:%F},{number + 1}",
        }[shape]

    rows = [f"{label(number, start)},{number}\n" for number, start in enumerate(starts)]
    times = {"numbered": "date,period", "hour ending": "date,hour ending", "end": "end"}
    header = f"{times.get(shape, 'time')},price\n"
    pieces, _ = read(header + "".join(order(rows)), time_zone=zone)
    assert pieces == [(start, start + step, number) for number, start in enumerate(starts)]


def test_an_empty_row_for_the_skipped_hour_is_no_gap_but_a_value_there_is_a_fault():
    text = "time;v\n29.03.2026 01:00;1\n29.03.2026 02:00;{}\n29.03.2026 03:00;3\n"
    assert summary(text.format("-"), **BERLIN) == ("2026-03-29 00:00", [60, 60], [1, 3])
    with pytest.raises(InputError, match=r"row 3: there is no 2026-03-29 02:00.*--time-zone"):
        read(text.format(2), **BERLIN)


def test_a_repeated_hour_in_shuffled_rows_is_not_guessed():
    rows = [
        f"2026-10-25 {hour:02}:00,{n}\n" for n, hour in enumerate([2, 9, 1, 3, 2, 4, 5, 6, 7, 8])
    ]
    with pytest.raises(InputError, match=r"row 2: .* comes twice"):
        read("time,v\n" + "".join(rows), **BERLIN)


def test_a_missing_zone_is_asked_for_and_a_stated_one_wins():
    rows = "\n2026-07-01 08:00,1\n2026-07-01 09:00,2\n"
    with pytest.raises(InputError, match="'time' state no time zone; give it, as in --time-zone"):
        read(f"time,v{rows}")
    assert summary(f"time,v{rows}", **BERLIN)[0] == "2026-07-01 06:00"
    assert summary(f"time (UTC),v{rows}", **BERLIN)[0] == "2026-07-01 08:00"
    assert summary(f"time (CET),v{rows}", time_zone="+01:00")[0] == "2026-07-01 07:00"


def test_a_switch_to_quarters_is_no_gap_in_any_order():
    minutes = [0, 60, 120, 180, 195, 210]
    rows = [f"2026-03-04T{m // 60:02}:{m % 60:02}Z,{m}\n" for m in minutes]
    random.Random(0).shuffle(rows)
    assert summary("t,v\n" + "".join(rows))[1:] == ([60, 60, 60, 15, 15, 15], minutes)


def test_days_and_months_keep_to_the_calendar():
    days = "day,v\n2026-03-28,1\n2026-03-29,2\n"
    assert summary(days, **BERLIN)[1] == [24 * 60, 23 * 60]
    months = "month (UTC),v\n2025-12-01,1\n2026-01-01,2\n2026-02-01,3\n"
    assert summary(months)[1] == [31 * 1440, 31 * 1440, 28 * 1440]


def test_the_order_of_day_and_month_comes_from_days_that_follow_on():
    pieces, account = read("t (UTC),v\n01/10/2026 23:00,1\n02/10/2026 00:00,2\n")
    assert (pieces[0].start.month, account.remarks[0][:17]) == (10, "dates read as dmy")
    with pytest.raises(InputError, match="--date-order"):
        read("t (UTC),v\n01/10/2026 22:00,1\n01/10/2026 23:00,2\n")


@pytest.mark.parametrize("absent", ["-", "", "n/e", "N/A", None])
def test_a_gap_is_filled_only_on_request(absent):
    text = hours(1, 2, absent, absent, 5, 6)
    text = "".join(line for line in text.splitlines(True) if "None" not in line)
    with pytest.raises(InputError, match=r"1 gap .* 02:00\+00:00 to .* 04:00.*--fill value=prev"):
        read(text)
    assert summary(text, fill={"value": "previous"})[1:] == ([60, 60, 120, 60, 60], [1, 2, 2, 5, 6])
    assert summary(text, fill={"value": 30}, scale=0.1)[2] == [0.1, 0.2, 3, 0.5, 0.6]
    assert summary(text, start="2026-03-04 04:30") == ("2026-03-04 04:30", [30, 60], [5, 6])


def test_what_is_left_out_is_said():
    pieces, account = read(hours("-", 1, 2, "") + "time,price\n2026-03-04T01:00Z,1\nMean,1.5\n")
    assert [piece.value for piece in pieces] == [1, 2]
    assert list(account.lines())[-5:] == [
        "  7 rows read: 2 used, 5 skipped",
        "    1: the header again (first in row 6)",
        "    1: totals or means (first in row 8)",
        "    2: no value (first in row 2)",
        "    1: the same as another row (first in row 7)",
    ]


def test_decimal_commas_and_thousands():
    text = "Datum (UTC);A [€/MWh];B\n04.03.2026 00:00;1.022,27;-\n04.03.2026 01:00;-0,5;-\n"
    assert summary(text)[2] == [1022.27, -0.5]


@pytest.mark.parametrize("row", ["{};1,5", '"{}";"1,5"', "{},BZN|FI,1.5", "{}\t1,5"])
def test_a_range_does_not_hide_the_delimiter(row):
    header = row.format("time").replace("1,5", "v").replace("1.5", "v")
    text = f"{header}\n{row.format('2026-03-04 00:00 - 2026-03-04 01:00')}\n"
    assert summary(text, time_zone="UTC") == ("2026-03-04 00:00", [60], [1.5])


def test_a_choice_of_columns_is_named_or_made_by_site_or_field():
    text = hours("1,2,3", "4,5,6", header="time,DK1,DK2,co2_g_kwh")
    with pytest.raises(InputError, match=r"(?s)--column value=DK1 .*--column value=DK2"):
        read(text)
    assert summary(text, site="dk2")[2] == summary(text, columns={"value": "3"})[2] == [2, 5]
    assert summary(text, field="carbon_intensity")[2] == [3, 6]
    assert "looks like carbon_intensity" in read(text, columns={"value": "co2"})[1].remarks[0]
    with pytest.raises(InputError, match="'DK' fits several columns"):
        read(text, columns={"value": "DK"})


def test_a_choice_of_rows_is_named_or_made_by_site():
    kinds = [(node, part, hour) for node in "AB" for part in ("sum", "loss") for hour in (0, 1)]
    rows = (f"2026-03-04T0{h}:00Z,{n},{p},{value}\n" for value, (n, p, h) in enumerate(kinds))
    text = "time,bus,part,v\n" + "".join(rows)
    with pytest.raises(InputError, match=r"--where bus=A  \(or 'B'\)\n  --where part=loss"):
        read(text)
    assert summary(text, where={"bus": "A", "part": "loss"})[2] == [2, 3]
    assert summary(text, site="B", where={"part": "sum"})[2] == [4, 5]
    with pytest.raises(InputError, match="has 'C' under 'bus'"):
        read(text, where={"bus": "C"})


def test_hours_beside_quarters_are_a_choice():
    spans = ["00:00 - 01:00,hours", "00:00 - 00:15,quarters", "00:15 - 00:30,quarters"]
    with pytest.raises(InputError, match="--where kind=hours"):
        read("time (UTC),kind,v\n" + "".join(f"2026-03-04 {span},1\n" for span in spans))


def test_only_an_untitled_column_is_taken_for_the_numbers_of_rows():
    assert summary(",t,v\n0,2026-03-04T00:00Z,5\n1,2026-03-04T01:00Z,6\n")[2] == [5, 6]
    with pytest.raises(InputError, match="several columns"):
        read(hours("0,5", "1,6", header="time,a,b"))


def test_areas_that_follow_each_other_are_not_joined():
    with pytest.raises(InputError, match="--where area=DK1"):
        read(hours("DK1,1", "DK1,2", "DK2,3", header="time,area,v"))


@pytest.mark.parametrize(
    ("header", "rest", "scale", "unit"),
    [
        ("Price [€/MWh]", "", 1, "EUR/MWh"),
        ("price_eur_mwh", "", 0.001, "EUR/kWh"),
        ("Price (ct/kWh)", "", 1000, "ct/MWh"),
        ("Price (ct/kWh)", "", 0.01, None),
        ("Intensity gCO₂eq/kWh (LCA)", "", 0.001, "kg/kWh"),
        ("Price [EUR/MWh],Currency", ",PLN", 1, "PLN/MWh"),
        ("value,unit", ",$/MWh", 1, "$/MWh"),
        ("Price\n,(GBP per MWh)", "", 1, "GBP/MWh"),
        ("SpotPriceEUR", "", 1, None),
    ],
)
def test_units(header, rest, scale, unit):
    assert read(hours(f"1{rest}", f"2{rest}", header=f"time,{header}"), scale=scale)[1].unit == unit


def test_a_workbook_with_dates_and_times_of_day():
    rows = [["Day", "Time", "Price"], *([datetime(2026, 3, 4), time(h), h + 0.125] for h in (0, 1))]
    pieces, _ = converted(saved(workbook(notes=[["Made up"]], prices=rows)), time_zone="UTC")
    start = datetime(2026, 3, 4, tzinfo=UTC)
    assert pieces == [(start, start + HOUR, 0.125), (start + HOUR, start + 2 * HOUR, 1.125)]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "found no table of times and values"),
        ('{"prices": []}', {}, "found no table of times and values"),
        (hours(1), {}, "only one time"),
        (hours("a", "b"), {}, "no column holds numbers"),
        (hours(1, 2, "x"), {}, "row 4: price: 'x' is not a number"),
        (hours(1, 2, 3).replace("03-04T00", "03-44T00"), {}, "row 2: time: .* not a real date"),
        (hours(1, 2) + ",3\n", {}, "row 4: time: '' is not a date"),
        (hours(1, "2,5"), {}, "row 3: has 3 cells"),
        (hours(1, 2) + "2026-03-04T01:00Z,3\n", {}, "rows 3 and 4 both start at"),
        ("t (UTC),v\n2026-03-04 00:00 - 01:00,1\n2026-03-04 00:15 - 00:30,2\n", {}, "lasts until"),
        ("a,b,v\n" + "2026-03-04 01:00,2026-03-04 02:00,1\n", {}, "--column time=HEADER"),
        ("date,hour,v\n2026-03-04,1,5\n2026-03-04,2,6\n", BERLIN, "how it divides a day"),
        (hours(1, -2), {"field": "carbon_intensity"}, "must lie from 0"),
        (hours(1, 2), {"scale": 0}, "--scale: must be above 0"),
        (hours(1, 2), {"unit": "apples"}, "--unit: write one such as"),
        (hours(1, 2), {"fill": {"value": "mean"}}, "give a number or 'previous'"),
        (hours(1, 2), {"columns": {"values": "price"}}, "there is no field 'values'"),
        (hours(1, 2), {"end": "2020-01-01"}, "no value lies in that range"),
        (hours(1, 2), {"site": " "}, "--site: is empty"),
    ],
)
def test_faults(text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


CAISO = {"columns": {"value": "MW"}, "where": {"NODE": "NP15SLAK_5_N001", "LMP_TYPE": "LMP"}}
SMARD = {"site": "Slowenien", **BERLIN}


@needs_shared
@pytest.mark.parametrize(
    ("name", "options", "steps", "moment", "value"),
    [
        ("exports/caiso_oasis_dam_autumn", CAISO, 25, "2019-11-03 09:00", 40.09579),
        (
            "exports/electricitymaps_DE_autumn",
            {"columns": {"value": "LCA"}},
            24,
            "2024-10-27 01:00",
            426.95,
        ),
        (
            "exports/energinet_elspot_head",
            {"columns": {"value": "EUR"}},
            59,
            "2018-06-21 21:00",
            22.02,
        ),
        ("exports/entsoe_new_FI_15min_mtu_switch", {}, 192, "2025-10-01 21:45", 58.46),
        ("exports/entsoe_new_FI_hourly_autumn", {}, 73, "2024-10-27 01:00", -0.11),
        ("exports/entsoe_old_PL_autumn", {}, 73, "2022-10-30 01:00", 97.23),
        ("exports/entsoe_old_PL_spring", {}, 71, "2022-03-27 01:00", 101.87),
        ("exports/smard_2024_autumn", SMARD | {"site": "Belgien"}, 73, "2024-10-27 01:00", 80.43),
        ("exports/smard_2024_spring", SMARD | {"site": "Belgien"}, 47, "2024-03-31 00:00", 76.83),
        ("exports/smard_2024_thousands", SMARD, 24, "2024-08-29 17:00", 1022.27),
        (
            "exports/uk_carbon_intensity_head",
            {"columns": {"value": "Actual"}},
            49,
            "2026-01-19 00:30",
            170,
        ),
        ("europe_2022-01", {"site": "HU"}, 167, "2022-01-07 22:00", 165.09),
        ("europe_prices_2024-05", {"site": "FR"}, 168, "2024-05-06 01:00", 53.96),
    ],
)
def test_real_downloads(name, options, steps, moment, value):
    pieces, _ = converted(SHARED / "data" / "grid" / f"{name}.csv", **options)
    assert len(pieces) == steps
    assert {f"{piece.start:%F %R}": piece.value for piece in pieces}[moment] == value
