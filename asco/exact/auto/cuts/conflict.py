"""The last resort: a row against options that exact search has proved cannot all be timed.

Such a row rules out little unless it is made general. So members are dropped while the rest stays
impossible, and one whose target does not matter stands for all its options that are no quicker.
"""

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from asco.core.budget import Budget
from asco.core.deletion import Finding, shrunk
from asco.core.options import OptionTable
from asco.exact.auto.timing import find_timing
from asco.formulations.load import LoadModel


def smallest_conflict(
    budget: Budget, table: OptionTable, conflict: Sequence[int], deadline: float
) -> list[int]:
    """The last members are the likeliest to stay."""

    def test(members: list[int], until: float) -> Finding:
        return _finding(budget, table.select(np.sort(members)), members, until)

    return shrunk(conflict, test, deadline)


def forbid_conflict(budget: Budget, model: LoadModel, members: list[int], deadline: float) -> None:
    table = model.table

    def test(tied: list[int], until: float) -> Finding:
        return _finding(budget, _with_own_targets(table, members, tied), tied, until)

    tied = set(shrunk(members, test, deadline))
    alike = set(members)
    for option in (member for member in members if member not in tied):
        own = np.array(table.options_of(table.job[option]))
        is_slower = (table.transfer[own] >= table.transfer[option]) & (
            table.compute[own] >= _least_compute(table, option)
        )
        alike.update(own[is_slower].tolist())
    model.forbid(alike, len(members) - 1)


def _finding(budget: Budget, table: OptionTable, members: list[int], until: float) -> Finding:
    timing = find_timing(budget, table, {}, until - time.monotonic())
    return members if timing == "impossible" else "unknown" if timing == "unknown" else "fits"


def _with_own_targets(
    table: OptionTable, members: Sequence[int], tied: Sequence[int]
) -> OptionTable:
    """The members, of which those that are not `tied` each get a site to themselves."""
    options = np.sort(members)
    part, is_loose = table.select(options), ~np.isin(options, tied)
    least = np.array([_least_compute(table, option) for option in options.tolist()])
    return replace(
        part,
        capacity=np.append(table.capacity, table.capacity[part.site]),
        site=np.where(is_loose, table.site_count + np.arange(len(options)), part.site),
        compute=np.where(is_loose, least, part.compute),
    )


def _least_compute(table: OptionTable, option: int) -> int:
    own = table.options_of(table.job[option])
    return int(table.compute[own.start : own.stop].min())
