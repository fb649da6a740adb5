"""How long a Slurm job ran and on how many CPUs, by all the columns that bear on it.

Slurm's CPUTime is Elapsed times the allocated CPUs, which can be far more than those requested.
Elapsed leaves out the time that a job was suspended, and is within Timelimit.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial

from asco.io.tables.headers import column_flag
from asco.io.tables.records import Records
from asco.io.text.durations import stated_time
from asco.io.text.problems import shown
from asco.io.traces.counts import read_count
from asco.io.traces.lenient import Cells, Fault, cell
from asco.io.traces.trace import OVERRUN_SECONDS, Skip, TraceJob
from asco.io.traces.workloads import LengthColumn, Spans

# In each group, a field stands in for those before it.
TOTALS = ("cputimeraw", "cputime")
RUN_TIMES = ("elapsedraw", "elapsed")
LIMITS = ("timelimitraw", "timelimit")
ALLOCATED_CPUS = ("alloccpus", "ncpus", "alloctres")


class SlurmRuns:
    """Reads a row's times. Each is None where the log lacks it, or the cell is unusable."""

    def __init__(self, records: Records) -> None:
        self._records = records
        self._count = cache(
            partial(read_count, parts="cpus", number=records.numbers(), is_slurm=True)
        )
        self.total, self._total = self._column(*TOTALS)
        self.elapsed, self._run_time = self._column(*RUN_TIMES)
        self.limit, self._limit = self._column(*LIMITS)
        if self._run_time is None and {"start", "end"} <= records.titles.keys():
            self._run_time = Spans(records, "start", "end", "seconds", [])
        self.shows_cpus = bool(self._total and self._run_time)

    def run_time_words(self, title: Callable[[str], str]) -> str:
        return self._run_time.words(title) if self._run_time else ""

    def has_no_length(self, row: Cells) -> bool:
        return _read(self._run_time or self._total, row) == 0

    def cpus(self, row: Cells) -> int | None:
        """CPUTime over the run time, if that is a whole number."""
        total, run_time = _read(self._total, row), _read(self._run_time, row)
        if not total or not run_time:
            return None
        cpus = round(total / run_time)
        return cpus if cpus and _agree(total, run_time, cpus) else None

    def count(self, row: Cells, name: str | None) -> float | None:
        """The CPUs that a field states."""
        with suppress(Skip):
            return cell(row, name or "", self._count)
        return None

    def check_total(self, row: Cells, count: str | None) -> None:
        """Raise Fault unless CPUTime is Elapsed times the CPUs of `count`, or any whole number."""
        total, elapsed = _read(self._total, row), _read(self._run_time, row)
        if not (self.elapsed and total and elapsed):
            return
        cpus, titles = self.count(row, count), self._records.titles
        # Slurm rounds a large count, as in 1.95K.
        leeway = 0.03 if "K" in str(row.get(count or "")) else 0
        if _agree(total, elapsed, cpus, leeway) if cpus else self.cpus(row):
            return
        factor = f"{titles[count]} {cpus:g}" if count and cpus else "a whole number of CPUs"
        raise Fault(
            self.total,
            f"{shown(row[self.total])} is not {titles[self.elapsed]} {shown(row[self.elapsed])} x "
            f"{factor}; say which to trust, with {column_flag('runtime', titles[self.elapsed])} "
            f"or {column_flag('workload', titles[self.total])}",
            option="--column runtime",
        )

    def within_limit(self, job: TraceJob, row: Cells, *, may_widen: bool) -> TraceJob:
        """The job, with a remark if it outlasts its limit. With `may_widen`, its count of CPUs is
        only a least one, and grows until the workload fits."""
        limit, cpus = _read(self._limit, row), max(1, job.processors or 1)
        if not limit or not job.workload or job.workload / cpus <= limit + OVERRUN_SECONDS:
            return job
        title = self._records.titles[self.limit]
        if not may_widen:
            return job._replace(
                remark=f"ran beyond its time limit ({title}), and is kept as logged"
            )
        fewer, cpus = job.workload // limit, math.ceil(job.workload / limit)
        # A job that timed out ran for a little longer than its limit.
        has_timed_out = str(row.get("state")).upper() in ("TIMEOUT", "TO")
        if has_timed_out and job.workload / fewer <= limit + OVERRUN_SECONDS:
            cpus = fewer
        remark = (
            f"too few CPUs for the workload within the time limit ({title}), so the fewest that "
            "suffice; export AllocCPUS for the true count"
        )
        return job._replace(processors=cpus, remark=remark)

    def _column(self, *names: str) -> tuple[str, LengthColumn | Spans | None]:
        titles = self._records.titles
        if not (name := next((name for name in names if name in titles), "")):
            return "", None
        unit = stated_time(titles[name]) or ("minutes" if name in LIMITS else "seconds")
        return name, LengthColumn(self._records, name, unit, is_slurm=True)


def _read(column: Callable[[Cells], float] | None, row: Cells) -> float | None:
    with suppress(Skip, Fault):
        return column(row) if column else None
    return None


def _agree(total: float, run_time: float, cpus: float, leeway: float = 0) -> bool:
    """Run times are rounded to seconds."""
    return abs(total - run_time * cpus) <= max(cpus, leeway * total)
