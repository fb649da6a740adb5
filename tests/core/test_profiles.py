"""A divided processor's profile, against a count of the cores in each tick."""

import random
from itertools import groupby

import numpy as np
import pytest

from asco.core.profiles import empty_profile, pieces_of
from tests.strategies import noting, seeds


def ticks_of(edges):
    return [tick for start, end in pieces_of(edges or ()) for tick in range(start, end)]


@pytest.mark.parametrize("capacity", [1, 2, 5])
def test_a_profile_knows_its_free_time(capacity):
    for seed in seeds(20):
        draw, profile, used, booked = (
            random.Random(seed),
            empty_profile(capacity),
            np.zeros(30, int),
            [],
        )
        for _ in range(40):
            (start, limit), cores = sorted(draw.sample(range(31), 2)), draw.randint(1, capacity)
            length, in_pieces = draw.randint(1, 6), draw.random() < 0.5
            free = [tick for tick in range(start, limit) if used[tick] + cores <= capacity]
            runs = [list(run) for _, run in groupby(enumerate(free), lambda at: at[1] - at[0])]
            fitting = [free] if in_pieces else [[tick for _, tick in run] for run in runs]
            wanted = next((ticks[:length] for ticks in fitting if len(ticks) >= length), [])
            edges = profile.earliest(start, limit, length, cores, in_pieces)
            with noting(seed):
                assert (ticks_of(profile.free(start, limit, cores)), ticks_of(edges)) == (
                    free,
                    wanted,
                )
            change = booked.pop(0) if booked and draw.random() < 0.3 else (edges or (), cores)
            booked += [(change[0], -cores)] * (change[1] > 0)
            profile.add(*change)
            used[ticks_of(change[0])] += change[1]
