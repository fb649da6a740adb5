"""Lays out transfers within one stretch of time, so that no port serves two at once."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from asco.plan import Piece

_Edge = tuple[int, int]


def lay_out(
    amounts: Mapping[int, int], ports: Mapping[int, Sequence[int]], start: int, end: int
) -> Iterator[tuple[int, Piece]]:
    """Pieces for each flow. What exceeds a port's time is left out; all the rest always fits."""
    load: Counter[int] = Counter()
    fitted = {}
    for flow, amount in amounts.items():
        if (ticks := min(amount, *(end - start - load[port] for port in ports[flow]))) > 0:
            fitted[flow] = ticks
            load.update(dict.fromkeys(ports[flow], ticks))
    if len(load) == 2 * len(fitted):
        yield from ((flow, (start, start + ticks)) for flow, ticks in fitted.items())
    else:
        yield from _by_matchings(fitted, ports, load, start)


def _by_matchings(
    amounts: Mapping[int, int], ports: Mapping[int, Sequence[int]], load: Counter[int], now: int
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
