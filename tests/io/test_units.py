"""Units: their names, their conversion in tables, and their place in files."""

import json
from dataclasses import replace
from pathlib import Path

import jsonschema
import pytest

import asco
from asco import Series, Site
from asco.io.schemas import schema
from asco.io.text.units import parse_unit, scaled_unit
from tests.io.samples import EXPECTED, FLEET, error_of, save, with_notes

JOB = {"name": "j", "arrival": 0, "deadline": 2, "workload": 1, "data": 0, "home": "a"}
NETWORK = {"capacity": 1, "bandwidth_in": 1, "bandwidth_out": 1, "price_in": 0}
UNITS = {"money": "EUR", "energy": "kWh", "carbon": "kg", "cores": "nodes"}


def built(columns, job=JOB, **options):
    """Sites a and b, both with these columns, and the notes."""
    if not any(title.startswith("price_out") for title in columns):
        columns = {**columns, "price_out": 0}
    sites = [{"name": name, **NETWORK, **columns} for name in "ab"]
    return with_notes(asco.from_tables, jobs=[job], sites=sites, **options)


def series(site, title, value, **others):
    return [{"time": 0, "end": 2, "site": site, title: value, **others}]


def values(instance, field):
    return [getattr(site, field).values[0] for site in instance.sites]


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("Price [€/MWh]", ("EUR", "MWh")),
        ("price_eur_mwh", ("EUR", "MWh")),
        ("SpotPriceDKK/MWh", ("DKK", "MWh")),
        ("Arbeitspreis (c€ pro kWh)", ("EUR ct", "kWh")),
        ("US cents per kilowatt-hour", ("USD ct", "kWh")),
        ("öre/kWh", ("öre", "kWh")),
        ("R$/MWh", ("BRL", "MWh")),
        ("gCO₂eq/kWh (LCA)", ("g", "kWh")),
        ("kg CO2-eq./MWh", ("kg", "MWh")),
        ("g CO2e kWh⁻¹", ("g", "kWh")),
        ("tonnes of CO2 per GWh", ("t", "GWh")),
        ("lbs_co2_per_mwh", ("lbs", "MWh")),
        ("gCO2/kWhel", ("g", "kWh")),
        ("Price (ct/k Wh)", ("ct", "kWh")),
        ("price_per_kwh", (None, "kWh")),
        ("LMP/MWh", (None, "MWh")),
        ("Egress ($/GB)", ("$", None)),
        ("price_out_eur", ("EUR", None)),
        ("$P_i$", (None, None)),
        ("p", (None, None)),
    ],
)
def test_a_unit_is_read_as_people_write_it(text, unit):
    assert parse_unit(text) == unit


def test_a_scale_that_has_no_usual_name_leaves_no_unit_to_convert_again():
    assert [scaled_unit(unit, 0.001) for unit in ("EUR/kWh", "lbs/MWh", "per MWh", "Wh")] == [
        *(None, "lbs/kWh", "per kWh", "kWh")
    ]
    assert scaled_unit("ct/kWh", 0.01) is None


@pytest.mark.parametrize(
    ("columns", "figures", "units"),
    [
        ({"energy_use (kWh)": 2, "energy_price (EUR/MWh)": 182.4}, (2, 0.1824, 0), "EUR kWh"),
        ({"energy_use (MWh)": 2, "energy_price (ct/kWh)": 5}, (2, 5000, 0), "ct MWh"),
        ({"energy_use (MJ/job)": 2, "energy_price ($/kWh)": 3.6}, (2, 1, 0), "$ MJ"),
        ({"energy_price (ct/kWh)": 5, "price_out (€/GB)": 2}, (1, 0.05, 2), "EUR kWh"),
        ({"energy_price (£/MWh)": 5, "price_out (p/GB)": 2}, (1, 5, 0.02), "GBP MWh"),
        ({"energy_price ($/MWh)": 5, "price_out (AUD/GB)": 2}, (1, 5, 2), "AUD MWh"),
        ({"energy_price": "€5", "price_out (cents/GB)": 2}, (1, 5, 0.02), "EUR"),
        ({"energy_use": 2, "energy_price (EUR/MWh)": 5}, (2, 5, 0), "EUR MWh"),
        ({"energy_use": 2, "energy_price": 5}, (2, 5, 0), ""),
    ],
)
def test_the_columns_of_sites_are_converted(columns, figures, units):
    instance, _ = built(columns)
    site = instance.sites[0]
    assert (site.energy_use, site.energy_price, site.price_out) == figures
    assert " ".join(instance.units.values()) == units


