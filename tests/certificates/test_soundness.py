"""No certificate, however it was made, certifies a bound that exhaustive search beats."""

import json
from collections import Counter
from dataclasses import replace

import pytest

import asco
from asco.certificates import checker
from asco.certificates.branches import slot_branches
from asco.certificates.master import RunColumn
from tests.claims import certificates
from tests.claims.cases import Case, case_of, every_rule
from tests.claims.commands import Session
from tests.strategies import noting, seeds


def on_each(work, folder, preemptive, continuous, count):
    outcomes = []
    for seed in seeds(count):
        with noting(seed):
            outcomes.append(work(Session(case_of(seed, preemptive, continuous), folder, seed, 0.5)))
    return outcomes


@every_rule
def test_honest_certificates_are_true_and_mostly_complete(tmp_path, preemptive, continuous):
    outcomes = Counter(on_each(certificates.beside_auto, tmp_path, preemptive, continuous, 24))
    assert outcomes["certified"] > outcomes.total() / 2


@every_rule
def test_changed_and_random_certificates_are_true_or_refused(tmp_path, preemptive, continuous):
    checked = on_each(certificates.forged, tmp_path, preemptive, continuous, 10)
    assert sum(checked) > len(checked) * len(certificates.CHANGES)


@every_rule
def test_a_certificate_of_another_instance_is_true_or_refused(tmp_path, preemptive, continuous):
    """The other has the same names, but less room and higher prices."""

    def swapped(session):
        instance, path, checked = session.case.instance, tmp_path / "other.json", 0
        sites = [
            replace(s, capacity=s.capacity / 2, price_in=s.price_in + 5) for s in instance.sites
        ]
        result = asco.solve(instance, "greedy", **session.question)
        stranger = case_of(session.draw.randrange(24), preemptive, continuous).instance
        for other in (replace(instance, sites=sites), stranger):
            asco.certify(other, asco.solve(other, "greedy"), path, time_limit=0.2)
            certificate = json.loads(path.read_text())
            checked += certificates.holds_or_is_refused(session, result, certificate)
        return checked

    assert sum(on_each(swapped, tmp_path, preemptive, continuous, 12)) >= 12


FAULTS = {
    "time that is worth nothing": ("(end - start) * resource.capacity", "(end - start)"),
    "a knapsack of one item": ("most[room - width] + size", "size"),
    "a tree that takes its best leaf": ('min(bounds("cost"', 'max(bounds("cost"'),
    "gains that are passed over": ("run.price < 0 or jobs", "jobs"),
    "the dearest ticks": ("in sorted(periods):", "in sorted(periods)[::-1]:"),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_in_the_checker_is_caught(name, monkeypatch, tmp_path):
    (right, wrong), made = FAULTS[name], {"__name__": "faulty"}
    with open(checker.__file__) as file:
        source = file.read()
    assert source.count(right) == 1
    exec(source.replace(right, wrong), made)
    monkeypatch.setattr(checker, "check", made["check"])
    monkeypatch.setitem(made, "CertificateError", checker.CertificateError)
    cases = (case for case in map(case_of, range(900)) if "cores" in case.instance.fleet_fields)
    every = (Session(case, tmp_path, seed, limit=0.2) for seed, case in enumerate(cases))
    with pytest.raises(AssertionError):
        all(certificates.forged(session) >= 0 for session in every)


def test_a_schedule_that_holds_only_by_tolerance_gets_no_bounds(tmp_path):
    site = asco.Site("a", 1, 1, 1, 1, 0, 0)
    instance = asco.Instance([site], [asco.Job("j", 0, 1, 1 + 1e-11, 0, "a")])
    asco.certify(instance, asco.solve(instance), path := tmp_path / "c.json")
    schedule = (asco.Placement("j", "a", (), ((0, 1),)),)
    loose = asco.Result(method="other", status="feasible", schedule=schedule)
    assert asco.verify(instance, loose) == []
    bounds = asco.verify_certificate(instance, loose, path)
    assert (bounds.admitted_bound, bounds.cost_bound, bounds.optimal) == (None, None, False)
    assert "tolerances" in bounds.notes[0]
    assert Case(instance).most() == 0


def test_runs_that_differ_only_in_where_pieces_end_can_be_branched_on():
    runs = [RunColumn("j", "a", compute=own) for own in (((0, 2), (5, 6)), ((0, 1), (5, 7)))]
    [candidate] = slot_branches("j", [(run, 0.5) for run in runs])
    assert candidate.branch["uses"] in (1, 6)
