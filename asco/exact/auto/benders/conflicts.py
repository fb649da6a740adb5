"""Conflict neighbourhoods: the admitted options that compete with one that has no room."""

from collections.abc import Iterator

from asco.exact.params import BENDERS
from asco.heuristics.solution import WorkingSolution


def neighbourhoods(solution: WorkingSolution, option: int) -> Iterator[list[int]]:
    """Yields growing sets of options around this one, up to all that are linked to it."""
    resources = set(solution.reach([option]))
    yield sorted(near := rivals(solution, {option}, resources))
    while True:
        wider = linked(solution, near, resources, max(BENDERS.widest_neighbourhood, 2 * len(near)))
        if has_grown := len(wider) > len(near):
            yield sorted(near := wider)
        if (reached := set(solution.reach(near))) == resources and not has_grown:
            return
        resources = reached


def rivals(solution: WorkingSolution, options: set[int], resources: set[int]) -> set[int]:
    """These options, and the admitted ones whose windows meet theirs on these resources."""
    return options | {solution.option[job] for job in solution.rivals(options, resources)}


def linked(
    solution: WorkingSolution, options: set[int], resources: set[int], enough: int
) -> set[int]:
    """The options, their rivals, the rivals of those and so on, until there are over `enough`."""
    while len(options) <= enough and (wider := rivals(solution, options, resources)) > options:
        options = wider
    return options


def widest_neighbourhood(solution: WorkingSolution, option: int) -> list[int]:
    """The widest neighbourhood that is still small enough to reason about, or else the first."""
    widest: list[int] = []
    for near in neighbourhoods(solution, option):
        if widest and len(near) > BENDERS.widest_neighbourhood:
            break
        widest = near
    return widest
