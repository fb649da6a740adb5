import math
from dataclasses import replace

import numpy as np
import pytest

import asco
from asco.core.option_building import build_options
from asco.core.search import Search, Settings
from asco.exact.goals import MostJobs
from asco.exact.whole_objective import WholeObjective, whole_costs


def table_costing(*costs):
    """Two options a job."""
    sites = [asco.Site(name, 1, 1, 1, 1, 0, 0) for name in "ab"]
    jobs = [asco.Job(f"j{index}", 0, 1, 0, 0, "a") for index in range(len(costs) // 2)]
    return replace(build_options(asco.Instance(sites, jobs, 1)), cost=np.array(costs, dtype=float))


def rounded(*costs):
    """Beside the schedule of each job's first option."""
    return whole_costs(table := table_costing(*costs), table.cost[::2])


def test_short_decimals_are_exact_in_their_own_unit():
    units, unit, _ = rounded(4.35 * 100, 0.1 + 0.2, -1.25, 0)
    assert (units.tolist(), unit) == ([43500, 30, -125, 0], 0.01)


@pytest.mark.parametrize("scale", [1e-25, 1, 1e50])
def test_rounding_is_down_and_well_within_the_tolerance(scale):
    costs = scale * 10 ** np.random.default_rng(0).uniform(-10, 0, 2000)
    units, unit, _ = rounded(*costs)
    assert (units * unit <= costs * (1 + 1e-13)).all()
    assert math.fsum(units[::2] * unit) >= math.fsum(costs[::2]) * (1 - 2e-7)
    assert units.sum(dtype=float) < 2**62


def test_a_prohibitive_cost_takes_no_precision_and_stays_prohibitive():
    units, unit, _ = rounded(1e-9 / 3, 1e30, 1e-9 / 7, -1e-9)
    assert units[0] * unit == pytest.approx(1e-9 / 3, rel=1e-6, abs=0)
    assert units[1] + units[3] > units[0] + units[2]


def test_a_tiny_gain_stays_a_gain():
    assert rounded(-1e30, 0, -1e-300, 0)[0][2] == -1


def test_no_costs_at_all():
    assert not rounded(0, 0)[0].any()
    assert len(rounded()[0]) == 0


def test_a_bound_on_a_vast_weight_loses_no_unit():
    instance = asco.generate(2, 7)
    table = build_options(instance).with_weights(np.full(7, 10**14))
    for bound in np.random.default_rng(0).integers(3 * 10**14, 6 * 10**14, 200).tolist():
        search = Search(instance, table, None, Settings())
        WholeObjective(MostJobs(search), table, None).prove(-bound)
        assert search.admitted_bound == bound
