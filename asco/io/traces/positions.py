"""Tables that need no header, because the user or the format says where each field is."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from asco.errors import InputError
from asco.io.tables.grids import (
    ROWS_SEARCHED,
    Grid,
    NumberedRow,
    first_rows,
    holds_values,
    named_sheets,
    row_texts,
    strict_rows,
    use_sheet,
)
from asco.io.tables.headers import is_position, named_column
from asco.io.tables.sources import TextFile, WorkbookFile
from asco.io.text.problems import listed
from asco.io.text.reading import Reading


def positioned_grid(
    file: TextFile | WorkbookFile, reading: Reading, by_header: Callable[[], Grid], is_headed: bool
) -> Grid:
    """The table of a trace. `by_header` finds it by its headers, which will do if it `is_headed`
    or the arrival is not named by its position."""
    given = reading.columns
    # In the search for a header, the position 2 would match any cell that holds a 2.
    reading.columns = {name: text for name, text in given.items() if not is_position(text)}
    try:
        is_named = is_headed or not is_position(given.get("arrival"))
        grid = by_header() if is_named else _grid_by_values(file, reading)
    finally:
        reading.columns = given
    if not grid.header:
        raise InputError(f"{grid.source}: the file is empty; save or copy it again")
    for name, text in given.items():
        if is_position(text) and ("column", name) not in reading.used:
            named_column(text, grid.header, f"--column {name}", grid.source)
    return grid


def fixed_positions(
    reading: Reading, source: str, fields: Sequence[str], titles: Sequence[str]
) -> Mapping[str, int]:
    """The user's choices for `fields`, from 0, in a format whose columns have fixed `titles`."""
    reading.seen["field"] |= dict.fromkeys(fields)
    chosen = {
        name: named_column(reading.columns[name], titles, f"--column {name}", source)
        for name in fields
        if name in reading.columns
    }
    reading.used |= {("column", name) for name in chosen}
    return chosen


def _grid_by_values(file: TextFile | WorkbookFile, reading: Reading) -> Grid:
    """The table begins at its first numbers or dates. A row just above them is its header."""
    if isinstance(file, TextFile):
        heads = first_rows(file.text)
        delimiter = max(heads, key=lambda mark: _regularity(heads[mark], mark))
        top, header = _header(heads[delimiter])
        rows = strict_rows(file.text, delimiter, file.name, top)
        return Grid(file.name, header, top, rows, delimiter)
    unread = [s for s in file.sheets if not reading.is_sheet_read[file.name, s.name]]
    sheets = named_sheets(unread, reading) or unread
    if len(sheets) != 1:
        names = listed([sheet.name for sheet in file.sheets])
        raise InputError(f"{file.name}: choose the sheet of jobs among {names} with --sheet")
    top, header = _header(sheets[0].rows[:ROWS_SEARCHED])
    below = (entry for entry in sheets[0].rows if entry[0] > top)
    return Grid(use_sheet(sheets[0], file.name, reading), header, top, below)


def _regularity(rows: Sequence[NumberedRow], mark: str) -> tuple[bool, bool, bool]:
    """How well a delimiter fits. Spaces and commas also stand in dates and numbers."""
    widths = Counter(len(row) for _, row in rows)
    width, count = max(widths.items(), key=lambda entry: entry[::-1], default=(0, 0))
    return width > 1 and mark != " ", 2 * count > len(rows) and width > 1, mark not in ", "


def _header(rows: Sequence[NumberedRow]) -> tuple[int, list[str]]:
    """The number of the row above the values, and the header; blank if there is none."""
    width = max((len(row) for _, row in rows), default=0)
    top = 0
    header: list[str] = []
    for number, row in rows:
        cells = row_texts(row)
        # A data frame without names for its columns numbers them from 0.
        is_numbered = number == 1 and width > 2 and cells == list(map(str, range(width)))
        if holds_values(row) and not is_numbered:
            break
        top, header = number, cells if sum(map(bool, cells)) > 1 else header
    else:
        top, header = 0, []
    return top, header + [f"column {at + 1}" for at in range(len(header), width)]
