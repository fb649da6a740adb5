"""For the oracle: every way to time jobs whose sites are chosen. It imports nothing from asco."""

import math
from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise, product
from operator import le
from typing import NamedTuple

from tests import simplex


class Task(NamedTuple):
    """One job at one site, where it holds `width` of the `cores`."""

    release: Fraction
    due: Fraction
    home: str
    site: str
    transfer: Fraction
    compute: Fraction
    width: int
    cores: int
    charges: tuple = ()
    """(start, end, cost of each unit of compute time), where the cost depends on the time."""

    def needs(self, phase):
        """(resource, how many parts the phase holds, how many it has)."""
        if phase == "compute":
            return [(("processor", self.site), self.width, self.cores)]
        return [(("uplink", self.home), 1, 1), (("downlink", self.site), 1, 1)]

    def charge(self, start, end):
        inside = ((a, b, rate) for a, b, rate in self.charges if a < end and start < b)
        return sum(rate * (min(end, b) - max(start, a)) for a, b, rate in inside)


def fit_together(tasks, preemptive, slotted):
    return _fit(tuple(task._replace(charges=()) for task in _busy(tasks)), preemptive, slotted)


@cache
def least_charge(tasks, preemptive, slotted):
    """The least that tasks which fit together are charged, over all timings.

    Transfers are free of charges, so they need only be tried as early as they can be. Once they
    are timed, each site is a problem of its own.
    """
    if not any(task.charges for task in tasks):
        return 0
    tasks = _busy(tasks)
    if preemptive and not slotted:
        return _charge_in_any_pieces(tasks)

    def at(site, ready):
        here = tuple(
            task._replace(release=moment, transfer=0, home=site)
            for task, moment in zip(tasks, ready, strict=True)
            if task.site == site and task.compute
        )
        return _charge_slot_by_slot(here) if preemptive else _charge_in_one_piece(here, slotted)

    sites = {task.site for task in tasks}
    timings = _arrivals(tasks, preemptive)
    # Data that comes later never makes a schedule cheaper.
    soonest = [a for a in timings if not any(b != a and all(map(le, b, a)) for b in timings)]
    return min(sum(at(site, ready) for site in sites) for ready in soonest)


def _busy(tasks):
    return tuple(sorted(task for task in tasks if task.transfer or task.compute))


@cache
def _fit(tasks, preemptive, slotted):
    if len(tasks) < 2:
        return True
    if not all(_fit(rest, preemptive, slotted) for rest in (tasks[1:], tasks[:-1])):
        return False
    if _fit_in_one_piece(tasks):
        return True
    if not preemptive:
        return False
    return _fit_slot_by_slot(tasks) if slotted else _charge_in_any_pieces(tasks) == 0


def _fit_in_one_piece(tasks):
    """Try every order of the phases, each on the parts that are free first."""

    def extend(left, ready, free):
        moves = []
        for index, (task, phases) in enumerate(zip(tasks, left, strict=True)):
            if phases:
                needs = task.needs(phases[0])
                start = max([ready[index], *(free[need][width - 1] for need, width, _ in needs)])
                if start + sum(getattr(task, phase) for phase in phases) > task.due:
                    return False
                moves.append((index, needs, start + getattr(task, phases[0])))
        return not moves or any(
            extend(
                _with(left, index, left[index][1:]),
                _with(ready, index, end),
                free
                | {need: sorted(free[need][width:] + [end] * width) for need, width, _ in needs},
            )
            for index, needs, end in moves
        )

    phases = tuple(tuple(p for p in ("transfer", "compute") if getattr(t, p)) for t in tasks)
    idle = {
        need: [tasks[0].release] * parts
        for task, phase in product(tasks, ("transfer", "compute"))
        for need, _, parts in task.needs(phase)
    }
    return extend(phases, tuple(task.release for task in tasks), idle)


