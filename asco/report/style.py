"""What the Matplotlib figures and the page's charts have in common."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from asco.problem.dates import UNIT_SECONDS
from asco.problem.instance import Instance
from asco.problem.usage import LaneBooking

# Dark, middle and light, so that they differ in greyscale and without colour vision.
DARK, MIDDLE, LIGHT = "#26629b", "#f0a830", "#dcebf7"
# A bar too thin for an outline must stand out from white by its own colour.
LIGHT_BAR = "#9fc9ec"
PRICE, CARBON, ENERGY_USE = "#8a5a9e", "#4d8a63", "#7b8794"
CURVE_OPACITY = 0.25
INK, FRAME, GRID, BAND = "#1b2733", "#9aa5b1", "#d9dee3", "#f3f5f7"
NAME_WIDTH = 24


class BarKind(NamedTuple):
    label: str
    colour: str
    is_dark: bool = False


AT_HOME = BarKind("computes at home", DARK, is_dark=True)
AWAY = BarKind("computes away from home", MIDDLE)
TRANSFER = BarKind("moves its data", LIGHT_BAR)
BAR_KINDS = (AT_HOME, AWAY, TRANSFER)


def bar_kind(booking: LaneBooking) -> BarKind:
    if booking.lane != "processor":
        return TRANSFER
    return AWAY if booking.moved else AT_HOME


@dataclass(frozen=True)
class DateAxis:
    """Dates along an axis. It keeps its first UTC offset, so that it runs evenly."""

    title: str
    start: float
    start_date: datetime
    unit_seconds: int

    @staticmethod
    def of(instance: Instance, start: float, end: float) -> "DateAxis | None":
        """None without a calendar, or if these times are too close or too far off for dates."""
        calendar = instance.calendar
        if calendar is None or (end - start) * UNIT_SECONDS[calendar.unit] < 1:
            return None
        first = calendar.date(start)
        # Charts add margins, which must be dates too.
        if first is None or None in map(calendar.date, (2 * start - end, 2 * end - start)):
            return None
        offset = f"{first:%z}"
        title = f"Time (UTC{offset[:3]}:{offset[3:5]})" if offset else "Time"
        return DateAxis(title, start, first.replace(tzinfo=None), UNIT_SECONDS[calendar.unit])

    def date(self, time: float) -> datetime:
        return self.start_date + timedelta(seconds=(time - self.start) * self.unit_seconds)
