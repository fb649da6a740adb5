"""A job's cheapest slots at one site, given a price for transferring and for computing in each."""

import math

import numpy as np

from asco.core.arrays import Ints
from asco.core.compiling import Records, inner, records


def slot_scratch(slots: int) -> Records:
    """Working space for `cheapest_run`, with a record for each slot."""
    prices = dict.fromkeys(("transfer_price", "compute_price", "rest", "kept_price"), 0.0)
    return records(slots, **prices, start=np.int64(0), kept=np.int64(0))


@inner
def cheapest_run(
    slots: Records, job: Records, option: Records, in_pieces: bool, ceiling: float
) -> tuple[float, int]:
    """The least price of both phases, and the slot of the hand-over that has it.

    The caller has set `transfer_price` and `compute_price` in the option's windows. Where the
    price is not below the ceiling, a lower bound that is not below it either may be given.
    """
    ready, last = job.release + option.transfer, job.due - option.compute
    _price_compute(slots, ready, job.due, option.compute, in_pieces)
    if not option.transfer or slots[ready].rest >= ceiling:
        return slots[ready].rest, ready
    least, hand_over, total, length = math.inf, ready, 0.0, option.transfer
    for slot in range(job.release, last):
        price = slots[slot].transfer_price
        if in_pieces:
            total += _keep_cheapest(slots, slot - job.release, length, price, slot)
        else:
            total += price - (slots[slot - length].transfer_price if slot >= ready else 0.0)
        if slot + 1 >= ready and total + slots[slot + 1].rest < least:
            least, hand_over = total + slots[slot + 1].rest, slot + 1
    return least, hand_over


@inner
def write_run(
    slots: Records, job: Records, option: Records, in_pieces: bool, hand_over: int, run: Ints
) -> None:
    """Writes the slots that `cheapest_run` has just priced: the transfer's, then the compute's."""
    transfer, compute = option.transfer, option.compute
    if in_pieces and transfer:
        for slot in range(job.release, hand_over):
            _keep_cheapest(slots, slot - job.release, transfer, slots[slot].transfer_price, slot)
    for at in range(transfer):
        run[at] = slots[at].kept if in_pieces else hand_over - transfer + at
    if in_pieces and transfer:
        _price_compute(slots, hand_over, job.due, compute, in_pieces)
    for at in range(compute):
        run[transfer + at] = slots[at].kept if in_pieces else slots[hand_over].start + at


@inner
def _price_compute(slots: Records, ready: int, due: int, length: int, in_pieces: bool) -> None:
    """Sets `rest`, the compute's least price from each slot on, and in one piece its `start`."""
    total, least, start = 0.0, math.inf, due
    slots[due].rest = 0.0
    for slot in range(due - 1, ready - 1, -1):
        price = slots[slot].compute_price
        if not length:
            slots[slot].rest = 0.0
        elif in_pieces:
            total += _keep_cheapest(slots, due - 1 - slot, length, price, slot)
            slots[slot].rest = total
        else:
            total += price - (slots[slot + length].compute_price if slot + length < due else 0.0)
            if slot + length <= due and total <= least:
                least, start = total, slot
            slots[slot].rest, slots[slot].start = least, start


@inner
def _keep_cheapest(slots: Records, seen: int, length: int, price: float, slot: int) -> float:
    """Keeps the `length` cheapest slots seen, in order. Gives the change of their total price."""
    hole, change = min(seen, length - 1), price
    if seen >= length:
        if price >= slots[hole].kept_price:
            return 0.0
        change -= slots[hole].kept_price
    while hole > 0 and slots[hole - 1].kept_price > price:
        slots[hole].kept_price, slots[hole].kept = slots[hole - 1].kept_price, slots[hole - 1].kept
        hole -= 1
    slots[hole].kept_price, slots[hole].kept = price, slot
    return change
