"""From a trace and sites to an instance, with an account of what was done."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import Unpack

from asco.errors import InputError, suggest
from asco.io.instances import read_sites
from asco.io.tables.sources import JsonFile, TextFile, open_source
from asco.io.tables.spreadsheets import lost_dates
from asco.io.text.files import FilePath
from asco.io.text.problems import counted, note
from asco.io.text.reading import Reading, TableOptions
from asco.io.trace_defaults import DEFAULT_DATA, DEFAULT_GRACE_SECONDS, DEFAULT_SLACK, TRACE_FORMATS
from asco.io.traces.assumptions import Assumptions, Completer, Spread
from asco.io.traces.cutting import Moment, cut
from asco.io.traces.mapped import read_mapped
from asco.io.traces.sacct import is_sacct, read_sacct
from asco.io.traces.swf import is_swf, read_swf
from asco.io.traces.swim import is_swim, read_swim
from asco.io.traces.trace import Trace, TraceJob
from asco.problem.dates import UNIT_SECONDS
from asco.problem.instance import LARGEST_NUMBER, MAX_JOBS, Instance, Site, check_size


@dataclass(frozen=True)
class Account:
    """What an import read, assumed and skipped. `skipped` counts rows by reason."""

    format: str
    jobs: int
    sites: int
    seed: int
    time_unit: str | None
    read: Mapping[str, str]
    assumed: Sequence[str]
    skipped: Mapping[str, int]
    first_skipped_row: Mapping[str, int]

    def lines(self) -> Iterator[str]:
        unit = self.time_unit or "the trace's own unit"
        sizes = f"{counted(self.jobs, 'job')} for {counted(self.sites, 'site')}"
        yield f"Imported {sizes} ({self.format}); time is in {unit}."
        yield "Read from the trace:"
        yield from (f"  {name}: {origin}" for name, origin in self.read.items())
        yield f"Assumed, with seed {self.seed}:" if self.assumed else "Assumed nothing."
        yield from (f"  {statement}" for statement in self.assumed)
        yield f"Skipped {counted(sum(self.skipped.values()), 'row')}" + (
            ":" if self.skipped else "."
        )
        for reason, count in self.skipped.items():
            row = self.first_skipped_row.get(reason)
            yield f"  {count:,}: {reason}" + (f" (first in row {row})" if row else "")


class ImportOptions(TableOptions, total=False):
    """The keyword arguments of `import_trace`. Each has a flag of the same meaning."""

    format: str | None
    """`swf`, `swim`, `sacct` or `csv`. By default the content tells."""
    start: Moment | None
    """Keep jobs that arrive from then on: a number, a time such as `"2h"`, or a date."""
    end: Moment | None
    """Keep jobs that arrive before then."""
    max_jobs: int | None
    """Keep only the first so many."""
    slack: Spread
    """A missing deadline is arrival + `grace` + `slack` times the compute time at home."""
    grace: float | None
    data: Spread
    """The data size where the trace has none."""
    workload: Spread | None
    """The workload where the trace has none."""
    homes: str
    """`trace`, `random`, or the name of a site."""
    workload_scale: float
    """Multiplies the trace's workloads."""
    data_scale: float
    """Multiplies the trace's data sizes."""
    seed: int
    slot: float | None
    preemptive: bool


def import_trace(
    path: FilePath, *, sites: FilePath | Sequence[Site], **options: Unpack[ImportOptions]
) -> Instance:
    """Read a Standard Workload Format, SWIM or sacct log, or any table by `columns`.

    What the trace lacks comes from `slack`, `grace`, `data`, `workload` and `homes`; a pair
    (low, high) is drawn from with `seed`. `start`, `end` and `max_jobs` cut the trace. The options
    of `read` apply too. One warning lists what was assumed and skipped.
    """
    instance, account = convert_trace(path, sites, options)
    note("\n".join(account.lines()))
    return instance


