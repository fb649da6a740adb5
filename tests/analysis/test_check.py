"""`asco.check` against the oracle, on known pairs, and in what it says."""

import math
import random
from dataclasses import replace
from datetime import datetime
from decimal import Decimal

import pytest

import asco
from asco import InputError, Instance, Job, Site
from asco.core.search import Settings
from asco.exact.fit.fitter import Fitter
from asco.exact.fit.obstacle import Obstacle
from asco.problem.dates import Calendar
from tests import oracle
from tests.shared import SHARED, needs_shared
from tests.strategies import EFFORT, noting, restated, seeds, some_assignment, tiny_instance

all_rules = pytest.mark.parametrize(
    ("preemptive", "continuous"), [(True, False), (False, False), (True, True), (False, True)]
)


def site(name, capacity=1):
    return Site(name, capacity, 1, 1, 1, 0, 0)


def bins(count, room, sizes):
    jobs = [Job(f"j{index}", 0, room, size, 0, "s0") for index, size in enumerate(sizes)]
    return Instance([site(f"s{index}") for index in range(count)], jobs, slot=1)


def only(instance, names):
    return replace(instance, jobs=[job for job in instance.jobs if job.name in names])


def extended(instance, time):
    later = [float(Decimal(repr(job.deadline)) + Decimal(repr(time))) for job in instance.jobs]
    jobs = [replace(job, deadline=end) for job, end in zip(instance.jobs, later, strict=True)]
    return replace(instance, jobs=jobs)


def assert_agrees(instance, answer, assignment=None):
    assert answer.feasible == oracle.fits(instance, None, assignment)
    if answer.feasible:
        assert asco.verify(instance, answer.schedule) == []
        sites = {placement.job: placement.site for placement in answer.schedule}
        assert sites == (assignment or sites)
        assert len(sites) == len(instance.jobs)
    else:
        assert answer.minimal
        assert not oracle.fits(instance, answer.conflict, assignment)
        for name in answer.conflict:
            assert oracle.fits(instance, set(answer.conflict) - {name}, assignment)


UPLINK = Instance(
    [site("oslo"), site("riga"), site("bonn")],
    [
        *(
            Job(name, 2, 12, 0, data, "oslo", allowed_sites=("riga", "bonn"))
            for name, data in (("x", 5), ("y", 5), ("z", 4))
        ),
        Job("bystander", 0, 30, 3, 1, "oslo"),
    ],
)
# No port is overloaded, yet the first flow never finds both of its ports free.
THREE_FLOWS = Instance(
    [site(name) for name in "ABXY"],
    [
        Job("A-X", 0, 2, 0, 1, "A", allowed_sites=("X",)),
        Job("A-Y", 0, 1, 0, 1, "A", allowed_sites=("Y",)),
        Job("B-X", 1, 2, 0, 1, "B", allowed_sites=("X",)),
        Job("bystander", 0, 9, 1, 0, "B"),
    ],
    slot=1,
)


@all_rules
def test_answers_and_minimal_conflicts_agree_with_the_oracle(preemptive, continuous):
    for seed in seeds(24):
        instance = tiny_instance(seed, preemptive=preemptive, continuous=continuous)
        assignment = some_assignment(instance, seed, complete=True) if seed % 4 == 0 else None
        with noting(seed):
            answer = asco.check(instance, assignment=assignment, threads=1)
            assert_agrees(instance, answer, assignment)


@all_rules
def test_remedies_agree_with_the_oracle(preemptive, continuous):
    for seed in seeds(8):
        instance = tiny_instance(seed, preemptive=preemptive, continuous=continuous, most_jobs=5)
        answer = asco.check(instance, drop=True, extend=True, threads=1)
        fewest = len(instance.jobs) - oracle.best(instance).admitted
        assert len(answer.drop) == answer.drop_bound == fewest, seed
        assert oracle.fits(instance, instance.job_index.keys() - answer.drop), seed
        assert answer.extension_proved, seed
        if answer.extension is None:
            assert any(job.allowed_sites == () for job in instance.jobs), seed
            continue
        windows = [job.deadline - job.arrival for job in instance.jobs]
        tolerance = 1e-5 * (max(windows, default=0) + answer.extension)
        assert 0 <= answer.extension - answer.extension_bound <= tolerance * continuous, seed
        assert oracle.fits(extended(instance, answer.extension)), seed
        if not answer.feasible:
            assert not oracle.fits(extended(instance, answer.extension_bound * (1 - 1e-9))), seed


