"""Switches off each step, cut and bound of `auto` in turn, and says what that costs.

    python benchmarks/ablation.py --data DATA
    python benchmarks/ablation.py --match cut --seeds 20 --csv runs.csv

Each part runs on the families that use it, once with it and once without. A ratio is the geometric
mean of without over with, and its standard error, so above 1 means that the part helps. A run
without a proof counts as its limit. A gap is its geometric mean over the time limit, after 0.01% is
added. Times leave out starting Python and loading compiled code. Without --data, the real traces
are left out.
"""

import argparse
import csv
import math
import multiprocessing
import random
import statistics
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from common import FIRST_SEED, count, fail, folder, machine, markdown, new_parser, pattern
from families import FAMILIES
from public import PUBLIC

import asco
from asco.bounds.knapsacks import KNAPSACKS
from asco.bounds.lagrangian import LAGRANGIAN
from asco.bounds.params import SUBGRADIENT
from asco.exact.auto.benders import cuts
from asco.exact.auto.benders.timing.cumulative import _Flow
from asco.exact.time_sharing import take_turns
from asco.heuristics.annealing import ANNEALING_CODE
from asco.heuristics.soft_capacities import SOFT_CAPACITIES
from asco.problem.fleet_generator import Shapes, random_fleet
from asco.problem.result import relative_gap

_LEAST_GAP, _LEAST_SECONDS, _SAMPLES = 1e-4, 0.5, 100
_WHOLE, _ANOTHER_SEED = "", "Nothing, with another seed"


class Family(NamedTuple):
    """`make` takes a seed, or for a trace the data folder. A trace has no `seeds`."""

    make: Callable[..., asco.Instance]
    time_limit: float
    seeds: int
    rules: dict[str, object]


def bin_packing(seed: int) -> asco.Instance:
    """Sixty jobs in one window, on the fewest like sites that have enough time for them."""
    draw = random.Random(seed)
    jobs = [asco.Job(f"j{n}", 0, 150, draw.randint(30, 100), 0, "s0") for n in range(60)]
    sites = math.ceil(sum(job.workload for job in jobs) / 150)
    return asco.Instance([asco.Site(f"s{n}", 1, 1, 1, 0, 0, 0) for n in range(sites)], jobs, slot=1)


def cumulative(seed: int) -> asco.Instance:
    """Jobs of up to ten cores in one window, on sites that get slower and cheaper, as Hooker's."""
    draw, names = random.Random(seed), ["s1", "s2", "s3"]

    def job(name: str) -> asco.Job:
        runtimes = {site: draw.randint(n, 10 * n) for n, site in enumerate(names, 1)}
        costs = {site: draw.randint(2 * n, 20 * n) for n, site in enumerate(names[::-1], 1)}
        own = {"runtimes": runtimes, "energy_costs": costs, "cores": draw.randint(1, 10)}
        return asco.Job(name, 0, 55, 1, 0, "s1", **own)

    sites = [asco.Site(name, 10, 1, 1, 0, 0, 0, cores=10) for name in names]
    return asco.Instance(sites, [job(f"j{n}") for n in range(28)], slot=1, preemptive=False)


_ONE_PIECE, _CONTINUOUS = {"preemptive": False}, {"slot": None}
_WIDE = Shapes(site_cores=(4, 8), job_cores=(1, 2, 3, 4, 6))
_NARROW = Shapes(site_cores=(2, 4), job_cores=(1,))
SUITE = {
    "cheapnet": Family(FAMILIES["cheapnet-5x80"], 8, 20, {}),
    "cheapnet-continuous": Family(FAMILIES["cheapnet-5x80"], 8, 8, _CONTINUOUS),
    "cheapnet-one-piece": Family(FAMILIES["cheapnet-5x80"], 8, 6, _ONE_PIECE),
    "medium-one-piece": Family(FAMILIES["medium-5x200"], 8, 6, _ONE_PIECE),
    "large": Family(FAMILIES["large-20x800"], 15, 8, {}),
    "crowded": Family(FAMILIES["crowded-4x40"], 8, 4, _ONE_PIECE),
    "cores": Family(partial(random_fleet, 4, 30, load=1.6, series=False), 5, 4, _CONTINUOUS),
    "one-core": Family(
        partial(random_fleet, 3, 40, load=1.3, series=False, drawn=_NARROW), 4, 12, _CONTINUOUS
    ),
    "cumulative": Family(cumulative, 6, 8, {}),
    "series": Family(partial(random_fleet, 3, 20, load=1.2), 5, 4, _CONTINUOUS),
    "wide-jobs": Family(partial(random_fleet, 2, 6, load=1.2, drawn=_WIDE), 3, 12, _CONTINUOUS),
    "bin-packing": Family(bin_packing, 4, 4, {}),
    "facebook-2009": Family(PUBLIC["facebook-2009"], 60, 0, {}),
    "nasa": Family(PUBLIC["nasa"], 15, 0, {}),
    "lcg-may": Family(PUBLIC["lcg-may"], 15, 0, _ONE_PIECE),
    "nasa-january": Family(PUBLIC["nasa-january"], 8, 0, _ONE_PIECE),
}


