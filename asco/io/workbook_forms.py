"""Finds asco's own sheets in a workbook, and reads those that hold one fact a row."""

from dataclasses import replace

from asco.errors import InputError
from asco.io.tables.headers import header_key
from asco.io.tables.sources import WorkbookFile
from asco.io.text.problems import shown


def only_sheet(file: WorkbookFile, title: str) -> WorkbookFile | None:
    """The workbook with just the sheet of this title, in any case and spacing, if it has one."""
    sheets = [sheet for sheet in file.sheets if header_key(sheet.name) == title]
    return replace(file, sheets=sheets[:1]) if sheets else None


def form_rows(file: WorkbookFile, title: str) -> list[tuple[str, object]]:
    """Each row's first text, and the cell to the right of it. Empty without such a sheet."""
    found = only_sheet(file, title)
    pairs: list[tuple[str, object]] = []
    for _, row in found.sheets[0].rows if found else ():
        at = next((at for at, cell in enumerate(row) if cell is not None), None)
        if at is not None and isinstance(label := row[at], str):
            value = row[at + 1] if at + 1 < len(row) else None
            pairs.append(
                (label.strip(), value.strip() or None if isinstance(value, str) else value)
            )
    return pairs


def without_repeats(pairs: list[tuple[str, object]], source: str) -> dict[str, object]:
    facts: dict[str, object] = {}
    for label, value in pairs:
        if facts.setdefault(label, value) != value:
            raise InputError(f"{source}: {shown(label)} is given twice; keep one")
    return facts
