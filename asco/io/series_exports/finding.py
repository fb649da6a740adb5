"""Finds the table in a download. Its headers are unknown, so it is found by its times."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from asco.errors import InputError
from asco.io.series_exports.choosing import is_site
from asco.io.series_exports.download import Download, cell_text, check_size
from asco.io.series_exports.labels import is_clock, rough_moment
from asco.io.series_exports.layouts import (
    date_parts,
    preamble_dates,
    times_across,
    unpivoted,
    with_colons,
    with_day,
)
from asco.io.tables.grids import (
    ROWS_SEARCHED,
    NumberedRow,
    Sheet,
    first_rows,
    named_sheets,
    strict_rows,
    too_many_cells,
    unquoted_lines,
    use_sheet,
)
from asco.io.tables.series_layout import MAX_SERIES_ROWS
from asco.io.tables.sources import JsonFile, TextFile, WorkbookFile, open_source
from asco.io.text.files import FilePath
from asco.io.text.numbers import is_number
from asco.io.text.problems import listed
from asco.io.text.reading import Reading

_MOST_SERIES = 20


class _Head(NamedTuple):
    """The top of a table. `top` is the index of its first row of values.

    `dated` counts the first rows that have a date in a cell of their own.
    """

    titles: list[str]
    top: int
    preamble: list[str]
    dated: int


def read_download(path: FilePath, reading: Reading, sites: Sequence[str]) -> Download:
    """The table, unless it is too long for these sites. Give none if its rows will be filtered."""
    file = open_source(path, reading, is_series=bool(sites))
    if isinstance(file, TextFile):
        table = _text_table(file, reading, sites)
    else:
        table = _sheet_table(file, reading, sites)
    if table is None:
        raise InputError(
            f"{path}: found no table of times and values; it needs a column of dates such as "
            "2026-03-04 08:00, and one of numbers. For the hours of one day, give its date with "
            "--fill day=DATE"
        )
    return with_colons(with_day(unpivoted(table, reading), reading))


def _text_table(file: TextFile, reading: Reading, sites: Sequence[str]) -> Download | None:
    found = {mark: _head(rows, reading) for mark, rows in first_rows(file.text).items()}
    if not (heads := {mark: head for mark, head in found.items() if head}):
        return None
    # Split at spaces, a date and its time would pass for two cells of any row.
    mark = max(heads, key=lambda mark: (mark != " ", heads[mark].dated, len(heads[mark].titles)))
    if sites and len(sites) * max(map(file.text.count, "\r\n")) > MAX_SERIES_ROWS:
        lines = sum(1 for line in file.text.splitlines() if line.strip(f" {mark}"))
        _check_rows(file.name, lines, heads[mark], sites)
    return _table(file.name, strict_rows(file.text, mark, file.name, 0), heads[mark], mark)


def _sheet_table(
    file: WorkbookFile | JsonFile, reading: Reading, sites: Sequence[str]
) -> Download | None:
    def has_series(sheet: Sheet) -> bool:
        cells = (cell_text(cell) for _, row in sheet.rows[:ROWS_SEARCHED] for cell in row)
        return bool(_head(sheet.rows, reading)) and any(map(is_number, cells))

    if isinstance(file, JsonFile):
        sheets = file.sheets(has_series, reading, MAX_SERIES_ROWS * (1 if sites else _MOST_SERIES))
    else:
        named = named_sheets(file.sheets, reading)
        sheets = named or [*filter(has_series, file.sheets)] or [*filter(_has_lines, file.sheets)]
    if len(sheets) > 1:
        kind = "the lists" if isinstance(file, JsonFile) else "sheets"
        names = listed([sheet.name for sheet in sheets])
        raise InputError(f"{file.name}: {kind} {names} all hold dates; choose one with --sheet")
    if not sheets:
        return None
    source, rows = use_sheet(sheets[0], file.name, reading), sheets[0].rows
    if _has_lines(sheets[0]):
        cells = {number: str(row[0] or "") for number, row in rows}
        text = "\n".join(cells.get(number + 1, "") for number in range(rows[-1][0]))
        return _text_table(TextFile(source, unquoted_lines(text)), reading, sites)
    if (head := _head(rows, reading)) and isinstance(file, JsonFile):
        head = _Head([*map(cell_text, rows[0][1])], 1, [], head.dated)
    if head and sites:
        _check_rows(source, len(rows), head, sites)
    return head and _table(source, rows, head, "")


def _check_rows(source: str, rows: int, head: _Head, sites: Sequence[str]) -> None:
    """Each site that has a column of its own adds as many rows to the table of series."""
    columns = sum(any(is_site(title, site) for title in head.titles) for site in sites)
    noun = "values for these sites" if columns > 1 else "rows"
    check_size(source, (rows - head.top) * max(1, columns), noun)


def _has_lines(sheet: Sheet) -> bool:
    """Whether a spreadsheet took each line of a text file for one cell."""
    rows = [row for _, row in sheet.rows[:ROWS_SEARCHED]]
    return len(rows) > 1 and all(isinstance(row[0], str) and not any(row[1:]) for row in rows)


def _table(source: str, rows: Iterable[NumberedRow], head: _Head, delimiter: str) -> Download:
    below = list(islice(rows, head.top, None))
    width = len(head.titles) or max((len(row) for _, row in below), default=0)
    body, again = [], []
    for number, row in below:
        if delimiter and any(map(cell_text, row[width:])):
            raise InputError(f"{source}: row {number}: {too_many_cells(row, width, delimiter)}")
        if len(row) != width:
            row = [*row[:width], *[None] * (width - len(row))]
        if row == head.titles:
            again.append(number)
        elif any(map(cell_text, row)):
            body.append((number, row))
    titles = [title or f"column {at + 1}" for at, title in enumerate(head.titles or [""] * width)]
    return Download(source, titles, body, delimiter == ";", head.preamble, again)


def _head(numbered: Sequence[NumberedRow], reading: Reading) -> _Head | None:
    """None unless the rows have values, and a date somewhere."""
    if all(len(row) < 2 for _, row in numbered[:ROWS_SEARCHED]):
        return None
    rows = [[*map(cell_text, row)] for _, row in numbered[:ROWS_SEARCHED]]
    dated = _dated(rows)
    above = rows[: min(dated) + 1] if dated else rows
    across = next((at for at, row in enumerate(above[: len(rows) - 1]) if times_across(row)), None)
    if across is not None:
        head = _Head(rows[across], across + 1, _lines(rows[:across]), len(dated))
    elif dated:
        column = Counter(dated.values()).most_common(1)[0][0]
        first = next(index for index in dated if dated[index] == column)
        head = _header(rows[:first], column)._replace(dated=len(dated))
    else:
        figures = (sum(is_number(cell) or is_clock(cell) for cell in row) for row in rows)
        if (first := next((at for at, n in enumerate(figures) if n > 1), -1)) < 0:
            return None
        head = _header(rows[:first], 0)
    if dated or date_parts(head.titles, rows[head.top]):
        return head
    return head if "day" in reading.fill or preamble_dates(head.preamble) else None


def _dated(rows: Sequence[Sequence[str]]) -> dict[int, int]:
    """For each row that has a date beside other cells, the first date's column."""
    found = {}
    for index, row in enumerate(rows):
        dates = (at for at, cell in enumerate(row) if rough_moment(cell))
        if len(row) > 1 and (column := next(dates, None)) is not None:
            found[index] = column
    for index in list(found):
        if not _is_title(rows, index, found):
            break
        del found[index]
    return found


