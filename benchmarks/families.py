"""Generated instances, by family. A seed always gives the same instance."""

import math
import random
from functools import partial
from typing import NamedTuple

import asco

_DAY = 24


class Shapes(NamedTuple):
    """What a divided fleet draws from. Run times are in hours, to so many `decimals`."""

    site_cores: tuple[int, ...] = (8, 12, 16)
    job_cores: tuple[int, ...] = (1, 1, 2, 2, 4, 4, 8)
    decimals: int = 1
    most_slack: int = 12


_POWERS_OF_TWO = Shapes()
_UNEVEN = Shapes((10, 12, 16, 20), (1, 1, 2, 3, 4, 6, 8), decimals=0, most_slack=9)


def fleet(
    sites: int,
    jobs: int,
    seed: int,
    *,
    load: float,
    cores: bool = True,
    series: bool = True,
    drawn: Shapes = _POWERS_OF_TWO,
) -> asco.Instance:
    """Regions in different time zones, and jobs of one to six hours in slots of an hour.

    `load` is the work that arrives over what the sites can do meanwhile. With `cores`, sites are
    divided and jobs have weights. With `series`, prices and carbon follow the hour of the day.
    """
    draw = random.Random(seed)

    def daily(low: float, high: float, swing: float, peak: float) -> float | asco.Series:
        mean = draw.uniform(low, high)
        shape = [swing * math.cos(2 * math.pi * (hour - peak) / _DAY) for hour in range(_DAY)]
        values = [round(mean * (1 + part) * draw.uniform(0.9, 1.1), 2) for part in shape]
        return asco.Series(range(_DAY + 1), values, repeat=True) if series else round(mean, 2)

    def site(number: int) -> asco.Site:
        parts, peak = draw.choice(drawn.site_cores) if cores else None, draw.uniform(12, 24)
        return asco.Site(
            f"s{number}",
            capacity=parts or 1,
            bandwidth_in=draw.randint(4, 10),
            bandwidth_out=draw.randint(4, 10),
            energy_price=daily(5, 12, draw.uniform(0.3, 1.1), peak),
            price_in=0,
            price_out=round(draw.uniform(0.2, 1), 2),
            cores=parts,
            energy_use=round(draw.uniform(1.1, 1.5), 2),
            carbon_intensity=daily(0.5, 7, 0.4, peak + draw.uniform(0, 6)),
        )

    places = [site(number) for number in range(sites)]
    widths = drawn.job_cores if cores else (1,)
    shapes = [(draw.choice(widths), round(draw.uniform(1, 6), drawn.decimals)) for _ in range(jobs)]
    work = sum(width * math.ceil(hours) for width, hours in shapes)
    horizon = math.ceil(work / sum(place.capacity for place in places) / load)

    def job(number: int, width: int, hours: float) -> asco.Job:
        arrival = draw.randrange(horizon)
        return asco.Job(
            f"j{number}",
            arrival=arrival,
            deadline=arrival + math.ceil(hours) + draw.randint(0, drawn.most_slack),
            workload=round(width * hours, 1),
            data=round(draw.uniform(0.5, 8), 1),
            home=draw.choice(places).name,
            cores=width if cores else None,
            weight=draw.choice((1, 1, 2, 5)) if cores else 1,
        )

    made = [job(number, *shape) for number, shape in enumerate(shapes)]
    return asco.Instance(places, made, slot=1, carbon_price=0.5)


def crowded(jobs: int, seed: int) -> asco.Instance:
    """Four sites that are nearly full, with widths that do not divide them.

    One seed in three has flat prices.
    """
    return fleet(4, jobs, seed, load=1.2, series=seed % 3 > 0, drawn=_UNEVEN)


def tariff(sites: int, jobs: int, seed: int) -> asco.Instance:
    """Like machines under one tariff, in the ranges of Gaggero, Paolucci and Ronco's set."""
    draw = random.Random(seed)
    slots = draw.randint(170, 500)
    prices = [draw.randint(1, 8) for _ in range(slots)]
    machines = [
        asco.Site(f"m{n}", 1, 1, 1, asco.Series(range(slots + 1), prices), 0, 0, energy_use=use)
        for n, use in enumerate(draw.choices(range(1, 7), k=sites))
    ]
    made = [asco.Job(f"j{n}", 0, slots, draw.randint(1, 12), 0, "m0") for n in range(jobs)]
    return asco.Instance(machines, made, slot=1)


FAMILIES = {
    "small-2x80": partial(asco.generate, 2, 80),
    "medium-5x200": partial(asco.generate, 5, 200),
    "large-20x800": partial(asco.generate, 20, 800),
    "huge-100x4000": partial(asco.generate, 100, 4000),
    "overloaded-5x300": partial(asco.generate, 5, 300),
    "cheapnet-5x80": partial(asco.generate, 5, 80, network_price_factor=0.05),
    "cores-4x80": partial(fleet, 4, 80, load=1.6, series=False),
    "prices-4x80": partial(fleet, 4, 80, load=0.8, cores=False),
    "fleet-4x80": partial(fleet, 4, 80, load=1.2),
    "crowded-4x40": partial(crowded, 40),
    "crowded-4x80": partial(crowded, 80),
    "tariff-25x500": partial(tariff, 25, 500),
    "fleet-8x2000": partial(fleet, 8, 2000, load=0.6),
}
"""Each takes a seed."""
