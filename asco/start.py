"""Turns a user's starting schedule into a plan."""

from collections.abc import Iterable, Sequence

from asco.errors import InputError
from asco.instance import Instance
from asco.options import OptionTable
from asco.plan import Piece, Plan, Run, merged
from asco.result import Placement, Result
from asco.verifier import verify


def starting_plan(
    instance: Instance, table: OptionTable, start: Result | Iterable[Placement]
) -> Plan:
    """The schedule in ticks, without jobs at sites that the question rules out."""
    schedule = start.schedule if isinstance(start, Result) else tuple(start)
    if violations := verify(instance, start if isinstance(start, Result) else schedule):
        raise InputError(
            f"start: the schedule is not valid under these rules: {violations[0].message}; "
            "`asco verify` lists every broken rule"
        )

    def ticks(pieces: Sequence[tuple[float, float]]) -> list[Piece]:
        origin, tick = table.clock.origin, table.clock.tick
        return merged((round((s - origin) / tick), round((e - origin) / tick)) for s, e in pieces)

    plan = {}
    for placement in schedule:
        job, site = instance.job_index[placement.job], instance.site_index[placement.site]
        if table.find(job, site) is not None:
            plan[job] = Run(site, ticks(placement.transfer), ticks(placement.compute))
    return plan
