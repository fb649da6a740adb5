"""Generated instances, by family. A seed always gives the same instance."""

import random
from functools import partial

import asco
from asco.problem.fleet_generator import Shapes, random_fleet

_UNEVEN = Shapes((10, 12, 16, 20), (1, 1, 2, 3, 4, 6, 8), decimals=0, most_slack=9)


def crowded(jobs: int, seed: int) -> asco.Instance:
    """Four sites that are nearly full, with widths that do not divide them.

    One seed in three has flat prices.
    """
    return random_fleet(4, jobs, seed, load=1.2, series=seed % 3 > 0, drawn=_UNEVEN)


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
    "cores-4x80": partial(random_fleet, 4, 80, load=1.6, series=False),
    "prices-4x80": partial(random_fleet, 4, 80, load=0.8, cores=False),
    "fleet-4x80": partial(random_fleet, 4, 80, load=1.2),
    "crowded-4x40": partial(crowded, 40),
    "crowded-4x80": partial(crowded, 80),
    "tariff-25x500": partial(tariff, 25, 500),
    "fleet-8x2000": partial(random_fleet, 8, 2000, load=0.6),
}
"""Each takes a seed."""
