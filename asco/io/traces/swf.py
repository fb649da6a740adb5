"""The Standard Workload Format of the Parallel Workloads Archive, version 2.2."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime, tzinfo

from asco.errors import InputError
from asco.io.traces.trace import Skip, Trace, TraceJob
from asco.problem.dates import Calendar, time_zone
from asco.problem.instance import LARGEST_NUMBER

_FIELDS = 18
# Positions from 0; the standard counts from 1. A value of -1 is unknown.
_SUBMIT, _RUN_TIME, _ALLOCATED, _REQUESTED, _STATUS, _PARTITION = 1, 3, 4, 7, 10, 15
_PARTIAL_RUN, _CANCELLED = (2, 3, 4), 5
_HEADER = re.compile(r"^[ \t]*;[ \t]*(\w+)[ \t]*:[ \t]*(\S.*)", re.MULTILINE)


def is_swf(head: Sequence[str]) -> bool:
    """Whether the first lines of a file look like this format."""
    rows = [fields for _, fields in _rows(head)]
    return any(len(row) >= _FIELDS and _numbers(row) for row in rows[:3]) or (
        not rows and any(_HEADER.match(line) for line in head)
    )


def read_swf(text: str, zone: tzinfo | None) -> Trace:
    lines = text.splitlines()
    header = [
        (found[1], found[2]) for line in lines if ";" in line and (found := _HEADER.match(line))
    ]
    trace = Trace("Standard Workload Format", calendar=_calendar(dict(header), zone))
    trace.read_as = {
        "arrival": "submit time",
        "workload": "run time x allocated processors",
        "home": "partition",
    }
    partitions = _partition_names(header)
    partial_runs: dict[str, list[tuple[int, TraceJob]]] = {}
    for number, fields in _rows(lines):
        try:
            values = _numbers(fields)
            if len(values) < _FIELDS:
                raise Skip(f"not {_FIELDS} numbers")
            job = _job(fields[0], values, partitions)
        except Skip as reason:
            trace.skip(reason, number)
            continue
        if values[_STATUS] in _PARTIAL_RUN:
            partial_runs.setdefault(job.name, []).append((number, job))
        else:
            trace.jobs.append(job)
    _join_partial_runs(trace, partial_runs)
    return trace


def _rows(lines: Sequence[str]) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(lines, 1):
        if fields := line.partition(";")[0].split():
            yield number, fields


def _numbers(fields: Sequence[str]) -> list[float]:
    try:
        values = [float(text) for text in fields[:_FIELDS]]
    except ValueError:
        return []
    return values if sum(map(abs, values)) <= LARGEST_NUMBER else []


def _job(name: str, values: Sequence[float], partitions: dict[float, str]) -> TraceJob:
    processors = values[_ALLOCATED] if values[_ALLOCATED] > 0 else values[_REQUESTED]
    if values[_SUBMIT] < 0:
        raise Skip("no submit time")
    if values[_STATUS] == _CANCELLED and values[_RUN_TIME] <= 0:
        raise Skip("cancelled before it started")
    if values[_RUN_TIME] < 0:
        raise Skip("no run time")
    if processors <= 0:
        raise Skip("no count of processors")
    partition = values[_PARTITION]
    home = None if partition < 0 else partitions.get(partition, f"{partition:g}")
    return TraceJob(name, values[_SUBMIT], values[_RUN_TIME] * processors, home=home)


def _join_partial_runs(trace: Trace, partial_runs: dict[str, list[tuple[int, TraceJob]]]) -> None:
    """A preempted job has a line for each run, and may have one for the whole as well."""
    whole = {job.name for job in trace.jobs}
    for name, runs in partial_runs.items():
        if name not in whole:
            workload = sum(job.workload or 0 for _, job in runs)
            trace.jobs.append(runs.pop(0)[1]._replace(workload=workload))
        for number, _ in runs:
            trace.skip("a partial run, counted in its job", number)


def _partition_names(header: Sequence[Sequence[str]]) -> dict[float, str]:
    entries = (value.split(maxsplit=1) for key, value in header if key == "Partition")
    return {float(e[0]): e[1].strip() for e in entries if len(e) == 2 and e[0].isdecimal()}


def _calendar(header: dict[str, str], zone: tzinfo | None) -> Calendar | None:
    # The standard deprecates the header TimeZone as unreliable.
    with suppress(KeyError, InputError):
        zone = zone or time_zone(header["TimeZoneString"].strip())
    try:
        return Calendar(
            datetime.fromtimestamp(int(header["UnixStartTime"]), zone or UTC), "seconds"
        )
    except (KeyError, ValueError, OverflowError, OSError):
        return None
