"""Exhaustive search in exact fractions, for tiny instances. It imports nothing from asco.

Numbers are read as the decimals they are written as. An assignment maps job names to site names;
a job that it leaves out is rejected.
"""

import math
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise, product
from typing import NamedTuple


class Task(NamedTuple):
    """One job at one site."""

    release: Fraction
    due: Fraction
    home: str
    site: str
    transfer: Fraction
    compute: Fraction

    def needs(self, phase):
        if phase == "compute":
            return {("processor", self.site)}
        return {("uplink", self.home), ("downlink", self.site)}


class Answer(NamedTuple):
    admitted: int
    cost: float


def best(instance, *, objective="admit", admit_at_least=None, assignment=None):
    """The optimum of a question, asked as `asco.solve` takes it; None if it is infeasible.

    With `admit_at_least`, other counts than the one given may reach the same cost.
    """
    costs = least_costs(instance, assignment)
    if admit_at_least is None:
        admit_at_least = len(instance.jobs) if objective == "cost" else max(costs)
    answers = [Answer(count, cost) for count, cost in costs.items() if count >= admit_at_least]
    return min(answers, key=lambda answer: answer.cost, default=None)


def least_costs(instance, assignment=None):
    """The least cost of admitting exactly k jobs, for every k that is possible."""
    menus = [[(None, 0), *_menu(instance, job, assignment)] for job in instance.jobs]
    least = {}
    for cost, tasks in _cheapest_first(menus):
        if len(tasks) not in least and _schedulable(instance, tasks):
            least[len(tasks)] = float(cost)
    return least


def least_cost_of(instance, names=None, assignment=None):
    """The least cost of admitting exactly these jobs (default: all); None if they do not fit."""
    jobs = [job for job in instance.jobs if names is None or job.name in names]
    for cost, tasks in _cheapest_first([_menu(instance, job, assignment) for job in jobs]):
        if _schedulable(instance, tasks):
            return float(cost)
    return None


def fits(instance, names=None, assignment=None):
    """Whether these jobs (default: all) can be on time together."""
    return least_cost_of(instance, names, assignment) is not None


def exact(number):
    return Fraction(repr(number))


def _cheapest_first(menus):
    choices = [(0, ())]
    for menu in menus:
        choices = [
            (total + cost, tasks if task is None else (*tasks, task))
            for total, tasks in choices
            for task, cost in menu
        ]
    return sorted(choices, key=lambda choice: choice[0])


def _menu(instance, job, assignment):
    """(task, cost) for each site at which the job fits alone. Slotted times count slots."""
    home = next(site for site in instance.sites if site.name == job.home)
    menu = []
    for site in instance.sites:
        if job.allowed_sites is not None and site.name not in job.allowed_sites:
            continue
        if assignment is not None and assignment.get(job.name) != site.name:
            continue
        compute = exact(job.workload) / exact(site.capacity)
        if site.name in (job.runtimes or {}):
            compute = exact(job.runtimes[site.name])
        cost = exact(job.workload) * exact(site.energy_price)
        if site.name in (job.energy_costs or {}):
            cost = exact(job.energy_costs[site.name])
        transfer = 0
        if site.name != home.name:
            transfer = exact(job.data) / exact(min(home.bandwidth_out, site.bandwidth_in))
            cost += exact(job.data) * (exact(home.price_out) + exact(site.price_in))
        release, due = exact(job.arrival), exact(job.deadline)
        if instance.slot is not None:
            slot = exact(instance.slot)
            release, due = math.ceil(release / slot), math.floor(due / slot)
            transfer, compute = math.ceil(transfer / slot), math.ceil(compute / slot)
        if release + transfer + compute <= due:
            menu.append((Task(release, due, home.name, site.name, transfer, compute), cost))
    return menu


def _schedulable(instance, tasks):
    tasks = tuple(sorted(task for task in tasks if task.transfer or task.compute))
    return _fit_together(tasks, instance.preemptive, instance.slot is not None)


@cache
def _fit_together(tasks, preemptive, slotted):
    if len(tasks) < 2:
        return True
    if not all(_fit_together(rest, preemptive, slotted) for rest in (tasks[1:], tasks[:-1])):
        return False
    if _fit_in_one_piece(tasks):
        return True
    if not preemptive:
        return False
    return _fit_slot_by_slot(tasks) if slotted else _fit_in_any_pieces(tasks)


def _fit_in_one_piece(tasks):
    """Try every order of the phases, each as early as those before it allow."""

    def extend(left, ready, free):
        moves = []
        for index, (task, phases) in enumerate(zip(tasks, left, strict=True)):
            if phases:
                needs = task.needs(phases[0])
                start = max(ready[index], *(free.get(need, task.release) for need in needs))
                if start + sum(getattr(task, phase) for phase in phases) > task.due:
                    return False
                moves.append((index, needs, start + getattr(task, phases[0])))
        return not moves or any(
            extend(
                _with(left, index, left[index][1:]),
                _with(ready, index, end),
                free | dict.fromkeys(needs, end),
            )
            for index, needs, end in moves
        )

    phases = tuple(tuple(p for p in ("transfer", "compute") if getattr(t, p)) for t in tasks)
    return extend(phases, tuple(task.release for task in tasks), {})


