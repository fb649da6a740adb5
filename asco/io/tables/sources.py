"""Opens a file as whatever its content is: JSON, a workbook, or delimited text."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from asco.errors import InputError
from asco.io.tables.grids import Grid, Sheet, named_sheets, sheet_grid, text_grid, unquoted_lines
from asco.io.tables.headers import Layout, match_header
from asco.io.tables.json_tables import json_sheets
from asco.io.text.documents import is_json, parse_json
from asco.io.text.encodings import decode
from asco.io.text.files import FilePath, read_bytes
from asco.io.text.reading import Reading
from asco.problem.instance import MAX_JOBS


@dataclass(frozen=True)
class JsonFile:
    name: str
    document: Any

    def sheets(
        self, fits: Callable[[Sheet], object], reading: Reading, most_rows: int = MAX_JOBS
    ) -> list[Sheet]:
        """The list of records that `--sheet` names, or else the outermost lists that fit."""
        fitting: list[Sheet] = []
        for level in json_sheets(self.document, self.name, most_rows):
            reading.seen["sheet"] |= {sheet.name: None for sheet in level if sheet.name}
            if named := named_sheets(level, reading):
                return named
            if (fitting := fitting or [*filter(fits, level)]) and not reading.sheets:
                break
        return fitting

    def grid(self, layout: Layout, reading: Reading, most_rows: int = MAX_JOBS) -> Grid:
        """The list of records that has the layout's fields, however deep it lies."""
        seen: list[Sheet] = []

        def fits(sheet: Sheet) -> bool:
            seen.append(_with_known_keys(sheet, layout))
            fields = match_header([*map(str, seen[-1].rows[0][1])], layout, reading).positions
            return len(fields) >= max(layout.least_fields, min(3, len(layout.required)))

        sheets = [
            _with_known_keys(s, layout) for s in self.sheets(fits, reading, most_rows)
        ] or seen
        if not sheets:
            raise InputError(f"{self.name}: holds no list of records; give one with {layout.needs}")
        return sheet_grid(sheets, self.name, layout, reading)


@dataclass(frozen=True)
class TextFile:
    name: str
    text: str

    def grid(self, layout: Layout, reading: Reading) -> Grid:
        return text_grid(self.text, self.name, layout, reading)


@dataclass(frozen=True)
class WorkbookFile:
    name: str
    sheets: Sequence[Sheet]
    identifier: str | None = None

    def grid(self, layout: Layout, reading: Reading) -> Grid:
        return sheet_grid(self.sheets, self.name, layout, reading)


Source = JsonFile | TextFile | WorkbookFile


def open_source(
    path: FilePath, reading: Reading, most_jobs: int | None = None, *, is_series: bool = False
) -> Source:
    """A workbook past `most_jobs`, or past the limits of series, is refused before it is parsed."""
    name, content = str(path), read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        from asco.io.tables.workbooks import read_sheets

        sheets, identifier = read_sheets(content, name, most_jobs, is_series)
        reading.seen["sheet"] |= dict.fromkeys(sheet.name for sheet in sheets)
        for sheet in sheets:
            reading.is_sheet_read.setdefault((name, sheet.name), not sheet.rows)
        return WorkbookFile(name, sheets, identifier)
    text = decode(content, name, reading.encoding, has_option=reading.has_options)
    if is_json(text, name):
        return JsonFile(name, parse_json(text, name))
    return TextFile(name, unquoted_lines(text))


def _with_known_keys(sheet: Sheet, layout: Layout) -> Sheet:
    """The sheet with `attributes.time` as `time`, wherever only the shorter header is a field."""
    header = [str(key) for key in sheet.rows[0][1]]
    short = [key.rpartition(".")[2] for key in header]
    fields = Counter(map(layout.field_of, short))
    for at, key in enumerate(short):
        if not layout.field_of(header[at]) and (name := layout.field_of(key)) and fields[name] == 1:
            header[at] = key
    return Sheet(sheet.name, [(0, header), *sheet.rows[1:]])
