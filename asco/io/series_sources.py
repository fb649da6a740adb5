"""Finds the tables of series that a reading is given, and puts their series into the sites."""

import shlex
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from asco.errors import InputError
from asco.io.instance_files import InstanceInput, open_instance
from asco.io.series_tables import SiteSeries, read_series
from asco.io.tables.building import AWAITED
from asco.io.tables.conversion import Conversion
from asco.io.tables.fleet_columns import TO_VERSION_2
from asco.io.tables.frames import plain_rows
from asco.io.tables.grids import Grid, Sheet, named_sheets, sheet_grid
from asco.io.tables.headers import SITES
from asco.io.tables.records import Records
from asco.io.tables.series_layout import field_in_title, series_columns, series_layout
from asco.io.tables.series_records import series_records
from asco.io.tables.series_times import mover
from asco.io.tables.sources import WorkbookFile
from asco.io.tables.stated_units import AMOUNT_KINDS
from asco.io.text.files import FilePath
from asco.io.text.problems import BadValue, listed, note, shown
from asco.io.text.reading import Reading
from asco.io.text.units import Unit, unit_name
from asco.io.text.values import Names
from asco.problem.dates import Calendar
from asco.problem.instance import SERIES_FIELDS, Site
from asco.problem.lacking import lacking_figures
from asco.problem.units import titled


def own_tables(files: Iterable[InstanceInput], sites: Names, reading: Reading) -> Iterator[Records]:
    """The sheets of series in the instance's own workbooks."""
    for file in files:
        for sheet in (s for s in file.series_sheets if _has_values(s, sites, reading)):
            source = f"{file.name}: sheet {sheet.name!r}"
            if file.version == 1:
                note(f"{source}: the file says version 1, which has no series; {TO_VERSION_2}")
                continue
            if file.version is None:
                columns = series_columns(sheet, reading, sites)
                what = ", ".join(name for name in SERIES_FIELDS if name in columns)
                what = what or field_in_title(sheet.name) or "a field"
                fix = f"to leave that out, give --ignore {shlex.quote(sheet.name)}"
                note(f"{source} is read as series of {what}; {fix}")
            yield _sheet_table(file, sheet, field_in_title(sheet.name), sites, reading)


def given_tables(sites: Names, reading: Reading) -> Iterator[Records]:
    """The tables of `--series`."""
    for field, given in reading.series:
        if isinstance(given, str | PathLike):
            tables = _file_tables(given, field, sites, reading)
        else:
            source = "series" if field is None else f"series[{field!r}]"
            tables = [series_records(_frame_grid(given, source, reading), field, sites, reading)]
        for table in (table for table in tables if field and field not in table.titles):
            fix = f"name it with --column {field}=HEADER"
            raise InputError(f"{table.source}: has no column {field}; {fix}")
        yield from tables


def with_series(
    sites: Sequence[Site], table: Records, calendar: Calendar | None, conversion: Conversion
) -> list[Site]:
    """The sites with the series that came with their `table`, all in the instance's units.

    Faults go to the table's `reading`.
    """
    problems = table.reading.problems
    faults = len(problems)
    sites = conversion.sites(sites)
    stated = _moved(sites, table, calendar)
    sheets = read_series(table.own_series, calendar, conversion)
    given = read_series(table.given_series, calendar, conversion)
    cells = {(s.name, f) for s in sites for f in table.titles if getattr(s, f) != AWAITED}
    _note_replaced(f"{table.source}: a sheet of series", [key for key in sheets if key in cells])
    _note_replaced("--series", [key for key in given if key in stated or key in sheets])
    changes: dict[str, dict[str, Any]] = defaultdict(dict)
    for (name, field), own in {**stated, **sheets, **given}.items():
        changes[name][field] = own
    sites = [replace(site, **changes[site.name]) for site in sites]
    for site in sites if len(problems) == faults and not problems.cut_short else ():
        for field in (field for field, own in site.series.items() if own == AWAITED):
            fix = "give a number, or its rows in a table of series"
            if flags := SITES.suggestions(field, list(table.ignored)):
                fix = f"did you mean {flags}? If not, {fix}"
            problems.add(f"{table.source}: site {site.name!r}", field, f"has no value; {fix}")
    for lack in () if problems else lacking_figures(sites):
        note(f"{table.source}: {lack}; give every site its own figure")
    return sites


