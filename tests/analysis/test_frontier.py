"""The frontier against exhaustive search and by hand."""

import csv
import json

import pytest
from click.testing import CliRunner

import asco
from asco.analysis.cost_curve import Prover
from asco.cli.main import main
from tests import oracle
from tests.analysis.test_gap import least_from, two_sites
from tests.strategies import seeds, some_assignment, tiny_instance


def expected_costs(instance, assignment=None):
    costs = oracle.least_costs(instance, assignment)
    return [least_from(costs, count) for count in range(max(costs) + 1)]


def assert_true_bounds(points, costs):
    assert len(points) >= len(costs)
    assert all(point.cost is None and not point.proved for point in points[len(costs) :])
    for point, cost in zip(points, costs, strict=False):
        assert point.cost_bound <= cost + 1e-9
        assert point.cost is None or cost <= point.cost + 1e-9
        assert not point.proved or point.cost == pytest.approx(cost)


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("seed", seeds(16))
def test_the_frontier_agrees_with_exhaustive_search(seed, continuous):
    instance = tiny_instance(seed, continuous=continuous, most_jobs=5)
    sites = some_assignment(instance, seed) if seed % 4 == 0 else None
    points = asco.frontier(instance, assignment=sites, threads=1)
    costs = expected_costs(instance, sites)
    assert [point.admitted for point in points if point.proved] == list(range(len(costs)))
    assert [point.cost for point in points] == pytest.approx(costs)
    assert_true_bounds(points, costs)


@pytest.mark.parametrize("seed", seeds(20))
def test_without_time_the_bounds_are_true(seed):
    instance = tiny_instance(seed)
    points = asco.frontier(instance, starts=[asco.solve(instance, "fcfs")], time_limit=0)
    assert_true_bounds(points, expected_costs(instance))


def test_ctrl_c_keeps_what_is_known(monkeypatch):
    run = Prover.run

    def interrupted(prover, search):
        run(prover, search)
        raise KeyboardInterrupt

    monkeypatch.setattr(Prover, "run", interrupted)
    points = asco.frontier(two_sites())
    assert points[2].cost is not None
    assert_true_bounds(points, [0, 1, 5])


def test_without_a_time_limit_a_method_that_gives_up_is_not_asked_for_ever(monkeypatch):
    monkeypatch.setattr(Prover, "run", lambda prover, search: None)
    assert_true_bounds(asco.frontier(two_sites(), time_limit=None), [0, 1, 5])
    assert not asco.gap(two_sites(), "fcfs", time_limit=None)[0].proved


def test_the_command_places_the_heuristics(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    asco.write(two_sites(near=1, far=0.5, jobs="abcd"), "two.json")
    (tmp_path / "mine.json").write_text('[{"job": "d", "site": "near", "compute": [[0, 1]]}]')
    line = "frontier two.json --methods fcfs --result mine.json -o points.csv --figure f.svg"
    assert "3 of 3 points proved" in CliRunner().invoke(main, line).stdout
    answer = json.loads(CliRunner().invoke(main, f"{line} --json").stdout)
    assert [point["cost"] for point in answer["points"]] == [0, 0.5, 2]
    places = [(p["method"], p["cost_gap"], p["admitted_for_cost"]) for p in answer["heuristics"]]
    assert places == [("fcfs", 1, 1), ("mine", 7, 2)]
    rows = csv.DictReader((tmp_path / "points.csv").read_text().splitlines())
    assert [float(row["cost"]) for row in rows] == [0, 0.5, 2]
    assert "mine" in (tmp_path / "f.svg").read_text()


def test_the_command_refuses_an_invalid_result(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    asco.write(two_sites(), "two.json")
    (tmp_path / "late.json").write_text('[{"job": "a", "site": "near", "compute": [[1, 2]]}]')
    done = CliRunner().invoke(main, "frontier two.json --result late.json")
    assert done.exit_code == 2
    assert "after its deadline" in done.stderr
