"""The two promises. Every data file here was written by release cdcda81: never edit one."""

import json
import logging
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner

import asco
from asco.cli.main import main
from tests.released.surface import surface

HERE = Path(__file__).parent
INSTANCE = asco.read(HERE / "instance.json")


def test_the_public_surface_is_the_recorded_one():
    recorded, present = set((HERE / "surface.txt").read_text("utf-8").splitlines()), set(surface())
    assert sorted(recorded - present) == [], "released, so it must keep working"
    assert sorted(present - recorded) == [], "new: add these to surface.txt"


def test_auto_logs_its_steps(caplog):
    with caplog.at_level(logging.DEBUG, logger="asco.exact"):
        asco.solve(asco.generate(4, 40, 1, horizon=14, network_price_factor=0.05), time_limit=3)
    assert any(record.name.startswith("asco.exact") for record in caplog.records)


@pytest.mark.parametrize("name", ["result.json", "result.csv", "result.xlsx"])
def test_a_result_opens_whole(name):
    result = asco.read_result(HERE / name)
    assert result.schedule[0] == asco.Placement("index", "oslo", ((0, 1),), ((2, 4),))
    assert result.assignment == {"index": "oslo", "audit": "oslo", "ping": "Zürich"}
    assert [entry.job for entry in result.rejected] == ["train", "late"]
    assert (result.slot, asco.verify(INSTANCE, result)) == (1, [])
    assert result.status == ("optimal" if name.endswith("json") else "feasible")


def test_a_continuous_result_verifies():
    result = asco.read_result(HERE / "continuous.json")
    assert (result.admitted, asco.verify(replace(INSTANCE, slot=None), result)) == (4, [])


@pytest.mark.parametrize(
    ("model", "admitted", "cost"),
    [
        ("time-indexed.lp", 3, -2.7999993),
        ("one-piece.mps", 2, -3.3999993),
        ("load.lp", 4, -6.1999993),
        ("p1.lp", 3, -2.7999993),
    ],
)
def test_a_model_decodes(model, admitted, cost):
    result = asco.decode(INSTANCE, HERE / model, (HERE / model).with_suffix(".sol"))
    assert (result.admitted, result.cost) == (admitted, pytest.approx(cost))


@pytest.mark.parametrize(
    ("name", "seconds"), [("rows.csv", (0.0019, 0.0019)), ("rows.json", (0.0014, 0.0016))]
)
def test_a_campaign_resumes_from_its_rows(name, seconds, tmp_path, monkeypatch):
    for file in (name, "instance.json"):
        shutil.copy(HERE / file, tmp_path)
    monkeypatch.chdir(tmp_path)
    arguments = ["gap", "instance.json", "--methods", "paper,fcfs,greedy", "-o", name, "--json"]
    for _ in ("adds a row", "reads all three"):
        rows = json.loads(CliRunner().invoke(main, arguments).stdout)
        assert [row["method"] for row in rows] == ["paper", "fcfs", "greedy"]
        assert [(row["seconds"], row["cost"]) for row in rows[:2]] == [
            (seconds[0], -2.7999993),
            (seconds[1], 27.0000007),
        ]


def test_a_frontier_keeps_its_fields():
    stored = json.loads((HERE / "frontier.json").read_text("utf-8"))
    shown = CliRunner().invoke(main, ["frontier", str(HERE / "instance.json"), "--json"])
    present = json.loads(shown.stdout)
    assert (present["format"], present.keys() >= stored.keys()) == (stored["format"], True)
    for then, now in zip(stored["points"], present["points"], strict=True):
        assert {field: now[field] for field in then} == pytest.approx(then)
