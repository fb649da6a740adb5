"""The argument that all kinds of cut share.

A linear program fails to fit the choice, and its duals put prices on time. Each option pays at
least for its cheapest way to run, and no schedule pays more than all the time is worth. asco
computes those payments itself, so the row is valid for any prices.
"""

import math
from collections.abc import Collection

import numpy as np

from asco.core.arrays import Floats, Ints
from asco.core.budget import Budget
from asco.core.clock import MAX_TICKS
from asco.core.curves import Curves
from asco.core.options import OptionTable
from asco.exact.params import BENDERS
from asco.formulations.energetic import TOLERANCE
from asco.formulations.load import LARGEST_LIMIT, Row, rounded_row
from asco.formulations.rows import Rows
from asco.solvers.highs import solve_linear

_WHOLE_PRICE = 840  # Has many divisors, so the simple ratios that duals form stay exact.
_EXACT_FLOATS = 2**50
_DEVEX = {"simplex_dual_edge_weight_strategy": 1}  # On these programs it saves a third of the time.


def grid(table: OptionTable, *moments: Ints) -> Ints:
    """Every slot from the first moment to the last if those are few, or else some moments."""
    points, most = np.unique(moments), BENDERS.most_points
    if not table.clock.continuous and points[-1] - points[0] < most:
        return np.arange(points[0], points[-1] + 1)
    return points[np.unique(np.linspace(0, len(points) - 1, most).astype(np.int64))]


def overload_duals(
    budget: Budget, rows: Rows, limits: Collection[Ints], seconds: float
) -> Floats | None:
    """All rows' duals at the least overload, if that is above 0. `limits` has each resource's."""
    overloads = rows.columns(len(limits), math.inf)
    for column, own in zip(overloads, limits, strict=True):
        rows.put(own, np.full(len(own), column), -1)
    cost = np.bincount(overloads).astype(np.float64)  # 1 for each overload, and else 0.
    solved = solve_linear(budget, rows.model(), cost, seconds, **_DEVEX)
    if solved is None or solved[0][overloads].sum() < TOLERANCE:
        return None
    return np.where(solved[1] < -1e-9, -solved[1], 0)


def free_outside(points: Ints, prices: Floats) -> Curves:
    """Each row of prices as a curve that is 0 before the first point and after the last."""
    edges = np.concatenate([[-MAX_TICKS], points, [2 * MAX_TICKS]])
    return Curves(edges, np.pad(prices, [(0, 0), (1, 1)]))


def whole_prices(prices: Floats, continuous: bool) -> Floats:
    """In slotted time: whole prices in about the same ratios, which make the row exact."""
    return prices if continuous else np.rint(_WHOLE_PRICE * prices / prices.max())


def priced_row(option: Ints, paid: Floats, worth: float, continuous: bool) -> Row:
    """The row: sum of `paid * x` <= `worth`. In slotted time the prices must have been whole."""
    if continuous or worth > _EXACT_FLOATS:
        # Taking off a little covers the rounding of floats.
        paid, worth = paid * (LARGEST_LIMIT / worth) - 1e-3, LARGEST_LIMIT
    return rounded_row(option, np.minimum(paid, worth + 1).astype(np.int64), int(worth))
