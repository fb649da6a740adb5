"""What asco raises and warns about."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input or usage. The message names the cause and the fix."""


class PolicyError(InputError):
    """An online policy failed, or gave an invalid answer, in its call at `moment`.

    `violations` has the rules that the answer breaks, if it was a schedule at all.
    """

    def __init__(self, message: str, moment: float = 0.0, violations: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.moment, self.violations = moment, violations


class InvalidScheduleError(RuntimeError):
    """A built-in method broke a rule. This is a fault in asco, never in the input."""


class FaultWarning(RuntimeWarning):
    """asco met a fault of its own. The answer holds, but may be weaker than it should be."""


class BoundWarning(FaultWarning):
    """A verified schedule contradicted a proof, which was withdrawn. This is a fault in asco."""


def suggest(unknown: str, known: Iterable[str]) -> str:
    """The fix for an unknown name: the closest known one, or some of the choices."""
    names = list(known)
    if close := get_close_matches(unknown, names, n=1):
        return f"did you mean {close[0]!r}?"
    shown = ", ".join(map(repr, names[:8]))
    return f"use one of {shown}{', ...' if len(names) > 8 else ''}"
