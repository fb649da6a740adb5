"""Opens a file as whatever its content is: JSON, a workbook, or delimited text."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from asco.io.tables.grids import Grid, Sheet, sheet_grid, text_grid
from asco.io.tables.headers import Layout
from asco.io.text.documents import is_json, parse_json
from asco.io.text.encodings import decode
from asco.io.text.files import FilePath, read_bytes
from asco.io.text.reading import Reading


@dataclass(frozen=True)
class JsonFile:
    name: str
    document: Any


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


def open_source(path: FilePath, reading: Reading, most_jobs: int | None = None) -> Source:
    """`most_jobs` lets a workbook that is too long be refused before it is parsed."""
    name, content = str(path), read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        from asco.io.tables.workbooks import read_sheets

        sheets, identifier = read_sheets(content, name, most_jobs)
        reading.seen["sheet"] |= dict.fromkeys(sheet.name for sheet in sheets)
        for sheet in sheets:
            reading.is_sheet_read.setdefault((name, sheet.name), not sheet.rows)
        return WorkbookFile(name, sheets, identifier)
    text = decode(content, name, reading.encoding, has_option=reading.has_options)
    return JsonFile(name, parse_json(text, name)) if is_json(text, name) else TextFile(name, text)
