"""Keeps a fault in one step of a search from costing the user what other steps have found."""

import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from asco.core.search import Search
from asco.errors import FaultWarning, InputError


@contextmanager
def surviving_faults(search: Search, step: str) -> Iterator[None]:
    """Reports an unexpected exception as a `FaultWarning`, and goes on after the block.

    Bad input, warnings that are set to raise, and errors of the user's own callback pass through.
    """
    try:
        yield
    except (InputError, Warning):
        raise
    except Exception as error:
        if error is search.callback_error:
            raise
        search.faults += 1
        trace = "".join(traceback.format_exception(error))
        warnings.warn(
            f"{step} failed, so the answer is the best that was found without it.\n{trace}"
            "This is a fault in asco; please report it with the instance",
            FaultWarning,
            stacklevel=3,
        )
