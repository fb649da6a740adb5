"""Finds the table in a text file or a workbook: its sheet, its delimiter and its header."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta
from itertools import islice
from typing import NamedTuple

from asco.errors import InputError
from asco.io.tables.headers import Layout, header_key, match_header
from asco.io.text.numbers import is_number
from asco.io.text.problems import listed, note, shown
from asco.io.text.reading import Reading
from asco.problem.instance import MAX_JOBS

Row = Sequence[object]
NumberedRow = tuple[int, Row]

_DELIMITERS = ",;\t| "
ROWS_SEARCHED = 100
_CHARACTERS_SEARCHED = 200_000
_QUOTED_LINE = re.compile(r'(?m)^"((?:[^"\r\n]++|"")*+)"(?=\r?$)')
_DATE_START = re.compile(r"\d+[-/.:]\d+[-/.:]\d")


class Sheet(NamedTuple):
    """The rows of a worksheet that are not empty, with their numbers."""

    name: str
    rows: list[NumberedRow]


@dataclass
class Grid:
    """A header and the numbered rows below it, which can be gone through once.

    A very long table has at least `least_rows`, which are far quicker to count than to read.
    """

    source: str
    header: list[str]
    header_number: int
    rows: Iterator[NumberedRow]
    delimiter: str | None = None
    least_rows: int = 0


def text_grid(text: str, source: str, layout: Layout, reading: Reading) -> Grid:
    """The table in delimited text. The delimiter is the one that yields the best header."""
    heads = first_rows(text)
    found = {mark: best_header(rows, layout, reading) for mark, rows in heads.items()}
    # Split at spaces, any sentence about jobs would pass for a header.
    if found[" "][0] < max(4, len(layout.required)):
        del found[" "]
    delimiter = max(found, key=lambda mark: found[mark][0])
    fields, number, header = found[delimiter]
    if fields < layout.least_fields:
        firsts = [rows[0][1] for mark, rows in heads.items() if rows and mark != " "]
        if all(len(row) == 1 for row in firsts):
            firsts += [row for _, row in heads[" "][:1] if holds_values(row)]
        raise _no_header(source, layout, max(firsts, key=len, default=text[:1000].split()[:1]))
    _note_rows_above(source, heads[delimiter], number, header)
    grid = Grid(source, header, number, strict_rows(text, delimiter, source, number), delimiter)
    if max(text.count("\n"), text.count("\r")) > MAX_JOBS:
        below = (1 for n, row in _lenient_rows(text, delimiter) if n > number and row != header)
        grid.least_rows = sum(islice(below, MAX_JOBS + 1))
    return grid


def unquoted_lines(text: str) -> str:
    """The table as it was before a spreadsheet took each line for one cell, and saved it again."""
    lines = [line for line in text[:_CHARACTERS_SEARCHED].splitlines()[:ROWS_SEARCHED] if line]
    found = [_QUOTED_LINE.fullmatch(line) for line in lines[:-1] or lines]
    rows = sum(1 for line in found if line and re.search("[,;\t]", line[1]))
    if 2 * rows < len(found) or any(
        '"' in line and not is_quoted for line, is_quoted in zip(lines, found, strict=False)
    ):
        return text
    return _QUOTED_LINE.sub(lambda line: line[1].replace('""', '"'), text)


def first_rows(text: str) -> dict[str, list[NumberedRow]]:
    """The first rows of a text under each of the usual delimiters."""
    head = text[:_CHARACTERS_SEARCHED]
    return {mark: list(islice(_lenient_rows(head, mark), ROWS_SEARCHED)) for mark in _DELIMITERS}


def sheet_grid(sheets: Sequence[Sheet], source: str, layout: Layout, reading: Reading) -> Grid:
    """The table in a workbook: on the sheet that the user names, or the only one that fits."""
    found = {s.name: best_header(s.rows[:ROWS_SEARCHED], layout, reading) for s in sheets}
    fitting = [sheet for sheet in sheets if found[sheet.name][0] >= layout.least_fields]
    if not fitting:
        first = next((sheet.rows[0][1] for sheet in sheets if sheet.rows), ())
        raise _no_header(source, layout, first)
    named = named_sheets(fitting, reading)
    titled = [s for s in fitting if header_key(s.name).removesuffix("s") == layout.kind]
    most = max(found[sheet.name][0] for sheet in fitting)
    full = [s for s in fitting if found[s.name][0] >= min(most, len(layout.required))]
    sheet, *rivals = named or titled or full
    if rivals:
        names = ", ".join(repr(other.name) for other in (sheet, *rivals))
        raise InputError(f"{source}: sheets {names} all hold {layout.kind}s; choose with --sheet")
    if not named and (others := [other.name for other in full if other is not sheet]):
        note(f"{source}: read sheet {sheet.name!r}, not {listed(others)}; --sheet chooses")
        reading.is_sheet_read |= {(source, name): True for name in others}
    _, number, header = found[sheet.name]
    rows = (entry for entry in sheet.rows if entry[0] > number)
    source = use_sheet(sheet, source, reading)
    _note_rows_above(source, sheet.rows[:ROWS_SEARCHED], number, header)
    return Grid(source, header, number, rows)


def _note_rows_above(
    source: str, rows: Iterable[NumberedRow], header_number: int, header: Row
) -> None:
    """Titles are passed over in silence, but not rows that look like those of the table."""
    width = max(3, sum(map(bool, header)) - 2)
    above = [
        number
        for number, row in rows
        if number < header_number
        and sum(cell not in (None, "") for cell in row) >= width
        and holds_values(row)
    ]
    if above:
        note(
            f"{source}: skipped row{'s' * (len(above) > 1)} {listed(above)} above the header in "
            f"row {header_number}; if they belong to the table, move the header to the top"
        )


def named_sheets(sheets: Iterable[Sheet], reading: Reading) -> list[Sheet]:
    """The sheets that `--sheet` names, whatever their case."""
    asked = {name.casefold() for name in reading.sheets}
    return [sheet for sheet in sheets if sheet.name.casefold() in asked]


def use_sheet(sheet: Sheet, source: str, reading: Reading) -> str:
    """Records that a sheet is read, and gives its name for messages."""
    reading.is_sheet_read[source, sheet.name] = True
    asked = (name for name in reading.sheets if name.casefold() == sheet.name.casefold())
    reading.used |= {("sheet", name) for name in asked}
    return f"{source}, sheet {sheet.name!r}" if sheet.name else source


def row_texts(row: Row) -> list[str]:
    return ["" if cell is None else str(cell) for cell in row]


def too_many_cells(row: Row, width: int, delimiter: str) -> str:
    """The fault of a row that is wider than its header."""
    fix = f"put quotes around a value that holds {delimiter!r}, or give the last column a header"
    return f"has {len(row)} cells, but the header has {width}; {fix}"


def holds_values(row: Row) -> bool:
    """Whether a row has a number or a date, as a header does not."""
    return any(
        is_number(cell) or _DATE_START.match(cell)
        if isinstance(cell, str)
        else isinstance(cell, int | float | date | time | timedelta)
        for cell in row
    )


def column_letter(position: int) -> str:
    """The letter of a column as spreadsheets show it; position 0 is A."""
    rest, last = divmod(position, 26)
    return (column_letter(rest - 1) if rest else "") + chr(ord("A") + last)


def best_header(
    rows: Iterable[NumberedRow], layout: Layout, reading: Reading
) -> tuple[int, int, list[str]]:
    """The first row that names the most fields: their count, its number and its cells."""
    best: tuple[int, int, list[str]] = (0, 0, [])
    for number, row in rows:
        header = row_texts(row)
        positions = match_header(header, layout, reading).positions
        if len(positions) > best[0]:
            best = (len(positions), number, header)
        if positions.keys() >= set(layout.required) and len(positions) >= layout.least_fields:
            break
    return best


def _no_header(source: str, layout: Layout, first: Row) -> InputError:
    if not first:
        return InputError(f"{source}: the file is empty; it needs a header with {layout.needs}")
    cells = row_texts(first)
    found = listed([cell for cell in cells if cell], 30)
    if not holds_values(first):
        fix = "Add or rename the headers, or map them with --column FIELD=HEADER"
        hinted = (name for name in layout.hints if name not in layout.fleet)
        unknown = [cell for cell in cells if layout.field_of(cell) not in layout.required]
        if flags := [flag for name in hinted if (flag := layout.suggestions(name, unknown))]:
            fix += f" (perhaps {', '.join(flags)})"
    elif layout.takes_positions:
        found = ", ".join(f"{n}: {shown(cell)}" for n, cell in enumerate(cells[:30], 1))
        fix = (
            "With no header, say what the columns are by their positions, as in --column arrival=N "
            "--column workload=N; or name the trace's format with --format"
        )
    else:
        fix = "Add a row of headers above it"
    elsewhere = "; or name another file with --sites" if layout.kind == "site" else ""
    return InputError(
        f"{source}: found no table of {layout.kind}s, which needs {layout.needs}; the first "
        f"row has {found}. {fix}{elsewhere}"
    )


def _lenient_rows(text: str, delimiter: str) -> Iterator[NumberedRow]:
    lines = io.StringIO(text, newline="")
    try:
        for number, row in enumerate(
            csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
        ):
            if any(row):
                yield number, row
    except csv.Error:
        return


def strict_rows(text: str, delimiter: str, source: str, after: int) -> Iterator[NumberedRow]:
    """Strict, because a quote left open would silently swallow the rows below it."""
    if '" ' in text and delimiter != " ":
        text = re.sub(rf'(?<=[^"])" +(?=[{delimiter}\r\n]|\Z)', '"', text)
    lines = io.StringIO(text, newline="")
    number = after
    try:
        for _ in islice(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), after):
            pass
        for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True):
            number += 1
            if any(row):
                yield number, row
    except csv.Error as error:
        raise InputError(
            f"{source}: row {number + 1}: a cell does not end where it should ({error}); "
            'close its quote, and write a quote inside a cell as ""'
        ) from None
