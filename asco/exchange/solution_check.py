"""Holds a solution file against the model that it is said to solve."""

from collections.abc import Mapping, Sequence

import numpy as np

from asco.core.arrays import Floats
from asco.errors import InputError
from asco.exchange.program import STAMP_PREFIX, Program

# Ten times the loosest default among the solvers, some of which also print only six digits.
_INTEGRALITY = 1e-4
_FEASIBILITY = 1e-3
_PRINTING = 1e-5

_FOREIGN = "it belongs to another model"
_SOLVE_AGAIN = "solve this model, or decode with the one that was solved"


def checked_values(
    program: Program, stated: Mapping[str, float] | Sequence[float], objective: float | None
) -> Floats:
    """Each column's value, 0 or 1. Raises InputError unless these solve the program."""
    raw = _by_name(program, stated) if isinstance(stated, Mapping) else _in_order(program, stated)
    values = np.clip(np.rint(raw), 0, 1)
    if len(off := np.flatnonzero(np.abs(raw - values) > _INTEGRALITY)):
        raise InputError(
            f"it is fractional: {program.columns[off[0]]} is {raw[off[0]]:.6g}, not 0 or 1 "
            f"({len(off):,} such in all); solve the integer program, not its relaxation, for "
            "long enough to find a solution"
        )
    activity = program.activities(values)
    excess = np.maximum(program.row_lower - activity, activity - program.row_upper)
    if len(broken := np.flatnonzero(excess > _FEASIBILITY)):
        row = int(broken[0])
        raise InputError(
            f"it breaks row {program.row_names(row, row + 1)[0]} by {excess[row]:.6g} "
            f"({len(broken):,} such in all): it is damaged, or {_FOREIGN}; {_SOLVE_AGAIN}"
        )
    if objective is not None:
        _check_objective(program, raw, objective)
    return values


def _by_name(program: Program, stated: Mapping[str, float]) -> Floats:
    stamp = program.columns[-1]
    for name in stated:
        if name.startswith(STAMP_PREFIX) and name != stamp:
            raise InputError(f"{_FOREIGN}: it has the stamp {name}, not {stamp}; {_SOLVE_AGAIN}")
    position = {name: index for index, name in enumerate(program.columns) if name in stated}
    if len(position) < len(stated):
        unknown = next(name for name in stated if name not in position)
        raise InputError(f"{_FOREIGN}: this one has no column {unknown[:40]!r}; {_SOLVE_AGAIN}")
    if stamp not in stated:
        raise InputError(
            f"it is truncated: it lacks the model's last column, {stamp}; "
            "have the solver write it again"
        )
    raw = np.zeros(len(program.columns))
    raw[list(position.values())] = [stated[name] for name in position]
    return raw


def _in_order(program: Program, stated: Sequence[float]) -> Floats:
    if len(stated) != len(program.columns):
        raise InputError(
            f"{_FOREIGN}: it has {len(stated):,} columns, not {len(program.columns):,}; "
            + _SOLVE_AGAIN
        )
    return np.array(stated)


def _check_objective(program: Program, raw: Floats, stated: float) -> None:
    terms = program.objective * raw[: len(program.objective)]
    size = np.abs(terms).sum() + np.abs(program.objective).max()
    if not abs(terms.sum() - stated) <= _PRINTING * max(size, 0.01):
        raise InputError(
            f"it states the objective {stated:.10g}, but its values give {terms.sum():.10g}: "
            f"it is damaged, or {_FOREIGN}; {_SOLVE_AGAIN}"
        )
