"""The inner loop: each job in turn takes its best response to the prices and penalties.

In each slot, a job pays a resource's `price` for every core that it holds, and its `penalty` for
every core of overload that it adds. The weight to be admitted is treated as one more resource.
"""

import math
from typing import NamedTuple

import numpy as np

from asco.core.arrays import Floats, Ints
from asco.core.compiling import Records, compiled, inner
from asco.core.kernels.cheapest_slots import cheapest_run, write_run
from asco.core.kernels.records import SlotArrays
from asco.heuristics.params import SOFT_CAPACITY

REJECTED = -1
NOISE_OFFSETS = 4096


class SweepState(NamedTuple):
    """A schedule that may be overloaded, and the best valid one so far.

    `cells[resource, slot]` has the `free` cores, the `price` and the `penalty`. `runs` has each
    job's `option`, its `value`, and the `first` of its slots in `held`. `least` is each option's
    price without penalties when it was last worked out, which spares pricing most of them.
    """

    cells: Records
    units: Floats
    runs: Records
    held: Ints
    best_held: Ints
    least: Floats
    totals: Records
    noise: Floats
    scratch: Records


@compiled
def sweep(
    arrays: SlotArrays, state: SweepState, jobs: Ints, start: int, end: int, sweeps: int
) -> None:
    """Moves these jobs, whose windows lie from `start` to `end`, and keeps the best schedule."""
    totals = state.totals[0]
    for _ in range(sweeps):
        if totals.sweeps % SOFT_CAPACITY.sweeps_per_repricing == 0:
            for job in jobs:
                for option in range(arrays.jobs[job].first_option, arrays.jobs[job].end_option):
                    state.least[option] = _price(arrays, state, job, option, 0.0, math.inf)[0]
        for _ in range(len(jobs)):
            job = jobs[_random(totals) % len(jobs)]
            has_turn = _random(totals) % SOFT_CAPACITY.quiet_turns == 0
            if has_turn or _is_in_overload(arrays, state, job):
                _book(arrays, state, job, -1)
                _respond(arrays, state, job)
                _book(arrays, state, job, 1)
                if not totals.overload:
                    _keep_if_best(state, jobs)
        _adapt(state, start, end)
        totals.sweeps += 1


@inner
def _respond(arrays: SlotArrays, state: SweepState, number: int) -> None:
    job, run, totals = arrays.jobs[number], state.runs[number], state.totals[0]
    before, least, run.option = run.option, math.inf, REJECTED
    if job.weight <= totals.placeable - totals.target:
        short = min(job.weight, max(0, totals.target - totals.weight))
        least = totals.reward * job.weight + totals.penalty * short
    count, tries = job.end_option - job.first_option, run.tries
    other = _random(totals) % count
    for at in range(count + 1):
        other = other + 1 if other + 1 < count else 0
        option = job.first_option + other if at else before
        if option == REJECTED or (at and (option == before or state.least[option] >= least)):
            continue
        price, hand_over = _price(arrays, state, number, option, 1.0, least)
        if price < least:
            least, run.option = price, option
            held = state.held[run.first :]
            write_run(state.scratch, job, arrays.options[option], arrays.in_pieces, hand_over, held)
        if not (tries := tries - 1):
            break
    if run.option != REJECTED:
        chosen = arrays.options[run.option]
        run.value = chosen.base
        for at in range(chosen.transfer, chosen.transfer + chosen.compute):
            run.value += chosen.draw * arrays.rates[chosen.curve, state.held[run.first + at]]


@inner
def _price(
    arrays: SlotArrays, state: SweepState, number: int, at: int, soft: float, ceiling: float
) -> tuple[float, int]:
    """The option's least price and its hand-over. Penalties and noise count `soft` times."""
    job, option, slots = arrays.jobs[number], arrays.options[at], state.scratch
    noise = state.noise[_random(state.totals[0]) % NOISE_OFFSETS :]
    jitter, cores = soft * state.runs[number].noise, option.cores
    cells, rates = state.cells[option.processor], arrays.rates[option.curve]
    for slot in range(np.uint64(job.release + option.transfer), np.uint64(job.due)):
        cell = cells[slot]
        added = min(cores, max(0, cores - cell.free))
        paid = cores * cell.price + soft * added * cell.penalty + jitter * noise[slot]
        slots[slot].compute_price = option.draw * rates[slot] + paid
    if option.transfer:
        ups, downs = state.cells[job.uplink], state.cells[option.downlink]
        noise = noise[len(slots) :]
        for slot in range(np.uint64(job.release), np.uint64(job.due - option.compute)):
            up, down = ups[slot], downs[slot]
            penalty = up.penalty * (up.free <= 0) + down.penalty * (down.free <= 0)
            paid = up.price + down.price + soft * penalty
            slots[slot].transfer_price = paid + jitter * noise[slot]
    price, hand_over = cheapest_run(slots, job, option, arrays.in_pieces, ceiling - option.base)
    return option.base + price if price < ceiling - option.base else math.inf, hand_over


