"""A row's workload: a total, or a run time times a count of processors."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from asco.io.tables.headers import header_key
from asco.io.tables.records import Records
from asco.io.text.durations import (
    SECONDS_IN,
    duration_seconds,
    in_seconds,
    is_duration,
    stated_time,
)
from asco.io.text.moments import MomentReader
from asco.io.text.numbers import is_number
from asco.io.text.problems import note, shown
from asco.io.traces.counts import read_count
from asco.io.traces.lenient import Cells, amount, cell, optional_cell
from asco.io.traces.slurm_fields import DURATIONS
from asco.io.traces.trace import Skip, Trace, Wanted

_FRACTION = re.compile(r"0[.,]\d{4,}")


class Formula(NamedTuple):
    """The fields that give the workload: `amount`, less `start` if it is an end.

    It is multiplied by `processors`, unless it `is_total`.
    """

    amount: str
    processors: str | None = None
    start: str | None = None
    is_total: bool = False


class LengthColumn:
    """Reads a column of run times or workloads; in seconds, if it `is_time`.

    Plain numbers are in `unit`. If that is None, they are seconds only among durations.
    """

    def __init__(self, records: Records, name: str, unit: str | None, *, is_slurm: bool) -> None:
        self._name, self._unit, self._is_slurm = name, unit or "seconds", is_slurm
        self._number = amount(records.numbers("arrival", "deadline", "data", name))
        self._title = records.titles.get(name, "")
        self._cells = {*records.cells(name), records.reading.fill.get(name)} - {None}
        self.is_time = bool(unit) or any(map(is_duration, self._cells))
        self._read = cache(self._length)

    def __call__(self, row: Cells) -> float:
        return cell(row, self._name, self._read)

    def words(self, title: Callable[[str], str]) -> str:
        """How the column is read. Warns if its numbers look like durations without a format."""
        key, plain = header_key(self._title), [c for c in map(str, self._cells) if is_number(c)]
        if not self.is_time or key.endswith("raw") or not plain:
            return title(self._name)
        if (
            key in DURATIONS
            and not stated_time(self._title)
            and any(map(_FRACTION.fullmatch, plain))
        ):
            note(
                f"column {self._title!r} is read as {self._unit}, but could hold the fractions of "
                "a day that a spreadsheet makes of durations; if so, format its cells as [h]:mm:ss"
            )
        return f"{title(self._name)} (plain numbers as {self._unit})"

    def _length(self, value: object) -> float:
        if is_duration(value) or (self.is_time and not is_number(str(value))):
            return duration_seconds(value, ends_in_seconds=self._is_slurm)
        return in_seconds(self._number(value), self._unit)


class Spans:
    """Reads the time from a start to an end, less any that the job was suspended."""

    def __init__(
        self, records: Records, start: str, end: str, unit: str | None, unclear: list[object]
    ) -> None:
        self._start, self._end = start, end
        numbers = records.numbers("arrival", "deadline", "data", end)
        self._moments = MomentReader(
            records.cells(start, end), numbers, records.reading, unit="seconds", unclear=unclear
        )
        self._unit = "seconds" if self._moments.calendar else unit
        self.is_time = self._unit is not None
        self._suspended = None
        if "suspended" in records.titles:
            own = stated_time(records.titles["suspended"]) or "seconds"
            self._suspended = LengthColumn(records, "suspended", own, is_slurm=True)

    def __call__(self, row: Cells) -> float:
        start, end = self._start, self._end
        began, ended = cell(row, start, self._moments), cell(row, end, self._moments)
        if ended < began and (ended := self._moments.latest(row[end])) < began:
            raise Skip(
                "ends before it starts", f"{shown(row[end])} is before {shown(row[start])}", end
            )
        span = in_seconds(ended - began, self._unit or "seconds")
        if self._suspended and optional_cell(row, "suspended", str):
            span -= self._suspended(row)
        if span < 0:
            raise Skip("suspended for longer than it ran", shown(row["suspended"]), "suspended")
        return span

    def words(self, title: Callable[[str], str]) -> str:
        names = [self._end, self._start, *["suspended"] * bool(self._suspended)]
        return f"({' - '.join(map(title, names))})"


class Workloads:
    """Reads workloads by a formula. `is_time` says that they come as processor-seconds.

    `plain_unit` is that of the table's plain times, where their own header states none.
    """

    def __init__(
        self,
        formula: Formula,
        records: Records,
        trace: Trace,
        wanted: Wanted,
        unclear: list[object],
        *,
        plain_unit: str | None,
        is_slurm: bool,
    ) -> None:
        self._formula, self._parts, self._is_slurm = formula, wanted.parts or "cpus", is_slurm
        self._number = amount(records.numbers("arrival", "deadline", "data", formula.amount))
        self._amount: LengthColumn | Spans
        if formula.start:
            self._amount = Spans(records, formula.start, formula.amount, trace.unit, unclear)
        else:
            unit = self._unit(records, trace, wanted.workload_scale, plain_unit)
            self._amount = LengthColumn(records, formula.amount, unit, is_slurm=is_slurm)
        self.is_time = self._amount.is_time

    def __call__(self, row: Cells) -> tuple[float, float | None]:
        """The workload, and the count of processors where it is known."""
        work, count = self._amount(row), self._formula.processors
        if count and not self._formula.is_total:
            processors = cell(row, count, self._count)
            return work * processors, processors
        with suppress(Skip):
            return work, optional_cell(row, count or "", self._count)
        return work, None

    def words(self, title: Callable[[str], str]) -> str:
        words, count = self._amount.words(title), self._formula.processors
        return f"{words} x {title(count)}" if count and not self._formula.is_total else words

    def _unit(self, records: Records, trace: Trace, scale: float, plain: str | None) -> str | None:
        """That of the column's plain numbers. A `scale` that converts them is not applied twice."""
        title = records.titles.get(self._formula.amount, "")
        key = header_key(title)
        unit = "minutes" if key == "timelimitraw" else stated_time(title)
        if self._formula.amount == "workload" and not (self._is_slurm and key in DURATIONS):
            return unit if scale == 1 and (trace.unit or records.reading.time_unit) else None
        if unit and scale != 1 and math.isclose(scale, SECONDS_IN[unit]):
            trace.assumed.append(f"--workload-scale stands for the {unit} of {shown(title)}")
            return "seconds"
        return unit or plain

    def _count(self, value: object) -> float:
        return read_count(value, self._parts, self._number, is_slurm=self._is_slurm)
