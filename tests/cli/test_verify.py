"""`asco verify`, and which rules it applies when flags, instance and result differ."""

import json
from pathlib import Path

import pytest

import asco
from tests.showing import run

SITES = [asco.Site(name, 1, 1, 1, 2, 0, 0) for name in ("a", "b")]
JOB = asco.Job("j", arrival=0, deadline=10, workload=2.5, data=0, home="a")
EXACT, THREE, FOUR, CUT = [[0, 2.5]], [[0, 3]], [[0, 4]], [[0, 1], [2, 4]]


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(rules, recorded, compute, job="j"):
    asco.write(asco.Instance(SITES, [JOB], *rules), "i.json")
    schedule = [{"job": job, "site": "a", "transfer": [], "compute": compute}]
    stated = dict(zip(("slot", "preemptive"), recorded, strict=False))
    Path("r.json").write_text(json.dumps({**stated, "schedule": schedule}))


def verify(*flags, exits=0):
    return json.loads(run("verify", "i.json", "r.json", "--json", *flags, exits=exits).stdout)


@pytest.mark.parametrize(
    ("rules", "recorded", "compute", "checked", "note"),
    [
        ((1, True), (1, True), THREE, (1, True), None),
        ((1, False), (), THREE, (1, False), None),
        ((None, True), (1, True), THREE, (1, True), "tighter"),
        ((1, True), (2, True), FOUR, (2, True), "tighter"),
        ((0.1, True), (0.3, True), [[0, 2.7]], (0.3, True), "tighter"),
        ((1, True), (1, False), THREE, (1, False), "tighter"),
        ((1, True), (1, False), CUT, (1, True), "does not keep"),
        ((None, True), (1, True), EXACT, (None, True), "does not keep"),
        ((1, False), (1, True), THREE, (1, False), "not applied"),
    ],
)
def test_a_result_may_tighten_the_rules(rules, recorded, compute, checked, note):
    write(rules, recorded, compute)
    answer = verify()
    assert (answer["valid"], answer["admitted"], answer["cost"]) == (True, 1, 5)
    assert (answer["slot"], answer["preemptive"]) == checked
    assert note in " ".join(answer["notes"]) if note else not answer["notes"]


@pytest.mark.parametrize(
    ("rules", "recorded", "compute", "flags"),
    [
        ((1, True), (None, True), EXACT, "--continuous"),
        ((1, True), (0.5, True), EXACT, "--slot 0.5"),
        ((1, True), (2.5, True), EXACT, "--slot 2.5"),
        ((1, False), (1, True), CUT, "--preemptive"),
        ((2, False), (1, True), CUT, "--slot 1 --preemptive"),
    ],
)
def test_only_flags_loosen_the_rules_and_the_output_names_them(rules, recorded, compute, flags):
    write(rules, recorded, compute)
    answer = verify(exits=1)
    assert (answer["slot"], answer["preemptive"]) == rules
    assert f"add {flags}." in answer["notes"][0]
    assert verify(*flags.split())["valid"]


def test_flags_tighten_the_rules_too():
    write((1, True), (1, True), CUT)
    violations = verify("--no-preemptive", exits=1)["violations"]
    assert [(found["rule"], found["jobs"]) for found in violations] == [("one-piece", ["j"])]


@pytest.mark.parametrize("name", ["r.json", "r.csv"])
def test_what_solve_wrote_with_a_slot_verifies_without_the_flag(name):
    write((None, True), (), EXACT)
    run("solve", "i.json", "--method", "greedy", "--slot", 1, "-o", name)
    shown = run("verify", "i.json", name).stdout
    assert shown.startswith("valid: 1 of 1 job admitted, cost 5\nRules checked: slot 1, preemptive")


def test_each_broken_rule_is_listed_as_text():
    write((1, False), (), [[8, 9], [10, 12]])
    shown = run("verify", "i.json", "r.json", exits=1).stdout
    assert shown.startswith("invalid: 2 violations")
    assert "one-piece: job 'j'" in shown
    assert "deadline: job 'j': it ends at 12" in shown
    write((1, True), (), THREE, job="[/b]\x1b")
    assert "unknown-job: job '[/b]\\x1b'" in run("verify", "i.json", "r.json", exits=1).stdout


def test_the_question_of_the_flags_is_checked():
    write((1, True), (), THREE)
    Path("sites.csv").write_text("job,site\nj,b\n")
    assert verify("--objective", "cost", "--assignment", "r.json")["valid"]
    assert verify("--admit-at-least", 2, exits=1)["violations"][0]["rule"] == "question"
    assert verify("--assignment", "sites.csv", exits=1)["violations"][0]["rule"] == "assignment"


def test_a_result_without_a_schedule_is_not_called_valid():
    write((1, True), (), THREE)
    asco.write_result(asco.Result(method="milp", status="infeasible", slot=1), "r.json")
    shown = run("verify", "i.json", "r.json").stdout
    assert shown.startswith("nothing to check")
    assert "infeasible, is not checked" in shown


def test_a_file_that_is_no_result_is_bad_input():
    write((1, True), (), THREE)
    assert "i.json" in run("verify", "i.json", "i.json", exits=2).stderr