@pytest.mark.parametrize("continuous", [False, True])
def test_cheap_arguments_never_refute_what_fits(continuous):
    for seed in seeds(60):
        instance = tiny_instance(seed, preemptive=True, continuous=continuous)
        fitter = Fitter(instance, None, Settings())
        if obstacle := fitter.refute(fitter.table.placeable.tolist(), math.inf):
            assert not oracle.fits(instance, [instance.jobs[j].name for j in obstacle.jobs]), seed
            assert obstacle.shortage.need > obstacle.shortage.supply, seed


def test_packings_agree_with_the_oracle():
    for seed in seeds(15):
        draw = random.Random(seed)
        instance = bins(2, 20, [draw.randint(4, 11) for _ in range(5)])
        if seed % 2:
            instance = replace(instance, sites=[site("s0"), site("s1", 0.9)], slot=None)
        assert_agrees(instance, asco.check(instance, threads=1))


@pytest.mark.parametrize(
    ("instance", "evidence", "explanation"),
    [
        (
            UPLINK,
            "overload",
            "these 3 jobs need 14 time units on oslo's uplink between 2 and 12, "
            "but only 10 fit there",
        ),
        (
            bins(2, 4, [4, 3, 2]),
            "overload",
            "these 3 jobs need 9 time units on the processors of s0 and s1 between 0 and 4, "
            "but only 8 fit there (in whole slots)",
        ),
        (
            replace(bins(2, 4, [8, 3, 2]), sites=[site("s0"), site("s1", 2)], slot=None),
            "overload",
            "these 3 jobs need 13 units of work on the processors of s0 and s1 between 0 and 4, "
            "but only 12 fit there",
        ),
        (
            bins(2, 10, [6, 1, 6, 6]),
            "packing",
            "these 3 jobs cannot be packed onto the processors of s0 and s1 between 0 and 10, "
            "since each runs whole at one site",
        ),
        (
            THREE_FLOWS,
            "search",
            "these 3 jobs compete for A's uplink and X's downlink between 0 and 2, "
            "and exact search proves that no schedule fits them all",
        ),
        (
            bins(1, 4, [1, 5, 6]),
            "fits nowhere",
            "job 'j1' cannot run even alone (needs at least 5 (at s0), but its window is 4); "
            "nor can 1 other job",
        ),
    ],
)
def test_a_no_is_explained(instance, evidence, explanation):
    answer = asco.check(instance)
    assert (answer.evidence, answer.explanation) == (evidence, explanation)
    assert not answer
    assert_agrees(instance, answer)


def test_a_small_conflict_is_found_among_many_jobs():
    crowd = [Job(f"j{index}", 0, 500, 1, 1, "ABXY"[index % 4]) for index in range(200)]
    answer = asco.check(replace(THREE_FLOWS, jobs=[*crowd, *THREE_FLOWS.jobs]), threads=1)
    assert (answer.conflict, answer.minimal) == (("A-X", "A-Y", "B-X"), True)


def test_downlinks_are_pooled_too():
    sites = [site(name) for name in "abcxy"]
    jobs = [Job(home, 0, 4, 0, 3, home, allowed_sites=("x", "y")) for home in "abc"]
    assert (
        "9 time units on the downlinks of x and y" in asco.check(Instance(sites, jobs)).explanation
    )


def test_an_explanation_shows_dates():
    dated = replace(UPLINK, calendar=Calendar(datetime(2026, 3, 4), "hours"))
    assert "between 2026-03-04 02:00:00 and 2026-03-04 12:00:00" in asco.check(dated).explanation


def test_an_assignment_is_checked_as_given():
    instance = bins(2, 4, [3, 3])
    assert asco.check(instance, assignment={"j0": "s1", "j1": "s0"})
    assert asco.check(instance, assignment={"j0": "s1", "j1": "s1"}).conflict == ("j0", "j1")
    partial = asco.check(instance, assignment={"j0": "s1"}, extend=True)
    assert (partial.conflict, partial.extension, partial.extension_bound) == (
        ("j1",),
        None,
        math.inf,
    )


