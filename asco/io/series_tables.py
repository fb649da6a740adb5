"""Tables of series, read and written: a row for each time and site, or a column for each site."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path

from asco.io.tables.records import Converters, Records
from asco.io.tables.series_cells import Cell, SeriesBuilder
from asco.io.tables.series_layout import UNIT_COLUMNS
from asco.io.tables.series_records import SeriesRecords
from asco.io.tables.series_times import time_reader
from asco.io.text.delimited import write_rows
from asco.io.text.files import FilePath
from asco.io.text.problems import BadValue, Unsettled, note, shown
from asco.io.text.series_values import figure_reader
from asco.io.text.values import Unreadable, is_nothing, to_flag, to_name
from asco.problem.dates import Calendar
from asco.problem.instance import SERIES_FIELDS
from asco.problem.series import Series

SiteSeries = Mapping[tuple[str, str], Series]
"""Series by the name of their site and their field."""
Convert = Callable[[Records, str, int, float], float]
"""From a table, a column, the index of a row and the value there, to the value that is kept."""


def read_series(
    tables: Sequence[Records], calendar: Calendar | None, convert: Convert | None = None
) -> SiteSeries:
    """One series may go on from one table to the next. Faults go to the tables' `reading`."""
    cells: dict[tuple[str, str], list[Cell]] = defaultdict(list)
    for table in tables:
        faults = len(table.reading.problems)
        for key, cell in _cells(table, calendar, convert):
            cells[key].append(cell)
        # A row that could not be read would pass for a gap.
        if len(table.reading.problems) > faults or table.reported:
            return {}
    show = calendar.show if calendar else "{:.15g}".format
    builders = {
        (site, field): SeriesBuilder(own, f"site {site!r}: {field}", show)
        for (site, field), own in cells.items()
    }
    built = {key: builder.series() for key, builder in builders.items()}
    for table in tables:
        if isinstance(table, SeriesRecords) and not table.reading.problems:
            used = {c.row for own in builders.values() for c in own.used if c.table is table}
            _count(table, used, [c for own in cells.values() for c in own if c.table is table])
    return {key: series for key, series in built.items() if series is not None}


def write_series(
    series: SiteSeries,
    path: FilePath,
    calendar: Calendar | None = None,
    units: Mapping[str, str] | None = None,
) -> None:
    """Write CSV, TSV or a workbook, by the name. `units` are by field.

    With a calendar the times are dates, with their offsets if it has a zone.
    """
    header, rows = with_units(
        *series_rows(series, calendar.show if calendar else float), units or {}
    )
    if Path(path).suffix.lower() == ".xlsx":
        from asco.io.workbook_writing import Table, write_workbook

        write_workbook(path, {"series": Table(header, rows)})
    else:
        write_rows(path, [header, *rows])


def series_rows(
    series: SiteSeries, moment: Callable[[float], object], *, by_site: bool = False
) -> tuple[list[str], list[list[object]]]:
    """A header and rows. Series with the same steps share their rows.

    `by_site` gives each site a column; all series must then be of one field.
    """
    blocks: dict[tuple[str, tuple[float, ...], bool], dict[str, Series]] = defaultdict(dict)
    for (site, field), own in series.items():
        blocks["" if by_site else site, own.edges, own.repeat][site if by_site else field] = own
    names = list(dict.fromkeys(name for block in blocks.values() for name in block))
    has_repeat = any(own.repeat for own in series.values())
    header = ["time", "end", *["site"] * (not by_site), *names, *["repeat"] * has_repeat]
    rows: list[list[object]] = []
    for (site, edges, repeat), block in blocks.items():
        for at, span in enumerate(pairwise(map(moment, edges))):
            values = (block[name].values[at] if name in block else None for name in names)
            rows.append([*span, *[site] * (not by_site), *values, *[repeat] * has_repeat])
    return header, rows


def with_units(
    header: list[str], rows: list[list[object]], units: Mapping[str, str | None]
) -> tuple[list[str], list[list[object]]]:
    """The table with a column for each unit that is known."""
    known = {UNIT_COLUMNS[name]: units[name] for name in header if units.get(name)}
    return [*header, *known], [[*row, *known.values()] for row in rows]


def _count(table: SeriesRecords, used: set[int], cells: Sequence[Cell]) -> None:
    """Completes the tally from the indices of the rows that were used, and tells of any other."""
    tally, numbers = table.tally, table.row_numbers
    blank = {cell.row for cell in cells if cell.is_row_blank} - used
    repeated = {cell.row for cell in cells if not cell.is_row_blank} - used
    tally.used = len(used)
    tally.skip("no value", [numbers[index] for index in blank])
    tally.skip("the same as another row", [numbers[index] for index in repeated])
    if tally.skipped:
        note(f"{table.source}: " + "\n  ".join(tally.lines()))


def _cells(
    table: Records, calendar: Calendar | None, convert: Convert | None
) -> Iterator[tuple[tuple[str, str], Cell]]:
    columns = table.per_site or {
        name: (name, "") for name in SERIES_FIELDS if name in table.positions
    }
    number, moment = table.numbers("time", "end", *SERIES_FIELDS), time_reader(table, calendar)
    converters: Converters = {"time": moment, "end": moment, "repeat": to_flag}
    if not table.per_site:
        converters = {**converters, "site": lambda cell: _site(table, cell)}
    readers = {name: figure_reader(field, number) for name, (field, _) in columns.items()}
    for index in range(len(table.rows)):
        row, is_good = table.converted(index, converters)
        values = {name: _value(table, index, name, read) for name, read in readers.items()}
        if not is_good:
            continue
        if row.get("site", "") is None:
            if isinstance(table, SeriesRecords):
                table.tally.skip("a site in --ignore", [table.row_numbers[index]])
            continue
        start, end = row["time"], row.get("end")
        if end is not None and end <= start:
            table.fault(index, "end", "is not after the row's time; correct one")
        elif not table.per_site and "site" not in row:
            table.fault(index, "site", "is missing; give a value")
        else:
            is_blank = all(value is None for value in values.values())
            for name, (field, site) in columns.items():
                value = values[name]
                if convert and value is not None:
                    value = convert(table, name, index, value)
                cell = Cell(start, end, value, row.get("repeat"), is_blank, table, index, name)
                yield (site or row["site"], field), cell


def _site(table: Records, cell: object) -> str | None:
    """None for a site that the user passes over."""
    name = to_name(cell)
    if table.reading.is_ignored(name):
        return None
    try:
        return table.sites(name) if table.sites else name
    except BadValue as problem:
        fix = f"or pass over its rows with --ignore {shown(name)}"
        raise Unsettled(f"site {name}", f"{problem} ({fix})") from None


def _value(table: Records, index: int, name: str, read: Callable[[object], float]) -> float | None:
    """`--fill` does not apply: it is meant for the sites, and would hide a hole in a series."""
    cell = table.rows[index].get(name)
    if cell is None or is_nothing(cell):
        return None
    try:
        return read(cell)
    except BadValue as problem:
        table.fault(index, name, cell.problem if isinstance(cell, Unreadable) else problem)
        return None
