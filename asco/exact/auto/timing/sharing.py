"""Lays out preemptive jobs on a divided processor, given when each may start.

Time is cut at every end of a window. Each job sends its cores times its length to the periods of
its window, and to each at most its cores times the period. If not all of that flows, the jobs do
not fit. If it does, jobs of one core can always be laid out. Wider ones often can, and
`teams` decides the rest.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from asco.core.arrays import Ints, spread
from asco.core.budget import Budget
from asco.core.lanes import Lane
from asco.core.plan import Piece, merged
from asco.core.resources import Resource
from asco.core.timeline import edges_of, pieces_of
from asco.exact.auto.timing.teams import in_teams

_MOST_ARCS = 500_000
_LARGEST_FLOW = 2**62
_NOISE = 1e-13


class Crowd(NamedTuple):
    """These of the demands' options are proved not to fit together."""

    options: list[int]


Layout = dict[int, list[Piece]]
"""By option."""


def share_out(
    budget: Budget, demands: Resource, busy: Lane, continuous: bool, deadline: float
) -> Layout | Crowd | Literal["unknown"]:
    slack = demands.due - demands.release - demands.length
    for keys in ((slack, demands.due), (demands.due, slack), (demands.due, -demands.cores)):
        if (layout := _one_by_one(demands, busy, np.lexsort(keys))) is not None:
            return layout
    held = np.array(list(busy.held()), dtype=np.int64).reshape(-1, 3).T
    points = np.unique(np.concatenate([demands.release, demands.due, held[0], held[1]]))
    level = np.zeros(len(points), np.int64)
    np.add.at(level, points.searchsorted(held[:2]), [held[2], -held[2]])
    free = demands.capacity - level.cumsum()[:-1]
    if not isinstance(flow := _flow(demands, points, free), _Flow):
        return flow
    if layout := _completed(demands, busy, _by_period(demands, points, free, flow), continuous):
        return layout
    if isinstance(teams := in_teams(budget, demands, points, free, deadline), set):
        return Crowd(demands.option[sorted(teams)].tolist())
    return (teams != "unknown" and _completed(demands, busy, teams, continuous)) or "unknown"


def _one_by_one(demands: Resource, busy: Lane, order: Ints) -> Layout | None:
    lane, layout = busy.copy(), {}
    columns = demands.option, demands.release, demands.due, demands.length, demands.cores
    for option, release, due, length, cores in np.column_stack(columns)[order].tolist():
        if (edges := lane.earliest(release, due, length, cores, in_pieces=True)) is None:
            return None
        lane.add(edges, cores)
        layout[option] = pieces_of(edges)
    return layout


class _Flow(NamedTuple):
    """Demand `user[k]` computes for `ticks[k]` of period `period[k]`, rounded down."""

    user: Ints
    period: Ints
    ticks: Ints


def _flow(demands: Resource, points: Ints, free: Ints) -> _Flow | Crowd | Literal["unknown"]:
    from ortools.graph.python.max_flow import SimpleMaxFlow

    first, spans, count = points.searchsorted(demands.release), np.diff(points), len(demands.option)
    reach = points.searchsorted(demands.due) - first
    if reach.sum() > _MOST_ARCS or int(spans.sum()) * demands.capacity > _LARGEST_FLOW:
        return "unknown"
    if demands.length.astype(np.float64) @ demands.cores > _LARGEST_FLOW * 1.01:
        return Crowd(demands.option.tolist())
    user, step = spread(reach)
    period, needs = first[user] + step, demands.length * demands.cores
    users, periods = 2 + np.arange(count), 2 + count + np.arange(len(spans))
    limits = spans[period] * demands.cores[user] * (demands.cores[user] <= free[period])
    network = SimpleMaxFlow()
    arcs = network.add_arcs_with_capacity(users[user], periods[period], limits)
    network.add_arcs_with_capacity(0 * users, users, needs)
    network.add_arcs_with_capacity(periods, 0 * periods + 1, spans * free)
    if network.solve(0, 1) != network.OPTIMAL:
        return "unknown"
    if network.optimal_flow() < needs.sum():
        return Crowd(demands.option[np.isin(users, network.get_source_side_min_cut())].tolist())
    return _Flow(user, period, network.flows(arcs) // demands.cores[user])


def _by_period(demands: Resource, points: Ints, free: Ints, flow: _Flow) -> list[list[Piece]]:
    """The widest first, each where most cores are free."""
    pieces = [list[Piece]() for _ in demands.option]
    rooms = [[room] for room in np.column_stack([-free, points[:-1], points[1:]]).tolist()]
    order = np.lexsort((-flow.ticks, -demands.cores[flow.user]))
    for user, period, ticks in np.column_stack(flow)[order[flow.ticks[order] > 0]].tolist():
        pieces[user] += _take(rooms[period], ticks, demands.cores.item(user))
    return pieces


def _completed(
    demands: Resource, busy: Lane, pieces: list[list[Piece]], continuous: bool
) -> Layout | None:
    """What each demand still lacks takes any free time."""
    lane, pieces = busy.copy(), [merged(own) for own in pieces]
    for own, cores in zip(pieces, demands.cores.tolist(), strict=True):
        lane.add(edges_of(own), cores)
    columns = demands.release, demands.due, demands.length, demands.cores
    for user, (release, due, length, cores) in enumerate(np.column_stack(columns).tolist()):
        if left := length - sum(end - start for start, end in pieces[user]):
            beside = lane.copy()
            beside.add(edges_of(pieces[user]), lane.capacity)
            edges = beside.earliest(release, due, left, cores, in_pieces=True)
            # In continuous time, what rounding took is too little to matter.
            if edges is None and not (continuous and left <= len(pieces[user]) + _NOISE * length):
                return None
            lane.add(edges or (), cores)
            pieces[user] = merged([*pieces[user], *pieces_of(edges or ())])
    return dict(zip(demands.option.tolist(), pieces, strict=True))


def _take(rooms: list[list[int]], ticks: int, cores: int) -> Iterator[Piece]:
    """Each room is minus its free cores, its start and its end."""
    rooms.sort()
    for room in rooms.copy():
        if not ticks or -room[0] < cores:
            return
        if (cut := room[1] + ticks) < room[2]:
            rooms.append([room[0], cut, room[2]])
            room[2] = cut
        room[0], ticks = room[0] + cores, ticks - (room[2] - room[1])
        yield room[1], room[2]
