"""Tiny instances, with every choice of options split by whether exhaustive search can time it."""

from functools import cache, partial
from itertools import product

import numpy as np
import pytest

from asco.core.options import build_options
from asco.core.search import Search, Settings
from tests import oracle
from tests.strategies import seeds, tiny_fleet, tiny_instance

RULES = list(product([True, False], [False, True]))
every_rule = pytest.mark.parametrize(
    ("preemptive", "continuous"),
    RULES,
    ids=["preemptive", "preemptive-continuous", "one-piece", "one-piece-continuous"],
)


class Case:
    """An instance with every choice of options, split by whether it can be scheduled."""

    def __init__(self, instance):
        self.instance, self.table = instance, build_options(instance)
        menus = [[None, *self.table.options_of(job)] for job in range(self.table.job_count)]
        self.possible, self.impossible = [], []
        for picked in product(*menus):
            choice = np.array([option for option in picked if option is not None], dtype=np.int64)
            pairs = zip(self.table.job[choice], self.table.site[choice], strict=True)
            sites = {instance.jobs[job].name: instance.sites[site].name for job, site in pairs}
            fits = oracle.fits(instance, list(sites), sites)
            (self.possible if fits else self.impossible).append(choice)
        self.shares = np.array([self.share(choice) for choice in self.possible])

    def share(self, choice):
        return np.isin(np.arange(len(self.table)), choice).astype(float)

    def search(self):
        search = Search(self.instance, self.table, None, Settings())
        search.proves = True
        return search

    def assert_valid(self, *rows):
        for row in rows:
            assert (self.shares[:, row.option] @ row.weight).max() <= row.limit

    def points(self, draw):
        """Every slot, or else a few moments anywhere in and around the windows."""
        first, last = int(self.table.release.min()), int(self.table.due.max())
        if not self.table.clock.continuous and draw.random() < 0.5:
            return np.arange(first + draw.integers(2), last + 3 - draw.integers(2))
        return np.union1d(
            draw.integers(first - 1, last + 2, 5), [first - 1, last + 2][draw.integers(2) :]
        )


@cache
def case_of(seed, preemptive, continuous, fleet):
    make = partial(tiny_fleet, features=["cores"]) if fleet else tiny_instance
    return Case(make(seed, preemptive=preemptive, continuous=continuous, most_jobs=5))


def cases(preemptive, continuous):
    """The paper's problem, and then divided sites."""
    for seed, fleet in [*product(seeds(14), [False]), *product(seeds(10), [True])]:
        case = case_of(3 * 10**6 + seed, preemptive, continuous, fleet)
        if len(case.table):
            yield (seed, fleet), case, np.random.default_rng(seed)
