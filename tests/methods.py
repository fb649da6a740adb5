"""The exact methods as test parameters: keywords for `asco.solve`."""

import shutil

import pytest

from asco import InputError
from asco.solvers.pulp.attempt import find_solver


def _finds(name):
    try:
        return bool(find_solver(name))
    except InputError:
        return False


needs_cbc = pytest.mark.skipif(not _finds("cbc"), reason="CBC is not installed")
needs_glpk = pytest.mark.skipif(not shutil.which("glpsol"), reason="GLPK is not installed")

AUTO = pytest.param({"method": "auto"}, id="auto")
CPSAT = pytest.param({"method": "cpsat"}, id="cpsat")
HIGHS = pytest.param({"method": "milp"}, id="highs")
CBC = pytest.param({"method": "milp", "solver": "cbc"}, id="cbc", marks=needs_cbc)
GLPK = pytest.param({"method": "milp", "solver": "glpk"}, id="glpk", marks=needs_glpk)
