"""What the proofs of `auto` assume about HiGHS."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import asco
from asco.core.budget import Budget
from asco.core.option_building import build_options
from asco.core.search import Search, Settings
from asco.solvers.highs import Watcher, solve_integer
from asco.solvers.linear import LinearModel
from asco.solvers.trust import with_exact_row, with_margin
from tests.strategies import seeds


def knapsacks(seed, items=26, rows=4):
    """A model that needs branching, and its costs, which are all negative."""
    draw = np.random.default_rng(seed)
    weight, ones = draw.integers(10, 100, (rows, items)).astype(float), np.ones(items)
    limits = np.full(rows, -math.inf), weight.sum(axis=1) // 2
    entries = items * np.arange(rows + 1), np.tile(np.arange(items), rows), weight.ravel()
    return LinearModel(ones, ones > 0, *limits, *entries), -weight.mean(axis=0) - 20 * draw.random(
        items
    )


@pytest.fixture
def search():
    instance = asco.generate(1, 1)
    return Search(instance, build_options(instance), None, Settings())


def test_a_wide_gap_never_raises_the_bound_above_the_optimum(search):
    stopped_short = 0
    for seed in seeds(2):
        model, cost = knapsacks(seed)
        optimum = solve_integer(search, model, cost, 60).values @ cost
        for gap in (4, 8, 16):
            bounds = []
            outcome = solve_integer(
                search, model, cost, 60, gap=gap, watcher=Watcher(bound=bounds.append)
            )
            assert max([outcome.bound, *bounds]) <= optimum + 1e-6
            stopped_short += outcome.values @ cost > optimum + 1e-6
    assert stopped_short > 0


@pytest.mark.parametrize("seconds", [0, 1e-9, 1e-3])
def test_running_out_of_time_proves_nothing(search, seconds):
    model, cost = knapsacks(0, items=200, rows=30)
    outcome = solve_integer(search, model, cost, seconds)
    assert not outcome.finished
    assert outcome.bound <= cost[:60].sum()


def test_a_large_row_reaches_the_solver_with_a_margin_and_a_small_one_as_it_is():
    ones = np.ones(2)
    rows = np.full(2, -math.inf), np.array([9.0, 2e6]), np.array([0, 2, 4]), np.array([0, 1, 0, 1])
    model = LinearModel(ones, ones > 0, *rows, np.array([5, 5, 1e6, 1e6]))
    assert with_margin(model).row_upper.tolist() == [9, 2e6 + 20]
    thirds = with_margin(replace(model, value=model.value / 3))
    assert thirds.row_upper.tolist() == pytest.approx([9 + 9e-5, 2e6 + 20], rel=1e-12)


def test_a_row_of_large_weights_is_kept_to_the_last_unit():
    for seed in seeds(10):
        draw, ones = np.random.default_rng(seed), np.ones(8)
        weights, costs = draw.integers(1, 10 ** draw.integers(2, 10), 8), draw.random(8)
        choices = np.array(list(product((0, 1), repeat=8)))
        least = int(choices[draw.integers(255)] @ weights) + 1
        none = np.empty(0), np.empty(0), np.zeros(1, int), np.empty(0, int), np.empty(0)
        model = with_exact_row(LinearModel(ones, ones > 0, *none), np.arange(8), weights, least)
        outcome = solve_integer(Budget(), model, np.pad(costs, (0, len(model.upper) - 8)), 60)
        assert np.rint(outcome.values[:8]) @ weights >= least
        best = (choices @ costs)[choices @ weights >= least].min()
        assert outcome.bound == pytest.approx(best, abs=1e-5)
