"""Scheduling a choice or cutting it off, and finding the jobs that are to blame."""

import sys

import pytest

from asco.exact.auto.benders import Benders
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


def test_the_interpreters_switch_interval_is_restored():
    before = sys.getswitchinterval()
    with prompt_callbacks():
        with prompt_callbacks():
            pass
        assert sys.getswitchinterval() < before
    assert sys.getswitchinterval() == pytest.approx(before)
