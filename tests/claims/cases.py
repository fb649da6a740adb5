"""A tiny problem with all that exhaustive search knows of it, to hold asco's claims against."""

import math
import time
from dataclasses import replace
from functools import cache, cached_property
from itertools import product

import numpy as np
import pytest

import asco
from asco.core.option_building import build_options
from asco.core.plan import to_schedule
from asco.core.search import Search, Settings
from tests import oracle
from tests.strategies import drawn, seeds, with_required

RULES = list(product([True, False], [False, True]))
every_rule = pytest.mark.parametrize(
    ("preemptive", "continuous"),
    RULES,
    ids=["preemptive", "preemptive-continuous", "one-piece", "one-piece-continuous"],
)


class Case:
    """asco gets `instance`, and the oracle `tidy`. A choice is rows of `table`, one a job."""

    def __init__(self, instance, tidy=None, dress="tidy"):
        self.instance, self.tidy, self.dress = instance, tidy or instance, dress
        self.table, self._least_costs = build_options(instance), {}
        known = oracle.options(self.tidy)
        assert {self.names(row) for row in range(len(self.table))} == set(known)
        self._parts = [known[self.names(row)] for row in range(len(self.table))]

    def in_terms(self, **terms):
        return Case(replace(self.instance, **terms), replace(self.tidy, **terms), self.dress)

    def requiring(self, names):
        both = (with_required(own, names) for own in (self.instance, self.tidy))
        return Case(*both, self.dress)

    def names(self, option):
        table, instance = self.table, self.instance
        return instance.jobs[table.job[option]].name, instance.sites[table.site[option]].name

    @cached_property
    def _by_fit(self):
        """Choices that fit, and those that do not though they would without their last job."""
        possible, impossible = [()], []
        for job in range(self.table.job_count):
            for choice, option in product(possible.copy(), self.table.options_of(job)):
                parts = [self._parts[row] for row in (*choice, option)]
                (possible if oracle.fit(self.tidy, parts) else impossible).append((*choice, option))
        return [[np.array(one, dtype=np.int64) for one in own] for own in (possible, impossible)]

    @property
    def possible(self):
        return self._by_fit[0]

    @property
    def impossible(self):
        return self._by_fit[1]

    @cached_property
    def shares(self):
        return np.array([self.share(choice) for choice in self.possible])

    def share(self, choice):
        return np.isin(np.arange(len(self.table)), choice).astype(float)

    def weight(self, choice):
        return sum(self._parts[row].weight for row in choice)

    def cost(self, choice):
        return oracle.cost(self.tidy, [self._parts[row] for row in choice])

    def choices(self, jobs=None, assignment=None):
        """Those that fit, and have exactly these jobs, or else the required, at any given sites."""
        for choice in self.possible:
            sites = dict(map(self.names, choice))
            required = set(self.tidy.required_jobs)
            has_jobs = sites.keys() >= required if jobs is None else sites.keys() == set(jobs)
            if has_jobs and (assignment is None or sites.items() <= assignment.items()):
                yield choice

    def most(self, assignment=None):
        """-1 if the required jobs do not fit."""
        return max(map(self.weight, self.choices(None, assignment)), default=-1)

    def least_cost(self, count=0, jobs=None, assignment=None):
        """Of a schedule with at least this weight; infinite if there is none."""
        if (key := (count, str(jobs), str(assignment))) not in self._least_costs:
            enough = (own for own in self.choices(jobs, assignment) if self.weight(own) >= count)
            floors = [(sum(self._parts[row].floor for row in own), own) for own in enough]
            least = math.inf
            for floor, choice in sorted(floors, key=lambda pair: pair[0]):
                if floor < least:
                    least = min(least, self.cost(choice))
            self._least_costs[key] = least
        return self._least_costs[key]

    def tolerance(self, cost):
        """How far rounding may take a cost from the oracle's. Untidy times move each edge."""
        if self.dress == "tidy":
            return 1e-9 * (1 + abs(cost))
        jobs = self.instance.jobs
        latest = max((max(abs(job.arrival), abs(job.deadline)) for job in jobs), default=0)
        lengths = self.table.compute[self.table.compute > 0] * self.table.clock.tick
        noise = 1e-9 + 50 * math.ulp(latest) / lengths.min(initial=math.inf)
        work = sum(job.workload for job in jobs) if self.table.tariff else 1
        return noise * (abs(cost) + 30 * work)

    def assert_bound(self, bound, least):
        assert bound <= least + self.tolerance(least), f"bound {bound}, but {least} is reached"

    def assert_reached(self, cost, least, optimal=False):
        assert least < math.inf
        assert cost >= least - self.tolerance(least), f"cost {cost}, below the least of {least}"
        if optimal:
            assert cost <= least + 1e-6 * abs(least) + self.tolerance(least), f"{cost} > {least}"

    def assert_valid(self, *rows):
        for row in rows:
            assert (self.shares[:, row.option] @ row.weight).max() <= row.limit

    def assert_verifies(self, plan):
        assert asco.verify(self.instance, to_schedule(self.instance, self.table, plan)) == []

    def assert_true(self, search):
        """All that the search has proved. Its bounds are read before its own plan caps them."""
        assert not search.proofs.are_withdrawn
        assert search.admitted_bound >= self.most()
        self.assert_bound(search.proofs.cost_bound(search.target), self.least_cost(search.target))
        if search.plan:
            names = [self.instance.jobs[job].name for job in sorted(search.plan)]
            bound = search.proofs.placement_bound(list(search.plan))
            self.assert_bound(bound, self.least_cost(jobs=names))
            self.assert_verifies(search.plan)

    def search(self, at_least=None, seconds=math.inf):
        settings = Settings(deadline=time.monotonic() + seconds)
        search = Search(self.instance, self.table, at_least, settings)
        search.proves = True
        return search

    def points(self, draw):
        """Every slot, or else a few moments anywhere in and around the windows."""
        first, last = int(self.table.release.min()), int(self.table.due.max())
        if not self.table.clock.continuous and draw.random() < 0.5:
            return np.arange(first + draw.integers(2), last + 3 - draw.integers(2))
        return np.union1d(
            draw.integers(first - 1, last + 2, 5), [first - 1, last + 2][draw.integers(2) :]
        )


@cache
def case_of(seed, preemptive=None, continuous=None):
    return Case(*drawn(seed, preemptive=preemptive, continuous=continuous))


def cases(preemptive, continuous, count=24):
    for seed in seeds(count):
        if len((case := case_of(seed, preemptive, continuous)).table):
            yield seed, case, np.random.default_rng(seed)


def some(draw, choices, count):
    return [choices[at] for at in draw.permutation(len(choices))[:count]]
