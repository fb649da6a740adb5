"""Rows of any source as values by field, with the place of each for messages."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from asco.errors import InputError
from asco.io.tables.grids import Grid, column_letter, too_many_cells
from asco.io.tables.headers import Layout, Match, header_key, is_position, match_header
from asco.io.text.formulas import plain_cell
from asco.io.text.numbers import NumberReader
from asco.io.text.problems import BadValue, counted, listed, note, shown
from asco.io.text.reading import Reading
from asco.io.text.values import Names, Unreadable
from asco.problem.dates import Calendar
from asco.problem.instance import MAX_JOBS

Converters = Mapping[str, Callable[[Any], Any]]

EMPTY_ROW = "nothing in the columns that are read"
_MOST_HEADERS = 20_000
_INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff"
_PER_SITE = re.compile(r"(?i)(run[ _]?time|energy[ _]?cost)s?[\s_.:@(\[-]+(.+?)[)\]]?")


@dataclass
class Records:
    """One dict a row. A value that is absent or None was not given.

    The column `runtimes.oslo` has the field `runtimes.oslo`, and is listed in `per_site`.
    `titles` holds each field's header as it is written, and `ignored` the other headers.
    Of the `rows_read`, those in `empty_rows` had text only in columns that are not read.
    `named` holds the fields whose columns the user named.
    `calendar` is the one that the source states. A table of sites is completed by tables of series:
    the instance's own sheets, and those that the user gives.
    """

    source: str
    layout: Layout
    reading: Reading
    sites: Names | None = None
    rows: list[Mapping[str, Any]] = field(default_factory=list)
    row_numbers: list[int] = field(default_factory=list)
    rows_read: int = 0
    empty_rows: list[int] = field(default_factory=list)
    header_number: int = 0
    positions: dict[str, int] = field(default_factory=dict)
    titles: dict[str, str] = field(default_factory=dict)
    named: set[str] = field(default_factory=set)
    ignored: dict[str, None] = field(default_factory=dict)
    per_site: dict[str, tuple[str, str]] = field(default_factory=dict)
    reported: set[str] = field(default_factory=set)
    has_semicolons: bool = False
    calendar: Calendar | None = None
    own_series: Sequence["Records"] = ()
    given_series: Sequence["Records"] = ()

    def __post_init__(self) -> None:
        self.reading.seen["field"] |= dict.fromkeys((self.layout.kind, *self.layout.aliases))

    def cells(self, *fields: str) -> Iterator[object]:
        return (row.get(name) for row in self.rows for name in fields)

    def numbers(self, *fields: str) -> NumberReader:
        """A reader that knows how these fields write their numbers."""
        return NumberReader(
            lambda: self.cells(*fields, *self.per_site),
            decimal=self.reading.decimal,
            has_semicolons=self.has_semicolons,
        )

    def converted(self, index: int, converters: Converters) -> tuple[dict[str, Any], bool]:
        """A row's good values, and whether all were good. The others are reported."""
        row, values, is_good = self.rows[index], {}, True
        for name, convert in converters.items():
            value = row.get(name)
            try:
                if value is None or value == "":
                    value = self._absent(name)
                    if value is None:
                        continue
                elif type(value) is Unreadable:
                    raise BadValue(value.problem)
                values[name] = convert(value)
            except BadValue as problem:
                is_good = False
                if name not in self.reported:
                    self.fault(index, name, problem)
        return values, is_good

    def fault(self, index: int, name: str, problem: object) -> None:
        self.reading.problems.add(self.place(index, name), name, problem)

    def lacking(self, name: str) -> list[int]:
        """The rows for which neither the source nor --fill gives a field."""
        rows = () if name in self.reading.fill else self.rows
        return [index for index, row in enumerate(rows) if row.get(name) in (None, "")]

    def report_missing(self, name: str, why: str = "") -> None:
        """A fault for a field's absent column, or else for each of its empty cells."""
        if name in self.reported or name in self.reading.fill:
            return
        if name in self.titles:
            for index in self.lacking(name):
                self.fault(index, name, f"is missing{why}; give a value")
            return
        self.reported.add(name)
        if name == self.layout.name_field:
            fix = f"add it, or name it with --column {self.layout.kind}=HEADER"
        else:
            fix = f"add it, name it with --column {name}=HEADER, or give --fill {name}=VALUE"
        fleet = (title for field, title in self.titles.items() if field in self.layout.fleet)
        if flags := self.layout.suggestions(name, [*self.ignored, *fleet]):
            fix = f"did you mean {flags}? If not, {fix}"
        place = self.source + (f": row {self.header_number}" if self.header_number else "")
        absence = "there is no such column" if self.positions else "is missing"
        self.reading.problems.add(place, name, f"{absence}{why}; {fix}")

    def place(self, index: int, name: str = "") -> str:
        """Such as `jobs.csv: row 4, column C: job 'index'`."""
        label = self.rows[index].get(self.layout.name_field)
        has_label = isinstance(label, str | int | float) and label != ""
        owner = f"{self.layout.kind} {shown(label)}" if has_label else ""
        if not self.row_numbers:
            return f"{self.source}: {owner or self.position(index)}"
        column = f", column {column_letter(self.positions[name])}" if name in self.positions else ""
        return ": ".join(filter(None, (self.source, self.position(index) + column, owner)))

    def position(self, index: int) -> str:
        if self.row_numbers:
            return f"row {self.row_numbers[index]}"
        return f"{self.layout.kind} number {index + 1}"

    def _absent(self, name: str) -> object:
        if name in self.reading.fill:
            return self.reading.fill[name]
        if self.layout.insists_on(name):
            raise BadValue("is missing; give a value")
        return None


