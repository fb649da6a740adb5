"""From a trace and sites to an instance, with an account of what was done."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any, Unpack

from asco.errors import InputError
from asco.io.instances import read_sites
from asco.io.series_sources import with_series
from asco.io.tables.building import check_network, lacks_network
from asco.io.tables.conversion import Conversion
from asco.io.tables.headers import JOBS
from asco.io.tables.records import Records
from asco.io.tables.spreadsheets import lost_dates
from asco.io.tables.units import note_other_units
from asco.io.text.durations import Length, in_unit, stated_time
from asco.io.text.files import FilePath
from asco.io.text.problems import counted, note, shown
from asco.io.text.reading import Reading, TableOptions
from asco.io.text.units import core_units, scaled
from asco.io.text.values import Names
from asco.io.trace_defaults import DEFAULT_DATA, DEFAULT_GRACE_SECONDS, DEFAULT_SLACK
from asco.io.traces.account import TraceAccount, why_no_job
from asco.io.traces.assumptions import Assumptions, Completer, Spread
from asco.io.traces.counts import counted_parts
from asco.io.traces.cutting import Moment, cut
from asco.io.traces.dating import check_has_dates, moved_calendar, uncovered
from asco.io.traces.formats import read_trace
from asco.io.traces.running import running_jobs
from asco.io.traces.time_units import date_unix_times
from asco.io.traces.trace import Trace, TraceJob, Wanted
from asco.problem.dates import UNIT_SECONDS
from asco.problem.instance import MAX_JOBS, Aim, Instance, Site, check_size
from asco.problem.numbers import LARGEST_NUMBER

_RULES = ("preemptive", "carbon_price", "minimise")


class ImportOptions(TableOptions, total=False):
    """The keyword arguments of `import_trace`. Each has a flag of the same meaning."""

    format: str | None
    """`swf`, `swim`, `sacct`, `squeue` or `csv`. By default the content tells."""
    now: Moment | None
    """Read a queue as it stands at this moment: a date, a Unix time, or `"now"`."""
    actual_starts: bool
    """Keep how long each job really waited, for `savings`."""
    start: Moment | None
    """Keep jobs that arrive from then on: a number, a time such as `"2h"`, or a date."""
    end: Moment | None
    """Keep jobs that arrive before then."""
    unix_times: bool
    """Whether times of the size of Unix times are read as such. By default they are."""
    max_jobs: int | None
    """Keep only the first so many."""
    move_to: str | date | None
    """The day on which the first job arrives, to meet the dates of `series`."""
    slack: Spread
    """A missing deadline is arrival + `grace` + `slack` times the compute time at home."""
    grace: Length | None
    """A number in the instance's unit of time, or a time such as `"8h"`; so is `slot`."""
    data: Spread | None
    """The data size where the trace has none."""
    workload: Length | tuple[Length, Length] | None
    """The workload where the trace has none."""
    homes: str
    """`trace`, `random`, or the name of a site."""
    count: str | None
    """What the sites' cores are: `cpus`, `nodes` or `gpus`. By default their header tells."""
    workload_scale: float
    """Multiplies the trace's workloads."""
    data_scale: float
    """Multiplies the trace's data sizes."""
    seed: int
    slot: Length | None
    preemptive: bool
    carbon_price: float
    minimise: Aim


def import_trace(
    path: FilePath, *, sites: FilePath | Sequence[Site], **options: Unpack[ImportOptions]
) -> Instance:
    """Read a Standard Workload Format, SWIM or sacct log, or any table by `columns`.

    With `now` it is Slurm's queue: running jobs are required, and phases are in one piece.

    What the trace lacks comes from `slack`, `grace`, `data`, `workload` and `homes`; a pair
    (low, high) is drawn from with `seed`. `start`, `end` and `max_jobs` cut the trace. The options
    of `read` apply too, among them `series` and `weights`. One warning lists what was assumed
    and skipped.
    """
    instance, account = convert_trace(path, sites, options)
    note("\n".join(account.lines()))
    return instance


