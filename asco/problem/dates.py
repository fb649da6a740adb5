"""The link between an instance's times and dates."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo

from asco.errors import InputError, suggest

UNIT_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}
_SHORT_UNITS = {"s": "seconds", "sec": "seconds", "min": "minutes", "h": "hours", "d": "days"}


@dataclass(frozen=True)
class Calendar:
    """Time t of an instance is t `unit`s after `origin`. It changes no schedule and no cost.

    `unit` is seconds, minutes, hours or days. Dates are shown in the zone of `origin`, if it has
    one; time runs evenly across that zone's changes of clock.
    """

    origin: datetime
    unit: str

    def __post_init__(self) -> None:
        object.__setattr__(self, "unit", time_unit(self.unit))

    def time(self, date: datetime) -> float:
        """The time at a date. The date has a zone if and only if the origin has one."""
        return (_even(date) - _even(self.origin)) / timedelta(seconds=UNIT_SECONDS[self.unit])

    def date(self, time: float) -> datetime | None:
        """The date at a time, or None if it falls outside the years 1 to 9999."""
        try:
            date = _even(self.origin) + timedelta(seconds=time * UNIT_SECONDS[self.unit])
            return date.astimezone(self.origin.tzinfo) if date.tzinfo else date
        except (OverflowError, ValueError):
            return None

    def show(self, time: float) -> str:
        """A time as people read it: `2026-03-04 08:30:00`, to the millisecond where needed."""
        date = self.date(round(time * UNIT_SECONDS[self.unit], 3) / UNIT_SECONDS[self.unit])
        if date is None:
            return f"{time:.15g}"
        return date.isoformat(" ", "milliseconds" if date.microsecond else "seconds")


def time_unit(name: str) -> str:
    """The full name of a unit that may be given as `h`, `hour` or `Hours`."""
    word = name.strip().lower()
    unit = _SHORT_UNITS.get(word, word.removesuffix("s") + "s")
    if unit not in UNIT_SECONDS:
        raise InputError(f"time unit {name!r} is unknown; {suggest(word, UNIT_SECONDS)}")
    return unit


def time_zone(name: str) -> tzinfo:
    """The zone of a name such as `Europe/Oslo`, `UTC` or `+01:00`."""
    from zoneinfo import ZoneInfo

    if name.upper() in ("UTC", "Z"):
        return UTC
    try:
        if name.startswith(("+", "-")):
            return datetime.fromisoformat(f"2000-01-01T00:00{name}").tzinfo or UTC
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"time zone {name!r} is unknown; give a name such as Europe/Oslo, or UTC, or +01:00"
        ) from None


def _even(date: datetime) -> datetime:
    """Python subtracts dates of one zone by the wall clock, which skips and repeats hours."""
    return date.astimezone(UTC) if date.tzinfo else date