def grid_records(
    grid: Grid,
    layout: Layout,
    reading: Reading,
    *,
    sites: Names | None = None,
    quiet: bool = False,
    most_rows: int = MAX_JOBS,
) -> Records:
    """The rows of a table. With `quiet`, other columns are expected and go unmentioned."""
    records = Records(grid.source, layout, reading, sites, has_semicolons=grid.delimiter == ";")
    check_rows(records, grid.least_rows, most_rows)
    header = grid.header
    match = _matched(header, records, is_table=True)
    for name, problem in match.faults:
        row_of_header = f": row {grid.header_number}" if grid.header_number else ""
        reading.problems.add(grid.source + row_of_header, name, problem)
    records.positions, records.header_number = match.positions, grid.header_number
    for name in filter(layout.insists_on, layout.required):
        if name not in match.positions:
            records.report_missing(name)
    if not quiet:
        _note_ignored(records, "columns")
    positions = list(match.positions.items())
    width = len(header)
    tidy = _tidy_cell if grid.delimiter else _tidy_value
    for number, row in grid.rows:
        if len(row) < width:
            row = [*row, *[None] * (width - len(row))]
        values = {name: tidy(row[position]) for name, position in positions}
        is_blank = all(value is None for value in values.values())
        if is_blank and all(tidy(cell) is None for cell in row):
            continue
        if not is_blank and all(row[position] == header[position] for _, position in positions):
            continue
        records.rows_read += 1
        if is_blank:
            records.empty_rows.append(number)
            continue
        if grid.delimiter and any(map(tidy, row[len(header) :])):
            problem = too_many_cells(row, width, grid.delimiter)
            reading.problems.add(f"{grid.source}: row {number}", "", problem)
            continue
        records.rows.append(values)
        records.row_numbers.append(number)
        check_rows(records, len(records.rows), most_rows)
    return records


def item_records(
    items: object,
    source: str,
    layout: Layout,
    reading: Reading,
    *,
    sites: Names | None = None,
    quiet: bool = False,
) -> Records:
    """The rows of a list of dicts, as JSON and Python give them."""
    records = Records(source, layout, reading, sites)
    if not isinstance(items, list):
        raise InputError(
            f"{source}: {layout.kind}s: must be a list with one object a {layout.kind}, "
            f"not {shown(items)}"
        )
    check_rows(records, len(items), MAX_JOBS)
    records.rows_read = len(items)
    shapes: dict[tuple[Any, ...], tuple[dict[str, Any] | None, list[tuple[str, str]]]] = {}
    for index, item in enumerate(items):
        if not isinstance(item, dict):
            raise InputError(
                f"{source}: {layout.kind} number {index + 1}: must be an object with the fields "
                f"{', '.join(layout.required)}, not {shown(item)}"
            )
        if (keys := tuple(item)) not in shapes:
            header = [str(key) for key in keys]
            match = _matched(header, records)
            renamed = {name: keys[position] for name, position in match.positions.items()}
            is_plain = all(renamed.get(key) == key for key in keys)
            shapes[keys] = (None if is_plain else renamed), match.faults
        names, faults = shapes[keys]
        records.rows.append(item if names is None else {n: item[k] for n, k in names.items()})
        for name, problem in faults:
            records.fault(index, name, problem)
    if not quiet:
        _note_ignored(records, f"{layout.kind} fields")
    return records


