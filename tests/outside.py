"""Runs real outside solvers on a model file. Each writes every solution format that it has."""

import shutil
import subprocess
from importlib.util import find_spec
from pathlib import Path

import pytest

MODELS = Path(__file__).resolve().parents[1] / "models"


def highs(model):
    solver = solved_by_highs(model)
    styles = {"raw": 0, "pretty": 1, "glpsol-raw": 2, "glpsol-pretty": 3, "sparse": 4}
    for name, style in styles.items():
        solver.writeSolution(f"{model}.highs-{name}", style)
    return [Path(f"{model}.highs-{name}") for name in styles]


def read_by_highs(model, **options):
    import highspy

    solver = highspy.Highs()
    solver.silent()
    for name, value in {"mip_rel_gap": 0.0, **options}.items():
        solver.setOptionValue(name, value)
    assert solver.readModel(str(model)) == highspy.HighsStatus.kOk
    return solver


def solved_by_highs(model, **options):
    solver = read_by_highs(model, **options)
    solver.run()
    return solver


def highs_solution(model, **options):
    solved_by_highs(model, **options).writeSolution(f"{model}.sol", 0)
    return Path(f"{model}.sol")


def cbc(model):
    files = {style: Path(f"{model}.cbc-{style}") for style in ("normal", "all", "csv")}
    writes = [w for style, file in files.items() for w in ("printingOptions", style, "solu", file)]
    _run("cbc", model, "solve", *writes)
    return list(files.values())


def glpk(model):
    report, raw = Path(f"{model}.glpk-report"), Path(f"{model}.glpk-raw")
    flag = "--lp" if ".lp" in model.suffixes else "--freemps"
    _run("glpsol", flag, model, "-o", report, "-w", raw)
    return [report, raw]


def scip(model):
    import pyscipopt

    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.readProblem(str(model))
    solver.optimize()
    solver.writeBestSol(f"{model}.scip")
    solver.writeBestSol(f"{model}.scip-zeros", write_zeros=True)
    return [Path(f"{model}.scip"), Path(f"{model}.scip-zeros")]


def gurobi(model):
    import gurobipy

    with gurobipy.Env(params={"OutputFlag": 0, "MIPGap": 0}) as env:
        solver = gurobipy.read(str(model), env)
        _within_licence(solver.NumVars, solver.NumConstrs, 2000)
        solver.optimize()
        kinds = ("sol", "mst", "json") if solver.SolCount else ("json",)
        files = [Path(f"{model}.gurobi.{kind}") for kind in kinds]
        for file in files:
            solver.write(str(file))
    return files


def cplex(model):
    import cplex

    solver = cplex.Cplex()
    solver.set_results_stream(None)
    solver.set_log_stream(None)
    solver.read(str(model))
    _within_licence(solver.variables.get_num(), solver.linear_constraints.get_num(), 1000)
    solver.parameters.mip.tolerances.mipgap.set(0)
    solver.solve()
    if not solver.solution.is_primal_feasible():
        return []
    solver.solution.write(f"{model}.cplex.sol")
    solver.MIP_starts.write(f"{model}.cplex.mst")
    return [Path(f"{model}.cplex.sol"), Path(f"{model}.cplex.mst")]


def _within_licence(columns, rows, limit):
    if max(columns, rows) > limit:
        pytest.skip(f"the size-limited edition takes {limit} columns and rows")


def _run(*command):
    subprocess.run(command, check=True, capture_output=True, timeout=120)


def _if(solver, is_there, what):
    skip = pytest.mark.skipif(not is_there, reason=f"{what} is not installed")
    return pytest.param(solver, id=solver.__name__, marks=skip)


each_solver = pytest.mark.parametrize(
    "solver",
    [
        highs,
        _if(cbc, shutil.which("cbc"), "cbc (Debian's coinor-cbc)"),
        _if(glpk, shutil.which("glpsol"), "glpsol (Debian's glpk-utils)"),
        _if(scip, find_spec("pyscipopt"), "pyscipopt"),
        # These two join where they are installed; tests/solutions stands in for them elsewhere.
        *([gurobi] if find_spec("gurobipy") else []),
        *([cplex] if find_spec("cplex") else []),
    ],
)
