"""From the cells of one field at one site to its series, with each fault placed in its table."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from asco.io.tables.records import Records
from asco.io.tables.series_steps import Span, StatedStep, distances, gaps, join
from asco.io.text.moments import is_date
from asco.io.text.problems import note
from asco.problem.series import Series


class Cell(NamedTuple):
    """One cell, with its row's times. `value` is None if it is blank."""

    start: float
    end: float | None
    value: float | None
    repeat: bool | None
    is_row_blank: bool
    table: Records
    row: int
    column: str


class SeriesBuilder:
    """Builds one series. Faults and notes name its `subject`, and `show` its times.

    `used` holds the cells that went into it.
    """

    def __init__(self, cells: Sequence[Cell], subject: str, show: Callable[[float], str]) -> None:
        self._cells = sorted(cells, key=lambda cell: (cell.start, cell.value is not None))
        self._given = [cell for cell in self._cells if cell.value is not None]
        self._subject, self._show = subject, show
        self._is_good = True
        self.used: list[Cell] = []

    def series(self) -> Series | None:
        """None if there is no value, or if a fault was reported."""
        cells, given = self._cells, self._given
        if not given:
            if any(cell.end is None or cell.is_row_blank or cell.table.per_site for cell in cells):
                self._note(cells[0], "is blank in every row, so it gets no series")
            return None
        steps = [StatedStep(cell.start, cell.end, cell.value, at) for at, cell in enumerate(given)]
        if cells[-1].is_row_blank and cells[-1].end is None:
            self.used.append(closing := cells.pop())
            last = given[-1].start
            steps = [
                step._replace(end=closing.start)
                if step.start == last and step.end is None
                else step
                for step in steps
            ]
        joined = join(steps, may_be_uneven=True)
        for before, step in joined.clashes:
            self._clash(given[before.row], given[step.row])
        self._check_blanks()
        for span, after in gaps(joined.spans) if self._is_good else ():
            self._gap(span, after)
        repeat = self._repeat()
        if self._is_good:
            self._check_end(joined.spans, is_stated=steps[-1].end is not None, repeat=repeat)
        if not self._is_good:
            return None
        self.used += (given[span.row] for span in joined.spans)
        starts, ends, values, _ = zip(*joined.spans, strict=True)
        return Series((*starts, ends[-1]), values, repeat)

    def _clash(self, before: Cell, cell: Cell) -> None:
        start, other = self._show(cell.start), _place(before, cell)
        if cell.start == before.start:
            self._fault(cell, f"{start} is also the time of {other}; keep one{_clock_hint(before)}")
        else:
            self._fault(cell, f"begins at {start}, before the end of {other}; correct one")

    def _gap(self, span: Span, after: Span) -> None:
        fix, before = "add it", self._given[span.row]
        if before.end is None:
            fix += f", or let the value before it hold on with a column 'end'{_clock_hint(before)}"
        problem = f"has no value {self._span(span.end, after.start)}; {fix}"
        self._fault(self._given[after.row], problem)

    def _check_blanks(self) -> None:
        """Rows that state their ends may each give other fields, since any gap then shows."""
        given = self._given
        first, last = given[0].start, given[-1].end or given[-1].start
        blanks = [cell for cell in self._cells if cell.value is None]
        for cell in blanks:
            if cell.end is None or cell.is_row_blank:
                self._fault(cell, "is blank; give a value")
        if self._is_good and any(not first <= cell.start < last for cell in blanks):
            self._note(
                given[0], f"is blank in some rows, so it runs only {self._span(first, last)}"
            )

    def _repeat(self) -> bool:
        stated = [cell for cell in self._given if cell.repeat is not None]
        if other := next((cell for cell in stated if cell.repeat != stated[0].repeat), None):
            self._fault(
                other, f"repeat differs from {_place(stated[0], other)}; make them the same"
            )
        return bool(stated and stated[0].repeat)

    def _check_end(self, spans: Sequence[Span], *, is_stated: bool, repeat: bool) -> None:
        """Among uneven steps, the length of the last is a guess, and a long one may hide a gap."""
        is_uneven = len(set(distances(span.start for span in spans))) > 1
        unstated = [span for span in spans[:-1] if self._given[span.row].end is None]
        if not spans or (repeat and is_uneven and not is_stated):
            fix = "add a column 'end', or a last row with a time and no value"
            self._fault(self._given[-1], f"nothing says when the last value ends; {fix}")
        elif is_uneven and unstated:
            longest = max(unstated, key=lambda span: span.end - span.start)
            self._note(
                self._given[longest.row],
                f"its steps are uneven: one value holds {self._span(longest.start, longest.end)}, "
                f"and the last until {self._show(spans[-1].end)}; add any missing rows, or "
                "confirm it with a column 'end'",
            )

    def _span(self, start: float, end: float) -> str:
        return f"from {self._show(start)} to {self._show(end)}"

    def _fault(self, cell: Cell, problem: str) -> None:
        self._is_good = False
        place = cell.table.place(cell.row, cell.column)
        cell.table.reading.problems.add(place, self._subject, problem)

    def _note(self, cell: Cell, message: str) -> None:
        note(f"{cell.table.source}: {self._subject}: {message}")


def _place(cell: Cell, seen_from: Cell) -> str:
    row = cell.table.position(cell.row)
    return row if cell.table is seen_from.table else f"{row} of {cell.table.source}"


def _clock_hint(cell: Cell) -> str:
    is_dated = is_date(cell.table.rows[cell.row].get("time"))
    return ". If the clocks changed, give the dates their zone or offsets" if is_dated else ""
