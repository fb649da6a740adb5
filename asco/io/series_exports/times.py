"""What the columns of times say of each row, and in which zone."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, time, timedelta, tzinfo
from typing import NamedTuple, cast

from asco.errors import InputError
from asco.io.series_exports.download import Download, cell_text
from asco.io.series_exports.labels import (
    header_zone,
    in_named_zone,
    split_range,
    split_zone,
    time_of_day,
)
from asco.io.series_exports.time_columns import TimeColumns, mostly
from asco.io.tables.grids import Row
from asco.io.text.moments import MomentReader
from asco.io.text.numbers import NumberReader, is_number
from asco.io.text.problems import BadValue, Unsettled, listed, shown
from asco.io.text.reading import DATE_ORDERS, Reading, TableOptions

_DAY = timedelta(days=1)


class Label(NamedTuple):
    """A row's time as it is written. A moment is in UTC if its own cell settles its zone."""

    start: datetime
    end: datetime | None


class LabelReader:
    """Reads the times of a table's rows. `remarks` say what had to be inferred."""

    def __init__(self, table: Download, columns: TimeColumns, reading: Reading) -> None:
        self._columns = columns
        self.remarks: list[str] = []
        used = [at for at in (columns.day, columns.time, columns.end) if at is not None]
        self.titles = [table.titles[at] for at in used]
        stated = header_zone(" ".join(self.titles), reading.time_zone)
        self.zone: tzinfo | None = stated or reading.time_zone
        self._source = "the header says" if stated else "--time-zone says"
        self._file = table.source
        cells = {cell for at in used for cell in table.texts(at)}
        parts = {split_zone(part) for cell in cells for part in split_range(cell) if part}
        texts = {text for text, _ in parts}
        named = {header_zone(name, None) for _, name in parts if name not in ("UTC", "GMT")}
        if self.zone is None and len(named := named - {None}) == 1:
            self.zone, self._source = named.pop(), "the names in its cells say"
        self._dates = self._date_reader(texts, reading, has_clock=columns.day is not None)
        self._period = self._numbered_period(table)

    def __call__(self, row: Row) -> Label:
        columns = self._columns
        first, second = split_range(cell_text(row[columns.time]))
        if columns.end is not None:
            second = cell_text(row[columns.end])
        day = None if columns.day is None else self.moment(cell_text(row[columns.day]))
        if day and self._period and first.isdigit():
            # Numbers count from midnight, through a change of clock.
            start = day.replace(tzinfo=self.zone).astimezone(UTC) if self.zone else day
            return Label(start + (int(first) - 1) * self._period, start + int(first) * self._period)
        start = self.moment(first, day)
        if not second:
            return Label(start, None)
        end = self.moment(second, day or datetime.combine(start.date(), time()))
        return Label(start, end + _DAY if time_of_day(second) == timedelta(0) else end)

    def zone_of(self, starts: Sequence[datetime]) -> tuple[tzinfo, str]:
        """The zone in which these moments are read and shown, and what says so."""
        if all(start.tzinfo for start in starts) and not self._period:
            return self.zone or UTC, "each time states its own"
        if self.zone is None:
            raise InputError(
                f"{self._file}: the times under {listed(self.titles)} state no time zone; give "
                "it, as in --time-zone Europe/Berlin or --time-zone UTC"
            )
        return self.zone, f"{self.zone}, as {self._source}"

    def moment(self, text: str, day: datetime | None = None) -> datetime:
        text, name = split_zone(text)
        if day and (clock := time_of_day(text)) is not None:
            moment = day + clock
        elif is_number(text) or not re.search(r"\d", text):
            raise BadValue(f"{shown(text)} is not a date; write one such as 2026-03-04 08:00")
        else:
            moment = self._dates.read_date(text)
        if not 1900 <= moment.year < 9999:
            raise BadValue(f"{shown(text)} lies in the year {moment.year}; correct it")
        if moment.tzinfo:
            return moment.astimezone(UTC)
        return in_named_zone(moment, name, self.zone) if name else moment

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

    def _numbered_period(self, table: Download) -> timedelta | None:
        """The length of the parts of a day, if they are numbered from 1."""
        cells = [cell for cell in table.texts(self._columns.time) if cell]
        if self._columns.day is None or not mostly(map(str.isdigit, cells)):
            return None
        numbers = {int(cell) for cell in cells if cell.isdigit()}
        title, most = table.titles[self._columns.time], max(numbers)
        if 0 in numbers and most < 24:
            return None
        minutes = next((m for m in (60, 30, 15, 5) if abs(most * m - 1440) <= 60), None)
        if minutes is None or 0 in numbers:
            raise InputError(
                f"{table.source}: column {shown(title)} runs from {min(numbers)} to {most}, which "
                "does not show how it divides a day; download whole days, or write times as 08:00"
            )
        self.remarks.append(f"{shown(title)} 1 is the first {minutes} minutes after midnight")
        return timedelta(minutes=minutes)
