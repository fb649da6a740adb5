"""A deletion filter: shrinks a conflict by leaving members out, many at a time while that works.

Leaving jobs out never harms a schedule. So a member without which the rest fits is needed in every
smaller conflict too, and one pass is enough.
"""

import time
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Literal

from asco.core.budget import share_of

Finding = Collection[int] | Literal["fits", "unknown"]
"""A conflict among the members that were tested, or why there is none."""

# At first, one hard subset gets only this part of the time, so that easier ones have their turn.
_PARTS = 4
# Leaving out several at once is only a short cut, so it gets less time still.
_LEAP_PARTS = 16


def shrinking(
    conflict: Sequence[int], test: Callable[[list[int], float], Finding], deadline: float
) -> Iterator[tuple[list[int], bool]]:
    """Yields ever smaller conflicts, each with whether it is proved minimal.

    The first members are dropped first. `test` takes members and its own deadline.
    """
    members = list(conflict)
    # A member alone is minimal, since the empty set fits.
    untried = members.copy() if len(members) > 1 else []
    step = len(untried) // 2
    for parts in (_PARTS, 1):
        undecided = []
        while untried and time.monotonic() < deadline:
            step = max(1, min(step, len(untried)))
            left_out = set(untried[:step])
            rest = [member for member in members if member not in left_out]
            until = share_of(deadline, parts if step == 1 else _LEAP_PARTS)
            finding = test(rest, until) if rest else "fits"
            if not isinstance(finding, str):
                kept, step = set(finding), 2 * step
                members, untried = ([m for m in own if m in kept] for own in (members, untried))
                yield members, False
            elif step > 1:
                step //= 2
            elif finding == "unknown":
                undecided.append(untried.pop(0))
            else:
                untried.pop(0)
        untried += [member for member in undecided if member in members]
    yield members, not untried
