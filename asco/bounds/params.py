"""Tuning values of the subgradient methods. No value here can make a bound false."""

from typing import NamedTuple


class SubgradientParams(NamedTuple):
    """Both subgradient methods. This is a tuple, so that Numba can read it."""

    # The Lagrangian relaxation
    steps_per_stage: int = 60
    steps_per_bound: int = 10  # How often the bound is evaluated.
    first_step: float = 0.3  # As a share of the multiplier.
    step_decay: float = 0.75  # From one stage to the next.
    bump: float = 0.2  # The share of a step by which filling a period raises its price at once.
    size_classes: int = 16  # Of jobs, for the averaged primal solution.
    # The knapsack relaxation
    momentum: float = 0.1  # The latest subgradient's weight in the mean.
    memory: float = 0.01  # Its weight in the mean square.
    first_square: float = 0.1
    least_square: float = 0.01
    most_cores: int = 128  # Larger sites get no knapsacks, whose time grows with the cores.


SUBGRADIENT = SubgradientParams()
