"""Adds imported series to a table of series. What the table holds is kept, unless asked."""

import os
import re
from bisect import bisect_right
from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from asco.errors import InputError
from asco.io.series_tables import SiteSeries, read_series, series_rows, with_units, write_series
from asco.io.tables.records import Records, grid_records
from asco.io.tables.series_layout import UNIT_COLUMNS, series_layout
from asco.io.tables.series_steps import Span
from asco.io.tables.sources import JsonFile, WorkbookFile, open_source
from asco.io.tables.stated_units import UnitColumn, unit_columns
from asco.io.text.files import FilePath
from asco.io.text.problems import BadValue, counted, listed
from asco.io.text.reading import Reading
from asco.io.text.units import factor, parse_unit, scaled, unit_name
from asco.problem.dates import Calendar
from asco.problem.series import Series

_CALENDAR = Calendar(datetime(2000, 1, 1, tzinfo=UTC), "seconds")
_WITH_OFFSET = re.compile(r".*:\d\d(Z|[+-]\d\d:?\d\d)")
_MOST_ROWS = 5_000_000


class Imported(NamedTuple):
    """One field of one or more sites, in one unit. The spans are in Unix time."""

    field: str
    unit: str | None
    spans: dict[str, list[Span]]

    @property
    def series(self) -> SiteSeries:
        return {
            (site, self.field): Series(
                tuple(map(_calendar_time, [*(span.start for span in own), own[-1].end])),
                tuple(span.value for span in own),
            )
            for site, own in self.spans.items()
        }


def table_rows(imported: Imported) -> list[dict[str, Any]]:
    units = {imported.field: imported.unit}
    header, rows = with_units(*series_rows(imported.series, _CALENDAR.date), units)
    return [dict(zip(header, row, strict=True)) for row in rows]


def add_to_table(path: FilePath, imported: Imported, *, replace: bool) -> list[str]:
    """Writes the table, and says what became of all that it held."""
    if Path(path).suffix.lower() in (".json", ".xls", ".ods", ".gz"):
        raise InputError(f"{path}: is no format for series; end the name with .csv, .tsv or .xlsx")
    series, units = _held(path)
    lines, field = [], imported.field
    if not any(f == field and not (replace and site in imported.spans) for site, f in series):
        units[field] = imported.unit or ""
    elif units[field] and imported.unit and units[field] != imported.unit:
        lines.append(f"Converted these values from {imported.unit} to the table's {units[field]}.")
        imported = _converted(imported, units[field], path)
        units[field] = imported.unit or ""
    elif unit := units[field] != (imported.unit or "") and (units[field] or imported.unit):
        lines.append(f"Not every {field} states its unit; all are taken to be in {unit}.")
        units[field] = unit
    for (site, _), new in imported.series.items():
        if old := series.get((site, field)):
            try:
                new = new if replace else _joined(old, new)
            except BadValue as problem:
                raise InputError(
                    f"{path}: site {site!r}: {field}: {problem}, drop its old rows with --replace, "
                    "or write another table"
                ) from None
            verb = "Replaced" if replace else "Joined to"
            lines.append(f"{verb} the {field} that {site} had {_span(old.edges)}.")
        series[site, field] = new
    write_series(series, path, _CALENDAR, units)
    lines.append(f"Wrote {path}, which holds:")
    return lines + [
        f"  {site}: {name}, {counted(len(own.values), 'step')} {_span(own.edges)}"
        for (site, name), own in series.items()
    ]


def _held(path: FilePath) -> tuple[dict[tuple[str, str], Series], dict[str, str]]:
    """The series of a table, and their units. One that writing would not keep whole is refused."""
    if not os.path.isfile(path) or not os.path.getsize(path):
        return {}, {}
    reading, layout = Reading(), series_layout()
    try:
        file = open_source(path, reading)
        if isinstance(file, JsonFile) or (isinstance(file, WorkbookFile) and file.sheets[1:]):
            raise InputError("it is not one table")
        grid = file.grid(layout, reading)
        table = grid_records(grid, layout, reading, quiet=True, most_rows=_MOST_ROWS)
        if table.ignored or grid.header_number > 1:
            others = f"the columns {listed(list(table.ignored))}" if table.ignored else "a title"
            raise InputError(f"it has {others}, which would be lost")
        if not all(_WITH_OFFSET.fullmatch(str(cell)) for cell in table.cells("time")):
            raise InputError("its times are not all dates with an offset")
        columns = {column.field: column for column in unit_columns([table])}

        def in_first_unit(_: Records, field: str, index: int, value: float) -> float:
            column = columns[field]
            return scaled(value, factor(column.unit_at(index), column.units[0], field))

        series = read_series([table], _CALENDAR, in_first_unit)
        reading.finish()
    except (InputError, BadValue) as error:
        raise InputError(
            f"{path}: exists, and is no table of series to add to; choose another name, as "
            f"--series can be given several times.\n  {error}"
        ) from None
    units = {field: _recorded_unit(column) for field, column in columns.items()}
    return dict(series), units


def _recorded_unit(column: UnitColumn) -> str:
    """One that is not of energy, such as EUR/node-hour, is kept as it is written."""
    if column.units[0].energy:
        return unit_name(column.units[0], column.field)
    cells = column.table.cells(UNIT_COLUMNS[column.field], "unit", "currency")
    found = re.search(r"[(\[](.+)[)\]]", column.title)
    return found[1] if found else str(next(filter(None, cells), ""))


def _converted(imported: Imported, unit: str, path: FilePath) -> Imported:
    """In the unit that the table has for its field."""
    field = imported.field
    own, held = parse_unit(imported.unit or "", field), parse_unit(unit, field)
    try:
        if not held.energy:
            raise BadValue("one cannot be converted into the other")
        by = factor(own, held, field)
    except BadValue as problem:
        raise InputError(
            f"{path}: holds {field} in {unit}, but these values are in {imported.unit}: "
            f"{problem}; download them in the table's unit, or write another table"
        ) from None
    spans = {
        site: [span._replace(value=scaled(span.value, by)) for span in steps]
        for site, steps in imported.spans.items()
    }
    return Imported(field, unit_name(held.completed(own), field), spans)


def _joined(old: Series, new: Series) -> Series:
    """One series for the time of both, which must meet, and agree where they overlap."""
    if old.repeat:
        raise BadValue("its series there repeats; keep that")
    edges = sorted({*old.edges, *new.edges})
    values = []
    for span in pairwise(edges):
        found = {
            own.values[bisect_right(own.edges, span[0]) - 1]
            for own in (old, new)
            if own.covers(*span)
        }
        if not found:
            raise BadValue(f"there would be no value {_span(span)}; import that time first")
        if len(found) > 1:
            raise BadValue(
                f"has another value {_span(span)}; leave that time out with --from or --until"
            )
        values.append(found.pop())
    return Series(tuple(edges), tuple(values))


def _calendar_time(unix_time: float) -> float:
    return _CALENDAR.time(datetime.fromtimestamp(unix_time, UTC))


def _span(edges: Sequence[float]) -> str:
    return f"from {_CALENDAR.show(edges[0])} to {_CALENDAR.show(edges[-1])}"
