"""What the columns of times say of each row, and in which zone."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, time, tzinfo
from typing import cast
from zoneinfo import ZoneInfo

from asco.errors import InputError
from asco.io.series_exports.clock import DAY, HOUR, RowEntry
from asco.io.series_exports.download import Download, cell_text, mostly
from asco.io.series_exports.labels import (
    OF_THE_FILE,
    PeriodNumber,
    period_number,
    split_range,
    split_zone,
    time_of_day,
)
from asco.io.series_exports.time_columns import TimeColumns
from asco.io.series_exports.zones import (
    NamedZone,
    chosen_zone,
    in_named_zone,
    named_zone,
    zone_in_cell,
)
from asco.io.tables.headers import header_key
from asco.io.text.moments import MomentReader, is_date
from asco.io.text.numbers import NumberReader
from asco.io.text.problems import BadValue, Unsettled, listed, shown
from asco.io.text.reading import DATE_ORDERS, Reading, TableOptions

_REPEATED = re.compile(r"(?<=[: ]\d\d) ?(\(?DST\)?|\*)$")
_IN_TEXT = "the text around the table"
_OF_TIMES = re.compile(r"(?i)times?\b|hours?\b|zeit|heure|hora")


class TimeReader:
    """Reads the times of a table's rows. `remarks` say what had to be inferred.

    A moment has a zone if its own row settles it. With `is_numbered`, rows number their periods.
    """

    def __init__(
        self, table: Download, columns: TimeColumns, reading: Reading, *, is_zone_forced: bool
    ) -> None:
        self._table, self._columns, self._given = table, columns, reading.time_zone
        self.remarks: list[str] = []
        used = [at for at in (columns.day, columns.time, columns.end) if at is not None]
        self.titles = [table.titles[at] for at in (*used, columns.part) if at is not None]
        cells = {_REPEATED.sub("", cell) for at in used for cell in table.texts(at)}
        parts = {split_zone(part) for cell in cells for part in split_range(cell) if part}
        texts = {text for text, _ in parts}
        self._dates = self._date_reader(texts, reading, has_clock=columns.day is not None)
        labels = [*map(period_number, set(table.texts(columns.time)) - {""})]
        # "Hour ending 0" is a time of day, as it belongs to the day before.
        is_clock = columns.edge == "end" and any(n and not n.number for n in labels)
        self.is_numbered = columns.day is not None and mostly(labels) and not is_clock
        self._zone_cells = {
            at: [*map(zone_in_cell, table.texts(own))]
            for at, own in columns.zones.items()
            if len({*table.texts(own)} - {""}) > 1
            and not (is_zone_forced or named_zone(table.titles[at]))
        }
        names = {name for _, name in parts}.union(*self._zone_cells.values())
        self._named = None if is_zone_forced else self._named_zone(names)

    def entry(self, index: int) -> RowEntry:
        """The times of the row at this index, as they are written."""
        columns, row = self._columns, self._table.rows[index][0]

        def cell(at: int | None) -> str:
            return "" if at is None else self._table.texts(at)[index]

        def zone_name(at: int | None) -> str:
            return self._zone_cells[at][index] if at in self._zone_cells else ""

        day = None if columns.day is None else self.moment(cell(columns.day)).replace(tzinfo=None)
        mark, part = cell(columns.repeat), None
        if columns.part is not None:
            part = _number(cell(columns.part)).number
        if day and self.is_numbered:
            number, suffix, own_part = _number(cell(columns.time))
            mark = mark or zone_name(columns.time)
            return RowEntry(day, None, None, row, mark, number, suffix, own_part or part)
        text = _REPEATED.sub("", cell(columns.time))
        mark = mark or cell(columns.time)[len(text) :]
        first, second = split_range(text)
        start, end = self.moment(first, day, zone_name(columns.time)), None
        # Where zones change from row to row, an end needs its own.
        second = second if columns.end is None else cell(columns.end)
        if second and (not zone_name(columns.time) or zone_name(columns.end)):
            day = day or datetime.combine(start.date(), time())
            end = self.moment(second, day, zone_name(columns.end))
        if end and time_of_day(split_zone(second)[0]) is not None:
            since = end.replace(tzinfo=None) - start.replace(tzinfo=None)
            end += DAY * (since < -HOUR or (not since and end.time() == time()))
        return RowEntry(start, end, None, row, mark, part=part)

    def zone_of(self, entries: Sequence[RowEntry]) -> tuple[tzinfo, str]:
        """The zone in which these entries are read and shown, and what says so."""
        named, place = self._named or (None, "")
        dates = {entry.start.date(): entry.start for entry in entries if not entry.start.tzinfo}
        zone = self._given
        if named:
            zone = chosen_zone(named, zone, dates.values(), f"{self._table.source}: {place}")
        if not dates:
            return zone or UTC, "each time states its own"
        if zone is None:
            stated = f"only {named.name}, which is not always one zone" if named else "no time zone"
            raise InputError(
                f"{self._table.source}: the times under {listed(self.titles)} state {stated}; "
                "give it, as in --time-zone Europe/Berlin or --time-zone UTC"
            )
        if zone is self._given and not (named and named.zone is zone):
            return zone, f"{zone}, as --time-zone says"
        if self._given and any(
            zone.utcoffset(d) != self._given.utcoffset(d) for d in dates.values()
        ):
            if place == _IN_TEXT:
                raise InputError(
                    f"{self._table.source}: {place} says {zone}, but --time-zone says "
                    f"{self._given}; leave it out, or add --force-zone if that is wrong"
                )
            self.remarks.append(f"--time-zone {self._given} is not used, as the file names its own")
        return zone, f"{zone}, as {place} says"

    def moment(self, text: str, day: datetime | None = None, zone_name: str = "") -> datetime:
        text, name = split_zone(text)
        if day and (clock := time_of_day(text)) is not None:
            moment = day + clock
        elif not is_date(text):
            raise BadValue(f"{shown(text)} is not a date; write one such as 2026-03-04 08:00")
        else:
            moment = self._dates.read_date(text)
        if not 1900 <= moment.year < 9999:
            raise BadValue(f"{shown(text)} lies in the year {moment.year}; correct it")
        if moment.tzinfo or not (name := name or zone_name):
            return moment
        return in_named_zone(moment, name, self._given or (self._named and self._named[0].zone))

    def _named_zone(self, names_in_cells: set[str]) -> tuple[NamedZone, str] | None:
        """The zone that the file names for its times as a whole, and where it does so."""
        table, columns = self._table, self._columns
        titles = [table.titles[at] for at in (columns.time, columns.day) if at is not None]
        places = [(title, "the header") for title in titles]
        own = None if self._zone_cells else columns.zones.get(columns.time)
        if own is not None and not any(map(named_zone, titles)):
            for cell in (cell for cell in table.sample(own) if "local" not in cell.lower()):
                stated = named_zone(zone_in_cell(cell)) or NamedZone(cell, None)
                return stated, f"column {shown(table.titles[own])}"
        zones = {named.zone for named in map(named_zone, names_in_cells) if named}
        if len(regions := [zone for zone in zones if isinstance(zone, ZoneInfo)]) == 1:
            places.append((regions[0].key, "a name in its cells"))
        below = ([*filter(None, map(cell_text, row))] for _, row in table.rows[-5:])
        places += [
            (line, _IN_TEXT)
            for line in (*table.preamble, *(cells[0] for cells in below if len(cells) == 1))
            if _OF_TIMES.search(line) and not OF_THE_FILE.search(line)
        ]
        if header_key(titles[0]) == "settlementdate" and str(self._given).startswith("Australia/"):
            places.append(("AEST", "the header is that of Australia's market, whose clock"))
        found = ((named_zone(text, is_prose=place == _IN_TEXT), place) for text, place in places)
        return next(((named, place) for named, place in found if named), None)

    def _date_reader(self, texts: set[str], reading: Reading, *, has_clock: bool) -> MomentReader:
        """Where 01/02 could be either day, the order in which the days follow on is taken."""

        def reader(order: str | None) -> MomentReader:
            options = cast(TableOptions, {"date_order": order})
            return MomentReader(texts, NumberReader(), Reading(options))

        def dates(moments: MomentReader) -> list[datetime] | None:
            found = []
            for text in texts:
                try:
                    found.append(moments.read_date(text))
                except BadValue as problem:
                    if isinstance(problem, Unsettled):
                        return None
            return found

        if dates(usual := reader(reading.date_order)) is not None:
            return usual
        fitting = []
        for order in DATE_ORDERS:
            found = dates(reader(order)) or []
            days = {date.toordinal() for date in found}
            is_hourly = has_clock or len({date.time() for date in found}) > 1
            if is_hourly and len(days) > 1 and max(days) - min(days) == len(days) - 1:
                fitting.append(order)
        if len(fitting) != 1:
            return usual
        self.remarks.append(f"dates read as {fitting[0]}, so that days follow on (--date-order)")
        return reader(fitting[0])


def _number(text: str) -> PeriodNumber:
    if not (found := period_number(text)):
        raise BadValue(f"{shown(text)} is not the number of an hour or a period; write one")
    return found
