"""Puts a download's rows end to end: their order, their lengths, and the gaps between them."""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime, time, timedelta, tzinfo
from itertools import pairwise
from typing import Literal, NamedTuple

from asco.io.series_exports.clock import Step
from asco.io.text.problems import BadValue, counted

Filling = float | Literal["previous"] | None

_LONGEST_SWITCHED = timedelta(hours=1)
_MOST_GAPS_LISTED = 5


class Piece(NamedTuple):
    """A value that holds from `start` until `end`."""

    start: datetime
    end: datetime
    value: float


def from_ends(steps: Sequence[Step]) -> list[Step]:
    """Steps whose one time is their end, as steps whose one time is their start."""
    ends = sorted({step.start for step in steps}, reverse=True)
    length = dict(zip(ends, _lengths([a - b for a, b in pairwise(ends)]), strict=True))
    return [step._replace(start=step.start - length[step.start]) for step in steps]


def pieces_of(steps: Sequence[Step], zone: tzinfo, remarks: list[str]) -> list[Piece]:
    """The steps that have a value, in order of time, each with its end."""
    ordered = _once_each(steps, zone, remarks)
    if open_rows := [step.row for step in ordered if step.end is None]:
        usual = _usual_ends([step.start for step in ordered], zone)
        if len(open_rows) < len(ordered):
            rows = counted(len(open_rows), "row")
            remarks.append(f"no end after the start, so a usual step: {rows} (row {open_rows[0]})")
        ordered = [s._replace(end=s.end or end) for s, end in zip(ordered, usual, strict=True)]
    filled = [step for step in ordered if step.value is not None]
    for step, following in pairwise(filled):
        if step.end and step.end > following.start:
            raise BadValue(
                f"row {step.row} lasts until {local(step.end, zone)}, but row {following.row} "
                f"starts at {local(following.start, zone)}; keep one series with --where "
                "HEADER=VALUE, or correct the times"
            )
    pieces = [Piece(s.start, s.end, s.value) for s in filled if s.end and s.value is not None]
    if pieces and (outer := sum(not pieces[0].start <= s.start < pieces[-1].end for s in ordered)):
        remarks.append(f"left out {counted(outer, 'row')} without a value at the start or end")
    return pieces


def without_gaps(
    pieces: Sequence[Piece], filling: Filling, zone: tzinfo, remarks: list[str]
) -> list[Piece]:
    gaps = [Piece(a.end, b.start, a.value) for a, b in pairwise(pieces) if a.end < b.start]
    if not gaps:
        return list(pieces)
    spans = [f"{local(gap.start, zone)} to {local(gap.end, zone)}" for gap in gaps]
    where = "; ".join(spans[:_MOST_GAPS_LISTED]) + "; ..." * (len(gaps) > _MOST_GAPS_LISTED)
    if filling is None:
        raise BadValue(
            f"has {counted(len(gaps), 'gap')} without a value: {where}. Hold the value before "
            "with --fill value=previous, give one with --fill value=NUMBER, or keep a part with "
            "--from and --until; or check --time-zone, if the gap is a change of clock"
        )
    if filling != "previous":
        gaps = [gap._replace(value=filling) for gap in gaps]
    how = "the value before" if filling == "previous" else f"{filling:g}"
    remarks.append(f"filled {counted(len(gaps), 'gap')} with {how} (--fill): {where}")
    return sorted([*pieces, *gaps])


def lengths_in_words(pieces: Sequence[Piece]) -> str:
    """Such as `24 of 60 minutes, 96 of 15 minutes`."""
    counts = Counter(piece.end - piece.start for piece in pieces)
    return ", ".join(f"{n:,} of {_duration(length)}" for length, n in counts.items())


def local(moment: datetime, zone: tzinfo) -> str:
    return moment.astimezone(zone).isoformat(" ", "seconds" if moment.second else "minutes")


def _once_each(steps: Sequence[Step], zone: tzinfo, remarks: list[str]) -> list[Step]:
    by_start: dict[datetime, Step] = {}
    for step in steps:
        other = by_start.setdefault(step.start, step)
        if other.value is None:
            by_start[step.start] = step
        elif step.value is not None and (step.value, step.end) != (other.value, other.end):
            raise BadValue(
                f"rows {other.row} and {step.row} both start at {local(step.start, zone)}, but "
                "differ; keep one series with --where HEADER=VALUE, or give the zone with "
                "--time-zone, if clocks go back then"
            )
    if repeats := len(steps) - len(by_start):
        remarks.append(f"left out {counted(repeats, 'row')} that another repeats")
    return [by_start[start] for start in sorted(by_start)]


def _usual_ends(starts: Sequence[datetime], zone: tzinfo) -> list[datetime]:
    """Where each step ends if it is as long as those around it."""
    dates = [start.astimezone(zone) for start in starts]
    if len(dates) < 2 or any(date.time() != time() for date in dates):
        lengths = _lengths([b - a for a, b in pairwise(starts)])
        return [start + length for start, length in zip(starts, lengths, strict=True)]
    # Days and months are not all of one length. Within a zone, Python counts by the clock.
    if any(date.day != 1 for date in dates):
        days = min(b - a for a, b in pairwise(dates))
        return [(date + days).astimezone(UTC) for date in dates]
    months = [12 * date.year + date.month - 1 for date in dates]
    step = min(b - a for a, b in pairwise(months))
    ends = (divmod(month + step, 12) for month in months)
    return [datetime(year, month + 1, 1, tzinfo=zone).astimezone(UTC) for year, month in ends]


def _lengths(distances: Sequence[timedelta]) -> list[timedelta]:
    """The length of each step, from the distances between them; the last is like the one before.

    A longer distance is a gap, except for a run of them at either end of the file: there a market
    has switched, as from 60 to 15 minutes.
    """
    if not distances:
        raise BadValue("has only one time, so its step has no length; add a column 'end'")
    shortest = min(distances)
    first, last = distances.index(shortest), len(distances) - distances[::-1].index(shortest)

    def outer(part: Sequence[timedelta]) -> list[timedelta]:
        own = min(part, default=shortest)
        is_switch = own <= _LONGEST_SWITCHED and (own, own) in pairwise(part)
        return [own if is_switch else shortest] * len(part)

    lengths = [*outer(distances[:first]), *[shortest] * (last - first), *outer(distances[last:])]
    return [*lengths, lengths[-1]]


def _duration(length: timedelta) -> str:
    seconds = length.total_seconds()
    if seconds > 3600 and seconds % 3600 == 0:
        return counted(int(seconds // 3600), "hour")
    return counted(int(seconds // 60), "minute") if seconds % 60 == 0 else f"{seconds:g} seconds"
