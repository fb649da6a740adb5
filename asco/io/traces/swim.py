"""The MapReduce workloads of SWIM, the Statistical Workload Injector for MapReduce.

A line holds the name, submit time, gap to the previous job, and input, shuffle and output bytes.
Paths may follow.
"""

from collections.abc import Sequence

from asco.io.numbers import NumberReader
from asco.io.problems import BadValue
from asco.io.traces.trace import Trace, TraceJob

_BYTES_PER_GB = 1e9
_number = NumberReader(decimal=".")


def is_swim(head: Sequence[str]) -> bool:
    """Whether the first lines of a file look like this format, which has no header."""
    first = next((line for line in head if sum(map(bool, _fields(line))) >= 6), "")
    return _job(first) is not None


def read_swim(text: str) -> Trace:
    trace = Trace("SWIM", work_is_time=False)
    trace.read_as = {
        "arrival": "submit time",
        "workload": "input + shuffle + output in GB, as the trace has no compute time",
        "data": "input in GB",
    }
    for number, line in enumerate(text.splitlines(), 1):
        if job := _job(line):
            trace.jobs.append(job)
        elif _fields(line):
            trace.skip("not a name and five numbers from 0", number)
    return trace


def _fields(line: str) -> list[str]:
    """Split at tabs, or at what a spreadsheet put in their place."""
    delimiter = next((mark for mark in "\t;|," if line.count(mark) >= 5), None)
    fields = [field.strip().strip('"') for field in line.split(delimiter)]
    return fields if any(fields) else []


def _job(line: str) -> TraceJob | None:
    fields = _fields(line)
    try:
        numbers = [_number(text) for text in fields[1:6]]
    except BadValue:
        return None
    if len(numbers) < 5 or min(numbers) < 0 or not fields[0]:
        return None
    submit, _, *sizes = numbers
    return TraceJob(fields[0], submit, sum(sizes) / _BYTES_PER_GB, sizes[0] / _BYTES_PER_GB)
