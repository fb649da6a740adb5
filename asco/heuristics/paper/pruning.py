"""Stage 4: admission control on the flows (section 4.3.2)."""

from collections.abc import Iterable, Iterator

from asco.heuristics.paper.flows import Flow
from asco.heuristics.paper.intensity import Critical, Network


def prune(flows: Iterable[Flow]) -> Iterator[tuple[Flow, Critical]]:
    """The flows to remove so that no intensity exceeds 1, each with the interval to blame.

    The most critical interval loses the flow with the most data for the length of its window.
    """
    network = Network(flows)
    while (critical := network.most_critical()) and critical.intensity > 1:
        densest = max(critical.flows, key=lambda f: (f.data / (f.due - f.release), -f.job))
        network.remove(densest)
        yield densest, critical
