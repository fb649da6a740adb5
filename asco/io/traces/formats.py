"""Tells a trace's format, and hands the file to its reader."""

import math
import random
import warnings
from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from functools import partial

from asco.errors import InputError, suggest
from asco.io.tables.sources import JsonFile, TextFile, WorkbookFile, open_source
from asco.io.text.files import FilePath
from asco.io.text.problems import InputWarning
from asco.io.text.reading import Reading
from asco.io.trace_defaults import TRACE_FORMATS
from asco.io.traces.mapped import TABLE, TableReader
from asco.io.traces.positions import positioned_grid
from asco.io.traces.queues import QueueReader
from asco.io.traces.sacct import SacctReader, is_sacct, sacct_grid
from asco.io.traces.slurm_fields import is_sacct_header
from asco.io.traces.squeue import COMMAND, is_slurm_json, is_squeue, json_rows, text_rows
from asco.io.traces.swf import is_swf, read_swf
from asco.io.traces.swim import is_swim, read_swim
from asco.io.traces.trace import MAX_TRACE_ROWS, Trace, Wanted

_HEAD_LINES = 2_000
_SAMPLED_LINES = 10_000


def read_trace(
    path: FilePath, format: str | None, reading: Reading, wanted: Wanted, most_jobs: int | None
) -> Trace:
    """A trace that plainly has more than `most_jobs` is refused without reading it all."""
    if format not in (None, *TRACE_FORMATS):
        raise InputError(f"format: {format!r} is unknown; {suggest(str(format), TRACE_FORMATS)}")
    file = open_source(path, reading)
    if wanted.now is not None:
        return _read_queue(file, format, reading, wanted)
    if format == "squeue" or (not format and isinstance(file, TextFile) and is_squeue(file)):
        raise InputError(f"{file.name}: is a queue; say when it was listed with --now TIME")
    if isinstance(file, JsonFile):
        return _read_records(file, format, reading, wanted)
    format = format or _recognised(file)

    def count(lines: list[str]) -> int:
        part = TextFile(file.name, "\n".join(lines))
        return len(_read(part, format, deepcopy(reading), wanted).jobs)

    if most_jobs and isinstance(file, TextFile) and _least_jobs(file, most_jobs, count) > most_jobs:
        raise InputError(
            f"{path}: by a sample of its rows, it is over the limit of {most_jobs:,} jobs; "
            "cut it with --until or --max-jobs"
        )
    return _read(file, format, reading, wanted)


def _recognised(file: TextFile | WorkbookFile) -> str:
    head = file.text[:200_000].splitlines()[:_HEAD_LINES] if isinstance(file, TextFile) else []
    if head and (file.name.lower().endswith((".swf", ".swf.gz")) or is_swf(head)):
        return "swf"
    return "sacct" if is_sacct(file) else "swim" if is_swim(head) else "csv"


def _read(file: TextFile | WorkbookFile, format: str, reading: Reading, wanted: Wanted) -> Trace:
    if format in ("swf", "swim"):
        if isinstance(file, WorkbookFile):
            raise InputError(
                f"{file.name}: a workbook is not in the format {format}; leave out --format"
            )
        return read_swf(file, reading, wanted) if format == "swf" else read_swim(file, reading)
    if format == "sacct":
        trace = Trace("sacct")
        grid = positioned_grid(
            file, reading, partial(sacct_grid, file, reading, trace), is_sacct(file)
        )
        return SacctReader(grid, trace, reading, wanted).read()
    grid = positioned_grid(file, reading, partial(file.grid, TABLE, reading), False)
    return TableReader(grid, Trace("table"), reading, wanted).read()


def _read_queue(
    file: JsonFile | TextFile | WorkbookFile, format: str | None, reading: Reading, wanted: Wanted
) -> Trace:
    if format not in (None, "squeue", "sacct"):
        raise InputError(f"--now: a queue comes from squeue or sacct, not {format}")
    trace = Trace("squeue")
    if isinstance(file, JsonFile) and is_slurm_json(file):
        grid = json_rows(file)
    elif isinstance(file, TextFile) and is_squeue(file):
        grid = text_rows(file, trace)
    elif not isinstance(file, JsonFile) and (format == "sacct" or is_sacct(file)):
        trace.format, grid = "sacct", sacct_grid(file, reading, trace)
    else:
        try:
            grid = file.grid(QueueReader.layout, reading)
        except InputError:
            raise InputError(f"{file.name}: is no queue with a header; use\n  {COMMAND}") from None
    return QueueReader(grid, trace, reading, wanted).read()


def _read_records(file: JsonFile, format: str | None, reading: Reading, wanted: Wanted) -> Trace:
    if is_slurm_json(file):
        fix = "use `sacct --parsable2`, or for a queue give --now"
        raise InputError(f"{file.name}: Slurm's JSON is not read as a log; {fix}")
    if format not in (None, "csv"):
        raise InputError(f"{file.name}: JSON is not in the format {format}; leave out --format")
    grid = file.grid(TABLE, reading, MAX_TRACE_ROWS)
    # A list, as of a job's nodes, is text like any other cell that holds no number.
    grid.rows = ((n, [str(c) if type(c) is list else c for c in row]) for n, row in grid.rows)
    is_slurm = format is None and is_sacct_header(grid.header)
    reader, name = (SacctReader, "sacct") if is_slurm else (TableReader, "table")
    return reader(grid, Trace(name), reading, wanted).read()


def _least_jobs(file: TextFile, most: int, count: Callable[[list[str]], int]) -> float:
    """How many jobs a very long file can be trusted to hold. Not every line is one."""
    if file.text.count("\n") < most:
        return 0
    lines = file.text.rstrip().split("\n")
    head, rest = lines[:_HEAD_LINES], lines[_HEAD_LINES:]
    sample = random.Random(0).sample(rest, min(len(rest), _SAMPLED_LINES))
    # Faults and notes come with their true row numbers when the whole file is read.
    with warnings.catch_warnings(), suppress(InputError):
        warnings.simplefilter("ignore", InputWarning)
        in_head = count(head)
        share = min(1, max(0, count(head + sample) - in_head) / max(1, len(sample)))
        doubt = 4 * math.sqrt(share * (1 - share) / max(1, len(sample)))
        return in_head + (share - doubt) * len(rest)
    return 0
