"""The one source of random instances: small enough for the oracle, crowded enough to be hard.

`drawn(seed)` has any features, rules and shape, in any dress. `tiny_instance` and `tiny_fleet`
give the tidy instance alone, for a test that wants certain features.
"""

import math
import os
import random
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from hypothesis import strategies as st

from asco.problem.instance import Instance, Job, Site
from asco.problem.series import Series

EFFORT = int(os.environ.get("ASCO_TEST_EFFORT", "1"))
"""How many times the usual number of random cases to run."""
FIRST_SEED = int(os.environ.get("ASCO_TEST_SEED", "0"))

FEATURES = ("cores", "weights", "series", "carbon")
DRESSES = ("tidy", "hours", "thirds", "unix", "unix hours", "unix milliseconds")
EPOCH = 1_700_000_000

_SLOTS = ("1", "1", "1", "0.1", "0.25", "2", "60")
_PRICES = (-4, -0.5, 0, 1, 2, 3.5, 6, 9, 14)
_USES = (0, 0.5, 1, 1, 1.2, 1.2, 2)
_INTENSITIES = (0, 0.4, 1, 3, 7)
_PROHIBITIVE = (1e6, 1e9, 1e12, 1e20)


class Drawn(NamedTuple):
    """One problem: as asco gets it, and in the short decimals that the oracle reads exactly."""

    instance: Instance
    tidy: Instance
    dress: str


def seeds(count):
    return range(FIRST_SEED, FIRST_SEED + count * EFFORT)


@contextmanager
def noting(*case):
    """Name the failing case of a loop."""
    try:
        yield
    except Exception as error:
        error.add_note(f"case: {case}")
        raise


def instances(**rules):
    """A Hypothesis strategy that takes the keywords of `tiny_instance`."""
    return st.integers(0, 2**32).map(lambda seed: tiny_instance(seed, **rules))


def drawn(seed, *, preemptive=None, continuous=None, features=None):
    """One problem for each seed. The seed chooses whatever is None."""
    draw = random.Random(f"drawn {seed}")
    is_continuous, chosen = draw.random() < 0.45, [f for f in FEATURES if draw.random() < 0.55]
    tidy = tiny_instance(
        seed,
        preemptive=preemptive,
        continuous=is_continuous if continuous is None else continuous,
        features=chosen if features is None else features,
        most_jobs=5,
    )
    if draw.random() < 0.2:
        tidy = _with_prohibitive_price(draw, tidy)
    if "weight" in tidy.fleet_fields and draw.random() < 0.2:
        jobs = [replace(job, weight=draw.randint(10**6, 10**9)) for job in tidy.jobs]
        tidy = replace(tidy, jobs=jobs)
    dress = draw.choice(DRESSES)
    return Drawn(_dressed(draw, tidy, dress), tidy, dress)


def tiny_fleet(seed, *, features=None, most_jobs=5, **rules):
    """A `tiny_instance` with these of `FEATURES`. With None, the seed chooses at least one."""
    draw = random.Random(f"fleet {seed}")
    chosen = draw.sample(FEATURES, draw.choice((1, 2, 3, 3, 4, 4)))
    features = chosen if features is None else features
    return tiny_instance(seed, features=features, most_jobs=most_jobs, **rules)


def tiny_instance(seed, *, preemptive=None, continuous=False, features=(), most_jobs=6):
    """One instance for each seed. With `preemptive` None, the seed chooses the rule too."""
    assert set(features) <= set(FEATURES), f"the features are {FEATURES}"
    draw = random.Random(seed)
    unit, rule = Decimal(draw.choice(_SLOTS)), draw.random() < 0.5
    offset = draw.choice((0, 0, 0, -3, 1000))
    # Series in continuous time give the oracle far more to try.
    most_jobs -= continuous and "series" in features
    count = draw.randint(0, 2) if seed % 16 == 15 else most_jobs
    shape = draw.choice((_scattered,) * 4 + (_queue, _crossing))
    sites, jobs = shape(draw, count, unit, offset, continuous, features)
    if "weights" in features:
        jobs = [replace(job, weight=draw.choice((1, 1, 2, 3, 5, 40))) for job in jobs]
    aims = {}
    if "carbon" in features:
        sites = [
            replace(site, energy_use=draw.choice(_USES), carbon_intensity=draw.choice(_INTENSITIES))
            for site in sites
        ]
        aims["carbon_price"] = draw.choice((0, 0.5, 2))
        aims["minimise"] = draw.choice(("cost", "cost", "carbon"))
    if "series" in features:
        last = max((job.deadline for job in jobs), default=0)
        sites = [_varying(draw, site, unit, offset, last, "carbon" in features) for site in sites]
    slot = None if continuous else float(unit)
    return Instance(sites, jobs, slot, rule if preemptive is None else preemptive, **aims)


