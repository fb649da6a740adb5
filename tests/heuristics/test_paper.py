"""Each stage of the paper's heuristic, and its baseline, on examples worked out by hand."""

import math
import random
from dataclasses import replace
from fractions import Fraction

import pytest

import asco
from asco import Instance, Job, Site
from asco.core.option_building import build_options
from asco.heuristics.paper import paper_assignment
from asco.heuristics.paper.flows import Flow, Port, normalised_flows
from asco.heuristics.paper.intensity import Network, critical_interval
from asco.heuristics.paper.mcf_edf import mcf_edf
from asco.heuristics.paper.pruning import prune
from asco.heuristics.paper.reverse_srtf import Computation, reverse_srtf
from asco.heuristics.paper.selection import screen_sites
from tests.strategies import seeds

A, B, X, Y = range(4)
THEOREM_2 = [Flow(0, A, X, 0, 2, 1, 1), Flow(1, A, Y, 0, 1, 1, 1), Flow(2, B, X, 1, 2, 1, 1)]


def site(name, price, *, capacity=1, bandwidth=1, price_in=0):
    return Site(name, capacity, bandwidth, bandwidth, price, price_in, 0)


def market(**changes):
    """The job costs 20 at home; 16, 8 and 20 away; and 2 at a site that takes 21 to its 10."""
    sites = [
        site("home", 10),
        site("fair", 8),
        site("cheap", 3, price_in=2),
        site("level", 9, price_in=2),
        site("slow", 1, capacity=0.1),
    ]
    return Instance(sites, [replace(Job("j", 0, 10, 2, 1, "home"), **changes)], slot=1)


def stages(result):
    return {rejection.job: rejection.reason.split(":")[0] for rejection in result.rejected}


def test_screening_keeps_sites_that_are_fast_enough_and_strictly_cheaper():
    instance = market()
    candidates = screen_sites(instance, build_options(instance))
    assert [instance.sites[index].name for index in candidates.site] == ["fair", "cheap"]


@pytest.mark.parametrize(
    ("changes", "chosen"),
    [
        ({}, {"j": "cheap"}),
        ({"deadline": 2}, {"j": "home"}),
        ({"deadline": 21}, {"j": "slow"}),
        ({"allowed_sites": ("home", "fair")}, {"j": "fair"}),
        ({"allowed_sites": ("home", "level")}, {"j": "home"}),
        ({"allowed_sites": ("level",)}, {"j": "level"}),
        ({"allowed_sites": ("slow",)}, {}),
        ({"energy_costs": {"home": 7}}, {"j": "home"}),
    ],
)
def test_selection(changes, chosen):
    assert paper_assignment(market(**changes)) == chosen


def test_random_selection_draws_from_the_candidates_by_its_seed():
    drawn = [paper_assignment(market(), seed=seed)["j"] for seed in range(12)]
    assert set(drawn) == {"fair", "cheap"}
    assert drawn == [
        asco.solve(market(), "paper-random", seed=s).assignment["j"] for s in range(12)
    ]


def test_a_job_is_not_moved_to_a_dearer_site_even_if_home_is_too_slow():
    instance = market(runtimes={"home": 11}, allowed_sites=("home", "level"))
    assert stages(asco.solve(instance, "paper")) == {"j": "site selection"}
    assert asco.solve(instance, "greedy").admitted == 1


def test_given_sites_replace_the_selection():
    assert asco.solve(market(), "paper", assignment={"j": "level"}).assignment == {"j": "level"}


def test_reverse_srtf_lets_a_shorter_job_cut_in():
    jobs = [Computation(0, 0, 10, 5), Computation(1, 0, 8, 1), Computation(2, 0, 7, 2)]
    assert reverse_srtf(jobs, True) == {0: [(2, 5), (8, 10)], 1: [(7, 8)], 2: [(5, 7)]}
    assert reverse_srtf(jobs, False) == {0: [(5, 10)], 1: [(4, 5)], 2: [(2, 4)]}


