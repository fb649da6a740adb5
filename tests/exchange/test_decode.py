import gzip
import json
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner

import asco
from asco import InputError, Job
from asco.cli.main import main
from tests.outside import MODELS, highs_solution, read_by_highs

STORED = Path(__file__).parent / "solutions"


@pytest.fixture
def tiny():
    return asco.read(MODELS / "tiny.json")


@pytest.fixture
def model(tmp_path, tiny):
    return Path(asco.export(tiny, tmp_path / "model.lp").path)


def run(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments])


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


@pytest.mark.parametrize("solution", sorted(STORED.glob("load.*")), ids=lambda path: path.name)
def test_stored_solutions_of_gurobi_and_cplex(tiny, solution):
    result = asco.decode(tiny, MODELS / "load.mps", solution)
    assert result.solver == solution.name.split(".")[1]
    assert result.choice.sites == {"index": "oslo", "backup": "lyon", "report": "lyon"}


def test_the_solvers_optimal_is_reported_but_not_believed(tiny, model):
    solver = read_by_highs(model)
    solver.changeColBounds(0, 0, 0)  # Keeps "index" from its best site.
    solver.run()
    solver.writeSolution(f"{model}.sol", 0)
    result = asco.decode(tiny, model, f"{model}.sol")
    assert (result.solver_status, result.status) == ("Optimal", "feasible")
    assert result.cost > 21 >= result.cost_bound


def test_optimal_is_claimed_when_every_job_has_its_cheapest_site(tmp_path, tiny):
    instance = replace(tiny, jobs=tiny.jobs[:1])
    model = asco.export(instance, tmp_path / "model.lp").path
    result = asco.decode(instance, model, highs_solution(model))
    assert (result.status, result.cost, result.cost_bound) == ("optimal", 3, 3)


def test_a_solver_stopped_without_a_solution_gives_unknown(tiny, model):
    solution = highs_solution(model, time_limit=0.0, presolve="off")
    result = asco.decode(tiny, model, solution)
    assert (result.status, result.admitted, result.schedule) == ("unknown", None, ())


def test_the_question_the_rules_and_the_sites_come_from_the_header(tmp_path):
    instance = asco.generate(sites=3, jobs=60, seed=1)
    sites = {job.name: job.home for job in instance.jobs[5:]}
    ruled, model = replace(instance, slot=2, preemptive=False), tmp_path / "model.mps.gz"
    asco.export(ruled, model, admit_at_least=4, assignment=sites)
    result = asco.decode(instance, model, highs_solution(model))
    assert (result.slot, result.preemptive, result.admit_at_least) == (2, False, 4)
    assert (result.fixed_sites, result.admitted) == (True, 4)
    assert result.assignment.items() <= sites.items()
    assert asco.verify(ruled, result) == []


@pytest.mark.parametrize(
    "change",
    [{"deadline": 6}, {"allowed_sites": ()}, {"runtimes": {"riga": 1}}, {"home": "lyon"}],
)
def test_another_instance_is_noticed(tiny, model, change):
    changed = replace(tiny, jobs=[replace(tiny.jobs[0], **change), *tiny.jobs[1:]])
    with pytest.raises(InputError, match="another instance"):
        asco.decode(changed, model, highs_solution(model))


@pytest.mark.parametrize(
    "question", [{"objective": "cost"}, {"admit_at_least": 3}, {"formulation": "load"}]
)
def test_a_solution_of_another_model_is_noticed(tmp_path, tiny, model, question):
    other = asco.export(tiny, tmp_path / "other.lp", **question).path
    with pytest.raises(InputError, match="another model"):
        asco.decode(tiny, model, highs_solution(other))


def test_a_solution_of_the_relaxation_is_noticed(tiny, model):
    with pytest.raises(InputError, match=r"model\.lp\.sol: it is fractional"):
        asco.decode(tiny, model, highs_solution(model, solve_relaxation=True))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("x0_1 0", "x0_1 1", "breaks row r0 by 1"),
        ("x0_1 0", "x0_1 2", "not 0 or 1"),
        ("x0_1 0", "x0_1 nan", "not a finite number"),
        ("x0_1 0", "x0_2 0", "x0_2 twice"),
        ("x0_1 0", "x9_9 0", "no column 'x9_9'"),
        ("Objective -", "Objective -1", "states the objective"),
    ],
)
def test_a_damaged_solution_is_noticed(tiny, model, old, new, message):
    solution = highs_solution(model)
    edit(solution, old, new)
    with pytest.raises(InputError, match=message):
        asco.decode(tiny, model, solution)


