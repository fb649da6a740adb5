"""From the times that rows show to moments, through both changes of clock."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, timedelta, tzinfo
from itertools import compress, groupby
from typing import NamedTuple

from asco.io.text.problems import BadValue, counted

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
# The rows before and after a repeated hour start no further from it than this.
_NEAR = timedelta(hours=3)


class RowEntry(NamedTuple):
    """What a row of a download says, with None where it is silent.

    `mark` is its cell in a column that tells the turns of a repeated hour apart. A numbered period
    has its `number`, `suffix` and `part`, and at first the midnight of its day as its start.
    """

    start: datetime
    end: datetime | None
    value: float | None
    row: int
    mark: str = ""
    number: int = 0
    suffix: str = ""
    part: int | None = None


def seconds(moment: datetime) -> float:
    """Unix time, for which a moment without a zone counts as UTC."""
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def in_utc(steps: Sequence[RowEntry], zone: tzinfo, remarks: list[str]) -> Iterator[RowEntry]:
    """The entries, which come in the order of the file, with all their times in UTC.

    An entry without a value in the hour that spring skips is left out.
    """
    second_turns = _second_turns(steps, zone)
    if second_turns:
        rows = counted(len(second_turns), "row")
        how = "its mark" if any(steps[i].mark for i in second_turns) else "the rows' order"
        remarks.append(f"clocks go back: {rows} in the second turn of an hour, by {how}")
    for index, step in enumerate(steps):
        if change_at(step.start, zone) > timedelta(0):
            if step.value is not None:
                raise BadValue(
                    f"row {step.row}: there is no {step.start:%Y-%m-%d %H:%M} in {zone}, as clocks "
                    "go forward; give the true zone with --time-zone, such as +01:00 for a clock "
                    "without summer time"
                )
            if (remark := "clocks go forward: the skipped hour has no value") not in remarks:
                remarks.append(remark)
            continue
        start = _at(step.start, zone, fold=int(index in second_turns))
        yield step._replace(start=start, end=_end(step, start, zone))


def _end(step: RowEntry, start: datetime, zone: tzinfo) -> datetime | None:
    """The first moment after the start that the end could stand for."""
    if step.end is None:
        return None
    ends = [_at(step.end, zone, fold=0)]
    if change_at(step.end, zone) < timedelta(0):
        ends.append(_at(step.end, zone, fold=1))
    if change_at(step.start, zone) and step.end.tzinfo is None:
        # Both turns of the hour are labelled 02:00 - 03:00.
        ends.append(start + (step.end - step.start))
    if (end := min((end for end in ends if end > start), default=None)) is None:
        return None
    return rounded_up(end) if end.second or start.minute % 15 == 0 else end


def rounded_up(end: datetime) -> datetime:
    """00:59 and 00:59:59 name the last minute or second of a step."""
    if end.second == 59:
        return end.replace(microsecond=0) + timedelta(seconds=1)
    return end + timedelta(minutes=end.minute % 15 == 14 and end.second == 0)


def _second_turns(steps: Sequence[RowEntry], zone: tzinfo) -> set[int]:
    """The steps that lie in the later turn of a repeated hour, by their marks or their order."""
    is_repeated = [change_at(step.start, zone) < timedelta(0) for step in steps]
    later, marked_days = _marked_turns(steps, is_repeated)
    turns = groupby(
        range(len(steps)), lambda i: is_repeated[i] and steps[i].start.date() not in marked_days
    )
    for run in (list(indices) for is_open, indices in turns if is_open):
        first = steps[run[0]]
        before, after = (
            steps[i].start.replace(tzinfo=None) - first.start if 0 <= i < len(steps) else None
            for i in (run[0] - 1, run[-1] + 1)
        )
        near = [
            (way > timedelta(0)) == is_after
            for way, is_after in ((before, False), (after, True))
            if way is not None and abs(way) <= _NEAR
        ]
        twins = [step for step in steps if step.start == first.start]
        is_split = len(twins) > 1 == sum(steps[i].start == first.start for i in run)
        if len(set(near)) != 1 or is_split:
            raise BadValue(
                f"row {first.row}: {first.start:%Y-%m-%d %H:%M} comes twice in {zone}, as clocks "
                "go back, and the order of the rows does not tell which is meant; put them in "
                "order of time, or add each one's offset, as in 02:00+01:00"
            )
        seen: set[datetime] = set()
        for index in run if near[0] else reversed(run):
            if steps[index].start in seen:
                later.add(index)
            seen.add(steps[index].start)
    return later


def _marked_turns(
    steps: Sequence[RowEntry], is_repeated: Sequence[bool]
) -> tuple[set[int], set[date]]:
    """The steps whose mark puts them in a second turn, and the days on which marks tell.

    `Y` may mean repeated, or summer time. So the first turn is that marked as the hours before it.
    """
    hours: dict[date, list[int]] = defaultdict(list)
    for index in compress(range(len(steps)), is_repeated):
        hours[steps[index].start.date()].append(index)
    later, days = set(), set()
    for day, indices in hours.items():
        if len(marks := {steps[i].mark for i in indices}) != 2:
            continue
        start = min(steps[i].start for i in indices)
        before = {s.mark for s in steps if not s.start.tzinfo and start - _NEAR <= s.start < start}
        if len(first := marks & (before or {""})) == 1:
            later |= {i for i in indices if steps[i].mark not in first}
            days.add(day)
    return later, days


def change_at(moment: datetime, zone: tzinfo) -> timedelta:
    """Above 0 if the zone's clock skips this time, and below 0 if it shows it twice."""
    if moment.tzinfo:
        return timedelta(0)
    return _at(moment, zone, fold=0) - _at(moment, zone, fold=1)


def _at(moment: datetime, zone: tzinfo, *, fold: int) -> datetime:
    return (moment if moment.tzinfo else moment.replace(tzinfo=zone, fold=fold)).astimezone(UTC)