def _scattered(draw, count, unit, offset, continuous, features):
    """Any jobs, with overrides and allowed sites, which mostly contend for one kind of resource."""
    # With data at one site, its uplink contends; with cheap energy at one, its downlink.
    style = draw.choice(
        ("mixed", "uplink", "downlink", "ports", *["processors"] * (1 + bool(features)))
    )
    names = "abc"[: draw.choice((1, 2, 2) if style == "processors" else (2, 3, 3))]
    sites = [_site(draw, name, style) for name in names]
    jobs = [_job(draw, f"j{index}", names, style, unit, offset) for index in range(count)]
    if "cores" in features:
        sites = [_divided(draw, site) for site in sites]
        jobs = [_widened(draw, job) for job in jobs]
    if (kind := draw.random()) < 0.8:
        jobs = [_tightened(draw, job, sites, unit, continuous) for job in jobs]
    elif kind < 0.9:  # With one window for all, it is bin packing.
        jobs = [replace(job, arrival=jobs[0].arrival, deadline=jobs[0].deadline) for job in jobs]
    return sites, jobs


def _queue(draw, count, unit, offset, continuous, features):
    """Jobs that queue for one downlink and then for cores, by about the earliest common end."""
    cores = draw.choice((4, 5, 6)) if "cores" in features else None
    sites = [replace(_site(draw, name, "mixed"), bandwidth_in=1, capacity=1) for name in "ab"]
    sites[0] = replace(sites[0], cores=cores, capacity=cores or 1)
    # Long phases under a series, or in continuous time, take the oracle too long.
    lengths = (2, 3, 4) if cores and not (continuous or "series" in features) else (1, 2)
    widths = range(1, (cores or 3) - 1)
    needs = [[draw.choice(own) for own in ((1, 1, 2), lengths, widths)] for _ in range(count)]
    needs.sort(key=lambda need: -need[1])
    sent = accumulate(transfer for transfer, _, _ in needs)
    ends = [moment + need[1] for moment, need in zip(sent, needs, strict=True)]
    computing = math.ceil(sum(compute * width for _, compute, width in needs) / (cores or 1))
    end = offset + max([*ends, 1 + computing])
    jobs = [
        _job_of_lengths(f"j{n}", offset, end, *need, unit, "b", "a") for n, need in enumerate(needs)
    ]
    return sites, [replace(job, cores=cores and job.cores) for job in jobs]


def _crossing(draw, count, unit, offset, continuous, features):
    """Transfers between given sites, whose ports each have time enough, but seldom together."""
    sites = [
        replace(_site(draw, name, "mixed"), bandwidth_in=1, bandwidth_out=1, capacity=1)
        for name in "abxy"
    ]
    jobs = []
    for n in range(count):
        start, transfer, compute = (
            offset + draw.randrange(4),
            draw.choice((1, 1, 2)),
            draw.randrange(2),
        )
        end = start + transfer + compute + draw.choice((0, 1, 1, 2))
        route = draw.choice("ab"), draw.choice("xy")
        job = _job_of_lengths(f"j{n}", start, end, transfer, compute, 1, unit, *route)
        jobs.append(replace(job, cores=None))
    return sites, jobs


def _job_of_lengths(name, start, end, transfer, compute, width, unit, home, site):
    """For ports and cores of speed 1. Times are in units."""
    times = (float(time * unit) for time in (start, end, compute * width, transfer))
    return Job(name, *times, home, (site,), cores=width)


def _with_prohibitive_price(draw, instance):
    """As a user closes a site, or some of its hours."""
    sites, at = list(instance.sites), draw.randrange(len(instance.sites))
    field = "carbon_intensity" if instance.minimise == "carbon" else "energy_price"
    price, vast = getattr(sites[at], field), draw.choice(_PROHIBITIVE)
    if isinstance(price, Series):
        closed = draw.randrange(len(price.values))
        values = [vast if step == closed else value for step, value in enumerate(price.values)]
        vast = replace(price, values=values)
    sites[at] = replace(sites[at], **{field: vast})
    return replace(instance, sites=sites)


def _dressed(draw, instance, dress):
    """The instance in times that floats cannot hold, as real data has them."""
    seconds, unit = Fraction(draw.randint(60, 7200)), Fraction(repr(instance.slot or 1))
    time, shift = {
        "tidy": (1, 0),
        "hours": (seconds / 3600, Fraction(draw.randrange(86400), 3600)),
        "thirds": (Fraction(1, 3), Fraction(draw.randrange(9), 3)),
        "unix": (seconds, EPOCH + Fraction(draw.randrange(10**6), 10)),
        "unix hours": (seconds / 3600, Fraction(EPOCH + draw.randrange(86400), 3600)),
        "unix milliseconds": (1000 * seconds, 1000 * EPOCH + draw.randrange(10**6)),
    }[dress]
    if instance.slot is not None:
        shift -= shift % (unit * time)
    return restated(instance, time=time, shift=shift)


