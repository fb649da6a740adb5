"""Finds the table in a text file or a workbook: its sheet, its delimiter and its header."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from asco.errors import InputError
from asco.io.tables.headers import Layout, header_key, match_header
from asco.io.text.problems import note, shown
from asco.io.text.reading import Reading

Row = Sequence[object]

_DELIMITERS = ",;\t| "
_ROWS_SEARCHED = 100
_CHARACTERS_SEARCHED = 200_000


class Sheet(NamedTuple):
    """The rows of a worksheet that are not empty, with their numbers."""

    name: str
    rows: list[tuple[int, Row]]


@dataclass
class Grid:
    """A header and the numbered rows below it, which can be gone through once."""

    source: str
    header: list[str]
    header_number: int
    rows: Iterator[tuple[int, Row]]
    delimiter: str | None = None


def text_grid(text: str, source: str, layout: Layout, reading: Reading) -> Grid:
    """The table in delimited text. The delimiter is the one that yields the best header."""
    head = text[:_CHARACTERS_SEARCHED]
    heads = {mark: list(islice(_lenient_rows(head, mark), _ROWS_SEARCHED)) for mark in _DELIMITERS}
    found = {mark: _best_header(rows, layout, reading) for mark, rows in heads.items()}
    # Split at spaces, any sentence about jobs would pass for a header.
    if found[" "][0] < max(4, len(layout.required)):
        del found[" "]
    delimiter = max(found, key=lambda mark: found[mark][0])
    fields, number, header = found[delimiter]
    if fields < layout.least_fields:
        firsts = [rows[0][1] for mark, rows in heads.items() if rows and mark != " "]
        raise _no_header(source, layout, max(firsts, key=len, default=head.split()[:1]))
    return Grid(source, header, number, _strict_rows(text, delimiter, source, number), delimiter)


def sheet_grid(sheets: Sequence[Sheet], source: str, layout: Layout, reading: Reading) -> Grid:
    """The table in a workbook: on the sheet that the user names, or the only one that fits."""
    reading.seen["sheet"] |= dict.fromkeys(sheet.name for sheet in sheets)
    found = {s.name: _best_header(s.rows[:_ROWS_SEARCHED], layout, reading) for s in sheets}
    fitting = [sheet for sheet in sheets if found[sheet.name][0] >= layout.least_fields]
    if not fitting:
        first = next((sheet.rows[0][1] for sheet in sheets if sheet.rows), ())
        raise _no_header(source, layout, first)
    asked = {name.casefold(): name for name in reading.sheets}
    named = [sheet for sheet in fitting if sheet.name.casefold() in asked]
    titled = [s for s in fitting if header_key(s.name).removesuffix("s") == layout.kind]
    most = max(found[sheet.name][0] for sheet in fitting)
    full = [s for s in fitting if found[s.name][0] >= min(most, len(layout.required))]
    sheet, *rivals = named or titled or full
    if rivals:
        names = ", ".join(repr(other.name) for other in (sheet, *rivals))
        raise InputError(f"{source}: sheets {names} all hold {layout.kind}s; choose with --sheet")
    if named:
        reading.used.add(("sheet", asked[sheet.name.casefold()]))
    elif others := [repr(other.name) for other in full if other is not sheet]:
        note(f"{source}: read sheet {sheet.name!r}, not {', '.join(others)}; --sheet chooses")
    _, number, header = found[sheet.name]
    rows = (entry for entry in sheet.rows if entry[0] > number)
    return Grid(f"{source}, sheet {sheet.name!r}", header, number, rows)


def column_letter(position: int) -> str:
    """The letter of a column as spreadsheets show it; position 0 is A."""
    rest, last = divmod(position, 26)
    return (column_letter(rest - 1) if rest else "") + chr(ord("A") + last)


def _best_header(
    rows: Iterable[tuple[int, Row]], layout: Layout, reading: Reading
) -> tuple[int, int, list[str]]:
    """The first row that names the most fields: their count, its number and its cells."""
    best: tuple[int, int, list[str]] = (0, 0, [])
    for number, row in rows:
        header = ["" if cell is None else str(cell) for cell in row]
        positions = match_header(header, layout, reading).positions
        if len(positions) > best[0]:
            best = (len(positions), number, header)
        if positions.keys() >= set(layout.required) and len(positions) >= layout.least_fields:
            break
    return best


def _no_header(source: str, layout: Layout, first: Row) -> InputError:
    needed = ", ".join(layout.required)
    if not first:
        return InputError(f"{source}: the file is empty; it needs a header with {needed}")
    cells = [str(cell) for cell in first if cell is not None]
    listed = ", ".join(map(shown, cells[:30])) + (", ..." if len(cells) > 30 else "")
    elsewhere = "; or name another file with --sites" if layout.kind == "site" else ""
    return InputError(
        f"{source}: found no table of {layout.kind}s, which needs the columns {needed}; the first "
        f"row has {listed}. Add or rename the headers, or map them with --column FIELD=HEADER"
        f"{elsewhere}"
    )


def _lenient_rows(text: str, delimiter: str) -> Iterator[tuple[int, Row]]:
    lines = io.StringIO(text, newline="")
    try:
        for number, row in enumerate(
            csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
        ):
            if any(row):
                yield number, row
    except csv.Error:
        return


def _strict_rows(text: str, delimiter: str, source: str, after: int) -> Iterator[tuple[int, Row]]:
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
