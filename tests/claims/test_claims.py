"""No claim may be stronger than its proof. The files here each once made asco lie."""

import math
import random
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import asco
from asco import InputError, Instance, Job, Placement, Site
from asco.cli.main import main
from asco.core.costs import Totals, grain_of, raised, total
from asco.errors import BoundWarning
from asco.exact.fit.fitter import Fitter
from asco.exact.fit.obstacle import Obstacle
from tests import oracle, planted
from tests.strategies import noting, seeds

CLAIMS = Path(__file__).parent
SITE = Site("a", 1, 1, 1, 1, 0, 0)


def claim(name):
    return asco.read(CLAIMS / f"{name}.json")


def one_site(*jobs, **rules):
    """From (arrival, deadline, runtime) triples."""
    return Instance([SITE], [Job(f"j{n}", *job, 0, "a") for n, job in enumerate(jobs)], **rules)


def broken(instance, *pieces):
    """The rules that the first jobs break, given one list of compute pieces each."""
    schedule = [Placement(f"j{n}", "a", compute=tuple(own)) for n, own in enumerate(pieces)]
    return {violation.rule for violation in asco.verify(instance, schedule)}


@pytest.mark.parametrize("name", ["timing-six-decimals", "timing-slot1", "tight-14-jobs"])
def test_what_fits_is_scheduled(name):
    instance, witness = claim(name), asco.read_result(CLAIMS / f"{name}.witness.json")
    assert asco.verify(instance, witness) == []
    result = asco.solve(instance)
    assert (result.status, result.admitted) == ("optimal", len(instance.jobs))
    assert asco.check(instance).feasible is True
    (row,) = asco.gap(instance, results={"planted": witness})
    assert (row.proved, row.admitted_bound, row.admission_gap) == (True, result.admitted, 0)
    assert planted.by_timing(planted.Planted(instance, witness.schedule), 60) == "scheduled"


