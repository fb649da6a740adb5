"""Workbooks for people: real dates, numbers that look rounded but keep every digit, no formulas."""

import io
import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from types import MappingProxyType
from typing import Any, NamedTuple

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from asco.errors import InputError
from asco.io.text.documents import compact
from asco.io.text.files import FilePath, atomic_write

MOST_ROWS = 1_048_576

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Spreadsheets disagree about earlier days.
_FIRST_DATE = datetime(1900, 3, 1)
_DATE_FORMAT = "yyyy-mm-dd hh:mm:ss"
_DIGITS, _MOST_DECIMALS = 6, 12
_NARROWEST, _WIDEST = 10, 90
_ROOM_FOR_FILTER = 4


class Claim(NamedTuple):
    """A bound or a gap. A cell can round only to the nearest, so it says when it has rounded."""

    value: float
    is_share: bool = False

    @property
    def number_format(self) -> str:
        if self.is_share and 0 < self.value < 1e-4:
            return '[<0.0001]"<0.01%";0.00%'
        decimals = 4 if self.is_share else _decimals([self.value])
        about = "" if _fits(self.value, decimals) else '"≈ "'
        return about + ("0.00%" if self.is_share else _number_format(decimals))


class Table(NamedTuple):
    """A list can be filtered and has its figures lined up; a form has one fact a row.

    `units` are shown after the numbers: by header, or in a form by the first cell of the row.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    is_form: bool = False
    units: Mapping[str, str | None] = MappingProxyType({})


def write_workbook(
    path: FilePath, tables: Mapping[str, Table], identifier: str | None = None
) -> None:
    content = workbook_content(path, tables, identifier)
    with atomic_write(path) as file:
        file.write(content)


def workbook_content(
    path: FilePath, tables: Mapping[str, Table], identifier: str | None = None
) -> bytes:
    """The file of a workbook with a sheet for each table. `path` is only for messages."""
    for title, table in tables.items():
        if len(table.rows) >= MOST_ROWS:
            raise InputError(
                f"{path}: the sheet {title!r} needs more than the {MOST_ROWS:,} rows that a "
                "workbook can have; write JSON instead"
            )
    workbook, content = openpyxl.Workbook(write_only=True), io.BytesIO()
    workbook.properties.identifier = identifier
    try:
        for title, table in tables.items():
            _fill(workbook.create_sheet(title), table)
        workbook.save(content)
    except OSError as error:  # Sheets pass through the temporary folder.
        for sheet in workbook.worksheets:
            with suppress(Exception):  # Left open, it would complain when it is collected.
                sheet.close()
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from error
    return content.getvalue()


def cell_date(date: datetime | None) -> datetime | None:
    """A date as a cell can hold it: by the clock of its zone, to the millisecond."""
    if date is None or (date := date.replace(tzinfo=None)) < _FIRST_DATE:
        return None
    return date.replace(microsecond=min(round(date.microsecond, -3), 999_000))


def _fill(sheet: Any, table: Table) -> None:
    formats = []
    for position, title in enumerate(table.header):
        column = [row[position] for row in table.rows]
        decimals = _decimals(column)
        formats.append(_number_format(decimals))
        longest = max((_length(value, decimals) for value in column), default=0)
        units = table.units.values() if table.is_form else [table.units.get(title)]
        longest += max((len(unit) + 1 for unit in units if unit), default=0)
        width = max(_NARROWEST, len(title) + _ROOM_FOR_FILTER, longest + 2)
        sheet.column_dimensions[get_column_letter(position + 1)].width = min(width, _WIDEST)
    sheet.freeze_panes = "A2" if table.is_form else "B2"
    if not table.is_form:
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(formats))}{len(table.rows) + 1}"
    header = [_cell(sheet, title, "") for title in table.header]
    for cell in header:
        cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="DCEBF7")
    sheet.append(header)
    for row in table.rows:
        if table.is_form:
            formats = [_number_format(_decimals([value])) for value in row]
        keys = [str(row[0])] * len(row) if table.is_form else table.header
        cells = [
            _cell(sheet, value, own, table.units.get(key))
            for value, own, key in zip(row, formats, keys, strict=True)
        ]
        for cell in filter(None, cells) if table.is_form else ():
            cell.alignment = Alignment(horizontal="left")
        sheet.append(cells)


def _cell(sheet: Any, value: object, number_format: str, unit: str | None = None) -> Any:
    if unit and type(value) is int:
        value = float(value)
    if isinstance(value, Claim):
        number_format, value = value.number_format, value.value
    if isinstance(value, float) and math.isfinite(value):
        if unit:
            number_format += '" {}"'.format(unit.replace('"', "'"))
        # Given the number itself, openpyxl would write 16 digits of the 17 that it may need.
        cell = WriteOnlyCell(sheet, repr(compact(value)))
        cell.data_type, cell.number_format = "n", number_format
    elif isinstance(value, str | float):
        cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", str(value)))
        cell.data_type = "s"
    elif isinstance(value, datetime):
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = _DATE_FORMAT
    else:
        cell = None if value is None else WriteOnlyCell(sheet, value)
    return cell


def _decimals(column: Sequence[object]) -> int:
    """Enough to show the column's typical number, and no more than any of them has."""
    sizes = sorted(abs(v) for v in column if isinstance(v, float) and v and math.isfinite(v))
    if not sizes:
        return 0
    whole_digits = math.floor(math.log10(sizes[len(sizes) // 2])) + 1
    most = max(2, _DIGITS - whole_digits if whole_digits > 0 else _DIGITS - 2 - whole_digits)
    most = min(most, _MOST_DECIMALS)
    return next((n for n in range(most) if all(_fits(size, n) for size in sizes)), most)


def _fits(value: float, decimals: int) -> bool:
    return math.isclose(round(value, decimals), value, rel_tol=1e-14)


def _number_format(decimals: int) -> str:
    return f"#,##0.{'0' * decimals}".rstrip(".")


def _length(value: object, decimals: int) -> int:
    """A cell too narrow for its number or date would show ### in its place."""
    if isinstance(value, Claim):
        return len(value.number_format) + len(f"{value.value:,.0f}")
    if isinstance(value, float):
        return len(f"{value:,.{decimals}f}")
    if isinstance(value, datetime):
        return len(_DATE_FORMAT)
    return 0 if value is None else len(str(value))
