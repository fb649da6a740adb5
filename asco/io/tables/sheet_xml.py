"""A first look at a workbook's XML, as bytes. Parsing it takes a hundred times as long."""

import io
import re
import zipfile
from collections.abc import Iterator

from asco.errors import InputError
from asco.io.tables.series_layout import MAX_SERIES_ROWS, MAX_SERIES_VALUES
from asco.io.text.files import check_bytes

MAX_CELLS = 50_000_000

_SHEET_DATA = re.compile(rb"<(\w+:|)sheetData>")
_CALCULATION_DUE = re.compile(
    rb"<(?:\w+:)?calcPr\s[^>]*"
    rb"""(?:fullCalcOnLoad=["'](?:1|true)|calc(?:OnSave|Completed)=["'](?:0|false))"""
)


def trimmed_archive(
    content: bytes, source: str, most_jobs: int | None, is_series: bool
) -> zipfile.ZipFile:
    """The workbook without the empty rows that end its sheets, if it is within the limits."""
    buffer, cells = io.BytesIO(), 0
    with zipfile.ZipFile(io.BytesIO(content)) as archive, zipfile.ZipFile(buffer, "w") as trimmed:
        check_bytes(source, sum(member.file_size for member in archive.infolist()))
        for name in archive.namelist():
            xml = archive.read(name)
            if name.endswith(".xml") and (data := _SHEET_DATA.search(xml)):
                prefix = data[1]
                cells += sum(xml.count(b"<%bc%b" % (prefix, end)) for end in (b" ", b"/", b">"))
                check_cells(source, cells)
                xml = _without_empty_end(xml, prefix, data.end())
                if most_jobs and _has_more_rows(xml, prefix, most_jobs + 1):
                    raise InputError(
                        f"{source}: a sheet has more rows than the limit of {most_jobs:,} jobs; "
                        "split it"
                    )
                if is_series:
                    _check_series(xml, prefix, source)
            trimmed.writestr(name, xml)
    return zipfile.ZipFile(buffer)


def check_cells(source: str, cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(
            f"{source}: spans more than the limit of {MAX_CELLS:,} cells; "
            "delete unused rows, columns and sheets, or save the table as CSV"
        )


def awaits_calculation(archive: zipfile.ZipFile) -> bool:
    """Whether the program that saved the workbook left its formulas to the next that opens it."""
    books = (name for name in archive.namelist() if name.endswith("workbook.xml"))
    return any(_CALCULATION_DUE.search(archive.read(name)) for name in books)


def _check_series(xml: bytes, prefix: bytes, source: str) -> None:
    """Beside its values, a row has some four cells for its times, its site and a unit."""
    filled = sum(map(xml.count, _content_marks(prefix)))
    if _has_more_rows(xml, prefix, MAX_SERIES_ROWS + 1):
        limit = f"{MAX_SERIES_ROWS:,} rows"
    elif filled > MAX_SERIES_VALUES + 4 * xml.count(b"</%brow>" % prefix):
        limit = f"{MAX_SERIES_VALUES:,} values"
    else:
        return
    raise InputError(f"{source}: a sheet has more than the limit of {limit}; split it")


def _without_empty_end(xml: bytes, prefix: bytes, start: int) -> bytes:
    """Formatting whole columns leaves up to a million rows of cells that hold nothing."""
    end, row_end = xml.rindex(b"</%bsheetData>" % prefix), b"</%brow>" % prefix
    last = max(xml.rfind(mark, start, end) for mark in _content_marks(prefix))
    keep = start if last < 0 else xml.index(row_end, last) + len(row_end)
    return xml[:keep] + xml[end:]


def _has_more_rows(xml: bytes, prefix: bytes, most: int) -> bool:
    row_end = b"</%brow>" % prefix
    if xml.count(row_end) <= most:
        return False
    value, text, formula = _content_marks(prefix)
    return sum(value in row or text in row or formula in row for row in xml.split(row_end)) > most


def _content_marks(prefix: bytes) -> Iterator[bytes]:
    return (mark % prefix for mark in (b"</%bv>", b"</%bis>", b"<%bf"))
