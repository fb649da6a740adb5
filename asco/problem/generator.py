"""Random instances from the paper's parameter table, and the way to random fleets."""

import math
import random
from typing import Literal, get_args

from asco.errors import InputError
from asco.problem.fleet_generator import random_fleet
from asco.problem.instance import Instance, Job, Site

Spread = Literal["deviation", "variance"]

DEFAULT_LOAD = 0.6


def generate(
    sites: int,
    jobs: int,
    seed: int = 0,
    *,
    horizon: int = 100,
    network_price_factor: float = 1.0,
    spread: Spread = "deviation",
    fleet: bool = False,
    load: float | None = None,
) -> Instance:
    """An instance with slot 1. The same arguments always give the same instance.

    Arrivals and deadlines are whole numbers from 1 to `horizon`. A `network_price_factor` below
    1 makes moving cheap, so that ports contend. The paper writes N(10, 3), and `spread` says
    whether the 3 is a standard deviation or a variance.

    With `fleet`, sites have cores and daily prices and carbon, jobs have weights, and a slot is an
    hour. Work then arrives `load` times as fast as the sites can do it, by default 0.6.
    """
    for name, value, least in (("sites", sites, 1), ("jobs", jobs, 0), ("horizon", horizon, 2)):
        if value < least:
            raise InputError(f"{name}: must be {least} or more, not {value}")
    if not 0 <= network_price_factor <= 1e6:
        raise InputError(f"network_price_factor: must be from 0 to 1e6, not {network_price_factor}")
    if spread not in get_args(Spread):
        raise InputError(f"spread: {spread!r} is unknown; use 'deviation' or 'variance'")
    if load is not None and not fleet:
        raise InputError("load: only a fleet has one; ask for a fleet, or change the horizon")
    if load is not None and not 1e-6 <= load <= 1e6:
        raise InputError(f"load: must be from 1e-6 to 1e6, not {load:g}")
    if fleet:
        if (horizon, network_price_factor, spread) != (100, 1, "deviation"):
            raise InputError("fleet: takes no horizon, network price factor or spread; give a load")
        return random_fleet(sites, jobs, seed, load=load or DEFAULT_LOAD)
    draw = random.Random(seed)

    def uniform(low: float, high: float) -> float:
        return round(draw.uniform(low, high), 2)

    def normal(mean: float, width: float) -> float:
        deviation = math.sqrt(width) if spread == "variance" else width
        while (value := round(draw.gauss(mean, deviation), 2)) <= 0.1:
            pass
        return value

    def site(index: int) -> Site:
        return Site(
            name=f"s{index}",
            capacity=uniform(1, 9),
            bandwidth_in=uniform(1, 10),
            bandwidth_out=uniform(1, 5),
            energy_price=normal(10, 3),
            price_in=round(normal(5, 3) * network_price_factor, 10),
            price_out=round(normal(10, 3) * network_price_factor, 10),
        )

    def job(index: int) -> Job:
        arrival, deadline = sorted(draw.sample(range(1, horizon + 1), 2))
        home = f"s{draw.randrange(sites)}"
        return Job(f"j{index}", arrival, deadline, normal(6, 5), normal(10, 5), home)

    return Instance([site(i) for i in range(sites)], [job(j) for j in range(jobs)], slot=1)
