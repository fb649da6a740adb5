"""Lists of JSON records, wherever a table is read."""

import json

import pytest

import asco
from asco.errors import InputError
from asco.io.assignments import read_assignment
from tests.io.downloads import converted
from tests.io.samples import save, with_notes
from tests.io.test_series import JOBS, PRICES, SITES, prices, read

TIMES = ["2026-07-14T08:00Z", "2026-07-14T09:00Z", "2026-07-14T10:00Z"]
SECONDS = [1784016000, 1784019600, 1784023200]


def records(make):
    return [make(n) for n in (0, 1)]


def plain(n):
    return {"time": TIMES[n], "price": n + 0.125}


def as_file(document):
    return save("data.json", document if isinstance(document, str) else json.dumps(document))


@pytest.mark.parametrize(
    ("document", "options", "unit"),
    [
        (records(plain), {}, None),
        ({"time": dict(enumerate(TIMES[:2])), "price": {0: 0.125, 1: 1.125}}, {}, None),
        ("\r\n".join(map(json.dumps, records(plain))) + "\r\n", {}, None),
        ({"count": 2, "next": None, "warnings": [], "results": records(plain)[::-1]}, {}, None),
        (
            {
                "data": records(
                    lambda n: {
                        "from": TIMES[n],
                        "to": TIMES[n + 1],
                        "intensity": {"forecast": 9, "actual": n + 0.125, "index": "low"},
                    }
                )
            },
            {"columns": {"value": "actual"}},
            None,
        ),
        (
            {
                "data": records(
                    lambda n: {
                        "start_timestamp": SECONDS[n] * 1000,
                        "end_timestamp": SECONDS[n + 1] * 1000,
                        "marketprice": n + 0.125,
                        "unit": "Eur/MWh",
                    }
                )
            },
            {},
            "EUR/MWh",
        ),
        (
            {
                "data": records(lambda n: {"point_time": TIMES[n], "value": n + 0.125}),
                "meta": {"units": "lbs_co2_per_mwh", "period_seconds": 3600},
            },
            {"field": "carbon_intensity"},
            "lbs/MWh",
        ),
        (
            {
                "response": {
                    "data": records(lambda n: {"period": TIMES[n][:13], "value": f"{n}.125"})
                },
                "request": {"sort": [{"column": "period"}]},
            },
            {"time_zone": "UTC"},
            None,
        ),
        (
            {"unix_seconds": SECONDS[:2], "price": [0.125, 1.125], "unit": "EUR / MWh"},
            {},
            "EUR/MWh",
        ),
        ({"series": records(lambda n: [SECONDS[n] * 1000, n + 0.125])}, {}, None),
        (
            {
                "fields": [{"name": "t"}, {"name": "v"}],
                "data": records(lambda n: [TIMES[n], n + 0.125]),
            },
            {},
            None,
        ),
        ([["time", "v"], *records(lambda n: [TIMES[n], n + 0.125])], {}, None),
        (
            {
                "entries": records(
                    lambda n: {"deliveryStart": TIMES[n], "perArea": {"NO1": n + 0.125, "NO2": 5}}
                )
            },
            {"site": "NO1"},
            None,
        ),
        (
            {
                "data": records(
                    lambda n: {
                        "from": TIMES[n],
                        "regions": [
                            {
                                "name": name,
                                "intensity": n + 0.125 + shift,
                                "mix": [{"fuel": "gas", "perc": 3}],
                            }
                            for shift, name in enumerate(["oslo", "rome"])
                        ],
                    }
                )
            },
            {},
            None,
        ),
        (
            {"today": records(plain), "mean": records(lambda n: plain(n) | {"price": 3})},
            {"sheets": ["today"]},
            None,
        ),
        (records(lambda n: plain(n) | {"updatedAt": TIMES[2 - n]}), {}, None),
        ({time: n + 0.125 for n, time in enumerate(TIMES[:2])}, {}, None),
        ({"price": {str(time * 1000): n + 0.125 for n, time in enumerate(SECONDS[:2])}}, {}, None),
    ],
)
def test_downloads_as_services_give_them(document, options, unit):
    pieces, account = converted(as_file(document), **options)
    assert [(f"{piece.start:%FT%RZ}", piece.value) for piece in pieces] == [
        (TIMES[0], 0.125),
        (TIMES[1], 1.125),
    ]
    assert (f"{pieces[-1].end:%FT%RZ}", account.unit) == (TIMES[2], unit)


def test_two_lists_are_a_choice():
    with pytest.raises(InputError, match=r"the lists 'a', 'b\.c' all hold dates; choose one with"):
        converted(as_file({"a": records(plain), "b": {"c": records(plain)}}))


def test_a_record_without_its_value_is_a_gap():
    rows = [plain(0), {"time": TIMES[1]}, plain(2)]
    with pytest.raises(InputError, match="1 gap"):
        converted(as_file(rows))


VALUES = {"oslo": (5, -2, 7), "rome": (1, 2, 3)}
LONG = [
    {"time": time, "site": site, "energy_price": value}
    for site, values in VALUES.items()
    for time, value in enumerate(values)
]


@pytest.mark.parametrize(
    "document",
    [
        LONG,
        {"status": "ok", "data": [{"id": n, "attributes": row} for n, row in enumerate(LONG)]},
        [{"time": t, "prices": {site: own[t] for site, own in VALUES.items()}} for t in range(3)],
        [
            {"site": site, "values": [{"time": t, "price": v} for t, v in enumerate(values)]}
            for site, values in VALUES.items()
        ],
        {"time": [0, 1, 2], **VALUES},
    ],
)
def test_tables_of_series(document):
    assert prices(with_notes(read, {"energy_price": as_file(document)})[0]) == PRICES


def test_faults_name_the_record_or_the_missing_list():
    with pytest.raises(InputError, match=r"data.json: row 2, .*'much' is not a number"):
        read(as_file([LONG[0], LONG[1] | {"energy_price": "much"}]))
    with pytest.raises(InputError, match="holds no list of records"):
        read(as_file({"error": "no data"}))


def test_wrapped_jobs_sites_and_assignments():
    def wrapped(name, text):
        header, *rows = (line.split(",") for line in text.splitlines())
        document = {"data": [dict(zip(header, row, strict=True)) for row in rows]}
        return save(name, json.dumps(document))

    expected = read(as_file(LONG))
    found = asco.read(wrapped("j.json", JOBS), sites=wrapped("s.json", SITES), series="data.json")
    assert found == expected
    for path in (
        wrapped("a.json", "job,site\nindex,rome"),
        as_file([{"job": "index", "site": "rome"}]),
    ):
        assert read_assignment(path, found) == {"index": "rome"}