def _without_steps(*names: str) -> tuple[str, Callable[..., None]]:
    def the_others(goal, steps, deadline):
        take_turns(goal, [step for step in steps if step.name not in names], deadline)

    return "asco.exact.auto.take_turns", the_others


def _returning(value: object, place: str) -> tuple[str, Callable[..., object]]:
    return f"asco.{place}", lambda *_, **__: value


def _without_cut(name: str) -> tuple[str, object]:
    return f"{cuts.__name__}.KINDS", [kind for kind in cuts.KINDS if name not in kind.__name__]


_PAPER = "cheapnet cheapnet-one-piece medium-one-piece"
_BENDERS = "exact.auto.benders"
_NO_FLOW = _Flow(*np.zeros((3, 0), np.int64))
PARTS = {
    _ANOTHER_SEED: (f"{_PAPER} large",),
    "Linear relaxation": ("medium-one-piece large", _without_steps("linear relaxation")),
    "Home decomposition": ("large medium-one-piece", _without_steps("home decomposition")),
    "Master and subproblem": ("medium-one-piece", _without_steps("master", "subproblem")),
    "Neighbourhood search": (
        "cheapnet large medium-one-piece",
        _without_steps("neighbourhood search"),
        _returning(False, "exact.auto.neighbourhood_search.NeighbourhoodSearch.improve"),
    ),
    "Full model": ("cumulative series", _without_steps("full model")),
    "Branch and bound": ("crowded", _without_steps("branch and bound")),
    "Knapsacks": ("crowded", (f"{KNAPSACKS}.SUBGRADIENT", SUBGRADIENT._replace(most_cores=0))),
    "Bin packing": ("bin-packing", _without_steps("bin packing")),
    "Lagrangian bound": ("nasa lcg-may nasa-january", _without_steps("Lagrangian bound")),
    "Lagrangian heuristic": ("lcg-may nasa-january", _without_steps("Lagrangian heuristic")),
    "Largest jobs": ("facebook-2009", _without_steps("largest jobs")),
    "Local search": (
        "crowded series nasa",
        _without_steps("local search"),
        _returning(None, "exact.auto.local_search.LocalSearch.start_if_wanted"),
    ),
    "Packing cut": (
        "cheapnet-one-piece medium-one-piece",
        _returning(False, f"{_BENDERS}.cuts.add_packing_cuts"),
    ),
    "Hand-over cut": ("cheapnet cheapnet-continuous large", _without_cut("handover")),
    "Period cut": ("cheapnet", _without_cut("period")),
    "Cuts in the linear relaxation": (
        "cheapnet large",
        _returning(False, f"{_BENDERS}.cuts.Separation.tighten"),
    ),
    "Dual feasible rows": (
        "cumulative",
        _returning((), "formulations.dual_feasible.dual_feasible_copies"),
    ),
    "Clique rows": ("wide-jobs", _returning(None, "formulations.periods.Periods._add_cliques")),
    "Flow on cores": ("one-core", _returning(_NO_FLOW, f"{_BENDERS}.timing.cumulative._flow")),
    "Configurations on cores": (
        "cores",
        _returning(None, f"{_BENDERS}.timing.cumulative._by_configurations"),
    ),
    "Squeaky wheel": (
        "cheapnet cheapnet-continuous",
        _returning(False, "heuristics.solution.squeaky_wheel.SqueakyWheel.run"),
    ),
    "Ejection chain": (
        f"{_PAPER} large",
        _returning(False, "heuristics.solution.ejection_chain.EjectionChain.run"),
    ),
}
"""The families that use each part, and the replacements that switch it off."""


class Trial(NamedTuple):
    """One solve, without this part. A trace takes the seed as the solver's."""

    part: str
    family: str
    seed: int


class Score(NamedTuple):
    proved: float
    seconds: float
    weight_gap: float
    cost_gap: float


def mean_gaps(states: Sequence[asco.Progress], proved_at: float, limit: float) -> list[float]:
    """The admission gap and the placement gap, each as its geometric mean over the limit."""

    def at(moment: float) -> tuple[float, float]:
        known = [own for own in states if own.seconds <= moment and own.admitted_bound is not None]
        if moment >= proved_at:
            return 0, 0
        if not known or not (state := known[-1]).admitted or state.placement_bound is None:
            return 1, 1
        most, least = state.admitted_bound, state.placement_bound
        return relative_gap(most - state.admitted, most), relative_gap(state.cost - least, least)

    samples = zip(*(at(limit * (k + 1) / _SAMPLES) for k in range(_SAMPLES)), strict=True)
    return [statistics.geometric_mean(min(g, 1) + _LEAST_GAP for g in own) for own in samples]