def _sets(needs):
    """Every set of phases that can run at once, largest first. `needs` is by task index."""

    def can_run(indices):
        held = Counter()
        for need, width, parts in (need for index in indices for need in needs[index]):
            held[need] += width
            if held[need] > parts:
                return False
        return True

    sizes = range(len(needs), -1, -1)
    return [frozenset(s) for size in sizes for s in combinations(needs, size) if can_run(s)]


@cache
def _runnable(needs, *, full):
    """`_sets` of (index, needs) pairs; with `full`, only those that no phase could join."""
    sets = _sets(dict(needs))
    return [one for one in sets if not (full and any(one < other for other in sets))]


def _next_slot(tasks, now, left, *, full):
    """(the tasks that run, the work then left) for each way to spend a slot; none if too late."""
    if any(work and now + work > task.due for task, work in zip(tasks, left, strict=True)):
        return
    needs = tuple(
        (index, tuple(task.needs("transfer" if left[index] > task.compute else "compute")))
        for index, task in enumerate(tasks)
        if left[index] and task.release <= now
    )
    for running in _runnable(needs, full=full):
        yield running, tuple(work - (index in running) for index, work in enumerate(left))


def _fit_slot_by_slot(tasks):
    @cache
    def finish(now, left):
        ways = _next_slot(tasks, now, left, full=True)
        return not any(left) or any(finish(now + 1, after) for _, after in ways)

    return finish(tasks[0].release, tuple(task.transfer + task.compute for task in tasks))


def _arrivals(tasks, preemptive):
    """For every eager timing of the transfers, the moment at which each task has its data."""
    flows = tuple(task._replace(due=task.due - task.compute, compute=0) for task in tasks)

    @cache
    def in_slots(now, left, ready):
        if not any(left):
            return {ready}
        return {
            found
            for running, after in _next_slot(flows, now, left, full=True)
            for ends in [tuple(now + 1 if i in running else end for i, end in enumerate(ready))]
            for found in in_slots(now + 1, after, ends)
        }

    def in_order(left, ready, free):
        if not left:
            yield ready
        for index in left:
            ports = [need for need, _, _ in flows[index].needs("transfer")]
            end = max(ready[index], *(free.get(port, -math.inf) for port in ports))
            if (end := end + flows[index].transfer) <= flows[index].due:
                taken = free | dict.fromkeys(ports, end)
                yield from in_order(left - {index}, _with(ready, index, end), taken)

    releases = tuple(task.release for task in tasks)
    if preemptive:
        return in_slots(min(releases), tuple(task.transfer for task in tasks), releases)
    return set(in_order({i for i, task in enumerate(tasks) if task.transfer}, releases, {}))


@cache
def _charge_slot_by_slot(tasks):
    """On one site: in each slot, try every set of tasks that can run together."""
    charges = [{t: task.charge(t, t + 1) for t in range(task.release, task.due)} for task in tasks]
    # Whole numbers add up far quicker than fractions.
    scale = math.lcm(*(charge.denominator for own in charges for charge in own.values()))
    charges = [{now: int(charge * scale) for now, charge in own.items()} for own in charges]

    @cache
    def finish(now, left):
        costs = (
            finish(now + 1, after) + sum(charges[index][now] for index in running)
            for running, after in _next_slot(tasks, now, left, full=False)
        )
        return min(costs, default=math.inf) if any(left) else 0

    first = min((task.release for task in tasks), default=0)
    least = finish(first, tuple(task.compute for task in tasks))
    return least if least == math.inf else Fraction(least, scale)


