"""Slurm's accounting log, as `sacct --parsable2` or `--parsable` prints it."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from asco.errors import InputError
from asco.io.tables.grids import Grid, Row
from asco.io.tables.headers import Layout, header_key
from asco.io.tables.records import Records, grid_records
from asco.io.tables.sources import TextFile
from asco.io.text.moments import MomentReader
from asco.io.text.reading import Reading
from asco.io.traces.lenient import amount, cell, row_or_skip
from asco.io.traces.trace import MAX_TRACE_ROWS, Skip, Trace, TraceJob, duration_seconds

_COMMAND = "sacct --parsable2 --format JobID,Submit,Start,Elapsed,AllocCPUS,State,Partition"
_LAYOUT = Layout(
    "job",
    {"name": "jobid", "arrival": "submit", "home": "", "processors": "alloccpus"}
    | dict.fromkeys(("jobidraw", "eligible", "start", "end", "state", "cluster", "partition"), "")
    | dict.fromkeys(("ncpus", "cputimeraw", "cputime", "elapsedraw", "elapsed"), ""),
    required=(),
)
_TITLES = {
    "processors": "AllocCPUS",
    "ncpus": "NCPUS",
    "cputimeraw": "CPUTimeRAW",
    "cputime": "CPUTime",
    "elapsedraw": "ElapsedRaw",
    "elapsed": "Elapsed",
    "end": "(End - Start)",
}
_UNFINISHED = ("PENDING", "RUNNING", "SUSPENDED", "PD", "R", "S")
_NO_DATE = ("Unknown", "None")

Workload = Callable[[Mapping[str, Any]], float]


def is_sacct(head: Sequence[str]) -> bool:
    """Whether the first lines hold sacct's header, whatever stands between its fields."""
    return any(_is_header(re.split(r"[|,;\s]", line)) for line in head)


def read_sacct(file: TextFile, reading: Reading) -> Trace:
    trace = Trace("sacct")
    grid = _grid(file, reading, trace)
    records = grid_records(grid, _LAYOUT, reading, quiet=True, most_rows=MAX_TRACE_ROWS)
    name = _first(records, "name", "jobidraw")
    arrival = _first(records, "arrival", "eligible", "start")
    home = _first(records, "home", "cluster", "partition")
    if name is None or arrival is None:
        raise _missing(file.name, "JobID" if name is None else "Submit")
    moments = MomentReader(records.cells(arrival), records.numbers(), reading, unit="seconds")
    trace.calendar, trace.is_dated = moments.calendar, moments.calendar is not None
    workload, formula = _workload(records, moments)
    trace.read_as = {"arrival": grid.header[records.positions[arrival]], "workload": formula}
    if home:
        trace.read_as["home"] = grid.header[records.positions[home]]
    for index, row in enumerate(records.rows):
        with row_or_skip(trace, records, index):
            _check_finished(row, row[name] or "")
            job = TraceJob(cell(row, name, str), cell(row, arrival, moments), workload(row))
            trace.jobs.append(job._replace(home=row.get(home or "")))
    return trace


def _is_header(cells: Sequence[str]) -> bool:
    keys = set(map(header_key, cells))
    others = {"submit", "start", "elapsed", "elapsedraw", "alloccpus", "ncpus", "cputimeraw"}
    is_own_table = keys & {"arrival", "workload"}
    return bool(keys & {"jobid", "jobidraw"} and keys & others and not is_own_table)


def _grid(file: TextFile, reading: Reading, trace: Trace) -> Grid:
    """sacct quotes nothing, so a CSV reader would trip over a quote in a job's name."""
    lines = file.text.splitlines()
    top = next((n for n, line in enumerate(lines[:100]) if _is_header(line.split("|"))), None)
    if top is None or '"' in lines[top]:
        if any(line.startswith("-----") for line in lines[:100]) or not is_sacct(lines[:100]):
            raise InputError(
                f"{file.name}: needs a header and `|` between fields; use `{_COMMAND}`"
            )
        return file.grid(_LAYOUT, reading)
    header = lines[top].split("|")
    keys = list(map(header_key, header))

    def rows() -> Iterator[tuple[int, Row]]:
        for number, line in enumerate(lines[top + 1 :], top + 2):
            cells = line.split("|")
            if (surplus := len(cells) - len(header)) > 0 and "jobname" in keys:
                del cells[keys.index("jobname") : keys.index("jobname") + surplus]
            if len(cells) == len(header):
                yield number, cells
            elif line.strip(" |"):
                trace.skip("not as many fields as the header", number)

    return Grid(file.name, header, top + 1, rows(), "|")


def _first(records: Records, *names: str) -> str | None:
    return next((name for name in names if name in records.positions), None)


def _missing(source: str, what: str) -> InputError:
    return InputError(f"{source}: there is no column {what}; export it with `{_COMMAND}`")


def _workload(records: Records, moments: MomentReader) -> tuple[Workload, str]:
    """How to get a row's processor-seconds from the columns at hand, and that in words."""
    number = amount(records.numbers())

    def seconds(row: Mapping[str, Any], name: str) -> float:
        if name == "end":
            return max(0.0, cell(row, "end", moments) - cell(row, "start", moments))
        return cell(row, name, number if name.endswith("raw") else duration_seconds)

    if total := _first(records, "cputimeraw", "cputime"):
        return lambda row: seconds(row, total), _TITLES[total]
    has_start = "start" in records.positions
    elapsed = _first(records, "elapsedraw", "elapsed", *["end"] * has_start)
    if elapsed is None:
        raise _missing(records.source, "Elapsed")
    words = _TITLES[elapsed]
    if count := _first(records, "processors", "ncpus"):
        formula = f"{words} x {_TITLES[count]}"
        return lambda row: seconds(row, elapsed) * cell(row, count, number), formula
    return lambda row: seconds(row, elapsed), f"{words} x 1, as there is no column AllocCPUS"


def _check_finished(row: Mapping[str, Any], job_id: str) -> None:
    state = (row.get("state") or "").partition(" ")[0].removesuffix("+").upper()
    if "." in job_id:
        raise Skip("a job step, counted in its job")
    if state in _UNFINISHED or row.get("end") in _NO_DATE:
        raise Skip("not finished")
    took_no_time = row.get("elapsed") == "00:00:00" or row.get("elapsedraw") == "0"
    if row.get("start") in _NO_DATE or (state in ("CANCELLED", "CA") and took_no_time):
        raise Skip("never started")
