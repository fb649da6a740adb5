"""`check`, `gap` and `frontier` on cores, weights and series, by hand and by exhaustive search."""

import csv
import json
import math
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner

import asco
from asco import Instance, Job, Placement, Series, Site
from asco.analysis.campaign.cases import load_cases
from asco.analysis.frontier import MOST_STEPS
from asco.cli.main import main
from asco.core.search import Settings
from asco.exact.fit.fitter import Fitter
from tests import oracle
from tests.analysis.test_check import all_rules, assert_agrees, extended
from tests.analysis.test_gap import gaps, least_from, score, share
from tests.exchange.test_fleets import each_fleet_change
from tests.strategies import noting, seeds, tiny_fleet


def site(name="a", cores=None, price=1):
    return Site(name, cores or 1, 1, 1, price, 0, 0, cores=cores)


def wide(name, cores, time, arrival=0, deadline=4):
    return Job(name, arrival, deadline, cores * time, 0, "a", cores=cores)


def weighted(weights, room):
    """Jobs of one slot, each of which costs its weight."""
    jobs = [
        Job(f"j{n}", 0, room, 1, 0, "a", energy_costs={"a": weight}, weight=weight)
        for n, weight in enumerate(weights)
    ]
    return Instance([site()], jobs, slot=1)


def heavier(instance):
    jobs = [replace(j, weight=j.weight * 100_003 + n) for n, j in enumerate(instance.jobs)]
    return replace(instance, jobs=jobs)


