"""The compiled subgradient method for the knapsack relaxation."""

import math
from typing import NamedTuple

import numpy as np

from asco.bounds.params import SUBGRADIENT
from asco.core.arrays import Floats, Ints
from asco.core.compiling import Records, compiled, inner
from asco.core.kernels.cheapest_slots import cheapest_run, write_run
from asco.core.kernels.records import SlotArrays

REWARD = 0
"""The multiplier on the weight that is admitted."""


class KnapsackProblem(NamedTuple):
    """The options that are left, and the multipliers that they pay.

    Each of the `jobs` has the `options` from its `first` to its `end`. In slot t an option pays
    `factor` times multiplier `offset + t` for compute, and resource r's multiplier is
    `1 + r * slots + t`. Each unit of a multiplier is worth its `supply`, except where it is one of
    the `items` of a knapsack.
    """

    jobs: Records
    options: Records
    supply: Floats
    knapsacks: Records
    items: Records
    profits: Floats
    scratch: Records
    run: Ints


class Ascent(NamedTuple):
    """The state of the subgradient method, by multiplier. `mean` and `square` are as in Adam."""

    multipliers: Floats
    best: Floats
    scale: Floats
    subgradient: Floats
    mean: Floats
    square: Floats


@compiled
def ascend(
    arrays: SlotArrays, problem: KnapsackProblem, ascent: Ascent, steps: Floats, goal: float
) -> float:
    """Takes steps of these lengths until the bound reaches `goal`, and gives the best bound.

    Each option gets its `price` at the best multipliers, and its `share` in the later solutions.
    """
    multipliers, slope = ascent.multipliers, ascent.subgradient
    mean, square = ascent.mean, ascent.square
    best, unsettled = -math.inf, len(steps) // 3
    for step in range(len(steps) + 1):
        is_last = step == len(steps) or best >= goal
        for at in range(np.uint64(len(multipliers) if is_last else 0)):
            multipliers[at] = ascent.best[at]
        share = (step >= unsettled and not is_last) / max(len(steps) - unsettled, 1)
        bound = _solve(arrays, problem, multipliers, slope, share, is_last)
        if is_last:
            break
        if bound > best:
            best = bound
            for at in range(np.uint64(len(multipliers))):
                ascent.best[at] = multipliers[at]
        length, scale = steps[step], ascent.scale
        for at in range(np.uint64(len(multipliers))):
            mean[at] += SUBGRADIENT.momentum * (slope[at] - mean[at])
            square[at] += SUBGRADIENT.memory * (slope[at] * slope[at] - square[at])
            norm = math.sqrt(square[at] + SUBGRADIENT.least_square)
            multipliers[at] = max(0.0, multipliers[at] + length * scale[at] * mean[at] / norm)
    return bound


@inner
def _solve(
    arrays: SlotArrays,
    problem: KnapsackProblem,
    multipliers: Floats,
    slope: Floats,
    share: float,
    is_last: bool,
) -> float:
    """The relaxed problem's optimum. `slope` becomes what it demands, less the supply."""
    bound, supply = 0.0, problem.supply
    for at in range(np.uint64(len(supply))):
        slope[at] = -supply[at]
    for at in range(np.uint64(1 + len(arrays.capacity) * arrays.rates.shape[1])):
        bound -= supply[at] * multipliers[at]
    for job in range(len(arrays.jobs)):
        bound += _choose(arrays, problem, job, multipliers, slope, share, is_last)
    for knapsack in problem.knapsacks:
        bound -= _pack(problem, knapsack, multipliers, slope)
    return bound


@inner
def _choose(
    arrays: SlotArrays,
    problem: KnapsackProblem,
    number: int,
    multipliers: Floats,
    slope: Floats,
    share: float,
    prices_all: bool,
) -> float:
    """What the job pays alone at its cheapest, less its reward."""
    job, own, slots = arrays.jobs[number], problem.jobs[number], problem.scratch
    reward, count = multipliers[REWARD] * job.weight, arrays.rates.shape[1]
    least, chosen, ups = reward if own.may_reject else math.inf, -1, 1 + job.uplink * count
    for at in range(own.first, own.end):
        left = problem.options[at]
        option = arrays.options[left.row]
        rates, paid = arrays.rates[option.curve], multipliers[left.offset :]
        draw, factor = option.draw, left.factor
        for slot in range(np.uint64(job.release + option.transfer), np.uint64(job.due)):
            slots[slot].compute_price = draw * rates[slot] + factor * paid[slot]
        if option.transfer:
            up, down = multipliers[ups:], multipliers[1 + option.downlink * count :]
            for slot in range(np.uint64(job.release), np.uint64(job.due - option.compute)):
                slots[slot].transfer_price = up[slot] + down[slot]
        ceiling = math.inf if prices_all else least - option.base
        price, hand_over = cheapest_run(slots, job, option, arrays.in_pieces, ceiling)
        left.price = option.base + price
        if price < ceiling and left.price < least:
            least, chosen = left.price, at
            write_run(slots, job, option, arrays.in_pieces, hand_over, problem.run)
    if chosen >= 0:
        left = problem.options[chosen]
        option = arrays.options[left.row]
        left.share += share
        slope[REWARD] -= job.weight
        for at in range(option.transfer):
            slope[ups + problem.run[at]] += 1
            slope[1 + option.downlink * count + problem.run[at]] += 1
        for at in range(option.transfer, option.transfer + option.compute):
            slope[left.offset + problem.run[at]] += left.factor
    return float(least - reward)


@inner
def _pack(problem: KnapsackProblem, knapsack: Records, multipliers: Floats, slope: Floats) -> float:
    """The most that one slot of a processor can earn from options that fit side by side."""
    profits, items, room, count = problem.profits, problem.items, knapsack.capacity, 0
    for at in range(knapsack.first, knapsack.end):
        if multipliers[items[at].multiplier] > 0:
            items[knapsack.first + count].paying = at
            count += 1
    for row in range(count):
        item = items[items[knapsack.first + row].paying]
        before, after, profit = profits[row], profits[row + 1], multipliers[item.multiplier]
        cores = np.uint64(item.cores)
        for used in range(cores):
            after[used] = before[used]
        for used in range(cores, np.uint64(room + 1)):
            after[used] = max(before[used], before[used - cores] + profit)
    most: float = profits[count, room]
    for row in range(count - 1, -1, -1):
        if profits[row + 1, room] > profits[row, room]:
            item = items[items[knapsack.first + row].paying]
            slope[item.multiplier] -= 1
            room -= item.cores
    return most
