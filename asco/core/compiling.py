"""Decorators that compile inner loops with Numba, which takes a second or more to import."""

import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])
Records = Any
"""A NumPy array of records, whose fields compiled code reads as attributes."""


_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """Compile an entry point, which runs without the interpreter's lock and cannot allocate.

    All code that it calls, and every constant that it reads, must lie in its own folder, in
    `core/kernels`, or in the `params.py` beside its folder.
    """
    # Numba would notice only changes to the function's own file, but it names its cache by this.
    function.__qualname__ += f"_{_digest(Path(inspect.getfile(function)).parent)}"
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # There is no folder in which to keep the machine code.
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))


def _digest(folder: Path) -> str:
    shared = [*Path(__file__).with_name("kernels").glob("*.py"), *folder.parent.glob("params.py")]
    sources = [Path(__file__), *sorted(shared), *sorted(folder.glob("*.py"))]
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:12]


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls, which takes half as long."""
    registered: Function = register_jitable(**_OPTIONS)(function)
    return registered


def records(count: int, **fields: Any) -> Records:
    """An array of `count` records. Each field is given as an array, or as one value for all."""
    layout = np.dtype(
        [(name, np.asarray(value).dtype) for name, value in fields.items()], align=True
    )
    made = np.zeros(count, layout)
    for name, value in fields.items():
        made[name] = value
    return made
