import csv
import json
from dataclasses import replace

import pytest
from click.testing import CliRunner

import asco
from asco.certificates import checker
from asco.cli.main import main

SITES = [asco.Site("dear", 1, 1, 1, 5, 0, 0), asco.Site("cheap", 1, 1, 1, 1, 0, 0.5)]
JOBS = [asco.Job(f"j{n}", 0, 5, 2 + n % 2, 1, "dear") for n in range(5)]
INSTANCE = asco.Instance(SITES, JOBS, slot=1)
"""Four jobs fit: two of 2 at the cheap site, and one of 2 and one of 3 at home, for 29."""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    asco.write(INSTANCE, "i.json")


def run(line, code=0):
    done = CliRunner().invoke(main, line.split())
    assert done.exit_code == code, done.output
    return json.loads(done.stdout) if "--json" in line and done.stdout else done.output


def certified(document):
    names = "admitted_bound", "cost_bound", "optimal", "infeasible"
    return tuple(document[f"certified_{name}"] for name in names)


def test_certify_and_verify_agree():
    run("solve i.json -o r.xlsx")
    assert certified(run("certify i.json r.xlsx -o c.json.gz --json")) == (4, 29, True, False)
    line = "verify i.json r.xlsx --certificate c.json.gz"
    assert certified(run(f"{line} --json")) == (4, 29, True, False)
    assert "optimal: no schedule admits more than 4 jobs" in (text := run(line))
    assert "claimed" not in text
    assert "not checked" not in text
    assert "certified_optimal" not in run("verify i.json r.xlsx --json")


def test_a_heuristic_gets_a_certified_gap():
    text = run("solve i.json --method fcfs -o r.json --certificate c.json")
    assert "admits more than 4 jobs, and none that admits 2 jobs costs less than 4 (gap" in text
    found = run("verify i.json r.json --certificate c.json --json")
    assert certified(found) == (4, 4, False, False)


def test_what_is_only_claimed_is_said():
    run("solve i.json -o r.json")
    text = run("certify i.json r.json -o c.json --time-limit 0")
    assert "Only claimed  the status optimal; at most 4 jobs; the lower bound 29" in text


def test_infeasibility():
    assert "Certified  infeasible" in run(
        "solve i.json --objective cost -o r.json --certificate c.json", 1
    )
    for flags in ("", "--objective cost"):
        found = run(f"verify i.json r.json --certificate c.json --json {flags}")
        assert certified(found) == (4, None, False, True)
    run("certify i.json r.json -o c.json", 1)


def test_at_least_k_jobs_and_another_question():
    run("solve i.json --admit-at-least 3 -o r.json --certificate c.json")
    found = run("verify i.json r.json --certificate c.json --json")
    assert (found["certified_at_least"], *certified(found)[1:]) == (3, 14, True, False)
    found = run("verify i.json r.json --certificate c.json --admit-at-least 1 --json")
    assert not found["certified_optimal"]
    assert "another question" in found["notes"][-1]


def test_given_sites_hold_for_rejected_jobs_only_with_the_assignment():
    with open("sites.csv", "w") as file:
        file.write("job,site\n" + "".join(f"{job.name},dear\n" for job in JOBS))
    run("solve i.json --assignment sites.csv -o r.json --certificate c.json")
    line = "verify i.json r.json --certificate c.json --json"
    assert certified(run(f"{line} --assignment sites.csv")) == (2, 20, True, False)
    assert (found := run(line))["certified_admitted_bound"] >= 3
    assert "does not record those of rejected jobs" in found["notes"][0]


def test_a_result_cannot_smuggle_in_rules_that_were_not_checked():
    """With a slot longer than any window nothing fits, and an empty schedule is optimal."""
    asco.write_result(asco.solve(replace(INSTANCE, slot=7.5)), "r.json")
    assert certified(run("certify i.json r.json -o c.json --json")) == (0, 0, True, False)
    assert "add --slot 7.5" in run("verify i.json r.json --certificate c.json", 2)
    assert run("verify i.json r.json --certificate c.json --slot 7.5 --json")["certified_optimal"]


def test_an_invalid_schedule_has_nothing_certified():
    run("solve i.json -o r.json --certificate c.json")
    asco.write(replace(INSTANCE, jobs=[replace(job, deadline=4) for job in JOBS]), "i.json")
    found = run("verify i.json r.json --certificate c.json --json", 1)
    assert certified(found) == (None, None, False, False)
    assert "not a valid schedule" in run("certify i.json r.json -o c.json", 2)


def test_solve_keeps_its_json_a_result():
    done = CliRunner().invoke(main, ["solve", "i.json", "--certificate", "c.json", "--json"])
    assert json.loads(done.stdout).keys() == run("solve i.json --json").keys()
    assert done.stderr.startswith("Certified: optimal")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("certify i.json r.json -o r.json", "also an input"),
        ("certify i.json r.json -o c.csv", "a certificate is JSON"),
        ("certify i.json r.json -o no/c.json", "there is no folder"),
        ("solve i.json -o c.json --certificate c.json", "choose another name"),
        ("verify i.json r.json --certificate r.json", "not a certificate"),
        ("verify i.json r.json --certificate none.json", "no such file"),
        ("gap i.json --certificates r.json", "cannot be made a folder"),
        ("report i.json r.json -o p.html --certificate a --certificate b", "at most once"),
    ],
)
def test_bad_usage(line, message):
    run("solve i.json -o r.json")
    assert message in run(line, 2)


def test_the_report_says_what_is_certified(tmp_path):
    run("solve i.json -o r.json --certificate c.json")
    run("solve i.json -o other.json")
    run("report i.json r.json other.json --certificate c.json -o p.html")
    page = (tmp_path / "p.html").read_text()
    assert "optimal: no schedule admits more than 4 jobs" in page
    assert "nothing, as no certificate is given" in page
    assert "the status optimal; at most 4 jobs" in page


def test_a_campaign_can_be_audited(tmp_path, capsys):
    asco.write(replace(INSTANCE, preemptive=False), "other.json")
    line = "gap i.json other.json --methods fcfs,paper --certificates kept -o rows.csv --workers 2"
    assert "Certificates prove all three bounds of 4 of 4 rows" in run(line)
    for row in csv.DictReader((tmp_path / "rows.csv").read_text().splitlines()):
        own = f"kept/{row['instance'].removesuffix('.json')}"
        name = f"{own}/{row['method']}"
        files = f"{own}/instance.json {name}.result.json --certificate {name}.certificate.json.gz"
        found = run(f"verify {files} --json")
        assert certified(found)[:2] == (int(row["admitted_bound"]), float(row["cost_bound"]))
        assert checker.main([f"{own}/instance.json", f"{name}.placement.json.gz"]) == 0
        assert f"less than {float(row['placement_bound']):g}." in capsys.readouterr().out
    assert (tmp_path / "kept/i/paper.sites.json.gz").exists()
    assert "keeping 4 of 4 rows" in run(line)


def test_rows_without_certificates_are_not_resumed_as_if_they_had_them():
    run("gap i.json --methods fcfs -o rows.csv")
    assert "--restart" in run("gap i.json --methods fcfs -o rows.csv --certificates kept", 2)


def test_gap_in_python_keeps_certificates_under_safe_names(tmp_path):
    results = {"../mine": asco.solve(INSTANCE, "greedy")}
    (row,) = asco.gap(INSTANCE, results=results, certificates="kept")
    assert (row.certified_admitted_bound, row.certified_cost_bound) == (4, row.cost_bound)
    assert len(list((tmp_path / "kept").glob("mine-*"))) == 3
