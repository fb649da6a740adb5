"""How a download writes its times: dates, times of day, ranges of either, and numbers."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from asco.io.text.moments import MomentReader
from asco.io.text.numbers import NumberReader, is_number
from asco.io.text.problems import BadValue
from asco.io.text.reading import Reading

OF_THE_FILE = re.compile(
    r"(?i)publi|creat|updat|issued|revis|modif|retriev|export|generated|download|erstellt|emisi"
    r"|last.?changed|printed"
)
"""Words for the time at which a file or a row was made."""
HOUR_WORDS = "hour|hr|he|hb|h|stunde|std|h?ora|heure|uur|godzina|hodina|timme|tunti"
PERIOD_WORDS = (
    "period[eo]?|interval+[eo]?|int|sp|slot|block|quarter(?:hour)?|q|qh|viertelstunde|ptu|isp|mtu"
    "|halfhour|hh|時刻コード|コマ"
)

_PERIOD_NUMBER = re.compile(
    rf"(?i)(?:(?:{HOUR_WORDS}|{PERIOD_WORDS})[ _]?(?:end(?:ing)?|beginning)?[ _.-]?)?"
    r"(?P<number>\d{1,3})(?:[.,]0)?(?:q(?P<part>[1-4]))? ?\(?(?P<suffix>[abxr*]|dst)?\)?"
)
_NAME_IN_CELL = re.compile(r"(.*:\d\d(?: ?[AP]M)?) ?[(\[]?(?![AP]M)([A-Z]{3,4})[)\]]?")
_RANGE = re.compile(r" [-\u2013\u2014~] |\u2013| to | bis |(?<=:\d\d)-(?=\d\d:\d\d$)")
_ISO_MOMENT = re.compile(r"\d{4}-\d\d-\d\d[T ][\d:.]+Z?")
_ISO_RANGE = re.compile(r"(\d{4}-\S+)/(\d{4}-\S+)")
_CLOCK = re.compile(r"(?i)(\d\d?)(?:[:h]([0-5]\d)(?::([0-5]\d))?)? ?(?:([ap])m|uhr|h)?")
_UNIX_TIME = re.compile(r"(1\d{9})(?:\d{3}|\.\d+)?")
_DATE_AND_HOUR = re.compile(r"(\d+[-/.]\w+[-/.]\d+ [012]?\d)\*?")
_DIGITS_ALONE = re.compile(r"((?:19|20)\d\d)([01]\d)([0-3]\d)(\d{4})?")


class PeriodNumber(NamedTuple):
    """Such as `HE 2`, `02X` or `H2Q3`. A `suffix` tells the turns of a repeated hour apart."""

    number: int
    suffix: str
    part: int | None


@lru_cache(maxsize=1024)
def period_number(text: str) -> PeriodNumber | None:
    if not (found := _PERIOD_NUMBER.fullmatch(text)):
        return None
    part = int(found["part"]) if found["part"] else None
    return PeriodNumber(int(found["number"]), (found["suffix"] or "").lower(), part)


def minutes_of_whole_day(numbers: Collection[int]) -> int | None:
    """The length of the periods that have these numbers, if they reach the end of a day."""
    count = max(numbers) + (0 in numbers)
    return next((m for m in (60, 30, 15, 10, 5) if abs(count * m - 1440) <= 60), None)


def spaced_words(title: str) -> str:
    """`GMTIntervalEnd_1` as `GMT Interval End 1`."""
    return re.sub(
        r"_|(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])|(?<=[a-zA-Z])(?=\d)", " ", title
    )


def split_range(text: str) -> tuple[str, str]:
    """The two ends of `A - B`. The second is empty if the text is no range."""
    if _ISO_MOMENT.fullmatch(text):
        return text, ""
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
    if found := _DATE_AND_HOUR.fullmatch(text):
        return f"{found[1]}:00", ""
    found = _NAME_IN_CELL.fullmatch(text)
    return (found[1], found[2]) if found else (text, "")


@lru_cache(maxsize=4096)
def rough_moment(text: str) -> datetime | None:
    """The date or the start of a range, if a cell is one. Day and month may be swapped."""
    start, end = (split_zone(part)[0] for part in split_range(text))
    has_end = not end or time_of_day(end) is not None or _rough_date(end)
    return _rough_date(start) if has_end else None


def holds_dates(cells: Sequence[str]) -> bool:
    """Whether these cells of a column are dates, but for some totals and remarks."""
    figures = [cell for cell in cells if re.search(r"\d", cell)]
    dates = sum(1 for cell in figures if rough_moment(cell))
    return 2 * dates > len(figures) and 10 * dates > len(cells)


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


def is_clock(text: str) -> bool:
    """Whether a cell is a time of day, or a range of such. A bare number is not."""
    return not text.isdigit() and time_of_day(split_zone(split_range(text)[0])[0]) is not None
