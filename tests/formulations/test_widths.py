"""Every view of a divided processor must hold whatever can run on it at once."""

import random

import numpy as np

from asco.core.resources import Resource
from asco.formulations.widths import views
from tests.strategies import noting, seeds


def processor(widths, capacity):
    numbers = np.arange(len(widths))
    return Resource("processor", 0, numbers, numbers, numbers, numbers, np.array(widths), capacity)


def test_no_jobs_that_fit_overfill_a_view():
    for seed in seeds(200):
        draw = random.Random(seed)
        capacity = draw.randint(2, 40)
        widths = [draw.randint(1, capacity) for _ in range(draw.randint(1, 12))]
        for view in views(processor(widths, capacity)):
            most = [0] * (capacity + 1)
            for room in range(capacity + 1):
                sizes = zip(np.array(widths)[view.option], view.cores, strict=True)
                most[room] = max(
                    (most[room - w] + size for w, size in sizes if w <= room), default=0
                )
            with noting(seed):
                assert max(most) <= view.capacity


def test_jobs_of_three_cores_in_eight_count_as_halves():
    [view] = views(processor([3, 3], 8))
    assert (view.cores / view.capacity).tolist() == [0.5, 0.5]
    assert not list(views(processor([1, 2, 4, 8], 8)))