@pytest.mark.parametrize(
    "text", ["", "Running HiGHS 1.16", '{"status": 1}', "{", "<html/>", "<a", "s mip", "# only"]
)
def test_what_is_no_solution_is_refused(tmp_path, tiny, model, text):
    (tmp_path / "x.sol").write_text(text)
    with pytest.raises(InputError, match=r"x\.sol: it is"):
        asco.decode(tiny, model, tmp_path / "x.sol")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\\ asco-model/1\n", "", "does not begin with"),
        ("asco-model/1", "asco-model/3", "upgrade asco"),
        ("\\ slot: 1.0\n", "", "header is damaged"),
        ("time-indexed", "flow", "header is damaged"),
        ("slot: 1.0", "slot: -1", "edited"),
        ("slot: 1.0", "slot: 1e-9", "edited"),
        ("preemptive: true", "preemptive: false", "edited"),
        ("objective: admit", "objective: admit\n\\ sites: 0 1 7", "edited"),
    ],
)
def test_a_changed_header_is_noticed(tiny, model, old, new, message):
    solution = highs_solution(model)
    edit(model, old, new)
    with pytest.raises(InputError, match=message):
        asco.decode(tiny, model, solution)


def test_a_row_that_the_user_adds_is_obeyed(tiny, model):
    edit(model, "Binary", " mine: x0_0 = 0\nBinary")
    assert asco.decode(tiny, model, highs_solution(model)).assignment["index"] != "oslo"


def test_windows_line_ends_gzip_and_plain_pairs(tmp_path, tiny, model):
    solution = highs_solution(model)
    pairs = solution.read_text().split("# Columns")[1].split("\n", 1)[1].split("# Rows")[0]
    model.write_bytes(model.read_bytes().replace(b"\n", b"\r\n"))
    solution.write_bytes(gzip.compress(pairs.replace("\n", "\r\n").encode()))
    result = asco.decode(tiny, model, solution)
    assert (result.solver, result.cost) == (None, 21)


def test_a_choice_that_fits_becomes_a_schedule(tmp_path, tiny):
    instance = replace(tiny, jobs=[*tiny.jobs[:2], Job("late", 5, 9, 1, 1, "oslo")], slot=None)
    model = asco.export(instance, tmp_path / "model.mps", formulation="load").path
    result = asco.decode(instance, model, highs_solution(model))
    assert (result.choice.schedulable, result.cost) == (True, 19)
    assert asco.verify(instance, result) == []


@pytest.mark.parametrize(("objective", "admitted"), [("admit", 2), ("cost", None)])
def test_a_choice_that_does_not_fit_is_no_proof_about_the_instance(
    tmp_path, tiny, objective, admitted
):
    model = tmp_path / "model.mps"
    asco.export(tiny, model, formulation="load", objective=objective)
    done = run("decode", MODELS / "tiny.json", model, highs_solution(model), "--json")
    document = json.loads(done.stdout)
    assert (done.exit_code, document["schedulable"]) == (1, False)
    assert (document["admitted"], document["admitted_bound"]) == (admitted, 3)
    assert document["status"] == ("feasible" if admitted else "unknown")
    assert (
        "cannot be scheduled" in run("decode", MODELS / "tiny.json", model, f"{model}.sol").stdout
    )


def test_a_choice_is_undecided_without_time(tmp_path, tiny):
    model = asco.export(tiny, tmp_path / "model.mps", formulation="load").path
    done = run("decode", MODELS / "tiny.json", model, highs_solution(model), "--time-limit", 0)
    assert done.exit_code == 3
    assert "undecided" in done.stdout


def test_the_commands_go_there_and_back(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(MODELS / "tiny.json", ".")
    exported = run("export", "tiny.json", "-o", "model.mps", "--no-preemptive").stdout
    assert "non-zeros" in exported
    assert "Objective = cost - " in exported
    assert "asco decode tiny.json model.mps model.sol\n" in exported
    files = ("tiny.json", "model.mps", highs_solution("model.mps"))
    decoded = run("decode", *files, "-o", "result.json")
    assert decoded.exit_code == 0
    assert "not preemptive" in decoded.stderr
    assert 'says "Optimal"' in decoded.stdout
    Path("printed.json").write_text(run("decode", *files, "--json").stdout)
    for name in ("result.json", "printed.json"):
        assert asco.read_result(name).cost == 21
        assert run("verify", "tiny.json", name).exit_code == 0
    assert "other rules" in run("decode", *files, "--preemptive").stderr
    assert "an input" in run("decode", *files, "-o", files[2]).stderr
    assert "INSTANCE MODEL SOLUTION" in run("decode", files[0], files[2], files[1]).stderr


def test_the_printed_decode_command_reads_tables_as_export_did(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("jobs.csv").write_text("name,arrival,deadline,CPU hours,home\nx,0,4,2,a\n")
    Path("sites.csv").write_text(
        "name,capacity,bandwidth_in,bandwidth_out,energy_price,price_in,price_out\na,1,1,1,5,0,0\n"
    )
    reading = ("--sites", "sites.csv", "--column", "workload=CPU hours", "--fill", "data=0")
    exported = run("export", "jobs.csv", *reading, "--slot", 1, "-o", "model.lp", "--json")
    highs_solution("model.lp").rename("model.sol")
    _, *decode = shlex.split(json.loads(exported.stdout)["decode_command"])
    assert json.loads(run(*decode, "--json").stdout)["cost"] == 10
