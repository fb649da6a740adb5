"""Excel workbooks, through openpyxl."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from asco.errors import InputError
from asco.io.tables.grids import Row, Sheet
from asco.io.text.files import FilePath, atomic_write, check_bytes
from asco.io.text.values import Unreadable

MAX_CELLS = 50_000_000
_EXCEL_ROWS = 1_048_576

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_EMPTY_TEXT = re.compile(rb'<(?:\w+:)?c\s(?=[^>]*t="str")[^>]*?\br="([A-Z]+\d+)"')
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell\s[^>]*?ref="([A-Z]+\d+:[A-Z]+\d+)"')
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_NOT_CALCULATED = Unreadable(
    "holds a formula that was never calculated; open the workbook in a spreadsheet and save it"
)


@dataclass
class _Workbook:
    content: bytes
    source: str
    cells: int = 0

    def sheets(self) -> Iterator[Sheet]:
        with zipfile.ZipFile(io.BytesIO(self.content)) as archive:
            check_bytes(self.source, sum(member.file_size for member in archive.infolist()))
            for sheet in self._load(values=True).worksheets:
                rows = dict(self._rows(sheet))
                # In its streaming mode openpyxl tells of neither formulas nor merged cells.
                xml = archive.read(sheet._worksheet_path)
                if _FORMULA.search(xml):
                    self._mark_uncalculated(sheet.title, rows, xml)
                for area in _MERGED.findall(xml):
                    self._fill_down(rows, area.decode())
                yield Sheet(sheet.title, sorted(rows.items()))

    def _load(self, *, values: bool) -> Any:
        file = io.BytesIO(self.content)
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
        if self.cells > MAX_CELLS:
            raise InputError(
                f"{self.source}: spans more than the limit of {MAX_CELLS:,} cells; "
                "delete unused rows, columns and sheets, or save the table as CSV"
            )

    def _mark_uncalculated(self, title: str, rows: dict[int, list[object]], xml: bytes) -> None:
        """Such a cell reads as empty, which in an optional column would go unnoticed."""
        gave_text = {range_boundaries(cell.decode())[:2] for cell in _EMPTY_TEXT.findall(xml)}
        for number, formulas in self._rows(self._load(values=False)[title]):
            row = rows.setdefault(number, [None] * len(formulas))
            for position, formula in enumerate(formulas):
                is_lost = formula is not None and row[position] is None
                if is_lost and (position + 1, number) not in gave_text:
                    row[position] = _NOT_CALCULATED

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


def read_sheets(content: bytes, source: str) -> list[Sheet]:
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it drops, which do not concern values.
            warnings.simplefilter("ignore")
            return list(_Workbook(content, source).sheets())
    except InputError:
        raise
    except Exception as error:  # A damaged file surfaces as any of a dozen kinds of error.
        raise InputError(
            f"{source}: this is not a readable .xlsx workbook ({str(error)[:100]}); "
            "save it again as .xlsx or CSV"
        ) from None


def write_sheet(path: FilePath, title: str, rows: Sequence[Row]) -> None:
    """A workbook of one sheet, in which text is never a formula."""
    from openpyxl.cell import WriteOnlyCell

    if len(rows) > _EXCEL_ROWS:
        raise InputError(f"{path}: a sheet holds {_EXCEL_ROWS:,} rows at most; write CSV instead")
    with atomic_write(path) as file:
        workbook = openpyxl.Workbook(write_only=True)
        sheet = workbook.create_sheet(title)
        sheet.freeze_panes = "A2"

        def cell(value: object) -> object:
            if not isinstance(value, str):
                return value
            text = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", value))
            text.data_type = "s"
            return text

        for row in rows:
            sheet.append([cell(value) for value in row])
        workbook.save(file)
