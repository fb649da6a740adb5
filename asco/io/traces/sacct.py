"""Slurm's accounting log, as `sacct --parsable2` prints it or a spreadsheet keeps it."""

import re
from functools import cached_property

from asco.errors import InputError
from asco.io.tables.grids import ROWS_SEARCHED, Grid
from asco.io.tables.headers import Layout
from asco.io.tables.sources import TextFile, WorkbookFile
from asco.io.text.problems import note, shown
from asco.io.text.reading import Reading
from asco.io.traces.lenient import Cells
from asco.io.traces.mapped import TABLE, TableReader
from asco.io.traces.sacct_lines import find_header, split_rows
from asco.io.traces.slurm_fields import is_sacct_header
from asco.io.traces.slurm_runs import ALLOCATED_CPUS, LIMITS, RUN_TIMES, TOTALS, SlurmRuns
from asco.io.traces.trace import Skip, Trace, TraceJob
from asco.io.traces.workloads import Formula

_COMMAND = "sacct --parsable2 --format JobID,Submit,Start,Elapsed,AllocCPUS,State,Partition"
# In each group, a field stands in for those before it.
_IDS = ("jobid", "jobidraw")
_ARRIVALS = ("arrival", "submit", "eligible", "start")
_HOMES = ("home", "cluster", "partition")
_REQUESTED_CPUS = ("reqcpus", "reqtres")
_CPUS = ("processors", *ALLOCATED_CPUS, *_REQUESTED_CPUS)
# No column, but CPUTime over the run time.
_DERIVED = "count of CPUs"
_NODES = ("allocnodes", "nnodes", "reqnodes")
_COUNTS = {
    "cpus": (*_CPUS, *_NODES),
    "nodes": ("allocnodes", "nnodes", "alloctres", "reqnodes", "reqtres"),
    "gpus": ("alloctres", "allocgres", "reqtres", "reqgres"),
}
_FIELDS = (
    *(*_IDS, *_ARRIVALS, *_HOMES, *TOTALS, *RUN_TIMES, *_CPUS, *_NODES, *_COUNTS["gpus"]),
    *("state", "totalcpu", "suspended", *LIMITS),
)
_ALIASES = {**TABLE.aliases, **dict.fromkeys(_FIELDS, ""), "name": "job id"}
_LAYOUT = Layout(
    "job",
    _ALIASES | {"submit": "submittime arrivaltime", "start": "starttime"},
    required=(),
    shared=_ALIASES.keys(),
    spare=("suspended", *LIMITS),
    takes_positions=True,
)
_UNFINISHED = (
    *("PENDING", "RUNNING", "SUSPENDED", "CONFIGURING", "STOPPED", "REQUEUE_HOLD"),
    *("PD", "R", "S", "CF", "ST", "RH"),
)
# In any other state, a row of length 0 is a job that ran for less than a second.
_ENDED_FROM_OUTSIDE = (
    *("CANCELLED", "REVOKED", "DEADLINE", "BOOT_FAIL", "NODE_FAIL", "PREEMPTED", "REQUEUED"),
    *("CA", "RV", "DL", "BF", "NF", "PR", "RQ"),
)
_NO_DATE = ("Unknown", "None")
_STEP = "a job step, counted in its job"


def is_sacct(file: TextFile | WorkbookFile) -> bool:
    if isinstance(file, TextFile):
        return find_header(file.text) is not None
    rows = (row for sheet in file.sheets for _, row in sheet.rows[:ROWS_SEARCHED])
    return any(is_sacct_header([cell for cell in row if isinstance(cell, str)]) for row in rows)


def sacct_grid(file: TextFile | WorkbookFile, reading: Reading, trace: Trace) -> Grid:
    if isinstance(file, WorkbookFile):
        return file.grid(_LAYOUT, reading)
    found = find_header(file.text)
    # The aligned form cuts long values short, and has nothing in the place of an empty one.
    if found and found[2] == " " and re.search(r"^-----", file.text[:200_000], re.MULTILINE):
        raise InputError(f"{file.name}: needs `|` between its fields; use `{_COMMAND}`")
    if found:
        return split_rows(file, found, _LAYOUT, reading, trace)
    try:
        return file.grid(_LAYOUT, reading)
    except InputError:
        raise InputError(
            f"{file.name}: has no header of sacct; use `{_COMMAND}`, or name the columns by "
            "position, as in --column jobid=1 --column arrival=2"
        ) from None


