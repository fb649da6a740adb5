import re
import zipfile
from datetime import date, datetime

import pytest

import asco
from asco.io import instance_files
from asco.io.tables import sheet_xml
from asco.io.text import files
from asco.io.text.problems import InputWarning
from tests.io.samples import EXPECTED, JOBS, SITES, cells, error_of, save, saved, workbook


def edited(book, changes):
    """The workbook with these patterns replaced in the XML of its first sheet and of itself."""
    with zipfile.ZipFile(saved(book)) as old, zipfile.ZipFile("edited.xlsx", "w") as new:
        for name in old.namelist():
            content = old.read(name)
            if name.endswith(("sheet1.xml", "workbook.xml")):
                for pattern, replacement in changes.items():
                    content = re.sub(pattern, replacement, content)
            new.writestr(name, content)
    return "edited.xlsx"


def test_sheets_are_found_by_their_headers():
    jobs = [["Plan"], [], *([None, *row] for row in cells(JOBS))]
    book = workbook(Notes=[["name", "Ann"]], Tabelle2=cells(SITES), Tabelle3=jobs)
    assert asco.read(saved(book)) == EXPECTED


def test_a_workbook_of_jobs_goes_with_a_csv_of_sites():
    assert asco.read(saved(workbook(a=cells(JOBS))), sites=save("s.csv", SITES)) == EXPECTED


def test_two_sheets_of_jobs_need_a_choice():
    path = saved(workbook(May=cells(JOBS)[:2], June=cells(JOBS), Sites=cells(SITES)))
    assert "'May', 'June' all hold jobs; choose with --sheet" in error_of(asco.read, path)
    assert asco.read(path, sheets=["june"]) == EXPECTED
    assert "did you mean 'June'" in error_of(asco.read, path, sheets=["Jume"])


def test_cells_of_dates_and_numbered_names():
    jobs = [cells(JOBS)[0], [17, datetime(2026, 3, 4, 6), date(2026, 3, 5), 1, 1, "oslo"]]
    instance = asco.read(saved(workbook(jobs=jobs, sites=cells(SITES))), time_unit="days")
    assert instance.jobs == (asco.Job("17", 0.25, 1, 1, 1, "oslo"),)


def test_a_merged_cell_holds_for_each_of_its_rows():
    book = workbook(jobs=cells(JOBS), sites=cells(SITES))
    book["jobs"]["G1"], book["jobs"]["G2"] = "allowed_sites", "oslo"
    book["jobs"].merge_cells("G2:G3")
    assert [job.allowed_sites for job in asco.read(saved(book)).jobs] == [("oslo",)] * 2


def test_an_uncalculated_formula_is_not_an_empty_cell():
    book = workbook(jobs=cells(JOBS), sites=cells(SITES))
    book["jobs"]["G1"], book["jobs"]["G3"] = "allowed_sites", "=F2"
    message = error_of(asco.read, saved(book))
    assert message.startswith("book.xlsx, sheet 'jobs': row 3, column G: job 'café'")
    assert "never calculated" in message


def test_calculated_formulas_give_their_saved_values():
    book = workbook(jobs=cells(JOBS), sites=cells(SITES))
    book["jobs"]["D2"], book["jobs"]["G1"], book["jobs"]["G2"] = "=17/2", "allowed_sites", '=""'
    as_excel_saves = {
        rb'<c r="D2">.*?</c>': b'<c r="D2"><f>17/2</f><v>8.5</v></c>',
        rb'<c r="G2">.*?</c>': b'<c r="G2" t="str"><f>""</f><v></v></c>',
    }
    assert asco.read(edited(book, as_excel_saves)) == EXPECTED


@pytest.mark.parametrize("keep", [4, 2000])
def test_a_damaged_workbook(keep):
    with open(saved(workbook(jobs=cells(JOBS))), "rb") as file:
        assert "not a readable .xlsx" in error_of(asco.read, save("cut.xlsx", file.read(keep)))


def test_the_size_limit_holds_after_unpacking(monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 2**20)
    with zipfile.ZipFile(saved(workbook(jobs=cells(JOBS))), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 2**21)
    assert "limit of 1 MB" in error_of(asco.read, "book.xlsx")


def test_a_formula_that_gives_zero_is_trusted_once_calculated():
    book = workbook(jobs=cells(JOBS), sites=cells(SITES))
    zero = {rb'<c r="B2".*?</c>': b'<c r="B2"><f>1-1</f><v>0</v></c>'}
    assert "never calculated" in error_of(asco.read, edited(book, zero))
    assert asco.read(edited(book, zero | {rb'fullCalcOnLoad="1"': b""})) == EXPECTED
    other = {rb'<c r="D2".*?</c>': b'<c r="D2"><f>17/2</f><v>8.5</v></c>'}
    with pytest.warns(InputWarning, match="'B2' are read as 0"):
        assert asco.read(edited(book, zero | other)) == EXPECTED


def test_empty_cells_are_counted_but_not_parsed(monkeypatch):
    book = workbook(jobs=cells(JOBS), sites=cells(SITES))
    # A parser would stop at this row's number.
    path = edited(book, {b"</sheetData>": b'<row r="x">' + b"<c/>" * 500 + b"</row></sheetData>"})
    assert asco.read(path) == EXPECTED
    monkeypatch.setattr(sheet_xml, "MAX_CELLS", 500)
    assert "limit of 500 cells" in error_of(asco.read, path)


def test_a_sheet_of_too_many_rows(monkeypatch):
    path = saved(workbook(jobs=cells(JOBS), sites=cells(SITES)))
    monkeypatch.setattr(instance_files, "MAX_JOBS", 2)
    assert asco.read(path) == EXPECTED
    monkeypatch.setattr(instance_files, "MAX_JOBS", 1)
    assert "more rows than the limit" in error_of(asco.read, path)
