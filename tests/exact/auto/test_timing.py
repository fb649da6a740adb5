"""Exact timing, held against the time-indexed model where the answer is close."""

import math
import random
from collections import Counter

import pytest

import asco
from asco.core.option_building import build_options
from asco.core.plan import to_schedule
from asco.core.search import Search, Settings
from asco.exact import cpsat
from asco.exact.auto.benders.timing import find_timing
from asco.exact.auto.benders.timing.handovers import Handovers
from tests.strategies import noting, seeds


def crowded(seed):
    """As many random jobs as each resource alone allows."""
    draw, sites = random.Random(seed), [asco.Site(name, 1, 1, 1, 1, 0, 0) for name in "abc"]
    jobs = []
    for number in range(40):
        start, data, work = draw.randrange(7), draw.randint(1, 2), draw.randint(1, 2)
        end, (home, site) = start + data + work + draw.randint(1, 4), draw.sample("abc", 2)
        job = asco.Job(f"j{number}", start, end, work, data, home, (site,))
        handovers = Handovers(build_options(asco.Instance(sites, [*jobs, job], 1)))
        jobs += [job] * (handovers.narrowed(handovers.widest) is not None)
    instance = asco.Instance(sites, jobs, 1)
    search = Search(instance, build_options(instance), len(jobs), Settings())
    search.proves = True
    return search


def test_branching_agrees_with_the_time_indexed_model():
    verdicts = Counter()
    for seed in seeds(40):
        cpsat.run(search := crowded(seed))
        verdicts[search.status] += 1
        fresh = Search(search.instance, search.table, None, Settings())
        timing = find_timing(fresh, search.table, math.inf)
        with noting(seed):
            assert (timing == "impossible") == (search.status == "infeasible")
            if timing != "impossible":
                schedule = to_schedule(search.instance, search.table, timing)
                assert len(schedule) == len(search.table)
                assert asco.verify(search.instance, schedule) == []
    assert min(verdicts["optimal"], verdicts["infeasible"]) > 3


@pytest.mark.parametrize("size", [1, 1_000_003, 10**13 + 1])
@pytest.mark.parametrize("short", [0, 1])
def test_one_slot_decides_however_many_there_are(size, short):
    """Two ports that are each free for long enough, but are free together for one slot less."""
    sites = [asco.Site(name, 1, 1, 1, 1, 0, 0) for name in "abxy"]
    flows = [(0, 3 * size, size + short, "a", "x"), (0, size, size, "a", "y")]
    flows.append((2 * size, 3 * size, size, "b", "x"))
    jobs = [asco.Job(f"j{n}", r, d, 0, data, h, (s,)) for n, (r, d, data, h, s) in enumerate(flows)]
    instance = asco.Instance(sites, jobs, 1)
    table = build_options(instance)
    timing = find_timing(Search(instance, table, None, Settings()), table, 60)
    assert timing == "impossible" if short else len(timing) == 3