@inner
def _book(arrays: SlotArrays, state: SweepState, number: int, sign: int) -> None:
    job, run, totals = arrays.jobs[number], state.runs[number], state.totals[0]
    if run.option == REJECTED:
        return
    option = arrays.options[run.option]
    totals.weight += sign * job.weight
    totals.value += sign * run.value
    for at in range(option.transfer + option.compute):
        slot = state.held[run.first + at]
        if at < option.transfer:
            totals.overload += _hold(state.cells[job.uplink, slot], sign)
            totals.overload += _hold(state.cells[option.downlink, slot], sign)
        else:
            totals.overload += _hold(state.cells[option.processor, slot], sign * option.cores)


@inner
def _hold(cell: Records, cores: int) -> int:
    """Takes so many cores of the cell, and returns the overload that this adds."""
    before: int = min(cell.free, 0)
    cell.free -= cores
    return before - min(int(cell.free), 0)


@inner
def _is_in_overload(arrays: SlotArrays, state: SweepState, number: int) -> bool:
    """Whether the job holds an overloaded slot or is rejected."""
    run, cells = state.runs[number], state.cells
    if run.option == REJECTED:
        return True
    option, uplink = arrays.options[run.option], arrays.jobs[number].uplink
    for at in range(option.transfer + option.compute):
        slot = state.held[run.first + at]
        if at >= option.transfer:
            if cells[option.processor, slot].free < 0:
                return True
        elif cells[uplink, slot].free < 0 or cells[option.downlink, slot].free < 0:
            return True
    return False


@inner
def _keep_if_best(state: SweepState, jobs: Ints) -> None:
    totals = state.totals[0]
    weight = min(totals.weight, totals.enough)
    if weight < totals.best_weight:
        return
    if weight > totals.best_weight or totals.value < totals.best_value - totals.tolerance:
        totals.best_weight, totals.best_value = weight, totals.value
        totals.target = min(weight + totals.wants_more, totals.enough)
        for job in jobs:
            run = state.runs[job]
            run.best_option = run.option
            for at in range(run.first, run.end):
                state.best_held[at] = state.held[at]


@inner
def _adapt(state: SweepState, start: int, end: int) -> None:
    """Updates all prices and penalties. Penalties fall only while the schedule is valid."""
    totals = state.totals[0]
    fall = 1.0 if totals.overload or totals.weight < totals.target else totals.fall
    factors = totals.rise, fall
    for resource in range(len(state.units)):
        cells, unit = state.cells[resource], state.units[resource]
        for slot in range(np.uint64(start), np.uint64(end)):
            cell = cells[slot]
            cell.price, cell.penalty = _adapted(cell.price, cell.penalty, cell.free, unit, factors)
    spare = totals.weight - totals.target
    totals.reward, totals.penalty = _adapted(
        totals.reward, totals.penalty, spare, totals.unit, factors
    )


@inner
def _adapted(
    price: float, penalty: float, free: int, unit: float, factors: tuple[float, float]
) -> tuple[float, float]:
    if free < 0:
        penalty = min(penalty * factors[0], SOFT_CAPACITY.penalty[1] * unit)
        return price + SOFT_CAPACITY.price_rise * penalty, penalty
    penalty = max(penalty * factors[1], SOFT_CAPACITY.penalty[0] * unit)
    idle = min(free, SOFT_CAPACITY.most_idle_cores)
    return max(0.0, price - SOFT_CAPACITY.price_fall * penalty * idle), penalty


@inner
def _random(totals: Records) -> int:
    """31 bits from Marsaglia's xorshift, whose state belongs to this search and not to a thread."""
    bits = totals.bits
    bits ^= bits << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    totals.bits = bits = bits ^ (bits << np.uint64(17))
    return int(np.int64(bits >> np.uint64(33)))
