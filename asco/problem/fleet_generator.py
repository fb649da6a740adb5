"""Random fleets: sites with cores, jobs with weights, and daily prices and carbon."""

import math
import random
from typing import NamedTuple

from asco.problem.instance import Instance, Job, Site
from asco.problem.series import Series

_DAY = 24


class Shapes(NamedTuple):
    """What a divided fleet draws from. Run times are in hours, to so many `decimals`."""

    site_cores: tuple[int, ...] = (8, 12, 16)
    job_cores: tuple[int, ...] = (1, 1, 2, 2, 4, 4, 8)
    decimals: int = 1
    most_slack: int = 12


_POWERS_OF_TWO = Shapes()


def random_fleet(
    sites: int,
    jobs: int,
    seed: int,
    *,
    load: float,
    cores: bool = True,
    series: bool = True,
    drawn: Shapes = _POWERS_OF_TWO,
) -> Instance:
    """Regions in different time zones, and jobs of one to six hours in slots of an hour.

    `load` is the work that arrives over what the sites can do meanwhile. With `cores`, sites are
    divided and jobs have weights. With `series`, prices and carbon follow the hour of the day.
    """
    draw = random.Random(seed)

    def daily(low: float, high: float, swing: float, peak: float) -> float | Series:
        mean = draw.uniform(low, high)
        shape = [swing * math.cos(2 * math.pi * (hour - peak) / _DAY) for hour in range(_DAY)]
        values = tuple(round(mean * (1 + part) * draw.uniform(0.9, 1.1), 2) for part in shape)
        return Series(tuple(range(_DAY + 1)), values, repeat=True) if series else round(mean, 2)

    def site(number: int) -> Site:
        parts, peak = draw.choice(drawn.site_cores) if cores else None, draw.uniform(12, 24)
        return Site(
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

    def job(number: int, width: int, hours: float) -> Job:
        arrival = draw.randrange(horizon)
        return Job(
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
    return Instance(places, made, slot=1, carbon_price=0.5)
