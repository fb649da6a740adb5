"""Numbered hours and parts of a day, as markets number them, on the days when clocks change."""

import random
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest

from asco.errors import InputError
from tests.io.downloads import read, summary

CHICAGO, NEW_YORK, LOS_ANGELES = "America/Chicago", "America/New_York", "America/Los_Angeles"
US_SPRING, US_AUTUMN = date(2026, 3, 8), date(2026, 11, 1)
EU_SPRING, EU_AUTUMN = date(2026, 3, 29), date(2026, 10, 25)
SUMMER = date(2026, 7, 14)


def upto(last, first=1):
    return list(range(first, last + 1))


def clocks(hours):
    return [f"{hour:02}:00" for hour in hours]


def flagged(labels, repeated=(), marks="NY"):
    return [f"{label},{marks[at in repeated]}" for at, label in enumerate(labels)]


def quarters(hours):
    return [f"{hour},{quarter}" for hour in hours for quarter in (1, 2, 3, 4)]


WITHOUT_3, TWICE_2, WITH_25 = [1, 2, *upto(24, 4)], [1, 2, *upto(24, 2)], [1, 2, 25, *upto(24, 3)]
# The header, and the labels of an ordinary day, of spring's, and of autumn's, in order of time.
US_MARKETS = {
    "ERCOT day-ahead": (
        "HourEnding,DSTFlag",
        flagged(clocks(upto(24))),
        flagged(clocks(WITHOUT_3)),
        flagged(clocks(TWICE_2), [2]),
    ),
    "ERCOT real-time": (
        "Delivery Hour,Delivery Interval,Repeated Hour Flag",
        flagged(quarters(upto(24))),
        flagged(quarters(WITHOUT_3)),
        flagged(quarters(TWICE_2), range(8, 12)),
    ),
    "CAISO": ("OPR_HR", upto(24), WITHOUT_3, WITH_25),
    "CAISO quarters": ("OPR_HR,OPR_INTERVAL", *map(quarters, (upto(24), WITHOUT_3, WITH_25))),
    "PJM": ("Hour Ending", upto(24), WITHOUT_3, TWICE_2),
    "ISO-NE": ("Hour Ending", upto(24), [1, *upto(24, 3)], ["01", "02", "02X", *upto(24, 3)]),
    "NYISO": ("Hour Beginning", upto(23, 0), [0, 1, *upto(23, 3)], [0, 1, *upto(23)]),
    "named": ("HE", *([f"HE{h:02}" for h in hours] for hours in (upto(24), WITHOUT_3, TWICE_2))),
    "summer time marked": (
        "Hour,is_dst",
        flagged(upto(24), marks="10"),
        flagged(WITHOUT_3, (0, 1), "10"),
        flagged(TWICE_2, (0, 1), "01"),
    ),
}
EU_MARKETS = {
    "GME": ("Ora", upto(24), upto(23), upto(25)),
    "GME quarters": ("Periodo", upto(96), upto(92), upto(100)),
    "Elexon": ("Settlement Period", upto(48), upto(46), upto(50)),
    "OMIE quarters": (
        "Periodo",
        *([f"H{h}Q{q}" for h in upto(n) for q in upto(4)] for n in (24, 23, 25)),
    ),
    "EPEX": ("Hour", upto(24), WITHOUT_3, [1, 2, "3A", "3B", *upto(24, 4)]),
    "PSE": ("Godzina", upto(24), WITHOUT_3, [1, 2, "2a", *upto(24, 3)]),
    "unknown header": ("Kod", upto(24), upto(23), upto(25)),
}
DAYS = [
    pytest.param(header, zone, day, ordinary, labels, id=f"{name}-{day}")
    for markets, changes in (
        (US_MARKETS, (US_SPRING, US_AUTUMN)),
        (EU_MARKETS, (EU_SPRING, EU_AUTUMN)),
    )
    for name, (header, ordinary, *changed) in markets.items()
    for zone in [
        {"Elexon": "Europe/London"}.get(name, CHICAGO if name in US_MARKETS else "Europe/Rome")
    ]
    for day, labels in zip(changes, changed, strict=True)
]


def lines(days):
    """Each value is its place in time."""
    labelled = [f"{day},{label}" for day, labels in days.items() for label in labels]
    return [f"{label},{place}.5" for place, label in enumerate(labelled)]


