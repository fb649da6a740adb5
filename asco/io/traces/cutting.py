"""Cuts a range of time out of a trace."""

import math
from collections import Counter
from contextlib import suppress
from datetime import date
from typing import TypeAlias

from asco.errors import InputError
from asco.io.text.durations import flag_seconds, in_unit
from asco.io.text.moments import MomentReader
from asco.io.text.numbers import NumberReader, is_number
from asco.io.text.problems import BadValue
from asco.io.text.reading import Reading
from asco.io.traces.time_units import unix_seconds
from asco.io.traces.trace import Trace, TraceJob
from asco.problem.dates import UNIT_SECONDS

Moment: TypeAlias = float | str | date


def cut(
    trace: Trace, start: Moment | None, end: Moment | None, most: int | None, reading: Reading
) -> list[TraceJob]:
    """The first `most` jobs that arrive from `start` and before `end`, in order of arrival."""
    jobs = sorted(trace.jobs, key=lambda job: job.arrival)
    first, last = jobs[0].arrival, jobs[-1].arrival
    low = -math.inf if start is None else _time("--from", start, trace, first, reading)
    high = math.inf if end is None else _time("--until", end, trace, first, reading)
    inside = [job for job in jobs if low <= job.arrival < high]
    if not inside:
        show = trace.calendar.show if trace.calendar else "{:.15g}".format
        raise InputError(
            f"--from, --until: no job arrives in that range; the arrivals run from {show(first)} "
            f"to {show(last)}"
        )
    if most is not None and most < 1:
        raise InputError(f"--max-jobs: must be 1 or more, not {most}")
    kept = inside[:most]
    trace.tally.skipped += Counter(
        {
            "outside the time range": len(jobs) - len(inside),
            "beyond --max-jobs": len(inside) - len(kept),
        }
    )
    return kept


def _has_unit(text: str) -> bool:
    """Whether the text is a time such as `1h30min`. `08:30:00` may as well be a time of day."""
    with suppress(BadValue):
        return ":" not in text and flag_seconds(text) >= 0
    return False


def _time(flag: str, moment: Moment, trace: Trace, first: float, reading: Reading) -> float:
    """A moment in the trace's own times. A trace of dates counts from its first arrival."""
    zero = first if trace.is_dated else 0.0
    numbers = NumberReader(decimal=reading.decimal)
    try:
        if isinstance(moment, str) and _has_unit(moment):
            return zero + in_unit(moment, trace.unit or reading.time_unit, flag)
        if isinstance(moment, date) or (isinstance(moment, str) and not is_number(moment)):
            if trace.calendar is None:
                raise BadValue("the trace has no dates; give a number, or a time such as 2h")
            return MomentReader([moment], numbers, reading, trace.calendar)(moment)
        number = numbers(moment)
        if trace.unit and reading.time_unit:
            number *= UNIT_SECONDS[reading.time_unit] / UNIT_SECONDS[trace.unit]
        if trace.unix_zero and (unix := unix_seconds(numbers(moment)) or unix_seconds(number)):
            return unix - trace.unix_zero
        return zero + number
    except BadValue as problem:
        raise InputError(f"{flag}: {problem}") from None
