"""The table of a download, and its cells as text."""

import unicodedata
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import islice

from asco.errors import InputError
from asco.io.tables.grids import NumberedRow
from asco.io.tables.headers import named_column
from asco.io.tables.series_layout import MAX_SERIES_ROWS
from asco.io.text.values import Unreadable, is_nothing

_SAMPLED_ROWS = 50


@dataclass(frozen=True)
class Download:
    """The numbered rows of a table, each with a cell for every title.

    `preamble` is the text above the header, and `headers_again` the rows that repeat the header.
    `date_parts` are columns of years, months and days, which another column puts together. With
    `is_unpivoted`, the file had a column for each time: each of their cells is now a row, and the
    last two columns hold its header and its value.
    """

    source: str
    titles: Sequence[str]
    rows: Sequence[NumberedRow]
    has_semicolons: bool = False
    preamble: Sequence[str] = ()
    headers_again: Sequence[int] = ()
    date_parts: Collection[int] = ()
    is_unpivoted: bool = False
    _texts: dict[int, list[str]] = field(default_factory=dict, init=False, repr=False)

    def texts(self, column: int) -> list[str]:
        if column not in self._texts:
            self._texts[column] = [cell_text(row[column]) for _, row in self.rows]
        return self._texts[column]

    def sample(self, column: int) -> list[str]:
        """Some of a column's cells that are not empty, from all over the table."""
        # With the first rows too, as a stride may see only midnights.
        filled = (row[column] for _, row in self.rows if row[column] not in (None, ""))
        spread = (row[column] for _, row in self.rows[:: len(self.rows) // _SAMPLED_ROWS + 1])
        return [*filter(None, map(cell_text, [*islice(filled, _SAMPLED_ROWS), *spread]))]

    def column(self, wanted: object, flag: str) -> int:
        return named_column(wanted, self.titles, flag, self.source)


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
    if cell is None or isinstance(cell, Unreadable | list):
        return ""
    return str(cell).removesuffix(".0")


def is_blank(text: str) -> bool:
    return not text.strip("-") or is_nothing(text) or text.lower() in ("n/e", "#n/a")


def mostly(checks: Iterable[object]) -> bool:
    results = [*map(bool, checks)]
    return 2 * sum(results) > len(results)


def check_size(source: str, count: int, noun: str = "rows") -> None:
    if count > MAX_SERIES_ROWS:
        raise InputError(
            f"{source}: has more than the limit of {MAX_SERIES_ROWS:,} {noun}; download a shorter "
            "time, or one series"
        )