def check(header, rows, day, zone, **options):
    pieces, _ = read("\n".join([f"Date,{header},Price", *rows]), time_zone=zone, **options)
    assert pieces[0].start == datetime.combine(day, time(), ZoneInfo(zone))
    assert pieces[-1].end.astimezone(ZoneInfo(zone)).time() == time()
    assert len({piece.end - piece.start for piece in pieces}) == 1
    assert [piece.value for piece in pieces] == [place + 0.5 for place in range(len(rows))]


@pytest.mark.parametrize(("header", "zone", "day", "ordinary", "labels"), DAYS)
def test_each_markets_change_of_clock(header, zone, day, ordinary, labels):
    before, after = day - timedelta(1), day + timedelta(1)
    check(header, lines({day: labels}), day, zone)
    rows = lines({before: ordinary, day: labels, after: ordinary})
    check(header, rows, before, zone)
    check(header, rows[::-1], before, zone)


@pytest.mark.parametrize("market", ["ERCOT day-ahead", "ERCOT real-time", "ISO-NE"])
def test_a_marked_repeat_needs_no_order(market):
    header, *_, labels = US_MARKETS[market]
    rows = lines({US_AUTUMN: labels})
    random.Random(0).shuffle(rows)
    check(header, rows, US_AUTUMN, CHICAGO)


def test_sorted_american_hours_to_25_are_asked_about():
    rows = sorted(lines({US_AUTUMN: WITH_25}), key=lambda row: int(row.split(",")[1]))
    with pytest.raises(InputError, match=r"--numbering clock .* 25 for the repeated hour"):
        check("OPR_HR", rows, US_AUTUMN, LOS_ANGELES)
    check("OPR_HR", rows, US_AUTUMN, LOS_ANGELES, numbering="clock")
    check("Hour", lines({US_AUTUMN: upto(25)}), US_AUTUMN, LOS_ANGELES, numbering="elapsed")


def test_spring_settles_how_autumn_is_numbered():
    rows = lines({US_SPRING: WITHOUT_3, US_AUTUMN: upto(25)})
    text = "\n".join(["Date,Hour,Price", *rows])
    values = summary(text, time_zone=NEW_YORK, start="2026-11-01")[2]
    assert values[:4] == [23.5, 24.5, 47.5, 25.5]


@pytest.mark.parametrize("day", [US_SPRING, US_AUTUMN])
def test_a_market_without_summer_time_is_sent_to_an_offset(day):
    text = "\n".join(["Date,Hour,Price", *lines({day: upto(24)})])
    with pytest.raises(InputError, match=r"--time-zone.* such as \+\d\d:00") as error:
        read(text, time_zone=NEW_YORK)
    assert "--fill" not in str(error.value)
    assert summary(text, time_zone="-05:00")[:2] == (f"{day} 05:00", [60] * 24)


def test_a_25th_hour_on_an_ordinary_day_shows_a_wrong_zone():
    with pytest.raises(InputError, match=r"none is number 25; give the market's zone"):
        check("Hour", lines({EU_AUTUMN: upto(25)}), EU_AUTUMN, NEW_YORK)


@pytest.mark.parametrize(
    ("day", "hours"),
    [(US_SPRING, WITHOUT_3), (US_AUTUMN, TWICE_2), (US_AUTUMN, [1, 2, "2 DST", *upto(24, 3)])],
)
def test_hours_ending_written_as_dates(day, hours):
    labels = [f"{int(str(hour)[:2]):02}:00{str(hour)[1:] * ('D' in str(hour))}" for hour in hours]
    rows = [f"{day} {label},{place}" for place, label in enumerate(labels)]
    found = summary("\n".join(["Hour Ending,Price", *rows]), time_zone=CHICAGO)
    assert found[1:] == ([60] * len(hours), upto(len(hours) - 1, 0))


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("時刻コード", upto(48)),
        ("Hour,Interval", [f"{h},{n}" for h in upto(24) for n in upto(12)]),
        ("Hour,Minute", [f"{h},{m}" for h in upto(23, 0) for m in (0, 15, 30, 45)]),
        ("Hour Ending,Minute Ending", [f"{h},{m}" for h in upto(24) for m in (30, 60)]),
        ("Ora,Periodo", [f"{n // 4 + 1},{n + 1}" for n in range(96)]),
        ("Hour Ending,Quarter", quarters(clocks(upto(24)))),
        ("Time,Quarter", [f"{h},Q{q}" for h in clocks(upto(23, 0)) for q in upto(4)]),
        ("Klo", [f"{hour}.00" for hour in range(24)]),
        ("Period", upto(47, 0)),
        ("Interval", upto(288)),
        ("Hour Ending", [f"{h}00" for h in upto(24)]),
    ],
)
def test_parts_of_a_day(header, labels):
    check(header, lines({SUMMER: labels, SUMMER + timedelta(1): labels}), SUMMER, "Asia/Tokyo")