def _note_replaced(replacement: str, keys: Sequence[tuple[str, str]]) -> None:
    for field in SERIES_FIELDS:
        if names := [name for name, own in keys if own == field]:
            note(f"{replacement} replaces the {field} of {listed(names)}")


def _moved(sites: Sequence[Site], table: Records, calendar: Calendar | None) -> SiteSeries:
    """The series that the sites have already, which may count from another date than the jobs."""
    move = mover(table, calendar)
    try:
        return {
            (site.name, field): replace(own, edges=tuple(map(move, own.edges)))
            for site in sites
            for field, own in site.series.items()
            if own != AWAITED
        }
    except BadValue as problem:
        table.reading.problems.add(table.source, "calendar", problem)
        return {}


def _file_tables(
    path: FilePath, field: str | None, sites: Names, reading: Reading
) -> list[Records]:
    file, layout = open_instance(path, reading, "series"), series_layout(sites)
    named = field or field_in_title(Path(path).name)
    if not isinstance(file.source, WorkbookFile):
        return [series_records(file.source.grid(layout, reading), named, sites, reading)]
    if not (sheets := [s for s in file.source.sheets if _has_values(s, sites, reading)]):
        raise InputError(f"{file.name}: no sheet has {layout.needs}")
    return [
        _sheet_table(file, sheet, field or field_in_title(sheet.name) or named, sites, reading)
        for sheet in named_sheets(sheets, reading) or sheets
    ]


def _has_values(sheet: Sheet, sites: Names, reading: Reading) -> bool:
    columns = () if reading.is_ignored(sheet.name) else series_columns(sheet, reading, sites)
    return not {*SERIES_FIELDS, *series_layout(sites).site_columns}.isdisjoint(columns)


def _sheet_table(
    file: InstanceInput, sheet: Sheet, field: str | None, sites: Names, reading: Reading
) -> Records:
    grid = sheet_grid([sheet], file.name, series_layout(sites), reading)
    table = series_records(grid, field, sites, reading, sheet.name)
    table.calendar = file.calendar
    for name in table.titles.keys() & SERIES_FIELDS if file.units else ():
        unit = Unit(file.units.get(AMOUNT_KINDS[name]), file.units.get("energy"))
        table.titles[name] = titled(table.titles[name], unit_name(unit, name))
    return table


def _frame_grid(table: Any, source: str, reading: Reading) -> Grid:
    """A frame without a column of times has them in its index."""
    layout = series_layout()
    if hasattr(table, "rename_axis"):
        table = table.to_frame() if table.ndim == 1 else table
        labels = [str(label) for label in (*table.columns, *table.index.names)]
        if "time" not in (*map(layout.field_of, labels), *reading.columns):
            if table.index.dtype.kind in "iuf" and table.index.name is None:
                note(f"{source}: has no column 'time', so its index is read as the times")
            table = table.rename_axis(["time", *table.index.names[1:]])
    if not (rows := plain_rows(table, source)):
        raise InputError(f"{source}: has no rows; check that the right table was given")
    for row in (row for row in rows if not isinstance(row, dict)):
        raise InputError(f"{source}: each row must be a dict, not {shown(row)}")
    dicts: list[Any] = rows
    keys = list(dict.fromkeys(key for row in dicts for key in row))
    cells = ([row.get(key) for key in keys] for row in dicts)
    return Grid(source, list(map(str, keys)), 0, enumerate(cells, 1))