def heavy_tailed(seed, count):
    """Like a real trace: sizes over six orders of magnitude, and too much work for three sites."""
    draw = random.Random(seed)
    sites = [Site(f"s{n}", 1 + n, 1, 1, 1 + n % 2, 0, 0.5) for n in range(3)]
    jobs = []
    for number in range(count):
        arrival, work = draw.uniform(0, 10 * count), 10 ** (3.3 - 6 * draw.random() ** 0.7)
        home = draw.choice(sites)
        deadline = arrival + 10 + draw.uniform(1.5, 3) * work / home.capacity
        jobs.append(Job(f"j{number}", arrival, deadline, work, draw.random() * work, home.name))
    return Instance(sites, jobs)


def questions(instance, seed):
    """Keywords for `asco.solve` and `oracle.best`: every kind of question once."""
    draw = random.Random(seed)
    return [
        {},
        {"objective": "cost"},
        {"admit_at_least": draw.randint(0, instance.total_weight)},
        {"assignment": some_assignment(instance, seed)},
    ]


def with_required(instance, names):
    return replace(instance, jobs=[replace(j, required=j.name in names) for j in instance.jobs])


def some_required(instance, seed):
    """Names of jobs: none for most seeds, and else a few, or now and then all."""
    draw = random.Random(f"required {seed}")
    share = draw.choice((0, 0, 0, 0, 0, 0.25, 0.25, 0.5, 0.9))
    return [job.name for job in instance.jobs if draw.random() < share]


def some_assignment(instance, seed, *, complete=False):
    draw = random.Random(seed)
    everywhere = [site.name for site in instance.sites]
    return {
        job.name: draw.choice((draw.random() < 0.9 and job.allowed_sites) or everywhere)
        for job in instance.jobs
        if complete or draw.random() < 0.9
    }


def restated(instance, *, time=1, shift=0, money=1):
    """The same problem in other units: a moment t becomes `t * time + shift`.

    Carbon is scaled as money is, so every cost is `money` times what it was.
    """

    def scaled(value, factor, plus=0):
        return float(Fraction(str(value)) * Fraction(str(factor)) + Fraction(str(plus)))

    def each(values, factor):
        return values and {name: scaled(value, factor) for name, value in values.items()}

    def varying(value, factor=1):
        if not isinstance(value, Series):
            return value * factor
        edges = [scaled(edge, time, shift) for edge in value.edges]
        return Series(edges, [number * factor for number in value.values], value.repeat)

    per_time = 1 / Fraction(str(time))
    sites = [
        replace(
            site,
            capacity=scaled(site.capacity, per_time),
            bandwidth_in=scaled(site.bandwidth_in, per_time),
            bandwidth_out=scaled(site.bandwidth_out, per_time),
            energy_price=varying(site.energy_price, money),
            energy_use=varying(site.energy_use),
            carbon_intensity=varying(site.carbon_intensity, money),
            price_in=site.price_in * money,
            price_out=site.price_out * money,
        )
        for site in instance.sites
    ]
    jobs = [
        replace(
            job,
            arrival=scaled(job.arrival, time, shift),
            deadline=scaled(job.deadline, time, shift),
            runtimes=each(job.runtimes, time),
            energy_costs=each(job.energy_costs, money),
        )
        for job in instance.jobs
    ]
    slot = instance.slot and scaled(instance.slot, time)
    return replace(instance, sites=sites, jobs=jobs, slot=slot)


def _tightened(draw, job, sites, unit, continuous):
    """The job with a window that it fits alone, but with little to spare."""
    home = next(site for site in sites if site.name == job.home)
    steps = 2 if continuous else 1
    needs = [
        math.ceil(replace(job, runtimes=None).compute_time(site) / float(unit) * steps - 1e-9)
        + math.ceil(job.data / min(home.bandwidth_out, site.bandwidth_in) / float(unit) * steps)
        * (site is not home)
        for site in sites
        if site.name in (job.allowed_sites or (site.name,))
    ]
    window = Decimal(min(needs)) / steps + draw.choice((0, 0, 1, 1, 2, 3))
    return replace(
        job, deadline=float(math.ceil(Decimal(repr(job.arrival)) / unit) * unit + window * unit)
    )


def _divided(draw, site):
    cores = draw.choice((None, 1, 2, 2, 3, 3, 3, 4, 4, 5))
    return replace(site, cores=cores, capacity=site.capacity * (cores or 2))


