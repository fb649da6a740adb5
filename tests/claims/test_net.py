"""The commands, and the routines that refute or bound, on any instance that `drawn` gives.

`benchmarks/claims.py` runs the same checks on many more.
"""

import inspect
import textwrap
from collections import Counter
from importlib import import_module

import numpy as np
import pytest

from asco.errors import BoundWarning
from tests.claims import commands, routines
from tests.claims.cases import Case, case_of
from tests.strategies import DRESSES, FIRST_SEED, drawn, noting, seeds

MOST_SEEDS = range(FIRST_SEED, FIRST_SEED + 1500)


def fired(check, seed):
    with noting(seed):
        case = case_of(seed)
        return set(check(case, np.random.default_rng(seed))) if len(case.table) else set()


def test_the_source_draws_every_feature_in_every_dress():
    found = set()
    for instance, _, dress in map(drawn, seeds(400)):
        jobs, series = instance.jobs, [s for site in instance.sites for s in site.series.values()]
        more = {
            "repeat": any(own.repeat for own in series),
            "prohibitive": any(max(own.values) >= 1e6 for own in series),
            "runtimes": any(job.runtimes for job in jobs),
            "energy_costs": any(job.energy_costs for job in jobs),
            "allowed_sites": any(job.allowed_sites for job in jobs),
            f"{instance.preemptive} {instance.slot is None}": True,
        }
        found |= {(dress, name) for name in (*instance.fleet_fields, *filter(more.get, more))}
    assert Counter(dress for dress, _ in found) == dict.fromkeys(DRESSES, 7 + 5 + 4)


@pytest.mark.parametrize("check", routines.CHECKS, ids=lambda check: check.__name__)
def test_each_routine_fires_and_is_right(check):
    counts, wanted = Counter(), routines.CHECKS[check]
    for seed in max(MOST_SEEDS, seeds(30), key=len):
        counts.update(fired(check, seed))
        if seed not in seeds(30) and all(counts[name] for name in wanted):
            break
    assert {name for name in wanted if not counts[name]} == set()


@pytest.mark.parametrize(
    "command", [commands.solve_in_python, *commands.COMMANDS], ids=lambda c: c.__name__
)
def test_no_command_fails_or_is_contradicted(command, tmp_path):
    for seed in seeds({commands.solve_in_python: 40, commands.report: 2}.get(command, 8)):
        (folder := tmp_path / str(seed)).mkdir()
        with noting(seed):
            command(commands.Session(case_of(seed), folder, seed, limit=1))


FAULTS = {
    "ticks of compute against ticks of the processor": (
        routines.timing,
        "asco.exact.auto.benders.timing.handovers:Handovers.computes",
        ("table.load", "table.compute"),
    ),
    "configurations that forget how long a period is": (
        routines.timing,
        "asco.bounds.configurations:ConfigurationProgram.solve",
        ("sum(s * weights[j]", "sum(weights[j]"),
    ),
    "a flow that forgets the cores": (
        routines.timing,
        "asco.exact.auto.benders.timing.cumulative:_flow",
        ("spans[period] * demands.cores[user]", "spans[period]"),
    ),
    "a cut that takes a divided site for one core": (
        routines.rows,
        "asco.exact.auto.benders.cuts.handover:_room",
        ('== "processor"', '== "uplink" and False'),
    ),
    "differences of running totals": (
        routines.least_costs_alone,
        "asco.core.curves:Curves.between",
        ("in self._running", "in [sum(self._running, 0 * self.rates) + 1e40]"),
    ),
    "edges that are rounded towards the dearer step": (
        routines.least_costs_alone,
        "asco.core.tariff:_in_ticks",
        ("np.minimum(", "np.maximum("),
    ),
    "knapsacks that see each job as wide as the site": (
        routines.reduced_costs,
        "asco.bounds.knapsacks.relaxation:KnapsackRelaxation._problem",
        ("table.cores[self._option[items]]", "np.repeat(capacity, sizes)"),
    ),
    "prices on one core that are earned on none": (
        routines.lagrangian,
        "asco.bounds.lagrangian.relaxation:LagrangianRelaxation._duals",
        ("(problem.prices @", "(problem.prices[1:] @"),
    ),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_planted_fault_is_caught(name, monkeypatch):
    check, place, (right, wrong) = FAULTS[name]
    module, _, path = place.partition(":")
    owner = module = import_module(module)
    *classes, function = path.split(".")
    for own in classes:
        owner = getattr(owner, own)
    source, made = textwrap.dedent(inspect.getsource(getattr(owner, function))), {}
    assert source.count(right) == 1
    exec(source.replace(right, wrong), vars(module), made)
    monkeypatch.setattr(owner, function, made[function])
    # Instances with the features that the faulty code is for, and with tables that it has built.
    rules = {"features": ["series"], "continuous": True}
    if check is not routines.least_costs_alone:
        rules = {"features": ["cores"], "preemptive": True, "continuous": False}
    suited = (Case(*drawn(seed, **rules)) for seed in MOST_SEEDS)
    suited = (case for case in suited if len(case.table))
    with pytest.raises((AssertionError, BoundWarning)):
        all(set(check(case, np.random.default_rng(0))) is not None for case in suited)
