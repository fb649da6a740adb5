"""How a download writes its times: dates, times of day, ranges of either, and names of zones."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta, tzinfo
from functools import lru_cache

from asco.io.text.moments import MomentReader
from asco.io.text.numbers import NumberReader, is_number
from asco.io.text.problems import BadValue, Unsettled, shown
from asco.io.text.reading import Reading
from asco.problem.dates import time_zone

# Most short names of zones have several meanings. These have one: the zone, and hours from UTC.
_NAMED_ZONES = {
    "WET": ("Europe/Lisbon", 0),
    "WEST": ("Europe/Lisbon", 1),
    "CET": ("Europe/Brussels", 1),
    "CEST": ("Europe/Brussels", 2),
    "MEZ": ("Europe/Berlin", 1),
    "MESZ": ("Europe/Berlin", 2),
    "EET": ("Europe/Athens", 2),
    "EEST": ("Europe/Athens", 3),
}
_NAME_IN_HEADER = re.compile(rf"(?<![A-Z])({'|'.join(_NAMED_ZONES)})(/[A-Z]+)?(?![A-Z])")
_UTC_IN_HEADER = re.compile(r"(?:UTC|GMT)(?![A-Z/])(?: ?([+-])(\d\d?)(?::?(\d\d))?)?")
_NAME_IN_CELL = re.compile(r"(.*:\d\d(?: ?[AP]M)?) ?[(\[]?(?![AP]M)([A-Z]{3,4})[)\]]?")
_RANGE = re.compile(r" [-\u2013\u2014~] |\u2013| to | bis |(?<=:\d\d)-(?=\d\d:\d\d$)")
_ISO_RANGE = re.compile(r"(\d{4}-\S+)/(\d{4}-\S+)")
_CLOCK = re.compile(r"(?i)(\d\d?)(?::([0-5]\d)(?::([0-5]\d))?)? ?(?:([ap])m)?")
_UNIX_TIME = re.compile(r"(1\d{9})(?:000)?")
_DIGITS_ALONE = re.compile(r"((?:19|20)\d\d)([01]\d)([0-3]\d)(\d{4})?")


@lru_cache(maxsize=1024)
def split_range(text: str) -> tuple[str, str]:
    """The two ends of `A - B`. The second is empty if the text is no range."""
    if found := _ISO_RANGE.fullmatch(text) or re.fullmatch(r"(\d\d?)\s?-\s?(\d\d?)", text):
        return found[1], found[2]
    # In 2026-03-04T08:00-05:00, what follows the dash is an offset.
    if len(text) > 18 and text[4] == "-" and not _RANGE.search(text[:-6]) and text[-6] == "-":
        return text, ""
    start, *end = _RANGE.split(text, maxsplit=1)
    return start.strip(), "".join(end).strip()


def split_zone(text: str) -> tuple[str, str]:
    """A date as `MomentReader` takes it, and the name of a zone that stood behind it."""
    if found := _UNIX_TIME.fullmatch(text):
        return datetime.fromtimestamp(int(found[1]), UTC).isoformat(), ""
    if found := _DIGITS_ALONE.fullmatch(text):
        return f"{found[1]}-{found[2]}-{found[3]}T{found[4] or '0000'}", ""
    found = _NAME_IN_CELL.fullmatch(text)
    return (found[1], found[2]) if found else (text, "")


def rough_moment(text: str) -> datetime | None:
    """The date or the start of a range, if a cell is one. Day and month may be swapped."""
    start, end = (split_zone(part)[0] for part in split_range(text))
    has_end = not end or time_of_day(end) is not None or _rough_date(end)
    return _rough_date(start) if has_end else None


def _rough_date(text: str) -> datetime | None:
    for order in () if is_number(text) or not re.search(r"\d", text) else ("dmy", "mdy"):
        with suppress(BadValue):
            return MomentReader((), NumberReader(), Reading({"date_order": order})).read_date(text)
    return None


def time_of_day(text: str) -> timedelta | None:
    """The time since midnight on the clock, or None if the text is no time of day."""
    if not (found := _CLOCK.fullmatch(text)):
        return None
    hour, minute, second = (int(part or 0) for part in found.group(1, 2, 3))
    if found[4]:
        hour = hour % 12 + (12 if found[4].lower() == "p" else 0)
    clock = timedelta(hours=hour, minutes=minute, seconds=second)
    return clock if clock <= timedelta(days=1) else None


def header_zone(title: str, chosen: tzinfo | None) -> tzinfo | None:
    """The zone in a header such as `HourUTC`, `Date (GMT+1)` or `MTU (CET/CEST)`."""
    title = title.upper()
    if "GMT/BST" in title:
        return time_zone("Europe/London")
    # CET alone may or may not mean a clock with summer time, so the user's word comes first.
    if found := _NAME_IN_HEADER.search(title):
        return time_zone(_NAMED_ZONES[found[1]][0]) if found[2] or not chosen else None
    if found := _UTC_IN_HEADER.search(title):
        sign, hours, minutes = found.groups()
        return time_zone(f"{sign}{int(hours):02}:{minutes or '00'}") if sign else UTC
    return None


def in_named_zone(moment: datetime, name: str, zone: tzinfo | None) -> datetime:
    """The moment, in UTC, that a clock shows as `moment` and `name`, such as 02:00 CEST."""
    if name in ("UTC", "GMT") or name in _NAMED_ZONES:
        hours = _NAMED_ZONES[name][1] if name in _NAMED_ZONES else 0
        return moment.replace(tzinfo=UTC) - timedelta(hours=hours)
    for fold in (0, 1):
        if zone and (local := moment.replace(tzinfo=zone, fold=fold)).tzname() == name:
            return local.astimezone(UTC)
    raise Unsettled(
        "--time-zone",
        f"{shown(name)} "
        + (f"is not the time in {zone} on that day" if zone else "stands for several zones")
        + "; give the zone of the file, as in --time-zone America/New_York",
    )
