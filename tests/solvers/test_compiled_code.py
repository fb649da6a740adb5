"""Loading compiled code, with a small kernel in a process of its own."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

import asco

KERNEL = """
from asco.core.compiling import compiled
from kernels.parts import part

@compiled
def KERNEL(number):
    return part(number)

def warm_up():
    KERNEL(1)
"""
PART = "from asco.core.compiling import inner\n@inner\ndef part(number):\n    return {} * number\n"
LOAD = """
import math
from asco.solvers.compiled_code import is_loaded
if is_loaded("kernels.main", math.inf):
    from kernels.main import KERNEL
    print(KERNEL(1), "cached" if KERNEL.stats.cache_hits else "compiled")
"""


@pytest.fixture
def python(tmp_path):
    (folder := tmp_path / "kernels").mkdir()
    (folder / "main.py").write_text(KERNEL)
    (folder / "parts.py").write_text(PART.format(2))
    path = os.pathsep.join([str(tmp_path), str(Path(asco.__file__).parents[1])])
    own = {"PYTHONPATH": path, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def run(code, **more):
        done = subprocess.run(
            [sys.executable, "-c", code],
            env=os.environ | own | more,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.strip(), done.stderr

    return run


def test_a_run_that_ends_at_once_says_so_and_leaves_the_next_one_warm(python, tmp_path):
    _, said = python("from asco.solvers.compiled_code import is_loaded\nis_loaded('kernels.main')")
    assert "compiling" in said
    patience = time.monotonic() + 300
    while not list(tmp_path.rglob("*.nbc")) and time.monotonic() < patience:
        time.sleep(0.1)
    assert python(LOAD) == ("2 cached", "")

    # An upgrade that leaves the kernel's own file as it is.
    (tmp_path / "kernels" / "parts.py").write_text(PART.format(30))
    printed, said = python(LOAD)
    assert printed == "30 cached"
    assert "compiling" in said


def test_without_the_jit_the_other_steps_still_answer(python):
    path = Path(__file__).parents[1] / "claims" / "planning-without-slot.json"
    code = f"import asco; print(asco.solve(asco.read({str(path)!r}), gap_limit=0.05).admitted)"
    printed, said = python(code, NUMBA_DISABLE_JIT="1")
    assert printed == "5"
    assert said.count("\n") == said.count("NUMBA_DISABLE_JIT is set") == 1
