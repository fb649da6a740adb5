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
    `[release, due - compute]` on a port.
    """

    kind: Kind
    site: int
    option: Ints
    release: Ints
    due: Ints
    length: Ints

    def number(self, site_count: int) -> int:
        """Processors are numbered first, then uplinks, then downlinks."""
        return get_args(Kind).index(self.kind) * site_count + self.site

    def select(self, positions: Ints) -> "Resource":
        columns = self.option, self.release, self.due, self.length
        return Resource(self.kind, self.site, *(column[positions] for column in columns))


def resources_of(table: OptionTable) -> list[Resource]:
    """Every resource that some option needs, with its options ascending."""
    release, due = table.release[table.job], table.due[table.job]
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
                at = int(site[rows[0]])
                resources.append(Resource(kind, at, rows, start[rows], end[rows], length[rows]))
    return resources
