"""Runs a campaign. One task is one instance, so that its methods share their references."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from asco.analysis.campaign.cases import Case, digest
from asco.analysis.campaign.cluster import Cluster
from asco.analysis.campaign.plugin_process import (
    Call,
    checked_call,
    end_idle_processes,
    isolated_entry,
)
from asco.analysis.campaign.result_folder import ResultFolder
from asco.analysis.campaign.resuming import Fingerprints, resume
from asco.analysis.campaign.rows_file import RowsFile
from asco.analysis.campaign.workers import (
    Processes,
    ThisProcess,
    WorkerLostError,
    Workers,
    share_cores,
)
from asco.analysis.certified_gaps import Files, folder_names, prepare_folder, write_files
from asco.analysis.cost_curve import Prover
from asco.analysis.entries import Entry, given_entry
from asco.analysis.gap import choose_methods, entry_of, scored_rows, unscored_row
from asco.analysis.gap_row import GapRow
from asco.analysis.references import References
from asco.analysis.replay.running import Online
from asco.core.methods import DEFAULT_TIME_LIMIT
from asco.errors import InputError
from asco.io.results import schedule_document
from asco.problem.instance import Instance
from asco.problem.result import Result
from asco.solving import available_cores

Rescue = Callable[[Path, Callable[[Path], None], InputError], bool]
"""Takes a file, the way to write it elsewhere, and why it failed; says whether that worked."""

_Scored = tuple[list[GapRow], Files]

_LEAST_DEFAULT_PLUGIN_SECONDS = 10.0


@dataclass(frozen=True, kw_only=True)
class Campaign:
    """What to measure on each instance. The fields are those of `gap`, but plug-ins are names."""

    methods: Sequence[str] = ()
    results: Mapping[str, Result | ResultFolder] = field(default_factory=dict)
    plugins: Sequence[str] = ()
    time_limit: float | None = DEFAULT_TIME_LIMIT
    plugin_time_limit: float | None = None
    threads: int | None = None
    seed: int = 0
    reference: str = "auto"
    certificates: Path | None = None
    """Each instance gets a folder in this one."""
    online: Mapping[str, Online] | None = None
    """How to replay each instance, by its name."""

    def __post_init__(self) -> None:
        choose_methods(self.methods, [*self.results, *self.plugins])
        self.prover()
        if not self.plugin_seconds > 0:
            raise InputError(f"plugin_time_limit: must be above 0, not {self.plugin_seconds:g}")

    @property
    def labels(self) -> list[str]:
        return [*self.methods, *self.results, *self.plugins]

    @property
    def plugin_seconds(self) -> float:
        if self.plugin_time_limit is not None:
            return self.plugin_time_limit
        if self.online:
            return next(iter(self.online.values())).time_limit
        seconds = math.inf if self.time_limit is None else self.time_limit
        return max(seconds, _LEAST_DEFAULT_PLUGIN_SECONDS)

    def prover(self) -> Prover:
        return Prover(self.reference, self.time_limit, self.threads, self.seed)


@dataclass(frozen=True)
class _Task:
    """`sources` has, by label, where each schedule comes from; None is a built-in method."""

    prover: Prover
    name: str
    instance: Instance
    sources: Mapping[str, Result | Entry | Call | None]
    certify: bool
    online: Online | None
    is_last_try: bool = False


def run_campaign(
    campaign: Campaign,
    cases: Sequence[Case],
    *,
    output: Path | None = None,
    restart: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Sequence[GapRow]], None] = lambda rows: None,
    rescue: Rescue | None = None,
) -> list[GapRow]:
    """A row for each case and method, in that order. Those already in `output` are not redone.

    `progress` gets first the rows that were already there, then each batch once it is saved.
    With `rescue`, the campaign goes on when `output` can no longer be written.
    """
    with ExitStack() as stack:
        file, fleet = None, any(case.fleet for case in cases)
        if (folder := campaign.certificates) is not None:
            prepare_folder(folder)
        if output:
            file = RowsFile(output, restart=restart, fleet=fleet, certified=folder is not None)
            stack.enter_context(closing(file))
        pool, threads = _open_workers(campaign, len(cases), workers, scheduler)
        stack.callback(pool.close)
        stack.callback(end_idle_processes)
        calls = {spec: _call(spec, campaign.plugin_seconds, pool) for spec in campaign.plugins}
        fingerprints = _fingerprints(campaign, cases, calls)
        rows = resume(file, fingerprints) if file else {}
        scored = [row for row in rows.values() if row.outcome == "scored"]
        if folder is not None and any(row.certified_admitted_bound is None for row in scored):
            raise InputError(
                f"{output}: it has rows that were made without certificates; choose another name, "
                "or use --restart"
            )
        todo = {
            case: missing
            for case in cases
            if (missing := [label for label in campaign.labels if (case.name, label) not in rows])
        }
        if file:
            file.start()
        progress(list(rows.values()))
        campaign = replace(campaign, threads=threads)
        tasks = (_task(campaign, case, labels, calls) for case, labels in todo.items())
        folders = folder_names([case.name for case in cases])
        for batch, certificates in _run(tasks, pool):
            if folder is not None and certificates:  # First, so that no saved row lacks them.
                write_files(folder / folders[batch[0].instance], certificates)
            if file:
                try:
                    file.append(list(map(fingerprints.saved, batch)))
                except InputError as error:
                    if rescue is None:
                        raise
                    file = file if rescue(file.path, file.move_to, error) else None
            rows |= {(row.instance, row.method): row for row in batch}
            progress(batch)
    return [rows[key] for key in fingerprints.by_key]


def _open_workers(
    campaign: Campaign, tasks: int, workers: int | None, scheduler: str | None
) -> tuple[Workers, int]:
    if scheduler is not None:
        return Cluster(scheduler), campaign.threads or 1
    workers, threads = share_cores(available_cores(), tasks, workers, campaign.threads)
    return ThisProcess() if workers == 1 else Processes(workers, threads), threads


def _call(spec: str, seconds: float, pool: Workers) -> Call:
    try:
        return pool.submit(partial(checked_call, seconds=seconds), spec).result()
    except WorkerLostError as error:
        raise InputError(f"plugin {spec!r}: cannot be imported: {error}") from None


def _fingerprints(
    campaign: Campaign, cases: Sequence[Case], calls: Mapping[str, Call]
) -> Fingerprints:
    def source(case: Case, label: str) -> object:
        given = campaign.results.get(label)
        if isinstance(given, ResultFolder):
            return given.digest(case.name)
        if given is not None:
            return schedule_document(given.schedule)
        return calls[label].digest if label in calls else None

    def replayed(case: Case, label: str) -> list[object]:
        if campaign.online is None or label in campaign.results:
            return []
        forecasts = (online := campaign.online[case.name]).forecasts or {}
        steps = [(key, own.edges, own.values, own.repeat) for key, own in sorted(forecasts.items())]
        return [online.every, online.commit, online.noise or 0, steps]

    by_key = {
        (case.name, label): digest(
            case.digest, campaign.seed, source(case, label), *replayed(case, label)
        )
        for case in cases
        for label in campaign.labels
    }
    return Fingerprints(by_key, {spec: call.seconds for spec, call in calls.items()})


def _task(campaign: Campaign, case: Case, labels: list[str], calls: Mapping[str, Call]) -> _Task:
    """Files are read here, so that a cluster needs no shared folder."""
    instance = case.load()

    def source(label: str) -> Result | Entry | Call | None:
        given = campaign.results.get(label)
        if isinstance(given, ResultFolder):
            return given.read(case.name, instance, label)
        return given or calls.get(label)

    sources = {label: source(label) for label in labels}
    online = campaign.online and replace(campaign.online[case.name], threads=campaign.threads)
    certify = campaign.certificates is not None
    return _Task(campaign.prover(), case.name, instance, sources, certify, online or None)


def _run(tasks: Iterator[_Task], pool: Workers) -> Iterator[_Scored]:
    """A task that fails is tried again a method at a time, so that a crash costs one row."""
    running: dict[Future[_Scored | str], _Task] = {}
    retries: deque[_Task] = deque()
    while True:
        while len(running) < pool.slots and (
            task := retries.popleft() if retries else next(tasks, None)
        ):
            running[pool.submit(_score, task)] = task
        if not running:
            return
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            task = running.pop(future)
            try:
                outcome = future.result()
            except WorkerLostError as error:
                outcome = str(error)
            if not isinstance(outcome, str):
                yield outcome
            elif task.is_last_try:
                [label] = task.sources
                yield [unscored_row(task.instance, task.name, Entry(label, error=outcome))], {}
            else:
                for label, source in task.sources.items():
                    retries.append(replace(task, sources={label: source}, is_last_try=True))


def _score(task: _Task) -> _Scored | str:
    """The task's rows and certificates, or what went wrong."""
    instance, prover = task.instance, task.prover

    def entry(label: str) -> Entry:
        source = task.sources[label]
        if source is None:
            return entry_of(instance, prover, task.online, label, label)
        if isinstance(source, Call):
            online = task.online and replace(task.online, time_limit=source.seconds)
            return entry_of(instance, prover, online, label, partial(isolated_entry, call=source))
        return given_entry(instance, label, source) if isinstance(source, Result) else source

    built_in = [label for label, source in task.sources.items() if source is None]
    try:
        references = References(instance, prover)
        return scored_rows(references, task.name, map(entry, task.sources), built_in, task.certify)
    except InputError as error:
        raise InputError(f"{task.name}: {error}") from None
    except Exception as error:
        return f"asco failed with {type(error).__name__}: {error}"
