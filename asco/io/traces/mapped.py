"""Any scheduler's table, by a mapping of its columns."""

import shlex
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from asco.errors import InputError
from asco.io.tables.grids import Grid
from asco.io.tables.headers import JOBS, Layout, column_flag, header_key
from asco.io.tables.records import EMPTY_ROW, Records, grid_records
from asco.io.text.moments import MomentReader
from asco.io.text.numbers import NumberReader
from asco.io.text.problems import counted, listed, note, shown
from asco.io.text.reading import Reading
from asco.io.text.values import is_total, to_name, to_word
from asco.io.text.weights import WeightReader
from asco.io.traces.counts import read_count
from asco.io.traces.joined import without_overlap
from asco.io.traces.lenient import Cells, amount, cell, insisting, optional_cell, row_or_skip
from asco.io.traces.time_units import unify_times
from asco.io.traces.trace import MAX_TRACE_ROWS, Skip, Trace, TraceJob, Wanted
from asco.io.traces.workloads import Formula, Workloads

TABLE = Layout(
    "job",
    {"name": "job jobid id", "arrival": "arrivaltime submit submittime"}
    | dict.fromkeys(("deadline", "workload", "runtime", "processors", "data", "home"), "")
    | {"start": "starttime", "end": "endtime"},
    required=("arrival",),
    least_fields=1,
    hints={
        "arrival": JOBS.hints["arrival"],
        "workload": r"(node|core|[cg]pu).*(hour|sec|min|time)|work|comput|flop",
        "runtime": r"duration|elapsed|wall|runtime|exectime",
        "end": r"^end|finish|complet|delet|stop",
    },
    shared=("start", "end"),
    spare=("runtime", "start", "end"),
    takes_positions=True,
)

# Read only for sites that have cores.
_COUNTS = {
    "cores": "",
    "cpus": "ncpus numcpus cpucount ncores numcores corecount procs nprocs",
    "nodes": "numnodes nodecount",
    "gpus": "gpu ngpus numgpus numgpu gpunum gpucount",
}
# Read only for --weights: unasked, 1 may as well be the highest.
_PRIORITIES = ("priority", "qos", "queue", "partition", "importance", "urgency")


