"""`asco import-series`, and the table that it gathers."""

import json
from datetime import UTC, datetime
from pathlib import Path

import pytest
from click.testing import CliRunner

import asco
from asco.cli.main import main
from asco.io.text.problems import InputWarning

SITES = "site,capacity,bandwidth_in,bandwidth_out,price_in,price_out,energy_use (kWh)\n"
JOBS = "job,arrival,deadline,workload,data,home\na,2026-03-04T00:00Z,2026-03-04T02:00Z,1,0,oslo\n"


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("jobs.csv").write_text(JOBS)
    Path("sites.csv").write_text(f"{SITES}oslo,1,1,1,0,0,2\nrome,1,1,1,0,0,2\n")
    download(0)


def download(first, shift=0):
    rows = (f"2026-03-04T{h:02}:00Z,{10 + h + shift},{20 + h}\n" for h in (first, first + 1))
    Path("prices.csv").write_text("time,oslo [EUR/MWh],rome [EUR/MWh]\n" + "".join(rows))


def run(flags, table="series.csv", field="energy_price"):
    line = f"import-series prices.csv --field {field} -o {table} {flags}"
    return CliRunner().invoke(main, line.split())


def sites(series="series.csv"):
    with pytest.warns(InputWarning) as notes:
        instance = asco.read("jobs.csv", sites="sites.csv", series=series, time_unit="hours")
    return instance.sites, " ".join(str(note.message) for note in notes)


@pytest.mark.parametrize("table", ["series.csv", "series.tsv", "series.xlsx"])
def test_one_table_gathers_sites_fields_and_days(table):
    assert run("--site oslo --site rome --scale 0.001", table).exit_code == 0
    assert run("--site rome --unit g/kWh", table, "carbon_intensity").exit_code == 0
    download(2)
    assert "Joined to" in run("--site oslo --scale 0.001", table).stdout
    (oslo, rome), notes = sites(table)
    assert oslo.energy_price == asco.Series((0, 1, 2, 3, 4), (0.01, 0.011, 0.012, 0.013))
    assert rome.energy_price == asco.Series((0, 1, 2), (0.02, 0.021))
    assert rome.carbon_intensity.values == (20, 21)
    assert "converted" not in notes


@pytest.mark.parametrize("first", ["", "--scale 0.001"])
@pytest.mark.parametrize("second", ["", "--scale 0.001"])
def test_prices_are_the_same_with_a_scale_and_without(first, second):
    run(f"--site oslo {first}")
    assert ("Converted these values" in run(f"--site rome {second}").stdout) == (first != second)
    assert [site.energy_price.values for site in sites()[0]] == [(0.01, 0.011), (0.02, 0.021)]


def test_the_same_import_again_changes_nothing():
    run("--site oslo")
    before = Path("series.csv").read_bytes()
    assert run("--site oslo").exit_code == 0
    assert Path("series.csv").read_bytes() == before


@pytest.mark.parametrize(
    ("first", "flags", "message"),
    [(1, "", "has another value"), (5, "", "no value from"), (2, "--unit PLN/MWh", "currencies")],
)
def test_rows_that_do_not_fit_the_table_are_refused(first, flags, message):
    run("--site oslo --site rome")
    before = Path("series.csv").read_bytes()
    download(first, shift=50)
    done = run(f"--site oslo {flags}")
    assert (done.exit_code, message in done.stderr) == (2, True)
    assert Path("series.csv").read_bytes() == before


def test_replace_drops_only_that_series():
    run("--site oslo --site rome")
    download(0, shift=50)
    assert "Replaced" in run("--site oslo --replace").stdout
    assert [site.energy_price.values for site in sites()[0]] == [(0.06, 0.061), (0.02, 0.021)]


@pytest.mark.parametrize(
    "text",
    [
        JOBS,
        "time,site,energy_price\n0,rome,1\n1,rome,2\n",
        "time,site,energy_price,remark\n2026-03-04T00:00Z,rome,1,a\n2026-03-04T01:00Z,rome,1,b\n",
    ],
)
def test_another_file_is_never_overwritten(text):
    Path("series.csv").write_text(text)
    assert run("--site oslo --replace").exit_code == 2
    assert Path("series.csv").read_text() == text
    assert "is also an input" in run("--site oslo", "prices.csv").stderr


def test_json():
    [account] = json.loads(run("--site oslo --json").stdout)["series"]
    assert [account[key] for key in ("steps", "unit", "zone", "most")] == [2, "EUR/MWh", "UTC", 11]


def test_python_gives_rows_that_read_takes():
    with pytest.warns(InputWarning, match="Read 2 steps of energy_price for oslo"):
        rows = asco.import_series("prices.csv", site=["oslo", "rome"], field="energy_price")
    assert rows[0]["end"] == datetime(2026, 3, 4, 1, tzinfo=UTC)
    assert sites(rows)[0][1].energy_price == asco.Series((0, 1, 2), (0.02, 0.021))
