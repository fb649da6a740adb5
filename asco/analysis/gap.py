"""How far a heuristic is from the best possible."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from asco.analysis.campaign.plugin_process import checked_call, end_idle_processes, isolated_entry
from asco.analysis.campaign.plugins import spec_of
from asco.analysis.certified_gaps import CertifiedGaps, Files, prepare_folder, write_files
from asco.analysis.cost_curve import Prover
from asco.analysis.entries import (
    TIMING_METHOD,
    Entry,
    Plugin,
    Schedule,
    check_methods,
    given_entry,
    limits_for,
    method_entry,
    plugin_entry,
    timed,
)
from asco.analysis.gap_row import GapRow
from asco.analysis.references import References, Subject
from asco.analysis.replay.running import Online, Policy, entry_of_replay, online_for
from asco.core.methods import DEFAULT_TIME_LIMIT, EXACT_METHODS, METHODS
from asco.core.option_building import check_assignment
from asco.errors import InputError
from asco.io.text.files import FilePath
from asco.problem.instance import Instance, is_weighted
from asco.solving import Assignment, given_sites

__all__ = ["GapRow", "gap"]

HEURISTICS = tuple(method for method in METHODS if method not in EXACT_METHODS)


def gap(
    instance: Instance,
    methods: str | Iterable[str] | None = None,
    *,
    results: Mapping[str, Schedule] | None = None,
    plugins: Mapping[str, Plugin] | None = None,
    assignment: Assignment | None = None,
    name: str = "instance",
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    plugin_time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    reference: str = "auto",
    certificates: FilePath | None = None,
    online: Mapping[str, Any] | None = None,
) -> list[GapRow]:
    """Measure schedules against the optimum, under the instance's rules: one row each.

    Args:
        methods: Built-in methods. By default the four heuristics, unless `results` or `plugins`
            are given.
        results: Finished schedules by name, each a result or a list of placements.
        plugins: Functions by name, each from an instance to such a schedule, or to
            `{job: site}`. One that raises gets a row with the error.
        assignment: Fix each job's site, for the schedules and the optimum alike.
        name: What the rows call the instance.
        time_limit: Seconds for all the optima together. Heuristics run to their end.
        plugin_time_limit: Seconds for each plug-in, which then runs in a process of its own, and
            so must be defined at the top level of a module. By default there is no limit.
        reference: The exact method that finds the optima.
        certificates: A folder in which to keep the instance, and each row's schedule and the
            certificates of its bounds. Finding those may take `time_limit` again.
        online: Replay the methods and plug-ins, with these keywords of `replay`; `{}` for none.
            Its `time_limit`, for each call, is by default the one above.
    """
    for argument, value in (("results", results), ("plugins", plugins)):
        if value is not None and not isinstance(value, Mapping):
            raise InputError(f"{argument}: give them by name, as in {argument}={{'mine': ...}}")
    results, plugins = results or {}, plugins or {}
    methods = choose_methods(methods, [*results, *plugins])
    prover = Prover(reference, time_limit, threads, seed)
    if plugin_time_limit is not None and not plugin_time_limit > 0:
        raise InputError(f"plugin_time_limit: must be above 0, not {plugin_time_limit:g}")
    instance = with_sites(instance, assignment)
    if certificates is not None:
        prepare_folder(certificates)

    replaying = None
    if online is not None:
        unstated: dict[str, Any] = {"time_limit": time_limit, "threads": threads, "seed": seed}
        replaying = online_for(instance, **unstated | dict(online))

    def policy(label: str, plugin: Plugin) -> Policy:
        if plugin_time_limit is None:
            return lambda known: plugin_entry(known, label, plugin)
        return partial(isolated_entry, call=checked_call(spec_of(label, plugin), plugin_time_limit))

    references, run = References(instance, prover), partial(entry_of, instance, prover, replaying)
    try:
        entries = [
            *(run(method, method) for method in methods),
            *(_timed(instance, given_entry(instance, *own), prover) for own in results.items()),
            *(run(label, policy(label, plugin)) for label, plugin in plugins.items()),
        ]
    finally:
        end_idle_processes()
    rows, files = scored_rows(references, name, entries, methods, certificates is not None)
    if certificates is not None:
        write_files(certificates, files)
    return rows


def entry_of(
    instance: Instance, prover: Prover, online: Online | None, label: str, policy: Policy
) -> Entry:
    """The schedule of a method or a plug-in, which is replayed if `online` says how."""
    if online is not None:
        return entry_of_replay(instance, label, policy, online)
    if isinstance(policy, str):
        return method_entry(instance, policy, **limits_for(policy, prover))
    return replace(_timed(instance, policy(instance), prover), method=label)


def _timed(instance: Instance, entry: Entry, prover: Prover) -> Entry:
    return timed(instance, entry, **limits_for(TIMING_METHOD, prover))


def scored_rows(
    references: References,
    name: str,
    entries: Iterable[Entry],
    built_in: Collection[str],
    certify: bool,
) -> tuple[list[GapRow], Files]:
    """A row for each entry, once the optima that they share are solved, and any certificates."""
    entries = list(entries)
    subjects: dict[str, Subject] = {}
    for position, entry in enumerate(entries):
        if entry.error is None:
            entries[position] = entry = references.checked(entry)
        if entry.error is None:
            is_built_in = entry.method in built_in and entry.online is None
            subjects[entry.method] = references.enter(entry, is_built_in=is_built_in)
    references.solve()
    rows = [unscored_row(references.instance, name, entry) for entry in entries]
    rows = [references.score(r, subjects[r.method]) if r.method in subjects else r for r in rows]
    if not certify:
        return rows, {}
    gaps = CertifiedGaps(references, subjects)
    return [gaps.certified(row) if row.method in subjects else row for row in rows], gaps.files


def choose_methods(methods: str | Iterable[str] | None, others: list[str]) -> list[str]:
    """The built-in methods to run beside the other entries, checked."""
    if methods is None:
        methods = () if others else HEURISTICS
    chosen = list(dict.fromkeys([methods] if isinstance(methods, str) else methods))
    check_methods(chosen)
    for label, uses in Counter([*chosen, *others]).items():
        if uses > 1:
            raise InputError(f"{label!r} names {uses} of the schedules; give each its own name")
    return chosen


def with_sites(instance: Instance, assignment: Assignment | None) -> Instance:
    """The instance with an assignment as its allowed sites, so that plug-ins see it too."""
    if (sites := given_sites(instance, assignment)) is None:
        return instance
    check_assignment(instance, sites)
    jobs = []
    for job in instance.jobs:
        site = sites.get(job.name)
        is_allowed = job.allowed_sites is None or site in job.allowed_sites
        jobs.append(replace(job, allowed_sites=(site,) if site and is_allowed else ()))
    return replace(instance, jobs=jobs)


def unscored_row(instance: Instance, name: str, entry: Entry) -> GapRow:
    return GapRow(
        instance=name,
        method=entry.method,
        outcome="invalid" if entry.violations else "failed" if entry.error else "scored",
        sites=len(instance.sites),
        jobs=len(instance.jobs),
        total_weight=instance.total_weight if is_weighted(instance) else None,
        slot=instance.slot,
        preemptive=instance.preemptive,
        carbon_price=instance.carbon_price or None,
        minimise=instance.minimise if "minimise" in instance.fleet_fields else None,
        seconds=entry.seconds,
        error=entry.error,
        violations=entry.violations,
        online=entry.online,
        timed_by=entry.timed_by,
    )
