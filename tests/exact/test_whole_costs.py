import math
from dataclasses import replace

import numpy as np
import pytest

import asco
from asco.core.options import build_options
from asco.core.plan import Run
from asco.exact.whole_costs import whole_costs


def table_costing(*costs):
    """Two options a job."""
    sites = [asco.Site(name, 1, 1, 1, 1, 0, 0) for name in "ab"]
    jobs = [asco.Job(f"j{index}", 0, 1, 0, 0, "a") for index in range(len(costs) // 2)]
    return replace(build_options(asco.Instance(sites, jobs, 1)), cost=np.array(costs, dtype=float))


def first_options(table):
    return {job: Run(0, [], []) for job in range(table.job_count)}


def test_short_decimals_are_exact_in_their_own_unit():
    costs = whole_costs(table_costing(0.1 + 0.2, 4.35 * 100, -1.25, 0))
    assert (costs.units.tolist(), costs.exponent) == ([30, 43500, -125, 0], -2)


@pytest.mark.parametrize("scale", [1e-25, 1, 1e50])
def test_rounding_is_down_and_well_within_the_tolerance(scale):
    draw = np.random.default_rng(0)
    table = table_costing(*scale * 10 ** draw.uniform(-10, 0, 2000))
    costs = whole_costs(table, first_options(table))
    rounded = np.array([costs.cost(units) for units in costs.units])
    assert (rounded <= table.cost * (1 + 1e-13)).all()
    assert math.fsum(rounded[::2]) >= math.fsum(table.cost[::2]) * (1 - 2e-7)
    assert costs.units.sum(dtype=float) < 2**62


def test_a_prohibitive_cost_takes_no_precision_and_stays_prohibitive():
    table = table_costing(1e-9 / 3, 1e30, 1e-9 / 7, -1e-9)
    costs = whole_costs(table, first_options(table))
    assert costs.cost(costs.units[0]) == pytest.approx(1e-9 / 3, rel=1e-6, abs=0)
    assert costs.units[1] + costs.units[3] > costs.units[0] + costs.units[2]


def test_a_tiny_gain_stays_a_gain():
    assert whole_costs(table_costing(-1e30, 0, -1e-300, 0)).units[2] == -1


def test_no_costs_at_all():
    assert not whole_costs(table_costing(0, 0)).units.any()
    assert len(whole_costs(table_costing(), {}).units) == 0
