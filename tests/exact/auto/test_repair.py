"""Mending a choice that cannot be scheduled, and finding the jobs that are to blame."""

import sys

import numpy as np
import pytest

import asco
from asco.core.options import build_options
from asco.core.plan import to_schedule
from asco.core.search import Search, Settings
from asco.exact.auto.cuts import Cuts
from asco.exact.auto.goal import LeastCost, MostJobs
from asco.exact.auto.search.repair import Repair
from asco.exact.auto.timing.circles import restless
from asco.formulations.load import LoadModel
from asco.heuristics import greedy
from asco.heuristics.board import Board
from asco.solvers.supervision import prompt_callbacks
from tests.claims.cases import cases, every_rule
from tests.strategies import noting


def mend(goal, choice):
    repair = Repair(goal, Cuts(goal.search, model := LoadModel(goal.search.table)), lambda _: None)
    repair.queue(np.sort(choice))
    while repair.work():
        pass
    return model


@every_rule
@pytest.mark.parametrize("kind", [MostJobs, LeastCost])
def test_mending_gives_valid_schedules_and_true_rows(preemptive, continuous, kind):
    rows = 0
    for seed, case, draw in cases(preemptive, continuous):
        search = case.search()
        if kind is LeastCost:
            greedy.build(search)
        for at in draw.permutation(len(case.impossible))[:2]:
            model = mend(kind(search), case.impossible[at])
            rows += len(model.rows)
            with noting(seed, case.impossible[at]):
                case.assert_valid(*model.rows)
                schedule = to_schedule(case.instance, case.table, search.plan)
                assert asco.verify(case.instance, schedule) == []
    assert rows


def test_each_crowded_site_keeps_the_job_that_saves_most():
    """Both jobs of each pair want a cheap site that holds one. The larger saves more there."""
    sites, jobs = [], []
    for pair in range(3):
        home, cheap = f"home{pair}", f"cheap{pair}"
        sites += [asco.Site(home, 2, 1, 1, 10, 0, 0), asco.Site(cheap, 1, 1, 1, 1, 0, 0)]
        jobs += [asco.Job(f"j{pair}-{work}", 0, 4, work, 0, home, (home, cheap)) for work in (2, 4)]
    instance = asco.Instance(sites, jobs, 1)
    table = build_options(instance)
    search, board = Search(instance, table, None, Settings()), Board(table)
    is_home = table.site == table.home[table.job]
    assert all(board.insert(option) for option in np.flatnonzero(is_home).tolist())
    search.offer(board.plan())
    mend(LeastCost(search), np.flatnonzero(~is_home))
    assert search.cost == pytest.approx(asco.solve(instance).cost) == 3 * (2 * 10 + 4 * 1)


def test_the_restless_jobs_are_those_that_conflict():
    sites = [asco.Site(name, 1, 1, 1, 1, 0, 0) for name in "abxy"]
    flows = [(0, 1, "a", "y"), (1, 2, "b", "x"), (5, 9, "a", "x"), (0, 2, "a", "x")]
    jobs = [asco.Job(f"j{n}", a, b, 0, 1, home, (to,)) for n, (a, b, home, to) in enumerate(flows)]
    board = Board(build_options(asco.Instance(sites, jobs, 1)))
    assert [board.insert(option, tries=5) for option in range(4)] == [True, True, True, False]
    assert sorted(restless(board, 3)) == [0, 1, 3]


def test_the_interpreters_switch_interval_is_restored():
    before = sys.getswitchinterval()
    with prompt_callbacks():
        with prompt_callbacks():
            pass
        assert sys.getswitchinterval() < before
    assert sys.getswitchinterval() == pytest.approx(before)
