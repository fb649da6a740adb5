"""What a trace says, before anything is assumed."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from asco.io.text.values import Names
from asco.problem.dates import Calendar

# A trace may be far longer than the part that is cut out of it.
MAX_TRACE_ROWS = 20_000_000

_MOST_EXAMPLES = 5
_PARTICULARS = re.compile(r"'[^']*'|\"[^\"]*\"|\d+")


class Wanted(NamedTuple):
    """What a trace is read for. `parts` says what the sites' cores are, if they have any."""

    sites: Names
    draws_workload: bool
    parts: str | None


class TraceJob(NamedTuple):
    """One logged job. None stands for what the trace does not say.

    `workload` is that of all the job's `processors` together.
    """

    name: str
    arrival: float
    workload: float | None
    data: float | None = None
    home: str | None = None
    deadline: float | None = None
    processors: float | None = None
    weight: int = 1


class Skip(Exception):
    """This row gives no job. Many rows share a `reason`; the `cause` quotes this one.

    `field` is the one whose cell is quoted, if the cause does not name it.
    """

    def __init__(self, reason: str, cause: object = "", field: str = "") -> None:
        super().__init__(reason)
        self.reason, self.cause, self.field = reason, str(cause), field


@dataclass
class Trace:
    """The jobs of a trace, how its fields were read, and the rows that gave no job.

    With `in_seconds`, times are seconds; otherwise their unit is unknown. With `work_is_time`,
    workloads are processor-seconds. With `has_run_times`, a workload is the time that the job ran
    times its processors. With `is_dated`, the rows hold dates, not numbers.
    `examples` holds, for each reason to skip a row, the first row of each kind of cause.
    """

    format: str
    in_seconds: bool = True
    work_is_time: bool = True
    has_run_times: bool = False
    is_dated: bool = False
    calendar: Calendar | None = None
    jobs: list[TraceJob] = field(default_factory=list)
    read_as: dict[str, str] = field(default_factory=dict)
    skipped: Counter[str] = field(default_factory=Counter)
    first_skipped: dict[str, int] = field(default_factory=dict)
    examples: dict[str, dict[str, str]] = field(default_factory=dict)
    _rows: dict[object, int] = field(default_factory=dict)

    def add_once(self, job: TraceJob, row: int, run: object = None) -> None:
        """Add a job whose name identifies it, unless this `run` of it is listed already."""
        if (first := self._rows.setdefault((job, run), row)) == row:
            self.jobs.append(job)
        else:
            self.skip(Skip("listed twice", f"job {job.name!r} is also in row {first}"), row)

    def skip(self, skip: Skip, row: int, column: str = "") -> None:
        self.skipped[skip.reason] += 1
        self.first_skipped[skip.reason] = min(row, self.first_skipped.get(skip.reason, row))
        if (
            skip.cause
            and len(examples := self.examples.setdefault(skip.reason, {})) < _MOST_EXAMPLES
        ):
            place = f"row {row}, {column}" if column else f"row {row}"
            examples.setdefault(column + _PARTICULARS.sub("", skip.cause), f"{place}: {skip.cause}")