class SacctReader(TableReader):
    layout = _LAYOUT
    is_slurm = True

    def fields(self) -> dict[str, str]:
        groups = {"name": ("name", *_IDS), "arrival": _ARRIVALS, "home": _HOMES}
        given = self.records.positions
        found = {key: next((n for n in names if n in given), "") for key, names in groups.items()}
        if not found["arrival"]:
            raise self._missing("Submit", "arrival")
        if not self._id and "partition" not in given:
            note(
                f"{self.records.source}: with neither JobID nor Partition, job steps pass for "
                "jobs; add one of them, unless it was exported with --allocations"
            )
        return super().fields() | {key: name for key, name in found.items() if name}

    def count(self) -> str | None:
        return _DERIVED if self._may_be_more and self._runs.shows_cpus else self._logged_count

    def title(self, name: str) -> str:
        if name != _DERIVED:
            return super().title(name)
        return f"({self.title(self._runs.total)} / {self._runs.run_time_words(self.title)})"

    @cached_property
    def _logged_count(self) -> str | None:
        parts = self.wanted.parts or "cpus"
        count = super().count() or self.first(*_COUNTS[parts])
        if count is None and parts != "cpus":
            title = "NNodes" if parts == "nodes" else "AllocTRES"
            raise InputError(
                f"{self.records.source}: the sites count {parts}, but there is no column {title}; "
                "add it to the --format of sacct, or name another with --column processors=HEADER"
            )
        return count

    def choose_formula(self) -> Formula | None:
        chosen = self.reading.columns.keys()
        count = self.count()
        # Slurm's totals are those of its CPUs.
        counts_cpus = self.wanted.parts in (None, "cpus") and count != "cores"
        takes_total = counts_cpus and "processors" not in chosen
        if "workload" in chosen:
            return Formula("workload", count, is_total="processors" not in chosen)
        has_span = self.first("start") and self.first("end")
        span = Formula("end", count, "start") if has_span else None
        if "runtime" in chosen:
            formula: Formula | None = Formula("runtime", count)
        elif {"start", "end"} <= chosen:
            formula = span
        elif takes_total and (total := self.first(*TOTALS)):
            return Formula(total, count, is_total=True)
        else:
            run_time = self.first(*RUN_TIMES, "runtime")
            formula = Formula(run_time, count) if run_time else span
        if formula is None:
            if takes_total and (total := self.first("totalcpu", "workload")):
                return Formula(total, count, is_total=True)
            if self.wanted.draws_workload:
                return None
            raise self._missing("Elapsed", "runtime")
        if counts_cpus and count not in (*_CPUS, "cpus", _DERIVED):
            note(
                f"{self.records.source}: there is no column AllocCPUS, so each "
                f"{'node' if count else 'job'} counts as one processor; add it, or name another "
                "with --column processors=HEADER"
            )
        return formula

    def checked(self, row: Cells) -> Cells:
        self._check_step(row)
        state = str(row.get("state") or "").partition(" ")[0].removesuffix("+").upper()
        if state in _UNFINISHED:
            raise Skip("not finished", shown(row["state"]), "state")
        for name, reason in (("end", "not finished"), ("start", "never started")):
            if row.get(name) in _NO_DATE:
                raise Skip(reason, shown(row[name]), name)
        runs, count = self._runs, self._logged_count
        holds_none = count in ALLOCATED_CPUS and row.get(count or "") in ("0", 0)
        if (state in _ENDED_FROM_OUTSIDE or holds_none) and runs.has_no_length(row):
            name = "state" if state in _ENDED_FROM_OUTSIDE else count or ""
            raise Skip("never started", f"{shown(row[name])}, with a run time of 0", name)
        if self.formula and self.formula.amount in TOTALS:
            if count in ALLOCATED_CPUS:
                runs.check_total(row, count)
            elif self._may_be_more and self.wanted.parts:
                runs.check_total(row, None)
        if count and holds_none:
            return {**row, count: runs.cpus(row) or 0}
        if self.count() == _DERIVED:
            return {**row, _DERIVED: runs.cpus(row) or (runs.count(row, count) if count else 1)}
        return row

    def add(self, job: TraceJob, row: Cells, number: int) -> None:
        is_total = bool(self.formula and self.formula.is_total)
        is_least = self._may_be_more and not (self._runs.shows_cpus and self._runs.cpus(row))
        # A site without cores is taken whole, so there a total needs no count.
        if self.trace.work_is_time and (self.wanted.parts or not (is_total and is_least)):
            if is_least and self._logged_count in _REQUESTED_CPUS:
                job = job._replace(remark="no allocated CPUs in the log, so those requested")
            if job.processors or self.trace.has_run_times:
                job = self._runs.within_limit(job, row, may_widen=is_total and is_least)
        if job_id := row.get(self._id):
            self.trace.add_once(job, number, run=(job_id, row.get("start"), row.get("cluster")))
        else:
            super().add(job, row, number)

    def _check_step(self, row: Cells) -> None:
        job_id = row.get(self._id)
        if "." in str(job_id or "") and self._has_steps:
            raise Skip(_STEP, shown(job_id), self._id)
        # Only jobs have a partition. A spreadsheet turns the step 11.0 into the number 11.
        if not row.get("partition") and self._with_partition and job_id in self._with_partition:
            raise Skip(_STEP, "is empty", "partition")

    @cached_property
    def _runs(self) -> SlurmRuns:
        return SlurmRuns(self.records)

    @cached_property
    def _may_be_more(self) -> bool:
        """Whether CPUs are counted, and the log does not state how many were allocated."""
        is_least = self._logged_count in (None, *_REQUESTED_CPUS, *_NODES)
        return is_least and self.wanted.parts in (None, "cpus")

    @cached_property
    def _id(self) -> str:
        return self.first(*_IDS) or ""

    @cached_property
    def _with_partition(self) -> set[object]:
        return {row.get(self._id) for row in self.records.rows if row.get("partition")}

    @cached_property
    def _has_steps(self) -> bool:
        """Other schedulers put a dot in the name of every job, as in 12.0 or 12.server."""
        ids = (str(job_id) for job_id in self.records.cells(self._id) if job_id is not None)
        return any(
            name[:1].isdigit() and ("." not in name or name.endswith((".batch", ".extern")))
            for name in ids
        )

    def _missing(self, title: str, name: str) -> InputError:
        return InputError(
            f"{self.records.source}: there is no column {title}; export it with `{_COMMAND}`, "
            f"or name another with --column {name}=HEADER"
        )
