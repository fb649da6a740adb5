"""Any scheduler's table, by a mapping of its columns."""

from collections.abc import Mapping
from typing import Any

from asco.io.tables.headers import Layout
from asco.io.tables.records import grid_records
from asco.io.tables.sources import TextFile, WorkbookFile
from asco.io.text.moments import MomentReader
from asco.io.text.reading import Reading
from asco.io.text.values import is_total, to_name
from asco.io.traces.lenient import amount, cell, optional_cell, row_or_skip
from asco.io.traces.trace import MAX_TRACE_ROWS, Skip, Trace, TraceJob, duration_seconds

_LAYOUT = Layout(
    "job",
    {"name": "job jobid id", "arrival": "arrivaltime submit submittime"}
    | dict.fromkeys(("deadline", "workload", "processors", "data", "home"), ""),
    required=("arrival",),
    least_fields=1,
)


def read_mapped(file: TextFile | WorkbookFile, reading: Reading) -> Trace:
    grid = file.grid(_LAYOUT, reading)
    records = grid_records(grid, _LAYOUT, reading, quiet=True, most_rows=MAX_TRACE_ROWS)
    numbers = records.numbers("arrival", "deadline", "workload", "data")
    moments = MomentReader(records.cells("arrival", "deadline"), numbers, reading, unit="seconds")
    is_dated = moments.calendar is not None
    trace = Trace("table", in_seconds=is_dated, is_dated=is_dated, calendar=moments.calendar)
    trace.work_is_time = any(map(_is_duration, records.cells("workload")))
    headers = {name: f"column {grid.header[at]!r}" for name, at in records.positions.items()}
    processors = headers.pop("processors", None)
    if processors and "workload" in headers:
        headers["workload"] += f" x {processors}"
    trace.read_as = headers
    number = amount(numbers)

    def work(value: object) -> float:
        return duration_seconds(value) if _is_duration(value) else number(value)

    def job(row: Mapping[str, Any], row_number: int) -> TraceJob:
        if is_total(row.get("name")):
            raise Skip("a row of totals")
        row = reading.fill | {name: value for name, value in row.items() if value is not None}
        arrival, deadline = cell(row, "arrival", moments), optional_cell(row, "deadline", moments)
        if deadline is not None and deadline < arrival:
            raise Skip("deadline before arrival")
        workload = (
            cell(row, "workload", work) if "workload" in headers or "workload" in row else None
        )
        if workload is not None and processors:
            workload *= cell(row, "processors", number)
        name = optional_cell(row, "name", to_name) or f"row{row_number}"
        data, home = optional_cell(row, "data", number), optional_cell(row, "home", to_name)
        return TraceJob(name, arrival, workload, data, home, deadline)

    for index, row_number in enumerate(records.row_numbers):
        with row_or_skip(trace, records, index):
            trace.jobs.append(job(records.rows[index], row_number))
    return trace


def _is_duration(value: object) -> bool:
    return isinstance(value, str) and value.count(":") == 2
