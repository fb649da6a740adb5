"""Where jobs and prices lie in a Gantt chart."""

from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

import asco
from asco.problem.usage import LaneBooking
from asco.report.curves import quantities
from asco.report.layout import lay_out
from asco.report.stacking import stacked


def piece(job, start, end, cores):
    return LaneBooking(job, "a", "processor", start, end, False, cores)


def places(pieces, cores):
    return [(booking.job, *part) for booking, part in stacked(pieces, cores)]


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(1, 5), st.integers(1, 5)), max_size=30))
def test_each_job_gets_its_cores_and_no_two_share_one(wishes):
    load, pieces = [0] * 15, []
    for job, (start, length, cores) in enumerate(wishes):
        if max(load[start : start + length]) + cores <= 8:
            load[start : start + length] = [held + cores for held in load[start : start + length]]
            pieces.append(piece(str(job), start, start + length, cores))
    boxes = list(stacked(pieces, 8))
    assert all(0 <= low < high <= 8 for _, (low, high) in boxes)
    for own in pieces:
        assert sum(high - low for booking, (low, high) in boxes if booking == own) == own.cores
    for (one, (low, high)), (other, (bottom, top)) in combinations(boxes, 2):
        assert one.end <= other.start or other.end <= one.start or high <= bottom or top <= low


def test_a_job_is_split_only_where_no_gap_is_wide_enough():
    before = [piece("x", 0, 2, 1), piece("y", 1, 9, 1), piece("new", 3, 4, 2)]
    assert places(before, 4)[2:] == [("new", 2, 4)]
    assert places(before, 3)[2:] == [("new", 0, 1), ("new", 2, 3)]


def test_a_job_keeps_its_place_across_pieces_that_touch():
    pieces = [piece("x", 0, 2, 1), piece("y", 1, 3, 1), piece("y", 3, 5, 1)]
    assert places(pieces, 2) == [("x", 0, 1), ("y", 1, 2)]


def test_an_overlap_within_rounding_stays_within_the_cores():
    pieces = [piece("x", 0, 0.1 + 0.2, 2), piece("y", 0.3, 1, 2)]
    assert places(pieces, 2) == [("x", 0, 2), ("y", 0, 2)]


@pytest.mark.parametrize(
    ("cores", "tops"), [(10, ["10 of 1000", "1 of 100"]), (300, ["1000", "100"])]
)
def test_only_a_fleet_that_is_mostly_idle_shows_a_part_of_its_cores(cores, tops):
    sites = [asco.Site(f"s{n}", n, 1, 1, 1, 0, 0, cores=n) for n in (1000, 100)]
    instance = asco.Instance(sites, [asco.Job("j", 0, 9, 1, 0, "s1000", cores=cores)])
    bands, _ = lay_out(instance, [asco.solve(instance, "fcfs")], sites, (0, 9))
    assert [band.scales[0][1] for band in bands.values()] == tops


@pytest.mark.parametrize(
    ("repeat", "span", "steps"),
    [
        (True, (-2, 5), ([-2, 0, 1, 3, 4, 5], [-1, 7, -1, 7, -1])),
        (True, (2.5, 3.5), ([2.5, 3, 3.5], [-1, 7])),
        (True, (0, 1e12), ([], [])),
        (False, (-2, 2), ([0, 1, 2], [7, -1])),
        (False, (5, 6), ([], [])),
    ],
)
def test_a_series_is_drawn_where_it_has_values(repeat, span, steps):
    prices = asco.Series((0, 1, 3), (7, -1), repeat), 2
    [price] = quantities([asco.Site("a", 1, 1, 1, own, 0, 0) for own in prices], span)
    assert price.steps == [steps, (list(span), [2])]
