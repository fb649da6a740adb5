"""A row's workload: a total, or a run time times a count of processors."""

import re
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import NamedTuple

from asco.io.tables.headers import header_key
from asco.io.tables.records import Records
from asco.io.tables.units import stated_time
from asco.io.text.durations import duration_seconds, is_duration
from asco.io.text.moments import MomentReader
from asco.io.text.numbers import is_number
from asco.io.text.problems import note, shown
from asco.io.traces.counts import read_count
from asco.io.traces.lenient import Cells, amount, cell, optional_cell
from asco.io.traces.slurm_fields import DURATIONS
from asco.io.traces.trace import Skip, Trace
from asco.problem.dates import UNIT_SECONDS

_FRACTION = re.compile(r"0[.,]\d{4,}")


class Formula(NamedTuple):
    """The fields that give the workload: `amount`, less `start` if it is an end.

    It is multiplied by `processors`, unless it `is_total`.
    """

    amount: str
    processors: str | None = None
    start: str | None = None
    is_total: bool = False


class Workloads:
    """Reads workloads by a formula. `is_time` says that they come as processor-seconds."""

    def __init__(
        self,
        formula: Formula,
        records: Records,
        trace: Trace,
        unclear: list[object],
        *,
        parts: str,
        is_slurm: bool,
    ) -> None:
        self._formula, self._parts, self._is_slurm = formula, parts, is_slurm
        figures = ("arrival", "deadline", "data", formula.amount)
        self._number = amount(records.numbers(*figures))
        self._seconds_in_unit, self.remark = 1, ""
        self._moments: MomentReader | None = None
        if formula.start:
            ends = [*records.cells(formula.start, formula.amount)]
            self._moments = MomentReader(
                ends, records.numbers(*figures), records.reading, unit="seconds", unclear=unclear
            )
            self.is_time = trace.in_seconds or self._moments.calendar is not None
        else:
            title = records.titles.get(formula.amount, "")
            self._settle_unit(title, {*records.cells(formula.amount)} - {None}, trace)

    def __call__(self, row: Cells) -> tuple[float, float | None]:
        """The workload, and the count of processors where it is known."""
        name, count, start, is_total = self._formula
        if start and self._moments:
            work = self._span(row, start, name, self._moments)
        else:
            work = cell(row, name, self._amount)
        if count and not is_total:
            processors = cell(row, count, self._count)
            return work * processors, processors
        with suppress(Skip):
            return work, optional_cell(row, count or "", self._count)
        return work, None

    def words(self, title: Callable[[str], str]) -> str:
        name, count, start, is_total = self._formula
        words = f"({title(name)} - {title(start)})" if start else title(name) + self.remark
        return f"{words} x {title(count)}" if count and not is_total else words

    def _settle_unit(self, title: str, cells: Collection[object], trace: Trace) -> None:
        """Plain numbers in a column of run times are in its header's unit, or else the trace's."""
        key = header_key(title)
        is_run_time = self._formula.amount != "workload" or (self._is_slurm and key in DURATIONS)
        unit = stated_time(title) if is_run_time else None
        if key == "timelimitraw":
            unit = "minutes"
        self._seconds_in_unit = UNIT_SECONDS[unit or "seconds"]
        is_timed = is_run_time and trace.in_seconds
        self.is_time = bool(unit) or is_timed or any(map(is_duration, cells))
        if self.is_time and not key.endswith("raw") and any(is_number(str(c)) for c in cells):
            self.remark = f" (plain numbers as {unit or 'seconds'})"
            if not unit and key in DURATIONS and any(_FRACTION.fullmatch(str(c)) for c in cells):
                note(
                    f"column {title!r} is read as seconds, but could hold the fractions of a day "
                    "that a spreadsheet makes of durations; if so, format its cells as [h]:mm:ss"
                )

    def _amount(self, value: object) -> float:
        if is_duration(value) or (self.is_time and not is_number(str(value))):
            return duration_seconds(value, ends_in_seconds=self._is_slurm)
        return self._number(value) * self._seconds_in_unit

    def _count(self, value: object) -> float:
        return read_count(value, self._parts, self._number, is_slurm=self._is_slurm)

    @staticmethod
    def _span(row: Cells, start: str, end: str, moments: MomentReader) -> float:
        began, ended = cell(row, start, moments), cell(row, end, moments)
        if ended < began and (ended := moments.latest(row[end])) < began:
            raise Skip(
                "ends before it starts", f"{shown(row[end])} is before {shown(row[start])}", end
            )
        return ended - began
