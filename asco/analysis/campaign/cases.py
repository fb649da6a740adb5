"""The instances of a campaign."""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import product

from asco.errors import InputError
from asco.exchange.header import fleet_numbers
from asco.problem.generator import generate
from asco.problem.instance import Instance
from asco.problem.series import constant
from asco.problem.units import Units

Source = tuple[str, Callable[[], Instance]]
"""An instance's name, and the way to load it."""

DIGEST_LENGTH = 16
_MOST_JOBS_IN_MEMORY = 500_000


@dataclass(frozen=True)
class Case:
    """An instance that is known to load. `digest` changes with its data and its rules."""

    name: str
    digest: str
    load: Callable[[], Instance]
    fleet: bool = False
    units: Units = field(default_factory=dict, compare=False)


def sweep(
    sites: Sequence[int],
    jobs: Sequence[int],
    seeds: Sequence[int],
    horizon: int = 100,
    network_price_factor: float = 1.0,
    fleet: bool = False,
    load: float | None = None,
) -> Iterator[Source]:
    """A generated instance for each combination."""
    suffix = "" if horizon == 100 else f"-horizon{horizon}"
    suffix += "" if network_price_factor == 1 else f"-network{network_price_factor:g}"
    suffix += "-fleet" * fleet + ("" if load is None else f"-load{load:g}")
    draw = partial(generate, horizon=horizon, network_price_factor=network_price_factor)
    draw = partial(draw, fleet=fleet, load=load)
    for m, n, seed in product(sites, jobs, seeds):
        yield f"generated-{m}x{n}-{seed}{suffix}", partial(draw, m, n, seed)


def load_cases(sources: Iterable[Source]) -> list[Case]:
    """Load each instance once, so that all bad files are reported before any long work."""
    cases, problems, held = [], [], 0
    for name, load in dict(sources).items():
        try:
            instance = load()
        except InputError as error:
            problems.append(str(error))
            continue
        held += len(instance.jobs)
        again = partial(_same, instance) if held <= _MOST_JOBS_IN_MEMORY else load
        is_fleet = bool(instance.fleet_fields)
        cases.append(Case(name, _instance_digest(instance), again, is_fleet, instance.units))
    if problems:
        raise InputError("\n".join(dict.fromkeys(problems)))
    return cases


def digest(*values: object) -> str:
    text = json.dumps(values, sort_keys=True, default=dict)
    return hashlib.sha256(text.encode()).hexdigest()[:DIGEST_LENGTH]


def _same(instance: Instance) -> Instance:
    return instance


def _instance_digest(instance: Instance) -> str:
    # Fields are spelt out, so that a release that adds one can resume an older file.
    sites = [
        (
            s.name,
            s.capacity,
            s.bandwidth_in,
            s.bandwidth_out,
            constant(s.energy_price),
            s.price_in,
            s.price_out,
        )
        for s in instance.sites
    ]
    jobs = [(j.name, j.arrival, j.deadline, j.workload, j.data, j.home) for j in instance.jobs]
    extras = [(j.allowed_sites, j.runtimes, j.energy_costs) for j in instance.jobs]
    parts = [sites, jobs, extras, float(instance.slot or 0), instance.preemptive]
    if instance.fleet_fields:
        parts += [list(fleet_numbers(instance)), float(instance.carbon_price), instance.minimise]
    return digest(*parts, *instance.required_jobs)
