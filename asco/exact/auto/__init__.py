"""The method `auto`: logic-based Benders decomposition, with Lagrangian bounds and local search.

`exact.goals` says what is minimised, `steps` which steps work on that, `conditions` when, and
`exact.time_sharing` for how long.
"""

from asco.core.search import Search
from asco.exact.auto.benders import Benders
from asco.exact.auto.conditions import Conditions, is_long
from asco.exact.auto.local_search import LocalSearch
from asco.exact.auto.steps import steps_for
from asco.exact.params import STEPS
from asco.exact.time_sharing import goals_in_turn, take_turns
from asco.heuristics import greedy


def run(search: Search) -> None:
    search.uses("highs", "highspy")
    if not search.is_settled:
        # At flat prices, the later steps improve a schedule faster than the heuristic does.
        effort = 0.0 if is_long(search.table) else STEPS.greedy_effort
        greedy.run(search, effort=effort if search.table.tariff is None else 1.0, is_prelude=True)
    benders = Benders(search)
    for goal, deadline in goals_in_turn(search):
        wants = Conditions(goal, benders)
        with LocalSearch(goal, deadline, wants.local_search) as local_search:
            take_turns(goal, steps_for(goal, wants, benders, local_search), deadline)
