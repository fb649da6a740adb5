"""What each option asks of each processor, uplink and downlink."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from asco.core.arrays import Ints
from asco.core.options import OptionTable

Kind = Literal["processor", "uplink", "downlink"]


@dataclass(frozen=True, eq=False)
class Resource:
    """The options that need one resource, each for `length` ticks within its own window.

    The window leaves room for the other phase: `[release + transfer, due]` on a processor and
    `[release, due - compute]` on a port. Each holds `cores` of the `capacity`.
    """

    kind: Kind
    site: int
    option: Ints
    release: Ints
    due: Ints
    length: Ints
    cores: Ints
    capacity: int

    def number(self, site_count: int) -> int:
        """Its position among the resources: the processors, then the uplinks and downlinks."""
        return get_args(Kind).index(self.kind) * site_count + self.site

    def select(self, positions: Ints) -> "Resource":
        columns = self.option, self.release, self.due, self.length, self.cores
        option, release, due, length, cores = (column[positions] for column in columns)
        return Resource(self.kind, self.site, option, release, due, length, cores, self.capacity)


def resources_of(table: OptionTable) -> list[Resource]:
    """Every resource that some option needs, with its options ascending."""
    release, due = table.window
    uses: list[tuple[Kind, Ints, Ints, Ints, Ints]] = [
        ("processor", table.site, release + table.transfer, due, table.compute),
        ("uplink", table.home[table.job], release, due - table.compute, table.transfer),
        ("downlink", table.site, release, due - table.compute, table.transfer),
    ]
    resources = []
    for kind, site, start, end, length in uses:
        users = np.flatnonzero(length)
        users = users[np.argsort(site[users], kind="stable")]
        for rows in np.split(users, np.flatnonzero(np.diff(site[users])) + 1):
            if len(rows):
                at, is_processor = int(site[rows[0]]), kind == "processor"
                cores = table.cores[rows] if is_processor else np.ones_like(rows)
                demands = start[rows], end[rows], length[rows], cores
                capacity = table.capacity.item(at) if is_processor else 1
                resources.append(Resource(kind, at, rows, *demands, capacity))
    return resources
