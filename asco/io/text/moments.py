"""Dates as people write them, and their place on an instance's axis of time.

General date parsers settle 03/04/2026 cell by cell and fill in missing parts from today's date.
Here a whole table has one order, and nothing is filled in.
"""

import re
from collections.abc import Iterable, Mapping
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import cached_property, lru_cache

from asco.io.text.numbers import NumberReader, is_number
from asco.io.text.problems import BadValue, Unsettled, shown
from asco.io.text.reading import DATE_ORDERS, Reading
from asco.problem.dates import UNIT_SECONDS, Calendar

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_DATE = re.compile(
    r"""(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\ )?
    (?P<first>\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?(?P<mark>[-/.\ ])\ ?
    (?P<second>\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?[-/.,\ ]\ ?
    (?P<third>\d{1,4})\.?
    (?:(?:t|,?\ (?:at\ )?)(?P<hour>\d{1,2})
       (?:[:.](?P<minute>\d\d)(?:[:.](?P<seconds>\d\d(?:[.,]\d+)?))?|(?=\ ?[ap]))
       \ ?(?:(?P<half>[ap])\.?m\.?)?
       \ ?(?P<utc>z|utc|gmt)?(?:\ ?(?P<sign>[+-])(?P<offset>\d{1,2})(?::?(?P<part>\d\d))?)?
       (?:\ (?P<zone>[a-z]{2,5}))?
    )?""",
    re.VERBOSE,
)
_DAY = ("first", "second", "third")
_ISO = re.compile(r"\d{4}-?\d\d-?\d\d(T\d\d|[T ]\d\d:?\d\d(:?\d\d(\.\d+)?)?)(Z|[+-]\d\d(:?\d\d)?)?")
_TWO_FIGURES = re.compile(r"\D*\d+\D+\d")
_FIRST_DAY, _LAST_DAY = date(1, 1, 4), date(9999, 12, 28)
_EXAMPLE = "write a number, or a date such as 2026-03-04 08:30"
_UNIT_FIX = (
    "give the unit of time in which capacities and bandwidths are stated, "
    "with --time-unit seconds, minutes, hours or days"
)


class MomentReader:
    """Reads the arrivals and deadlines of one table, given as numbers or as dates.

    Dates count from the midnight before the earliest of `cells`, so that slots keep to the
    clock, unless a `calendar` is given. A date that a change of clock skips or repeats is a fault,
    unless there is a list of `unclear` dates to add it to; it then keeps the earlier offset.
    """

    def __init__(
        self,
        cells: Iterable[object],
        numbers: NumberReader,
        reading: Reading,
        calendar: Calendar | None = None,
        unit: str | None = None,
        unclear: list[object] | None = None,
    ) -> None:
        self._numbers, self._reading, self._unclear = numbers, reading, unclear
        self._unit = unit or reading.time_unit
        self._dates: dict[object, datetime] = {}
        given = [cell for cell in cells if cell is not None]
        self._cells = [cell for cell in given if is_date(cell)]
        self._stated = calendar is not None
        # Where both occur, the rarer kind is the mistake.
        others = (cell for cell in given if not is_date(cell))
        self._has_dates = bool(self._cells) and len(self._cells) >= sum(
            not isinstance(cell, str) or is_number(cell) for cell in others
        )
        self._zone = reading.time_zone or (calendar.origin.tzinfo if calendar else None)
        self.calendar = calendar or (self._new_calendar() if self._has_dates else None)

    def __call__(self, value: object) -> float:
        if isinstance(value, timedelta):
            if self._unit is None:
                raise Unsettled("--time-unit", f"{shown(value)} is a duration; {_UNIT_FIX}")
            return value / timedelta(seconds=UNIT_SECONDS[self._unit])
        if type(value) in (int, float) or not is_date(value):
            if self._has_dates and not self._stated:
                raise BadValue(f"{shown(value)} is not a date, but most other times are; write one")
            return self._numbers(value)
        moment = self.read_date(value)
        if not self._has_dates and not self._stated:
            raise BadValue(f"{shown(value)} is a date, but most other times are numbers; write one")
        if self.calendar is None:
            raise Unsettled("--time-unit", f"{shown(value)} is a date; {_UNIT_FIX}")
        if (moment.tzinfo is None) != (self.calendar.origin.tzinfo is None):
            raise Unsettled(
                "--time-zone",
                f"{shown(value)}: some dates have a time zone and some have none; "
                "give the zone of those without, as in --time-zone Europe/Oslo",
            )
        return self.calendar.time(moment)

    def latest(self, value: object) -> float:
        """The time of a value, taking the second turn of an hour that is repeated."""
        first = self(value)
        if self.calendar is None or not is_date(value):
            return first
        return max(first, self.calendar.time(self.read_date(value).replace(fold=1)))

    def read_date(self, value: object) -> datetime:
        # Only text is cached: the two readings of a repeated hour compare as equal.
        if not isinstance(value, str):
            return self._located(_to_datetime(value), value)
        if value not in self._dates:
            self._dates[value] = self._located(self._parsed(value), value)
        return self._dates[value]

    def _new_calendar(self) -> Calendar | None:
        dates = []
        for cell in self._cells:
            try:
                dates.append(self.read_date(cell))
            except BadValue:
                continue  # Reported when its row is read.
        if self._unit is None or not dates:
            return None
        first = min([moment for moment in dates if moment.tzinfo] or dates)
        first = first.astimezone(self._zone) if self._zone else first
        return Calendar(datetime.combine(first.date(), time(), first.tzinfo), self._unit)

    def _located(self, moment: datetime, value: object) -> datetime:
        # Databases write 9999-12-31 for "never", which would overflow in another zone.
        if not _FIRST_DAY <= moment.date() <= _LAST_DAY:
            moment = datetime.combine(
                min(max(moment.date(), _FIRST_DAY), _LAST_DAY), moment.timetz()
            )
        if moment.tzinfo or self._zone is None:
            return moment
        moment = moment.replace(tzinfo=self._zone)
        if moment.utcoffset() != moment.replace(fold=1).utcoffset():
            if self._unclear is None:
                raise BadValue(
                    f"{shown(value)} is skipped or repeated when the clocks change in "
                    f"{self._zone}; add its offset, as in 02:30+01:00"
                )
            self._unclear.append(value)
        return moment

    def _parsed(self, text: str) -> datetime:
        try:
            if _ISO.fullmatch(text) and not re.search("[T ]24:", text):
                return datetime.fromisoformat(text)
            parts = _parts(text)
            if parts is None:
                raise BadValue(f"{shown(text)} is neither a number nor a date; {_EXAMPLE}")
            if parts["zone"]:
                raise BadValue(
                    f"{shown(text)}: names such as {parts['zone'].upper()} stand for several "
                    "zones; write an offset such as +01:00, or remove it and give --time-zone"
                )
            return _with_time(self._day(parts, text), parts)
        except ValueError as error:
            raise BadValue(f"{shown(text)} is not a real date ({error}); correct it") from None

    def _day(self, parts: re.Match[str], text: str) -> date:
        days = _readings(*parts.group(*_DAY))
        if not days:
            raise ValueError("there is no such day")
        if not _needs_order(parts):
            return next(iter(days.values()))
        orders = [self._reading.date_order] if self._reading.date_order else self._orders
        choices = sorted({days[order] for order in orders if order in days})
        if len(choices) == 1:
            return choices[0]
        if not choices and self._reading.date_order:
            raise ValueError(f"in the order {self._reading.date_order} of --date-order")
        if not choices:
            raise Unsettled(
                "--date-order",
                f"{shown(text)}: the dates do not all have one order of day and month; "
                "give --date-order dmy or mdy to list those that differ",
            )
        raise Unsettled(
            "--date-order",
            f"{shown(text)} could be {' or '.join(map(str, choices))}; "
            f"give --date-order {' or '.join(order for order in orders if order in days)}",
        )

    @cached_property
    def _orders(self) -> list[str]:
        """The orders of day, month and year in which every date of the table can be read."""
        orders, all_dotted = list(DATE_ORDERS), True
        for text in {cell for cell in self._cells if isinstance(cell, str)}:
            if (
                (parts := _parts(text))
                and _needs_order(parts)
                and (days := _readings(*parts.group(*_DAY)))
            ):
                orders = [order for order in orders if order in days]
                all_dotted &= parts["mark"] == "." and len(parts["third"]) == 4
        # No country that writes 03.04.2026 puts the month first.
        return ["dmy"] if all_dotted and "dmy" in orders else orders


