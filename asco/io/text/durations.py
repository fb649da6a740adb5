"""Lengths of time, as schedulers, spreadsheets and people write them."""

import re
from datetime import datetime, time, timedelta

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

_CLOCK = re.compile(
    r"(?:(\d{1,6})(?:-| ?d(?:ays?)?,? ?))?(?:(\d{1,9}):)?(\d{1,9}):([0-5]\d([.,]\d+)?)"
)
_AMOUNT = r"(\d{1,12}(?:\.\d+)?)"
_ISO = re.compile(
    rf"p(?:{_AMOUNT}d)?(?:t(?:{_AMOUNT}h)?(?:{_AMOUNT}m)?(?:{_AMOUNT}s)?)?(?<=[dhms])"
)
_PART = re.compile(rf"{_AMOUNT} ?([a-z]+),? ?")
# A cell formatted as a time of day holds a date early in 1900 once it passes 24 hours.
_SPREADSHEET_ZERO, _SPREADSHEET_END = datetime(1899, 12, 31), datetime(1900, 3, 1)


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


def _in_words(text: str) -> float | None:
    if not _PART.match(text) or _PART.sub("", text):
        return None
    parts = _PART.findall(text)
    # On its own, 5M is as likely five million.
    words = UNIT_WORDS | {"m": "minutes"} if len(parts) > 1 else UNIT_WORDS
    if any(word not in words for _, word in parts):
        return None
    return sum(float(amount) * UNIT_SECONDS[words[word]] for amount, word in parts)