@cache
def _charge_in_one_piece(tasks, slotted):
    """On one site: try every start that an optimum may need, cheapest first.

    Without slots, a group of tasks that touch can slide, at a linear cost, until one of them
    meets another task, an end of its window or a change of its charge. So some optimum has each
    task tied to such a moment by a chain of others.
    """

    @cache
    def starts(index, others):
        task = tasks[index]
        if slotted:
            return set(range(task.release, task.due - task.compute + 1))
        moments = {task.release, task.due, *(start for start, _, _ in task.charges)}
        for other in others:
            for start in starts(other, others - {other}):
                moments |= {start, start + tasks[other].compute}
        found = {start for moment in moments for start in (moment, moment - task.compute)}
        return {start for start in found if task.release <= start <= task.due - task.compute}

    everyone = frozenset(range(len(tasks)))
    menus = [
        sorted((task.charge(s, s + task.compute), s) for s in starts(index, everyone - {index}))
        for index, task in enumerate(tasks)
    ]

    def place(runs, spent, least):
        if (index := len(runs)) == len(tasks):
            return spent
        task, rest = tasks[index], sum(menu[0][0] for menu in menus[index + 1 :])
        for cost, start in menus[index]:
            if spent + cost + rest >= least:
                break
            more = [*runs, (start, start + task.compute, task.width)]
            if all(sum(w for a, b, w in more if a <= at < b) <= task.cores for at, _, _ in more):
                least = place(more, spent + cost, least)
        return least

    return place([], 0, math.inf)


def _charge_in_any_pieces(tasks):
    """Try every order of the hand-overs, from transfer to compute, among the fixed moments.

    An event is a fixed moment, or the task index (in a tuple) of a hand-over. A hand-over that has
    no place in the order yet only widens its phases' windows, so the charge there is a bound.
    """
    moving = [index for index, task in enumerate(tasks) if task.transfer and task.compute]
    moments = {moment for task in tasks for moment in (task.release, task.due)}
    for task in tasks:
        moments |= {start for start, _, _ in task.charges}
        if task.transfer and task.compute:
            moments |= {task.release + task.transfer, task.due - task.compute}

    def place(events, left, least):
        bound = _charge_between(tasks, events)
        if not left:
            return min(bound, least)
        task = tasks[left[0]]
        first = events.index(task.release + task.transfer)
        last = max(events.index(task.due - task.compute), first + 1)
        for at in range(first, last):
            if bound < least:
                least = place([*events[: at + 1], (left[0],), *events[at + 1 :]], left[1:], least)
        return least

    return place(sorted(moments), moving, math.inf)


def _charge_between(tasks, events):
    """The least charge of sharing each phase out over the gaps between events, or infinity.

    Within a gap a processor serves one set of tasks after another. For ports it is enough that
    none has more work than the gap is long: they form a bipartite graph, whose edges can be
    coloured with as many colours as its greatest degree.
    """
    gaps = range(len(events) - 1)
    fixed = [at for at, event in enumerate(events) if not isinstance(event, tuple)]
    rows = [
        ({("gap", gap): 1 for gap in range(start, end)}, events[end] - events[start])
        for start, end in pairwise(fixed)
    ]
    work, users, loads, costs = {}, {}, {}, Counter()
    for (index, task), phase in product(enumerate(tasks), ("transfer", "compute")):
        if not getattr(task, phase):
            continue
        start, end = task.release, task.due
        if phase == "transfer":
            end = (index,) if (index,) in events else end - task.compute
        else:
            start = (index,) if (index,) in events else start + task.transfer
        rows.append((work.setdefault((index, phase), {}), getattr(task, phase)))
        for need, gap in product(task.needs(phase), gaps[events.index(start) : events.index(end)]):
            users.setdefault((phase, need[0], gap), []).append((index, (need,)))
    for (phase, resource, gap), needs in users.items():
        load = loads[resource, gap] = {("gap", gap): -1, ("idle", resource, gap): 1}
        moment = events[max(at for at in fixed if at <= gap)]
        for running in filter(None, _runnable(tuple(needs), full=False)):
            load[running, phase, gap] = 1
            for index in running:
                work[index, phase][running, phase, gap] = 1
                for start, end, rate in tasks[index].charges:
                    if phase == "compute" and start <= moment < end:
                        costs[running, phase, gap] += rate
    return simplex.least(costs, rows + [(load, 0) for load in loads.values()])


def _with(values, index, value):
    return (*values[:index], value, *values[index + 1 :])
