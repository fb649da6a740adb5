"""The simplex method in exact fractions, for the oracle."""

import math
from fractions import Fraction

_TOTAL = -1


def least(costs, equations):
    """The least cost of a solution without negative values, or infinity if there is none.

    `equations` are (coefficients by variable, total >= 0), and their solutions must be bounded.
    """
    number = {}

    def numbered(row):
        return {number.setdefault(name, len(number)): Fraction(v) for name, v in row.items() if v}

    rows = [numbered(row) | {_TOTAL: Fraction(total)} for row, total in equations]
    savings, shortfall = numbered({name: -cost for name, cost in costs.items()}), {}
    for row in rows:
        _add(shortfall, row, 1)
    basis = [len(number) + at for at in range(len(rows))]

    def improve(goal, barred=()):
        """One pivot, by Bland's rule against cycling. False if none gains."""
        gaining = (v for v, gain in goal.items() if v != _TOTAL and gain > 0 and v not in barred)
        if (entering := min(gaining, default=None)) is None:
            return False
        _, _, at = min(
            (row.get(_TOTAL, 0) / row[entering], basis[at], at)
            for at, row in enumerate(rows)
            if row.get(entering, 0) > 0
        )
        pivot = {variable: value / rows[at][entering] for variable, value in rows[at].items()}
        for row in (*rows, shortfall, savings):
            if entering in row:
                _add(row, pivot, -row[entering])
        rows[at], basis[at] = pivot, entering
        return True

    while (costs or shortfall.get(_TOTAL)) and improve(shortfall):
        pass
    if shortfall.get(_TOTAL):
        return math.inf
    # A variable that is still in the shortfall would bring it back.
    while improve(savings, barred=shortfall):
        pass
    return savings.get(_TOTAL, 0)


def _add(row, other, factor):
    for variable, value in other.items():
        row[variable] = row.get(variable, 0) + factor * value
        if not row[variable]:
            del row[variable]