@pytest.mark.parametrize(
    ("way", "count"), [(planted.by_timing, 250), (planted.by_solve, 60), (planted.by_check, 40)]
)
@pytest.mark.parametrize("fleet", [False, True])
def test_a_planted_schedule_is_never_refuted(way, count, fleet):
    outcomes = []
    for seed in seeds(count // 3 if fleet else count):
        case = planted.planted(seed, fleet=fleet)
        with noting(seed):
            assert asco.verify(case.instance, case.schedule) == []
            outcomes.append(way(case, 1 if fleet else 20))
            assert outcomes[-1] != "refuted"
    assert outcomes.count("scheduled") >= (0.6 if fleet else 0.99) * len(outcomes)


@pytest.mark.parametrize("method", ["auto", "milp", "cpsat"])
def test_costs_that_cancel_lift_no_bound(method):
    result = asco.solve(claim("cancel-1e12"), method)
    assert result.cost_bound <= 17 <= result.cost
    assert result.status == "feasible" or result.cost == 17


def test_costs_that_cancel_hide_no_gap():
    instance = claim("cancel-1e12")
    (row,) = asco.gap(instance, ["greedy"])
    assert row.cost_bound <= 17
    assert row.cost_gap >= (row.cost - 17) / 17
    assert asco.frontier(instance)[7].cost_bound <= 17


@pytest.mark.parametrize("method", ["auto", "cpsat"])
@pytest.mark.parametrize("size", [1e6, 1e9, 1e12, 1e15])
def test_bounds_hold_whatever_cancels(method, size):
    sites = [replace(SITE, name=name) for name in "ab"]
    for seed in seeds(4):
        draw = random.Random(seed)
        costs = [{name: draw.randint(1, 99) / draw.choice((1, 7)) for name in "ab"} for _ in "xyzw"]
        jobs = [
            Job(f"j{n}", 0, 6, draw.randint(1, 4), 0, "a", energy_costs=own)
            for n, own in enumerate(costs)
        ]
        best = oracle.best(Instance(sites, jobs, 1))
        jobs += [
            Job(name, 6, 8, 1, 0, "a", ("a",), energy_costs={"a": cost})
            for name, cost in (("pay", size), ("earn", -size))
        ]
        result = asco.solve(Instance(sites, jobs, 1), method)
        with noting(seed):
            assert result.cost_bound <= best.cost * (1 + 1e-9)
            assert result.status == "feasible" or result.cost == pytest.approx(best.cost)


def test_an_optimum_of_zero_is_proved_where_costs_are_short_decimals():
    sites = [replace(SITE, name=name) for name in "ab"]
    costs = [{"a": 0.1, "b": 0.2}, {"a": -0.3, "b": -0.1}, {"a": 0.1, "b": 0.1}]
    jobs = [Job(f"j{n}", 0, 1, n < 2, 0, "a", energy_costs=own) for n, own in enumerate(costs)]
    result = asco.solve(Instance(sites, jobs))
    assert (result.status, result.cost, result.cost_bound) == ("optimal", 0, 0)


def test_totals_are_exact():
    assert [grain_of(np.array(c)) for c in ([0.1 + 0.2, -25], [1e12, 3], [1 / 3])] == [0.1, 1, 0]
    assert total([0.1, 0.2, -0.3], 0.1) == 0
    costs = [-1e15, 1 / 3, 1 / 7, 1e15]
    assert Totals(np.array(costs), np.ones(4, int), 0).reached(4) == float(
        sum(map(Fraction, costs))
    )
    assert [raised(bound, 0.1) for bound in (0.21, 0.3 + 1e-9, -math.inf)] == [0.3, 0.3, -math.inf]


def test_a_stated_cost_is_checked_though_large_ones_cancel():
    instance = claim("cancel-1e12")
    result = asco.solve(instance, "greedy")
    assert [v.rule for v in asco.verify(instance, replace(result, cost=result.cost - 1))] == [
        "cost"
    ]


def test_a_distant_job_does_not_coarsen_the_others():
    result = asco.solve(claim("coarse-tick"))
    assert (result.status, result.admitted) == ("optimal", 2)


@pytest.mark.parametrize("preemptive", [True, False])
@pytest.mark.parametrize(
    "other", [(1e6, 2e6, 1), (1.7e9, 2e9, 1), (1.7e12, 2e12, 1), (1, 9e9, 3e9)]
)
@pytest.mark.parametrize("excess", [1e-3, 1e-5, 1e-7, 1e-9])
def test_a_near_miss_beside_a_vast_job_is_seen_or_refused(excess, other, preemptive):
    instance = one_site(*[(0, 0.1, 0.05 + excess)] * 2, other, preemptive=preemptive)
    try:
        outcome = asco.solve(instance).admitted
    except InputError as refusal:
        outcome = str(refusal)
    assert outcome == 2 or ("'j0'" in outcome and "'j2'" in outcome)
    assert outcome == 2 or other[0] > 1e12 or excess < 1e-16 * other[1]


@pytest.mark.parametrize(
    ("name", "rule"),
    [("verify-no-time", "compute-length"), ("verify-stacked", "processor-overlap")],
)
def test_the_verifier_lends_no_job_the_tolerance_of_another(name, rule):
    result = asco.read_result(CLAIMS / f"{name}.result.json")
    assert {violation.rule for violation in asco.verify(claim(name), result)} == {rule}


@pytest.mark.parametrize("far", [1e6, 1.7e9, 1e15])
def test_a_distant_job_excuses_no_overlap_and_no_missing_work(far):
    instance = one_site((0, 2, 1), (0, 2, 1e-7), (far, 2 * far, 1))
    assert broken(instance, [(0, 1)], [(1, 1 + 1e-7)]) == set()
    assert broken(instance, [(0, 1)], []) == {"compute-length"}
    assert broken(instance, [(0, 1)], [(1 - 1e-7, 1)]) == {"processor-overlap"}


def test_a_long_phase_excuses_no_missing_transfer():
    instance = Instance([SITE, replace(SITE, name="b")], [Job("j", 0, 9e7, 3e7, 0.01, "a")])
    (violation,) = asco.verify(instance, [Placement("j", "b", (), ((0, 3e7),))])
    assert violation.rule == "transfer-length"


def test_small_overlaps_do_not_add_up_unseen():
    instance = one_site(*[(0, 1000, 1)] * 100)
    pieces = [[(n * (1 - 5e-7), n * (1 - 5e-7) + 1)] for n in range(100)]
    assert broken(instance, *pieces[:2]) == set()
    assert broken(instance, *pieces) == {"processor-overlap"}


def test_work_below_the_resolution_of_floats_does_not_add_up_unseen():
    instance = one_site(*[(1.7e9, 1.7e9 + 1e-5, 2e-7)] * 200)
    assert broken(instance, *[[]] * 20) == set()
    assert broken(instance, *[[]] * 200) == {"overload"}
    assert asco.solve(instance).admitted <= 52


def test_lengths_rounded_to_15_digits_of_the_horizon_still_verify():
    instance = one_site((0, 60, 1 / 300), (0, 60, 1e-9), (86_000, 86_400, 1), (3e6, 4e6, 1))
    assert broken(instance, [(0, 0.00333333)], []) == set()


@pytest.fixture
def lying(monkeypatch):
    """An `auto` that proves that only one job fits."""

    def run(search):
        search.prove_admitted(1)

    monkeypatch.setattr("asco.exact.auto.run", run)


TWO = one_site((0, 2, 1), (0, 2, 1), (0, 2, 2))


@pytest.mark.usefixtures("lying")
def test_a_start_withdraws_the_proof_that_it_contradicts(tmp_path):
    start = asco.solve(TWO, "greedy")
    with pytest.warns(BoundWarning, match="admits 2 jobs, against a bound of 1.*fault in asco"):
        result = asco.solve(TWO, start=start)
    assert (result.status, result.admitted, result.admitted_bound) == ("feasible", 2, 3)
    asco.write(TWO, instance := tmp_path / "instance.json")
    asco.write_result(start, saved := tmp_path / "start.json")
    shown = CliRunner().invoke(main, ["solve", str(instance), "--start", str(saved)])
    assert shown.stderr.startswith("FAULT: a verified schedule contradicts")


def test_a_start_that_fits_only_within_the_tolerance_withdraws_it_too():
    instance = one_site((0, 1, 0.5), (0, 1, 0.5 + 1e-10))
    start = [Placement("j0", "a", (), ((0, 0.5),)), Placement("j1", "a", (), ((0.5, 1),))]
    with pytest.warns(BoundWarning):
        result = asco.solve(instance, start=start)
    assert (result.status, result.admitted_bound) == ("feasible", 2)
    with pytest.warns(BoundWarning):
        (row,) = asco.gap(instance, results={"mine": start})
    assert (row.admitted_bound, row.proved) == (2, False)


@pytest.mark.usefixtures("lying")
def test_a_heuristic_withdraws_the_proof_that_it_contradicts():
    with pytest.warns(BoundWarning):
        (row,) = asco.gap(TWO, ["greedy"])
    assert (row.admitted, row.admitted_bound, row.proved) == (2, 3, False)


def test_check_withdraws_a_conflict_that_a_schedule_contradicts(monkeypatch):
    monkeypatch.setattr(Fitter, "refute", lambda *_: Obstacle((0, 1), "search"))
    with pytest.warns(BoundWarning):
        answer = asco.check(TWO, drop=True)
    assert (answer.feasible, answer.conflict) == (None, None)


def test_a_report_withdraws_what_another_column_contradicts(tmp_path):
    best = asco.solve(TWO)
    false = replace(asco.solve(TWO, admit_at_least=1), objective="admit", admit_at_least=None)
    results = {"false": replace(false, admitted_bound=1), "best": best}
    with pytest.warns(BoundWarning, match="'best' beats what 'false' states") as caught:
        asco.write_report(TWO, results, tmp_path / "page.html")
    assert len(caught) == 1
    assert "upper bound 1," not in (tmp_path / "page.html").read_text(encoding="utf-8")
