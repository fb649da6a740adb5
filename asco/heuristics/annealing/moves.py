"""Ruin and recreate: take out a few jobs that compete, and put them back in another order."""

import math
import random

from asco.core.arrays import Ints
from asco.core.compiling import Records, compiled, inner
from asco.heuristics.annealing.cheapest import cheapest_piece, cheapest_pieces, price_of, tick_price
from asco.heuristics.annealing.linked_lists import (
    NO_ROOM,
    book,
    discard,
    earliest,
    end_of,
    period_of,
)
from asco.heuristics.annealing.state import NONE, AnnealingState
from asco.heuristics.params import ANNEALING


@compiled
def anneal(state: AnnealingState, seeds: Ints, temperature: float, seed: int) -> None:
    """Makes one move around each of these jobs. Given none, it books the time of a new state."""
    random.seed(seed)
    for job in range(0 if len(seeds) else len(state.jobs)):
        _book(state, job, state.jobs[job].option != NONE)
    for job in seeds:
        _move(state, job, temperature)


@inner
def _move(state: AnnealingState, seed: int, temperature: float) -> None:
    """Ruins and recreates. That stands if it adds weight, or else by the Metropolis rule."""
    jobs, removed = state.jobs, state.removed
    choices = min(jobs[seed].end_option - jobs[seed].first_option, ANNEALING.targets)
    aim = jobs[seed].first_option + int(choices * random.random() ** 2)
    count = _choose_rivals(state, seed, aim)
    _put_in_order(state, count, seed)
    had, left, lifted, ceiling, scale = 0, 0, 0, 0.0, 0.0
    for at in range(count):
        entry, job = removed[at], jobs[removed[at].job]
        entry.option, entry.transfer, entry.compute = job.option, job.transfer, job.compute
        left += job.weight
        if job.option != NONE:
            had, lifted = had + job.weight, lifted + 1
            ceiling, scale = ceiling + job.value, scale + job.scale
            _book(state, entry.job, job.option == NONE)
            job.option = job.transfer = job.compute = NONE
    ceiling -= temperature * scale / max(lifted, 1) * math.log(1 - random.random())
    have, value, skip = 0, 0.0, ANNEALING.most_skipped * random.random()
    guidance = min(1.0, 0.2 + 1.3 * random.random()) if state.is_priced else 0.0
    for at in range(count):
        job = jobs[removed[at].job]
        first = aim if removed[at].job == seed and random.random() < 0.5 else NONE
        pays = state.options[job.first_option].value < 0
        is_wanted = have + left >= had and (state.may_grow or have < had or pays)
        if is_wanted and _insert(state, removed[at].job, first, skip, guidance):
            have, value = have + job.weight, value + job.value
        left -= job.weight
    _settle(state, count, (have > had and state.may_grow) or (have >= had and value <= ceiling))


@inner
def _settle(state: AnnealingState, count: int, is_kept: bool) -> None:
    for at in range(count):
        entry, job = state.removed[at], state.jobs[state.removed[at].job]
        if not is_kept:
            _book(state, entry.job, is_kept)
            job.option = entry.option
            job.transfer, entry.transfer = entry.transfer, job.transfer
            job.compute, entry.compute = entry.compute, job.compute
        discard(state.pieces, entry.transfer)
        discard(state.pieces, entry.compute)
    for at in range(0 if is_kept else count):
        _book(state, state.removed[at].job, not is_kept)


@inner
def _choose_rivals(state: AnnealingState, seed: int, aim: int) -> int:
    """Fills `removed` with the seed and random jobs like it near one moment. Returns how many."""
    jobs, options, removed, own = state.jobs, state.options, state.removed, state.jobs[seed]
    most = ANNEALING.most_removed_if_priced if state.is_priced else ANNEALING.most_removed
    wanted, count = 2 + int((most - 2) * random.random() ** 2), 1
    removed[0].job, removed[0].key = seed, math.inf
    window = own.due - own.release
    middle, reach = own.release + window * random.random(), window * 0.5 * random.random()
    if state.is_priced:
        middle = _cheap_moment(state, own, options[aim])
        reach = options[aim].compute * random.random()
    target, least = options[aim].processor, 0.0
    source = target if own.option == NONE else own.site
    for group in state.groups:
        end = group.end if group.size > ANNEALING.smallest_rival * own.size else 0
        low, high = group.first, end
        while low < high:
            half = (low + high) >> 1
            is_before = jobs[half].release + group.window < middle - reach
            low, high = (half + 1, high) if is_before else (low, half)
        for job in range(low, end):
            rival = jobs[job]
            if rival.release > middle + reach:
                break
            is_related = rival.uplink == own.uplink or rival.site == target or rival.site == source
            key = 1.0 if is_related else ANNEALING.unrelated
            key *= ANNEALING.rejected if rival.site == NONE else 1.0
            if state.is_priced and rival.site != NONE:
                is_there = rival.begins <= middle + reach and rival.ends >= middle - reach
                is_near = rival.begins <= own.ends and rival.ends >= own.begins
                if not ((is_there and rival.site == target) or (is_near and rival.site == source)):
                    key *= ANNEALING.other_time
            if key > least and rival.due >= middle - reach and job != seed:
                key *= math.sqrt(min(rival.size, own.size) / max(rival.size, own.size))
                key *= random.random()
                if key > least:
                    count = min(count + 1, wanted)
                    _sift(state, count - 1, job, key)
                    least = removed[count - 1].key if count == wanted else 0.0
    return count


