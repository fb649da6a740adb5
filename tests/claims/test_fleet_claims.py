"""Fleets that once crashed asco, hung it or made it lie, and others of each kind."""

import json
import math
import random
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import asco
from asco import Instance, Job, Placement, Series, Site
from asco.cli.main import main
from asco.core.curves import Curves
from asco.core.option_building import build_options
from asco.problem.verifier import placement_costs
from tests import oracle
from tests.strategies import EPOCH, noting, seeds

CLAIMS = Path(__file__).parent
EXACT = ["auto", "milp", "cpsat"]


def claim(name):
    return asco.read(CLAIMS / f"{name}.json")


def run(*words):
    return CliRunner().invoke(main, [str(word) for word in words])


def under(price, *jobs, use=1.0, **rules):
    """One site, and jobs as (arrival, deadline, runtime)."""
    site = Site("a", 1, 1, 1, price, 0, 0, energy_use=use)
    return Instance([site], [Job(f"j{n}", *job, 0, "a") for n, job in enumerate(jobs)], **rules)


def solved(instance, method="auto", **settings):
    result = asco.solve(instance, method, **settings)
    assert asco.verify(instance, result) == []
    return result


@pytest.mark.parametrize(
    ("name", "admitted", "cost"),
    [
        ("one-job-in-hours", 1, 1 + 5 * 0.7766666666666666),
        ("five-jobs", 5, 41),
        ("price-spike", 1, 3),
        ("sliver", 1, 45),
        ("long-at-home", 1, 3),
        ("third-of-an-hour", 1, 0),
        ("baseline-epoch", 1, 0.3),
        ("coarser-slot", 1, 9),
        ("long-repeat", 1, 1),
        ("vast-weights", 4539885719, 0.048),
    ],
)
def test_each_is_proved(name, admitted, cost):
    result = solved(claim(name))
    assert (result.status, result.admitted) == ("optimal", admitted)
    assert result.cost == pytest.approx(cost, rel=1e-9, abs=0)


def test_the_planning_example_needs_no_slot():
    instance = claim("planning-without-slot")
    result = solved(instance)
    assert result.stop_reason != "time limit"
    assert (result.admitted, result.cost) == (5, pytest.approx(2.007625))
    assert result.cost_gap < 1e-4


def test_jobs_that_queue_for_a_downlink_and_then_for_cores_all_fit():
    instance, witness = claim("five-jobs"), asco.read_result(CLAIMS / "five-jobs.witness.json")
    assert asco.check(instance).feasible is True
    (row,) = asco.gap(instance, results={"witness": witness})
    assert (row.proved, row.admitted_bound, row.cost_bound) == (True, 5, 41)
    assert [(p.admitted, p.cost) for p in asco.frontier(instance)][-1] == (5, 41)


@pytest.mark.parametrize("preemptive", [True, False])
def test_one_job_in_hours_takes_its_cheapest_time(preemptive):
    for seed in seeds(40):
        draw = random.Random(seed)
        arrival, length = draw.randrange(8 * 3600), draw.randrange(60, 3 * 3600)
        times = arrival, arrival + length + draw.randrange(1, 12 * 3600), length
        prices = [draw.randint(1, 9) for _ in range(24)]
        in_seconds = under(Series(range(0, 90000, 3600), prices), times, preemptive=preemptive)
        in_hours = under(
            Series(range(25), prices), [t / 3600 for t in times], preemptive=preemptive
        )
        with noting(seed):
            result = solved(in_hours)
            assert result.status == "optimal"
            assert 3600 * result.cost == pytest.approx(oracle.best(in_seconds).cost)


@pytest.mark.parametrize("spike", [1e9, 1e20, 1e30])
@pytest.mark.parametrize(("method", "slot"), [("auto", None), *((own, 1) for own in EXACT)])
@pytest.mark.parametrize("preemptive", [True, False])
def test_a_prohibitive_price_hides_no_later_one(spike, method, slot, preemptive):
    price = Series([0, 2, 4, 6], [spike, 5, 3])
    instance = under(price, (0, 6, 1), (0, 6, 2), slot=slot, preemptive=preemptive)
    result = solved(instance, method, gap_limit=1e-4 * (slot is None))
    assert result.cost == pytest.approx(2 * 3 + 5)
    assert 11 * (1 - 1e-4) <= result.cost_bound <= 11 * (1 + 1e-12)


def test_no_rate_outside_a_span_affects_its_total():
    draw = np.random.default_rng(0)
    points = np.cumsum(draw.integers(1, 10**12, 300))
    rates = draw.normal(size=299) * 10.0 ** draw.choice([-30, 0, 0, 0, 30], 299)
    start = draw.integers(points[0], points[-9], 200)
    end = start + draw.integers(1, 10**12, 200) * draw.integers(1, 4, 200)
    totals = Curves(points, rates[None]).between(0, start, end)
    for first, last, total in zip(start, end, totals, strict=True):
        ticks = np.diff(np.clip(points, first, last)).tolist()
        terms = [Fraction(rate) * own for rate, own in zip(rates.tolist(), ticks, strict=True)]
        assert abs(Fraction(total) - sum(terms)) <= 1e-14 * sum(map(abs, terms))


