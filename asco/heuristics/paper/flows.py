"""Stage 3: turn each transfer into a flow of normalised size (section 4.3.2)."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from asco.core.options import OptionTable
from asco.core.plan import Piece
from asco.problem.instance import Instance


class Port(NamedTuple):
    site: int
    kind: Literal["uplink", "downlink"]


class Flow(NamedTuple):
    """A job's `data` on its way. `size` is the time that it takes at full rate."""

    job: int
    source: int
    target: int
    release: int
    due: int
    size: int
    data: float

    @property
    def ports(self) -> tuple[Port, Port]:
        return Port(self.source, "uplink"), Port(self.target, "downlink")


def normalised_flows(
    instance: Instance, chosen: OptionTable, compute: Mapping[int, Sequence[Piece]]
) -> list[Flow]:
    """A flow for each job in `compute` that has data to move, due when it starts to compute.

    `chosen` has one option a job. The paper's normalised size, data over the slower port's
    bandwidth, is that option's transfer time.
    """
    flows = []
    columns = chosen.job.tolist(), chosen.site.tolist(), chosen.transfer.tolist()
    for job, target, size in zip(*columns, strict=True):
        if size and job in compute:
            due = compute[job][0][0] if compute[job] else int(chosen.due[job])
            source, release = int(chosen.home[job]), int(chosen.release[job])
            flows.append(Flow(job, source, target, release, due, size, instance.jobs[job].data))
    return flows
