"""The MapReduce workloads of SWIM, the Statistical Workload Injector for MapReduce.

A line holds the name, submit time, gap to the previous job, and input, shuffle and output bytes.
Paths may follow.
"""

import unicodedata
from collections.abc import Sequence

from asco.io.tables.sources import TextFile
from asco.io.text.numbers import NumberReader, is_number
from asco.io.text.problems import BadValue, Unsettled
from asco.io.text.reading import Reading
from asco.io.text.values import is_total
from asco.io.traces.lenient import amount
from asco.io.traces.trace import Trace, TraceJob

_FIELDS = 6
_BYTES_PER_GB = 1e9


def is_swim(head: Sequence[str]) -> bool:
    """Whether the first lines of a file look like this format, which has no header."""
    first = next((row for row in map(_fields, head) if sum(map(bool, row)) >= _FIELDS), None)
    return first is not None and all(map(is_number, first[1:_FIELDS]))


def read_swim(file: TextFile, reading: Reading) -> Trace:
    trace = Trace("SWIM", work_is_time=False)
    trace.read_as = {
        "arrival": "submit time",
        "workload": "input + shuffle + output in GB, as the trace has no compute time",
        "data": "input in GB",
    }
    rows = list(map(_fields, unicodedata.normalize("NFC", file.text).splitlines()))
    numbers = NumberReader(
        lambda: (cell for row in rows for cell in row[1:_FIELDS]), decimal=reading.decimal
    )
    for row_number, row in enumerate(rows, 1):
        if not any(row):
            continue
        try:
            if len(row) < _FIELDS or not row[0] or is_total(row[0]):
                raise BadValue
            submit, _, *sizes = map(amount(numbers), row[1:_FIELDS])
        except Unsettled as problem:
            reading.problems.add(f"{file.name}: row {row_number}", "", problem)
        except BadValue:
            trace.skip("not a job's name and five numbers from 0", row_number)
        else:
            workload, data = sum(sizes) / _BYTES_PER_GB, sizes[0] / _BYTES_PER_GB
            trace.jobs.append(TraceJob(row[0], submit, workload, data))
    return trace


def _fields(line: str) -> list[str]:
    """Split at tabs, or at what a spreadsheet put in their place."""
    delimiter = next((mark for mark in "\t;|," if line.count(mark) >= _FIELDS - 1), None)
    return [field.strip().strip('"') for field in line.split(delimiter)]
