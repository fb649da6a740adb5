"""How `auto` shares its time, on a clock that only the steps move."""

import math
from types import SimpleNamespace

import pytest

import asco
from asco.core.option_building import build_options
from asco.core.search import Search, Settings
from asco.exact import time_sharing
from asco.exact.goals import LeastCost, LeastPlacementCost, MostJobs
from asco.exact.time_sharing import Step, Turn, cycle_seconds, goals_in_turn, take_turns
from asco.heuristics.greedy.constructions import smallest_first
from asco.solvers import compiled_code
from tests.strategies import heavy_tailed


class Clock:
    now = 0.0

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds


class Goal:
    """The incumbent is worth 100, and the steps raise the bound."""

    search, proved = SimpleNamespace(), 0.0

    def best(self):
        return 100.0

    def bound(self):
        return self.proved

    def gap(self):
        return 1 - self.proved / 100

    def is_open(self):
        return self.proved < 100


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(time_sharing, "time", clock := Clock())
    monkeypatch.setattr("asco.core.budget.time", clock)
    return clock


@pytest.fixture
def step(clock):
    """Makes steps that take so long, or else their whole slice, and note the slices given."""

    def make(name, first, takes=math.inf, learns=False, **more):
        def run(turn):
            make.turns.append((name, turn.seconds))
            clock.sleep(min(takes, turn.seconds))
            return learns

        return Step(name, run, seconds=first, **more)

    make.turns = []
    return make


def test_slices_that_are_used_up_double_until_the_deadline(step, clock):
    take_turns(Goal(), [step("a", 1, learns=True), step("b", 5, takes=1, learns=True)], 14)
    assert step.turns == [("a", 1), ("b", 5), ("a", 2), ("b", 5), ("a", 4), ("b", 5), ("a", 4)]
    assert clock.now == 14


def test_a_step_that_gains_nothing_sits_out_ever_longer(step):
    take_turns(Goal(), [step("idle", 9, takes=2), step("busy", 9, takes=1, learns=True)], 33)
    order = "".join(name[0] for name, _ in step.turns)
    assert [len(turns) for turns in order.split("i")[1:5]] == [2, 4, 6, 8]


def test_nobody_sits_out_while_nobody_else_has_work(step):
    take_turns(Goal(), [step("a", 1)], 7)
    assert [seconds for _, seconds in step.turns] == pytest.approx([1, 2, 4], abs=0.01)


def test_a_goal_is_given_up_only_when_every_prover_is_spent(step, clock):
    late = step("late", 1, takes=0, is_wanted=lambda: clock.now > 3)
    helper = step("helper", 9, takes=1, learns=True, can_prove=False)
    take_turns(Goal(), [step("early", 1, takes=0), late, helper], math.inf)
    assert [name for name, _ in step.turns].count("late") == 1
    assert clock.now == 5


def test_no_step_runs_once_the_goal_is_settled(step):
    goal = Goal()
    take_turns(goal, [Step("proof", lambda _: setattr(goal, "proved", 100)), step("b", 1)], 9)
    assert step.turns == []


def test_a_step_without_its_code_holds_the_others_up_only_once(step, clock, monkeypatch):
    def is_loaded(module, seconds=0.0, stop=None):
        clock.sleep(seconds)
        return clock.now >= 6

    for module in (time_sharing, compiled_code):
        monkeypatch.setattr(module, "is_loaded", is_loaded)
    compiled = step(
        "compiled", 1, takes=1, can_prove=False, code=compiled_code.CompiledCode("kernel")
    )
    take_turns(Goal(), [compiled, step("plain", 9, takes=1, learns=True)], 7)
    assert [name for name, _ in step.turns] == ["plain", "plain", "plain", "compiled"]


@pytest.mark.parametrize(("proved", "lasts"), [(90, 2), (99.9, 6)])
def test_only_a_proof_near_its_end_may_overrun(clock, proved, lasts):
    (goal := Goal()).proved = proved
    turn = Turn(goal, 2, deadline=50)
    clock.sleep(lasts - 0.1)
    assert (turn.is_over(may_overrun=True), turn.is_over()) == (False, lasts > 2)
    clock.sleep(0.2)
    assert turn.is_over(may_overrun=True)
    assert Turn(goal, 30, deadline=50).longest == 50 - clock.now


def test_cycles_double_and_the_last_takes_all_that_is_left():
    assert [cycle_seconds(1, doublings, 10) for doublings in range(4)] == [1, 2, 4, 10]


@pytest.mark.parametrize(
    ("instance", "expected"),
    [
        (asco.generate(3, 90, 1, horizon=20), [(MostJobs, 40), (LeastCost, 100)]),
        (heavy_tailed(1, 300), [(MostJobs, 40), (LeastCost, 55), (LeastPlacementCost, 100)]),
    ],
    ids=["even", "heavy-tailed"],
)
def test_goals_that_stay_open_share_the_limit(clock, instance, expected):
    search = Search(instance, build_options(instance), None, Settings(deadline=100))
    search.proves, found = True, []
    search.offer(smallest_first(search, {}).plan())
    for goal, deadline in goals_in_turn(search):
        if clock.now < deadline:
            found.append((type(goal), deadline))
        clock.now = deadline
    assert found == expected
