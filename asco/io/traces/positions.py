"""Columns that the user names by position, counting from 1, in a table with a header or none."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from asco.errors import InputError, suggest
from asco.io.tables.grids import (
    ROWS_SEARCHED,
    Grid,
    Row,
    first_rows,
    holds_values,
    strict_rows,
    use_sheet,
)
from asco.io.tables.headers import SITES, header_key
from asco.io.tables.sources import TextFile, WorkbookFile
from asco.io.text.problems import listed
from asco.io.text.reading import Reading

_POSITION = re.compile(r"#?([0-9]{1,5})")


def positioned_grid(
    file: TextFile | WorkbookFile, reading: Reading, by_header: Callable[[], Grid], is_headed: bool
) -> Grid:
    """The table, with each position in `reading.columns` replaced by that column's header.

    `by_header` finds it by its headers, which will do if it `is_headed` or the arrival has one.
    """
    wanted = {
        name: text
        for name, text in reading.columns.items()
        if _POSITION.fullmatch(str(text)) and name not in ("site", *SITES.required[1:])
    }
    # In the search for a header, the position 2 would match any cell that holds a 2.
    for name in wanted:
        del reading.columns[name]
    grid = by_header() if is_headed or "arrival" not in wanted else _grid_by_values(file, reading)
    if not (header := grid.header):
        raise InputError(f"{grid.source}: the file is empty; save or copy it again")
    for name, text in wanted.items():
        if text not in header:
            at = _index(name, str(text), len(header), grid.source)
            if not header_key(header[at]) or header.count(header[at]) > 1:
                header[at] = f"column {at + 1}"
            text = header[at].strip()
        reading.columns[name] = text
    return grid


def fixed_positions(
    reading: Reading, source: str, fields: Sequence[str], titles: Sequence[str], width: int
) -> Mapping[str, int]:
    """The user's choices for `fields`, from 0, in a format whose columns have fixed `titles`."""
    reading.seen["field"] |= dict.fromkeys(fields)
    keys, chosen = list(map(header_key, titles)), {}
    for name in fields:
        if (text := reading.columns.get(name)) is None:
            continue
        if _POSITION.fullmatch(text := str(text)):
            chosen[name] = _index(name, text, width, source)
        elif header_key(text) in keys:
            chosen[name] = keys.index(header_key(text))
        else:
            raise InputError(
                f"--column {name}: {source} has no column {text!r}; give a position from 1, or "
                f"{suggest(text, titles)}"
            )
        reading.used.add(("column", name))
    return chosen


def _index(name: str, text: str, width: int, source: str) -> int:
    if not 1 <= (position := int(text.removeprefix("#"))) <= width:
        raise InputError(f"--column {name}: {source} has the columns 1 to {width}, not {position}")
    return position - 1


def _grid_by_values(file: TextFile | WorkbookFile, reading: Reading) -> Grid:
    """The table begins at its first numbers or dates. A row just above them is its header."""
    if isinstance(file, TextFile):
        heads = first_rows(file.text)
        delimiter = max(heads, key=lambda mark: _regularity(heads[mark], mark))
        top, header = _header(heads[delimiter])
        rows = strict_rows(file.text, delimiter, file.name, top)
        return Grid(file.name, header, top, rows, delimiter)
    asked = {name.casefold() for name in reading.sheets}
    unread = [s for s in file.sheets if not reading.is_sheet_read[file.name, s.name]]
    sheets = [sheet for sheet in unread if sheet.name.casefold() in asked] or unread
    if len(sheets) != 1:
        names = listed([sheet.name for sheet in file.sheets])
        raise InputError(f"{file.name}: choose the sheet of jobs among {names} with --sheet")
    top, header = _header(sheets[0].rows[:ROWS_SEARCHED])
    below = (entry for entry in sheets[0].rows if entry[0] > top)
    return Grid(use_sheet(sheets[0], file.name, reading), header, top, below)


def _regularity(rows: Sequence[tuple[int, Row]], mark: str) -> tuple[bool, bool, bool]:
    """How well a delimiter fits. Spaces and commas also stand in dates and numbers."""
    widths = Counter(len(row) for _, row in rows)
    width, count = max(widths.items(), key=lambda entry: entry[::-1], default=(0, 0))
    return width > 1 and mark != " ", 2 * count > len(rows) and width > 1, mark not in ", "


def _header(rows: Sequence[tuple[int, Row]]) -> tuple[int, list[str]]:
    """The number of the row above the values, and the header; blank if there is none."""
    width = max((len(row) for _, row in rows), default=0)
    top = 0
    header: list[str] = []
    for number, row in rows:
        cells = ["" if cell is None else str(cell) for cell in row]
        # A data frame without names for its columns numbers them from 0.
        is_numbered = number == 1 and width > 2 and cells == list(map(str, range(width)))
        if holds_values(row) and not is_numbered:
            break
        top, header = number, cells if sum(map(bool, cells)) > 1 else header
    else:
        top, header = 0, []
    return top, header + [f"column {at + 1}" for at in range(len(header), width)]