def convert_trace(
    path: FilePath, sites: FilePath | Sequence[Site], options: ImportOptions
) -> tuple[Instance, TraceAccount]:
    reading = Reading(options, ImportOptions)
    _check_queue_options(options)
    site_list, site_table, trace, parts = _read(path, sites, options, reading)
    renamed, queue = _make_names_unique(trace), trace.queue
    ends = options.get("start"), options.get("end"), options.get("max_jobs")
    logged = trace.jobs if queue else cut(trace, *ends, reading)
    if options.get("actual_starts") and all(job.wait is None for job in logged):
        raise InputError(
            f"{path}: has no start times beside its arrivals; export Submit and Start, name the "
            "column with --column start=HEADER, or leave out --actual-starts"
        )
    if len(logged) > MAX_JOBS:
        raise InputError(f"{path}: is over the limit of {MAX_JOBS:,} jobs; cut it with --until")
    check_size(len(site_list), len(logged))

    unit = reading.time_unit or trace.unit
    _note_units(site_table, trace, unit)
    choices = _assumptions(options, unit, trace, parts, has_network=not lacks_network(site_table))
    completer = Completer(choices, site_list, (job.home for job in trace.jobs if job.home))
    jobs = [completer.job(job) for job in _scaled(logged, trace, unit, options)]
    check_network(site_table, jobs)
    assumed = [*trace.assumed, *_remarks(logged), *completer.statements()]
    if renamed:
        assumed.append(f"a repeated name is another job, marked #2, #3: {counted(renamed, 'job')}")
    calendar = replace(trace.calendar, unit=unit) if trace.calendar and unit else None
    if (day := options.get("move_to")) is not None:
        calendar = moved_calendar(calendar, unit, jobs[0].arrival, day, reading)
        assumed.append(f"the first job arrives at {calendar.show(jobs[0].arrival)} (--move-to)")
    check_has_dates(calendar, site_table)
    site_list = with_series(site_list, site_table, calendar, Conversion(site_table))
    reading.finish()
    rules: dict[str, Any] = {name: value for name, value in options.items() if name in _RULES}
    if queue:
        second = UNIT_SECONDS[unit or "seconds"]
        running, statements = running_jobs(queue, site_list, jobs, second, choices.slot)
        jobs, assumed = running + jobs, assumed + statements
        rules = {"preemptive": False, "sites_are": queue.sites_are} | rules
    rules["units"] = core_units(parts) | reading.units
    try:
        instance = Instance(site_list, jobs, choices.slot, calendar=calendar, **rules)
    except InputError as error:
        raise uncovered(error, site_list, jobs, calendar, bool(queue)) from None
    return instance, TraceAccount(
        format=trace.format,
        jobs=len(jobs),
        sites=len(site_list),
        seed=choices.seed,
        time_unit=unit,
        read=trace.read_as,
        assumed=assumed,
        rows_read=trace.tally.read,
        skipped=dict(trace.tally.skipped),
        first_skipped_row=trace.tally.first_skipped,
        skipped_examples={reason: [*kinds.values()] for reason, kinds in trace.examples.items()},
        left_out=queue.left_out if queue else {},
    )


def _check_queue_options(options: ImportOptions) -> None:
    flags = {"start": "--from", "end": "--until", "max_jobs": "--max-jobs", "move_to": "--move-to"}
    flags["actual_starts"] = "--actual-starts"
    given = [flag for name, flag in flags.items() if options.get(name)]
    if given and options.get("now") is not None:
        raise InputError(f"{given[0]}: is for logs, and a queue is read whole; leave it out")


