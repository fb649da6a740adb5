"""Gaps against exhaustive search and by hand, from Python and from the command line."""

import json
import math
import sys
from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest
from click.testing import CliRunner

import asco
from asco import Instance, Job, Placement, Site
from asco.analysis.cost_curve import Prover
from asco.analysis.optimum import Optimum
from asco.cli.main import main
from asco.heuristics.paper import paper_assignment
from tests import oracle
from tests.strategies import seeds, tiny_instance


def two_sites(near=3, far=1, jobs=("a", "b", "c")):
    """Each site has time for one job. The nth job costs n times the site's price."""
    sites = [Site("near", 1, 1, 1, near, 0, 0), Site("far", 1, 1, 1, far, 0, 0)]
    jobs = [
        Job(name, 0, 1, size, 0, "near", runtimes={"near": 1, "far": 1})
        for size, name in enumerate(jobs, 1)
    ]
    return Instance(sites, jobs, slot=1)


def at(job, site):
    return Placement(job, site, (), ((0, 1),))


def score(instance, schedule, **options):
    (row,) = asco.gap(instance, results={"mine": schedule}, threads=1, **options)
    return row


def gaps(row):
    return row.admission_gap, row.cost_gap, row.placement_gap


def share(excess, reference):
    if excess < 1e-9:
        return 0
    return excess / abs(reference) if abs(reference) > 1e-9 else math.inf


def least_from(costs, count):
    return min(cost for admitted, cost in costs.items() if admitted >= count)