@inner
def _cheap_moment(state: AnnealingState, job: Records, option: Records) -> float:
    """The cheapest of a few random moments in the job's window, multipliers included."""
    best, least = 0, math.inf
    for _ in range(1 + int(ANNEALING.moments * random.random())):
        moment = job.release + int((job.due - job.release) * random.random())
        price = tick_price(state, option, 1.0 * option.cores, period_of(state.points, moment))
        if price < least:
            best, least = moment, price
    return 1.0 * best


@inner
def _put_in_order(state: AnnealingState, count: int, seed: int) -> None:
    """Sorts the removed jobs by deadline or by size, with noise. Rejected ones come last."""
    by_deadline = random.random() < (0.3 if state.is_priced else 0.85)
    seed_leads, noise = random.random() < 0.5, 0.5 * random.random()
    for at in range(count):
        job = state.removed[at].job
        own = state.jobs[job]
        if job == seed and seed_leads:
            key = math.inf
        elif job != seed and own.option == NONE:
            key = -math.inf
        elif by_deadline:
            key = noise * random.random() * (own.due - own.release) - own.due
        else:
            key = -own.size * (1 + 8 * noise * random.random())
        _sift(state, at, job, key)


@inner
def _sift(state: AnnealingState, hole: int, job: int, key: float) -> None:
    """Inserts the job into `removed[:hole + 1]`, which is sorted by descending key."""
    removed = state.removed
    while hole and removed[hole - 1].key < key:
        removed[hole].job, removed[hole].key = removed[hole - 1].job, removed[hole - 1].key
        hole -= 1
    removed[hole].job, removed[hole].key = job, key


@inner
def _insert(state: AnnealingState, job: int, first: int, skip: float, guidance: float) -> bool:
    """Admits the job by `first`, or else by its best option with room. One may be tried last.

    Where time has a price, all that could be cheaper are tried, with a share of `guidance` of
    the multipliers added.
    """
    own, skipped, least = state.jobs[job], NONE, math.inf
    end = min(own.end_option, own.first_option + ANNEALING.most_tried)
    for at in range(own.first_option - 1, end + 1):
        option = first if at < own.first_option else skipped if at == end else at
        if own.first_option <= at < end and skipped == NONE and random.random() < skip:
            skipped = at
        elif option != NONE and (at < end or own.option == NONE):
            least = _fit(state, job, option, guidance, least)
            if own.option != NONE and (at < own.first_option or not state.is_priced):
                break
    _book(state, job, own.option != NONE)
    return bool(own.option != NONE)


@inner
def _fit(state: AnnealingState, job: int, option: int, guidance: float, least: float) -> float:
    """Gives the job this option's best free time, if that beats the `least` price so far."""
    own, chosen = state.jobs[job], state.options[option]
    if chosen.value + guidance * chosen.payment >= least:
        return least
    latest, site, factor = own.due - chosen.compute, chosen.processor, guidance * chosen.cores
    ports, one = (own.uplink, chosen.downlink), min(chosen.cores, 1)
    transfer = earliest(state, ports[0], ports[1], own.release, latest, chosen.transfer, one)
    if transfer == NO_ROOM:
        return least
    ready, due, price = end_of(state.pieces, transfer, own.release), own.due, chosen.base
    if not (state.is_priced and chosen.compute):
        compute = earliest(state, site, site, ready, due, chosen.compute, chosen.cores)
    else:
        if state.in_pieces:
            compute = cheapest_pieces(state, chosen, factor, ready, due)
        else:
            compute = cheapest_piece(state, chosen, factor, ready, due)
        price += price_of(state, chosen, factor, compute)
    if compute != NO_ROOM and price < least:
        own.option, least = option, price
        own.transfer, transfer = transfer, own.transfer
        own.compute, compute = compute, own.compute
    discard(state.pieces, transfer)
    discard(state.pieces, compute)
    return least


@inner
def _book(state: AnnealingState, job: int, is_busy: bool) -> None:
    own, sign = state.jobs[job], 1 if is_busy else -1
    if own.option != NONE:
        chosen = state.options[own.option]
        own.site, own.value = chosen.processor if is_busy else NONE, chosen.base
        own.reduced_cost = chosen.value + chosen.payment - own.least
        book(state, own.uplink, own.transfer, sign)
        book(state, chosen.downlink, own.transfer, sign)
        book(state, chosen.processor, own.compute, sign * chosen.cores)
        if is_busy and state.is_priced and own.compute != NONE:
            own.value += price_of(state, chosen, 0.0, own.compute)
            paid = price_of(state, chosen, 1.0 * chosen.cores, own.compute)
            own.reduced_cost = max(chosen.base + paid - own.least, 0.0)
            own.begins = state.pieces[own.compute].start
            own.ends = end_of(state.pieces, own.compute, own.begins)
