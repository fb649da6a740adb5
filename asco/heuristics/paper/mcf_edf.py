"""Stage 5: most critical first, with earliest deadline first (algorithm 1)."""

from collections.abc import Iterable, Iterator

from asco.core.plan import Piece
from asco.core.profiles import earliest, pieces_of, toggle
from asco.heuristics.paper.flows import Flow
from asco.heuristics.paper.intensity import Network


def mcf_edf(flows: Iterable[Flow], preemptive: bool) -> Iterator[tuple[Flow, list[Piece] | None]]:
    """Each flow in its turn, with its pieces, or with None if it cannot be placed.

    The flows of the most critical interval go first, by deadline. Each takes the earliest time
    after its arrival in which both its ports are free; without preemption, the earliest gap that
    holds it whole. Contrary to the paper's Theorem 2, there may be none even after pruning.
    """
    network = Network(flows)
    while critical := network.most_critical():
        for flow in sorted(critical.flows, key=lambda flow: (flow.due, flow.job)):
            uplink, downlink = (network.busy[port] for port in flow.ports)
            edges = earliest(uplink, downlink, flow.release, flow.due, flow.size, preemptive)
            network.remove(flow)
            if edges is None:
                yield flow, None
            else:
                toggle(uplink, edges)
                toggle(downlink, edges)
                yield flow, pieces_of(edges)
