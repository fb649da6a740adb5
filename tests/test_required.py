"""Required jobs, in every question, method and file. `claims` holds them against the oracle."""

import json
from dataclasses import replace

import jsonschema
import pytest
from click.testing import CliRunner

import asco
from asco import Instance, Job, Site
from asco.cli.main import main
from asco.io.schemas import schema
from tests import oracle
from tests.strategies import noting, questions, seeds, some_required, tiny_fleet, with_required

SITE = Site("a", 1, 1, 1, 1, 0, 0)
SMALL = [Job(name, start, start + 1, 1, 0, "a") for start, name in enumerate("xyz")]
CROWDED = Instance([SITE], [*SMALL, Job("long", 1, 3, 2, 0, "a", required=True)], slot=1)
CLASHING = with_required(CROWDED, ["x", "z", "long"])


@pytest.mark.parametrize("method", ["auto", "milp", "cpsat", "greedy", "paper", "fcfs"])
def test_a_required_job_pushes_out_two_others(method):
    result = asco.solve(CROWDED, method)
    assert (sorted(result.assignment), result.admitted) == (["long", "x"], 2)
    assert result.admitted_bound in (2, None)


@pytest.mark.parametrize("method", ["auto", "milp", "cpsat"])
def test_an_exact_method_names_a_conflict(method):
    result = asco.solve(CLASHING, method)
    assert (result.status, [own.job for own in result.rejected]) == ("infeasible", ["z", "long"])
    assert "these 2 required jobs need 3 time units" in result.rejected[0].reason
    assert asco.verify(CLASHING, result) == []


@pytest.mark.parametrize("method", ["greedy", "paper", "fcfs"])
def test_a_heuristic_that_cannot_place_them_says_unknown(method):
    assert asco.solve(CLASHING, method).status == "unknown"


@pytest.mark.parametrize("method", ["auto", "cpsat"])
def test_the_optimum_is_the_oracles(method):
    for seed in seeds(30):
        instance = tiny_fleet(seed)
        if not (required := some_required(instance, seed)):
            continue
        instance = with_required(instance, required)
        for question in questions(instance, seed):
            result, best = (
                asco.solve(instance, method, **question),
                oracle.best(instance, **question),
            )
            with noting(seed, question):
                assert result.status == ("optimal" if best else "infeasible")
                assert not best or result.cost == pytest.approx(best.cost)


def test_fewer_jobs_may_be_asked_for_but_the_required_stay():
    result = asco.solve(CROWDED, admit_at_least=0)
    assert (result.assignment, result.cost_bound, result.admit_at_least) == ({"long": "a"}, 2, 0)


def test_the_verifier_misses_it():
    [violation] = asco.verify(CROWDED, asco.solve(replace(CROWDED, jobs=SMALL)))
    assert (violation.rule, violation.jobs) == ("required", ("long",))


def test_a_start_may_lack_it():
    start = asco.solve(replace(CROWDED, jobs=SMALL))
    assert asco.solve(CROWDED, start=start).admitted == 2


def test_check_drops_none_and_prefers_a_conflict_among_them():
    assert asco.check(CROWDED, drop=True).drop == ("y", "z")
    answer = asco.check(CLASHING, drop=True)
    assert (answer.conflict, answer.drop) == (("z", "long"), None)


def test_gaps_and_the_frontier_keep_them():
    assert [(point.admitted, point.cost) for point in asco.frontier(CROWDED)] == [(1, 2), (2, 3)]
    assert asco.frontier(CLASHING) == []
    results = {"without": asco.solve(replace(CROWDED, jobs=SMALL))}
    scored, invalid = asco.gap(CROWDED, "fcfs", results=results)
    assert (scored.admitted_bound, scored.admission_gap, invalid.outcome) == (2, 0, "invalid")


def test_certificates(tmp_path):
    path = tmp_path / "proof.json"
    assert asco.certify(CLASHING, asco.solve(CLASHING), path).infeasible
    assert asco.certify(CROWDED, result := asco.solve(CROWDED), path).optimal
    assert asco.verify_certificate(with_required(CROWDED, []), result, path).admitted_bound >= 3


def test_weights_too_vast_to_outweigh_are_refused():
    jobs = [Job(f"j{n}", 0, 1, 0, 0, "a", weight=10**9, required=n % 2) for n in range(2100)]
    with pytest.raises(asco.InputError, match="give the weights in a larger unit"):
        asco.solve(Instance([SITE], jobs), "fcfs")


@pytest.mark.parametrize("name", ["instance.json", "instance.xlsx"])
def test_files_hold_it(tmp_path, name):
    asco.write(CROWDED, tmp_path / name)
    assert asco.read(tmp_path / name) == CROWDED


def test_it_needs_version_3(tmp_path):
    asco.write(CROWDED, path := tmp_path / "instance.json")
    document, validator = (
        json.loads(path.read_text()),
        jsonschema.Draft202012Validator(schema("instance")),
    )
    assert (document["format"], validator.is_valid(document)) == ("asco-instance/3", True)
    path.write_text(json.dumps(earlier := document | {"format": "asco-instance/2"}))
    assert not validator.is_valid(earlier)
    with pytest.warns(UserWarning, match="asco-instance/3|ignored"):
        assert asco.read(path).required_jobs == ()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_column_of_tables():
    def required(*cells):
        jobs = [
            {"name": f"j{n}", "arrival": 0, "deadline": 1, "workload": 1, "data": 0, "home": "a"}
            | {"Required": cell}
            for n, cell in enumerate(cells)
        ]
        return asco.from_tables(jobs=jobs, sites=[SITE]).required_jobs

    assert required("Yes", "", None, 1.0, "no", "-", True) == ("j0", "j3", "j6")
    assert required("16 GB", "4 GB", "1") == ()
    with pytest.raises(asco.InputError, match="must be true or false, not 'ture'"):
        required("true", "ture", "false")


@pytest.mark.parametrize("command", ["solve", "check", "frontier"])
def test_commands_name_the_conflict(tmp_path, command):
    asco.write(CLASHING, path := tmp_path / "instance.json")
    outcome = CliRunner().invoke(main, [command, str(path)])
    assert outcome.exit_code == 1
    assert "required jobs" in outcome.stdout
    assert "long" in outcome.stdout
