"""The load relaxation with its rows written out, for a solver that cannot add them lazily.

One binary x[o] an option. Each job takes at most one, and for each resource and interval [a, b]

    sum of length[o] cores[o] x[o] over the options whose window lies inside [a, b]
        <=  capacity (b - a).

Every schedule obeys these rows, so the model's optimum is a bound. Two kinds of row are left
out, which changes nothing: those that hold even when every job takes its longest option, and
those whose interval can shrink without losing an option.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from asco.core.arrays import Floats, Ints
from asco.core.options import OptionTable
from asco.core.resources import resources_of
from asco.solvers.linear import LinearModel

# Rows of longer intervals are divided by a power of ten, for the sake of solvers' tolerances.
_LONGEST_UNSCALED = 10**4


class RowCount(NamedTuple):
    """For each level k: how many interval rows have a level of at most k, and their entries."""

    rows: Ints
    nonzeros: Ints


class _RowsFromStart(NamedTuple):
    """The rows whose intervals share a start. Row k holds the first `size[k]` options."""

    option: Ints
    area: Floats
    capacity: int
    size: Ints
    span: Ints
    level: Ints


def count_rows(table: OptionTable) -> RowCount:
    """The size of the interval rows by level, without building them."""
    rows, nonzeros = np.zeros((2, len(table) + 1), np.int64)
    for group in _rows_by_start(table):
        np.add.at(rows, group.level, 1)
        np.add.at(nonzeros, group.level, group.size)
    return RowCount(np.cumsum(rows), np.cumsum(nonzeros))


def load_model(table: OptionTable, count: RowCount, level: int | None = None) -> LinearModel:
    """The model with the interval rows up to a level; by default, with all of them."""
    jobs, options = len(table.placeable), len(table)
    level = options if level is None else level
    row_upper = np.ones(jobs + count.rows[level])
    row_start = np.zeros(len(row_upper) + 1, np.int64)
    column = np.empty(options + count.nonzeros[level], np.int64)
    value = np.ones(len(column))
    row_start[1 : jobs + 1] = table.first[table.placeable + 1]
    column[:options] = np.arange(options)
    row, entry = jobs, options
    for group in _rows_by_start(table):
        kept = group.level <= level
        for size, span in zip(group.size[kept].tolist(), group.span[kept].tolist(), strict=True):
            room = span * group.capacity
            is_scaled = table.clock.continuous or room >= _LONGEST_UNSCALED
            unit = 10 ** (len(str(room)) - 1) if is_scaled else 1
            column[entry : entry + size] = group.option[:size]
            value[entry : entry + size] = group.area[:size] / float(unit)
            row_upper[row] = room / unit
            row, entry = row + 1, entry + size
            row_start[row] = entry
    return LinearModel(
        upper=np.ones(options),
        integer=np.ones(options, dtype=bool),
        row_lower=np.full(len(row_upper), -np.inf),
        row_upper=row_upper,
        row_start=row_start,
        column=column,
        value=value,
    )


def _rows_by_start(table: OptionTable) -> Iterator[_RowsFromStart]:
    for resource in resources_of(table):
        order = np.argsort(resource.due, kind="stable")
        option, capacity = resource.option[order], resource.capacity
        area = resource.length[order].astype(np.float64) * resource.cores[order]
        release, due = resource.release[order], resource.due[order]
        demand = _once_a_job(table.job[option], area)
        for position, start in enumerate(np.unique(release).tolist()):
            inside = np.flatnonzero(release >= start)
            span = due[inside] - start
            is_last_with_its_due = np.append(span[1:] != span[:-1], True)
            cannot_shrink = np.logical_or.accumulate(release[inside] == start)
            can_overload = np.cumsum(demand[inside]) > span * float(capacity)
            ends = np.flatnonzero(is_last_with_its_due & cannot_shrink & can_overload)
            if len(ends):
                levels = _levels(position, len(ends))
                members = option[inside], area[inside]
                yield _RowsFromStart(*members, capacity, ends + 1, span[ends], levels)


def _once_a_job(job: Ints, area: Floats) -> Floats:
    """Each job's greatest area at its first option, and 0 at its others.

    Only an uplink sees several options of one job, and there they share their release. Sums of
    floats cannot overflow, and are exact as far as any interval of an undivided resource reaches.
    """
    _, first, group = np.unique(job, return_index=True, return_inverse=True)
    demand = np.zeros(len(job))
    np.maximum.at(demand, first[group], area)
    return demand


def _levels(position: int, count: int) -> Ints:
    """Ranks the rows of one start so that a subset by level covers every scale of time.

    Level q or less means: among the q shortest intervals of any start, or among the q shortest
    when only every 2nd start and end are counted, or only every 4th, and so on.
    """
    rank = np.arange(1, count + 1)
    both = rank | position
    levels: Ints = rank // (both & -both)
    return levels