def test_reverse_srtf_rejects_a_job_that_is_pushed_before_its_arrival():
    # Job 0 runs from 10 back to 8, yields to job 1, and cannot finish after 5.
    jobs = [Computation(0, 5, 10, 5), Computation(1, 0, 8, 1), Computation(2, 0, 10, 6)]
    assert reverse_srtf(jobs, True) == {1: [(7, 8)], 2: [(1, 7)]}


def test_reverse_srtf_skips_idle_time_and_gives_none_to_an_empty_job():
    jobs = [Computation(0, 0, 9, 1), Computation(1, 0, 3, 2), Computation(2, 3, 3, 0)]
    assert reverse_srtf(jobs, True) == {0: [(8, 9)], 1: [(1, 3)], 2: []}


def test_flows_are_sized_by_the_slower_port_and_due_when_computing_starts():
    sites = [site("a", 9, bandwidth=4), site("b", 1, bandwidth=2), site("c", 1, bandwidth=8)]
    jobs = [Job(name, 0, 20, 1, 12, "a") for name in ("to b", "to c", "stays", "rejected")]
    instance = Instance(sites, jobs, slot=1)
    chosen = build_options(instance, {"to b": "b", "to c": "c", "stays": "a", "rejected": "b"})
    flows = normalised_flows(instance, chosen, {0: [(9, 10)], 1: [(19, 20)], 2: [(19, 20)]})
    assert flows == [Flow(0, 0, 1, 0, 9, 6, 12), Flow(1, 0, 2, 0, 19, 3, 12)]


def test_intensity_counts_only_free_time():
    port, flows = Port(A, "uplink"), [Flow(0, A, X, 0, 4, 2, 2), Flow(1, A, Y, 4, 14, 3, 3)]
    assert critical_interval(port, flows) == (port, Fraction(1, 2), flows[:1])
    assert critical_interval(port, flows, busy=[6, 12]) == (port, Fraction(3, 4), flows[1:])
    assert critical_interval(port, flows, busy=[0, 4]) == (port, math.inf, flows[:1])


@pytest.mark.parametrize("seed", seeds(40))
def test_the_most_critical_interval_is_that_of_the_definition(seed):
    draw = random.Random(seed)
    flows = []
    for job in range(12):
        release = draw.randrange(30)
        window = release, release + draw.randint(1, 9)
        flows.append(
            Flow(job, draw.choice((A, B)), draw.choice((X, Y)), *window, draw.randint(1, 4), 1)
        )
    network = Network(flows)
    while flows:
        expected = max(
            Fraction(
                sum(f.size for f in flows if port in f.ports and a <= f.release and f.due <= b),
                b - a,
            )
            for port in {port for flow in flows for port in flow.ports}
            for a in {flow.release for flow in flows}
            for b in {flow.due for flow in flows if flow.due > a}
        )
        assert network.most_critical().intensity == expected
        network.remove(flows.pop(draw.randrange(len(flows))))
    assert network.most_critical() is None


def test_pruning_removes_the_densest_flow_of_the_most_critical_interval():
    # On A's uplink 7 units fall in [0, 4], then 4 in [0, 3]. Flow 3 is densest, but elsewhere.
    flows = [
        Flow(0, A, X, 0, 4, 3, data=9),
        Flow(1, A, Y, 0, 3, 2, data=2),
        Flow(2, A, Y, 1, 3, 2, data=2),
        Flow(3, A, X, 5, 6, 1, data=5),
    ]
    removed = [(flow.job, c.port.kind, c.intensity, c.start, c.end) for flow, c in prune(flows)]
    assert removed == [(0, "uplink", Fraction(7, 4), 0, 4), (2, "uplink", Fraction(4, 3), 0, 3)]