def _fit_slot_by_slot(tasks):
    """In each slot, try every set of jobs that can run together and that none could join."""

    @cache
    def finish(now, left):
        if any(work and now + work > task.due for task, work in zip(tasks, left, strict=True)):
            return False
        if not any(left):
            return True
        needs = {
            index: task.needs("transfer" if left[index] > task.compute else "compute")
            for index, task in enumerate(tasks)
            if left[index] and task.release <= now
        }
        for size in range(len(needs), -1, -1):
            for running in combinations(needs, size):
                held = [need for index in running for need in needs[index]]
                if len(set(held)) == len(held) and all(set(held) & n for n in needs.values()):
                    after = tuple(work - (index in running) for index, work in enumerate(left))
                    if finish(now + 1, after):
                        return True
        return False

    return finish(tasks[0].release, tuple(task.transfer + task.compute for task in tasks))


def _fit_in_any_pieces(tasks):
    """Try every order of the hand-overs, from transfer to compute, among the fixed moments.

    An event is a fixed moment, or the task index (in a tuple) of a hand-over. A hand-over that has
    no place in the order yet only widens its phases' windows, so a failure there is final.
    """
    moving = [index for index, task in enumerate(tasks) if task.transfer and task.compute]
    moments = {moment for task in tasks for moment in (task.release, task.due)}
    for task in tasks:
        if task.transfer and task.compute:
            moments |= {task.release + task.transfer, task.due - task.compute}

    def place(events, left):
        if not _work_fits_between(tasks, events):
            return False
        if not left:
            return True
        task = tasks[left[0]]
        first = events.index(task.release + task.transfer)
        last = max(events.index(task.due - task.compute), first + 1)
        return any(
            place([*events[: at + 1], (left[0],), *events[at + 1 :]], left[1:])
            for at in range(first, last)
        )

    return place(sorted(moments), moving)


def _work_fits_between(tasks, events):
    """Whether each phase can be shared out over the gaps between events.

    Within a gap it is enough that no resource has more work than the gap is long: ports form a
    bipartite graph, whose edges can be coloured with as many colours as its greatest degree.
    """
    gaps = range(len(events) - 1)
    fixed = [at for at, event in enumerate(events) if not isinstance(event, tuple)]
    rows = [
        ({("gap", gap): 1 for gap in range(start, end)}, events[end] - events[start])
        for start, end in pairwise(fixed)
    ]
    loads = {}
    for (index, task), phase in product(enumerate(tasks), ("transfer", "compute")):
        if not getattr(task, phase):
            continue
        start, end = task.release, task.due
        if phase == "transfer":
            end = (index,) if (index,) in events else end - task.compute
        else:
            start = (index,) if (index,) in events else start + task.transfer
        usable = gaps[events.index(start) : events.index(end)]
        rows.append(({(index, phase, gap): 1 for gap in usable}, getattr(task, phase)))
        for need, gap in product(task.needs(phase), usable):
            load = loads.setdefault((need, gap), {("gap", gap): -1, ("idle", need, gap): 1})
            load[index, phase, gap] = 1
    return _has_solution(rows + [(load, 0) for load in loads.values()])


def _has_solution(equations):
    """Whether (coefficients, total >= 0) equations have a solution without negative values.

    This is the first phase of the simplex method, with Bland's rule against cycling.
    """
    number = {}
    rows = [
        {number.setdefault(name, len(number)): Fraction(value) for name, value in row.items()}
        for row, _ in equations
    ]
    total = -1
    shortfall = {}
    for row, (_, value) in zip(rows, equations, strict=True):
        row[total] = Fraction(value)
        _add(shortfall, row, 1)
    basis = [len(number) + at for at in range(len(rows))]
    while shortfall.get(total):
        entering = min(
            (v for v, gain in shortfall.items() if v != total and gain > 0), default=None
        )
        if entering is None:
            return False
        _, _, at = min(
            (row.get(total, 0) / row[entering], basis[at], at)
            for at, row in enumerate(rows)
            if row.get(entering, 0) > 0
        )
        pivot = {variable: value / rows[at][entering] for variable, value in rows[at].items()}
        for row in (*rows, shortfall):
            if entering in row:
                _add(row, pivot, -row[entering])
        rows[at], basis[at] = pivot, entering
    return True


def _add(row, other, factor):
    for variable, value in other.items():
        row[variable] = row.get(variable, 0) + factor * value
        if not row[variable]:
            del row[variable]


def _with(values, index, value):
    return (*values[:index], value, *values[index + 1 :])
