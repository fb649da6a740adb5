"""The Standard Workload Format of the Parallel Workloads Archive, version 2.2."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime, tzinfo

from asco.errors import InputError
from asco.io.tables.sources import TextFile
from asco.io.text.numbers import NumberReader, is_number
from asco.io.text.problems import BadValue, shown
from asco.io.text.reading import Reading
from asco.io.text.values import Names
from asco.io.text.weights import WeightReader
from asco.io.traces.positions import fixed_positions
from asco.io.traces.trace import OVERRUN_SECONDS, Skip, Trace, TraceJob, Wanted
from asco.problem.dates import Calendar, time_zone
from asco.problem.numbers import LARGEST_NUMBER

_TITLES = (
    *("job number", "submit time", "wait time", "run time", "allocated processors"),
    *("average CPU time", "used memory", "requested processors", "requested time"),
    *("requested memory", "status", "user", "group", "executable", "queue", "partition"),
    *("preceding job", "think time"),
)
_FIELDS = len(_TITLES)
# Positions from 0; the standard counts from 1. A value of -1 is unknown.
_SUBMIT, _RUN_TIME, _ALLOCATED, _REQUESTED, _STATUS, _QUEUE, _PARTITION = 1, 3, 4, 7, 10, 14, 15
_WAIT, _LIMIT = 2, 8
_USUAL = {"arrival": _SUBMIT, "runtime": _RUN_TIME, "processors": _ALLOCATED, "home": _PARTITION}
_PARTIAL_RUN, _CANCELLED = (2, 3, 4), 5
_HEADER = re.compile(r"^[ \t]*;[ \t]*(\w+)[ \t]*:[ \t]*(\S.*)", re.MULTILINE)
_USUAL_HEADERS = {"Version", "Computer", "MaxJobs", "MaxProcs", "MaxNodes", "UnixStartTime"}
_NUMBERED_NAME = re.compile(r"([0-9]+)[\s:=.,)-]+(\S.*)")
_MOST_NAME_WORDS = 10


def is_swf(head: Sequence[str]) -> bool:
    """Whether the first lines of a file are in this format, and not just many numbers."""
    is_declared = any((found := _HEADER.match(n)) and found[1] in _USUAL_HEADERS for n in head)
    rows = [_numbers(fields) for _, fields in _rows(head)]
    full = [row for row in rows if len(row) == _FIELDS]
    if is_declared:
        return bool(full) or not rows
    fitting = [row for row in full if row[_STATUS] in range(-1, 6) and min(row) == -1]
    return bool(fitting) and 2 * len(fitting) >= len(rows)


def read_swf(file: TextFile, reading: Reading, wanted: Wanted) -> Trace:
    lines = file.text.splitlines()
    header = [
        (found[1], found[2]) for line in lines if ";" in line and (found := _HEADER.match(line))
    ]
    trace = Trace("Standard Workload Format", calendar=_calendar(dict(header), reading.time_zone))
    names = (*_USUAL, "workload", "data", "deadline", "weight")
    chosen = fixed_positions(reading, file.name, names, _TITLES)
    if wanted.parts and ("column", "cores") not in reading.used:
        counts = fixed_positions(reading, file.name, ["cores"], _TITLES)
        chosen = {"processors": counts["cores"], **chosen} if counts else chosen
    at = _USUAL | ({"weight": _QUEUE} if reading.weights else {}) | dict(chosen)
    trace.read_as = {
        name: _TITLES[at[name]] for name in ("arrival", "deadline", "data", "weight") if name in at
    }
    trace.read_as["workload"] = _TITLES[at.get("workload", at["runtime"])]
    is_total = "workload" in chosen and "processors" not in chosen
    if not is_total:
        trace.read_as["workload"] += f" x {_TITLES[at['processors']]}"
    trace.read_as["home"] = _TITLES[at["home"]]
    trace.has_run_times = "workload" not in chosen
    homes = _home_names(header, _TITLES[at["home"]].capitalize(), wanted.sites, trace)
    weights = _weights(lines, header, at["weight"], reading, file.name) if "weight" in at else {}
    partial_runs: dict[str, list[tuple[int, TraceJob]]] = {}
    first_runs: dict[str, list[float]] = {}
    for number, fields in _rows(lines):
        trace.tally.read += 1
        try:
            values = _numbers(fields)
            if len(values) < _FIELDS:
                raise Skip(f"not {_FIELDS} numbers", _fault(fields))
            if is_partial := values[_STATUS] in _PARTIAL_RUN:
                # Only a job's first line need say when it was submitted.
                first = first_runs.setdefault(fields[0], values)
                for position in (_SUBMIT, _REQUESTED, _PARTITION):
                    values[position] = first[position] if values[position] < 0 else values[position]
            job = _job(fields, values, at, homes, is_total, wanted.waits)
            if weights:
                job = job._replace(weight=weights.get(values[at["weight"]], 1))
        except Skip as skip:
            trace.skip(skip, number, skip.field)
            continue
        if is_partial:
            partial_runs.setdefault(job.name, []).append((number, job))
        else:
            first_runs[job.name] = values
            trace.add_once(job, number, run=values[2])
    _join_partial_runs(trace, partial_runs)
    if wanted.parts:
        trace.read_as["cores"] = _TITLES[at["processors"]]
        if wanted.parts == "nodes" and "processors" not in chosen:
            _count_nodes(trace, dict(header))
    return trace


def _count_nodes(trace: Trace, header: Mapping[str, str]) -> None:
    """Turns processors into nodes, where the header says how many the machine has of each."""
    sizes = _numbers([header.get(key, "0").split()[0] for key in ("MaxProcs", "MaxNodes")])
    if sizes and sizes[0] > sizes[1] > 0:
        each = sizes[0] / sizes[1]
        trace.read_as["cores"] += f" / {each:g} (MaxProcs / MaxNodes)"
        for index, job in enumerate(trace.jobs):
            if job.processors and job.workload is not None:
                workload = job.workload / (each if trace.has_run_times else 1)
                trace.jobs[index] = job._replace(
                    workload=workload, processors=job.processors / each
                )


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


def _fault(fields: Sequence[str]) -> str:
    odd = next((text for text in fields[:_FIELDS] if not _numbers([text])), None)
    if odd is None:
        return f"{shown(' '.join(fields))} has {len(fields)}"
    return f"{shown(odd)} is not a usable number"


def _job(
    fields: Sequence[str],
    values: Sequence[float],
    at: Mapping[str, int],
    homes: Mapping[float, str],
    is_total: bool,
    keeps_wait: bool,
) -> TraceJob:
    def skip(reason: str, position: int) -> Skip:
        return Skip(reason, shown(fields[position]), _TITLES[position])

    def known(name: str) -> float | None:
        return values[at[name]] if name in at and values[at[name]] >= 0 else None

    work, processors = at.get("workload", at["runtime"]), values[at["processors"]]
    remark = ""
    if processors <= 0 and at["processors"] == _ALLOCATED:
        processors = values[_REQUESTED]
        remark = "no allocated processors, so those requested" if processors > 0 else ""
    if work == _RUN_TIME and 0 < values[_LIMIT] < values[work] - OVERRUN_SECONDS:
        remark = "ran beyond its time limit (requested time), and is kept as logged"
    if (arrival := known("arrival")) is None:
        raise skip("no submit time", at["arrival"])
    if values[_STATUS] == _CANCELLED and values[_RUN_TIME] <= 0:
        raise skip("cancelled before it started", _RUN_TIME)
    if values[work] < 0:
        raise skip("no run time", work)
    if processors <= 0 and not is_total:
        raise skip("no count of processors", at["processors"])
    if (deadline := known("deadline")) is not None and deadline < arrival:
        raise skip("deadline before arrival", at["deadline"])
    home = None if (label := known("home")) is None else homes.get(label, f"{label:g}")
    workload = values[work] * (1 if is_total else processors)
    count = processors if processors > 0 else None
    wait = values[_WAIT] if keeps_wait and values[_WAIT] >= 0 else None
    return TraceJob(
        fields[0], arrival, workload, known("data"), home, deadline, count, remark=remark, wait=wait
    )


def _join_partial_runs(trace: Trace, partial_runs: dict[str, list[tuple[int, TraceJob]]]) -> None:
    """A preempted job has a line for each run, and may have one for the whole as well."""
    whole = {job.name for job in trace.jobs}
    for name, runs in partial_runs.items():
        if name not in whole:
            workload = sum(job.workload or 0 for _, job in runs)
            trace.jobs.append(runs.pop(0)[1]._replace(workload=workload))
        for number, _ in runs:
            trace.skip(Skip("a partial run, counted in its job", f"job {name!r}"), number)


def _home_names(
    header: Iterable[tuple[str, str]], key: str, sites: Names, trace: Trace
) -> dict[float, str]:
    """The names of partitions or queues. A remark may follow the name of a site."""
    names = {}
    for entry in (_NUMBERED_NAME.match(value) for name, value in header if name == key):
        if entry:
            text = entry[2].strip()
            ends = [mark.start() for mark in re.finditer(r"[\s(\[,;:]", text)][:_MOST_NAME_WORDS]
            starts = (text[:end].rstrip() for end in (len(text), *reversed(ends)))
            names[float(entry[1])] = name = next(filter(sites.find, starts), text)
            if name != text:
                trace.read_as["home"] += f", {shown(text)} as {shown(name)}"
    return names


def _weights(
    lines: Sequence[str], header: Iterable[tuple[str, str]], at: int, reading: Reading, source: str
) -> dict[float, int]:
    """The weight of each number in a field. A queue or partition may go by its name too."""
    entries = (_NUMBERED_NAME.match(text) for key, text in header if key.lower() == _TITLES[at])
    names = {float(entry[1]): entry[2].split()[0] for entry in entries if entry}
    if any(map(is_number, reading.weights)) or not reading.weights:
        names = {}
    cells = {fields[at] for _, fields in _rows(lines) if len(fields) >= _FIELDS}
    labels = {n: names.get(n, n) for cell in sorted(cells) for n in _numbers([cell]) if n >= 0}
    if not labels:
        fix = "name another field with --column weight=POSITION"
        raise InputError(f"{source}: {_TITLES[at]}: is unknown (-1) for every job; {fix}")
    weigh = WeightReader(labels.values, NumberReader(), reading)
    try:
        return {number: weigh(label) for number, label in labels.items()}
    except BadValue as problem:
        raise InputError(f"{source}: {_TITLES[at]}: {problem}") from None


def _calendar(header: dict[str, str], zone: tzinfo | None) -> Calendar | None:
    # The standard deprecates the header TimeZone as unreliable.
    with suppress(KeyError, InputError):
        zone = zone or time_zone(header["TimeZoneString"].split()[0])
    try:
        return Calendar(
            datetime.fromtimestamp(int(header["UnixStartTime"].split()[0]), zone or UTC), "seconds"
        )
    except (KeyError, ValueError, OverflowError, OSError):
        return None