def test_uplink_and_downlink_of_one_site_do_not_contend():
    flows = [Flow(0, A, B, 0, 1, 1, 1), Flow(1, B, A, 0, 1, 1, 1)]
    assert list(prune(flows)) == []
    assert [pieces for _, pieces in mcf_edf(flows, True)] == [[(0, 1)], [(0, 1)]]


@pytest.mark.parametrize(("preemptive", "last"), [(True, [(0, 2), (5, 6)]), (False, [(5, 8)])])
def test_mcf_edf_serves_the_critical_interval_first(preemptive, last):
    # X's downlink is full in [2, 5]. Flow 0 then works around flow 1 and 2 on A's uplink.
    flows = [Flow(0, A, Y, 0, 9, 3, 3), Flow(1, A, X, 2, 5, 2, 2), Flow(2, A, X, 2, 4, 1, 1)]
    placed = [(flow.job, pieces) for flow, pieces in mcf_edf(flows, preemptive)]
    assert placed == [(2, [(2, 3)]), (1, [(3, 5)]), (0, last)]


@pytest.mark.parametrize("preemptive", [True, False])
def test_theorem_2_is_false(preemptive):
    assert Network(THEOREM_2).most_critical().intensity == 1
    assert list(prune(THEOREM_2)) == []
    assert [pieces for _, pieces in mcf_edf(THEOREM_2, preemptive)].count(None) == 1


@pytest.mark.parametrize("slot", [1, None])
def test_no_schedule_at_all_saves_theorem_2(slot):
    names = "ABXY"
    jobs = [
        Job(f"f{f.job}", f.release, f.due, 0, 1, names[f.source], (names[f.target],))
        for f in THEOREM_2
    ]
    instance = Instance([site(name, 1) for name in names], jobs, slot)
    assert list(stages(asco.solve(instance, "paper")).values()) == ["MCF-EDF"]
    assert asco.solve(instance, objective="cost").status == "infeasible"


def test_the_pipeline_names_the_stage_of_each_rejection():
    sites = [site("dear", 10), site("cheap", 1)]
    jobs = [
        Job("moves", 0, 5, 1, 2, "dear"),
        Job("heavy", 0, 5, 1, 3, "dear"),
        Job("long", 0, 5, 4, 1, "cheap"),
    ]
    result = asco.solve(Instance(sites, jobs, slot=1), "paper")
    assert result.schedule == (asco.Placement("moves", "cheap", ((0, 2),), ((4, 5),)),)
    assert stages(result) == {"heavy": "pruning", "long": "reverse SRTF"}
    assert "uplink of dear had intensity 1.25 from 0 to 4" in result.rejected[0].reason


def test_at_the_time_limit_the_waiting_transfers_are_rejected():
    instance = asco.generate(5, 60, 1, network_price_factor=0.01)
    stopped = asco.solve(instance, "paper", time_limit=0)
    assert stopped.stop_reason == "time limit"
    assert "stopped" in stages(stopped).values()


@pytest.mark.parametrize("preemptive", [True, False])
def test_fcfs_orders_by_arrival_deadline_and_file_and_a_late_job_takes_no_time(preemptive):
    jobs = [
        Job("last", 1, 9, 1, 0, "a"),
        Job("late", 1, 6, 3, 0, "a"),
        Job("second", 0, 9, 2, 0, "a"),
        Job("third", 0, 9, 1, 0, "a"),
        Job("first", 0, 3, 2, 0, "a"),
        Job("empty", 2, 2, 0, 0, "a"),
        Job("banned", 0, 9, 1, 0, "a", ("b",)),
    ]
    result = asco.solve(Instance([site("a", 5), site("b", 1)], jobs, 1, preemptive), "fcfs")
    assert {placement.job: placement.compute for placement in result.schedule} == {
        "first": ((0, 2),),
        "second": ((2, 4),),
        "third": ((4, 5),),
        "last": ((5, 6),),
        "empty": (),
    }
    assert stages(result) == {"late": "late", "banned": "not at home"}
