"""The one rule on what a floating-point solver may prove.

Its "infeasible" is a hint, and so is every bound, since a bound says that nothing better exists.
Such a claim counts in three cases only:

1. asco has checked it, from prices that it evaluates itself. That is the only use of linear
   programs: `LinearProgram.solve` has no way to say "infeasible".
2. It comes from CP-SAT, which reasons in whole numbers.
3. It holds with a margin far above the solver's tolerances. Every integer program goes through
   `with_margin` on its way in, and every bound through `less_allowance` on its way out.
"""

from dataclasses import replace

import numpy as np

from asco.core.arrays import Ints
from asco.solvers.linear import LinearModel

MARGIN = 1e-5
"""Of a row's size. Solvers take rows as met within 1e-7, and numbers as whole within 1e-6."""

_BASE = 1_000
_ALLOWANCE, _SHARE_OF_LARGEST_COST = 1e-6, 1e-10


def with_margin(model: LinearModel) -> LinearModel:
    """The model with each inequality loosened by the margin, unless it is too small to need that.

    In a small row of whole numbers the least possible violation, 1, is beyond the margin already.
    A solution may use the extra room, so the caller must check it against the true rows.
    """
    limits = np.abs(np.stack([model.row_lower, model.row_upper]))
    size = np.where(limits < np.inf, limits, 0).max(axis=0)
    filled = np.flatnonzero(np.diff(model.row_start))
    largest = np.maximum.reduceat(np.abs(model.value), model.row_start[filled])
    size[filled] = np.maximum(size[filled], largest)
    is_whole = np.ones(len(size), dtype=bool)
    entries = model.integer[model.column] & (model.value == np.rint(model.value))
    is_whole[filled] = np.logical_and.reduceat(entries, model.row_start[filled])
    room = np.where(
        is_whole, np.floor(MARGIN * size), MARGIN * size * (model.row_lower < model.row_upper)
    )
    return replace(model, row_lower=model.row_lower - room, row_upper=model.row_upper + room)


def less_allowance(bound: float, largest_cost: float) -> float:
    """A bound, less what tolerances may have added. That grows with costs, even if they cancel."""
    return bound - _ALLOWANCE - _SHARE_OF_LARGEST_COST * largest_cost


def with_exact_row(model: LinearModel, columns: Ints, weights: Ints, least: int) -> LinearModel:
    """The model with the row that these binaries weigh at least `least`, in no need of a margin.

    A large row is written digit by digit, with a new column for each carry. That counts from -1.
    """
    carry = np.empty(0, np.int64)
    while max(least, weights.max(initial=0)) * MARGIN >= 0.5:
        (weights, digits), (least, digit) = np.divmod(weights, _BASE), divmod(least, _BASE)
        upper, integer = np.append(model.upper, len(columns) + 2), np.append(model.integer, True)
        model, new = replace(model, upper=upper, integer=integer), np.array([len(model.upper)])
        values = np.concatenate([digits, 1 + 0 * carry, [-_BASE]])
        model = model.with_row(
            np.concatenate([columns, carry, new]), values, digit + len(carry) - _BASE
        )
        carry = new
    return model.with_row(
        np.append(columns, carry), np.append(weights, 1 + 0 * carry), least + len(carry)
    )
