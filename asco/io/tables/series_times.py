"""The times of series, placed on the instance's own axis."""

import re
from collections.abc import Callable
from contextlib import suppress
from copy import copy
from dataclasses import replace
from datetime import UTC

from asco.io.tables.records import Records
from asco.io.tables.spreadsheets import lost_dates
from asco.io.text.moments import MomentReader, is_date
from asco.io.text.problems import BadValue, Unsettled, note, shown
from asco.io.text.reading import Reading
from asco.problem.dates import UNIT_SECONDS, Calendar

_IN_UTC = re.compile(r"(?i)(?<![a-z])(utc|gmt)(?![a-z]| ?[+-])")


def time_reader(table: Records, calendar: Calendar | None) -> Callable[[object], float]:
    """Reads a table's times, which are in the terms of its file's calendar if that has one."""
    own, reading = _zoned(table.calendar or calendar, table.reading), copy(table.reading)
    if _IN_UTC.search(table.titles.get("time", "")):
        reading.time_zone = UTC
    elif table.calendar and table.calendar.origin.tzinfo:
        reading.time_zone = None
    number = table.numbers("time", "end")
    moments = MomentReader(table.cells("time", "end"), number, reading, own)
    move = mover(table, calendar)
    if own is not None:
        _note_assumptions(table, own, knows_zone=bool(reading.time_zone or table.calendar))

    def read(cell: object) -> float:
        if not is_date(cell):
            return move(moments(cell))
        if own is None:
            raise Unsettled(
                "calendar",
                f"{shown(cell)} is a date, but the jobs' times are plain numbers; give numbers "
                'here too, or give the jobs dates, or a JSON instance a "calendar"',
            )
        if moments.read_date(cell).tzinfo and not own.origin.tzinfo:
            raise Unsettled(
                "--time-zone",
                f"{shown(cell)} is in a time zone, but the jobs' dates are in none; "
                "give theirs, as in --time-zone Europe/Oslo",
            )
        return move(moments(cell))

    return read


def mover(table: Records, calendar: Calendar | None) -> Callable[[float], float]:
    """From the times of a file that states its own calendar to those of the instance."""
    old, new = (_zoned(each, table.reading) for each in (table.calendar, calendar))

    def move(time: float) -> float:
        if old is None or new is None or old == new:
            return time
        if (old.origin.tzinfo is None) != (new.origin.tzinfo is None):
            raise Unsettled(
                "--time-zone",
                "of this file's dates and the jobs', only one has a time zone; "
                "give the other's, as in --time-zone Europe/Oslo",
            )
        return new.time(old.origin) + time * UNIT_SECONDS[old.unit] / UNIT_SECONDS[new.unit]

    return move


def _zoned(calendar: Calendar | None, reading: Reading) -> Calendar | None:
    if calendar is None or calendar.origin.tzinfo:
        return calendar
    return replace(calendar, origin=calendar.origin.replace(tzinfo=reading.time_zone))


def _note_assumptions(table: Records, calendar: Calendar, *, knows_zone: bool) -> None:
    """What the first time leaves open, and the instance's calendar settles."""
    first, number = next(table.cells("time")), table.numbers("time")
    with suppress(BadValue):  # Reported when its row is read.
        if not is_date(first):
            if doubt := lost_dates(number(first), number(first)):
                note(f"{table.source}: {doubt}")
            elif table.calendar is None:
                note(f"{table.source}: its times count {calendar.unit} from {calendar.show(0)}")
        elif (zone := calendar.origin.tzinfo) and not knows_zone:
            plain = MomentReader(table.cells("time"), number, table.reading)
            if plain.read_date(first).tzinfo is None:
                note(f"{table.source}: its dates are read in {zone}; for another, give --time-zone")
