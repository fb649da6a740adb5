"""The MapReduce workloads of SWIM, the Statistical Workload Injector for MapReduce.

A line holds the name, submit time, gap to the previous job, and input, shuffle and output bytes.
Paths may follow.
"""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

from asco.io.tables.grids import holds_values
from asco.io.tables.sources import TextFile
from asco.io.text.numbers import NumberReader
from asco.io.text.problems import BadValue, Unsettled, shown
from asco.io.text.reading import Reading
from asco.io.text.values import is_total
from asco.io.traces.lenient import amount
from asco.io.traces.positions import fixed_positions
from asco.io.traces.trace import Skip, Trace, TraceJob

_TITLES = ("name", "submit time", "gap", "input", "shuffle", "output")
_FIELDS = len(_TITLES)
_USUAL = {"arrival": (1,), "workload": (3, 4, 5), "data": (3,)}
_BYTES_PER_GB = 1e9
_OWN_NAME = re.compile(r"job\d+")
_DIGITS_OF_BYTES = 6


def is_swim(head: Sequence[str]) -> bool:
    """Whether the first lines of a file are in this format. It has no header, but its third
    column gives the steps of its second."""
    rows = [row for row in map(_fields, head) if sum(map(bool, row)) >= _FIELDS]
    numbers = NumberReader(lambda: (cell for row in rows for cell in row[1:_FIELDS]), decimal=".")
    times = []
    for row in rows:
        with suppress(BadValue):
            times.append((numbers(row[1]), -numbers(row[2])))
    # Where rows were filtered out, a gap is only at most its step, so more must speak for it.
    has_room = (-gap <= b - a + 1 for (a, _), (b, gap) in pairwise([(0, 0), *sorted(times)]))
    if _has_own_names_and_bytes(rows) and all(has_room):
        return True
    # Both are rounded to whole seconds. Steps of 0 and 1 would thus fit columns of other meanings.
    steps = [(b - a, -gap) for (a, _), (b, gap) in pairwise(sorted(times))]
    fitting = [step for step, gap in steps if abs(step - gap) <= 1]
    return (
        5 * len(fitting) >= 4 * len(steps) and max(fitting, default=0) > 1 and holds_values(rows[0])
    )


def _has_own_names_and_bytes(rows: Sequence[Sequence[str]]) -> bool:
    return all(
        _OWN_NAME.fullmatch(row[0]) and "".join(row[1:_FIELDS]).isdigit() for row in rows
    ) and any(len(cell) >= _DIGITS_OF_BYTES for row in rows for cell in row[3:_FIELDS])


def read_swim(file: TextFile, reading: Reading) -> Trace:
    rows = list(map(_fields, unicodedata.normalize("NFC", file.text).splitlines()))
    width = max([_FIELDS, *map(len, rows)])
    titles = [*_TITLES, *(f"column {position + 1}" for position in range(_FIELDS, width))]
    chosen = fixed_positions(reading, file.name, (*_USUAL, "home"), titles)
    at = _USUAL | {name: (position,) for name, position in chosen.items()}
    trace = Trace("SWIM", work_is_time=False)
    trace.read_as = {name: " + ".join(titles[p] for p in at[name]) for name in at}
    trace.read_as["workload"] += " in GB, as the trace has no compute time"
    trace.read_as["data"] += " in GB"
    number = amount(
        NumberReader(
            lambda: (cell for row in rows for cell in row[1:_FIELDS]), decimal=reading.decimal
        )
    )
    for row_number, row in enumerate(rows, 1):
        if not any(row):
            continue
        trace.tally.read += 1
        try:
            if len(row) < _FIELDS or not row[0] or is_total(row[0]):
                raise BadValue(shown(" ".join(row)))
            row += [""] * (width - len(row))
            submit, work, data = (sum(number(row[p]) for p in at[name]) for name in _USUAL)
        except Unsettled as problem:
            reading.problems.add(f"{file.name}: row {row_number}", "", problem)
        except BadValue as problem:
            trace.skip(Skip("not a job's name and five numbers from 0", problem), row_number)
        else:
            home = row[chosen["home"]] or None if "home" in chosen else None
            job = TraceJob(row[0], submit, work / _BYTES_PER_GB, data / _BYTES_PER_GB, home)
            trace.add_once(job, row_number)
    return trace


def _fields(line: str) -> list[str]:
    """Split at tabs, or at what a spreadsheet put in their place."""
    delimiter = next((mark for mark in "\t;|," if line.count(mark) >= _FIELDS - 1), None)
    return [field.strip().strip('"') for field in line.split(delimiter)]