@pytest.fixture
def cli(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(main, line, catch_exceptions=False)


@all_rules
def test_conflicts_and_remedies_agree_with_the_oracle(preemptive, continuous):
    for seed in seeds(10):
        instance = tiny_fleet(seed, preemptive=preemptive, continuous=continuous)
        with noting(seed):
            answer = asco.check(instance, drop=True, extend=not continuous, threads=1)
            assert_agrees(instance, answer)
            sites = [
                replace(s, energy_price=0, energy_use=1, carbon_intensity=0) for s in instance.sites
            ]
            bare = replace(
                instance, sites=sites, jobs=[replace(j, weight=1) for j in instance.jobs]
            )
            fewest = len(bare.jobs) - oracle.best(bare).admitted
            assert len(answer.drop) == answer.drop_bound == fewest
            if answer.extension:
                assert oracle.fits(extended(bare, answer.extension))
                assert not oracle.fits(extended(bare, answer.extension * (1 - 1e-9)))


@all_rules
def test_cheap_arguments_never_refute_what_fits(preemptive, continuous):
    for seed in seeds(40):
        instance = tiny_fleet(
            seed, preemptive=preemptive, continuous=continuous, features=["cores"]
        )
        fitter = Fitter(instance, None, Settings())
        if obstacle := fitter.refute(fitter.table.placeable.tolist(), math.inf):
            assert not oracle.fits(instance, [instance.jobs[j].name for j in obstacle.jobs]), seed
            assert obstacle.shortage.need > obstacle.shortage.supply, seed


@pytest.mark.parametrize(
    ("sites", "jobs", "explanation"),
    [
        (
            [site(cores=8)],
            [wide("x", 4, 4), wide("y", 4, 3), wide("z", 2, 3)],
            "these 3 jobs need 34 units of core-time on a's 8 cores between 0 and 4, "
            "but only 32 fit there",
        ),
        (
            # Over all their windows there is room, but none can stay clear of the middle.
            [site(cores=2)],
            [wide("x", 1, 9, 0, 9), wide("y", 1, 9, 8, 17), wide("z", 1, 1, 8, 9)],
            "these 3 jobs need 3 units of core-time on a's 2 cores between 8 and 9, "
            "but only 2 fit there",
        ),
        (
            [site(cores=8)],
            [wide("x", 5, 3), wide("y", 5, 2), wide("z", 1, 1)],
            "these 2 jobs need 5 time units on a's 8 cores between 0 and 4, "
            "but only 4 fit there (given how few of them can run side by side)",
        ),
        (
            [site(cores=4), site("b", 2)],
            [wide("x", 2, 4), wide("y", 2, 4), wide("z", 2, 4), wide("w", 1, 1)],
            "these 4 jobs need 25 units of core-time on the processors of a and b between 0 and 4, "
            "but only 24 fit there",
        ),
        (
            [site(cores=4), site("b", 2)],
            [wide("x", 5, 1)],
            "job 'x' cannot run even alone (too wide: needs 5 cores, but a has only 4)",
        ),
    ],
)
def test_a_no_is_explained_in_cores(sites, jobs, explanation):
    assert asco.check(Instance(sites, jobs)).explanation == explanation


def test_no_extension_helps_a_job_that_is_too_wide():
    answer = asco.check(Instance([site(cores=4)], [wide("x", 5, 1)], slot=1), extend=True)
    assert (answer.extension, answer.extension_bound) == (None, math.inf)


def test_an_extension_may_pass_the_end_of_a_series():
    sites = [site(cores=2, price=Series((0, 2, 4), (1, 5)))]
    instance = Instance(sites, [wide("x", 2, 4), wide("y", 1, 3)], slot=1)
    answer = asco.check(instance, extend=True)
    assert (answer.extension, answer.extension_proved) == (3, True)


def test_the_result_of_a_yes_has_the_figures_of_the_fleet(cli):
    sites = [replace(site(cores=2, price=Series((0, 2, 4), (1, 5))), carbon_intensity=2)]
    instance = Instance(sites, [replace(wide("x", 1, 4), weight=7)], slot=1, carbon_price=10)
    asco.write(instance, "fleet.json")
    assert cli("check fleet.json -o yes.json").exit_code == 0
    result = asco.read_result("yes.json")
    assert (result.admitted, result.carbon, result.cost) == (7, 8, 12 + 80)


@pytest.mark.parametrize("preemptive", [True, False])
def test_gaps_agree_with_exhaustive_search(preemptive):
    for seed in seeds(10):
        instance = tiny_fleet(seed, preemptive=preemptive)
        costs = oracle.least_costs(instance)
        most = max(costs)
        rows = asco.gap(instance, threads=1)
        for row, rough in zip(rows, asco.gap(instance, time_limit=0), strict=True):
            with noting(seed, row.method):
                own = asco.solve(instance, row.method)
                references = (
                    least_from(costs, own.admitted),
                    oracle.least_cost_of(instance, own.assignment),
                )
                expected = [
                    share(most - own.admitted, most),
                    *(share(own.cost - c, c) for c in references),
                ]
                assert (row.admitted, row.cost, row.proved) == (
                    own.admitted,
                    pytest.approx(own.cost),
                    True,
                )
                assert gaps(row) == pytest.approx(expected, abs=1e-5)
                assert all(a >= b - 1e-5 for a, b in zip(gaps(rough), expected, strict=True))


def test_a_schedule_pays_for_its_own_times():
    sites = [site(price=Series((0, 1, 2), (1, 4)))]
    instance = Instance(sites, [Job("x", 0, 2, 1, 0, "a", weight=5)], slot=1)
    row = score(instance, [Placement("x", "a", (), ((1, 2),))])
    assert (row.admitted, row.admitted_jobs, row.cost, *gaps(row)) == (5, 1, 4, 0, 3, 3)


def test_a_schedule_on_coarser_slots_contradicts_no_proof():
    # Three slots have a mean of 3, which no two in a row can match.
    sites = [site(price=Series((0, 1, 2, 3), (0, 9, 0)))]
    instance = Instance(sites, [Job("x", 0, 3, 2, 0, "a")], slot=1, preemptive=False)
    row = score(instance, asco.solve(replace(instance, slot=3), "fcfs"))
    assert (row.outcome, row.cost) == ("invalid", None)


def test_the_placement_gap_is_about_the_very_same_jobs():
    instance = weighted([2, 1, 1], room=2)
    cheap = [replace(job, energy_costs={"a": 0.5}) for job in instance.jobs[1:]]
    row = score(
        replace(instance, jobs=[instance.jobs[0], *cheap]), [Placement("j0", "a", (), ((0, 1),))]
    )
    assert gaps(row) == pytest.approx((1 / 3, 1, 0))


@pytest.mark.parametrize("name", ["rows.csv", "rows.json"])
def test_a_campaign_gains_the_columns_of_a_fleet_only_with_one(cli, name):
    asco.write(weighted([1, 1], 1), "plain.json")
    asco.write(weighted([3, 4], 1), "heavy.json")
    flags = f"--methods fcfs --workers 1 -o {name}"
    cli(f"gap plain.json {flags}")
    assert "weight" not in Path(name).read_text()
    cli(f"gap plain.json heavy.json {flags}")
    cli(f"gap plain.json {flags}")
    again = cli(f"gap plain.json heavy.json {flags} --json")
    assert "keeping 2 of 2 rows" in again.stderr
    plain, heavy = json.loads(again.stdout)
    assert heavy.keys() - plain.keys() == {"admitted_jobs", "total_weight"}
    assert (heavy["admitted"], heavy["admitted_jobs"], heavy["total_weight"]) == (3, 1, 7)
    assert "No schedule admits more than a weight of 4." in cli("gap heavy.json").stdout
    assert "other data" in cli(f"gap heavy.json {flags} --carbon-price 2").stderr


def test_every_fleet_field_changes_the_fingerprint_of_a_case():
    instances = list(each_fleet_change())
    cases = load_cases((str(n), lambda own=own: own) for n, own in enumerate(instances))
    assert len({case.digest for case in cases}) == len(instances)


def assert_true_points(points, costs):
    assert points[-1].admitted >= max(costs)
    for point in points:
        least = least_from(costs, point.admitted) if point.admitted <= max(costs) else math.inf
        assert point.cost_bound <= least + 1e-9
        assert point.cost is None or least <= point.cost + 1e-9
        if point.proved:
            since = point.admitted if point.proved_from is None else point.proved_from
            assert least_from(costs, since) == pytest.approx(point.cost)


@pytest.mark.parametrize("preemptive", [True, False])
def test_the_frontier_has_the_steps_that_exhaustive_search_finds(preemptive):
    for seed in seeds(10):
        instance = tiny_fleet(seed, preemptive=preemptive)
        instance = heavier(instance) if seed % 2 else instance
        costs = oracle.least_costs(instance)
        with noting(seed):
            points = asco.frontier(instance, threads=1, reference="cpsat" if seed % 2 else "auto")
            expected = list(range(max(costs) + 1))
            if "weight" in instance.fleet_fields:
                *lower, top = sorted(costs)
                expected = [*(k for k in lower if costs[k] < least_from(costs, k + 1) - 1e-9), top]
                assert [p.proved_from for p in points] == [0, *(k + 1 for k in expected[:-1])]
            assert [point.admitted for point in points if point.proved] == expected
            assert_true_points(points, costs)
            rough = asco.frontier(instance, starts=[asco.solve(instance, "fcfs")], time_limit=0)
            assert_true_points(rough, costs)


def test_too_many_steps_are_sampled_evenly():
    points = asco.frontier(
        weighted([1000 * 2**n for n in range(8)], 8), reference="cpsat", threads=1
    )
    assert MOST_STEPS * 0.7 < len(points) <= MOST_STEPS
    assert all(point.proved and point.cost == point.admitted for point in points)
    assert (points[0].admitted, points[-1].admitted) == (0, 255_000)


def test_the_command_shows_number_and_weight(cli):
    asco.write(weighted([1000, 5000, 7000], 2), "heavy.json")
    line = "frontier heavy.json --methods fcfs -o points.csv"
    assert "Weight for that cost" in cli(line).stdout
    answer = json.loads(cli(f"{line} --json").stdout)
    assert (answer["format"], answer["complete"]) == ("asco-frontier/2", True)
    [fcfs] = answer["heuristics"]
    assert (fcfs["jobs"], fcfs["admitted"], fcfs["cost_gap"]) == (2, 6000, 0)
    rows = csv.DictReader(Path("points.csv").read_text().splitlines())
    steps = [(int(row["admitted"]) // 1000, int(row["jobs"])) for row in rows]
    assert steps == [(0, 0), (1, 1), (5, 1), (6, 2), (7, 1), (8, 2), (12, 2)]