def convert_trace(
    path: FilePath, sites: FilePath | Sequence[Site], options: ImportOptions
) -> tuple[Instance, Account]:
    reading = Reading(options, ImportOptions)
    with reading.problems.gathering():
        site_list = read_sites(sites, reading) if isinstance(sites, str | PathLike) else sites
    with reading.problems.gathering():
        trace = _read(path, options.get("format"), reading)
    reading.finish()
    if not site_list:
        raise InputError("--sites: the table lists no site; add one")
    if not trace.jobs:
        reasons = "".join(f"; {counted(n, 'row')}: {reason}" for reason, n in trace.skipped.items())
        raise InputError(f"{path}: no job was found ({trace.format}){reasons}. Check --format")
    arrivals = [job.arrival for job in trace.jobs]
    if trace.calendar is None and (doubt := lost_dates(min(arrivals), max(arrivals))):
        note(f"{path}: {doubt}")
    renamed = _make_names_unique(trace)
    logged = cut(trace, options.get("start"), options.get("end"), options.get("max_jobs"), reading)
    if len(logged) > MAX_JOBS:
        raise InputError(f"{path}: is over the limit of {MAX_JOBS:,} jobs; cut it with --until")
    check_size(len(site_list), len(logged))

    unit = reading.time_unit or ("seconds" if trace.in_seconds else None)
    choices = _assumptions(options, unit)
    completer = Completer(choices, site_list, (job.home for job in trace.jobs if job.home))
    jobs = [completer.job(job) for job in _scaled(logged, trace, unit, options)]
    calendar = replace(trace.calendar, unit=unit) if trace.calendar and unit else None
    instance = Instance(site_list, jobs, choices.slot, options.get("preemptive", True), calendar)
    assumed = completer.statements()
    if renamed:
        assumed.append(f"a repeated name is another job, marked #2, #3: {counted(renamed, 'job')}")
    return instance, Account(
        format=trace.format,
        jobs=len(jobs),
        sites=len(site_list),
        seed=choices.seed,
        time_unit=unit,
        read=trace.read_as,
        assumed=assumed,
        skipped=dict(trace.skipped),
        first_skipped_row=trace.first_skipped,
    )


def _read(path: FilePath, format: str | None, reading: Reading) -> Trace:
    if format not in (None, *TRACE_FORMATS):
        raise InputError(f"format: {format!r} is unknown; {suggest(str(format), TRACE_FORMATS)}")
    file = open_source(path, reading)
    if isinstance(file, JsonFile):
        raise InputError(f"{path}: JSON is no trace format; for Slurm use `sacct --parsable2`")
    if not isinstance(file, TextFile):
        return read_mapped(file, reading)
    match format or _recognised(file, reading):
        case "swf":
            return read_swf(file.text, reading.time_zone)
        case "swim":
            return read_swim(file, reading)
        case "sacct":
            return read_sacct(file, reading)
    return read_mapped(file, reading)


def _recognised(file: TextFile, reading: Reading) -> str:
    if file.name.lower().endswith((".swf", ".swf.gz")):
        return "swf"
    if reading.columns.keys() & {"workload", "data", "deadline"}:
        return "csv"
    head = file.text[:200_000].splitlines()[:2000]
    tests = {"swf": is_swf(head), "sacct": is_sacct(head[:100]), "swim": is_swim(head)}
    return next((name for name, fits in tests.items() if fits), "csv")


def _make_names_unique(trace: Trace) -> int:
    """Job numbers wrap around, and a requeued job is logged again. Returns how many changed."""
    taken = {job.name for job in trace.jobs}
    renamed = len(trace.jobs) - len(taken)
    uses: Counter[str] = Counter()
    for index, job in enumerate(trace.jobs if renamed else ()):
        uses[job.name] += 1
        if uses[job.name] > 1:
            while (name := f"{job.name}#{uses[job.name]}") in taken:
                uses[job.name] += 1
            trace.jobs[index] = job._replace(name=name)
    return renamed


def _assumptions(options: ImportOptions, unit: str | None) -> Assumptions:
    second = 1 / UNIT_SECONDS[unit] if unit else None
    grace, slot = options.get("grace"), options.get("slot")
    if slot is not None and not 1 / LARGEST_NUMBER <= slot <= LARGEST_NUMBER:
        raise InputError(f"slot: must be above 0, not {slot}")
    return Assumptions(
        slack=options.get("slack", DEFAULT_SLACK),
        grace=DEFAULT_GRACE_SECONDS * (second or 0) if grace is None else grace,
        data=options.get("data", DEFAULT_DATA),
        workload=options.get("workload"),
        homes=options.get("homes", "trace"),
        seed=options.get("seed", 0),
        slot=slot,
        second=second,
    )


def _scaled(
    jobs: Sequence[TraceJob], trace: Trace, unit: str | None, options: ImportOptions
) -> list[TraceJob]:
    """The jobs in the instance's units. `trace.read_as` is brought into line."""
    scales = {"workload": options.get("workload_scale", 1), "data": options.get("data_scale", 1)}
    seconds = UNIT_SECONDS[unit or "seconds"]
    if trace.work_is_time:
        trace.read_as["workload"] += f", in processor-{unit or 'seconds'}"
    for name, scale in scales.items():
        if not 0 <= scale <= LARGEST_NUMBER:
            raise InputError(f"--{name}-scale: must be 0 or more, not {scale}")
        if scale != 1 and name in trace.read_as:
            trace.read_as[name] += f", x {scale:g}"
    per_time = seconds if trace.in_seconds else 1
    work = scales["workload"] / (seconds if trace.work_is_time else 1)

    def times(value: float | None, factor: float) -> float | None:
        return value if value is None or factor == 1 else float(f"{value * factor:.15g}")

    return [
        job._replace(
            arrival=job.arrival / per_time,
            deadline=None if job.deadline is None else job.deadline / per_time,
            workload=times(job.workload, work),
            data=times(job.data, scales["data"]),
        )
        for job in jobs
    ]
