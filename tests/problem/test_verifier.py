"""Each rule is broken alone, starting from one valid schedule."""

import math
from dataclasses import replace

import pytest

import asco
from asco import Instance, Job, Placement, Rejection, Result, Site, verify

SITES = [Site(name, 2, 2, 2, energy_price=3, price_in=1, price_out=0.5) for name in "abc"]
MOVER = Job("mover", 2, 20, workload=4, data=4, home="a")
OTHER = Job("other", 0, 20, workload=4, data=4, home="a")
FROM_C = Job("from c", 0, 20, workload=4, data=4, home="c")
BASE = Instance(SITES, [MOVER, OTHER, FROM_C], slot=1)
MOVED = Placement("mover", "b", transfer=((2, 4),), compute=((4, 6),))
RESULT = Result(
    method="mine",
    status="feasible",
    slot=1,
    admitted=1,
    cost=18,
    energy_cost=12,
    network_cost=6,
    schedule=(MOVED,),
)

both_clocks = pytest.mark.parametrize("slot", [1, None])


def rules(instance, schedule):
    return [violation.rule for violation in verify(instance, schedule)]


def alone(job, *pieces, slot=None, others=()):
    instance = Instance(SITES, [job, *others], slot)
    return rules(instance, [Placement(job.name, job.home, compute=pieces)])


@both_clocks
@pytest.mark.parametrize("preemptive", [True, False])
def test_a_valid_schedule_passes(slot, preemptive):
    schedule = [
        MOVED,
        Placement("other", "c", ((4, 6),), ((18, 20),)),
        Placement("from c", "a", ((2, 4),), ((4, 5), (5, 6))),
    ]
    assert rules(replace(BASE, slot=slot, preemptive=preemptive), schedule) == []


@both_clocks
@pytest.mark.parametrize(
    ("rule", "change"),
    [
        ("unknown-job", {"job": "nobody"}),
        ("unknown-site", {"site": "nowhere"}),
        ("piece", {"compute": ((6, 4),)}),
        ("piece", {"compute": ((4, math.inf),)}),
        ("piece", {"transfer": ((math.nan, 4),)}),
        ("arrival", {"transfer": ((1, 3),)}),
        ("deadline", {"compute": ((19, 21),)}),
        ("order", {"compute": ((3, 5),)}),
        ("order", {"transfer": ((2, 3), (6, 7))}),
        ("transfer-length", {"transfer": ((2, 3),)}),
        ("transfer-length", {"transfer": ()}),
        ("transfer-length", {"site": "a"}),
        ("compute-length", {"compute": ((4, 5),)}),
        ("compute-length", {"compute": ((4, 7),)}),
        ("processor-overlap", {"compute": ((4, 5), (4, 5))}),
    ],
)
def test_one_fault_of_a_job(slot, rule, change):
    assert rules(replace(BASE, slot=slot), [replace(MOVED, **change)]) == [rule]


@both_clocks
@pytest.mark.parametrize(
    ("rule", "rival"),
    [
        ("uplink-overlap", Placement("other", "c", ((3, 5),), ((5, 7),))),
        ("downlink-overlap", Placement("from c", "b", ((3, 5),), ((6, 8),))),
        ("processor-overlap", Placement("other", "b", ((0, 2),), ((5, 7),))),
        ("duplicate", MOVED),
    ],
)
def test_one_clash_between_jobs(slot, rule, rival):
    (violation,) = verify(replace(BASE, slot=slot), [MOVED, rival])
    assert (violation.rule, set(violation.jobs)) == (rule, {"mover", rival.job})


@both_clocks
@pytest.mark.parametrize(
    "change", [{"compute": ((4, 5), (6, 7))}, {"transfer": ((2, 3), (4, 5)), "compute": ((5, 7),)}]
)
def test_pieces_need_preemption(slot, change):
    schedule = [replace(MOVED, **change)]
    assert rules(replace(BASE, slot=slot), schedule) == []
    assert rules(replace(BASE, slot=slot, preemptive=False), schedule) == ["one-piece"]


def test_pieces_lie_on_slots():
    schedule = [replace(MOVED, compute=((4.5, 6.5),))]
    assert rules(BASE, schedule) == ["slot"]
    assert rules(replace(BASE, slot=None), schedule) == []


