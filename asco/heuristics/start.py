"""Turns a user's starting schedule into a plan."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from asco.core.options import OptionTable
from asco.core.plan import Piece, Plan, Run, laid_in_order, merged
from asco.core.search import Search
from asco.errors import InputError
from asco.heuristics.params import INSERTION
from asco.heuristics.solution import WorkingSolution
from asco.problem.instance import Instance
from asco.problem.result import Placement, Result
from asco.problem.verifier import is_coarser, partial_violations, placement_costs


def start_from(
    search: Search, start: Result | Iterable[Placement], sites: Mapping[str, str] | None
) -> None:
    """Offer the schedule, and hold every later proof against it."""
    instance = search.instance
    schedule = start.schedule if isinstance(start, Result) else (start := tuple(start))
    search.offer(starting_plan(instance, search.table, start))
    if search.table.tariff is None or not partial_violations(instance, schedule):
        kept = [entry for entry in schedule if sites is None or sites.get(entry.job) == entry.site]
        costs = [placement_costs(instance, entry).cost for entry in kept]
        search.proofs.witness([instance.job_index[entry.job] for entry in kept], costs)


def check_start(instance: Instance, start: Result | Sequence[Placement]) -> None:
    """Refuse an invalid start. It may lack required jobs, or be in coarser slots."""
    schedule = start.schedule if isinstance(start, Result) else start
    violations = partial_violations(instance, schedule)
    if violations and isinstance(start, Result) and is_coarser(start.slot, instance.slot):
        slotted = partial_violations(replace(instance, slot=start.slot), schedule)
        violations = min(violations, slotted, key=len)
    if violations:
        raise InputError(
            f"start: the schedule is not valid under these rules: {violations[0].message}; "
            "`asco verify` lists every broken rule"
        )


def starting_plan(
    instance: Instance, table: OptionTable, start: Result | Iterable[Placement]
) -> Plan:
    """The schedule in ticks, without jobs at sites that the question rules out.

    The verifier forgives float noise and methods forgive nothing, so pieces may move a little.
    """
    schedule = start.schedule if isinstance(start, Result) else tuple(start)
    check_start(instance, start if isinstance(start, Result) else schedule)
    wanted, options = {}, {}
    for placement in schedule:
        job, site = instance.job_index[placement.job], instance.site_index[placement.site]
        if (option := table.find(job, site)) is not None:
            options[job] = option
            transfer = _in_ticks(table, job, placement.transfer, table.transfer.item(option))
            compute = _in_ticks(table, job, placement.compute, table.compute.item(option))
            wanted[job] = Run(site, transfer, compute)
    plan = max((laid_in_order(table, wanted, early) for early in (False, True)), key=len)
    if len(plan) == len(wanted):
        return plan
    solution = WorkingSolution(table.untimed, plan=plan)
    for job in sorted(wanted.keys() - plan.keys()):
        solution.insert(options[job], INSERTION.tries_if_given)
    return solution.plan()


def _in_ticks(
    table: OptionTable, job: int, moments: Sequence[tuple[float, float]], length: int
) -> list[Piece]:
    """The pieces in ticks, with the end cut or stretched so that they add up to `length`."""
    given = merged((table.clock.nearest(start), table.clock.nearest(end)) for start, end in moments)
    given = given or [(table.release.item(job), table.release.item(job))]
    pieces = []
    for start, end in given[:-1] if table.preemptive else ():
        pieces.append((start, min(end, start + length)))
        length -= pieces[-1][1] - start
    last = given[-1 if table.preemptive else 0][0]
    return merged([*pieces, (last, last + length)])
