"""No search is lost to its output: bad names are refused before it, and failures rescued after."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import pytest

import asco
from asco.analysis.campaign.rows_file import read_rows
from tests.outside import MODELS
from tests.showing import run

RELEASED = Path(__file__).parents[1] / "released"
TINY = MODELS / "tiny.json"
DECODED = [RELEASED / name for name in ("instance.json", "time-indexed.lp", "time-indexed.sol")]
# Each command, and the function that does its search.
SEARCHES = {
    "solve": ([TINY, "--method", "greedy"], "asco.solving:solve"),
    "check": ([TINY], "asco.analysis.feasibility:check"),
    "decode": (DECODED, "asco.exchange.decoding:decode"),
    "frontier": ([TINY], "asco.analysis.frontier:explored"),
    "gap": ([TINY, "--methods", "fcfs"], "asco.analysis.campaign.running:scored_rows"),
    "p1": ([TINY], "asco.exchange.comparing:compare_p1"),
}
WRITERS = [command for command in SEARCHES if command != "p1"]
needs_full_device = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")


@pytest.fixture(autouse=True)
def _folders(tmp_path, monkeypatch):
    for name in ("work/out", "temporary", "home"):
        (tmp_path / name).mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    monkeypatch.setenv("HOME", str(tmp_path / "home"))


@pytest.fixture
def disturbed(monkeypatch):
    """Runs a command, and calls `mishap` as each of its searches ends."""

    def disturbed(command, mishap, *flags):
        arguments, target = SEARCHES[command]
        module, name = target.split(":")
        search = getattr(import_module(module), name)

        def search_then_mishap(*given, **options):
            answer = search(*given, **options)
            mishap()
            return answer

        monkeypatch.setattr(import_module(module), name, search_then_mishap)
        return run(command, *arguments, *flags, exits=2)

    return disturbed


def remove(*folders):
    return lambda: [shutil.rmtree(folder, ignore_errors=True) for folder in folders]


def rescued(message):
    return [Path(name) for name in re.findall("Saved instead as (.*)", message)]


@pytest.mark.parametrize("command", WRITERS)
def test_a_file_whose_folder_is_gone_is_saved_elsewhere(command, disturbed):
    outcome = disturbed(command, remove("out"), "-o", "out/answer.json", "--json")
    [spare] = rescued(outcome.stderr)
    assert "answer.json: cannot be written" in outcome.stderr
    saved, shown = json.loads(spare.read_text()), json.loads(outcome.stdout)
    if command == "gap":
        assert saved[0].items() >= shown[0].items()
    else:
        key = "points" if command == "frontier" else "schedule"
        assert saved[key] == shown[key] != []


@pytest.mark.parametrize(
    ("command", "flag"), [("solve", "-o"), ("frontier", "-o"), ("gap", "--summary")]
)
def test_each_output_is_rescued_in_its_own_format(command, flag, disturbed):
    outcome = disturbed(command, remove("out"), flag, "out/a.csv", "--figure", "out/a.svg")
    table, figure = rescued(outcome.stderr)
    assert (table.read_text()[0].isalpha(), figure.read_text()[:5]) == (True, "<?xml")


def test_a_campaign_goes_on_in_the_rescued_file_and_resumes_from_it(disturbed):
    flags = ["--sweep-sites", 2, "--sweep-jobs", 3, "--sweep-seeds", "1-2", "--workers", 1]
    [spare] = rescued(disturbed("gap", remove("out"), *flags, "-o", "out/rows.csv").stderr)
    assert len(read_rows(spare)) == 3
    assert "keeping 3 of 3" in run("gap", *SEARCHES["gap"][0], *flags, "-o", spare).stderr


@pytest.mark.skipif(os.name != "posix", reason="the working folder cannot be removed")
def test_other_folders_are_tried_in_turn(disturbed, tmp_path):
    gone = remove(tmp_path / "work", tmp_path / "temporary")
    [spare] = rescued(disturbed("solve", gone, "-o", "r.json").stderr)
    assert (spare.parent, asco.read_result(spare).admitted) == (tmp_path / "home", 3)


@pytest.mark.skipif(os.name != "posix", reason="the working folder cannot be removed")
def test_with_no_folder_left_the_answer_is_printed_whole(disturbed, tmp_path):
    outcome = disturbed("solve", remove(*tmp_path.iterdir()), "-o", "r.json")
    assert len(json.loads(outcome.stdout)["schedule"]) == 3


def test_a_result_too_long_for_a_workbook_is_saved_as_json(monkeypatch):
    monkeypatch.setattr("asco.io.workbook_writing.MOST_ROWS", 2)
    [spare] = rescued(run("solve", TINY, "--method", "greedy", "-o", "r.xlsx", exits=2).stderr)
    assert (spare.suffix, asco.read_result(spare).admitted) == (".json", 3)
    assert sorted(os.listdir()) == ["out", spare.name]


@needs_full_device
def test_a_full_disk_costs_no_result():
    message = run("solve", TINY, "--method", "greedy", "-o", "/dev/full", exits=2).stderr
    assert "No space left" in message
    assert asco.read_result(*rescued(message)).admitted == 3


@needs_full_device
@pytest.mark.parametrize(
    ("command", "flags", "key"), [("p1", ["--json"], "optimum"), ("solve", [], "schedule")]
)
def test_standard_output_on_a_full_disk_costs_no_answer(command, flags, key):
    line = [sys.executable, "-m", "asco", command, *SEARCHES[command][0], *flags]
    with open("/dev/full", "w") as full:
        done = subprocess.run(line, stdout=full, stderr=subprocess.PIPE, text=True, timeout=120)
    [spare] = rescued(done.stderr)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert json.loads(spare.read_text())[key]


@pytest.mark.parametrize("command", WRITERS)
@pytest.mark.parametrize(
    ("name", "fix"),
    [
        ("r.PDF", "--figure r.PDF`"),
        ("r.jpg", "--figure r.png`"),
        ("r.html", "`asco report INSTANCE RESULT -o r.html`"),
        ("r.mps", "`asco export"),
        ("r.xls", "is written as ."),
    ],
)
def test_a_name_for_another_format_is_refused_before_the_search(command, name, fix, disturbed):
    message = disturbed(command, lambda: pytest.fail("searched"), "-o", name).stderr
    assert fix in message
    if "--figure" in fix:
        assert ("asco report" in message) == (command in ("check", "decode"))
    assert os.listdir() == ["out"]
