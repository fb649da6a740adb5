"""Loads code that Numba compiles, without holding up the search.

Such a module names a compiled function as `KERNEL`, and has a `warm_up` that calls all of them.
The first time, a process of its own compiles them into Numba's cache: on a thread, those seconds
would be taken from the search, which needs the interpreter's lock too.
"""

import inspect
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from asco.solvers.stragglers import left_behind

_POLL_SECONDS = 0.02


def is_loaded(module: str, seconds: float = 0.0, stop: Callable[[], bool] = lambda: False) -> bool:
    """Starts to load the module if need be, and waits at most so long for it."""
    thread, until = _loading(module), time.monotonic() + seconds
    while thread.is_alive() and time.monotonic() < until and not stop():
        thread.join(_POLL_SECONDS)
    return not thread.is_alive()


@cache
def _loading(module: str) -> threading.Thread:
    left_behind.append(thread := threading.Thread(target=_load, args=[module], daemon=True))
    thread.start()
    return thread


def _load(name: str) -> None:
    module = import_module(name)
    if _is_missing_from_cache(module.KERNEL):
        command = [sys.executable, "-P", "-m", __name__, name]
        path = {"PYTHONPATH": os.pathsep.join(own or os.getcwd() for own in sys.path)}
        quiet: Any = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with (
            suppress(OSError),  # Whatever goes wrong there, `warm_up` compiles here instead.
            subprocess.Popen(
                command, stdin=subprocess.PIPE, env=os.environ | path, **quiet
            ) as child,
        ):
            child.wait()
    module.warm_up()


def _is_missing_from_cache(kernel: Any) -> bool:
    if (folder := kernel.stats.cache_path) is None:
        return False
    written = Path(inspect.getfile(kernel.py_func)).stat().st_mtime
    pattern = "*.{}-*.py{}{}*.nbi".format(kernel.__name__, *sys.version_info[:2])
    return not any(index.stat().st_mtime >= written for index in Path(folder).glob(pattern))


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    import_module(sys.argv[1]).warm_up()
