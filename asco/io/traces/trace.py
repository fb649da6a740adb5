"""What a trace says, before anything is assumed."""

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from asco.io.tables.tally import Tally
from asco.io.text.values import Names
from asco.problem.dates import Calendar
from asco.problem.instance import SiteKind

# A trace may be far longer than the part that is cut out of it.
MAX_TRACE_ROWS = 20_000_000
# A scheduler takes a little while to end a job at its time limit.
OVERRUN_SECONDS = 300

_MOST_EXAMPLES = 5
_PARTICULARS = re.compile(r"'[^']*'|\"[^\"]*\"|\d+")


class Wanted(NamedTuple):
    """What a trace is read for. `parts` says what the sites' cores are, if they have any."""

    sites: Names
    draws_workload: bool
    parts: str | None
    workload_scale: float
    unix_times: bool
    waits: bool = False
    now: Any = None
    """The moment of a queue. None for a log."""
    homes: str = "trace"


class TraceJob(NamedTuple):
    """One logged job. None stands for what the trace does not say.

    `workload` is that of all the job's `processors` together. `remark` tells the user what
    was assumed or is in doubt; many jobs share one.
    """

    name: str
    arrival: float
    workload: float | None
    data: float | None = None
    home: str | None = None
    deadline: float | None = None
    processors: float | None = None
    weight: int = 1
    remark: str = ""
    wait: float | None = None
    """From its arrival until it started."""


@dataclass
class Queue:
    """What a queue has besides its pending jobs. A running job's `deadline` is its latest end.

    `left_out` has the names of unfinished jobs that cannot be planned, by reason.
    """

    now: float
    sites_are: SiteKind = "clusters"
    running: list[TraceJob] = field(default_factory=list)
    left_out: dict[str, list[str]] = field(default_factory=dict)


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

    `unit` is that of its times, or None if it is unknown. With `work_is_time`,
    workloads are processor-seconds. With `has_run_times`, a workload is the time that the job ran
    times its processors. With `is_dated`, the rows hold dates, or Unix times of which
    `unix_zero` became 0. `assumed` holds what was assumed of the whole trace.
    `examples` holds, for each reason to skip a row, the first row of each kind of cause.
    """

    format: str
    unit: str | None = "seconds"
    work_is_time: bool = True
    has_run_times: bool = False
    is_dated: bool = False
    unix_zero: float | None = None
    calendar: Calendar | None = None
    jobs: list[TraceJob] = field(default_factory=list)
    read_as: dict[str, str] = field(default_factory=dict)
    assumed: list[str] = field(default_factory=list)
    tally: Tally = field(default_factory=Tally)
    examples: dict[str, dict[str, str]] = field(default_factory=dict)
    queue: "Queue | None" = None
    _rows: dict[object, int] = field(default_factory=dict)

    def add_once(self, job: TraceJob, row: int, run: object = None) -> None:
        """Add a job whose name identifies it, unless this `run` of it is listed already."""
        if (first := self._rows.setdefault((job, run), row)) == row:
            self.jobs.append(job)
        else:
            self.skip(Skip("listed twice", f"job {job.name!r} is also in row {first}"), row)

    def skip(self, skip: Skip, row: int, column: str = "") -> None:
        self.tally.skip(skip.reason, [row])
        if (
            skip.cause
            and len(examples := self.examples.setdefault(skip.reason, {})) < _MOST_EXAMPLES
        ):
            place = f"row {row}, {column}" if column else f"row {row}"
            examples.setdefault(column + _PARTICULARS.sub("", skip.cause), f"{place}: {skip.cause}")
