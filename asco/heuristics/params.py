"""Tuning values of the heuristics. Those that Numba reads are tuples.

Effort is counted in steps, not seconds, so that a seed always gives the same schedule.
"""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class GreedyParams:
    """Which stages `greedy` runs, and for how long. A pair is a least and a most."""

    many_jobs: int = 5_000  # Beyond this, every job gets a quick try before any gets a slow one.
    many_if_divided: int = 500
    batch: tuple[int, int] = 50, 500  # Jobs that are fitted on their own processor together.
    first_options: int = 48  # Tried for each job, smallest job first.
    quick_options: int = 8  # Likewise, for those of many jobs that find no room at home.
    last_options: int = 2  # Likewise, once time is up.
    restarts: int = 3  # With the rejected large jobs first.
    steps_per_job: int = 150  # Of descent.
    steps: tuple[int, int] = 10_000, 400_000
    overloaded: float = 0.02  # With more weight left out, the linear relaxation is rounded.
    relaxation_size: tuple[int, int] = 30, 20_000  # From so many jobs, up to so many options.
    relaxation_rounds: int = 20
    relaxation_tries: int = 15
    most_effort: float = 6  # Times the usual steps, after that rounding.
    contention: float = 0.005  # Jobs compete if they cost this much more than each would alone.
    steps_if_alone: int = 10  # For each job, to find out whether they do.
    retiming_steps_per_job: int = 300
    most_retiming_steps: int = 50_000
    jobs_for_soft_capacities: int = 30
    sweeps: int = 1_000  # With soft capacities.
    work: tuple[int, int] = 20_000_000, 600_000_000  # Of those sweeps, in slots priced.
    jobs_for_lagrangian: int = 200
    feedback: float = 0.25  # The share by which a price rises for each period's worth of excess.
    lagrangian_rounds: int = 3
    shuffle: float = 0.4  # How far the order of sizes varies between builds.
    repair_steps: int = 30_000  # For the jobs that a build leaves out.


@dataclass(frozen=True)
class InsertionParams:
    """How hard the working solution and the descent try to make room for one job."""

    nearby: int = 400  # Demands on either side that are checked for an overload.
    tries: int = 3
    tries_if_given: int = 20  # For a required job, or one of a starting schedule.
    tries_per_start: int = 100
    shifted_options: int = 3  # A job's options for which others may shift in time.
    ejecting_options: int = 2  # Those for which another may change its site.
    victims: int = 4  # Jobs tried for that change of site.
    most_pushed: int = 12  # Lighter jobs that may make way for a heavy one.
    most_displaced: int = 4  # Jobs that may make way for one that wants their cheap time.
    rounds: int = 2  # Of squeaky wheel optimisation.
    most_lifted: int = 150
    push: float = 3.0  # How much more urgent a late task gets.
    relax: float = 0.25  # How much less urgent another gets.
    ejections_per_try: int = 20
    first_penalty: float = 5.0  # For ejecting a task. It rises by 1 with each move.
    sliver_penalty: float = 0.7  # For taking a short piece of time.
    most_waiting: int = 20  # Ejected tasks, beyond which the chain fails.


class AnnealingParams(NamedTuple):
    """Annealing. A pair is the first and last temperature, as shares of a job's scale."""

    for_weight: tuple[float, float] = 0.6, 0.03
    for_cost: tuple[float, float] = 0.05, 0.0005
    for_timed_cost: tuple[float, float] = 0.025, 0.0005
    focus: float = 2.0  # On the jobs that have high reduced costs, beside all others.
    most_removed: int = 28  # Jobs in one move.
    most_removed_if_priced: int = 10
    targets: int = 12  # The best options, of which a move aims at one.
    most_tried: int = 48  # Options, for each job that is put back.
    most_skipped: float = 0.3  # The chance that its best one is tried last.
    moments: int = 8  # Sampled to find a cheap one.
    smallest_rival: float = 1 / 30  # Of the size of the job that a move is about.
    # The odds of removing a job that shares no resource, is rejected, or runs at another time.
    unrelated: float = 0.1
    rejected: float = 0.3
    other_time: float = 0.1


class SoftCapacityParams(NamedTuple):
    """Soft capacities. Penalties and noise are in units of a typical job's value for one slot."""

    most_slots: int = 30_000_000  # In all options' windows.
    longest_phase: int = 200
    noise: float = 0.02
    first_penalty: float = 0.03
    penalty: tuple[float, float] = 0.005, 1e6  # The least and the most.
    price_rise: float = 0.1  # As a share of the penalty, in an overloaded slot.
    price_fall: float = 0.05  # Likewise, for each idle core.
    most_idle_cores: int = 3
    sweeps: tuple[int, int] = 600, 5_000  # The least and the most in one run.
    rise_per_run: float = 90  # The growth rates of penalties add up to this in one run.
    least_rise: float = 0.02
    quiet_turns: int = 6  # A job that is in no overload moves in one turn of so many.
    sweeps_per_repricing: int = 128
    slots_per_move: int = 300  # A move tries as many options as have so many slots,
    least_tries: int = 3  # but at least so many.
    many_jobs: int = 1_000  # Beyond this, a search for more weight moves a part at a time.
    jobs_per_part: int = 250


GREEDY, INSERTION = GreedyParams(), InsertionParams()
ANNEALING, SOFT_CAPACITY = AnnealingParams(), SoftCapacityParams()
