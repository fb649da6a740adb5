"""Scheduling a choice or cutting it off, and finding the jobs that are to blame."""

import sys

import pytest

import asco
from asco.core.options import build_options
from asco.exact.auto.benders import Benders
from asco.exact.auto.benders.conflicts import most_moved
from asco.heuristics.solution import WorkingSolution
from asco.solvers.supervision import prompt_callbacks
from tests.claims.cases import cases, every_rule, some
from tests.strategies import noting


@every_rule
def test_any_choice_is_scheduled_or_cut_off_by_true_rows(preemptive, continuous):
    verdicts = set()
    for seed, case, draw in cases(preemptive, continuous):
        benders = Benders(search := case.search())
        for fits, choices in ((False, case.impossible), (True, case.possible)):
            for choice in some(draw, choices, 2):
                verdicts.add(verdict := benders.subproblem.try_choice(choice, 5))
                with noting(seed, choice):
                    assert (verdict == "scheduled") == fits
                    assert fits or not benders.model.admits(choice, choice)
                    case.assert_valid(*benders.model.rows)
                    case.assert_verifies(search.plan)
    assert {"scheduled", "cut off"} <= verdicts


def test_the_jobs_that_move_most_are_those_that_conflict():
    sites = [asco.Site(name, 1, 1, 1, 1, 0, 0) for name in "abxy"]
    flows = [(0, 1, "a", "y"), (1, 2, "b", "x"), (5, 9, "a", "x"), (0, 2, "a", "x")]
    jobs = [asco.Job(f"j{n}", a, b, 0, 1, home, (to,)) for n, (a, b, home, to) in enumerate(flows)]
    solution = WorkingSolution(build_options(asco.Instance(sites, jobs, 1)))
    assert [solution.insert(option, tries=5) for option in range(4)] == [True, True, True, False]
    assert sorted(most_moved(solution, 3)) == [0, 1, 3]


def test_the_interpreters_switch_interval_is_restored():
    before = sys.getswitchinterval()
    with prompt_callbacks():
        with prompt_callbacks():
            pass
        assert sys.getswitchinterval() < before
    assert sys.getswitchinterval() == pytest.approx(before)
