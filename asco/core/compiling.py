"""Has Numba compile inner loops. Only instances that resist the first steps import this."""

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
    """Runs without the interpreter's lock. It cannot allocate, and so counts no references.

    All code that it calls, and every constant that it reads, must lie in its own folder or in
    `core/slots`.
    """
    # Numba would notice only changes to the function's own file, but it names its cache by this.
    function.__qualname__ += f"_{_digest(Path(inspect.getfile(function)).parent)}"
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # There is no folder in which to keep the machine code.
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))


def _digest(folder: Path) -> str:
    shared = Path(__file__).with_name("slots")
    sources = [Path(__file__), *sorted(shared.glob("*.py")), *sorted(folder.glob("*.py"))]
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:12]


def inner(function: Function) -> Function:
    """For compiled code only. Python cannot call it, which saves half of the compiling."""
    registered: Function = register_jitable(**_OPTIONS)(function)
    return registered


def records(count: int, **fields: Any) -> Records:
    """So many records. Each field is given as an array, or as one value for all."""
    layout = np.dtype(
        [(name, np.asarray(value).dtype) for name, value in fields.items()], align=True
    )
    made = np.zeros(count, layout)
    for name, value in fields.items():
        made[name] = value
    return made