@pytest.fixture
def cli(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    asco.write(two_sites(), "two.json")
    return lambda line: CliRunner().invoke(main, ["gap", *line.split()], catch_exceptions=False)


def test_the_three_gaps_by_hand():
    # c at near costs 9. One job can cost 1, c itself 3, and two jobs fit.
    row = score(two_sites(), [at("c", "near")])
    assert (row.admitted, row.cost, *gaps(row), row.proved) == (1, 9, 0.5, 8, 2, True)


def test_the_split_by_hand():
    # The paper sends all three to the cheap site, which has time for one.
    (row,) = asco.gap(two_sites(), "paper")
    assert (row.selection_admission_gap, row.scheduling_admission_gap) == (0.5, 0)
    assert row.split_proved


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("seed", seeds(16))
def test_gaps_agree_with_exhaustive_search(seed, continuous):
    instance = tiny_instance(seed, continuous=continuous, most_jobs=5)
    costs = oracle.least_costs(instance)
    most = max(costs)
    for row in asco.gap(instance, threads=1, seed=seed):
        least = least_from(costs, row.admitted)
        jobs = asco.solve(instance, row.method, seed=seed).assignment
        placed = oracle.least_cost_of(instance, jobs)
        expected = [
            share(most - row.admitted, most),
            *(share(row.cost - c, c) for c in (least, placed)),
        ]
        assert row.proved
        assert gaps(row) == pytest.approx(expected, abs=1e-5)
        if not row.method.startswith("paper"):
            assert row.split_proved is None
            continue
        sites = paper_assignment(instance, seed=seed if row.method == "paper-random" else None)
        given = oracle.least_costs(instance, sites)
        between = least_from(given, row.admitted)
        assert row.split_proved
        assert row.selection_admission_gap == share(most - max(given), most)
        assert row.scheduling_admission_gap == share(max(given) - row.admitted, most)
        assert row.selection_cost_gap == pytest.approx(share(between - least, least), abs=1e-5)
        assert row.scheduling_cost_gap == pytest.approx(share(row.cost - between, least), abs=1e-5)


@pytest.mark.parametrize("seed", seeds(30))
def test_without_time_the_gaps_are_upper_limits(seed):
    instance = tiny_instance(seed)
    exact = asco.gap(instance, ["paper", "fcfs"], threads=1)
    for rough, row in zip(asco.gap(instance, ["paper", "fcfs"], time_limit=0), exact, strict=True):
        assert all(limit >= gap - 1e-9 for limit, gap in zip(gaps(rough), gaps(row), strict=True))
        flags = rough.admission_proved, rough.cost_proved, rough.placement_proved
        assert rough.proved == all(flags)
        for is_proved, limit, gap in zip(flags, gaps(rough), gaps(row), strict=True):
            assert not is_proved or limit == pytest.approx(gap)


def test_without_a_proof_the_bound_is_used():
    row = score(two_sites(), [at("a", "near"), at("b", "far")], time_limit=0)
    assert (row.proved, row.admitted_bound, row.cost_bound) == (False, 3, 3)
    assert gaps(row) == pytest.approx((1 / 3, 2 / 3, 2 / 3))


@pytest.mark.parametrize(
    ("cost", "bound", "best", "limit"),
    [(6, 2, 4, 2), (-2, -8, -4, 0.75), (2, -8, -1, 3), (2, -8, 1, math.inf), (0, -8, 0, 1)],
)
def test_an_upper_limit_holds_for_every_optimum_between_the_bounds(cost, bound, best, limit):
    optimum = Optimum.of(cost, bound, best, proved=False)
    assert optimum.share(cost - optimum.value) == limit


def test_optima_of_zero_and_below():
    assert gaps(score(two_sites(0, 0), [at("a", "near")])) == (0.5, 0, 0)
    assert gaps(score(two_sites(3, 0), [at("a", "near")])) == (0.5, math.inf, math.inf)
    assert gaps(score(two_sites(3, -1), [at("a", "near")])) == (0.5, 2, 4)
    assert gaps(score(two_sites(), [])) == (1, 0, 0)
    assert gaps(score(two_sites(jobs=()), [])) == (0, 0, 0)


def test_no_question_is_solved_twice(monkeypatch):
    asked, run = [], Prover.run

    def counting(prover, search):
        asked.append((search.table.job.tobytes(), search.table.site.tobytes(), search.at_least))
        run(prover, search)

    monkeypatch.setattr(Prover, "run", counting)
    copies = {name: [at("b", "near"), at("c", "far")] for name in "xyz"}
    rows = asco.gap(two_sites(), ["fcfs", "greedy"], results=copies)
    assert all(row.proved for row in rows)
    assert 0 < len(asked) == len(set(asked))


def test_an_invalid_schedule_is_not_scored():
    row = score(two_sites(), [at("a", "far"), at("b", "far")])
    assert (row.outcome, row.admitted, row.cost, row.proved) == ("invalid", None, None, False)
    assert gaps(row) == (None, None, None)
    assert [violation.split(":")[0] for violation in row.violations] == ["processor-overlap"]


def test_with_given_sites_schedule_and_optimum_both_keep_to_them():
    sites = {"a": "near", "b": "near"}
    assert gaps(score(two_sites(), [at("b", "near")], assignment=sites)) == (0, 1, 0)
    assert score(two_sites(), [at("b", "far")], assignment=sites).outcome == "invalid"


def test_a_slotted_result_is_measured_against_the_continuous_optimum():
    jobs = [Job(name, 0, 1, 0.5, 0, "s") for name in "ab"]
    instance = Instance([Site("s", 1, 1, 1, 2, 0, 0)], jobs)
    row = score(instance, asco.solve(replace(instance, slot=1), "fcfs"))
    assert (*gaps(row), row.proved) == (0.5, 0, 0, True)


@pytest.mark.parametrize(
    "plugin",
    [
        lambda instance: [at("a", "near")],
        lambda instance: (at(job, "near") for job in "a"),
        lambda instance: [{"job": "a", "site": "near", "compute": np.array([[0, 1]])}],
        lambda instance: {"schedule": [{"job": "a", "site": "near", "compute": [[0, 1]]}]},
        lambda instance: asco.solve(instance, "fcfs"),
    ],
)
def test_a_plugin_may_return_any_form_of_schedule(plugin):
    (row,) = asco.gap(two_sites(), plugins={"mine": plugin})
    assert (row.cost, *gaps(row)) == (3, 0.5, 2, 2)


@pytest.mark.parametrize(
    ("plugin", "message"),
    [
        (lambda instance: 1 / 0, "raised ZeroDivisionError: division by zero (test_gap.py, line"),
        (lambda instance: (1 / 0 for _ in "a"), "raised ZeroDivisionError"),
        (lambda instance: sys.exit(4), "raised SystemExit"),
        (lambda instance: None, "NoneType that is no schedule"),
        (lambda instance: {"j0": 1}, "dict that is no schedule"),
        (lambda instance: [Placement("a", "near", (), (0, 1))], "schedule.0.compute.0"),
        (lambda instance: asco.solve(instance, objective="cost"), "status is infeasible"),
    ],
)
def test_a_failing_plugin_costs_one_row(plugin, message):
    good, bad = asco.gap(two_sites(), "fcfs", plugins={"mine": plugin})
    assert (good.outcome, bad.outcome, bad.admitted) == ("scored", "failed", None)
    assert message in bad.error


def test_json_has_null_for_an_infinite_gap(cli):
    asco.write(two_sites(3, 0), "free.json")
    done = cli("free.json --methods fcfs --json")
    (row,) = json.loads(done.stdout, parse_constant=pytest.fail)
    assert (row["instance"], row["cost_gap"], row["cost_bound"]) == ("free.json", None, 0)
    assert "infinite" in cli("free.json --methods fcfs").stdout


def test_result_files_of_other_programs(cli, tmp_path):
    entry = {"job": "c", "site": "near", "transfer": [], "compute": [[0, 1]]}
    (tmp_path / "good.json").write_text(json.dumps({"schedule": [entry]}))
    (tmp_path / "liar.json").write_text(json.dumps({"schedule": [entry], "cost": 1}))
    done = cli("two.json --result good.json --result liar.json --json")
    good, liar = json.loads(done.stdout)
    assert (good["method"], good["cost"], good["cost_gap"]) == ("good", 9, 8)
    assert (done.exit_code, liar["outcome"], liar["cost_gap"]) == (1, "invalid", None)
    assert "states cost 1, but it is 9" in done.stderr


def test_the_table_marks_upper_limits_and_the_figure_is_drawn(cli, tmp_path):
    done = cli("two.json --methods fcfs --time-limit 0 --figure gaps.svg")
    assert "≤ 66.67%" in done.stdout
    assert "fcfs" in (tmp_path / "gaps.svg").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "give instance files"),
        ("two.json --methods gredy", "did you mean 'greedy'"),
        ("two.json lost.json gone.json", "gone.json: there is no such file"),
        ("two.json --sweep-sites 2", "needs both"),
        ("--sweep-sites 2 --sweep-jobs 9-3", "cannot use '9-3'"),
        ("--sweep-sites 0 --sweep-jobs 3", "must be 1 or more"),
        ("--sweep-sites 2 --sweep-jobs 3 --result two.json", "belongs to one instance"),
        ("two.json -o two.json --restart", "also an input"),
        ("two.json -o rows.txt", "end the name with .csv or .json"),
        ("two.json -o rows.csv --summary rows.csv", "choose another name"),
        ("two.json --figure gaps.bmp", "must end in .png"),
        ("two.json --time-limit nan", "must be 0 or more"),
        ("two.json --continuous --reference milp", "--slot"),
    ],
)
def test_bad_usage(cli, line, message):
    done = cli(line)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr


def test_a_plugin_can_be_given_a_time_limit_from_python(tmp_path, monkeypatch):
    (tmp_path / "timed_plugins.py").write_text(
        "import time\ndef idle(instance): return []\ndef stuck(instance): time.sleep(600)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    module = import_module("timed_plugins")
    [idle] = asco.gap(two_sites(), plugins={"mine": module.idle}, plugin_time_limit=60)
    assert (idle.method, idle.admission_gap) == ("mine", 1)
    [stuck] = asco.gap(two_sites(), plugins={"mine": module.stuck}, plugin_time_limit=0.1)
    assert (stuck.outcome, "no answer within 0.1 s" in stuck.error) == ("failed", True)
    with pytest.raises(asco.InputError, match="top level of a module"):
        asco.gap(two_sites(), plugins={"mine": lambda instance: []}, plugin_time_limit=1)
