"""Finds the options that compete with one that has no room."""

from collections.abc import Iterator

from asco.heuristics.board import Board

_WIDEST = 400


def circles(board: Board, option: int) -> Iterator[list[int]]:
    """Growing sets of options around this one, up to all on the board that are linked to it."""
    resources = set(board.reach([option]))
    yield sorted(circle := rivals(board, {option}, resources))
    while True:
        wider = linked(board, circle, resources, max(_WIDEST, 2 * len(circle)))
        if has_grown := len(wider) > len(circle):
            yield sorted(circle := wider)
        if (reached := set(board.reach(circle))) == resources and not has_grown:
            return
        # Jobs that do not move add little to the search, so they join before those that do.
        stay = {o for o in rivals(board, circle, reached) if not board.table.transfer.item(o)}
        if not stay <= circle:
            yield sorted(circle := circle | stay)
        resources = reached


def rivals(board: Board, options: set[int], resources: set[int]) -> set[int]:
    """These options, and those on the board whose windows meet theirs on these resources."""
    return options | {
        board.option[job]
        for resource, (start, end) in board.reach(options).items()
        if resource in resources
        for release, due, _, job in board.demands[resource]
        if release < end and due > start
    }


def linked(board: Board, options: set[int], resources: set[int], enough: int) -> set[int]:
    """Their rivals, the rivals of those, and so on, until there are more than `enough`."""
    while len(options) <= enough and len(wider := rivals(board, options, resources)) > len(options):
        options = wider
    return options


def widest_circle(board: Board, option: int) -> list[int]:
    """The widest circle that is still small enough to reason about, or else the first."""
    widest: list[int] = []
    for circle in circles(board, option):
        if widest and len(circle) > _WIDEST:
            break
        widest = circle
    return widest


def restless(board: Board, option: int) -> list[int]:
    """The option, and then those that moved most often in the vain attempts to make room for it."""
    own = board.table.job.item(option)
    others = (board.option[job] for job, _ in board.unrest.most_common(_WIDEST) if job != own)
    return [option, *others]
