"""From the rows that speak of one field at one site to its series. Nothing is filled in."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from asco.io.tables.records import Records
from asco.io.text.moments import is_date
from asco.io.text.problems import note
from asco.problem.series import Series

# If so many of the steps are equal, the table is meant to be regular.
_REGULAR_SHARE = 0.75
_GAP_IN_STEPS = 1.5


class Step(NamedTuple):
    """One cell, with its row's times. `value` is None if it is blank."""

    start: float
    end: float | None
    value: float | None
    repeat: bool | None
    is_row_blank: bool
    table: Records
    row: int
    column: str


class Joiner:
    """Joins the steps of one series. Faults and notes name its `subject`, and `show` its times."""

    def __init__(self, subject: str, show: Callable[[float], str]) -> None:
        self._subject, self._show = subject, show
        self._is_good = True

    def series(self, steps: Sequence[Step]) -> Series | None:
        """None if there is no value, or if a fault was reported."""
        steps = sorted(steps, key=lambda step: (step.start, step.value is not None))
        given = [step for step in steps if step.value is not None]
        if not given:
            if any(step.end is None or step.is_row_blank or step.table.per_site for step in steps):
                self._note(steps[0], "is blank in every row, so it gets no series")
            return None
        closing = steps.pop().start if steps[-1].is_row_blank and steps[-1].end is None else None
        for step, following in pairwise(given):
            self._check_meeting(step, following)
        self._check_blanks(steps, given)
        repeat = self._repeat(given)
        end = given[-1].end if given[-1].end is not None else closing
        if not self._is_good or (end := self._checked_end(given, end, repeat)) is None:
            return None
        values = tuple(step.value for step in given if step.value is not None)
        return Series((*(step.start for step in given), end), values, repeat)

    def _check_meeting(self, step: Step, following: Step) -> None:
        if following.start == step.start:
            problem = f"{self._show(step.start)} is also the time of {_place(step, following)}"
            self._fault(following, f"{problem}; keep one{_clock_hint(step)}")
        elif step.end is None or math.isclose(step.end, following.start, rel_tol=1e-14):
            return
        elif step.end < following.start:
            self._fault(following, f"has no value {self._span(step.end, following.start)}; add it")
        else:
            problem = f"begins at {self._show(following.start)}, before the end of"
            self._fault(following, f"{problem} {_place(step, following)}; correct one")

    def _check_blanks(self, steps: Sequence[Step], given: Sequence[Step]) -> None:
        """Rows that state their ends may each give other fields, since any gap then shows."""
        first, last = given[0].start, given[-1].end or given[-1].start
        blanks = [step for step in steps if step.value is None]
        for step in blanks:
            if step.end is None or step.is_row_blank:
                self._fault(step, "is blank; give a value")
        if self._is_good and any(not first <= step.start < last for step in blanks):
            self._note(
                given[0], f"is blank in some rows, so it runs only {self._span(first, last)}"
            )

    def _repeat(self, given: Sequence[Step]) -> bool:
        stated = [step for step in given if step.repeat is not None]
        if other := next((step for step in stated if step.repeat != stated[0].repeat), None):
            self._fault(
                other, f"repeat differs from {_place(stated[0], other)}; make them the same"
            )
        return bool(stated and stated[0].repeat)

    def _checked_end(self, given: Sequence[Step], end: float | None, repeat: bool) -> float | None:
        """Where no end is stated, the last value holds as long as the one before it."""
        lengths = [float(f"{b.start - a.start:.6g}") for a, b in pairwise(given)]
        is_uneven = len(set(lengths)) > 1
        if is_uneven and self._has_gaps(given, lengths):
            return None
        if end is None and (not lengths or (repeat and is_uneven)):
            fix = "add a column 'end', or a last row with a time and no value"
            self._fault(given[-1], f"nothing says when the last value ends; {fix}")
            return None
        if end is None:
            end = _without_noise(2 * given[-1].start - given[-2].start)
        if is_uneven and (unstated := [n for n, step in enumerate(given[:-1]) if step.end is None]):
            at = max(unstated, key=lengths.__getitem__)
            self._note(
                given[at],
                f"its steps are uneven: one value holds "
                f"{self._span(given[at].start, given[at + 1].start)}, and the last until "
                f"{self._show(end)}; add any missing rows, or confirm it with a column 'end'",
            )
        return end

    def _has_gaps(self, given: Sequence[Step], lengths: Sequence[float]) -> bool:
        """A run of longer steps is another resolution, but a lone one is a gap."""
        [(usual, count)] = Counter(lengths).most_common(1)
        for at, length in enumerate(lengths if count >= _REGULAR_SHARE * len(lengths) else ()):
            is_lone = lengths[max(at - 1, 0) : at + 2].count(length) == 1
            if is_lone and length >= _GAP_IN_STEPS * usual and given[at].end is None:
                span = self._span(given[at].start + usual, given[at + 1].start)
                fix = "add it, or let the value before it hold on with a column 'end'"
                self._fault(given[at + 1], f"has no value {span}; {fix}{_clock_hint(given[at])}")
        return not self._is_good

    def _span(self, start: float, end: float) -> str:
        return f"from {self._show(start)} to {self._show(end)}"

    def _fault(self, step: Step, problem: str) -> None:
        self._is_good = False
        place = step.table.place(step.row, step.column)
        step.table.reading.problems.add(place, self._subject, problem)

    def _note(self, step: Step, message: str) -> None:
        note(f"{step.table.source}: {self._subject}: {message}")


def _without_noise(time: float) -> float:
    rounded = float(f"{time:.12g}")
    return rounded if math.isclose(rounded, time, rel_tol=1e-15) else time


def _place(step: Step, seen_from: Step) -> str:
    row = step.table.position(step.row)
    return row if step.table is seen_from.table else f"{row} of {step.table.source}"


def _clock_hint(step: Step) -> str:
    is_dated = is_date(step.table.rows[step.row].get("time"))
    return ". If the clocks changed, give the dates their zone or offsets" if is_dated else ""