def test_an_unknown_column_of_parts_is_offered_as_such():
    rows = lines({SUMMER: quarters(upto(24))})
    with pytest.raises(InputError, match="counts the parts of an hour, give --column part=Del"):
        check("Hour,Del", rows, SUMMER, "UTC", columns={"value": "Price"})
    check("Hour,Del", rows, SUMMER, "UTC", columns={"part": "Del"})


def test_a_switch_from_hours_to_quarters():
    rows = lines({SUMMER: upto(24), SUMMER + timedelta(1): upto(96)})
    assert (
        summary("\n".join(["Date,Periodo,v", *rows]), time_zone="UTC")[1] == [60] * 24 + [15] * 96
    )


def test_part_of_a_day_needs_to_say_how_it_counts():
    text = "Date,Hour,v | 2026-07-14,7,1 | 2026-07-14,8,2"
    with pytest.raises(InputError, match="--column end=Hour if hour 1 ends at 01:00"):
        read(text, time_zone="UTC")
    for name, start in (("end", "06:00"), ("time", "07:00")):
        assert summary(text, time_zone="UTC", columns={name: "Hour"})[0] == f"2026-07-14 {start}"


@pytest.mark.parametrize(
    "labels",
    [
        [f"HE{hour}" for hour in upto(24)],
        [f"Hour {hour}" for hour in upto(24)],
        [f"H{hour:02}" for hour in upto(23, 0)],
        upto(24),
        upto(48),
        clocks(upto(23, 0)),
        clocks(upto(24)),
        clocks([*upto(23), 0]),
        [f"{hour:02}-{hour + 1:02}" for hour in range(24)],
    ],
)
def test_a_column_for_each_time(labels):
    count = len(labels)
    rows = [
        f"2026-07-{14 + d},{','.join(map(str, range(d * count, d * count + count)))},7"
        for d in (0, 1)
    ]
    text = "\n".join([f"Date,{','.join(map(str, labels))},Average", *rows])
    expected = ("2026-07-14 00:00", [1440 / count] * 2 * count, upto(2 * count - 1, 0))
    assert summary(text, time_zone="UTC") == expected


@pytest.mark.parametrize(
    ("header", "labels", "stem", "count", "name"),
    [
        ("Date", [SUMMER], "T", 24, "time"),
        ("Date,Hour", [f"{SUMMER},{h}" for h in upto(24)], "Q", 4, "part"),
    ],
)
def test_numbered_columns_are_offered_as_times(header, labels, stem, count, name):
    header = ",".join([header, *(f"{stem}{n}" for n in upto(count))])
    rows = (
        ",".join(map(str, [label, *upto(n * count + count, n * count + 1)]))
        for n, label in enumerate(labels)
    )
    text = "\n".join([header, *rows])
    with pytest.raises(InputError, match=f"But if .* give --column {name}={stem}1"):
        read(text, time_zone="UTC")
    start, _, values = summary(text, time_zone="UTC", columns={name: f"{stem}1"})
    assert (start, values) == (f"{SUMMER} 00:00", upto(count * len(labels)))


def test_hours_across_with_a_spare_column_for_autumn():
    header = ",".join(f"Hour {hour}" for hour in [1, 2, "3A", "3B", *upto(24, 4)])
    days = {24: [0, 1, 2, "", *upto(23, 3)], 25: upto(48, 24)}
    rows = [f"{day}.10.2026,{','.join(map(str, values))}" for day, values in days.items()]
    pieces, account = read("\n".join([f"Delivery day,{header}", *rows]), time_zone="Europe/Berlin")
    assert pieces[0].start == datetime(2026, 10, 23, 22, tzinfo=UTC)
    assert [piece.value for piece in pieces] == upto(48, 0)
    assert "  50 cells read: 49 used, 1 skipped" in account.lines()


def test_a_column_for_each_day():
    rows = [f"{hour:02} - {hour + 1:02};{24 + hour};{hour}" for hour in range(24)]
    text = "\n".join(["Hours;15.07.2026;14.07.2026", *rows, "Average;1;2"])
    assert summary(text, time_zone="UTC") == ("2026-07-14 00:00", [60] * 48, upto(47, 0))
