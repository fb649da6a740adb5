"""From the times that rows show to moments, through both changes of clock."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import groupby
from typing import NamedTuple

from asco.io.text.problems import BadValue, counted

# The rows before and after a repeated hour start no further from it than this.
_NEAR = timedelta(hours=3)


class Step(NamedTuple):
    """A row of a download. None stands for what it does not say."""

    start: datetime
    end: datetime | None
    value: float | None
    row: int


def in_utc(steps: Sequence[Step], zone: tzinfo, remarks: list[str]) -> Iterator[Step]:
    """The steps, which come in the order of the file, with all their times in UTC."""
    second_turns = _second_turns(steps, zone)
    if second_turns:
        rows = counted(len(second_turns), "row")
        remarks.append(f"clocks go back: {rows} in the second turn of an hour, by the rows' order")
    for index, step in enumerate(steps):
        if _change(step.start, zone) > timedelta(0):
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


def _end(step: Step, start: datetime, zone: tzinfo) -> datetime | None:
    """The first moment after the start that the end could stand for."""
    if step.end is None:
        return None
    ends = [_at(step.end, zone, fold=0)]
    if _change(step.end, zone) < timedelta(0):
        ends.append(_at(step.end, zone, fold=1))
    if _change(step.start, zone) and step.end.tzinfo is None:
        # Both turns of the hour are labelled 02:00 - 03:00.
        ends.append(start + (step.end - step.start))
    if (end := min((end for end in ends if end > start), default=None)) is None:
        return None
    # 00:59 and 00:59:59 name the last minute or second of a step.
    if end.second == 59:
        return end + timedelta(seconds=1)
    return end + timedelta(minutes=end.minute % 15 == 14 and start.minute % 15 == 0 == end.second)


def _second_turns(steps: Sequence[Step], zone: tzinfo) -> set[int]:
    """The steps that lie in the later turn of a repeated hour. Only their order can tell."""
    later: set[int] = set()
    turns = groupby(range(len(steps)), lambda i: _change(steps[i].start, zone) < timedelta(0))
    for run in (list(indices) for is_repeated, indices in turns if is_repeated):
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


def _change(moment: datetime, zone: tzinfo) -> timedelta:
    """Above 0 if the zone's clock skips this time, and below 0 if it shows it twice."""
    return _at(moment, zone, fold=0) - _at(moment, zone, fold=1)


def _at(moment: datetime, zone: tzinfo, *, fold: int) -> datetime:
    return moment if moment.tzinfo else moment.replace(tzinfo=zone, fold=fold).astimezone(UTC)
