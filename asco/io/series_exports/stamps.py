"""Entries with one time each, as steps: put on their grid, moved from end to start, or by days."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime, time, timedelta, tzinfo
from itertools import pairwise
from statistics import median

from asco.io.series_exports.clock import DAY, RowEntry, change_at, in_utc, rounded_up, seconds
from asco.io.tables.series_steps import distances, regular_lengths
from asco.io.text.problems import BadValue

ONLY_ONE_TIME = "has only one time, so its step has no length; give it both a start and an end"

_USUAL_SECONDS = (60, 300, 600, 900, 1800, 3600)
_SHARE_ON_GRID = 0.9
_LARGEST_SHARE_OFF = 0.2
_MOST_SECONDS_OFF = 120


def on_grid(entries: Sequence[RowEntry], zone: tzinfo, remarks: list[str]) -> Sequence[RowEntry]:
    """The entries at round times, if they are uneven only by the moment at which each was taken."""
    starts = sorted({seconds(entry.start) for entry in entries})
    if len(set(apart := distances(starts))) < 2 and (len(starts) != 2 or apart[0] % 60 == 0):
        return entries
    if len({entry.end for entry in entries} - {None, *(entry.start for entry in entries)}) == 1:
        return entries  # The steps state their ends, and meet.
    usual = median(apart)
    step = min(_USUAL_SECONDS, key=lambda length: abs(length - usual))
    most = min(_MOST_SECONDS_OFF, _LARGEST_SHARE_OFF * step)

    def off(moment: datetime) -> float:
        clock = seconds(moment.replace(tzinfo=None))
        return (clock + step / 2) % step - step / 2

    # A market may also run out of turn, and those times stay.
    times = {time for entry in entries for time in (entry.start, entry.end) if time}
    near = sorted((time for time in times if abs(off(time)) <= most), key=lambda t: -abs(off(t)))
    rounded = {t: (t - timedelta(seconds=off(t) - 0.5)).replace(microsecond=0) for t in near}
    # Two starts near one round time are two runs, so only the nearer is moved.
    for pair in pairwise(sorted({entry.start for entry in entries} & {*near}, key=seconds)):
        if rounded[pair[0]] == rounded[pair[1]] and not change_at(pair[0], zone):
            farther = max(pair, key=lambda time: abs(off(time)))
            rounded[farther] = farther
    if len(near) < _SHARE_ON_GRID * len(times) or abs(usual - step) > 2 * most or not off(near[0]):
        return entries
    worst = abs(off(near[0]))
    remarks.append(f"times rounded to whole {step // 60} minutes, by up to {worst:.3g} seconds")
    return [
        entry._replace(
            start=rounded.get(entry.start, entry.start),
            end=entry.end and rounded.get(entry.end, entry.end),
        )
        for entry in entries
    ]


def with_closing_midnights(entries: Sequence[RowEntry]) -> list[RowEntry]:
    """00:00 right after the last steps of the same date is that day's 24:00."""
    moved = list(entries)
    for at in range(2, len(entries)):
        before, last, own = (entry.start for entry in entries[at - 2 : at + 1])
        is_closing = own.time() == time() != last.time() and own.date() == last.date()
        if is_closing and seconds(own + DAY) == 2 * seconds(last) - seconds(before):
            moved[at] = entries[at]._replace(start=own + DAY)
    return moved


def from_ends(
    entries: Sequence[RowEntry], zone: tzinfo, remarks: list[str], *, has_days: bool
) -> list[RowEntry]:
    """Entries whose time is their end, as entries in UTC that start a step earlier.

    Some markets give the moment of the end. For others "hour ending 02:00" names the hour after
    01:00, whatever the clock shows then. A change of clock leaves only one of the two regular.
    """
    entries = [entry._replace(start=rounded_up(entry.start)) for entry in entries]

    def by_moment(notes: list[str]) -> list[RowEntry]:
        return _a_step_earlier([*in_utc(entries, zone, notes)])

    def by_clock(notes: list[str]) -> list[RowEntry]:
        return [*in_utc(_a_step_earlier(entries), zone, notes)]

    ways: list[Callable[[list[str]], list[RowEntry]]] = [by_moment, by_clock]
    readings, problems = [], []
    for way in reversed(ways) if has_days else ways:
        notes: list[str] = []
        try:
            placed = way(notes)
        except BadValue as problem:
            problems.append(problem)
            continue
        apart = distances(sorted(seconds(entry.start) for entry in placed))
        readings.append((sum(a != b for a, b in pairwise(apart)), placed, notes))
        if not readings[-1][0]:
            break
    if not readings:
        raise problems[0]
    _, placed, notes = min(readings, key=lambda reading: reading[0])
    remarks += notes
    return placed


def with_calendar_ends(entries: Sequence[RowEntry], zone: tzinfo) -> Sequence[RowEntry]:
    """Gives ends to steps of whole days or months, which are not all of one length."""
    if any(entry.start.astimezone(zone).time() != time() for entry in entries):
        return entries
    if len(dates := sorted({entry.start.astimezone(zone) for entry in entries})) < 2:
        return entries
    # Within a zone, Python counts by the clock.
    days = min(b - a for a, b in pairwise(dates))
    months = min(_month(b) - _month(a) for a, b in pairwise(dates))
    is_monthly = all(date.day == 1 for date in dates)

    def end(start: datetime) -> datetime:
        year, month = divmod(_month(date := start.astimezone(zone)) + months, 12)
        after = datetime(year, month + 1, 1, tzinfo=zone) if is_monthly else date + days
        return after.astimezone(UTC)

    return [entry._replace(end=entry.end or end(entry.start)) for entry in entries]


def _month(date: datetime) -> int:
    return 12 * date.year + date.month - 1


def _a_step_earlier(entries: Sequence[RowEntry]) -> list[RowEntry]:
    if len(ends := sorted({seconds(entry.start) for entry in entries}, reverse=True)) < 2:
        raise BadValue(ONLY_ONE_TIME)
    lengths = dict(zip(ends, regular_lengths(ends), strict=True))
    return [
        e._replace(start=e.start - timedelta(seconds=lengths[seconds(e.start)])) for e in entries
    ]
