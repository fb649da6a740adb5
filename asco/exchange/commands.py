"""A command line for each solver that solves a model to a gap of 0 and writes its solution."""

import os
import shlex
import shutil
import subprocess
import sys

SOLVERS = ("highs", "cbc", "glpk", "scip", "gurobi", "cplex")

# These four come as Python packages, which bring no program to call.
_SCRIPTS = {
    "highs": "import highspy, sys; h = highspy.Highs(); h.setOptionValue('mip_rel_gap', 0.0); "
    "h.readModel(sys.argv[1]); h.run(); h.writeSolution(sys.argv[2], 0)",
    "scip": "import pyscipopt, sys; m = pyscipopt.Model(); m.readProblem(sys.argv[1]); "
    "m.optimize(); m.writeBestSol(sys.argv[2])",
    "gurobi": "import gurobipy, sys; m = gurobipy.read(sys.argv[1]); m.Params.MIPGap = 0; "
    "m.optimize(); m.write(sys.argv[2])",
    "cplex": "import cplex, sys; m = cplex.Cplex(sys.argv[1]); "
    "m.parameters.mip.tolerances.mipgap.set(0); m.solve(); m.solution.write(sys.argv[2])",
}


def solution_path(model: str) -> str:
    """Beside the model, ending in `.sol`, since Gurobi chooses its format by the name."""
    return os.path.splitext(model[:-3] if model.lower().endswith(".gz") else model)[0] + ".sol"


def solve_command(solver: str, model: str, file_format: str) -> str:
    model = as_argument(model)
    solution = solution_path(model)
    if solver == "cbc":
        # Newer builds pass over a command that has no dash; older ones take both forms.
        return shell_line("cbc", model, "-ratioGap", "0", "-solve", "-solution", solution)
    if solver == "glpk":
        flag = "--lp" if file_format == "lp" else "--freemps"
        return shell_line("glpsol", flag, model, "-o", solution)
    # The script has nothing that a shell expands, and double quotes work in all of them.
    return f'{shell_line(_python())} -c "{_SCRIPTS[solver]}" {shell_line(model, solution)}'


def as_argument(path: str) -> str:
    """A path that no program takes for a flag."""
    return os.path.join(os.curdir, path) if path.startswith("-") else path


def shell_line(*words: str) -> str:
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _python() -> str:
    """The interpreter that runs asco, and so has HiGHS."""
    found = shutil.which("python")
    is_this_one = found is not None and os.path.dirname(found) == os.path.dirname(sys.executable)
    return "python" if is_this_one else sys.executable
