"""Lengths of time, as schedulers, spreadsheets and people write them."""

import re
from collections.abc import Mapping
from datetime import datetime, time, timedelta
from typing import TypeAlias

from asco.errors import InputError
from asco.io.text.numbers import NumberReader, is_number
from asco.io.text.problems import BadValue, shown
from asco.problem.dates import UNIT_SECONDS

UNIT_WORDS = {
    word: unit
    for unit, words in {
        "seconds": "s sec secs second seconds",
        "minutes": "min mins minute minutes",
        "hours": "h hr hrs hour hours",
        "days": "d day days",
    }.items()
    for word in words.split()
}
SECONDS_IN: Mapping[str, float] = {
    **{"nanoseconds": 1e-9, "microseconds": 1e-6, "milliseconds": 1e-3},
    **UNIT_SECONDS,
    "weeks": 604_800,
}
"""Every unit that is read. An instance counts only in those of `UNIT_SECONDS`."""

Length: TypeAlias = float | str | timedelta
"""A number in the instance's unit of time, or a time with its own unit, such as `"8h"`."""

_ALL_WORDS = UNIT_WORDS | {
    word: unit
    for unit, words in {
        "nanoseconds": "ns nsec nanos nanosecond nanoseconds",
        "microseconds": "us \u03bcs \xb5s usec usecs micros microsecond microseconds",
        "milliseconds": "ms msec msecs millis millisec millisecs millisecond milliseconds",
        "minutes": "m",
        "weeks": "w wk week weeks",
    }.items()
    for word in words.split()
}
_WORD = re.compile(r"/|\d+|[^\W\d_]+")
_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_OF_A_TIME = (
    "time|duration|elapsed|wall|run|submit|arriv|start|end|deadline|creat|cpu|core|node|gpu"
)
_GLUED = re.compile(rf"(?:{_OF_A_TIME})(ms|(?:milli)?seconds|secs?|minutes|mins|hours|hrs|days)$")
_CLOCK = re.compile(
    r"(?:(\d{1,6})(?:-| ?d(?:ays?)?,? ?))?(?:(\d{1,9}):)?(\d{1,9}):([0-5]\d([.,]\d+)?)"
)
_AMOUNT = r"(\d{1,12}(?:\.\d+)?|\.\d+)"
_ISO = re.compile(
    rf"p(?:{_AMOUNT}d)?(?:t(?:{_AMOUNT}h)?(?:{_AMOUNT}m)?(?:{_AMOUNT}s)?)?(?<=[dhms])"
)
_PART = re.compile(rf"{_AMOUNT} ?([a-z\u03bc\xb5]+),? ?")
# A cell formatted as a time of day holds a date early in 1900 once it passes 24 hours.
_SPREADSHEET_ZERO, _SPREADSHEET_END = datetime(1899, 12, 31), datetime(1900, 3, 1)


def stated_time(title: str) -> str | None:
    """The unit of time in a header: `Elapsed (min)`, `duration_ms`, `CoreHours`, `days_queued`.

    A rate such as `GB/s` has none.
    """
    text = _CAMEL_CASE.sub(" ", title[:200]).lower()
    words = _WORD.findall(text)
    for at, word in reversed(list(enumerate(words))):
        word = glued[1] if (glued := _GLUED.search(word)) else word
        before = words[at - 1] if at else ""
        if word not in _ALL_WORDS or before in ("/", "per") or before.isdigit():
            continue
        # Elsewhere, `min` is a minimum, and `second` follows a first.
        is_unit = word.endswith("s") and word not in ("s", "us", "ns")
        is_unit |= 0 < at == len(words) - 1
        if is_unit and word != "w" and (word not in ("m", "us") or re.search(_OF_A_TIME, text)):
            return _ALL_WORDS[word]
    return None


def in_seconds(number: float, unit: str) -> float:
    """Divides where the unit is shorter than a second, as 0.001 is no exact float."""
    size = SECONDS_IN[unit]
    return number * size if size >= 1 else number / round(1 / size)


def is_duration(value: object) -> bool:
    """Whether a value is meant as a duration, be it a good one or not."""
    if isinstance(value, str):
        text = value.lower()
        return bool(_CLOCK.fullmatch(text) or _ISO.fullmatch(text) or _in_words(text) is not None)
    return isinstance(value, timedelta | time | datetime)


def duration_seconds(value: object, *, ends_in_seconds: bool = False) -> float:
    """Such as `1-02:30:00`, `1h 30min` or `PT90M`. `ends_in_seconds` settles `35:45`."""
    if isinstance(value, time):
        value = datetime.combine(_SPREADSHEET_ZERO, value)
    if isinstance(value, datetime) and value.replace(tzinfo=None) < _SPREADSHEET_END:
        value = value.replace(tzinfo=None) - _SPREADSHEET_ZERO
    if isinstance(value, timedelta) and value >= timedelta():
        return value.total_seconds()
    text = value.lower() if isinstance(value, str) else ""
    if parts := _CLOCK.fullmatch(text):
        if not (parts[2] or parts[5] or ends_in_seconds):
            raise BadValue(
                f"{shown(value)} could end in minutes or in seconds; write all of HH:MM:SS"
            )
    elif (seconds := _in_words(text)) is not None:
        return seconds
    elif not (parts := _ISO.fullmatch(text)):
        raise BadValue(f"{shown(value)} is not a duration; write one such as 1-02:30:00")
    days, hours, minutes, seconds = (
        float((p or "0").replace(",", ".")) for p in parts.groups()[:4]
    )
    return ((days * 24 + hours) * 60 + minutes) * 60 + seconds


def flag_seconds(text: str) -> float:
    """The seconds in a flag's value, such as `8h`, `30m` or `1:30:00`."""
    if (seconds := _in_words(text := text.strip().lower(), is_time=True)) is not None:
        return seconds
    if not is_duration(text):
        raise BadValue(f"{shown(text)} is no time; write a number, or one such as 90s, 30min or 8h")
    return duration_seconds(text)


def in_unit(length: Length, unit: str | None, flag: str) -> float:
    """A flag's length of time in the instance's `unit`, which is None if it is unknown."""
    if not isinstance(length, str | timedelta):
        return length
    try:
        if isinstance(length, str) and is_number(length):
            return NumberReader(decimal=".")(length)
        seconds = flag_seconds(length) if isinstance(length, str) else length.total_seconds()
    except BadValue as problem:
        raise InputError(f"{flag}: {problem}") from None
    if unit is None:
        raise InputError(
            f"{flag}: {length} cannot be converted, as the unit of time is unknown; give a plain "
            "number, or say what the times count with --time-unit seconds, minutes, hours or days"
        )
    return seconds / UNIT_SECONDS[unit]


def _in_words(text: str, *, is_time: bool = False) -> float | None:
    """Unless the text `is_time` for sure, 5M on its own is as likely five million."""
    if not _PART.match(text) or _PART.sub("", text):
        return None
    parts = _PART.findall(text)
    if any(word not in _ALL_WORDS for _, word in parts):
        return None
    if not is_time and len(parts) == 1 and parts[0][1] in ("m", "w"):
        return None
    return sum(in_seconds(float(amount), _ALL_WORDS[word]) for amount, word in parts)
