"""An obstacle in the user's terms."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from asco.core.rejections import fits_nowhere, told_apart
from asco.core.resources import resources_of
from asco.exact.fit.fitter import Fitter
from asco.exact.fit.obstacle import Obstacle, Shortage
from asco.problem.rounding import interval
from asco.problem.units import core_name, cores

_MOST_NAMES = 3


def explain(fitter: Fitter, obstacle: Obstacle) -> str:
    if obstacle.evidence == "fits nowhere":
        return _fits_nowhere(fitter, obstacle.jobs[0])
    are_required = set(fitter.required).issuperset(obstacle.jobs)
    these = f"these {len(obstacle.jobs)} {'required ' * are_required}jobs"
    if obstacle.shortage is not None:
        return f"{these} {_need_too_much(fitter, obstacle.shortage)}"
    jobs, table = list(obstacle.jobs), fitter.table
    when = _between(fitter, table.release[jobs].min(), table.due[jobs].max())
    if obstacle.evidence == "packing":
        sites = np.unique(table.site[np.isin(table.job, jobs)]).tolist()
        return (
            f"{these} cannot be packed onto {_resources(fitter, 'processor', sites)} {when}, "
            "since each runs whole at one site"
        )
    rule = "" if table.preemptive else " with each phase in one piece"
    return (
        f"{these} compete for {_contended(fitter, jobs)} {when}, "
        f"and exact search proves that no schedule fits them all{rule}"
    )


def _fits_nowhere(fitter: Fitter, index: int) -> str:
    job = fitter.instance.jobs[index]
    reason = fits_nowhere(fitter.instance, fitter.table, job, fitter.assignment)
    others = len(fitter.jobs) - len(fitter.table.placeable) - 1
    also = {0: "", 1: "; nor can 1 other job"}.get(others, f"; nor can {others} other jobs")
    which, why = f"{'required ' * job.required}job", reason.removeprefix("fits nowhere: ")
    return f"{which} {job.name!r} cannot run even alone ({why}){also}"


def _need_too_much(fitter: Fitter, shortage: Shortage) -> str:
    need, supply = told_apart(shortage.need, shortage.supply)
    where = _resources(fitter, shortage.kind, shortage.sites)
    when = _between(fitter, shortage.start, shortage.end)
    notes = [] if fitter.instance.slot is None else ["in whole slots"]
    is_divided = any((fitter.instance.sites[site].cores or 1) > 1 for site in shortage.sites)
    if is_divided and (shortage.kind, shortage.unit) == ("processor", "time units"):
        notes.append("given how few of them can run side by side")
    aside = f" ({', '.join(notes)})" if notes else ""
    unit = shortage.unit.replace("core", core_name(fitter.instance.units, 1))
    return f"need {need} {unit} on {where} {when}, but only {supply} fit there{aside}"


def _contended(fitter: Fitter, jobs: list[int]) -> str:
    table = fitter.table.select(np.isin(fitter.table.job, jobs))
    sites = defaultdict(list)
    for resource in resources_of(table):
        if len(np.unique(table.job[resource.option])) > 1:
            sites[resource.kind].append(resource.site)
    *others, last = (_resources(fitter, kind, own) for kind, own in sites.items())
    return f"{', '.join(others)} and {last}" if others else last


def _resources(fitter: Fitter, kind: str, sites: Sequence[int]) -> str:
    *others, last = (fitter.instance.sites[site].name for site in sites)
    if not others:
        parts = fitter.instance.sites[sites[0]].cores or 1
        is_divided = kind == "processor" and parts > 1
        return f"{last}'s {cores(parts, fitter.instance.units) if is_divided else kind}"
    if len(sites) > _MOST_NAMES:
        return f"the {kind}s of {len(sites)} sites"
    return f"the {kind}s of {', '.join(others)} and {last}"


def _between(fitter: Fitter, start: int, end: int) -> str:
    moment = fitter.table.clock.moment
    return "between {} and {}".format(*interval(fitter.instance, moment(start), moment(end)))