def check_rows(records: Records, count: int, most: int) -> None:
    if count > most:
        raise InputError(
            f"{records.source}: has more than the limit of {most:,} {records.layout.kind}s; "
            "split it"
        )


def _matched(header: Sequence[str], records: Records, *, is_table: bool = False) -> Match:
    """The header's match, with a fault for each likely misspelling. Only a table has positions."""
    layout, reading = records.layout, records.reading
    reading.seen["header"] |= dict.fromkeys(filter(None, header))
    if len(reading.seen["header"]) > _MOST_HEADERS:
        raise InputError(
            f"{records.source}: has more than the limit of {_MOST_HEADERS:,} different columns; "
            "remove those that are not needed"
        )
    per_site = _per_site_columns(header, records)
    others = ["" if position in per_site.values() else t for position, t in enumerate(header)]
    match = match_header(others, layout, reading, is_found=is_table)
    match.positions |= per_site
    for name, at in match.positions.items():
        records.titles[name] = header[at].strip() or f"column {at + 1}"
    for name, given in match.named.items():
        records.named.add(name)
        reading.used.add(("column", given))
        wanted, title = str(reading.columns[given]), records.titles[name]
        is_plain = header_key(wanted) == header_key(title) or name in dict(match.faults)
        # The account of an import says which column each field is from.
        if not is_plain and not (layout.takes_positions and is_position(wanted)):
            note(f"{records.source}: read {shown(title)} as {name}, for --column {given}={wanted}")
    for text in (header[position].strip() for position in match.extras):
        meant = layout.resembled(text)
        is_absent = meant in layout.required and meant not in match.positions
        if meant in layout.lookalikes or (is_absent and meant not in reading.fill):
            records.reported |= {meant} if meant and is_absent and is_table else set()
            fix = f"Rename it, or pass over it with --ignore {shown(text)}"
            match.faults.append(
                (shown(text)[1:-1], f"is not a field; did you mean {meant!r}? {fix}")
            )
        else:
            records.ignored[text] = None
    return match


def _per_site_columns(header: Sequence[str], records: Records) -> dict[str, int]:
    found: dict[str, int] = {}
    for position, text in enumerate(header):
        parts = _PER_SITE.fullmatch(text.strip()[:200])
        if parts and records.sites and text not in records.reading.ignore:
            site = records.sites.find(parts[2])
            name = "runtimes" if parts[1].lower().startswith("run") else "energy_costs"
            if site and f"{name}.{site}" not in found:
                found[f"{name}.{site}"] = position
                records.per_site[f"{name}.{site}"] = (name, site)
    return found


def note_empty_rows(records: Records) -> None:
    """Say which rows gave no record, as they have text only in columns that are not read."""
    if empty := records.empty_rows:
        note(
            f"{records.source}: used {len(records.rows):,} of {counted(records.rows_read, 'row')}; "
            f"skipped row{'s' * (len(empty) > 1)} {listed(empty)}, with {EMPTY_ROW}"
        )


def _note_ignored(records: Records, what: str) -> None:
    if records.ignored:
        note(f"{records.source}: ignored the {what} {listed(list(records.ignored))}")


def _tidy_value(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).strip().strip(_INVISIBLE)
    return cell.strip() or None


def _tidy_cell(cell: object) -> object:
    """A cell of a text file, without the guards that keep spreadsheets from changing it."""
    if isinstance(cell, str) and cell.startswith(("'", '="')):
        is_wrapped = cell.startswith('="') and cell.endswith('"')
        cell = cell[2:-1] if is_wrapped else plain_cell(cell)
    return _tidy_value(cell)
