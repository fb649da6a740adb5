"""Every dual feasible copy of a divided processor must hold whatever can run on it at once."""

import random

import numpy as np

from asco.core.resources import Resource
from asco.formulations.dual_feasible import dual_feasible_copies
from tests.strategies import noting, seeds


def processor(widths, capacity):
    numbers = np.arange(len(widths))
    return Resource("processor", 0, numbers, numbers, numbers, numbers, np.array(widths), capacity)


def test_no_jobs_that_fit_overfill_a_copy():
    for seed in seeds(200):
        draw = random.Random(seed)
        capacity = draw.randint(2, 40)
        widths = [draw.randint(1, capacity) for _ in range(draw.randint(1, 12))]
        for copy in dual_feasible_copies(processor(widths, capacity)):
            most = [0] * (capacity + 1)
            for room in range(capacity + 1):
                sizes = zip(np.array(widths)[copy.option], copy.cores, strict=True)
                most[room] = max(
                    (most[room - w] + size for w, size in sizes if w <= room), default=0
                )
            with noting(seed):
                assert max(most) <= copy.capacity


def test_jobs_of_three_cores_in_eight_count_as_halves():
    [copy] = dual_feasible_copies(processor([3, 3], 8))
    assert (copy.cores / copy.capacity).tolist() == [0.5, 0.5]
    assert not list(dual_feasible_copies(processor([1, 2, 4, 8], 8)))
