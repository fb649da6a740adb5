"""A download's entries as spans of a series: joined, cut, and without gaps."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, tzinfo
from typing import Literal

from asco.io.series_exports.clock import RowEntry
from asco.io.series_exports.stamps import ONLY_ONE_TIME, with_calendar_ends
from asco.io.tables.series_steps import Span, StatedStep, gaps, join
from asco.io.tables.tally import Tally
from asco.io.text.problems import BadValue, counted

Filling = float | Literal["previous"] | None

_MOST_GAPS_LISTED = 5
_HOUR_IN_SECONDS = 3600


def spans_of(
    entries: Sequence[RowEntry], zone: tzinfo, tally: Tally, remarks: list[str]
) -> list[Span]:
    """The entries that have a value, in order, each with its end in Unix time."""
    entries = with_calendar_ends(entries, zone)
    if 0 < len(open_rows := [entry.row for entry in entries if not entry.end]) < len(entries):
        rows = counted(len(open_rows), "row")
        remarks.append(f"no end after the start, so a usual step: {rows} (row {open_rows[0]})")
    joined = join(
        StatedStep(e.start.timestamp(), e.end.timestamp() if e.end else None, e.value, e.row)
        for e in entries
    )
    for before, step in joined.clashes:
        start, fix = local(step.start, zone), "keep one series with --where HEADER=VALUE"
        other = "give the zone with --time-zone, if clocks go back then"
        if " 00:00" in start:
            other = "name a column with the times of day, by --column time=HEADER"
        if before.start == step.start or before.end is None:
            raise BadValue(
                f"rows {before.row} and {step.row} both start at {start}, but differ; {fix}, or "
                f"{other}"
            )
        raise BadValue(
            f"row {before.row} lasts until {local(before.end, zone)}, but row {step.row} starts "
            f"at {start}; {fix}, or correct the times"
        )
    if joined.endless:
        raise BadValue(ONLY_ONE_TIME)
    tally.skip("the same as another row", [step.row for step in joined.repeats])
    return joined.spans


def without_gaps(
    spans: Sequence[Span], filling: Filling, zone: tzinfo, remarks: list[str]
) -> list[Span]:
    if not (holes := [Span(a.end, b.start, a.value, a.row) for a, b in gaps(spans)]):
        return list(spans)
    times = [f"{local(h.start, zone)} to {local(h.end, zone)}" for h in holes[:_MOST_GAPS_LISTED]]
    where = "; ".join(times) + "; ..." * (len(holes) > _MOST_GAPS_LISTED)
    if filling is None:
        fix = "Hold"
        if any(_is_at_change(hole, zone) for hole in holes):
            fix = (
                f"Clocks change then in {zone}. If the file's clock does not, give its offset with "
                "--time-zone, such as +10:00. Only if values are truly missing, hold"
            )
        raise BadValue(
            f"has {counted(len(holes), 'gap')} without a value: {where}. {fix} the value before "
            "with --fill value=previous, give one with --fill value=NUMBER, or keep a part with "
            "--from and --until" + _zone_doubt(holes, zone)
        )
    if filling != "previous":
        holes = [hole._replace(value=filling) for hole in holes]
    how = "the value before" if filling == "previous" else f"{filling:g}"
    remarks.append(f"filled {counted(len(holes), 'gap')} with {how} (--fill): {where}")
    return sorted([*spans, *holes])


def lengths_in_words(spans: Sequence[Span]) -> str:
    """Such as `24 of 60 minutes, 96 of 15 minutes`."""
    counts = Counter(span.end - span.start for span in spans)
    return ", ".join(f"{n:,} of {_duration(length)}" for length, n in counts.items())


def local(time: float, zone: tzinfo) -> str:
    moment = datetime.fromtimestamp(time, zone)
    return moment.isoformat(" ", "seconds" if moment.second else "minutes")


def _is_at_change(hole: Span, zone: tzinfo) -> bool:
    around = (hole.start - _HOUR_IN_SECONDS, hole.end + _HOUR_IN_SECONDS)
    before, after = (datetime.fromtimestamp(time, zone).utcoffset() for time in around)
    return before != after and hole.end - hole.start <= _HOUR_IN_SECONDS


def _zone_doubt(holes: Sequence[Span], zone: tzinfo) -> str:
    """An hour that is missing on a Sunday in spring may be one that the file's true zone skips."""
    for hole in holes:
        start = datetime.fromtimestamp(hole.start, zone)
        is_sunday = start.isoweekday() == 7 and start.month in (3, 4, 9, 10)
        if (
            is_sunday
            and hole.end - hole.start == _HOUR_IN_SECONDS
            and not _is_at_change(hole, zone)
        ):
            return ". But first check --time-zone: in the file's zone, clocks may go forward then"
    return ""


def _duration(seconds: float) -> str:
    if seconds > 3600 and seconds % 3600 == 0:
        return counted(int(seconds // 3600), "hour")
    return counted(int(seconds // 60), "minute") if seconds % 60 == 0 else f"{seconds:g} seconds"
