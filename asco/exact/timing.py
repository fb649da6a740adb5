"""Decides exactly whether jobs can be timed at their chosen sites."""

import math
import time
from dataclasses import replace
from typing import Literal

import numpy as np

from asco.clock import Floats
from asco.formulations.linear import LinearModel
from asco.formulations.stretches import Busy, Periods, Stretches
from asco.options import OptionTable
from asco.plan import Plan
from asco.search import Search
from asco.solvers.highs import solve_integer

Timing = Plan | Literal["impossible", "unknown"]

_MOST_COLUMNS = 300_000
_WORTH_THREADS = 2.0
_FINE = {"primal_feasibility_tolerance": 1e-10, "small_matrix_value": 1e-12}


def find_timing(search: Search, table: OptionTable, busy: Busy, seconds: float) -> Timing:
    """Time every option of the table, which has one a job, around the `busy` time."""
    if table.preemptive:
        return _in_pieces(search, Periods(table, busy), time.monotonic() + seconds)
    return _in_one_piece(search, table, busy, seconds)


def _in_one_piece(search: Search, table: OptionTable, busy: Busy, seconds: float) -> Timing:
    from asco.formulations.intervals import Intervals, fits
    from asco.solvers import cpsat

    if not fits(table):
        return "unknown"
    search.uses("highs, cp-sat", "ortools")
    intervals = Intervals(table, table.placeable.tolist(), busy=busy)
    threads = 1 if seconds < _WORTH_THREADS else None
    outcome = cpsat.solve(
        search,
        intervals.model,
        seconds=seconds,
        threads=threads,
        linearization_level=0,
        cp_model_probing_level=0,
        symmetry_level=0,
    )
    if outcome.values is not None:
        return intervals.plan(outcome.values)
    return "impossible" if outcome.infeasible else "unknown"


def _in_pieces(search: Search, periods: Periods, deadline: float) -> Timing:
    """Adds stretches until the relaxed form fails or the strict one succeeds."""
    strict = False
    while periods.size <= _MOST_COLUMNS and (left := deadline - time.monotonic()) > 0:
        stretches = Stretches(periods, strict)
        model = stretches.model
        nothing = np.zeros(len(model.upper))
        # The linear relaxation refutes most conflicts, and ten times sooner.
        outcome = solve_integer(
            search, replace(model, integer=nothing > 0), nothing, left, options=_FINE
        )
        if outcome.values is not None:
            outcome = solve_integer(search, model, nothing, deadline - time.monotonic())
        if outcome.values is None:
            if outcome.bound < math.inf:
                break
            if not strict:
                return "impossible"
            strict = False
            continue
        values = (
            outcome.values if periods.is_whole else _polished(search, model, outcome.values, left)
        )
        if (plan := stretches.plan(values)) is not None:
            return plan
        stretches_before = periods.parts.sum()
        periods.refine(stretches.mixed_periods(values))
        if periods.parts.sum() == stretches_before:
            break
        strict = True
    return "unknown"


def _polished(search: Search, model: LinearModel, values: Floats, seconds: float) -> Floats:
    """The amounts again, with the binaries exactly whole and tighter tolerances."""
    binary = np.flatnonzero(model.integer)
    whole, count = np.rint(values[binary]), len(binary)
    pins = LinearModel(
        model.upper, model.integer, whole, whole, np.arange(count + 1), binary, np.ones(count)
    )
    fixed = replace(model.with_rows(pins), integer=np.zeros_like(model.integer))
    outcome = solve_integer(search, fixed, np.zeros(len(values)), seconds, options=_FINE)
    return values if outcome.values is None else outcome.values
