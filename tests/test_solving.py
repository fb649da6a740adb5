"""`solve` itself: its arguments, how it stops, and the reasons that it gives."""

import math

import pytest

import asco
from asco import InputError, Instance, Job, Site
from asco.core.plan import Run
from asco.errors import FaultWarning, InvalidScheduleError

SITES = [Site("a", 1, 1, 1, 1, 0.5, 0), Site("b", 2, 1, 1, 10, 0.25, 0)]
INSTANCE = Instance(SITES, [Job(name, 0, 2, 2, 1, "a") for name in "xyz"], slot=1)
AT_HOME = Run(0, [], [(0, 2)])


def reason(job, *, slot=1, **question):
    (rejection,) = asco.solve(Instance(SITES, [job], slot), "greedy", **question).rejected
    return rejection.reason


def test_a_result_records_the_question_and_the_costs():
    result = asco.solve(INSTANCE, "cpsat", admit_at_least=2, seed=7, threads=1)
    assert (result.status, result.stop_reason) == ("optimal", "finished")
    assert (result.objective, result.admit_at_least, result.fixed_sites) == ("cost", 2, False)
    assert (result.cost, result.energy_cost, result.network_cost) == (22.25, 22, 0.25)
    assert (result.seed, result.threads, result.versions["asco"]) == (7, 1, asco.__version__)
    assert [entry.reason.split(":")[0] for entry in result.rejected] == ["not needed"]


@pytest.mark.parametrize(
    "arguments",
    [
        {"method": "gready"},
        {"objective": "speed"},
        {"admit_at_least": -1},
        {"admit_at_least": 1.5},
        {"assignment": "papers"},
        {"time_limit": -1},
        {"time_limit": math.nan},
        {"gap_limit": -0.1},
        {"threads": 0},
        {"seed": 2**31},
        {"solver": "cbc", "method": "greedy"},
    ],
    ids=str,
)
def test_a_bad_argument_is_named(arguments):
    with pytest.raises(InputError, match=f"^{next(iter(arguments))}: "):
        asco.solve(INSTANCE, **arguments)


def test_an_invalid_schedule_never_leaves(monkeypatch):
    for method in ("greedy", "fcfs"):
        run = f"asco.heuristics.{method}.run"
        monkeypatch.setattr(run, lambda search: search.offer({0: AT_HOME, 1: AT_HOME}))
    with pytest.raises(InvalidScheduleError, match="both hold the processor"):
        asco.solve(INSTANCE, "fcfs")
    with pytest.warns(FaultWarning, match="both hold the processor"):
        result = asco.solve(INSTANCE, "greedy")
    assert result.schedule
    assert asco.verify(INSTANCE, result) == []


def test_ctrl_c_returns_the_best_so_far(monkeypatch):
    def interrupted(search):
        search.offer({0: AT_HOME})
        raise KeyboardInterrupt

    monkeypatch.setattr("asco.exact.cpsat.run", interrupted)
    result = asco.solve(INSTANCE, "cpsat")
    assert (result.status, result.stop_reason, result.admitted) == ("feasible", "interrupted", 1)
    assert asco.solve(INSTANCE, "cpsat", objective="cost").status == "unknown"


def test_a_result_serves_as_an_assignment():
    first = asco.solve(INSTANCE, "greedy")
    again = asco.solve(INSTANCE, "cpsat", assignment=first)
    assert (again.fixed_sites, again.assignment) == (True, first.assignment)


def test_only_a_proof_says_that_there_is_no_room():
    assert asco.solve(INSTANCE, "cpsat").rejected[0].reason.startswith("no room:")
    assert asco.solve(INSTANCE, "greedy").rejected[0].reason.startswith("no room found:")


def test_why_a_job_fits_nowhere():
    big = Job("j", 0, 2, 8, 1, "a")
    assert reason(big) == "fits nowhere: needs at least 5 (at b), but its window is 2"
    assert reason(big, assignment={"j": "a"}).startswith("too slow there: needs 8 (at a)")
    assert reason(big, assignment={}) == "the assignment gives it no site"
    assert "empty" in reason(Job("j", 0, 2, 1, 1, "a", allowed_sites=()))
    bound_to_b = Job("j", 0, 9, 1, 1, "a", allowed_sites=("b",))
    assert "not among its allowed sites" in reason(bound_to_b, assignment={"j": "a"})


def test_a_reason_shows_when_rounding_is_the_cause():
    assert "single slot" in reason(Job("j", 0.2, 0.8, 0.1, 1, "a"))
    assert reason(Job("j", 0.5, 2.5, 1.5, 9, "a")).endswith("window is 1, in whole slots")
    assert "1.0000001 (at a), but its window is 1" in reason(
        Job("j", 0, 1, 1.0000001, 9, "a"), slot=None
    )
