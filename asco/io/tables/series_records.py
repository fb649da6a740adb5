"""The rows of a table of series: within the limits, of one of its two shapes, and counted."""

from dataclasses import dataclass, field, fields, replace
from itertools import islice

from asco.errors import InputError
from asco.io.tables.grids import Grid
from asco.io.tables.headers import match_header
from asco.io.tables.records import EMPTY_ROW, Records, grid_records
from asco.io.tables.series_layout import MAX_SERIES_ROWS, MAX_SERIES_VALUES, series_layout
from asco.io.tables.spreadsheets import drop_trimmings, is_summary
from asco.io.tables.tally import Tally
from asco.io.text.problems import listed
from asco.io.text.reading import Reading
from asco.io.text.values import Names
from asco.problem.instance import SERIES_FIELDS


@dataclass
class SeriesRecords(Records):
    """A table of series, with a `tally` of its rows that `read_series` completes."""

    tally: Tally = field(default_factory=Tally)


def series_records(
    grid: Grid, field: str | None, sites: Names, reading: Reading, sheet: str | None = None
) -> SeriesRecords:
    """`field` is what the columns of sites hold, if it has such. A `sheet` may state their unit."""
    layout = series_layout(sites)
    positions = match_header(grid.header, layout, reading).positions
    width = max(1, sum(name in layout.site_columns for name in positions))
    most = min(MAX_SERIES_ROWS, MAX_SERIES_VALUES // width)
    rows = [] if grid.least_rows > most else list(islice(grid.rows, most + 1))
    if max(grid.least_rows, len(rows)) > most:
        limit = f"{most:,} rows"
        if most < MAX_SERIES_ROWS:
            limit = f"{MAX_SERIES_VALUES:,} values, which is {limit} of {width} sites"
        raise InputError(
            f"{grid.source}: has more than the limit of {limit}; keep the time that the jobs span"
        )
    records = grid_records(replace(grid, rows=iter(rows)), layout, reading)
    table = SeriesRecords(**{own.name: getattr(records, own.name) for own in fields(records)})
    table.sites, table.tally.read = sites, table.rows_read
    table.tally.skip(EMPTY_ROW, table.empty_rows)
    first = table.row_numbers[:1]
    drop_trimmings(table)
    table.tally.skip("units", first if first != table.row_numbers[:1] else ())
    _drop_summaries(table, sites)
    by_site = [name for name in table.positions if name in layout.site_columns]
    by_field = [name for name in SERIES_FIELDS if name in table.positions]
    problem = None
    if bool(by_site) == bool(by_field):
        problem = f"needs {layout.needs}"
    elif by_field and "site" not in (*table.positions, *reading.fill):
        problem = "site: there is no such column; add it, or give --fill site=NAME"
    elif by_site and field is None:
        fix = "Name the sheet after it" if sheet else "Give --series FIELD=TABLE"
        fix = "Give series={FIELD: table}" if grid.source == "series" else fix
        problem = f"has a column for each site, but of which of {listed(SERIES_FIELDS)}? {fix}"
    elif not table.rows:
        problem = "has a header but no rows; check that the right table was saved"
    if problem:
        raise InputError(f"{table.source}: {problem}")
    if by_site and field:
        table.per_site = {name: (field, layout.site_columns[name]) for name in by_site}
        table.titles[field] = sheet or field
    return table


def _drop_summaries(table: SeriesRecords, sites: Names) -> None:
    """Totals and means say so in place of a time or a site, below the table or within it."""
    words = {cell for cell in table.cells("time", "site") if isinstance(cell, str)}
    words = {word for word in words if is_summary(word) and not sites.find(word)}
    dropped = {
        number
        for number, row in zip(table.row_numbers, table.rows, strict=True)
        if words and not words.isdisjoint(str(row.get(name)) for name in ("time", "site"))
    }
    table.tally.skip("totals or means", dropped)
    pairs = zip(table.row_numbers, table.rows, strict=True)
    table.rows = [row for number, row in pairs if number not in dropped]
    table.row_numbers = [number for number in table.row_numbers if number not in dropped]
