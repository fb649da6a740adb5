"""The method `auto`: the heuristic first, then bound, improve, choose and time, goal by goal."""

from asco.core.search import Search
from asco.exact.auto.bounds.patterns import refute_by_patterns
from asco.exact.auto.decomposition import Decomposition
from asco.exact.auto.pace import goals
from asco.exact.auto.steps import is_long, work_on
from asco.heuristics import greedy

_EFFORT = 0.2


def run(search: Search) -> None:
    search.uses("highs", "highspy")
    if not search.is_settled:
        # At flat prices, the later steps improve a schedule faster than the heuristic does.
        effort = 0.0 if is_long(search.table) else _EFFORT
        greedy.build(search, effort=effort if search.table.tariff is None else 1.0, is_prelude=True)
        refute_by_patterns(search)
    rows = Decomposition(search)
    for goal, deadline in goals(search):
        work_on(goal, rows, deadline)
