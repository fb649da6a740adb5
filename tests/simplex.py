"""The simplex method in exact numbers, for the oracle.

Each row is kept in whole numbers, times any factor above 0, which is far quicker than fractions.
"""

import math
from fractions import Fraction

_TOTAL, _FACTOR = -1, -2


def least(costs, equations):
    """The least cost of a solution without negative values, or infinity if there is none.

    `equations` are (coefficients by variable, total >= 0), and their solutions must be bounded.
    """
    number = {}

    def numbered(row):
        return {number.setdefault(name, len(number)): Fraction(v) for name, v in row.items() if v}

    rows = [_whole(numbered(row) | {_TOTAL: Fraction(total)}) for row, total in equations]
    savings = _whole(numbered({name: -cost for name, cost in costs.items()}) | {_FACTOR: 1})
    shortfall = {}
    for row in rows:
        _combine(shortfall, 1, row, 1)
    basis = [len(number) + at for at in range(len(rows))]

    def improve(goal, barred=()):
        """One pivot, by Bland's rule against cycling. False if none gains."""
        gaining = (v for v, gain in goal.items() if v >= 0 and gain > 0 and v not in barred)
        if (entering := min(gaining, default=None)) is None:
            return False
        _, _, at = min(
            (Fraction(row.get(_TOTAL, 0), row[entering]), basis[at], at)
            for at, row in enumerate(rows)
            if row.get(entering, 0) > 0
        )
        pivot, basis[at] = rows[at], entering
        for row in (*rows, shortfall, savings):
            if entering in row and row is not pivot:
                _combine(row, pivot[entering], pivot, -row[entering])
        return True

    while (costs or shortfall.get(_TOTAL)) and improve(shortfall):
        pass
    if shortfall.get(_TOTAL):
        return math.inf
    # A variable that is still in the shortfall would bring it back.
    while improve(savings, barred=shortfall):
        pass
    return Fraction(savings.get(_TOTAL, 0), savings[_FACTOR])


def _whole(row):
    factor = math.lcm(*(value.denominator for value in row.values()))
    return {variable: int(value * factor) for variable, value in row.items()}


def _combine(row, own_factor, other, factor):
    common = math.gcd(own_factor, factor)
    if (own_factor := own_factor // common) > 1:
        row.update({variable: own_factor * value for variable, value in row.items()})
    for variable, value in other.items():
        row[variable] = row.get(variable, 0) + factor // common * value
        if not row[variable]:
            del row[variable]
    if own_factor > 1 and (common := math.gcd(*row.values())) > 1:
        row.update({variable: value // common for variable, value in row.items()})
