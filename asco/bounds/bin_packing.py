"""Jobs that share one window, as a bin-packing problem: each runs whole on one processor.

Branching is slow there because like sites are symmetric. The configuration program is not.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from asco.bounds.configurations import Bin, ConfigurationProgram
from asco.core.options import OptionTable
from asco.core.search import Search

_MOST_JOBS = 400
_MOST_ROOM = 20_000
_MOST_CELLS = 30_000_000  # Room times options: the work of one round of knapsacks.


def is_bin_packing(table: OptionTable, jobs: Sequence[int]) -> bool:
    windows = {(table.release[job], table.due[job]) for job in jobs[: _MOST_JOBS + 1]}
    return len(windows) == 1 and len(jobs) <= _MOST_JOBS and table.load.any().item()


class BinPacking(ConfigurationProgram):
    """The configuration program of these jobs. Each bin stands for `sites` that are alike."""

    def __init__(self, search: Search, jobs: Sequence[int]) -> None:
        table = search.table
        window = int(table.due[jobs[0]] - table.release[jobs[0]])
        options = np.flatnonzero(np.isin(table.job, jobs))
        # A coarser unit rounds sizes down, which keeps every true configuration.
        unit = math.gcd(window, *table.load[options].tolist()) or 1
        unit = max(unit, -(-window // min(_MOST_ROOM, _MOST_CELLS // len(options) + 1)))
        sizes, alike = defaultdict(list), defaultdict(list)
        for job, site, load in np.stack([table.job, table.site, table.load], 1)[options].tolist():
            sizes[site].append((job, load // unit))
        for site, own in sizes.items():
            alike[tuple(own)].append(site)
        self.sites: list[list[int]] = list(alike.values())
        bins = [Bin(dict(own), window // unit, len(sites)) for own, sites in alike.items()]
        super().__init__(search, dict.fromkeys(jobs, 1), bins)
