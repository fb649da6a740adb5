"""Ruin and recreate: take out a few jobs that compete, and put them back in another order."""

import math
import random

from asco.core.arrays import Ints
from asco.core.compiling import Records, compiled, inner
from asco.exact.auto.compiled.cheapest import cheapest_piece, cheapest_pieces, price_of, tick_price
from asco.exact.auto.compiled.floor import MOST_TAKEN, NONE, Floor
from asco.exact.auto.compiled.timelines import (
    NO_ROOM,
    book,
    discard,
    earliest,
    end_of,
    on_own_clock,
    period_of,
)

_WISHES, _MOST_TRIED = 12, 48
_SMALLEST_RIVAL = 1 / 30
_UNRELATED, _REJECTED = 0.1, 0.3
_MOST_SKIPPED = 0.3
_MOST_TAKEN_IF_PRICED, _MOST_MOMENTS = 10, 8
_ELSEWHEN = 0.1  # Where time has a price, a rival matters if it runs when the seed wants to.


@compiled
def anneal(floor: Floor, seeds: Ints, heat: float, seed: int) -> None:
    """One move around each of these jobs. With none, it books the runs that the jobs name."""
    random.seed(seed)
    for job in range(0 if len(seeds) else len(floor.jobs)):
        _book(floor, job, floor.jobs[job].option != NONE)
    for job in seeds:
        _move(floor, job, heat)


@inner
def _move(floor: Floor, seed: int, heat: float) -> None:
    """A move is kept if it admits more jobs, or as many at a value that is not much higher."""
    jobs, taken = floor.jobs, floor.taken
    choices = min(jobs[seed].end_option - jobs[seed].first_option, _WISHES)
    wish = jobs[seed].first_option + int(choices * random.random() ** 2)
    count = _choose_rivals(floor, seed, wish)
    _put_in_order(floor, count, seed)
    had, left, lifted, ceiling, scale = 0, 0, 0, 0.0, 0.0
    for at in range(count):
        entry, job = taken[at], jobs[taken[at].job]
        entry.option, entry.transfer, entry.compute = job.option, job.transfer, job.compute
        left += job.weight
        if job.option != NONE:
            had, lifted = had + job.weight, lifted + 1
            ceiling, scale = ceiling + job.value, scale + job.scale
            _book(floor, entry.job, job.option == NONE)
            job.option = job.transfer = job.compute = NONE
    ceiling -= heat * scale / max(lifted, 1) * math.log(1 - random.random())
    have, value, skip = 0, 0.0, _MOST_SKIPPED * random.random()
    steering = min(1.0, 0.2 + 1.3 * random.random()) if floor.is_priced else 0.0
    for at in range(count):
        job = jobs[taken[at].job]
        first = wish if taken[at].job == seed and random.random() < 0.5 else NONE
        pays = floor.options[job.first_option].value < 0
        is_wanted = have + left >= had and (floor.may_grow or have < had or pays)
        if is_wanted and _insert(floor, taken[at].job, first, skip, steering):
            have, value = have + job.weight, value + job.value
        left -= job.weight
    _settle(floor, count, (have > had and floor.may_grow) or (have >= had and value <= ceiling))


@inner
def _settle(floor: Floor, count: int, is_kept: bool) -> None:
    for at in range(count):
        entry, job = floor.taken[at], floor.jobs[floor.taken[at].job]
        if not is_kept:
            _book(floor, entry.job, is_kept)
            job.option = entry.option
            job.transfer, entry.transfer = entry.transfer, job.transfer
            job.compute, entry.compute = entry.compute, job.compute
        discard(floor.pieces, entry.transfer)
        discard(floor.pieces, entry.compute)
    for at in range(0 if is_kept else count):
        _book(floor, floor.taken[at].job, not is_kept)


@inner
def _choose_rivals(floor: Floor, seed: int, wish: int) -> int:
    """Fills `taken` with the seed and the jobs most like it around some moment, more or less."""
    jobs, options, taken, own = floor.jobs, floor.options, floor.taken, floor.jobs[seed]
    most = _MOST_TAKEN_IF_PRICED if floor.is_priced else MOST_TAKEN
    wanted, count = 2 + int((most - 2) * random.random() ** 2), 1
    taken[0].job, taken[0].key = seed, math.inf
    window = own.due - own.release
    middle, reach = own.release + window * random.random(), window * 0.5 * random.random()
    if floor.is_priced:
        middle, reach = (
            _cheap_moment(floor, own, options[wish]),
            options[wish].compute * random.random(),
        )
    target, least = options[wish].processor, 0.0
    source = target if own.option == NONE else own.site
    for group in floor.groups:
        low, high = group.first, group.end if group.size > _SMALLEST_RIVAL * own.size else 0
        end = high
        while low < high:
            half = (low + high) >> 1
            is_before = jobs[half].release + group.window < middle - reach
            low, high = (half + 1, high) if is_before else (low, half)
        for job in range(low, end):
            rival = jobs[job]
            if rival.release > middle + reach:
                break
            is_related = rival.uplink == own.uplink or rival.site == target or rival.site == source
            key = (1.0 if is_related else _UNRELATED) * (_REJECTED if rival.site == NONE else 1.0)
            if floor.is_priced and rival.site != NONE:
                is_there = rival.begins <= middle + reach and rival.ends >= middle - reach
                is_near = rival.begins <= own.ends and rival.ends >= own.begins
                if not ((is_there and rival.site == target) or (is_near and rival.site == source)):
                    key *= _ELSEWHEN
            if key > least and rival.due >= middle - reach and job != seed:
                key *= math.sqrt(min(rival.size, own.size) / max(rival.size, own.size))
                key *= random.random()
                if key > least:
                    count = min(count + 1, wanted)
                    _sift(floor, count - 1, job, key)
                    least = taken[count - 1].key if count == wanted else 0.0
    return count


