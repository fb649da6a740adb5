"""Tuning values of the exact methods. No value here can make a claim false."""

from dataclasses import dataclass

FIRST_SLICES = {
    "bin packing": 2,
    "Lagrangian bound": 2,
    "Lagrangian heuristic": 0.25,
    "local search": 1,
    "largest jobs": 4,
    "linear relaxation": 1,
    "home decomposition": 4,
    "master": 8,
    "subproblem": 2,
    "neighbourhood search": 2,
    "full model": 2,
    "branch and bound": 1,
}
"""The seconds of each step's first turn. The other tables give what differs."""
BESIDE_BRANCHING = {"linear relaxation": 0.5, "master": 0.15, "subproblem": 0.1, "full model": 1}
UNDER_A_SERIES = {"full model": 4}
IN_ONE_PIECE_ON_CORES = {"subproblem": 0.3, "full model": 6}


@dataclass(frozen=True)
class TimeParams:
    """How time is shared. Values are in seconds unless they say otherwise."""

    weight_share: float = 0.4  # Of the time left, for the first goal.
    weight_share_in_one_solve: float = 0.8  # Likewise, for `milp` and `cpsat`.
    cost_share: float = 0.25  # Of the time left, where the placement cost may follow.
    used_up: float = 0.8  # A step that takes this share of its slice gets twice as long.
    least_gain: float = 0.02  # The share of the gap below which a turn counts as a miss.
    most_misses: int = 4  # A step sits out for as long as it took, times its misses.
    narrow_gap: float = 0.004  # Below this gap a proof is near, and may overrun its slice
    overrun: float = 3  # by this factor.
    wide_gap: float = 0.01
    patience: float = 4  # Until other steps help the decomposition.
    patience_if_heavy_tailed: float = 2
    patience_with_slots: float = 1
    patience_for_neighbourhoods: float = 1
    full_model_delay: float = 2
    jobs_per_second: float = 50  # Sets how long the decomposition waits on a long instance.
    options_per_second: float = 5e4  # Adds to the slice of the linear relaxation.
    annealing_cycle: tuple[float, float] = 0.5, 1e-3  # The first, and what each job adds.
    soft_capacity_cycle: tuple[float, float] = 0.25, 3e-3
    work_per_second: float = 1e8  # With soft capacities.
    # Limits on the small solves within a step
    slow_master: float = 0.2  # After so long, a spare thread looks for schedules beside it.
    quick_timing: float = 0.25
    cut: float = 1.2
    shrinking: float = 0.4
    neighbourhood: tuple[float, float] = 0.3, 1  # What one should take, and the most.
    home: float = 0.5
    leaf: float = 0.3


@dataclass(frozen=True)
class StepParams:
    """The sizes at which steps are used."""

    greedy_effort: float = 0.2  # At flat prices, as a share of its own.
    few_jobs: int = 25  # The full model goes first, which spares loading compiled code.
    long: int = 10_000  # Jobs.
    long_if_heavy_tailed: int = 1_000
    many_options: int = 50_000  # Local search starts at once.
    most_home_jobs: int = 150  # In a home that is solved by itself.
    home_gap: float = 0.01  # As a share of the goal's tolerance, since the homes' gaps add up.
    largest_jobs: tuple[int, int] = 100, 2_000  # How many are solved, at first and at most.
    largest_growth: float = 1.5
    largest_gap: float = 0.002  # To which their placement cost is solved.
    setbacks: int = 2  # Failed choices before the full model is tried.
    most_non_zeros: int = 300_000  # In the full model.
    most_interval_options: int = 1_500
    seconds_per_growth: float = 40  # Both sizes grow in proportion to the time spent after this.
    outdated: float = 0.6  # It starts again if a new schedule closes this share of the gap.
    retiming_steps: int = 20_000  # For the period model's choice.


@dataclass(frozen=True)
class BendersParams:
    """The master, the subproblem and the cuts."""

    nearly_full: float = 0.97  # Intervals this full get a row before they are overloaded.
    worth_tightening: float = 0.01  # The share of the gap that a round of cuts must gain.
    least_kept: int = 300  # Options in the first restricted master, beyond 1.5 for each job.
    kept_growth: int = 3
    most_ties: int = 8  # Times that number, where many options tie.
    beyond_expected: float = 1.3  # How far reduced costs may lead past the last optimum.
    good_start: float = 0.001  # Below this gap, HiGHS needs no heuristics of its own.
    most_for_restarts: int = 3_000  # Columns. A larger master loses time by restarting.
    tries: tuple[int, int, int] = 3, 25, 100  # At inserting a job: first, second and later.
    most_for_ejection: int = 1_000  # Ticks in a window. With more, pieces get too small.
    quick_transfers: tuple[int, int] = 40, 120  # In a quick timing: with ejection, and without.
    most_stuck: int = 10  # Jobs around which a cut is sought.
    most_moved_away: int = 3  # Stuck jobs that may try other sites,
    moving_steps: int = 3_000  # each for so many steps.
    widest_neighbourhood: int = 400  # Options.
    most_in_cut: int = 150  # Options in the program of a packing or period cut.
    most_points: int = 130  # In its grid.


@dataclass(frozen=True)
class NeighbourhoodParams:
    """Large neighbourhood search on the master."""

    first_size: float = 50  # Jobs that are freed.
    size: tuple[float, float] = 20, 600
    options_per_job: tuple[int, int] = 3, 10
    rejected_odds: float = 10  # Of freeing a rejected job that the linear relaxation admits.


@dataclass(frozen=True)
class BranchingParams:
    """Branch and bound. A schedule of subgradient steps is their first length, last and number."""

    root_steps: tuple[float, float, int] = 0.2, 0.0005, 3000  # In slot values.
    node_steps: tuple[float, float, int] = 1, 0.025, 120  # Times the node's own length.
    leaf_steps: tuple[float, float, int] = 0.3, 0.003, 400
    step_per_gap: float = 0.08  # That length is this, times the root of the node's gap,
    step: tuple[float, float] = 0.005, 0.12  # and within these limits.
    nearly_whole: float = 0.02  # Shares closer than this to 0 or 1 are not branched on.
    few_choices: int = 10  # Beyond one for each job, in a leaf.
    prior: float = 0.5  # How many branchings the mean pseudo-cost counts for.
    most_attempts: int = 12  # At one leaf, each twice as long.
    nodes_per_thread: int = 3  # With one, the threads would often wait for each other.


TIME, STEPS, BENDERS = TimeParams(), StepParams(), BendersParams()
NEIGHBOURHOODS, BRANCHING = NeighbourhoodParams(), BranchingParams()
