"""Hours and periods that a market numbers, as times.

On the days when clocks change, markets number in two ways. By the `clock`, spring skips a number,
and autumn has one twice or calls the repeated hour 25. By time `elapsed`, the numbers run on to 23
or to 25.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Literal, NamedTuple

from asco.io.series_exports.clock import DAY, HOUR, RowEntry, change_at
from asco.io.series_exports.labels import minutes_of_whole_day
from asco.io.series_exports.time_columns import Edge, counts, edge_in
from asco.io.tables.headers import column_flag
from asco.io.text.problems import BadValue, shown

Numbering = Literal["clock", "elapsed"]


class Parts(NamedTuple):
    """How a column divides hours: the `length` of a part, and where each number starts."""

    length: timedelta
    offsets: dict[int, timedelta]


def parts_of_hours(numbers: Collection[int], title: str) -> Parts:
    """Parts are counted, as 1 to 4, or go by the minute at which they start or end."""
    first, last = min(numbers), max(numbers)
    minutes = math.gcd(60, *numbers)
    if counts(title, "minute") or (minutes >= 5 and last <= 60):
        starts = {n: n - minutes * (last == 60) for n in numbers}
    elif first <= 1 and (count := last + 1 - first) in (2, 4, 6, 12):
        minutes = 60 // count
        starts = {n: (n - first) * minutes for n in numbers}
    else:
        raise BadValue(
            f"column {shown(title)} runs from {first} to {last}, which does not show how it "
            "divides an hour; download whole hours"
        )
    return Parts(timedelta(minutes=minutes), {n: timedelta(minutes=m) for n, m in starts.items()})


class NumberedDays:
    """Places entries whose start is still their day's midnight. `remarks` say how."""

    def __init__(
        self, entries: Sequence[RowEntry], title: str, edge: Edge | None, zone: tzinfo
    ) -> None:
        self._title, self._zone = title, zone
        self._days: dict[datetime, list[RowEntry]] = defaultdict(list)
        for entry in entries:
            self._days[entry.start].append(entry)
        self._first, self._length = self._scheme(entries, edge)
        minutes = self._length // timedelta(minutes=1)
        self.remarks = [f"{shown(title)} {self._first} is the first {minutes} minutes of a day"]

    def entries(self, parts: Parts | None, given: Numbering | None) -> list[RowEntry]:
        """The entries that have values, with their starts and ends."""
        lengths = self._lengths()
        days = [
            _Day(day, own, self._first, lengths[day], self._zone) for day, own in self._days.items()
        ]
        shown_by = {
            day.date: day.numbering(counts(self._title, "hour")) for day in days if day.spans_change
        }
        usual = set(shown_by.values()) - {None}
        placed = []
        for day in days:
            numbering = "clock"
            if day.spans_change:
                numbering = given or shown_by[day.date] or self._settled(day, usual)
                how = "by the clock" if numbering == "clock" else "by the time since midnight"
                self.remarks.append(f"clocks change on {day.date:%F}: numbers go {how}")
            placed += day.placed(is_elapsed=numbering == "elapsed", parts=parts)
        return placed

    def _scheme(self, entries: Sequence[RowEntry], edge: Edge | None) -> tuple[int, timedelta]:
        """The number of a day's first period, and the length of each."""
        numbers = {entry.number for entry in entries}
        least, most = min(numbers), max(numbers)
        has_parts = any(entry.part is not None for entry in entries)
        is_hour = counts(self._title, "hour") or has_parts
        minutes = minutes_of_whole_day(numbers)
        is_told = edge or least == 0 or (least == 1 and has_parts)
        if not minutes and is_hour and most < 24 and is_told:
            return int(least > 0 and edge != "start"), HOUR
        if minutes:
            are_starts = edge_in(self._title) == "start" or (edge == "start" and least > 1)
            is_from_0 = least == 0 or (are_starts and most < 24)
            return int(not is_from_0), timedelta(minutes=minutes)
        fix = "write times as 08:00"
        if is_hour:
            start, end = (column_flag(name, self._title) for name in ("time", "end"))
            fix = f"give {end} if hour 1 ends at 01:00, or {start} if it starts then"
        raise BadValue(
            f"column {shown(self._title)} runs from {least} to {most}, which does not show how it "
            f"divides a day; download whole days, or {fix}"
        )

    def _lengths(self) -> dict[datetime, timedelta]:
        """A market may have had whole days of hours, before it switched to quarters."""
        lengths = dict.fromkeys(self._days, self._length)
        for day in sorted(self._days):
            numbers = {entry.number for entry in self._days[day]}
            own = timedelta(minutes=minutes_of_whole_day(numbers) or 0)
            if own < 4 * self._length or min(numbers) != self._first:
                break
            lengths[day] = own
        return lengths

    def _settled(self, day: "_Day", usual: Collection[Numbering | None]) -> Numbering:
        if len(usual) == 1:
            return "clock" if "clock" in usual else "elapsed"
        by_clock = "the clock, with 25 for the repeated hour" if day.has_extra else "the clock"
        fixed = "; or --time-zone with an offset, such as +10:00, if its clock never changes"
        raise BadValue(
            f"clocks change on {day.date:%F} in {self._zone}, and {shown(self._title)} does not "
            f"show how that day is numbered. Give --numbering clock if it goes by {by_clock}, or "
            f"--numbering elapsed if it counts on from midnight{fixed * (not day.has_extra)}"
        )