class TableReader:
    """Reads a table whose columns are the fields. A format with rules of its own extends it."""

    layout = TABLE
    is_slurm = False
    formula: Formula | None = None

    def __init__(self, grid: Grid, trace: Trace, reading: Reading, wanted: Wanted) -> None:
        self.trace, self.reading, self.wanted = trace, reading, wanted
        more = {name: _COUNTS[name] for name in ("cores", wanted.parts or "") if wanted.parts}
        if wanted.parts or reading.weights or "weight" in (*reading.columns, *reading.fill):
            more["weight"] = JOBS.aliases["weight"]
        elif title := next((t for t in grid.header if JOBS.field_of(t) == "weight"), None):
            note(f"{grid.source}: to read {shown(title)}, give {column_flag('weight', title)}")
        more |= dict.fromkeys(_PRIORITIES if reading.weights else (), "")
        layout = replace(self.layout, aliases=more | dict(self.layout.aliases))
        self.header = grid.header
        grid = replace(grid, rows=without_overlap(grid, trace))
        self.records: Records = grid_records(
            grid, layout, reading, quiet=True, most_rows=MAX_TRACE_ROWS
        )
        # Rows that were listed twice, or could not be split, never became records.
        trace.tally.read = self.records.rows_read + trace.tally.skipped.total()
        trace.tally.skip(EMPTY_ROW, self.records.empty_rows)

    def read(self) -> Trace:
        trace, records = self.trace, self.records
        if self.records.reported:
            return trace
        fields = self.fields()
        name, arrival, home = (fields.get(field, field) for field in ("name", "arrival", "home"))
        trace.read_as = {field: self.title(column) for field, column in fields.items()}
        trace.unit, trace.work_is_time = "seconds" if self.is_slurm else None, False
        self.formula = formula = self.choose_formula()
        spans = ["start", "end"] if self.is_slurm or (formula and formula.start) else []
        spans += ["start"] * self.wanted.waits
        times = list(dict.fromkeys([arrival, "deadline", *spans]))
        plain_unit = unify_times(records, times, name, trace, unix_times=self.wanted.unix_times)
        numbers = records.numbers(arrival, "deadline", "workload", "data")
        unclear: list[object] = []
        moments = MomentReader(
            records.cells(arrival, "deadline"),
            numbers,
            self.reading,
            unit="seconds",
            unclear=unclear,
        )
        trace.calendar, trace.is_dated = moments.calendar, moments.calendar is not None
        if trace.is_dated:
            trace.unit = plain_unit = "seconds"
        workloads = None
        if formula:
            workloads = Workloads(
                formula,
                records,
                trace,
                self.wanted,
                unclear,
                plain_unit=plain_unit,
                is_slurm=self.is_slurm,
            )
            trace.has_run_times = formula.amount not in ("workload", "totalcpu")
            trace.work_is_time = workloads.is_time
            trace.read_as["workload"] = workloads.words(self.title)
            if workloads.is_time and not (trace.unit or self.reading.time_unit):
                trace.assumed.append("arrivals state no unit, so they are seconds (--time-unit)")
        size = amount(numbers)
        if count := self.wanted.parts and self.count():
            trace.read_as["cores"] = self.title(count)

        weight, weigh = self._weights(numbers)

        def held(value: object) -> float:
            return read_count(value, self.wanted.parts or "cpus", size, is_slurm=self.is_slurm)

        def job(row: Cells, row_number: int) -> TraceJob:
            arrives, deadline = cell(row, arrival, moments), optional_cell(row, "deadline", moments)
            if deadline is not None and deadline < arrives:
                cause = f"{shown(row['deadline'])} is before {shown(row[arrival])}"
                raise Skip("deadline before arrival", cause, "deadline")
            workload, processors = workloads(row) if workloads else (None, None)
            if count and processors is None:
                processors = cell(row, count, held)
            label = optional_cell(row, name, to_name) or f"row{row_number}"
            data, site = optional_cell(row, "data", size), optional_cell(row, home, to_name)
            counts = optional_cell(row, weight, weigh) or 1
            logged = TraceJob(label, arrives, workload, data, site, deadline, processors, counts)
            if self.wanted.waits and arrival != "start":
                with suppress(Skip):
                    return logged._replace(wait=max(0.0, cell(row, "start", moments) - arrives))
            return logged

        for index, (row, number) in enumerate(zip(records.rows, records.row_numbers, strict=True)):
            with row_or_skip(trace, records, index):
                if is_total(row.get(name)):
                    raise Skip("a row of totals", shown(row[name]), name)
                row = self.checked(row)
                if self.reading.fill:
                    row = self.reading.fill | {f: v for f, v in row.items() if v is not None}
                self.add(job(row, number), row, number)
        self._note_unclear([*dict.fromkeys(unclear)])
        return trace

    def fields(self) -> dict[str, str]:
        """For the job's fields other than its workload, the column that holds each."""
        names = ("name", "arrival", "deadline", "data", "home")
        return {name: name for name in names if name in self.records.positions}

    def count(self) -> str | None:
        """The field that says how many processors, nodes or GPUs a job holds."""
        records, parts = self.records, self.wanted.parts
        # --fill cores and, unless the trace has that header, --column cores are meant for sites.
        has_cores = "cores" in (records.titles if parts == "cpus" else records.named)
        return self.first("processors") or ("cores" if has_cores else self.first(parts or ""))

    def choose_formula(self) -> Formula | None:
        chosen = self.reading.columns.keys() & {"runtime", "start", "end"}
        count = self.count()
        if self.first("workload") and ("workload" in self.reading.columns or not chosen):
            return Formula("workload", count, is_total=count != "processors")
        if self.wanted.draws_workload and not chosen:
            return None
        if self.first("runtime") and ("runtime" in chosen or not chosen):
            return Formula("runtime", count)
        if self.first("end") and (self.first("start") or "end" in chosen):
            return Formula("end", count, self.first("start") or "arrival")
        others = [text for text in self.header if header_key(text) not in ("", "arrival")]
        fields = ("workload", "runtime", "end")
        flags = [flag for field in fields if (flag := TABLE.suggestions(field, others))]
        raise InputError(
            f"{self.records.source}: workload: the trace has none; name its column with --column "
            "workload=HEADER or runtime=HEADER, name two with --column start=HEADER --column "
            "end=HEADER, or draw it with --workload LOW:HIGH"
            + (f". Did you mean {' or '.join(flags)}?" if flags else "")
        )

    def checked(self, row: Cells) -> Cells:
        """The row with what the format derives from it. Raises Skip if it is no job."""
        return row

    def add(self, job: TraceJob, row: Cells, number: int) -> None:
        self.trace.jobs.append(job)

    def first(self, *names: str) -> str | None:
        """The first of these fields that the table or --fill gives."""
        given = (self.records.positions, self.reading.fill)
        return next((name for name in names if any(name in known for known in given)), None)

    def title(self, name: str) -> str:
        if name not in self.records.titles:
            return f"--fill {name}"
        title = self.records.titles[name]
        return title if self.is_slurm or title.startswith("column ") else f"column {title!r}"

    def _weights(self, numbers: NumberReader) -> tuple[str, Callable[[object], int]]:
        """The field of weights, which is empty if there is none, and its reader."""
        records, words = self.records, self.reading.weights
        fitting = (
            name
            for name in (_PRIORITIES if words else ())
            if any(to_word(cell) in words for cell in set(records.cells(name)) - {None})
        )
        if not (name := self.first("weight") or next(fitting, "")):
            return "", lambda _: 1
        self.trace.read_as["weight"] = self.title(name)
        if not words and name in records.titles and name not in self.reading.columns:
            flag = f"--ignore {shlex.quote(records.titles[name])}"
            self.trace.read_as["weight"] += f" ({flag} leaves it out)"
        return name, insisting(WeightReader(lambda: records.cells(name), numbers, self.reading))

    def _note_unclear(self, dates: list[object]) -> None:
        if dates:
            note(
                f"{self.records.source}: the change of clock in {self.reading.time_zone} repeats "
                f"or skips {counted(len(dates), 'date')} ({listed(dates, 3)}). Each is read by the "
                "clock before the change, unless a job would then end before it starts, and so "
                "may be an hour off"
            )
