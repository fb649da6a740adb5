"""What a trace says, before anything is assumed."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from asco.io.text.problems import BadValue, shown
from asco.problem.dates import Calendar

# A trace may be far longer than the part that is cut out of it.
MAX_TRACE_ROWS = 20_000_000

_DURATION = re.compile(r"(?:(\d{1,6})-)?(?:(\d{1,9}):)?(\d{1,9}):(\d\d(?:\.\d+)?)")


class TraceJob(NamedTuple):
    """One logged job. None stands for what the trace does not say."""

    name: str
    arrival: float
    workload: float | None
    data: float | None = None
    home: str | None = None
    deadline: float | None = None


class Skip(Exception):
    """This row gives no job. The message is the reason, worded to be shared by many rows."""


@dataclass
class Trace:
    """The jobs of a trace, how its fields were read, and the rows that gave no job.

    With `in_seconds`, times are seconds; otherwise their unit is unknown. With `work_is_time`,
    workloads are processor-seconds. With `is_dated`, the rows hold dates, not numbers.
    """

    format: str
    in_seconds: bool = True
    work_is_time: bool = True
    is_dated: bool = False
    calendar: Calendar | None = None
    jobs: list[TraceJob] = field(default_factory=list)
    read_as: dict[str, str] = field(default_factory=dict)
    skipped: Counter[str] = field(default_factory=Counter)
    first_skipped: dict[str, int] = field(default_factory=dict)

    def skip(self, reason: object, row: int) -> None:
        self.skipped[str(reason)] += 1
        self.first_skipped.setdefault(str(reason), row)


def duration_seconds(text: object) -> float:
    """A duration as schedulers print it: `[DD-[HH:]]MM:SS`, or `HH:MM:SS`."""
    parts = _DURATION.fullmatch(str(text))
    if parts is None:
        raise BadValue(f"{shown(text)} is not a duration; write one such as 1-02:30:00")
    days, hours, minutes, seconds = (float(part or 0) for part in parts.groups())
    return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
