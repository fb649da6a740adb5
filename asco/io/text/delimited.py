"""Rows as CSV or TSV that a spreadsheet opens safely."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path

from asco.io.text.documents import compact
from asco.io.text.files import FilePath, write_text
from asco.io.text.formulas import safe_cell


def write_rows(path: FilePath, rows: Iterable[Iterable[object]]) -> None:
    """With tabs if the name ends in .tsv, and otherwise with commas."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter="\t" if Path(path).suffix.lower() == ".tsv" else ",")
    writer.writerows(map(_cell, row) for row in rows)
    text = buffer.getvalue()
    # Without the mark Excel garbles UTF-8; with it, naive scripts misread the first header.
    write_text(path, text if text.isascii() else f"\ufeff{text}")


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return compact(value)
    return safe_cell(value) if isinstance(value, str) else value
