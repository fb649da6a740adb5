"""Numbers for people: rounded, and never a stronger claim than was proved."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import asco
from asco.cli.gap_output import share
from asco.problem.rounding import interval, number, percent, rounded_down, rounded_up
from asco.report.wording import bounded_cost, facts

NOTHING = asco.Instance([], [])


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (-0.0, "0"),
        (0.1 + 0.2, "0.3"),
        (7190.7462588, "7190.75"),
        (3.8952364e-05, "0.00003895"),
        (-999999.96, "-1000000"),
        (12345678901.4, "12345678901"),
        (1.23456e-20, "1.235e-20"),
        (1e30, "1e+30"),
    ],
)
def test_a_number(value, shown):
    assert number(value) == shown


@given(st.floats(-1e30, 1e30, allow_subnormal=False))
def test_bounds_are_rounded_to_the_safe_side_and_stay_close(value):
    noise = 1e-14 * abs(value)
    assert 0 <= value + noise - float(rounded_down(value)) <= 2e-3 * abs(value)
    assert 0 <= float(rounded_up(value)) - value + noise <= 2e-3 * abs(value)


def test_a_gap_never_reads_as_less():
    gaps = (0, 1e-9, 0.01234, 1.1 - 1, 25)
    assert list(map(percent, gaps)) == ["0%", "<0.0001%", "1.24%", "10%", "2500%"]
    assert [share(1e-12, is_proved) for is_proved in (True, False)] == ["<0.01%", "≤ 0.01%"]


@pytest.mark.parametrize(
    ("cost", "bound", "shown"),
    [
        (741, 741, "741 (lower bound 741, gap 0%)"),
        (7190.7462588, 7190.7462588, "7190.75 (equal to its lower bound, gap 0%)"),
        (7190.7462588, 7190.7462587, "7190.75 (lower bound 7190.74, gap <0.0001%)"),
        (-2.0000001, -2.0001001, "-2 (lower bound -2.00011, gap 0.005%)"),
    ],
)
def test_only_a_bound_that_is_met_has_a_gap_of_0(cost, bound, shown):
    assert bounded_cost(cost, bound) == shown


def test_the_placement_bound_is_rounded_down_too():
    result = asco.Result(method="m", status="feasible", cost=20, placement_bound=19.9999999)
    assert "at least 19.9999 (gap <0.0001%)" in facts(NOTHING, result)["Placement"]


def test_times_are_as_fine_as_their_interval_needs():
    assert interval(NOTHING, 49, 86918.886704) == ("49", "86918.9")
    assert interval(NOTHING, 1.7e9 + 0.1234567, 1.7e9 + 0.5) == ("1700000000.123", "1700000000.5")