@pytest.mark.parametrize("units", [{}, {"time": 1000}, {"shift": 1_700_000_000}], ids=str)
@pytest.mark.parametrize("slot", [1, None])
def test_the_extension_follows_the_unit_of_time(units, slot):
    answer = asco.check(restated(replace(UPLINK, slot=slot), **units), extend=True)
    assert (answer.extension, answer.extension_proved) == (4 * units.get("time", 1), True)


def test_a_small_extension_is_proved_without_splitting_hairs():
    sites = [site("a"), site("b")]
    jobs = [Job("x", 0, 0.75, 0.3, 0.125, "a", ("b",)), Job("y", 0, 0.5, 0.25, 0.25, "a", ("b",))]
    answer = asco.check(Instance(sites, jobs), extend=True)
    assert (answer.extension, answer.extension_proved) == (0.05, True)


def test_the_extension_need_only_reach_the_end_of_a_slot():
    assert asco.check(bins(1, 4.75, [3, 2]), extend=True).extension == 0.25


def test_no_time_gives_unknown_and_never_no():
    answer = asco.check(THREE_FLOWS, time_limit=0)
    assert (answer.feasible, answer.conflict, answer.stop_reason) == (None, None, "time limit")


def test_a_conflict_that_time_cut_short_is_not_called_minimal():
    answer = asco.check(UPLINK, time_limit=0, drop=True, extend=True)
    assert (answer.feasible, answer.minimal, answer.stop_reason) == (False, False, "time limit")
    assert (answer.drop_bound, answer.extension, answer.extension_proved) == (1, None, False)


def test_an_undecided_subset_is_not_taken_for_one_that_fits(monkeypatch):
    fit = Fitter.fit

    def never_yes(self, jobs, deadline):
        verdict = fit(self, jobs, deadline)
        return verdict if isinstance(verdict, Obstacle) else None

    monkeypatch.setattr(Fitter, "fit", never_yes)
    answer = asco.check(THREE_FLOWS)
    assert (answer.conflict, answer.minimal) == (("A-X", "A-Y", "B-X"), False)


def test_ctrl_c_keeps_what_was_proved(monkeypatch):
    def press(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Fitter, "verified", press)
    answer = asco.check(UPLINK)
    assert (answer.feasible, answer.minimal, answer.stop_reason) == (False, False, "interrupted")


def test_ctrl_c_that_a_solver_caught_ends_the_check(monkeypatch):
    monkeypatch.setattr("asco.exact.auto.run", lambda search: setattr(search, "interrupted", True))
    answer = asco.check(THREE_FLOWS)
    assert (answer.feasible, answer.stop_reason) == (None, "interrupted")


def test_bad_limits_are_refused():
    with pytest.raises(InputError, match="time_limit"):
        asco.check(UPLINK, time_limit=-1)


@needs_shared
@pytest.mark.parametrize(
    ("enough", "too_little"),
    [
        ("binpacking-u20_00-on9", "binpacking-u20_00-on8"),
        ("binpacking-u60_00-on27", "binpacking-u60_00-on26"),
        ("openshop-ta4x4_1-by193", "openshop-ta4x4_1-by192"),
        ("openshop-ta5x5_1-by300", "openshop-ta5x5_1-by299"),
        ("openshop-ta7x7_1-by435", "openshop-ta7x7_1-by434"),
        ("openshop-ta10x10_1-by637", "openshop-ta10x10_1-by636"),
    ],
)
def test_published_pairs(enough, too_little):
    fits, tight = (
        asco.read(SHARED / f"instances/literature/{name}.json") for name in (enough, too_little)
    )
    schedule = asco.check(fits).schedule
    assert (len(schedule), asco.verify(fits, schedule)) == (len(fits.jobs), [])
    answer = asco.check(tight)
    assert (answer.feasible, answer.minimal) == (False, True)
    for name in random.Random(0).sample(answer.conflict, min(len(answer.conflict), 2 * EFFORT)):
        rest = only(tight, set(answer.conflict) - {name})
        schedule = asco.check(rest).schedule
        assert (len(schedule), asco.verify(rest, schedule)) == (len(rest.jobs), [])


@needs_shared
def test_an_open_shop_needs_its_makespan_or_with_preemption_its_largest_load():
    shop = asco.read(SHARED / "instances/literature/openshop-ta4x4_1-by192.json")
    early = extended(shop, -20)
    assert asco.check(early, extend=True).extension == 193 - 172
    assert asco.check(replace(early, preemptive=True), extend=True).extension == 186 - 172