def test_allowed_sites_may_leave_out_the_home():
    assert alone(replace(MOVER, allowed_sites=("b",)), (2, 4)) == ["allowed-sites"]


def test_a_measured_runtime_replaces_the_formula():
    job = replace(MOVER, runtimes={"a": 5})
    assert (alone(job, (2, 7)), alone(job, (2, 4))) == ([], ["compute-length"])


def test_slots_round_windows_inwards_and_lengths_up():
    job = Job("j", 0.5, 5.5, workload=3, data=0, home="a")
    assert alone(job, (1, 3), slot=1) == []
    assert alone(job, (0, 2), slot=1) == ["arrival"]
    assert alone(job, (4, 6), slot=1) == ["deadline"]
    assert alone(job, (1, 2), slot=1) == ["compute-length"]


def test_a_phase_of_length_zero_holds_nothing():
    instance = Instance(SITES, [MOVER, Job("empty", 5, 5, 0, 0, "a")], 1, preemptive=False)
    assert rules(instance, [MOVED, Placement("empty", "b", ((5, 5),), ((5, 5),))]) == []


@pytest.mark.parametrize("slot", [0.1, None])
@pytest.mark.parametrize("origin", [0, -5, 1_700_000_000])
def test_float_noise_is_forgiven_and_no_more(slot, origin):
    job = Job("j", origin, origin + 0.3, workload=0.6, data=0, home="a")
    assert alone(job, (origin, origin + 0.1 + 0.1 + 0.1), slot=slot) == []
    assert "compute-length" in alone(job, (origin, origin + 0.2999), slot=slot)


def test_a_long_window_excuses_no_missing_work():
    brief, late = Job("brief", 0, 1e9, 0.02, 0, "a"), Job("late", 1e8, 1e9, 1, 0, "a")
    assert alone(brief, others=[late]) == ["compute-length"]


def test_a_long_horizon_excuses_no_missed_deadline():
    job, late = Job("j", 0, 1, 2, 0, "a"), Job("late", 2e12, 3e12, 1, 0, "a")
    assert alone(job, (0.5, 1.5), others=[late]) == ["deadline"]


@pytest.mark.parametrize(
    ("expected", "change"),
    [
        ([], {}),
        (["admitted"], {"admitted": 2}),
        (["cost"], {"cost": 17.99}),
        (["cost"], {"cost": math.nan}),
        (["cost"], {"energy_cost": 11}),
        (["cost"], {"network_cost": 0}),
        (["question"], {"objective": "cost"}),
        (["question"], {"objective": "cost", "admit_at_least": 2}),
        (["duplicate"], {"rejected": (Rejection("mover", "no room"),)}),
    ],
)
def test_what_a_result_states(expected, change):
    assert rules(BASE, replace(RESULT, **change)) == expected


def test_costs_that_cancel_are_not_a_false_claim():
    costs = {"x": 0.1, "y": 0.2, "z": -0.3}
    jobs = [Job(name, 0, 1, 0, 0, "a", energy_costs={"a": cost}) for name, cost in costs.items()]
    schedule = tuple(Placement(name, "a") for name in costs)
    result = Result(method="mine", status="feasible", cost=0.0, schedule=schedule)
    assert rules(Instance(SITES, jobs), result) == []


def test_a_slotted_result_holds_in_continuous_time():
    instance = Instance(SITES, [Job("j", 0, 5, workload=3, data=0, home="a")])
    schedule = (Placement("j", "a", compute=((0, 2),)),)
    assert rules(instance, schedule) == ["compute-length"]
    assert (
        rules(instance, Result(method="mine", status="feasible", slot=1, schedule=schedule)) == []
    )


def test_a_result_may_use_a_multiple_of_the_slot_but_no_finer_one():
    site, job = asco.Site("a", 1, 1, 1, 1, 0, 0), asco.Job("j", 0, 4, 0.4, 0, "a")
    instance = asco.Instance([site], [job], slot=1)
    coarse, fine = (asco.solve(asco.Instance([site], [job], slot=slot)) for slot in (2, 0.5))
    assert asco.verify(instance, coarse) == []
    assert asco.verify(instance, fine) != []
