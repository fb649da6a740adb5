"""Units, and the warning of missing figures, wherever people read."""

from dataclasses import replace

import openpyxl
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import asco
from tests.showing import run, small_fleet

pytestmark = pytest.mark.filterwarnings("ignore::asco.io.text.problems.InputWarning")

UNITS = {"money": "EUR", "energy": "kWh", "carbon": "kg", "cores": "GPUs"}
FLEET = replace(small_fleet(), units=UNITS)
FLEET = replace(FLEET, sites=[replace(FLEET.sites[0], energy_use=2)])
LACKING = replace(FLEET, sites=[*FLEET.sites, asco.Site("b", 4, 1, 1, 1, 0, 0, 4, 2)])
WARNING = "'b' has no carbon_intensity"


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    asco.write(FLEET, "i.json")


def shown(*arguments, exits=0):
    return " ".join(run(*arguments, exits=exits).stdout.split())


def texts(plot, *arguments, **options):
    ax = plot(*arguments, **options, ax=Figure(figsize=(9, 6)).add_subplot())
    ax.figure.draw_without_rendering()
    return " ".join(" ".join(text.get_text().split()) for text in ax.figure.findobj(Text))


def test_solve_verify_and_the_report_name_each_unit(tmp_path):
    outputs = [shown("solve", "i.json", "--method", "milp", "-o", "r.json")]
    outputs.append(shown("verify", "i.json", "r.json"))
    run("report", "i.json", "r.json", "-o", "p.html")
    outputs.append((tmp_path / "p.html").read_text("utf-8"))
    for text in outputs:
        for part in ("16 EUR", "Energy used", "16 kWh", "48 kg", "64 EUR (80%) against 80 EUR"):
            assert part in text
        assert "Warning" not in text.partition("<script")[0]
    assert "share is of GPU-time" in outputs[2]
    assert "1 GPU, weight 2" in outputs[2]


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("gap i.json --methods fcfs --carbon-price 2", "carbon at 2 EUR/kg"),
        ("gap i.json --methods fcfs --minimise carbon", "Cost (kg)"),
        ("frontier i.json --methods none", "Cost (EUR)"),
        ("frontier i.json --against carbon", "Money (EUR) Carbon (kg)"),
    ],
)
def test_tables_name_the_unit_of_a_cost(command, expected):
    assert expected in shown(*command.split(), "--reference", "milp")


def test_check_calls_the_cores_by_their_name():
    asco.write(
        replace(FLEET, jobs=[replace(j, deadline=2, workload=4, cores=2) for j in FLEET.jobs[:3]]),
        "i.json",
    )
    text = shown("check", "i.json", exits=1)
    assert "GPU-time on a's 4 GPUs" in text
    assert "core" not in text.lower()


def test_figures_name_their_units():
    drawn = texts(asco.plot_gantt, FLEET, asco.solve(FLEET, "fcfs"))
    assert all(part in drawn for part in ("GPUs", "0 to 5 EUR/kWh", "0 to 1 kg/kWh"))
    points = asco.carbon_frontier(LACKING, reference="milp")
    drawn = texts(asco.plot_frontier, points, instance=LACKING)
    assert all(part in drawn for part in ("Carbon (kg)", "Money (EUR)", WARNING))


def test_a_workbook_shows_units_and_reads_back():
    result = asco.solve(FLEET, "milp")
    asco.write_result(result, "r.xlsx", instance=FLEET)
    book = openpyxl.load_workbook("r.xlsx")
    facts = {row[0].value: row[1] for row in book["summary"]}
    assert (facts["Energy used"].value, facts["Energy unit"].value) == (16, "kWh")
    assert facts["Cost"].number_format.endswith('" EUR"')
    first = {title.value: cell for title, cell in zip(*book["jobs"][1:2], strict=True)}
    assert (first["energy_used"].value, first["cores"].number_format) == (8, '#,##0" GPUs"')
    assert asco.read_result("r.xlsx").status == "optimal"


def test_no_saving_is_shown_without_naming_a_site_that_lacks_carbon(tmp_path):
    asco.write(LACKING, "i.json")
    assert WARNING in shown("solve", "i.json", "--method", "greedy", "-o", "r.xlsx")
    assert WARNING in shown("verify", "i.json", "r.xlsx")
    assert WARNING in shown("frontier", "i.json", "--against", "carbon", "--reference", "milp")
    assert WARNING in run("solve", "i.json", "--method", "fcfs", "--json").stderr
    assert WARNING in str(list(openpyxl.load_workbook("r.xlsx")["summary"].values))
    run("report", "i.json", "r.xlsx", "-o", "p.html")
    assert WARNING in (tmp_path / "p.html").read_text("utf-8").replace("&#39;", "'")


def test_a_price_for_a_gram_of_carbon_is_questioned():
    asco.write(replace(FLEET, units={"carbon": "g"}), "i.json")
    assert "for a gram" in run("solve", "i.json", "--method", "fcfs", "--carbon-price", 0.1).stderr
