"""Says why each job is missing from a schedule."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from asco.core.figures import site_times
from asco.core.options import OptionTable
from asco.core.search import Search
from asco.problem.instance import Instance, Job, is_weighted
from asco.problem.result import Rejection
from asco.problem.rounding import number
from asco.problem.units import cores


def rejections(search: Search, assignment: Mapping[str, str] | None) -> Iterator[Rejection]:
    """Yields each rejected job with its reason. Without a schedule, only those in the way."""
    placeable = set(search.table.placeable.tolist())
    crowded_out = _crowded_out(search)
    for index, job in enumerate(search.instance.jobs):
        if index not in placeable:
            reason = fits_nowhere(search.instance, search.table, job, assignment)
            yield Rejection(job.name, reason)
        elif search.plan is not None and index not in search.plan:
            yield Rejection(job.name, search.reasons.get(index, crowded_out))
        elif job.required and index not in search.fullest and search.status == "unknown":
            yield Rejection(job.name, "it is required, but no room was found for it")


def _crowded_out(search: Search) -> str:
    has_weights = is_weighted(search.instance)
    if search.at_least is not None:
        least = search.table.stated_weight(search.at_least)
        asked = f"a weight of {least} was" if has_weights else f"{least} jobs were"
        return f"not needed: {asked} asked for, and others were cheaper to fit"
    if search.proves and search.target == search.admitted_bound:
        pushed = "at least its own weight" if has_weights else "another job"
        pushed += ", or a required job" * (has_weights and bool(search.instance.required_jobs))
        return f"no room: it fits alone, but admitting it would push out {pushed}"
    if search.remaining() <= 0:
        return "not placed: it fits alone, but the search stopped before it found room"
    return "no room found: it fits alone, but other jobs hold the time that it needs"


def fits_nowhere(
    instance: Instance, table: OptionTable, job: Job, assignment: Mapping[str, str] | None
) -> str:
    """Why a job has no option."""
    clock = table.clock
    sites = list(instance.site_index if job.allowed_sites is None else job.allowed_sites)
    if assignment is not None:
        if job.name not in assignment:
            return "the assignment gives it no site"
        if assignment[job.name] not in sites:
            return f"its given site {assignment[job.name]} is not among its allowed sites"
        sites = [assignment[job.name]]
    if not sites:
        return "its list of allowed sites is empty"
    allowed = (instance.sites[instance.site_index[site]] for site in sites)
    largest = max(allowed, key=lambda site: site.cores or math.inf)
    if not job.may_use(largest):
        needs = cores(job.cores or 1, instance.units)
        return f"too wide: needs {needs}, but {largest.name} has only {largest.cores}"
    transfer, compute = site_times(instance, [job])
    times, window = transfer + compute, job.deadline - job.arrival
    columns = [instance.site_index[site] for site in sites]
    fits_unrounded = times[0, columns].min() <= window
    if not clock.continuous:
        times = (clock.lengths(transfer) + clock.lengths(compute)).astype(np.float64) * clock.tick
        index = instance.job_index[job.name]
        window = clock.duration(table.due[index] - table.release[index])
        if window < 0:
            return "fits nowhere: its window lies inside a single slot"
    needed = times[0, columns]
    best = int(np.argmin(needed))
    lead = "fits nowhere: needs at least" if assignment is None else "too slow there: needs"
    need, room = told_apart(needed[best], window)
    rounding = ", in whole slots" if fits_unrounded else ""
    return f"{lead} {need} (at {sites[best]}), but its window is {room}{rounding}"


def told_apart(first: float, second: float) -> tuple[str, str]:
    """Two numbers as short text, with enough digits to show that they differ."""
    digits = next((n for n in range(6, 17) if f"{first:.{n}g}" != f"{second:.{n}g}"), 17)
    return number(first, digits), number(second, digits)