class _Day:
    """One day's entries that have values. Each has a slot, counted from 0.

    `_changing` holds the slots that the clock skips or repeats.
    """

    def __init__(
        self,
        date: datetime,
        entries: Sequence[RowEntry],
        first: int,
        length: timedelta,
        zone: tzinfo,
    ) -> None:
        self.date, self._first, self._length, self._zone = date, first, length, zone
        self._entries = [entry for entry in entries if entry.value is not None]
        self._slots = [entry.number - first for entry in self._entries]
        self._count = DAY // length
        self._midnight = date.replace(tzinfo=zone).astimezone(UTC)
        self._gain = (date + DAY).replace(tzinfo=zone).astimezone(UTC) - self._midnight - DAY
        slots = range(self._count) if self._gain else ()
        self._changing = [slot for slot in slots if change_at(date + slot * length, zone)]
        last = max(self._slots, default=-1)
        self.has_extra = last >= self._count
        self.spans_change = bool(self._changing) and last >= self._changing[0]

    def numbering(self, is_hours: bool) -> Numbering | None:
        """How this day of a change is numbered, if its rows show that."""
        return self._autumn(is_hours) if self._gain > timedelta(0) else self._spring()

    def placed(self, *, is_elapsed: bool, parts: Parts | None) -> list[RowEntry]:
        slots = self._slots
        if not is_elapsed and (turns := self._labelled_turns()):
            slots = [
                turns.get((e.number, e.suffix), s + (s > self._changing[0]))
                for e, s in zip(self._entries, slots, strict=True)
            ]
            is_elapsed = True
        elif not is_elapsed and self._ends_by_new_clock():
            slots = [slot - len(self._changing) * (slot in self._changing) for slot in slots]
        origin = self._midnight if is_elapsed else self.date
        count = self._count + is_elapsed * (self._gain // self._length)
        placed = []
        for entry, slot in zip(self._entries, slots, strict=True):
            if slot >= count:
                raise BadValue(
                    f"row {entry.row}: {self.date:%F} has {count} such periods in {self._zone}, "
                    f"so none is number {entry.number}; give the market's zone with --time-zone"
                )
            start, length = origin + slot * self._length, self._length
            if parts and entry.part is not None:
                start, length = start + parts.offsets[entry.part], parts.length
            placed.append(entry._replace(start=start, end=start + length))
        return placed

    def _spring(self) -> Numbering | None:
        slots, skipped = set(self._slots), self._changing
        last = self._count - len(skipped) - 1
        if max(slots) > last:
            return "clock"
        if not slots.isdisjoint(skipped):
            return "elapsed"
        is_skipped = {skipped[0] - 1, skipped[-1] + 1} <= slots and max(slots) < last
        return "clock" if is_skipped else None

    def _autumn(self, is_hours: bool) -> Numbering | None:
        rows = Counter(zip(self._slots, (entry.part for entry in self._entries), strict=True))
        inside = max((n for (slot, _), n in rows.items() if slot in self._changing), default=0)
        outside = max((n for (slot, _), n in rows.items() if slot not in self._changing), default=1)
        is_marked = any(entry.suffix for entry in self._entries)
        if inside > outside or is_marked or max(self._slots) <= self._changing[-1]:
            return "clock"
        if not self.has_extra:
            return None
        order, repeated = list(dict.fromkeys(self._slots)), self._changing[0]
        between = [repeated, self._count, repeated + 1]
        if any(order[at : at + 3] in (between, between[::-1]) for at in range(len(order))):
            return "clock"
        # Sorted, both ways run from 1 to 25. Only in America do markets call the repeated hour 25.
        is_american = self._midnight.replace(tzinfo=None) - self.date > 2 * HOUR
        return None if is_american and is_hours and self._length == HOUR else "elapsed"

    def _labelled_turns(self) -> dict[tuple[int, str], int]:
        """The hours since midnight of the repeated hour's labels: 2 and 25, or 3A and 3B."""
        if self._gain != HOUR or self._length != HOUR:
            return {}
        repeated = self._changing[0]
        labels = {
            (entry.number, entry.suffix)
            for entry, slot in zip(self._entries, self._slots, strict=True)
            if entry.suffix or slot in (repeated, self._count)
        }
        if labels <= {(repeated + self._first, "")}:
            return {}
        if len(labels) == 1:
            return {label: repeated + (label[1] != "a") for label in labels}
        return {label: repeated + bool(turn) for turn, label in enumerate(sorted(labels))}

    def _ends_by_new_clock(self) -> bool:
        """Whether spring skips the number 2, and calls the hour that ends at 03:00 number 3."""
        before = {slot - len(self._changing) for slot in self._changing}
        return (
            self._gain < timedelta(0)
            and before.isdisjoint(self._slots)
            and min(self._slots, default=0) < min(before)
        )
