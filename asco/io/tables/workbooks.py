"""Excel workbooks, through openpyxl."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import time, timedelta
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from asco.errors import InputError
from asco.io.tables.grids import Sheet, column_letter
from asco.io.tables.sheet_xml import awaits_calculation, check_cells, trimmed_archive
from asco.io.text.problems import listed, note
from asco.io.text.values import Unreadable

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_EMPTY_TEXT = re.compile(rb'<(?:\w+:)?c\s(?=[^>]*t="str")[^>]*?\br="([A-Z]+\d+)"')
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell\s[^>]*?ref="([A-Z]+\d+:[A-Z]+\d+)"')
_NOT_CALCULATED = Unreadable(
    "holds a formula that was never calculated; open the workbook in a spreadsheet, "
    "recalculate all of it and save it"
)


@dataclass
class _Workbook:
    archive: zipfile.ZipFile
    source: str
    cells: int = 0

    def read(self) -> tuple[list[Sheet], str | None]:
        book = self._load(values=True)
        return list(self._sheets(book)), book.properties.identifier

    def _sheets(self, book: Any) -> Iterator[Sheet]:
        for sheet in book.worksheets:
            rows = dict(self._rows(sheet))
            # In its streaming mode openpyxl tells of neither formulas nor merged cells.
            xml = self.archive.read(sheet._worksheet_path)
            if _FORMULA.search(xml):
                self._mark_uncalculated(sheet.title, rows, xml)
            for area in _MERGED.findall(xml):
                self._fill_down(rows, area.decode())
            yield Sheet(sheet.title, sorted(rows.items()))

    def _load(self, *, values: bool) -> Any:
        file = self.archive.fp
        return openpyxl.load_workbook(file, read_only=True, data_only=values, keep_links=False)

    def _rows(self, sheet: Any) -> Iterator[tuple[int, list[object]]]:
        # The size that a sheet states is often wrong, and would cut rows off.
        sheet.reset_dimensions()
        for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
            self._count(max(1, len(row)))
            if row.count(None) < len(row):
                yield number, list(row)

    def _count(self, cells: int) -> None:
        self.cells += cells
        check_cells(self.source, self.cells)

    def _mark_uncalculated(self, title: str, rows: dict[int, list[object]], xml: bytes) -> None:
        """Programs that write formulas save nothing, or 0, in place of their values."""
        gave_text = {range_boundaries(cell.decode())[:2] for cell in _EMPTY_TEXT.findall(xml)}
        zeros, has_values = [], False
        for number, formulas in self._rows(self._load(values=False)[title]):
            row = rows.setdefault(number, [None] * len(formulas))
            for position, formula in enumerate(formulas):
                if formula == row[position]:
                    continue
                if row[position] is None:
                    if (position + 1, number) not in gave_text:
                        row[position] = _NOT_CALCULATED
                elif _is_zero(row[position]):
                    zeros.append((number, position))
                else:
                    has_values = True
        if not zeros or not awaits_calculation(self.archive):
            return
        if has_values:
            cells = listed([f"{column_letter(position)}{number}" for number, position in zeros])
            note(
                f"{self.source}, sheet {title!r}: the formulas in {cells} are read as 0, but may "
                "never have been calculated; if so, recalculate the workbook and save it"
            )
        else:
            for number, position in zeros:
                rows[number][position] = _NOT_CALCULATED

    def _fill_down(self, rows: dict[int, list[object]], area: str) -> None:
        """A cell merged over several rows holds for each of them."""
        column, top, _, bottom = range_boundaries(area)
        self._count(bottom - top)
        if len(rows.get(top, ())) < column:
            return
        for number in range(top + 1, bottom + 1):
            if row := rows.get(number):
                row += [None] * (column - len(row))
                row[column - 1] = rows[top][column - 1]


def _is_zero(value: object) -> bool:
    """Whether a cell holds 0, in the format of a number, a date or a duration."""
    return value in (0, time(), timedelta())


def read_sheets(
    content: bytes, source: str, most_jobs: int | None, is_series: bool
) -> tuple[list[Sheet], str | None]:
    """The sheets, and the identifier among the workbook's properties."""
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it drops, which do not concern values.
            warnings.filterwarnings("ignore", module="openpyxl")
            return _Workbook(trimmed_archive(content, source, most_jobs, is_series), source).read()
    except InputError:
        raise
    except Exception as error:  # A damaged file surfaces as any of a dozen kinds of error.
        raise InputError(
            f"{source}: this is not a readable .xlsx workbook ({str(error)[:100]}); "
            "save it again as .xlsx or CSV"
        ) from None