def _is_title(rows: Sequence[Sequence[str]], index: int, dated: Mapping[int, int]) -> bool:
    """Whether a dated row stands above the header, and is unlike the dated rows below."""
    row, column = rows[index], dated[index]
    has_number = [any(map(is_number, other)) for other in rows]
    header = next((at for at in range(index + 1, len(rows)) if at not in dated), None)
    if header is None or any(has_number[index + 1 : header]) or not any(has_number[header + 1 :]):
        return False
    is_below_header = any(sum(map(bool, other)) > 1 for other in rows[:index])
    has_like = any(
        at > header and dated[at] == column and len(rows[at][column]) == len(row[column])
        for at in dated
    )
    is_header = not has_number[header] or times_across(rows[header])
    is_value = has_like and (has_number[index] or is_below_header)
    return bool(is_header) and not is_value and not times_across(row)


def _header(above: Sequence[list[str]], time_column: int) -> _Head:
    """The last row above the values that is wide enough, with any row of units below it."""
    rows = list(above)
    while rows and _has_values(rows[-1], time_column):
        rows.pop()  # Its date is faulty, which is reported with the other rows.
    wide = [row for row in rows if len(row) > max(1, time_column)]
    # A title may be padded with empty cells, and may hold the date.
    if not wide or not any(wide[-1][1:]) or any(map(rough_moment, wide[-1])):
        return _Head([], len(rows), _lines(rows), 0)
    titles, preamble = wide[-1], [row for row in rows if row is not wide[-1]]
    if len(wide) > 1 and len(upper := wide[-2]) == len(titles) and all(upper):
        is_units = not titles[time_column] or titles[time_column].startswith(("(", "["))
        if is_units:
            titles = [f"{title} {unit}".strip() for title, unit in zip(upper, titles, strict=True)]
            preamble.remove(upper)
    return _Head(titles, len(rows), _lines(preamble), 0)


def _lines(rows: Iterable[Sequence[str]]) -> list[str]:
    return [", ".join(filter(None, row)) for row in rows]


def _has_values(row: Sequence[str], time_column: int) -> bool:
    label = "".join(row[time_column : time_column + 1])
    return sum(map(str.isdigit, label)) > 4 and any(map(is_number, row))
