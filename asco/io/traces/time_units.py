"""The unit of a trace's times where they are plain numbers: a header's, or that of Unix time."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime, time, timedelta, tzinfo

from asco.io.tables.records import Records
from asco.io.text.durations import in_seconds, stated_time
from asco.io.text.moments import is_date
from asco.io.text.problems import BadValue, shown
from asco.io.text.values import is_total
from asco.io.traces.lenient import Cells
from asco.io.traces.trace import Trace
from asco.problem.dates import UNIT_SECONDS, Calendar

# The years 1990 to 2049.
_UNIX_SECONDS = (631_152_000, 2_524_608_000)
_UNIX_UNITS = ("seconds", "milliseconds", "microseconds", "nanoseconds")


def unify_times(
    records: Records, fields: Sequence[str], label: str, trace: Trace, *, unix_times: bool
) -> str | None:
    """Bring the numbers in columns of moments, the arrival's first, into one unit: `trace.unit`.

    `label` is the field of names. Returns the unit of plain run times, if the table shows one.
    """
    arrival = fields[0]
    rows = [row for row in records.rows if not is_total(row.get(label))]
    numbers = {name: _numbers(records, rows, name) for name in fields if name in records.titles}
    stated = {name: stated_time(records.titles[name]) for name in numbers if numbers[name]}
    unix = {
        name: unit
        for name in (stated if unix_times else ())
        if (unit := _unix_unit(numbers[name].values(), stated[name]))
    }
    units = {name: unit for name, unit in (stated | unix).items() if unit}
    like = arrival if arrival in units else next(filter(stated.get, stated), "")
    shared = units.get(like)
    if shared and arrival in stated and arrival not in units:
        trace.assumed.append(f"arrivals are in {shared}, like {shown(records.titles[like])}")
    is_counted = (
        arrival in stated and not unix and timedelta not in map(type, records.cells(arrival))
    )
    plain = trace.unit or (shared if is_counted or arrival not in numbers else "seconds")
    trace.unit = plain and (plain if plain in UNIT_SECONDS else "seconds")
    for name in stated if trace.unit else ():
        unit = units.get(name) or shared or "seconds"
        if name in unix or unit != trace.unit:
            size = UNIT_SECONDS[trace.unit or "seconds"]
            # Among Unix times, 0 and -1 stand for "never".
            converted = {
                cell: None if name in unix and number <= 0 else in_seconds(number, unit) / size
                for cell, number in numbers[name].items()
            }
            records.rows[:] = (_replaced(row, name, converted) for row in records.rows)
        if name in units and name in trace.read_as:
            trace.read_as[name] += f", in {unit}"
    return plain


def date_unix_times(trace: Trace, zone: tzinfo | None) -> None:
    """If all arrivals are Unix times, count from the midnight before them, as dates do."""
    if trace.is_dated:
        return
    arrivals = sorted(job.arrival for job in trace.jobs)
    if trace.unit != "seconds" or not _is_unix(arrivals[0], arrivals[-1]):
        if unix_seconds(arrivals[len(arrivals) // 2]):
            ends = f"{arrivals[0]:.15g} to {arrivals[-1]:.15g}"
            trace.assumed.append(f"arrivals from {ends} are plain numbers, not Unix times")
        return
    zone = zone or (trace.calendar.origin.tzinfo if trace.calendar else UTC)
    first = datetime.fromtimestamp(arrivals[0], zone)
    origin = datetime.combine(first.date(), time(), zone)
    trace.calendar, trace.is_dated = Calendar(origin, "seconds"), True
    trace.unix_zero = zero = origin.timestamp()
    trace.assumed.append(f"arrivals are Unix times, from {first} (--no-unix-times)")
    # Floats of this size hold no more than microseconds.
    trace.jobs[:] = (
        job._replace(
            arrival=round(job.arrival - zero, 6),
            deadline=None if job.deadline is None else round(job.deadline - zero, 6),
        )
        for job in trace.jobs
    )


def unix_seconds(number: float) -> float | None:
    """The Unix time that a number stands for, by its size; None if it is none."""
    unit = _unix_unit([number], None)
    return in_seconds(number, unit) if unit else None


def _unix_unit(numbers: Collection[float], stated: str | None) -> str | None:
    """The unit in which all these numbers are Unix times. A `stated` one rules out the others."""
    if not (known := [number for number in numbers if number > 0]):
        return None
    ends = min(known), max(known)
    units = (unit for unit in _UNIX_UNITS if stated in (None, unit))
    return next((unit for unit in units if _is_unix(*(in_seconds(n, unit) for n in ends))), None)


def _is_unix(first: float, last: float) -> bool:
    return _UNIX_SECONDS[0] <= first <= last < _UNIX_SECONDS[1]


def _numbers(records: Records, rows: Sequence[Cells], name: str) -> dict[object, float]:
    """The value of each cell that is a number. Faults are reported when their rows are read."""
    read, numbers = records.numbers(name, "deadline", "workload", "data"), {}
    cells = {row[name] for row in rows} - {None}
    others = [cell for cell in cells if not is_date(cell)]
    for cell in others:
        with suppress(BadValue):
            numbers[cell] = read(cell)
    # Among dates, a number is a fault.
    return numbers if 2 * len(numbers) > len(cells) - len(others) else {}


def _replaced(row: Cells, name: str, cells: Mapping[object, float | None]) -> Cells:
    return {**row, name: cells[row[name]]} if row[name] in cells else row