@pytest.mark.parametrize(
    ("energy", "first", "second", "expected", "unit"),
    [
        ("kWh", (300, "g/kWh"), (0.9, "lbs/kWh"), [300, 408.233133], "g"),
        ("kWh", (900, "pounds/MWh"), (0.3, "kg/kWh"), [0.408233133, 0.3], "kg"),
        ("kWh", (0.3, "tCO2/MWh"), (0.4, "t/MWh"), [0.0003, 0.0004], "t"),
        ("kWh", (300, "g/kWh"), (400, "gCO2eq/kWh"), [300, 400], "g"),
        ("MWh", (300, "g/kWh"), (400, "g/kWh"), [300, 400], "kg"),
        ("MWh", (0.3, "kg/kWh"), (0.4, "kg/kWh"), [0.3, 0.4], "t"),
    ],
)
@pytest.mark.parametrize("shape", ["tables", "rows", "unit", "sites"])
def test_carbon_is_converted_however_its_unit_is_stated(
    energy, first, second, expected, unit, shape
):
    own = {"a": first, "b": second}
    column = "units" if shape == "unit" else "carbon_intensity_unit"
    given = [series(site, "carbon", v, **{column: u})[0] for site, (v, u) in own.items()]
    if shape == "tables":
        given = [series(site, f"carbon ({u})", v) for site, (v, u) in own.items()]
    if shape == "sites":
        row = {"time": 0, "end": 2} | {f"{site} [{u}]": v for site, (v, u) in own.items()}
        given = {"carbon_intensity": [row]}
    instance, _ = built({f"energy_use ({energy})": 1, "energy_price": 0}, series=given)
    assert values(instance, "carbon_intensity") == pytest.approx(expected)
    assert instance.units == {"energy": energy, "carbon": unit}


def test_the_name_of_a_site_is_no_unit():
    sites = [{"name": name, **NETWORK, "price_out": 0} for name in ("a", "KR", "CT")]
    prices = {"energy_price": [{"time": 0, "end": 2, "a (EUR/kWh)": 1, "KR": 2, "CT": 3}]}
    instance = asco.from_tables(jobs=[JOB], sites=sites, series=prices)
    assert values(instance, "energy_price") == [1, 2, 3]


def test_a_series_goes_on_in_another_unit():
    later = [{"time": 2, "end": 3, "site": "a", "price (ct/kWh)": 7}]
    columns = {"energy_use (kWh)": 1, "energy_price": 0}
    instance, notes = built(columns, series=[series("a", "price (EUR/MWh)", 50), later])
    assert instance.sites[0].energy_price == Series((0, 2, 3), (0.05, 0.07))
    assert "converted energy_price from ct/kWh to EUR/kWh" in notes


def test_the_costs_of_jobs_and_a_workload_of_energy_count():
    job = JOB | {"energy_costs (ct)": "a=250", "workload (kWh)": 1}
    del job["workload"]
    instance, notes = built({"energy_price (EUR/MWh)": 50}, job)
    assert (instance.jobs[0].energy_costs, instance.sites[0].energy_price) == ({"a": 2.5}, 0.05)
    assert "not converted" not in notes


def test_the_user_may_choose_the_units():
    columns = {"energy_use": 2, "energy_price (ct/MWh)": 5000, "carbon_intensity (g/kWh)": 300}
    instance, notes = built(columns, units=UNITS)
    assert (instance.sites[0].energy_price, instance.sites[0].carbon_intensity) == (0.05, 0.3)
    assert (instance.units, "taken" in notes) == (UNITS, False)


@pytest.mark.parametrize(
    ("first", "second"), [("EUR", "USD"), ("€", "$"), ("ct", "GBP"), ("p", "EUR"), ("SEK", "NOK")]
)
def test_different_currencies_are_an_error(first, second):
    tables = [series("a", f"price ({first}/kWh)", 1), series("b", f"price ({second}/kWh)", 1)]
    assert "different currencies" in error_of(built, {}, series=tables)
    assert "different currencies" in error_of(built, {}, series=tables[1], units={"money": first})
    columns = {f"energy_price ({first}/kWh)": 1, f"price_out ({second}/GB)": 1}
    assert "column 'price_out" in error_of(built, columns)


def test_a_column_of_currencies_counts_before_the_header():
    rows = [series(s, "price (EUR/MWh)", 1, currency=c)[0] for s, c in (("a", "EUR"), ("b", "PLN"))]
    assert "PLN and EUR are different currencies" in error_of(built, {}, series=rows)


@pytest.mark.parametrize(
    ("columns", "given", "expected"),
    [
        ({"energy_use": 2, "energy_price (EUR/MWh)": 1}, None, "'energy_use' is taken as MWh"),
        ({"energy_use (W)": 2, "energy_price (EUR/kWh)": 1}, None, "(W)' is taken as kWh"),
        ({"energy_price (ct/kWh)": 1, "price_out": 1}, None, "'price_out' is taken as ct"),
        ({"energy_use (kWh)": 2, "energy_price": 1}, "price", "'price' is taken as per kWh"),
        ({"energy_use (kWh)": 2, "energy_price (EUR/node-h)": 1}, None, "not per unit of workload"),
    ],
)
def test_what_is_assumed_of_a_unit_is_said(columns, given, expected):
    assert expected in built(columns, series=given and series("a", given, 1))[1]