def is_date(value: object) -> bool:
    """Whether a value is meant as a date, be it a good one or not."""
    if isinstance(value, str):
        return bool(_TWO_FIGURES.match(value)) and (":" in value or not is_number(value))
    return isinstance(value, date | time)


def _to_datetime(value: object) -> datetime:
    if isinstance(value, datetime):
        return value
    if isinstance(value, date):
        return datetime.combine(value, time())
    raise BadValue(f"{shown(value)} is a time of day without a date; {_EXAMPLE}")


def _parts(text: str) -> re.Match[str] | None:
    return _DATE.fullmatch(" ".join(text.lower().split()).removeprefix("'"))


def _needs_order(parts: re.Match[str]) -> bool:
    return (parts["first"] + parts["second"]).isdigit() and len(parts["first"]) < 3


@lru_cache(maxsize=4096)
def _readings(*parts: str) -> Mapping[str, date]:
    """The day that three parts stand for, in each order that gives a real one."""
    days = {}
    for order in DATE_ORDERS:
        words = dict(zip(order, parts, strict=True))
        if len(words["y"]) not in (2, 4) or len(words["d"]) > 2:
            continue
        try:
            year = int(words["y"])
            if len(words["y"]) == 2:
                year += 2000 if year < 69 else 1900
            days[order] = date(year, _month(words["m"]), int(words["d"]))
        except ValueError:
            continue
    return days


def _month(word: str) -> int:
    if word.isdigit():
        return int(word)
    return next((number for number, name in enumerate(_MONTHS, 1) if name.startswith(word)), 0)


def _with_time(day: date, parts: re.Match[str]) -> datetime:
    hour, minute = int(parts["hour"] or 0), int(parts["minute"] or 0)
    seconds = float((parts["seconds"] or "0").replace(",", "."))
    if parts["half"]:
        if hour > 12:
            raise ValueError("AM and PM take hours up to 12")
        hour = hour % 12 + (12 if parts["half"] == "p" else 0)
    clock = timedelta(hours=hour, minutes=minute, seconds=seconds)
    if minute > 59 or seconds >= 60 or clock > timedelta(days=1):
        raise ValueError("there is no such time of day")
    zone: tzinfo | None = UTC if parts["utc"] else None
    if parts["sign"]:
        offset = timedelta(hours=int(parts["offset"]), minutes=int(parts["part"] or 0))
        zone = timezone(offset if parts["sign"] == "+" else -offset)
    return datetime.combine(min(day, _LAST_DAY), time(), zone) + clock
