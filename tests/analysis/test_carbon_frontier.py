"""The sweep of the carbon price, by hand and against exhaustive search."""

import csv
import json
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pytest
from click.testing import CliRunner

import asco
from asco import InputError, Instance, Job, Site
from asco.analysis import carbon_frontier as sweeping
from asco.cli.main import main
from asco.errors import BoundWarning
from tests import oracle
from tests.strategies import noting, seeds, tiny_fleet

# As (price, carbon). The first and the last are beaten, and (7, 5) is best at no price.
OFFERS = [(1, 12), (1, 10), (2, 6), (7, 5), (8, 3), (20, 1), (30, 1)]
ONE_JOB = Instance(
    [Site(f"s{n}", 1, 1, 1, p, 0, 0, carbon_intensity=c) for n, (p, c) in enumerate(OFFERS)],
    [Job("x", 0, 1, 1, 0, "s0")],
    slot=1,
    carbon_price=99,
)


def test_the_corners_and_their_prices_by_hand():
    points = asco.carbon_frontier(ONE_JOB, threads=1)
    figures = [(p.money, p.carbon, p.carbon_price, p.mean_price) for p in points]
    assert figures == [(1, 10, 0, None), (2, 6, 0.25, 0.25), (8, 3, 2, 1), (20, 1, 6, 19 / 9)]
    assert all(point.proved and point.step_proved for point in points)
    assert [point.cleanest for point in points] == [False, False, False, True]


@pytest.mark.parametrize("preemptive", [True, False])
def test_the_points_hold_the_optimum_at_every_price(preemptive):
    for seed in seeds(8):
        features = ["series", "carbon", *[["cores"], ["weights"]][seed % 2]]
        instance = tiny_fleet(seed, preemptive=preemptive, features=features)
        if not instance.has_carbon:
            continue
        with noting(seed):
            points = asco.carbon_frontier(instance, threads=1)
            assert all(point.proved and point.step_proved for point in points)
            assert not any(asco.verify(instance, point.schedule) for point in points)
            for point in points:
                price = point.carbon_price
                best = oracle.best(replace(instance, minimise="cost", carbon_price=price))
                assert point.admitted == best.admitted
                assert point.money + price * point.carbon == pytest.approx(best.cost, abs=1e-9)
            least = oracle.best(replace(instance, minimise="carbon")).cost
            assert points[-1].carbon == pytest.approx(least)
            assert all(a.carbon_price < b.carbon_price for a, b in pairwise(points))


def test_ctrl_c_keeps_the_points_and_claims_no_more(monkeypatch):
    def solve(instance, *arguments, **keywords):
        result = asco.solve(instance, *arguments, **keywords)
        return replace(result, stop_reason="interrupted") if instance.carbon_price else result

    monkeypatch.setattr(sweeping, "solve", solve)
    points = asco.carbon_frontier(ONE_JOB, threads=1)
    assert (len(points), points[-1].cleanest) == (3, True)
    assert not any(point.step_proved for point in points[1:])


def test_a_bound_that_a_later_schedule_beats_is_withdrawn(monkeypatch):
    def solve(instance, *arguments, **keywords):
        result = asco.solve(instance, *arguments, **keywords)
        return result if keywords["start"] else replace(result, cost_bound=5.0)

    monkeypatch.setattr(sweeping, "solve", solve)
    with pytest.warns(BoundWarning):
        points = asco.carbon_frontier(ONE_JOB, threads=1)
    assert not any(point.proved for point in points)


def test_without_carbon_there_is_nothing_to_sweep():
    with pytest.raises(InputError, match="carbon_intensity: no site has one"):
        asco.carbon_frontier(asco.generate(2, 3, 1))


def test_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    asco.write(ONE_JOB, "one.json")
    line = "frontier one.json --against carbon -o points.csv"
    assert "4 of 4 points proved" in CliRunner().invoke(main, line).stdout
    answer = json.loads(CliRunner().invoke(main, f"{line} --json").stdout)
    assert (answer["proved"], answer["complete"]) == (True, True)
    rows = csv.DictReader(Path("points.csv").read_text().splitlines())
    assert [float(row["carbon"]) for row in rows] == [p["carbon"] for p in answer["points"]]
    for flag in ("--carbon-price 1", "--minimise carbon", "--methods greedy"):
        assert CliRunner().invoke(main, f"{line} {flag}").exit_code == 2


def test_money_that_cancels_is_still_proved():
    jobs = [Job(f"j{c}", 0, 3, 1, 0, "s0", energy_costs={"s0": c}) for c in (0.1, 0.2, -0.3)]
    [point] = asco.carbon_frontier(Instance(ONE_JOB.sites[:1], jobs, slot=1), threads=1)
    assert (point.step_proved, point.cleanest, point.carbon) == (True, True, 36)
