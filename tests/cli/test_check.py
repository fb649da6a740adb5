import json
from dataclasses import replace

import pytest
from click.testing import CliRunner

import asco
from asco.cli.main import main
from tests.analysis.test_check import THREE_FLOWS, UPLINK, bins


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(instance, *arguments, command="check"):
        asco.write(instance, "instance.json")
        return CliRunner().invoke(main, [command, "instance.json", *arguments])

    return run


def test_a_yes_can_be_verified_from_either_output(run, tmp_path):
    instance = bins(2, 4, [3, 3])
    outcome = run(instance, "--json", "-o", "result.json")
    assert (outcome.exit_code, json.loads(outcome.stdout)["feasible"]) == (0, True)
    (tmp_path / "answer.json").write_text(outcome.stdout)
    for name in ("result.json", "answer.json"):
        assert run(instance, name, command="verify").exit_code == 0
        assert len(asco.read_result(name).schedule) == 2


def test_a_no_as_json(run):
    outcome = run(UPLINK, "--json", "--drop", "--extend")
    answer = json.loads(outcome.stdout)
    assert (outcome.exit_code, answer["feasible"], answer["schedule"]) == (1, False, None)
    assert (answer["conflict"], answer["minimal"]) == (["x", "y", "z"], True)
    assert (len(answer["drop"]), answer["extension"]) == (1, 4)


def test_a_no_in_words_leaves_the_output_file_alone(run, tmp_path):
    (tmp_path / "old.json").write_text("kept")
    outcome = run(UPLINK, "--drop", "--extend", "-o", "old.json")
    for words in ("no: these 3 jobs", "minimal: without", "the fewest possible", "deadline by 4"):
        assert words in outcome.stdout
    assert "bystander" not in outcome.stdout
    assert "not written" in outcome.stderr
    assert (tmp_path / "old.json").read_text() == "kept"


def test_the_time_limit_is_reported(run):
    outcome = run(THREE_FLOWS, "--time-limit", "0", "--json")
    assert (outcome.exit_code, json.loads(outcome.stdout)["feasible"]) == (3, None)
    assert "not minimal" in run(UPLINK, "--time-limit", "0", "--extend").stdout


def test_given_sites_and_rules(run, tmp_path):
    (tmp_path / "sites.csv").write_text("job,site\nj0,s0\n")
    outcome = run(bins(2, 4, [3, 3]), "--assignment", "sites.csv", "--extend", "--json")
    assert (outcome.exit_code, json.loads(outcome.stdout)["conflict"]) == (1, ["j1"])
    halves = replace(bins(1, 3, [1.5, 1.5]), slot=None)
    assert (run(halves).exit_code, run(halves, "--slot", "1").exit_code) == (0, 1)


def test_the_instance_is_never_overwritten(run):
    assert run(UPLINK, "-o", "instance.json").exit_code == 2