@inner
def _cheap_moment(floor: Floor, job: Records, option: Records) -> float:
    """The cheapest of a few in its window, tolls included."""
    best, least = 0, math.inf
    for _ in range(1 + int(_MOST_MOMENTS * random.random())):
        moment = job.release + int((job.due - job.release) * random.random())
        price = tick_price(floor, option, 1.0 * option.cores, period_of(floor.points, moment))
        if price < least:
            best, least = moment, price
    return 1.0 * best


@inner
def _put_in_order(floor: Floor, count: int, seed: int) -> None:
    """Mostly by deadline, which is exact on one resource. Jobs that were rejected come last."""
    by_deadline, seed_leads = (
        random.random() < (0.3 if floor.is_priced else 0.85),
        random.random() < 0.5,
    )
    noise = 0.5 * random.random()
    for at in range(count):
        job = floor.taken[at].job
        own = floor.jobs[job]
        if job == seed and seed_leads:
            key = math.inf
        elif job != seed and own.option == NONE:
            key = -math.inf
        elif by_deadline:
            key = noise * random.random() * (own.due - own.release) - own.due
        else:
            key = -own.size * (1 + 8 * noise * random.random())
        _sift(floor, at, job, key)


@inner
def _sift(floor: Floor, hole: int, job: int, key: float) -> None:
    """Adds the job to the first `hole` that are taken, which descend by key."""
    taken = floor.taken
    while hole and taken[hole - 1].key < key:
        taken[hole].job, taken[hole].key = taken[hole - 1].job, taken[hole - 1].key
        hole -= 1
    taken[hole].job, taken[hole].key = job, key


@inner
def _insert(floor: Floor, job: int, first: int, skip: float, steering: float) -> bool:
    """Admits the job by `first`, or else by its best option with room. One may be tried last.

    Where time has a price, with so much of the tolls added, all that could be cheaper are tried.
    """
    own, skipped, least = floor.jobs[job], NONE, math.inf
    end = min(own.end_option, own.first_option + _MOST_TRIED)
    for at in range(own.first_option - 1, end + 1):
        option = first if at < own.first_option else skipped if at == end else at
        if own.first_option <= at < end and skipped == NONE and random.random() < skip:
            skipped = at
        elif option != NONE and (at < end or own.option == NONE):
            least = _fit(floor, job, option, steering, least)
            if own.option != NONE and (at < own.first_option or not floor.is_priced):
                break
    _book(floor, job, own.option != NONE)
    return bool(own.option != NONE)


@inner
def _fit(floor: Floor, job: int, option: int, steering: float, least: float) -> float:
    """Gives the job this option's best free time, if that beats the `least` price so far."""
    own, chosen = floor.jobs[job], floor.options[option]
    if chosen.value + steering * chosen.toll >= least:
        return least
    latest, site, toll = own.due - chosen.compute, chosen.processor, steering * chosen.cores
    ports, one = (own.uplink, chosen.downlink), min(chosen.cores, 1)
    transfer = earliest(floor, ports[0], ports[1], own.release, latest, chosen.transfer, one)
    if transfer == NO_ROOM:
        return least
    ready = on_own_clock(floor, site, end_of(floor.pieces, transfer, own.release))
    due, price = on_own_clock(floor, site, own.due), chosen.base
    if not (floor.is_priced and chosen.compute):
        compute = earliest(floor, site, site, ready, due, chosen.compute, chosen.cores)
    else:
        if floor.in_pieces:
            compute = cheapest_pieces(floor, chosen, toll, ready, due)
        else:
            compute = cheapest_piece(floor, chosen, toll, ready, due)
        price += price_of(floor, chosen, toll, compute)
    if compute != NO_ROOM and price < least:
        own.option, least = option, price
        own.transfer, transfer = transfer, own.transfer
        own.compute, compute = compute, own.compute
    discard(floor.pieces, transfer)
    discard(floor.pieces, compute)
    return least


@inner
def _book(floor: Floor, job: int, is_busy: bool) -> None:
    own, sign = floor.jobs[job], 1 if is_busy else -1
    if own.option != NONE:
        chosen = floor.options[own.option]
        own.site, own.value = chosen.processor if is_busy else NONE, chosen.base
        own.regret = chosen.value + chosen.toll - own.least
        book(floor, own.uplink, own.transfer, sign)
        book(floor, chosen.downlink, own.transfer, sign)
        book(floor, chosen.processor, own.compute, sign * chosen.cores)
        if is_busy and floor.is_priced and own.compute != NONE:
            own.value += price_of(floor, chosen, 0.0, own.compute)
            paid = price_of(floor, chosen, 1.0 * chosen.cores, own.compute)
            own.regret = max(chosen.base + paid - own.least, 0.0)
            own.begins = floor.pieces[own.compute].start
            own.ends = end_of(floor.pieces, own.compute, own.begins)
