"""Real solvers read the files, reach the known answers, and their own solution files decode."""

import csv
import json
import shlex
import subprocess
from dataclasses import replace

import pytest
from click.testing import CliRunner

import asco
from asco import InputError, Instance, Job, Site
from asco.cli.main import main
from asco.exchange.commands import solve_command
from tests.outside import MODELS, each_solver
from tests.shared import SHARED, needs_shared


def known_answers():
    path = SHARED / "instances" / "known.csv"
    rows = csv.DictReader(path.read_text().splitlines()) if path.exists() else []
    return [row for row in rows if "/tiny-" in row["file"] or "/cheapnet-4x20" in row["file"]]


@needs_shared
@each_solver
@pytest.mark.parametrize("kind", ["lp", "mps"])
@pytest.mark.parametrize("known", known_answers(), ids=lambda r: f"{r['file']}-{r['preemptive']}")
def test_known_answers(tmp_path, solver, kind, known):
    instance = asco.read(SHARED / "instances" / known["file"])
    instance = replace(instance, preemptive=known["preemptive"] == "true")
    model = tmp_path / f"model.{kind}"
    asco.export(instance, model, objective=known["objective"])
    answers = [asco.decode(instance, model, solution) for solution in solver(model)]
    assert {answer.admitted for answer in answers} == {int(known["admitted"])}
    assert [a.cost for a in answers] == pytest.approx([float(known["cost"])] * len(answers))


def one_site(*jobs, price=1):
    return Instance([Site("a", 1, 1, 1, price, 0, 0)], jobs, slot=1)


def job(name, workload, cost=None):
    return Job(name, 0, 2, workload, 0, "a", energy_costs=cost and {"a": cost})


EDGES = {
    "no sites": (Instance([], [], slot=1), {}, (0, 0)),
    "no jobs": (one_site(), {"objective": "cost"}, (0, 0)),
    "none fits": (one_site(job("x", 3)), {}, (0, 0)),
    "none required": (one_site(job("x", 3)), {"admit_at_least": 0}, (0, 0)),
    "no site given": (one_site(job("x", 1)), {"assignment": {}}, (0, 0)),
    "no work": (one_site(job("x", 0)), {}, (1, 0)),
    "all free": (one_site(job("x", 1), price=0), {"objective": "cost"}, (1, 0)),
    "paid to run": (one_site(job("x", 1), job("y", 2), price=-3), {}, (1, -6)),
    "ten orders": (
        one_site(job("x", 1, 1e7), job("y", 1, 2e-3), job("z", 1, 1e-3)),
        {"admit_at_least": 1},
        (1, 1e-3),
    ),
    "tiny costs": (one_site(job("x", 2, 3e-12), job("y", 2, 2e-12)), {}, (1, 2e-12)),
    "huge costs": (one_site(job("x", 2, 3e28), job("y", 2, 2e28)), {}, (1, 2e28)),
    "an empty row": (one_site(job("x", 3)), {"objective": "cost"}, (None, None)),
    "no room": (one_site(job("x", 2), job("y", 2)), {"objective": "cost"}, (None, None)),
}


@each_solver
@pytest.mark.parametrize("kind", ["lp", "mps"])
@pytest.mark.parametrize("case", EDGES)
def test_edge_cases(tmp_path, solver, kind, case):
    instance, question, answer = EDGES[case]
    model = tmp_path / f"model.{kind}"
    asco.export(instance, model, **question)
    for solution in solver(model):
        if answer[0] is None and solution.name.endswith("csv"):
            # This format has no status, so CBC's last point passes for a solution.
            with pytest.raises(InputError, match=r"breaks row|fractional"):
                asco.decode(instance, model, solution)
            continue
        result = asco.decode(instance, model, solution)
        assert (result.admitted, result.cost) == answer, solution.name
        assert (result.status == "infeasible") == (case == "an empty row")


@each_solver
@pytest.mark.parametrize("name", ["model.lp.gz", "model.mps.gz"])
@pytest.mark.parametrize(("formulation", "slot", "cost"), [("load", 1, 19), ("p1", None, 18)])
def test_gzipped_models_that_choose_only_sites(tmp_path, solver, name, formulation, slot, cost):
    instance = replace(asco.read(MODELS / "tiny.json"), slot=slot)
    asco.export(instance, tmp_path / name, formulation=formulation)
    choice = asco.decode(instance, tmp_path / name, solver(tmp_path / name)[0]).choice
    assert (len(choice.sites), choice.cost) == (3, cost)


@each_solver
def test_a_solution_cut_at_any_place_is_refused_or_loses_nothing(tmp_path, solver):
    instance = one_site(job("x", 1), job("y", 1), job("z", 2))
    model, cut = tmp_path / "model.lp", tmp_path / "cut.sol"
    asco.export(instance, model)
    for solution in solver(model):
        text = solution.read_text()
        whole = asco.decode(instance, model, solution).schedule
        for length in range(0, len(text), len(text) // 40 + 1):
            cut.write_text(text[:length])
            try:
                schedule = asco.decode(instance, model, cut).schedule
            except InputError:
                continue
            assert schedule == whole, (solution.name, length)
            assert length > len(text) / 2


@each_solver
def test_the_solution_of_a_model_of_the_same_shape_is_refused(tmp_path, solver):
    ours, theirs = one_site(job("x", 1)), one_site(job("x", 1), price=2)
    asco.export(ours, tmp_path / "ours.mps")
    asco.export(theirs, tmp_path / "theirs.mps")
    for solution in solver(tmp_path / "theirs.mps"):
        with pytest.raises(InputError, match="another model"):
            asco.decode(ours, tmp_path / "ours.mps", solution)


@each_solver
@pytest.mark.parametrize("name", ["it's a $model.lp", "-model.mps.gz"])
def test_the_printed_command_line_works(tmp_path, monkeypatch, solver, name):
    monkeypatch.chdir(tmp_path)
    arguments = ["export", str(MODELS / "tiny.json"), "-o", name, "--solver", solver.__name__]
    printed = json.loads(CliRunner().invoke(main, [*arguments, "--json"]).stdout)
    subprocess.run(printed["solve_command"], shell=True, check=True, capture_output=True)
    _, *decode = shlex.split(printed["decode_command"])
    result = json.loads(CliRunner().invoke(main, [*decode, "--json"]).stdout)
    assert (result["solver"], result["admitted"], result["cost"]) == (solver.__name__, 3, 21)


def test_each_command_for_cbc_has_the_dash_that_newer_builds_need():
    words = shlex.split(solve_command("cbc", "m.mps", "mps"))
    assert [word for word in words if word[0] != "-"] == ["cbc", "m.mps", "0", "m.sol"]
