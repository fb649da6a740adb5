"""Runs a campaign. One task is one instance, so that its methods share their references."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath

from asco.analysis.campaign.cases import Case, digest
from asco.analysis.campaign.cluster import Cluster
from asco.analysis.campaign.plugins import load_plugin, plugin_digest
from asco.analysis.campaign.rows_file import RowsFile, Saved
from asco.analysis.campaign.workers import (
    Processes,
    ThisProcess,
    WorkerLostError,
    Workers,
    share_cores,
)
from asco.analysis.cost_curve import Prover
from asco.analysis.entries import Entry
from asco.analysis.gap import choose_methods, gap, unscored_row
from asco.analysis.gap_row import GapRow
from asco.core.methods import DEFAULT_TIME_LIMIT
from asco.errors import InputError
from asco.io.results import schedule_document
from asco.problem.instance import Instance
from asco.problem.result import Result
from asco.solving import available_cores

Key = tuple[str, str]
"""The names of an instance and a method."""


@dataclass(frozen=True, kw_only=True)
class Campaign:
    """What to measure on each instance. The fields are those of `gap`, but plug-ins are names."""

    methods: Sequence[str] = ()
    results: Mapping[str, Result] = field(default_factory=dict)
    plugins: Sequence[str] = ()
    time_limit: float | None = DEFAULT_TIME_LIMIT
    threads: int | None = None
    seed: int = 0
    reference: str = "auto"

    def __post_init__(self) -> None:
        choose_methods(self.methods, [*self.results, *self.plugins])
        Prover(self.reference, self.time_limit, self.threads, self.seed)

    @property
    def labels(self) -> list[str]:
        return [*self.methods, *self.results, *self.plugins]


@dataclass(frozen=True)
class _Task:
    campaign: Campaign
    name: str
    instance: Instance
    labels: list[str]
    plugin_digests: Mapping[str, str]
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
) -> list[GapRow]:
    """A row for each case and method, in that order. Those already in `output` are not redone.

    `progress` gets first the rows that were already there, then each batch once it is saved.
    """
    with ExitStack() as stack:
        file = stack.enter_context(closing(RowsFile(output, restart=restart))) if output else None
        pool, threads = _open_workers(campaign, len(cases), workers, scheduler)
        stack.callback(pool.close)
        code = {spec: _plugin_digest(spec, pool) for spec in campaign.plugins}
        fingerprints = _fingerprints(campaign, cases, code)
        rows = _reusable(file, fingerprints) if file else {}
        todo = {
            case: missing
            for case in cases
            if (missing := [label for label in campaign.labels if (case.name, label) not in rows])
        }
        if file:
            file.start()
        progress(list(rows.values()))
        campaign = replace(campaign, threads=threads)
        tasks = (
            _Task(campaign, case.name, case.load(), labels, code) for case, labels in todo.items()
        )
        for batch in _run(tasks, pool):
            if file:
                file.append([Saved(row, fingerprints[row.instance, row.method]) for row in batch])
            rows |= {(row.instance, row.method): row for row in batch}
            progress(batch)
    return [rows[key] for key in fingerprints]


def _open_workers(
    campaign: Campaign, tasks: int, workers: int | None, scheduler: str | None
) -> tuple[Workers, int]:
    if scheduler is not None:
        return Cluster(scheduler), campaign.threads or 1
    workers, threads = share_cores(available_cores(), tasks, workers, campaign.threads)
    # A plug-in may print or crash, so it never runs in the process that holds the rows.
    is_simple = workers == 1 and not campaign.plugins
    return ThisProcess() if is_simple else Processes(workers, threads), threads


def _plugin_digest(spec: str, pool: Workers) -> str:
    try:
        return pool.submit(plugin_digest, spec).result()
    except WorkerLostError as error:
        raise InputError(f"plugin {spec!r}: cannot be imported: {error}") from None


def _fingerprints(
    campaign: Campaign, cases: Sequence[Case], code: Mapping[str, str]
) -> dict[Key, str]:
    sources: dict[str, object] = dict.fromkeys(campaign.methods)
    sources |= {label: schedule_document(r.schedule) for label, r in campaign.results.items()}
    sources |= code
    return {
        (case.name, label): digest(case.digest, campaign.seed, source)
        for case in cases
        for label, source in sources.items()
    }


def _reusable(file: RowsFile, fingerprints: dict[Key, str]) -> dict[Key, GapRow]:
    """The saved rows that this campaign asks for, even if it names their files from elsewhere."""
    by_name = {(row.instance, row.method): Saved(row, mark) for row, mark in file.saved}
    by_content = {
        (PurePath(row.instance).name, row.method, mark): row
        for row, mark in file.saved
        if (row.instance, row.method) not in fingerprints
    }
    rows = {}
    for (name, method), fingerprint in fingerprints.items():
        if saved := by_name.get((name, method)):
            if saved.fingerprint != fingerprint:
                raise InputError(
                    f"{file.path}: its row for {method} on {name} was made with other data, rules, "
                    "seed or code; delete such rows, choose another name, or use --restart"
                )
            rows[name, method] = saved.row
        elif row := by_content.get((PurePath(name).name, method, fingerprint)):
            rows[name, method] = replace(row, instance=name)
    return rows


def _run(tasks: Iterator[_Task], pool: Workers) -> Iterator[list[GapRow]]:
    """A task that fails is tried again a method at a time, so that a crash costs one row."""
    running: dict[Future[list[GapRow] | str], _Task] = {}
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
                yield [unscored_row(task.instance, task.name, Entry(task.labels[0], error=outcome))]
            else:
                retries += [replace(task, labels=[one], is_last_try=True) for one in task.labels]


def _score(task: _Task) -> list[GapRow] | str:
    """The task's rows, or what went wrong."""
    campaign, labels, code = task.campaign, task.labels, task.plugin_digests
    try:
        return gap(
            task.instance,
            [method for method in campaign.methods if method in labels],
            results={name: result for name, result in campaign.results.items() if name in labels},
            plugins={name: load_plugin(name, code[name]) for name in code if name in labels},
            name=task.name,
            time_limit=campaign.time_limit,
            threads=campaign.threads,
            seed=campaign.seed,
            reference=campaign.reference,
        )
    except InputError as error:
        raise InputError(f"{task.name}: {error}") from None
    except Exception as error:
        return f"asco failed with {type(error).__name__}: {error}"
