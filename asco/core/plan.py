"""A schedule as methods see it: positions and ticks instead of names and moments."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from asco.core.arrays import Floats
from asco.core.costs import total
from asco.core.options import OptionTable
from asco.core.profiles import book_earliest, empty_profile
from asco.core.resolution import unresolved
from asco.errors import InvalidScheduleError
from asco.problem.instance import Instance
from asco.problem.result import Placement
from asco.problem.verifier import partial_violations, verify

Piece = tuple[int, int]


class Run(NamedTuple):
    """Where and when one job runs."""

    site: int
    transfer: Sequence[Piece]
    compute: Sequence[Piece]


Plan = dict[int, Run]
"""The admitted jobs' runs, by job. It stays valid when rows leave or join the option table."""


def merged(pieces: Iterable[Piece]) -> list[Piece]:
    """The pieces in order, without empty ones, and with those that touch joined."""
    joined: list[Piece] = []
    for start, end in sorted(pieces):
        if joined and joined[-1][1] == start:
            joined[-1] = (joined[-1][0], end)
        elif start < end:
            joined.append((start, end))
    return joined


def options_in(table: OptionTable, plan: Plan) -> list[int]:
    """The table's row for each run, in the plan's order."""
    return list(table.rows_of(list(plan), [run.site for run in plan.values()]).tolist())


def costs_in(table: OptionTable, plan: Plan) -> Floats:
    """What each run costs, in the plan's order."""
    options = np.array(options_in(table, plan), dtype=np.int64)
    if (tariff := table.tariff) is None:
        return table.cost[options]
    pieces = [(at, *piece) for at, run in enumerate(plan.values()) for piece in run.compute]
    run, start, end = np.array(pieces, dtype=np.int64).reshape(-1, 3).T
    timed = np.bincount(run, tariff.of_pieces(options[run], start, end), len(plan))
    costs: Floats = tariff.base[options] + timed
    return costs


def cost_of(table: OptionTable, plan: Plan) -> float:
    return total(costs_in(table, plan).tolist(), table.cost_grain)


def laid_in_order(table: OptionTable, wanted: Plan, early: bool) -> Plan:
    """Serial schedule generation: books pieces in order of start, and leaves out late jobs.

    A piece keeps its place if it can or, with `early`, starts as soon as it can.
    """
    taken = [empty_profile(capacity) for capacity in table.resource_capacity.tolist()]
    queue, ports = [], np.column_stack(table.ports)
    for (job, run), row in zip(wanted.items(), options_in(table, wanted), strict=True):
        last_transfer = run.transfer[-1][0] if run.transfer else 0
        queue += [(start, 0, job, row, end - start) for start, end in run.transfer]
        queue += [
            (max(start, last_transfer), 1, job, row, end - start) for start, end in run.compute
        ]
    ready, due = table.release.tolist(), table.due.tolist()
    laid: dict[int, list[list[Piece]]] = {job: [[], []] for job in wanted}
    for place, phase, job, row, length in sorted(queue):
        needs = [taken[own] for own in ([wanted[job].site] if phase else ports[row].tolist())]
        start = ready[job] if early else max(ready[job], min(place, due[job] - length))
        pieces = book_earliest(needs, start, due[job], length, table.cores.item(row), False)
        ready[job] = pieces[0][1] if pieces else due[job] + 1
        laid[job][phase] += pieces
    return {
        job: Run(wanted[job].site, *map(merged, laid[job]))
        for job in laid
        if ready[job] <= due[job]
    }


def verified_schedule(
    instance: Instance, table: OptionTable, plan: Plan, method: str, *, is_partial: bool = False
) -> tuple[Placement, ...]:
    """The plan in names and moments, once verified. A partial one may lack required jobs."""
    schedule = to_schedule(instance, table, plan)
    for violation in (partial_violations if is_partial else verify)(instance, schedule)[:1]:
        if violation.rule == "overload":
            raise unresolved(instance, violation.jobs[0], violation.message)
        raise InvalidScheduleError(f"{method} made an invalid schedule: {violation.message}")
    return schedule


def to_schedule(instance: Instance, table: OptionTable, plan: Plan) -> tuple[Placement, ...]:
    def moments(pieces: Sequence[Piece]) -> tuple[tuple[float, float], ...]:
        pairs = ((table.clock.moment(s), table.clock.moment(e)) for s, e in merged(pieces))
        return tuple((start, end) for start, end in pairs if start < end)

    return tuple(
        Placement(
            instance.jobs[job].name,
            instance.sites[run.site].name,
            moments(run.transfer),
            moments(run.compute),
        )
        for job, run in sorted(plan.items())
    )
