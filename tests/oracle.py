"""Exhaustive search in exact fractions, for tiny instances. It imports nothing from asco.

It answers under all rules, for any cores, weights, required jobs and series.
Numbers are read as the decimals they are written as. An assignment maps job names to site names;
a job that it leaves out is rejected. Jobs are counted by weight.
"""

import math
from bisect import bisect_right
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from tests.timings import Task, fit_together, least_charge


class Answer(NamedTuple):
    admitted: int
    cost: float


class _Choice(NamedTuple):
    floor: Fraction = 0
    """The cost if each task had its site to itself."""
    weight: int = 0
    tasks: tuple[Task, ...] = ()


def best(instance, *, objective="admit", admit_at_least=None, assignment=None):
    """The optimum of a question, asked as `asco.solve` takes it; None if it is infeasible.

    With `admit_at_least`, other counts than the one given may reach the same cost.
    """
    choices = _choices(instance, instance.jobs, assignment, may_reject=True)
    if admit_at_least is None and objective == "cost":
        admit_at_least = sum(job.weight for job in instance.jobs)
    if admit_at_least is None:
        heaviest_first = sorted(choices, key=lambda choice: -choice.weight)
        admit_at_least = next((c.weight for c in heaviest_first if _fits(instance, c)), 0)
    return _cheapest(instance, [choice for choice in choices if choice.weight >= admit_at_least])


def least_costs(instance, assignment=None):
    """The least cost of admitting a weight of exactly k, for every k that is possible."""
    by_weight = {}
    for choice in _choices(instance, instance.jobs, assignment, may_reject=True):
        by_weight.setdefault(choice.weight, []).append(choice)
    return dict(filter(None, (_cheapest(instance, choices) for choices in by_weight.values())))


def least_cost_of(instance, names=None, assignment=None):
    """The least cost of admitting exactly these jobs (default: all); None if they do not fit."""
    answer = _cheapest(instance, _choices(instance, _named(instance, names), assignment))
    return answer and answer.cost


def fits(instance, names=None, assignment=None):
    """Whether these jobs (default: all) can be on time together."""
    choices = _choices(instance, _named(instance, names), assignment)
    return any(_fits(instance, choice) for choice in choices)


def options(instance):
    """Each job at each site where it fits alone, by their names: parts for `fit` and `cost`."""
    menus = ((job, _menu(instance, job, None)) for job in instance.jobs)
    return {(job.name, own.tasks[0].site): own for job, menu in menus for own in menu}


def fit(instance, parts):
    """Whether these `options` can be on time together."""
    return _fits(instance, _together(parts))


def cost(instance, parts):
    """The least cost of these `options`, which must fit."""
    return _cheapest(instance, [_together(parts)]).cost


def _together(parts):
    tasks = tuple(task for part in parts for task in part.tasks)
    return _Choice(sum(part.floor for part in parts), sum(part.weight for part in parts), tasks)


def exact(number):
    return Fraction(repr(number))


def _named(instance, names):
    return [job for job in instance.jobs if names is None or job.name in names]


def _rules(instance):
    return instance.preemptive, instance.slot is not None


def _fits(instance, choice):
    return fit_together(choice.tasks, *_rules(instance))


def _cheapest(instance, choices):
    """The best answer among choices that are sorted by their floor."""
    least, weight, rules = math.inf, None, _rules(instance)
    for choice in choices:
        if choice.floor >= least:
            break
        if _fits(instance, choice):
            alone = sum(least_charge((task,), *rules) for task in choice.tasks)
            cost = choice.floor - alone + least_charge(choice.tasks, *rules)
            if cost < least:
                least, weight = cost, choice.weight
    return None if weight is None else Answer(weight, float(least))


def _choices(instance, jobs, assignment, may_reject=False):
    choices = [_Choice()]
    for job in jobs:
        menu = [_Choice()] * (may_reject and not job.required) + list(
            _menu(instance, job, assignment)
        )
        choices = [
            _Choice(made.floor + new.floor, made.weight + new.weight, made.tasks + new.tasks)
            for made in choices
            for new in menu
        ]
    return sorted(choices, key=lambda choice: choice.floor)


def _menu(instance, job, assignment):
    """A choice for each site at which the job fits alone. Slotted times count slots."""
    home = next(site for site in instance.sites if site.name == job.home)
    for site in instance.sites:
        if job.allowed_sites is not None and site.name not in job.allowed_sites:
            continue
        if assignment is not None and assignment.get(job.name) != site.name:
            continue
        if task := _task(instance, job, home, site):
            cost, charges = _priced(instance, job, home, site, task)
            task = task._replace(charges=charges)
            yield _Choice(cost + least_charge((task,), *_rules(instance)), job.weight, (task,))


def _task(instance, job, home, site):
    cores = site.cores or 1
    width = (site.cores and job.cores) or cores
    compute = exact(job.workload) / (exact(site.capacity) * width / cores)
    if site.name in (job.runtimes or {}):
        compute = exact(job.runtimes[site.name])
    transfer = 0
    if site.name != home.name:
        transfer = exact(job.data) / exact(min(home.bandwidth_out, site.bandwidth_in))
    release, due = exact(job.arrival), exact(job.deadline)
    if instance.slot is not None:
        slot = exact(instance.slot)
        release, due = math.ceil(release / slot), math.floor(due / slot)
        transfer, compute = math.ceil(transfer / slot), math.ceil(compute / slot)
    if width > cores or release + transfer + compute > due:
        return None
    return Task(release, due, home.name, site.name, transfer, compute, width, cores)


def _priced(instance, job, home, site, task):
    """The cost that no timing changes, and the task's charges."""
    measured = (job.energy_costs or {}).get(site.name)
    fields = (site.energy_use, site.energy_price, site.carbon_intensity)

    def cost_at(moment):
        use, price, intensity = (_value(field, moment) for field in fields)
        energy = exact(job.workload) * use
        if instance.minimise == "carbon":
            return energy * intensity
        money = energy * price if measured is None else exact(measured)
        if site.name != home.name:
            money += exact(job.data) * (exact(home.price_out) + exact(site.price_in))
        return money + exact(instance.carbon_price) * energy * intensity

    if not task.compute:
        return cost_at(exact(job.arrival)), ()
    unit = exact(instance.slot or 1)
    first, last = task.release * unit, task.due * unit
    edges = {edge for field in fields for edge in _edges(field, first, last)}
    steps = [(a, b, cost_at(a)) for a, b in pairwise(sorted({first, last, *edges}))]
    if len({cost for _, _, cost in steps}) == 1:
        return cost_at(first), ()
    return 0, tuple((a / unit, b / unit, cost / task.compute) for a, b, cost in steps)


def _value(field, moment):
    """A number, or the value of a series. Its last value also holds at its very end."""
    if not hasattr(field, "edges"):
        return exact(field)
    edges = [exact(edge) for edge in field.edges]
    if field.repeat:
        moment = edges[0] + (moment - edges[0]) % (edges[-1] - edges[0])
    assert edges[0] <= moment <= edges[-1]
    return exact(field.values[bisect_right(edges[:-1], moment) - 1])


def _edges(field, first, last):
    """The moments between these two at which a field may change."""
    edges = [exact(edge) for edge in getattr(field, "edges", ())]
    if edges and field.repeat:
        period = edges[-1] - edges[0]
        turns = range((first - edges[0]) // period, (last - edges[0]) // period + 1)
        edges = [edge + turn * period for turn in turns for edge in edges]
    return [edge for edge in edges if first < edge < last]