def _widened(draw, job):
    cores = draw.choice((None, None, 1, 1, 1, 1, 2, 2, 2, 2, 3, 4))
    return replace(job, cores=cores, workload=float(Decimal(repr(job.workload)) * (cores or 2)))


def _varying(draw, site, unit, offset, last, has_carbon):
    """The site with series that reach from `offset` slots to the moment `last`, or repeat."""

    def series(values):
        lengths = draw.choice((("1", "1", "2"), ("0.5", "1", "1.5", "2"), ("0.7", "1", "2.3")))
        repeat = draw.random() < 0.35
        first = offset + (draw.randint(-9, 9) if repeat else -draw.choice((0, 0, 1)))
        steps = [Decimal(draw.choice(lengths)) for _ in range(draw.randint(1, 3 if repeat else 6))]
        edges = [float(edge * unit) for edge in accumulate(steps, initial=first)]
        if not repeat and edges[-1] < last:
            edges.append(last)
        return Series(edges, [draw.choice(values) for _ in edges[1:]], repeat)

    fields = (
        ("energy_price", _PRICES, 0.85),
        ("energy_use", _USES, 0.25),
        ("carbon_intensity", _INTENSITIES, 0.7 * has_carbon),
    )
    return replace(site, **{f: series(values) for f, values, p in fields if draw.random() < p})


def _site(draw, name, style):
    def price(most):
        return draw.randint(-most if draw.random() < 0.2 else 0, most) / draw.choice((1, 1, 4, 10))

    return Site(
        name,
        capacity=draw.choice((2, 3, 4) if style == "ports" else (1, 1, 1.5, 2)),
        bandwidth_in=draw.choice((1, 1, 2, 3)),
        bandwidth_out=draw.choice((1, 1, 2, 3)),
        energy_price=price(9) + (10 if (style, name) == ("uplink", "a") else 0),
        price_in=price(2),
        price_out=price(2),
    )


def _job(draw, name, sites, style, unit, offset):
    def times(*choices):
        return float(Decimal(str(draw.choice(choices))) * unit)

    arrival = offset + draw.choice((0, 0, 0, 1, 1, 2, 3, 0.5))
    window = draw.choice((2, 3, 3, 4, 4, 5, 6, 3.5)) if draw.random() < 0.96 else 0
    homes = {"uplink": sites[:1], "downlink": sites[1:]}.get(style, sites)
    home = draw.choice(homes)
    allowed = runtimes = energy_costs = None
    if style == "ports" or (style == "uplink" and draw.random() < 0.5):
        away = [site for site in sites if site != home]
        allowed = tuple(draw.sample(away, draw.randint(1, len(away))))
    elif style == "downlink" and draw.random() < 0.6:
        allowed = (sites[0],)
    elif draw.random() < 0.15:
        allowed = tuple(site for site in sites if draw.random() < 0.6)
    if draw.random() < 0.15:
        runtimes = {draw.choice(sites): times(0, 1, 2, 2.5)}
    if draw.random() < 0.15:
        energy_costs = {draw.choice(sites): draw.randint(-5, 20)}
    return Job(
        name,
        arrival=times(arrival),
        deadline=times(arrival + window),
        workload=times(0, 1, 1, 2, 2, 2, 3, 3, 4, 1.2),
        data=times(0, 1, 1, 1, 2, 2, 2, 3, 0.7),
        home=home,
        allowed_sites=allowed,
        runtimes=runtimes,
        energy_costs=energy_costs,
    )


def crowded_fleet(seed, count, *, series=True, horizon=None, **rules):
    """Three divided sites that the jobs nearly fill, with widths that do not divide them."""
    draw, horizon = random.Random(seed), horizon or max(2, count // 4)

    def price():
        values = [round(draw.uniform(1, 12), 2) for _ in range(8)]
        return Series(range(9), values, repeat=True) if series else values[0]

    sizes = [draw.choice((7, 10, 12)) for _ in range(3)]
    sites = [Site(f"s{n}", k, 4, 4, price(), 0, 0.3, cores=k) for n, k in enumerate(sizes)]
    jobs = []
    for n in range(count):
        width, hours, start = (
            draw.choice((1, 2, 3, 4, 6)),
            draw.randint(1, 4),
            draw.randrange(horizon),
        )
        window = start, start + hours + draw.randint(0, 4)
        more = {"cores": width, "weight": draw.choice((1, 2, 5))}
        data, home = round(draw.uniform(0.5, 6), 1), draw.choice(sites).name
        jobs.append(Job(f"j{n}", *window, width * hours, data, home, **more))
    return Instance(sites, jobs, **{"slot": 1} | rules)
