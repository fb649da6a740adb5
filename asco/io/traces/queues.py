"""Slurm's unfinished jobs at one moment, from `squeue` or `sacct`."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC, datetime, time

from asco.errors import InputError, suggest
from asco.io.tables.headers import Layout
from asco.io.text.moments import MomentReader, is_date
from asco.io.text.numbers import NumberReader, is_number
from asco.io.text.problems import BadValue, counted, listed, note, shown
from asco.io.text.values import to_name
from asco.io.traces.counts import read_count
from asco.io.traces.lenient import Cells, Fault, amount, cell, optional_cell, row_or_skip
from asco.io.traces.mapped import TableReader
from asco.io.traces.slurm_fields import kind_of
from asco.io.traces.squeue import COMMAND
from asco.io.traces.time_units import unix_seconds
from asco.io.traces.trace import OVERRUN_SECONDS, Queue, Skip, Trace, TraceJob
from asco.io.traces.workloads import LengthColumn
from asco.problem.dates import Calendar
from asco.problem.instance import MAX_JOBS

# Slurm removes a job that starts too late for its deadline, and it starts jobs some seconds late.
DEADLINE_MARGIN = 60

# In each group, a column stands in for those before it.
_COLUMNS = {
    "id": "jobid jobarrayid jobidraw",
    "state": "state st",
    "limit": "timelimit timelimitraw",
    "start": "starttime start",
    "elapsed": "time elapsed elapsedraw",
    "eligible": "eligibletime eligible",
    "submit": "submittime submit",
    "deadline": "deadline",
    "dependency": "dependency",
    "reason": "reason nodelistreason",
    "cpus": "processors cpus numcpus alloccpus ncpus reqcpus alloctres reqtres tresalloc",
    "nodes": "processors nodes numnodes allocnodes nnodes reqnodes alloctres reqtres tresalloc",
    "gpus": "processors alloctres reqtres tresalloc allocgres reqgres",
    "site": "home partition cluster",
}
_FIELDS = dict.fromkeys(" ".join(_COLUMNS.values()).split(), "")
_RUNNING, _PENDING = ("RUNNING", "R", "CONFIGURING", "CF"), ("PENDING", "PD")
_HELD = ("REQUEUE_HOLD", "RH", "RESV_DEL_HOLD", "RD", "SPECIAL_EXIT", "SE")
_SUSPENDED = ("SUSPENDED", "S", "STOPPED", "ST")
_UNSET = ("unknown", "(null)", "unlimited", "not_set", "invalid", "partition_limit")
_TASKS = re.compile(r"(\d+)_\[((?:\d{1,9}(?:-\d{1,9}(?::[1-9]\d{0,8})?)?(?:,|(?!\d)))+)(?:%\d+)?\]")


class LeftOut(Skip):
    """An unfinished job that cannot be planned. Unlike a faulty row, it may be a running one."""


class QueueReader(TableReader):
    """Pending jobs become the trace's jobs, which arrive now or at their own begin time."""

    layout = Layout("job", _FIELDS, required=(), shared=_FIELDS.keys(), spare=_FIELDS.keys())
    is_slurm = True

    def read(self) -> Trace:
        trace, records = self.trace, self.records
        self._check_columns()
        self._moments, now = self._clock()
        self._queue = trace.queue = Queue(now)
        self._site_column, self._only_site = self._choose_sites()
        self._limits = self._lengths("limit", "minutes")
        self._elapsed = self._lengths("elapsed", "seconds")
        self._weight, self._weigh = self._weights(records.numbers())
        trace.calendar, trace.is_dated, trace.has_run_times = self._moments.calendar, True, True
        count = self._title(self._parts)
        trace.read_as |= {"name": self._title("id"), "cores": count}
        trace.read_as["arrival"] = "--now, or a later begin time"
        trace.read_as["workload"] = f"{self._title('limit')} x {count}"
        for index, (row, number) in enumerate(zip(records.rows, records.row_numbers, strict=True)):
            with row_or_skip(trace, records, index):
                self._add(row, number)
        self._settle_names()
        self._state_assumptions()
        return trace

    @property
    def _parts(self) -> str:
        return self.wanted.parts or "cpus"

    def _column(self, group: str) -> str:
        return self.first(*_COLUMNS[group].split()) or ""

    def _title(self, group: str) -> str:
        return self.title(self._column(group))

    def _text(self, row: Cells, group: str) -> str:
        text = optional_cell(row, self._column(group), to_name) or ""
        return "" if text.lower() in _UNSET else text

    def _check_columns(self) -> None:
        needs = {
            "id": "job ids",
            "state": "states",
            self._parts: self._parts,
            "limit": "time limits",
        }
        if lacking := [what for group, what in needs.items() if not self._column(group)]:
            fix = f"use\n  {COMMAND}" + "\n  and add tres-alloc:| to it" * (self._parts == "gpus")
            if self.trace.format == "sacct":
                fix = "its --format needs JobID,State,Partition,Timelimit,Start,Eligible,ReqTRES"
            raise InputError(f"{self.records.source}: has no {' and no '.join(lacking)}; {fix}")

    def _clock(self) -> tuple[MomentReader, float]:
        """Times count from the midnight before now. Dates without a zone take that of `--now`."""
        reading, given = self.reading, self.wanted.now
        cells = [
            *self.records.cells(*map(self._column, ("start", "eligible", "submit", "deadline")))
        ]
        zone = reading.time_zone
        try:
            if given == "now":
                now = datetime.now(UTC).replace(microsecond=0).astimezone(zone)
            elif is_date(given):
                now = MomentReader([given], NumberReader(), reading).read_date(given)
            elif is_number(str(given)) and (unix := unix_seconds(NumberReader()(given))):
                now = datetime.fromtimestamp(unix, zone or UTC)
            else:
                raise BadValue(
                    f"{shown(given)} is no moment; write now, or such as 2026-03-04T18:00"
                )
        except BadValue as problem:
            raise InputError(f"--now: {problem}") from None
        if now.tzinfo is None and any(is_number(str(cell)) for cell in cells):
            now = now.replace(tzinfo=UTC)
        now = now.astimezone(zone) if zone else now
        if zone is None and now.tzinfo is not None:
            self.trace.assumed.append(f"dates without a zone are in {now.tzinfo} (--time-zone)")
        calendar = Calendar(datetime.combine(now.date(), time(), now.tzinfo), "seconds")
        moments = MomentReader(cells, NumberReader(), reading, calendar, "seconds", unclear=[])
        return moments, calendar.time(now)

    def _moment(self, row: Cells, group: str) -> float | None:
        def read(value: object) -> float | None:
            if str(value).lower() in _UNSET:
                return None
            if is_date(value):
                return self._moments(value)
            calendar = self._moments.calendar
            assert calendar is not None
            if (unix := unix_seconds(NumberReader()(value))) is None:
                raise BadValue(f"{shown(value)} is neither a date nor a Unix time")
            return unix - calendar.origin.timestamp()

        return optional_cell(row, self._column(group), read)

    def _lengths(self, group: str, unit: str) -> Callable[[Cells], float | None]:
        name = self._column(group)
        column = LengthColumn(self.records, name, unit, is_slurm=True)
        return lambda row: (
            column(row) if str(row.get(name) or "unknown").lower() not in _UNSET else None
        )

    def _choose_sites(self) -> tuple[str, str | None]:
        """The column that names the sites, or else the one site of all jobs."""
        sites, homes = self.wanted.sites, self.wanted.homes
        labels = {
            name: {
                part for cell in self.records.cells(name) if cell for part in str(cell).split(",")
            }
            for name in _COLUMNS["site"].split()
        }
        named = [name for name, own in labels.items() if any(map(sites.find, own))]
        if homes != "trace":
            if homes not in sites.names:
                raise InputError(
                    f"--homes: a queue's jobs are at one site; {suggest(homes, sites.names)}"
                )
            self._queue.sites_are = "partitions" if labels["partition"] == {homes} else "clusters"
            return "", homes
        if not named:
            first = next(iter(sites.names), None)
            self.trace.assumed.append(
                f"no partition or cluster is a site, so all jobs are at {first!r} (--homes)"
            )
            return "", first
        column = "cluster" if "cluster" in named and len(labels["cluster"]) > 1 else named[0]
        is_partition = column == "partition" or self.title(column).lower() == "partition"
        self._queue.sites_are = "partitions" if is_partition else "clusters"
        self.trace.read_as["home"] = (
            f"{self.title(column)}, so the sites are {self._queue.sites_are}"
        )
        return column, None

    def _add(self, row: Cells, number: int) -> None:
        name = cell(row, self._column("id"), to_name)
        state = self._text(row, "state").partition(" ")[0].removesuffix("+").upper()
        if re.search(r"\.\w+$", name):
            raise Skip("a job step, counted in its job")
        if state not in (*_RUNNING, *_PENDING, *_HELD, *_SUSPENDED):
            if kind_of("State", "|").fits(state):
                raise Skip("finished", shown(state), self._column("state"))
            state = ""
        try:
            if state not in (*_RUNNING, *_PENDING):
                why = "held" if state in _HELD else "suspended" if state else "has an unknown state"
                raise LeftOut(why)
            if state in _PENDING:
                self._check_is_free(row, name)
            job = TraceJob(
                name, self._queue.now, None, None, self._site(row), None, self._count(row)
            )
            job = job._replace(weight=optional_cell(row, self._weight, self._weigh) or 1)
            if state in _RUNNING:
                self._queue.running.append(self._running(job, row))
                return
            pending = self._pending(job, row)
            tasks = [pending._replace(name=task) for task in _tasks(name)]
        except Skip as skip:
            if state in _RUNNING and not isinstance(skip, LeftOut):
                problem = f"job {name} is running, so its row must be whole: {skip.cause or skip}"
                raise Fault(skip.field or self._column("id"), problem) from None
            self._queue.left_out.setdefault(skip.reason, []).append(name)
            raise
        self.trace.tally.read += len(tasks) - 1
        for task in tasks:
            self.trace.add_once(task, number, run=row.get("cluster"))

    def _check_is_free(self, row: Cells, name: str) -> None:
        reason = self._text(row, "reason").lower()
        if "held" in reason:
            raise LeftOut("held")
        if "dependency" in reason or "arraytasklimit" in reason or self._text(row, "dependency"):
            raise LeftOut("waits for other jobs")
        if str(row.get("eligible")).lower() == "unknown" and "begintime" not in reason:
            raise LeftOut("held, or waits for other jobs")
        if "+" in name:
            raise LeftOut("starts only together with others")

    def _site(self, row: Cells) -> str:
        labels = str(row.get(self._site_column) or "").split(",")
        if site := self._only_site or next(filter(None, map(self.wanted.sites.find, labels)), None):
            return site
        raise LeftOut("is at none of the sites", shown(",".join(labels)), self._site_column)

    def _count(self, row: Cells) -> float:
        """What is allocated or, until then, requested."""
        size, names = amount(NumberReader()), _COLUMNS[self._parts].split()

        def held(value: object) -> float:
            least = re.sub(r"^(\d+)-\d+$", r"\1", value) if isinstance(value, str) else value
            return read_count(least, self._parts, size, is_slurm=True)

        for name in names:
            with suppress(Skip):
                if count := optional_cell(row, name, held):
                    return count
        raise (
            LeftOut("holds no GPU") if self._parts == "gpus" else Skip(f"no count of {self._parts}")
        )

    def _running(self, job: TraceJob, row: Cells) -> TraceJob:
        now, limit, start = self._queue.now, self._limits(row), self._moment(row, "start")
        if start is None:
            start = now - (self._elapsed(row) or 0)
        remark = "started after --now" if start > now + OVERRUN_SECONDS else ""
        if limit is not None and start + limit <= now:
            raise LeftOut("has reached its time limit")
        return job._replace(deadline=math.inf if limit is None else start + limit, remark=remark)

    def _pending(self, job: TraceJob, row: Cells) -> TraceJob:
        if (limit := self._limits(row)) is None:
            raise LeftOut("has no time limit")
        begins = self._moment(row, "eligible")
        if begins is None and "begintime" in self._text(row, "reason").lower():
            begins = self._moment(row, "start")
        arrival = max(job.arrival, begins or 0, self._moment(row, "submit") or 0)
        deadline = self._moment(row, "deadline")
        if deadline is not None:
            if deadline < arrival + limit:
                raise LeftOut("can no longer meet its deadline")
            deadline = max(deadline - DEADLINE_MARGIN, arrival + limit)
        return job._replace(
            arrival=arrival, workload=limit * (job.processors or 1), deadline=deadline
        )

    def _settle_names(self) -> None:
        """Clusters count their jobs apart, so an id that several have gets its site's name."""
        both = self._queue.running, self.trace.jobs
        self._queue.running[:] = dict.fromkeys(self._queue.running)
        uses = Counter(job.name for jobs in both for job in jobs)
        for jobs in both:
            jobs[:] = (
                j._replace(name=f"{j.name}@{j.home}") if uses[j.name] > 1 else j for j in jobs
            )

    def _state_assumptions(self) -> None:
        queue, assumed = self._queue, self.trace.assumed
        if late := [job.name for job in queue.running if job.remark]:
            note(f"jobs {listed(late, 3)} started after --now; check it, and --time-zone")
        if dated := sum(job.deadline is not None for job in self.trace.jobs):
            margin = f"{DEADLINE_MARGIN} s earlier, as Slurm starts jobs a little late"
            assumed.append(f"deadline = Slurm's own, but {margin}: {counted(dated, 'job')}")
        if not (self._column("reason") or self._column("eligible")):
            assumed.append("there is no column of reasons, so no pending job is held or waits")


def _tasks(name: str) -> Iterator[str]:
    """The jobs that an id stands for: `25_[1-3,7]` is four."""
    if "[" not in name:
        yield name
        return
    if not (array := _TASKS.fullmatch(name)):
        raise LeftOut("has an id that is cut short; give squeue the flag --array")
    for part in filter(None, array[2].split(",")):
        first, last, step = (*map(int, re.split("[-:]", part)), 0, 0)[:3]
        if len(tasks := range(first, max(first, last) + 1, step or 1)) > MAX_JOBS:
            raise InputError(f"job {name}: is over the limit of {MAX_JOBS:,} jobs")
        yield from (f"{array[1]}_{task}" for task in tasks)
