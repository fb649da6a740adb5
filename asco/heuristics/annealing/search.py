"""Runs the compiled moves at a falling temperature, and chooses the jobs that they are about."""

import math
import time
from collections.abc import Callable

import numpy as np

from asco.core.arrays import Floats, Ints
from asco.core.option_building import build_options
from asco.heuristics.annealing.moves import anneal
from asco.heuristics.annealing.objective import GuidedObjective, for_weight
from asco.heuristics.annealing.state import NONE, AnnealingState, state_of
from asco.heuristics.params import ANNEALING
from asco.problem.generator import generate

KERNEL = anneal

_BATCH_SECONDS = 0.05


def cool(
    state: AnnealingState,
    objective: GuidedObjective,
    random: np.random.Generator,
    seconds: float,
    stop: Callable[[int], bool],
    is_draft: bool = False,
) -> None:
    """Anneal for so long, or until `stop` is true of the weight admitted.

    A *draft* lacks some jobs but places the rest well, so it is hardly heated.
    """
    (hot, cold), began, batch = objective.temperatures, time.monotonic(), 20
    hot, rejected_share = (2 * cold, 1.0) if is_draft else (hot, objective.rejected_share)
    focus = ANNEALING.focus * (is_draft or state.is_priced)
    anneal(state, np.empty(0, np.int64), 0.0, 0)
    while (now := time.monotonic()) < began + seconds:
        if stop(int(state.jobs["weight"] @ (state.jobs["option"] != NONE))):
            break
        odds = np.cumsum(_odds(state, rejected_share, focus))
        # In order, so that successive moves find their memory in the cache.
        seeds: Ints = np.searchsorted(odds, np.sort(random.random(batch)) * odds[-1])
        temperature = hot * (cold / hot) ** ((now - began) / seconds)
        anneal(state, seeds, temperature, int(random.integers(2**31)))
        batch = math.ceil(batch * min(2, _BATCH_SECONDS / max(time.monotonic() - now, 1e-6)))


def _odds(state: AnnealingState, rejected_share: float, focus: float) -> Floats:
    """Each job's odds of a move: high if it is large, costly, or rejected without being huge."""
    size, is_rejected = state.jobs["size"], state.jobs["option"] == NONE
    odds: Floats = size**0.7
    reduced_cost = state.jobs["reduced_cost"] * ~is_rejected
    odds += focus * reduced_cost * odds.sum() / (reduced_cost.sum() or 1.0)
    if is_rejected.any() and not is_rejected.all():
        bulk = (size / state.jobs["weight"])[is_rejected]
        wanted = np.minimum(1, np.median(bulk) / bulk)
        odds[is_rejected] = wanted * rejected_share * odds[~is_rejected].sum() / wanted.sum()
    return odds


def warm_up() -> None:
    table = build_options(generate(2, 20))
    anneal(state_of(table, table.placeable, {}, for_weight(table, None)), table.job[:0], 0.0, 0)
