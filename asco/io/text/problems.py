"""Faults in input, gathered so that one message lists them all."""

import sys
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice, takewhile
from traceback import walk_stack

from asco.errors import InputError, suggest

MOST_LISTED = 200
_MOST_SUGGESTED_FROM = 2_000


class InputWarning(UserWarning):
    """The input was read, but something was assumed or left out on the way."""


class BadValue(Exception):
    """One value cannot be used. The message gives the cause and the fix, but not the place."""


class Unsettled(BadValue):
    """A value that one option settles together with all like it, so only the first is listed."""

    def __init__(self, option: str, message: str) -> None:
        super().__init__(message)
        self.option = option


class Problems:
    """The faults found so far. Past `MOST_LISTED` they are only counted, by field."""

    def __init__(self) -> None:
        self._listed: list[str] = []
        self._counted: Counter[str] = Counter()
        self._asked_for: set[str] = set()
        self.cut_short = False

    def __len__(self) -> int:
        return len(self._listed) + self._counted.total()

    def add(self, place: str, field: str, problem: object) -> None:
        if isinstance(problem, Unsettled):
            if problem.option in self._asked_for:
                return
            self._asked_for.add(problem.option)
        if len(self._listed) < MOST_LISTED:
            self._listed.append(": ".join(filter(None, (place, field, str(problem)))))
        else:
            self._counted[field or "other"] += 1

    def suggest(self, unknown: str, known: Iterable[str]) -> str:
        """The fix for an unknown name, at a cost that stays small however many there are."""
        if len(self._listed) >= MOST_LISTED:
            return ""
        return suggest(unknown[:100], islice(known, _MOST_SUGGESTED_FROM))

    def raise_any(self) -> None:
        if not self:
            return
        lines = self._listed.copy()
        if self._counted:
            counts = ", ".join(f"{n:,} in {field}" for field, n in self._counted.most_common(10))
            lines.append(f"and {self._counted.total():,} more: {counts}")
        if len(lines) > 1:
            lines.insert(0, f"{len(self):,} problems in the input")
        raise InputError("\n  ".join(lines))

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Keep an error that ends one file, so that the next file is still checked."""
        try:
            yield
        except InputError as error:
            self.cut_short = True
            self.add("", "", error)


def note(message: str) -> None:
    """Warn, at the line of the first caller outside asco."""
    frames = (frame for frame, _ in walk_stack(sys._getframe()))
    inside = takewhile(
        lambda frame: frame.f_globals.get("__name__", "").startswith("asco."), frames
    )
    warnings.warn(message, InputWarning, stacklevel=1 + len(list(inside)))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(values: Sequence[object], most: int = 12) -> str:
    """The first few values, for a message."""
    return ", ".join(map(shown, values[:most])) + (", ..." if len(values) > most else "")


def shown(value: object) -> str:
    """A value, short enough for a message."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | tuple | dict):
        return "an object" if isinstance(value, dict) else f"a list of {len(value)}"
    if isinstance(value, int) and value.bit_length() > 200:
        return "a number of over 60 digits"
    text = repr(value) if isinstance(value, str) else "null" if value is None else str(value)
    return text if len(text) <= 60 else f"{text[:50]}...{text[-5:]}"
