"""Refuses a time-indexed model that cannot or should not be built, and says what would work."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from asco.core.options import OptionTable
from asco.errors import InputError
from asco.formulations.time_indexed import TimeIndexed

DEFAULT_MAX_MODEL_SIZE = 10_000_000
"""Non-zeros. A solver needs several gigabytes for so many."""

_SLOTS_PER_PHASE = 4


def checked_time_indexed(
    table: OptionTable, max_model_size: int | None = None, instead: str = "--method auto"
) -> TimeIndexed:
    """The table's time-indexed formulation, not yet built, if it is slotted and small enough.

    `instead` is the flag that the error offers as the way round.
    """
    limit = DEFAULT_MAX_MODEL_SIZE if max_model_size is None else max_model_size
    if limit < 1:
        raise InputError(f"max_model_size: must be 1 or more, not {limit}")
    require_slots(table, limit, instead)
    formulation = TimeIndexed(table)
    if formulation.size > limit:
        slot = _slot_that_fits(table, 1.5 * table.clock.tick, limit)
        coarser = f"a coarser slot such as --slot {slot:g}, " if slot else ""
        raise InputError(
            f"the time-indexed model would have {formulation.size:,} non-zeros, above the limit "
            f"of {limit:,}; use {coarser}{instead}, or a higher --max-model-size"
        )
    return formulation


def require_slots(
    table: OptionTable, limit: int = DEFAULT_MAX_MODEL_SIZE, instead: str = "--method auto"
) -> None:
    if not table.clock.continuous:
        return
    lengths = np.concatenate([table.transfer, table.compute])
    lengths = lengths[lengths > 0] * table.clock.tick
    finest = float(np.median(lengths)) / _SLOTS_PER_PHASE if len(lengths) else 1.0
    slot = _slot_that_fits(table, finest, limit) or next(_round_numbers(finest))
    raise InputError(
        "slot: this model needs slotted time, but the instance is continuous; "
        f"give a slot such as --slot {slot:g}, or use {instead}"
    )


def _slot_that_fits(table: OptionTable, finest: float, limit: int) -> float | None:
    """The finest round slot whose model is within the limit and still holds most of the jobs."""
    for slot in _round_numbers(finest):
        coarse = _coarsened(table, slot)
        if 2 * len(coarse.placeable) < len(table.placeable):
            break
        if TimeIndexed(coarse).size <= limit:
            return slot
        if slot > table.clock.tick * table.due.max():
            break
    return None


def _round_numbers(least: float) -> Iterator[float]:
    """1, 2, 5, 10, 20 and so on, at any scale, from `least` up."""
    for exponent in count(math.floor(math.log10(least))):
        yield from (n for digit in (1, 2, 5) if (n := float(f"{digit}e{exponent}")) >= least)


def _coarsened(table: OptionTable, slot: float) -> OptionTable:
    """An estimate of the table that this slot would give. Windows err on the wide side."""
    ratio = table.clock.tick / slot
    window = np.floor((table.due - table.release + 2) * ratio).astype(np.int64)
    release, transfer, compute = (
        np.ceil(ticks * ratio).astype(np.int64)
        for ticks in (table.release, table.transfer, table.compute)
    )
    coarse = replace(
        table, release=release, due=release + window, transfer=transfer, compute=compute
    )
    return coarse.select(transfer + compute <= window[table.job])