def _read(
    path: FilePath, sites: FilePath | Sequence[Site], options: ImportOptions, reading: Reading
) -> tuple[list[Site], Records, Trace, str | None]:
    """The sites, their table, the trace and what its jobs count; or the faults of both files."""
    site_list: list[Site] = []
    header = ""
    with reading.problems.gathering():
        site_list, site_table = read_sites(sites, reading)
        header = site_table.titles.get("cores", "")
    wanted = Wanted(
        sites=Names("site", (site.name for site in site_list), reading.problems),
        draws_workload=options.get("workload") is not None,
        parts=counted_parts(site_list, header, options.get("count")),
        workload_scale=options.get("workload_scale", 1),
        unix_times=options.get("unix_times", True),
        waits=options.get("actual_starts", False),
        now=options.get("now"),
        homes=options.get("homes", "trace"),
    )
    if wanted.now is not None and site_list and not wanted.parts:
        raise InputError("--sites: for a queue they need a column of cores, nodes or GPUs")
    start, end, most = options.get("start"), options.get("end"), options.get("max_jobs")
    is_cut = start is not None or end is not None or (most is not None and most <= MAX_JOBS)
    with reading.problems.gathering():
        most_jobs = None if is_cut else MAX_JOBS
        trace = read_trace(path, options.get("format"), reading, wanted, most_jobs)
    reading.note_unused_sheets()
    reading.finish()
    if not site_list:
        raise InputError("--sites: the table lists no site; add one")
    if not trace.jobs and not (trace.queue and trace.queue.running):
        raise InputError(f"{path}: {why_no_job(trace)}")
    if wanted.unix_times:
        date_unix_times(trace, reading.time_zone)
    arrivals = [job.arrival for job in trace.jobs]
    if trace.calendar is None and (doubt := lost_dates(min(arrivals), max(arrivals))):
        note(f"{path}: {doubt}")
    if "cores" in trace.read_as:
        trace.read_as["cores"] += f", as {wanted.parts} (--count)"
    return site_list, site_table, trace, wanted.parts


def _note_units(sites: Records, trace: Trace, unit: str | None) -> None:
    """Holds the units in the headers of sites and series against those of the trace."""
    tables = [sites]
    if trace.work_is_time and (sites.own_series or sites.given_series):
        tables.append(Records("", JOBS, sites.reading))
        tables[-1].titles["workload"] = f"workload (processor-{unit or 'seconds'})"
    note_other_units(tables, unit)
    title = sites.titles.get("energy_use", "")
    if (
        trace.work_is_time
        and unit
        and (own := stated_time(title.replace("/", " ")) or unit) != unit
    ):
        note(
            f"{sites.source}: column {shown(title)} is read as per processor-{unit[:-1]}, not per "
            f"{own[:-1]}; give --time-unit {own}"
        )


def _remarks(jobs: Sequence[TraceJob]) -> list[str]:
    """A line for each remark, with how many jobs have it, and the largest of them."""
    lines = []
    for remark, count in Counter(job.remark for job in jobs if job.remark).items():
        largest = max((job for job in jobs if job.remark == remark), key=lambda j: j.workload or 0)
        lines.append(f"{remark}: {counted(count, 'job')}, such as {shown(largest.name)}")
    return lines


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


def _assumptions(
    options: ImportOptions, unit: str | None, trace: Trace, parts: str | None, *, has_network: bool
) -> Assumptions:
    second = 1 / UNIT_SECONDS[unit] if unit else None
    grace, slot, workload = options.get("grace"), options.get("slot"), options.get("workload")
    slot = None if slot is None else in_unit(slot, unit, "--slot")
    if (data := options.get("data")) is None:
        data = DEFAULT_DATA if has_network else 0
    if workload is not None:
        low, high = workload if isinstance(workload, tuple | list) else (workload, workload)
        workload = in_unit(low, unit, "--workload"), in_unit(high, unit, "--workload")
    if slot is not None and not 1 / LARGEST_NUMBER <= slot <= LARGEST_NUMBER:
        raise InputError(f"slot: must be above 0, not {slot}")
    return Assumptions(
        slack=options.get("slack", DEFAULT_SLACK),
        grace=DEFAULT_GRACE_SECONDS * (second or 0)
        if grace is None
        else in_unit(grace, unit, "--grace"),
        data=data,
        workload=workload,
        homes=options.get("homes", "trace"),
        seed=options.get("seed", 0),
        slot=slot,
        second=second,
        parts=parts,
        has_run_times=trace.has_run_times,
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
    per_time = seconds / UNIT_SECONDS[trace.unit] if trace.unit else 1
    work = scales["workload"] / (seconds if trace.work_is_time else 1)
    return [
        job._replace(
            arrival=job.arrival / per_time,
            deadline=None if job.deadline is None else job.deadline / per_time,
            wait=job.wait and job.wait / per_time,
            workload=job.workload and scaled(job.workload, work),
            data=job.data and scaled(job.data, scales["data"]),
        )
        for job in jobs
    ]
