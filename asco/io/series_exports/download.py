"""Finds the table in a download. Its headers are unknown, so it is found by its dates."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from asco.errors import InputError, suggest
from asco.io.series_exports.labels import rough_moment
from asco.io.tables.grids import ROWS_SEARCHED, Row, first_rows, strict_rows, use_sheet
from asco.io.tables.headers import header_key
from asco.io.tables.sources import JsonFile, TextFile, WorkbookFile, open_source
from asco.io.text.files import FilePath
from asco.io.text.numbers import is_number
from asco.io.text.problems import listed, shown
from asco.io.text.reading import Reading
from asco.io.text.values import Unreadable

Numbered = tuple[int, Row]

_SAMPLED_ROWS = 50


@dataclass(frozen=True)
class Download:
    """The numbered rows of a table, each with a cell for every title."""

    source: str
    titles: Sequence[str]
    rows: Sequence[Numbered]
    has_semicolons: bool

    def texts(self, column: int) -> list[str]:
        return [cell_text(row[column]) for _, row in self.rows]

    def sample(self, column: int) -> list[str]:
        """Some of a column's cells that are not empty, from all over the table."""
        filled = [row[column] for _, row in self.rows if row[column] not in (None, "")]
        # With the first rows too, as a stride may see only midnights.
        stride = len(filled) // _SAMPLED_ROWS
        return [*map(cell_text, filled[:_SAMPLED_ROWS] + filled[:: stride + 1])]

    def column(self, wanted: str, flag: str) -> int:
        """The column with this header, or with a part of no other header, or at this position."""
        text, key = cell_text(wanted).casefold(), header_key(wanted)
        titles = [title.casefold() for title in self.titles]
        position = text.removeprefix("#")
        for found in (
            [at for at, title in enumerate(titles) if title == text],
            [at for at in range(len(titles)) if position == str(at + 1)],
            [at for at, title in enumerate(titles) if key and header_key(title) == key],
            [at for at, title in enumerate(titles) if text in title and not position.isdigit()],
        ):
            if len(found) == 1:
                return found[0]
            if found:
                names = ", ".join(f"{at + 1}: {self.titles[at]!r}" for at in found)
                raise InputError(
                    f"{flag}: {shown(wanted)} fits several columns of {self.source} ({names}); "
                    "give more of the header, or the position"
                )
        raise InputError(
            f"{flag}: {self.source} has no column {shown(wanted)}; {suggest(wanted, self.titles)}"
        )


def cell_text(cell: object) -> str:
    """A cell as a text file would have it."""
    if isinstance(cell, str):
        return " ".join(unicodedata.normalize("NFC", cell).split())
    if isinstance(cell, datetime):
        # A spreadsheet's dates are floats, and may fall just short of the second.
        return (cell + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(cell, timedelta):
        minutes = round(cell.total_seconds() / 60)
        return f"{minutes // 60}:{minutes % 60:02}"
    return "" if cell is None or isinstance(cell, Unreadable) else str(cell).removesuffix(".0")


def read_download(path: FilePath, reading: Reading) -> Download:
    file = open_source(path, reading)
    if isinstance(file, JsonFile):
        raise InputError(f"{path}: is JSON, not a table; download it as CSV or xlsx")
    source, rows, delimiter = (
        _text_rows(file) if isinstance(file, TextFile) else _sheet_rows(file, reading)
    )
    if not (dated := _dated(rows)):
        raise InputError(
            f"{source}: found no table of times and values; it needs a column of dates such as "
            "2026-03-04 08:00, and one of numbers"
        )
    time_column = Counter(dated.values()).most_common(1)[0][0]
    first = next(index for index, column in dated.items() if column == time_column)
    titles, top = _header(rows[:first], time_column)
    width = len(titles) or max(len(row) for _, row in rows[top:])
    body = []
    for number, row in rows[top:]:
        if delimiter and any(map(cell_text, row[width:])):
            raise InputError(
                f"{source}: row {number}: has {len(row)} cells, but the header has {width}; put "
                f"quotes around a value that holds {delimiter!r}, or give the last column a header"
            )
        if any(map(cell_text, row)) and (not titles or row != rows[top - 1][1]):
            body.append((number, [*row[:width], *[None] * (width - len(row))]))
    titles = [title or f"column {at + 1}" for at, title in enumerate(titles or [""] * width)]
    return Download(source, titles, body, delimiter == ";")


def _text_rows(file: TextFile) -> tuple[str, list[Numbered], str]:
    heads = first_rows(file.text)
    # Split at spaces, a date and its time would pass for two cells of any row.
    marks = sorted(heads, key=lambda mark: (mark != " ", len(_dated(heads[mark]))), reverse=True)
    delimiter = next((mark for mark in marks if _dated(heads[mark])), marks[0])
    return file.name, list(strict_rows(file.text, delimiter, file.name, 0)), delimiter


def _sheet_rows(file: WorkbookFile, reading: Reading) -> tuple[str, list[Numbered], str]:
    asked = {name.casefold() for name in reading.sheets}
    named = [sheet for sheet in file.sheets if sheet.name.casefold() in asked]
    sheets = named or [sheet for sheet in file.sheets if _dated(sheet.rows)]
    if len(sheets) > 1:
        names = listed([sheet.name for sheet in sheets])
        raise InputError(f"{file.name}: sheets {names} all hold dates; choose one with --sheet")
    if not sheets:
        return file.name, [], ""
    return use_sheet(sheets[0], file.name, reading), sheets[0].rows, ""


def _dated(rows: Sequence[Numbered]) -> dict[int, int]:
    """For each of the first rows that has a date beside other cells, the first date's column."""
    found = {}
    for index, (_, row) in enumerate(rows[:ROWS_SEARCHED]):
        dates = (at for at, cell in enumerate(row) if rough_moment(cell_text(cell)))
        if len(row) > 1 and (column := next(dates, None)) is not None:
            found[index] = column
    return found


def _header(above: Sequence[Numbered], time_column: int) -> tuple[list[str], int]:
    """The titles, with any row of units below them; and the index of the first row of values."""
    rows = [[*map(cell_text, row)] for _, row in above]
    while rows and _has_values(rows[-1], time_column):
        rows.pop()  # Its date is faulty, which is reported with the other rows.
    wide = [row for row in rows if len(row) > max(1, time_column)]
    if not wide:
        return [], len(rows)
    titles = wide[-1]
    if len(wide) > 1 and len(upper := wide[-2]) == len(titles) and all(upper):
        is_units = not titles[time_column] or titles[time_column].startswith(("(", "["))
        if is_units:
            titles = [f"{title} {unit}".strip() for title, unit in zip(upper, titles, strict=True)]
    return titles, len(rows)


def _has_values(row: Sequence[str], time_column: int) -> bool:
    label = "".join(row[time_column : time_column + 1])
    return sum(map(str.isdigit, label)) > 4 and any(map(is_number, row))
