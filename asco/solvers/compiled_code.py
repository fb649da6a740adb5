"""Loads code that Numba compiles, without holding up the search.

Such a module names its compiled function as `KERNEL`, and has a `warm_up` that calls it. If the
machine code is not in Numba's cache, a process of its own compiles it. That process outlives this
one if need be, so that even a short run leaves the cache filled for the next.
"""

import gc
import logging
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from subprocess import Popen
from typing import Any

from asco.solvers.processes import start_detached
from asco.solvers.stragglers import left_behind

_log = logging.getLogger(__name__)

SECONDS_TO_LOAD = 3.0
"""Enough for code that is compiled already."""

_POLL_SECONDS = 0.02
_SECONDS_TO_TRY_CACHE, _LONGEST_COMPILING = 0.5, 600.0

_COMPILING = (
    "Note: asco is compiling its inner loops, which takes 10 to 30 s once after each install. "
    "If the time limit comes first, this answer is weaker than the next run's will be."
)
_NO_CACHE = (
    "Note: asco has no folder in which to keep compiled code, so each run spends 10 to 30 s on "
    "compiling. Set NUMBA_CACHE_DIR to a folder that it may write to."
)
_DISABLED = (
    "Note: NUMBA_DISABLE_JIT is set, so asco leaves out the steps that need compiled code. "
    "Schedules and bounds may be weaker."
)


def is_loaded(module: str, seconds: float = 0.0, stop: Callable[[], bool] = lambda: False) -> bool:
    """Starts to load the module if need be, and waits at most so long for it."""
    if module not in _loaders:
        _loaders[module] = _Loader(module)
    loader, until = _loaders[module], time.monotonic() + seconds
    while loader.is_at_work() and time.monotonic() < until and not stop():
        time.sleep(_POLL_SECONDS)
    return loader.has_loaded


class CompiledCode:
    """A module that a step needs. Loading is slow beside a busy thread, so it gets one wait."""

    def __init__(self, module: str) -> None:
        self.module, self._has_waited = module, False

    def is_ready(self, stop: Callable[[], bool], seconds: float = 0.0) -> bool:
        """Waits as long as loading takes at the first call, and later only so many `seconds`."""
        seconds, self._has_waited = seconds if self._has_waited else SECONDS_TO_LOAD, True
        return is_loaded(self.module, seconds, stop)


def compilers() -> list[Popen[bytes]]:
    """The processes that this one has started, and that are still compiling."""
    return [own for loader in _loaders.values() if (own := loader.running_compiler())]


class _Loader:
    """Tries the cache on a thread, and again after the compiler has ended.

    No thread waits for the compiler, since Python would then wait for that thread at exit.
    """

    def __init__(self, module: str) -> None:
        self._module, self.has_loaded = module, False
        self._compiler: Popen[bytes] | None = None
        self._start(may_compile=False)

    def is_at_work(self) -> bool:
        if self._thread.is_alive():
            return True
        if (compiler := self._compiler) is not None and compiler.poll() is not None:
            self._compiler = None
            self._start(may_compile=True)  # Only if the other process has failed to.
        return compiler is not None

    def running_compiler(self) -> Popen[bytes] | None:
        self._thread.join(_SECONDS_TO_TRY_CACHE)
        return self._compiler if self._compiler and self._compiler.poll() is None else None

    def _start(self, may_compile: bool) -> None:
        self._thread = threading.Thread(target=self._load, args=[may_compile], daemon=True)
        left_behind.append(self._thread)
        self._thread.start()

    def _load(self, may_compile: bool) -> None:
        try:
            module = import_module(self._module)
            if not hasattr(module.KERNEL, "stats"):
                return _say(_DISABLED)
            if module.KERNEL.stats.cache_path is None:
                _say(_NO_CACHE)
            elif not may_compile and not _loads_from_cache(module):
                _say(_COMPILING)
                with suppress(OSError):  # Then this thread compiles.
                    self._compiler = start_detached(_compile, self._module, _LONGEST_COMPILING)
            if self._compiler is None:
                module.warm_up()
                self.has_loaded = True
        except Exception as error:
            _say(f"Note: asco leaves out the steps that need compiled code: {error!r}")


_loaders: dict[str, _Loader] = {}
_said: dict[str, object] = {}
if hasattr(os, "register_at_fork"):  # A fork has none of the threads.
    os.register_at_fork(after_in_child=_loaders.clear)


def _say(message: str) -> None:
    """Once a process. Unless logging is set up, it goes to standard error."""
    if _said.setdefault(message, first := object()) is first:
        _log.warning(message)


class _NotCachedError(Exception):
    pass


def _loads_from_cache(module: Any) -> bool:
    """Numba announces that it will compile only once its cache has failed, for any reason."""
    from numba.core import event

    class Refusal(event.Listener):
        def on_start(self, started: Any) -> None:
            if started.data["dispatcher"] is module.KERNEL:
                raise _NotCachedError

        def on_end(self, ended: Any) -> None:
            pass

    try:
        with event.install_listener("numba:compile", Refusal()):
            module.warm_up()
    except _NotCachedError:
        return False
    return True


def _compile(name: str) -> None:
    """Of several such processes, one compiles and the others then find its work in the cache."""
    from filelock import FileLock

    gc.disable()  # That saves about a sixth of the time.
    module = import_module(name)
    with FileLock(Path(module.KERNEL.stats.cache_path, f"{name}.lock")):
        module.warm_up()