def measured(trial: Trial, data: Path | None, threads: int) -> tuple[Trial, Score]:
    family, states = SUITE[trial.family], []
    instance = replace(family.make(trial.seed if family.seeds else data), **family.rules)
    with ExitStack() as stack:
        for place, replacement in PARTS.get(trial.part, [None])[1:]:
            stack.enter_context(patch(place, replacement))
        result = asco.solve(
            instance,
            objective="cost" if family.make is bin_packing else "admit",
            time_limit=family.time_limit,
            threads=threads,
            seed=trial.seed + (trial.part == _ANOTHER_SEED),
            progress=states.append,
        )
    proved_at = result.seconds if result.status in ("optimal", "infeasible") else math.inf
    seconds = min(proved_at, family.time_limit) + _LEAST_SECONDS
    gaps = mean_gaps(states, proved_at, family.time_limit)
    return trial, Score(float(proved_at < math.inf), seconds, *gaps)


def trials_of(part: str, options: argparse.Namespace) -> Iterator[Trial]:
    for name in PARTS[part][0].split():
        if SUITE[name].seeds or options.data:
            for seed in range(options.seeds or SUITE[name].seeds or 2):
                yield Trial(part, name, options.first_seed + seed)


def ratio(pairs: Sequence[tuple[float, float]]) -> str:
    logs = [math.log(without / whole) for whole, without in pairs]
    mean = math.exp(statistics.fmean(logs))
    error = statistics.stdev(logs) / math.sqrt(len(logs)) if len(logs) > 1 else math.nan
    return f"{mean:.2f} ± {mean * error:.2f}"


def scores_for(trials: Sequence[Trial], options: argparse.Namespace) -> dict[Trial, Score]:
    """Each trial runs in a fresh fork of this process, which has all code loaded."""
    scores = {}
    if options.csv and options.csv.exists():
        for part, family, seed, *score in csv.reader(options.csv.read_text().splitlines()):
            scores[Trial(part, family, int(seed))] = Score(*map(float, score))
    for module in (LAGRANGIAN, KNAPSACKS, ANNEALING_CODE, SOFT_CAPACITIES):
        import_module(module).warm_up()
    import_module("asco.solvers.cpsat")
    work = partial(measured, data=options.data, threads=options.threads)
    with multiprocessing.get_context("fork").Pool(options.workers, maxtasksperchild=1) as pool:
        for trial, score in pool.imap_unordered(work, [own for own in trials if own not in scores]):
            scores[trial] = score
            print(*trial, *(f"{figure:.3g}" for figure in score), file=sys.stderr, flush=True)
            if options.csv:
                with options.csv.open("a", newline="") as file:
                    csv.writer(file).writerow([*trial, *score])
    return scores


def main() -> int:
    parser = new_parser(__doc__)
    parser.add_argument("--data", type=folder, help="the folder of public traces and prices")
    parser.add_argument(
        "--match", type=pattern, default="", metavar="REGEX", help="only these parts"
    )
    parser.add_argument("--seeds", type=count, metavar="N", help="in place of each family's own")
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--threads", type=count, default=1, help="for each solve (default: 1)")
    parser.add_argument("--workers", type=count, default=2, help="solves at once (default: 2)")
    parser.add_argument("--csv", type=Path, help="save each run here, and repeat none that it has")
    options = parser.parse_args()
    plan = {part: list(trials_of(part, options)) for part in PARTS if options.match.search(part)}
    if not (plan := {part: own for part, own in plan.items() if own}):
        fail(f"no part matches {options.match.pattern!r}, or it needs --data")
    # The runs of one instance follow each other, so that a machine's drift affects all alike.
    trials = {own._replace(part=p) for part in plan for own in plan[part] for p in (_WHOLE, part)}
    scores, rows = scores_for(sorted(trials, key=lambda own: own[::-1]), options), []
    for part, own in plan.items():
        both = [(scores[trial._replace(part=_WHOLE)], scores[trial]) for trial in own]
        proofs = (int(sum(score.proved for score in side)) for side in zip(*both, strict=True))
        ratios = (ratio([(whole[at], without[at]) for whole, without in both]) for at in (1, 2, 3))
        rows.append([part, len(own), *proofs, *ratios])
    header = ["Left out", "Runs", "Proved with", "Without", "Time", "Admission gap", "Cost gap"]
    print(markdown(header, rows), f"{machine()} Threads: {options.threads}.", sep="\n")
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
