"""Lays out transfers within one period, so that no port serves two at once."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from asco.core.plan import Piece

_Edge = tuple[int, int]


def lay_out(
    amounts: Mapping[int, int], ports: Sequence[Sequence[int]], start: int
) -> Iterator[tuple[int, Piece]]:
    """Pieces for each flow from `start`. They take no longer than the busiest port needs."""
    load: Counter[int] = Counter()
    for flow, ticks in amounts.items():
        load.update(dict.fromkeys(ports[flow], ticks))
    if len(load) == 2 * len(amounts):
        yield from ((flow, (start, start + ticks)) for flow, ticks in amounts.items())
    else:
        yield from _by_matchings(amounts, ports, load, start)


def _by_matchings(
    amounts: Mapping[int, int], ports: Sequence[Sequence[int]], load: Counter[int], now: int
) -> Iterator[tuple[int, Piece]]:
    """Pads every port to the same load. Such a graph always has a perfect matching (König).

    Each port is a node on both sides: p on the left and ~p on the right.
    """
    import networkx as nx

    longest = max(load.values())
    queues: dict[_Edge, list[tuple[int | None, int]]] = defaultdict(list)
    for flow, ticks in amounts.items():
        uplink, downlink = ports[flow]
        queues[uplink, ~downlink].append((flow, ticks))
        queues[downlink, ~uplink].append((None, ticks))
    for port, ticks in load.items():
        if ticks < longest:
            queues[port, ~port].append((None, longest - ticks))
    while queues:
        partner = nx.bipartite.hopcroft_karp_matching(nx.Graph(list(queues)), list(load))
        edges = [(port, partner[port]) for port in load]
        step = min(queues[edge][-1][1] for edge in edges)
        for edge in edges:
            served, ticks = queues[edge].pop()
            if served is not None:
                yield served, (now, now + step)
            if ticks > step:
                queues[edge].append((served, ticks - step))
            elif not queues[edge]:
                del queues[edge]
        now += step
