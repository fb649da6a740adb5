"""Preemptive jobs of several cores, which a flow cannot decide, since it slices them.

A *team* is a set of jobs that can run at once. A linear program shares out each period among teams,
which a knapsack finds as they are needed. If work is left over, its duals weigh the jobs. They do
not fit if they weigh more than the heaviest teams of all periods: a sum in whole numbers.
"""

import math
import time
from collections.abc import Iterator
from typing import Literal

import numpy as np

from asco.core.arrays import Floats, Ints
from asco.core.budget import Budget
from asco.core.knapsack import heaviest
from asco.core.plan import Piece
from asco.core.resources import Resource
from asco.solvers.highs import LinearProgram

_MOST_CELLS = 2_000_000  # Jobs times periods times cores: the work of one round of knapsacks.
_WEIGHT = 10**9
_TOLERANCE = 1e-9

_Team = tuple[int, tuple[int, ...]]
"""A period, and the demands that run together in it."""


def in_teams(
    budget: Budget, demands: Resource, points: Ints, free: Ints, deadline: float
) -> list[list[Piece]] | set[int] | Literal["unknown"]:
    """Each demand's pieces, less what rounding takes, or some that do not fit together."""
    count, spans = len(demands.option), np.diff(points)
    if count * len(spans) * demands.capacity > _MOST_CELLS:
        return "unknown"
    is_there = (demands.release <= points[:-1, None]) & (demands.due >= points[1:, None])
    is_there &= demands.cores <= free[:, None]
    widths = [
        {user: demands.cores.item(user) for user in np.flatnonzero(own).tolist()}
        for own in is_there
    ]
    program, teams = _program(budget, count, len(spans)), dict[_Team, None]()
    while (left := deadline - time.monotonic()) > 0 and (solved := program.solve(left)):
        if solved[0][:count].sum() < _TOLERANCE:
            return _pieces(demands, points, zip(teams, solved[0][count:].tolist(), strict=True))
        rates = np.maximum(solved[1][:count], 0) / demands.length
        whole = np.rint(rates * (_WEIGHT / rates.max())).astype(np.int64)
        weights = {user: whole.item(user) for user in np.flatnonzero(whole).tolist()}
        best = [
            heaviest(own, weights, room) for own, room in zip(widths, free.tolist(), strict=True)
        ]
        most = sum(
            span * int(whole[list(team)].sum())
            for span, team in zip(spans.tolist(), best, strict=True)
        )
        if sum(weight * demands.length.item(user) for user, weight in weights.items()) > most:
            return set(weights)
        if not (new := [team for team in enumerate(best) if team[1] and team not in teams]):
            break
        teams |= dict.fromkeys(new)
        program.add_columns([_column(demands, spans, *team) for team in new], np.zeros(len(new)))
    return "unknown"


def _program(budget: Budget, count: int, periods: int) -> LinearProgram:
    """A row for the share of each demand that is done, then one for each period's that is used."""
    program, nothing = LinearProgram(budget), (np.empty(0, np.int64), np.empty(0))
    lower, upper = np.repeat([[1.0, -math.inf], [math.inf, 1.0]], [count, periods], axis=1)
    program.add_rows([nothing] * len(lower), lower, upper)
    program.add_columns([(np.array([user]), np.ones(1)) for user in range(count)], np.ones(count))
    return program


def _column(
    demands: Resource, spans: Ints, period: int, team: tuple[int, ...]
) -> tuple[Ints, Floats]:
    rows = np.array([*team, len(demands.option) + period])
    return rows, np.append(spans[period] / demands.length[list(team)], 1.0)


def _pieces(
    demands: Resource, points: Ints, shares: Iterator[tuple[_Team, float]]
) -> list[list[Piece]]:
    pieces, left = [list[Piece]() for _ in demands.option], demands.length.tolist()
    moments, now = points.tolist(), points.tolist()
    for (period, team), share in shares:
        ticks = round(max(share, 0) * (moments[period + 1] - moments[period]))
        start, now[period] = now[period], min(now[period] + ticks, moments[period + 1])
        for user in team:
            if taken := min(now[period] - start, left[user]):
                pieces[user].append((start, start + taken))
                left[user] -= taken
    return pieces
