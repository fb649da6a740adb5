"""Generated instances, by family. A seed always gives the same instance."""

import math
import random
from functools import partial

import asco

_DAY = 24


def fleet(
    sites: int, jobs: int, seed: int, *, load: float, cores: bool = True, series: bool = True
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
        parts, peak = draw.choice((8, 12, 16)) if cores else None, draw.uniform(12, 24)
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
    widths = (1, 1, 2, 2, 4, 4, 8) if cores else (1,)
    shapes = [(draw.choice(widths), round(draw.uniform(1, 6), 1)) for _ in range(jobs)]
    work = sum(width * math.ceil(hours) for width, hours in shapes)
    horizon = math.ceil(work / sum(place.capacity for place in places) / load)

    def job(number: int, width: int, hours: float) -> asco.Job:
        arrival = draw.randrange(horizon)
        return asco.Job(
            f"j{number}",
            arrival=arrival,
            deadline=arrival + math.ceil(hours) + draw.randint(0, 12),
            workload=round(width * hours, 1),
            data=round(draw.uniform(0.5, 8), 1),
            home=draw.choice(places).name,
            cores=width if cores else None,
            weight=draw.choice((1, 1, 2, 5)) if cores else 1,
        )

    made = [job(number, *shape) for number, shape in enumerate(shapes)]
    return asco.Instance(places, made, slot=1, carbon_price=0.5)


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
    "fleet-8x2000": partial(fleet, 8, 2000, load=0.6),
}
"""Each takes a seed."""