@pytest.mark.parametrize("origin", [0, 1000, EPOCH / 3600, EPOCH])
@pytest.mark.parametrize("preemptive", [True, False])
def test_a_job_that_just_fills_a_cheap_step_pays_nothing_of_the_next(origin, preemptive):
    for parts in (3, 7, 3600, 86399):
        edges = [origin + step + step / parts for step in range(4)]
        job = (edges[0], edges[3], 1 + 1 / parts)
        with noting(parts):
            result = solved(under(Series(edges, [1e20, 2, 1e20]), job, preemptive=preemptive))
            assert result.status == "optimal"
            assert result.cost == result.energy_cost == pytest.approx(2 * job[2])


def test_a_phase_of_no_length_is_priced_at_its_arrival_whatever_its_pieces():
    done = run("verify", CLAIMS / "sliver.json", CLAIMS / "sliver.result.json")
    assert done.exit_code == 1
    assert "states cost 5, but it is 45" in done.stdout


@pytest.mark.parametrize("name", ["third-of-an-hour", "one-job-in-hours"])
@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_its_own_result_verifies(name, suffix, tmp_path):
    path, result = CLAIMS / f"{name}.json", tmp_path / f"result.{suffix}"
    assert run("solve", path, "-o", result).exit_code == 0
    assert run("verify", path, result).exit_code == 0


def test_the_baseline_starts_in_the_slot_of_the_arrival():
    assert solved(claim("baseline-epoch")).baseline_money == pytest.approx(2.7)


def test_the_baseline_of_a_very_long_run_is_the_mean_of_a_lap():
    assert solved(claim("long-at-home")).baseline_money == pytest.approx((8 * 9 + 16) / 24)


@pytest.mark.parametrize(
    ("use", "mean"),
    [
        (1.0, 2),
        (Series([0, 3, 6], [1, 0], repeat=True), 5 / 6),
        (Series([0, 6e11, 12e11], [1, 2]), 3),
    ],
)
def test_a_piece_of_any_length_is_priced_at_once(use, mean):
    instance = under(Series([0, 1, 2], [1, 3], repeat=True), (0, 12e11, 12e11), use=use)
    costs = placement_costs(instance, Placement("j0", "a", (), ((0, 12e11),)))
    assert costs.energy == pytest.approx(12e11 * mean)


def test_a_piece_under_series_that_never_repeat_together_is_refused_if_too_long():
    price, use = (Series([0, 1, period], [1, 3], repeat=True) for period in (2, math.pi))
    with pytest.raises(asco.InputError, match="give them a common period"):
        placement_costs(
            under(price, (0, 1e12, 1e12), use=use), Placement("j0", "a", (), ((0, 1e12),))
        )


@pytest.mark.parametrize("slot", [None, 0.5, 0.3])
@pytest.mark.parametrize("preemptive", [True, False])
def test_laps_that_no_job_needs_are_left_out(slot, preemptive):
    """Each job can have its cheapest time to itself, so the optimum is that of one alone."""
    price, rules = Series([0, 1, 3], [1, 4], repeat=True), {"slot": slot, "preemptive": preemptive}
    instance = under(price, *((start, 1e12, 2.5) for start in (0, 1, 2, 30)), **rules)
    assert len(build_options(instance).tariff.curves.points) < 1000
    result = solved(instance)
    assert (result.status, result.admitted) == ("optimal", 4)
    assert result.cost == pytest.approx(4 * solved(under(price, (0, 60, 2.5), **rules)).cost)


def test_a_job_may_lie_in_a_piece_for_each_of_very_many_laps():
    result = asco.solve(under(Series([0, 1, 2], [1, 2], repeat=True), (0, 1e6, 40_000)))
    assert (result.status, result.cost) == ("optimal", pytest.approx(40_000))


def test_under_a_series_a_coarser_slot_is_another_problem(tmp_path):
    path, coarse = CLAIMS / "coarser-slot.json", tmp_path / "coarse.json"
    assert run("solve", path, "--slot", 3, "-o", coarse).exit_code == 0
    done = run("verify", path, coarse)
    assert done.exit_code == 1
    assert "add --slot 3" in " ".join(done.stdout.split())
    assert run("verify", path, coarse, "--slot", 3).exit_code == 0
    (row,) = json.loads(run("gap", path, "--result", coarse, "--json").stdout)
    assert (row["outcome"], row["cost"]) == ("invalid", None)


def test_a_result_in_coarser_slots_is_still_a_start():
    instance = claim("coarser-slot")
    coarse = solved(replace(instance, slot=3))
    assert solved(instance, start=coarse).cost == 9
    assert asco.frontier(instance, starts=[coarse])[-1].cost == 9
