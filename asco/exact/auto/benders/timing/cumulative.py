"""Lays out preemptive jobs on a divided processor, given when each may start.

Time is cut at every end of a window. Each job sends its cores times its length to the periods of
its window, and to each at most its cores times the period. If not all of that flows, the jobs do
not fit. If it does, jobs of one core can always be laid out. Wider ones often can, and the
configuration program decides the rest, with the periods as its bins.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from asco.bounds.configurations import Bin, ConfigurationProgram, Conflict
from asco.core.arrays import Ints, overlaps
from asco.core.budget import Budget
from asco.core.plan import Piece, merged
from asco.core.profiles import CumulativeProfile, edges_of, pieces_of
from asco.core.resources import Resource

_MOST_ARCS = 500_000
_MOST_CELLS = 2_000_000  # Jobs times periods times cores: the work of one round of knapsacks.
_LARGEST_FLOW = 2**62
_NOISE = 1e-13

PiecesByOption = dict[int, list[Piece]]


def schedule_cumulative(
    budget: Budget, demands: Resource, continuous: bool, deadline: float
) -> PiecesByOption | Conflict | Literal["unknown"]:
    """Tries three priority rules, then the flow, and then the configuration program."""
    slack = demands.due - demands.release - demands.length
    for keys in ((slack, demands.due), (demands.due, slack), (demands.due, -demands.cores)):
        if layout := _completed(demands.select(np.lexsort(keys)), [[]] * len(slack), continuous):
            return layout
    points = np.union1d(demands.release, demands.due)
    if not isinstance(flow := _flow(demands, points), _Flow):
        return flow
    if layout := _completed(demands, _by_period(demands, points, flow), continuous):
        return layout
    if not isinstance(pieces := _by_configurations(budget, demands, points, deadline), list):
        return pieces or "unknown"
    return _completed(demands, pieces, continuous) or "unknown"


def _by_configurations(
    budget: Budget, demands: Resource, points: Ints, deadline: float
) -> list[list[Piece]] | Conflict | None:
    """Each demand's pieces, less what rounding takes, or a conflict, or neither."""
    if len(demands.option) * len(points) * demands.capacity > _MOST_CELLS:
        return None
    moments, left, bins = points.tolist(), demands.length.tolist(), []
    for start, end in pairwise(moments):
        users = np.flatnonzero((demands.release <= start) & (demands.due >= end)).tolist()
        widths = {user: demands.cores.item(user) for user in users}
        bins.append(Bin(widths, demands.capacity, end - start))
    solved = ConfigurationProgram(budget, dict(enumerate(left)), bins).solve(deadline)
    if not isinstance(solved, dict):
        return solved and Conflict(demands.option[solved.items].tolist())
    pieces, now = [list[Piece]() for _ in left], moments.copy()
    for (period, members), ticks in solved.items():
        start = now[period]
        now[period] = min(start + round(max(ticks, 0)), moments[period + 1])
        for user in members:
            if taken := min(now[period] - start, left[user]):
                pieces[user].append((start, start + taken))
                left[user] -= taken
    return pieces


class _Flow(NamedTuple):
    """A maximum flow: demand `user[k]` computes for `ticks[k]` of period `period[k]`."""

    user: Ints
    period: Ints
    ticks: Ints


def _flow(demands: Resource, points: Ints) -> _Flow | Conflict | Literal["unknown"]:
    from ortools.graph.python.max_flow import SimpleMaxFlow

    spans, count = np.diff(points), len(demands.option)
    reach = points.searchsorted(demands.due) - points.searchsorted(demands.release)
    if reach.sum() > _MOST_ARCS or int(spans.sum()) * demands.capacity > _LARGEST_FLOW:
        return "unknown"
    if demands.length.astype(np.float64) @ demands.cores > _LARGEST_FLOW * 1.01:
        return Conflict(demands.option.tolist())
    user, period, _ = overlaps(points, demands.release, demands.due)
    needs = demands.length * demands.cores
    users, periods = 2 + np.arange(count), 2 + count + np.arange(len(spans))
    limits = spans[period] * demands.cores[user]
    network = SimpleMaxFlow()
    arcs = network.add_arcs_with_capacity(users[user], periods[period], limits)
    network.add_arcs_with_capacity(0 * users, users, needs)
    network.add_arcs_with_capacity(periods, 0 * periods + 1, spans * demands.capacity)
    if network.solve(0, 1) != network.OPTIMAL:
        return "unknown"
    if network.optimal_flow() < needs.sum():
        return Conflict(demands.option[np.isin(users, network.get_source_side_min_cut())].tolist())
    return _Flow(user, period, network.flows(arcs) // demands.cores[user])


def _by_period(demands: Resource, points: Ints, flow: _Flow) -> list[list[Piece]]:
    """The flow as each demand's pieces: the widest first, each where most cores are free."""
    pieces = [list[Piece]() for _ in demands.option]
    rooms = [[[-demands.capacity, start, end]] for start, end in pairwise(points.tolist())]
    order = np.lexsort((-flow.ticks, -demands.cores[flow.user]))
    for user, period, ticks in np.column_stack(flow)[order[flow.ticks[order] > 0]].tolist():
        pieces[user] += _take(rooms[period], ticks, demands.cores.item(user))
    return pieces


def _completed(
    demands: Resource, pieces: list[list[Piece]], continuous: bool
) -> PiecesByOption | None:
    """The pieces, with free time added for what each demand lacks; None if there is too little."""
    profile, pieces = CumulativeProfile(demands.capacity), [merged(own) for own in pieces]
    for own, cores in zip(pieces, demands.cores.tolist(), strict=True):
        profile.add(edges_of(own), cores)
    columns = demands.release, demands.due, demands.length, demands.cores
    for user, (release, due, length, cores) in enumerate(np.column_stack(columns).tolist()):
        if left := length - sum(end - start for start, end in pieces[user]):
            beside = profile.copy()
            beside.add(edges_of(pieces[user]), profile.capacity)
            edges = beside.earliest(release, due, left, cores, in_pieces=True)
            # In continuous time, what rounding took is too little to matter.
            if edges is None and not (continuous and left <= len(pieces[user]) + _NOISE * length):
                return None
            profile.add(edges or (), cores)
            pieces[user] = merged([*pieces[user], *pieces_of(edges or ())])
    return dict(zip(demands.option.tolist(), pieces, strict=True))


def _take(rooms: list[list[int]], ticks: int, cores: int) -> Iterator[Piece]:
    """Books ticks in the emptiest rooms. Each is minus its free cores, its start and its end."""
    rooms.sort()
    for room in rooms.copy():
        if not ticks or -room[0] < cores:
            return
        if (cut := room[1] + ticks) < room[2]:
            rooms.append([room[0], cut, room[2]])
            room[2] = cut
        room[0], ticks = room[0] + cores, ticks - (room[2] - room[1])
        yield room[1], room[2]
