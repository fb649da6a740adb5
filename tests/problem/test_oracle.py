"""The exhaustive search is what methods are judged by, so it is checked in other ways."""

import csv
from dataclasses import replace

import pytest

import asco
from asco import Instance, Job, Series, Site
from tests import oracle, planted
from tests.shared import SHARED, needs_shared
from tests.strategies import noting, restated, seeds, tiny_fleet


def one_site(jobs, cores=None, price=1, **rules):
    """Jobs are (arrival, deadline, hours, cores). A core does one unit of work in an hour."""
    site = Site("a", cores or 1, 1, 1, price, 0, 0, cores)
    made = [
        Job(f"j{n}", arrival, deadline, hours * width, 0, "a", cores=width)
        for n, (arrival, deadline, hours, width) in enumerate(jobs)
    ]
    return Instance([site], made, **rules)


def test_three_jobs_share_two_cores_only_in_pieces():
    instance = one_site([(0, 1.5, 1, 1)] * 3, cores=2)
    assert oracle.fits(instance)
    assert oracle.fits(replace(instance, slot=0.5))
    assert not oracle.fits(replace(instance, preemptive=False))


def test_spare_cores_do_not_help_jobs_that_are_too_wide_to_pair():
    assert not oracle.fits(one_site([(0, 1.5, 1, 2)] * 2, cores=3))
    assert oracle.fits(one_site([(0, 1, 1, 2), (0, 1, 1, 1)], cores=3))


@pytest.mark.parametrize(
    ("rules", "cost"),
    [
        ({}, 1 * 1 + 1 * 2 + 0.5 * 9),
        ({"preemptive": False}, 1 * 1 + 0.75 * 2 + 0.75 * 9),
        ({"slot": 1}, 1.25 / 2 * (1 + 9 + 5.5 + 5.5)),
    ],
)
def test_two_jobs_compete_for_the_cheap_hours(rules, cost):
    price = Series([0, 1, 2.5, 3.25, 3.75, 4], [1, 9, 2, 9, 2])
    instance = one_site([(0, 4, 1.25, 1)] * 2, price=price, **rules)
    assert oracle.best(instance) == pytest.approx((2, cost))


def test_more_freedom_never_costs_more():
    for seed in seeds(20):
        slotted = tiny_fleet(seed, preemptive=False, most_jobs=3)
        # A slot rounds lengths up and so changes the means; measured whole lengths avoid that.
        whole = {site.name: slotted.slot for site in slotted.sites}
        slotted = replace(slotted, jobs=[replace(job, runtimes=whole) for job in slotted.jobs])
        costs = {
            (preemptive, slot): oracle.least_costs(
                replace(slotted, preemptive=preemptive, slot=slotted.slot if slot else None)
            )
            for preemptive in (False, True)
            for slot in (False, True)
        }
        for (preemptive, slot), strict in costs.items():
            for free in (costs[True, slot], costs[preemptive, False]):
                with noting(seed, preemptive, slot):
                    assert all(free[weight] <= cost for weight, cost in strict.items())


def test_a_fleet_in_other_units_has_the_same_answers():
    for seed in seeds(30):
        instance = tiny_fleet(seed)
        other = restated(instance, time=4, shift=8 * instance.slot, money=8)
        costs = {weight: 8 * cost for weight, cost in oracle.least_costs(instance).items()}
        assert oracle.least_costs(other) == pytest.approx(costs), seed


@pytest.mark.parametrize("fleet", [False, True])
def test_planted_schedules_are_valid(fleet):
    for seed in seeds(60):
        assert asco.verify(*planted.planted(seed, fleet=fleet)) == [], seed


@needs_shared
def test_the_known_optima_of_the_smallest_fleets():
    with (SHARED / "instances/fleet/known.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["file"].endswith("-2x8.json")]
    assert rows
    for row in rows:
        instance = asco.read(SHARED / "instances" / row["file"])
        instance = replace(instance, preemptive=row["preemptive"] == "true")
        known = int(row["admitted"]), float(row["cost"])
        assert oracle.best(instance, objective=row["objective"]) == pytest.approx(known), row
