"""Decides exactly whether jobs can be timed at their chosen sites."""

import math
import time
from dataclasses import replace
from typing import Literal

import numpy as np

from asco.formulations.linear import LinearModel
from asco.formulations.stretches import Busy, Periods, Stretches
from asco.options import OptionTable
from asco.plan import Plan
from asco.search import Search
from asco.solvers.highs import Outcome, solve_integer

Timing = Plan | Literal["impossible", "unknown"]

_MOST_COLUMNS = 300_000
_WORTH_THREADS = 2.0
_FINE = {
    "primal_feasibility_tolerance": 1e-10,
    "mip_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}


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
    strict, tolerances = False, dict[str, float]()
    while periods.size <= _MOST_COLUMNS and time.monotonic() < deadline:
        stretches = Stretches(periods, strict)
        values, bound, _ = _solved(search, stretches, tolerances, deadline)
        if values is None:
            if bound < math.inf:
                break
            if not strict:
                return "impossible"
            strict = False
        elif (plan := stretches.plan(values)) is not None:
            return plan
        elif periods.refine(stretches.mixed_periods(values)):
            strict = True
        elif tolerances:
            break
        else:
            # The solution leant on the solver's tolerance: the jobs fit, or miss, by a hair.
            tolerances = _FINE
    return "unknown"


def _solved(
    search: Search, stretches: Stretches, tolerances: dict[str, float], deadline: float
) -> Outcome:
    def solve(model: LinearModel, options: dict[str, float]) -> Outcome:
        cost, left = np.zeros(len(model.upper)), deadline - time.monotonic()
        return solve_integer(search, model, cost, left, options=options)

    model = stretches.model
    relaxed = replace(model, integer=np.zeros_like(model.integer))
    # The linear relaxation refutes most conflicts, and ten times sooner.
    if (outcome := solve(relaxed, _FINE)).values is None:
        return outcome
    if (outcome := solve(model, tolerances)).values is None or stretches.periods.is_whole:
        return outcome
    # The amounts again, with the binaries exactly whole.
    binary = np.flatnonzero(model.integer)
    whole, rows = np.rint(outcome.values[binary]), np.arange(len(binary) + 1)
    pins = LinearModel(model.upper, model.integer, whole, whole, rows, binary, np.ones(len(binary)))
    polished = solve(relaxed.with_rows(pins), _FINE)
    return outcome if polished.values is None else polished
