"""The zones that a download names, and which counts where the user names one too."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import NamedTuple

from asco.errors import InputError
from asco.io.series_exports.labels import spaced_words
from asco.io.text.problems import Unsettled, shown
from asco.problem.dates import time_zone

# These names have one meaning: a region, and their hours from UTC.
_EUROPEAN = {
    "WET": ("Europe/Lisbon", 0),
    "WEST": ("Europe/Lisbon", 1),
    "CET": ("Europe/Brussels", 1),
    "CEST": ("Europe/Brussels", 2),
    "MEZ": ("Europe/Berlin", 1),
    "MESZ": ("Europe/Berlin", 2),
    "EET": ("Europe/Athens", 2),
    "EEST": ("Europe/Athens", 3),
}
# These name a clock with its summer time.
_PREVAILING = {
    "Europe/London": r"GMT ?/ ?BST|UK(?= (LOCAL )?TIME)",
    "America/New_York": r"EPT|EST ?/ ?EDT|EASTERN(?! (STA|DAY|EUR|AUS))",
    "America/Chicago": r"CPT|CST ?/ ?CDT|CENTRAL(?! (STA|DAY|EUR|AUS))",
    "America/Denver": r"MPT|MST ?/ ?MDT|MOUNTAIN(?! (STA|DAY))",
    "America/Los_Angeles": r"PPT|PST ?/ ?PDT|PACIFIC(?! (STA|DAY))",
    "Europe/Brussels": r"CENTRAL EUROPEAN",
    "Europe/Athens": r"EASTERN EUROPEAN",
}
# These have several meanings, or are often written for a clock with summer time. They only serve
# to check the user's zone, by their usual hours from UTC.
_DOUBTFUL = {
    **{"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
    **{"AEST": 10, "AEDT": 11, "ACST": 9.5, "AWST": 8, "NZST": 12, "NZDT": 13, "NEM": 10},
    **{"BST": 1, "IST": 5.5, "JST": 9, "KST": 9, "SGT": 8, "HKT": 8, "MSK": 3, "BRT": -3},
}
_SPELT_OUT = re.compile(r"(?:(A)USTRALIAN )?(EASTERN|CENTRAL|MOUNTAIN|PACIFIC) (STANDARD|DAYLIGHT)")
_UTC = re.compile(r"(?:UTC|GMT)(?![A-Z/])(?: ?([+-]) ?(\d\d?)(?::?([0-5]\d))?)?")
_OFFSET = re.compile(r"[+-]?\d\d?(:[0-5]\d)?|[+-]\d{4}")
_REGION = re.compile(r"\b(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific|US|Etc)/[\w/+-]+")


class NamedZone(NamedTuple):
    """A zone as a file names it: the `zone` that is surely meant, or its usual `offset`."""

    name: str
    zone: tzinfo | None
    offset: timedelta | None = None


@lru_cache(maxsize=1024)
def named_zone(text: str, *, is_prose: bool = False) -> NamedZone | None:
    """The zone in a header or a cell, such as `HourUTC`, `Date (GMT+1)` or `MTU (CET/CEST)`.

    In prose, a name such as Pacific is a place unless "time" follows, and WEST always is.
    """
    if found := _REGION.search(text):
        with suppress(InputError):
            return NamedZone(found[0], time_zone(found[0]))
    if is_prose:
        text = " ".join(
            re.findall(
                r"(?:[A-Z][a-z]+ ){1,3}[Tt]ime\b|\b(?!WEST|NEM)[A-Z]{3,4}\b[/+\-:\dA-Z]*", text
            )
        )
    words = spaced_words(text).upper()
    if found := _SPELT_OUT.search(words):
        words = "".join(word[0] for word in found.groups() if word) + "T"
    for region, names in _PREVAILING.items():
        if found := re.search(rf"\b({names})\b", words):
            return NamedZone(found[0], time_zone(region))
    if found := re.search(rf"\b({'|'.join(_EUROPEAN)})( ?/ ?[A-Z]+)?\b", words):
        region, hours = _EUROPEAN[found[1]]
        return NamedZone(found[0], time_zone(region), None if found[2] else timedelta(hours=hours))
    if (found := _UTC.search(words)) and int(found[2] or 0) < 15:
        offset = timedelta(hours=int(found[2] or 0), minutes=int(found[3] or 0))
        return NamedZone(found[0], timezone(-offset if found[1] == "-" else offset))
    if found := re.search(rf"\b({'|'.join(_DOUBTFUL)})\b", words):
        return NamedZone(found[0], None, timedelta(hours=_DOUBTFUL[found[0]]))
    return NamedZone("Z", UTC) if words == "Z" else None


def zone_in_cell(text: str) -> str:
    """A cell of a column of zones as `named_zone` takes it, where an offset may stand alone."""
    return f"UTC{'+' * text[0].isdigit()}{text}" if _OFFSET.fullmatch(text) else text


def chosen_zone(
    named: NamedZone, given: tzinfo | None, dates: Iterable[datetime], place: str
) -> tzinfo | None:
    """The file's zone, or the user's where that is one meaning of the file's name for it."""
    if given is None:
        return named.zone
    if named.zone:
        seasons = [datetime(2026, month, 1) for month in (1, 7)]
        offsets = [*map(given.utcoffset, seasons)]
        is_meant = offsets in ([*map(named.zone.utcoffset, seasons)], [named.offset] * 2)
        return given if is_meant and named.offset is not None else named.zone
    for date in dates:
        local = date.replace(tzinfo=given)
        if local.utcoffset() != named.offset and local.tzname() != named.name:
            offset = str(timezone(named.offset)).removeprefix("UTC") if named.offset else "ZONE"
            raise InputError(
                f"{place} says {named.name}, but {given} is on {local.tzname()} on {date:%F}. If "
                f"the times are in {named.name} all year, give --time-zone={offset}; if they are "
                f"those of {given}, add --force-zone"
            )
    return given


def in_named_zone(moment: datetime, name: str, zone: tzinfo | None) -> datetime:
    """The moment that a clock shows as `moment` and `name`, such as 02:00 CEST."""
    if (named := named_zone(name)) and named.zone:
        own = named.zone if named.offset is None else timezone(named.offset)
        return moment.replace(tzinfo=timezone(own.utcoffset(moment) or timedelta()))
    for fold in (0, 1):
        if zone and (local := moment.replace(tzinfo=zone, fold=fold)).tzname() == name:
            return moment.replace(tzinfo=timezone(local.utcoffset() or timedelta()))
    if zone and named and zone.utcoffset(None) == named.offset is not None:
        return moment.replace(tzinfo=zone)
    raise Unsettled(
        "--time-zone",
        f"{shown(name)} "
        + (f"is not the time in {zone} on that day" if zone else "stands for several zones")
        + "; give the zone of the file, as in --time-zone America/New_York",
    )
