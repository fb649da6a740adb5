"""`greedy` beside the simplest rules that a user could write."""

import asco
from tests.baselines import shortest_remaining_first
from tests.strategies import heavy_tailed, seeds


def test_on_a_trace_it_beats_shortest_remaining_first():
    for seed in seeds(2):
        instance = heavy_tailed(seed, 800)
        assert asco.solve(instance, "greedy").admitted > shortest_remaining_first(instance)


def test_under_overload_it_comes_near_the_bound():
    instance = asco.generate(4, 120, 5, horizon=40)
    bound = asco.solve(instance, gap_limit=0.05, time_limit=5).admitted_bound
    assert bound < 0.95 * len(instance.jobs)
    assert asco.solve(instance, "greedy").admitted >= 0.96 * bound