def test_a_price_of_energy_needs_an_energy_use_beside_node_hours():
    job = {key.replace("workload", "workload (node-hours)"): value for key, value in JOB.items()}
    _, notes = built({"energy_price (EUR/MWh)": 1}, job)
    assert "as per unit of 'workload (node-hours)', not per MWh" in notes


def test_a_value_that_conversion_takes_past_the_limit_is_refused():
    columns = {"energy_use (GWh)": 1, "energy_price (EUR/Wh)": 1e29}
    assert "once it is converted" in error_of(built, columns)


@pytest.mark.parametrize("name", ["i.json", "i.xlsx"])
@pytest.mark.parametrize("instance", [EXPECTED, FLEET])
@pytest.mark.parametrize("units", [UNITS, {"money": 'k"credits"', "cores": "TPUs"}])
def test_units_are_written_and_read_and_change_no_number(name, instance, units):
    asco.write(replace(instance, units=units), name)
    again, notes = with_notes(asco.read, name)
    assert (again, again.units, notes) == (instance, units, "")


def test_only_a_file_with_units_has_version_3():
    asco.write(replace(EXPECTED, units=UNITS), "i.json")
    document = json.loads(Path("i.json").read_text("utf-8"))
    assert (document["format"], document["units"]) == ("asco-instance/3", UNITS)
    jsonschema.validate(document, schema("instance"))
    earlier = document | {"format": "asco-instance/2"}
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(earlier, schema("instance"))
    instance, notes = with_notes(asco.read, save("i.json", json.dumps(earlier)))
    assert (instance.units, "change its format to 'asco-instance/3'" in notes) == ({}, True)


@pytest.mark.parametrize(
    ("units", "expected"),
    [
        ("EUR", "must name each unit"),
        ({"mony": "EUR"}, "'money'?"),
        ({"money": 1}, "must be a name"),
    ],
)
def test_faulty_units_are_refused(units, expected):
    assert expected in error_of(replace, EXPECTED, units=units)
    text = json.dumps({"units": units, "sites": [], "jobs": []})
    assert expected in error_of(asco.read, save("i.json", text))


def test_series_are_converted_to_the_units_of_an_instance_and_from_those_of_a_workbook():
    asco.write(replace(FLEET, units={"money": "€", "energy": "kWh", "carbon": "kg CO2e"}), "i.json")
    asco.write(replace(FLEET, units={"money": "ct", "energy": "MWh", "carbon": "t"}), "other.xlsx")
    oslo, rome = asco.read("i.json", series="other.xlsx").sites
    assert (oslo.energy_price.values, rome.carbon_intensity.values) == ((9e-5, -1e-5), (200, 100))
    assert "never converted" in error_of(asco.read, "i.json", units={"energy": "MWh"})


@pytest.mark.parametrize(
    ("header", "name"), [("Nodes", "nodes"), ("GPU count", "GPUs"), ("cores", None), ("CPUs", None)]
)
def test_the_header_names_the_cores(header, name):
    assert built({header: 2, "energy_price": 1})[0].units.get("cores") == name


def test_an_import_converts_and_keeps_the_units_of_an_instance():
    log = "JobID|Submit|Elapsed|AllocCPUS|NNodes\n1|2026-06-15T00:00:00|02:00:00|128|2\n"
    sites = save("s.csv", "site,nodes,energy_use (kWh/node-hour)\na,4,0.5\n")
    prices = save("p.csv", "time,end,a (EUR/MWh)\n2026-06-15T00:00Z,2026-06-17T00:00Z,100\n")
    options = {"time_unit": "hours", "time_zone": "UTC", "series": {"energy_price": prices}}
    for _ in ("from the table", "from the instance"):
        instance = asco.import_trace(save("log.sacct", log), sites=sites, **options)
        assert instance.units == {"money": "EUR", "energy": "kWh", "cores": "nodes"}
        assert asco.solve(instance, "fcfs").cost == pytest.approx(4 * 0.5 * 0.1)
        asco.write(instance, sites := "i.json")


@pytest.mark.parametrize("name", ["i.json", "i.xlsx"])
@pytest.mark.parametrize(("field", "default"), [("energy_use", 1), ("carbon_intensity", 0)])
def test_a_site_that_lacks_a_figure_is_named_until_it_states_one(name, field, default):
    a, b = (Site(own, 1, 1, 1, 1, 0, 0) for own in "ab")
    for other, is_named in ((b, True), (replace(b, **{field: default}), False)):
        sites = [replace(a, **{field: 5}), other]
        instance, notes = with_notes(asco.from_tables, jobs=[JOB], sites=sites)
        asco.write(instance, name)
        for text in (notes, with_notes(asco.read, name)[1]):
            assert (f"site 'b' has no {field}" in text) == is_named


def test_a_site_that_a_series_leaves_out_is_named():
    _, notes = built({"energy_price": 1}, series=series("a", "carbon", 5))
    assert "site 'b' has no carbon_intensity" in notes
