"""Every file in `fleet` was written by release d335519: never edit one."""

import json
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from click.testing import CliRunner

import asco
from asco import Job, Placement, Series, Site
from asco.cli.main import main

HERE = Path(__file__).parent / "fleet"
FLEET = asco.Instance(
    [
        Site("oslo", 4, 4, 4, Series((0, 2, 6), (5, -1)), 0, 0.25, 4, 1.5, 3),
        Site("Zürich", 2, 4, 4, 4, 0.5, 0, 2, 0.5, Series((0, 1, 3), (2, 1), repeat=True)),
    ],
    [
        Job("index", 0, 4, 4, 2, "oslo", cores=2, weight=3),
        Job("train", 0, 3, 12, 8, "oslo", weight=2),
        Job("audit", 1, 6, 2, 1, "Zürich", cores=1),
        Job("late", 5, 6, 9, 1, "Zürich", cores=2),
    ],
    slot=1,
    calendar=asco.Calendar(datetime(2026, 3, 4, tzinfo=ZoneInfo("Europe/Oslo")), "hours"),
    carbon_price=0.5,
)


@pytest.mark.parametrize("name", ["instance.json", "instance.xlsx"])
def test_an_instance_opens_whole_and_is_written_as_it_was(name, tmp_path):
    instance = asco.read(HERE / name)
    assert instance == FLEET
    asco.write(instance, tmp_path / "again.json")
    assert (tmp_path / "again.json").read_bytes() == (HERE / "instance.json").read_bytes()


@pytest.mark.parametrize("name", ["result.json", "result.csv", "result.xlsx"])
def test_a_result_opens_whole(name):
    result = asco.read_result(HERE / name)
    assert result.schedule == (
        Placement("index", "Zürich", ((0, 1),), ((1, 3),)),
        Placement("train", "oslo", (), ((0, 3),)),
        Placement("audit", "oslo", ((1, 2),), ((3, 5),)),
    )
    assert [entry.job for entry in result.rejected] == ["late"]
    assert (result.fleet, result.admitted, result.slot, result.carbon_price) == (True, 6, 1, 0.5)
    assert asco.verify(FLEET, result) == []
    if not name.endswith("csv"):
        assert (result.status, result.cost, result.cost_bound) == ("optimal", 93, 93)
        assert (result.carbon, result.baseline_money, result.baseline_carbon) == (65, 88, 73)


def test_a_model_decodes():
    result = asco.decode(FLEET, HERE / "model.lp", HERE / "model.sol")
    assert (result.admitted, result.cost) == (6, 93)


@pytest.mark.parametrize(
    ("name", "against"), [("frontier.json", "admission"), ("carbon-frontier.json", "carbon")]
)
def test_a_frontier_keeps_its_fields(name, against):
    stored = json.loads((HERE / name).read_text("utf-8"))
    arguments = ["frontier", str(HERE / "instance.json"), "--against", against, "--json"]
    present = json.loads(CliRunner().invoke(main, arguments).stdout)
    for then, now in zip(stored.pop("points"), present["points"], strict=True):
        assert {field: now[field] for field in then} == pytest.approx(then)
    for then, now in zip(stored.pop("heuristics", ()), present.get("heuristics", ()), strict=True):
        assert now.keys() >= then.keys()
    assert {field: present[field] for field in stored} == stored


@pytest.mark.filterwarnings("ignore:.*(replaces|taken|converted)")
@pytest.mark.parametrize(
    ("name", "prices", "carbon"),
    [
        ("series.csv", (120, -15.5), (300, 40)),
        ("scaled.csv", (0.12, -0.0155), (0.3, 0.04)),
        ("scaled.xlsx", (0.12, -0.0155), (0.3, 0.04)),
    ],
)
def test_a_series_table_keeps_its_values(name, prices, carbon):
    oslo = asco.read(HERE / "instance.json", series=HERE / name).sites[0]
    series = {"energy_price": prices, "carbon_intensity": carbon}
    assert oslo == replace(FLEET.sites[0], **{f: Series((0, 3, 6), v) for f, v in series.items()})
