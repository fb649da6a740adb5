"""Tries to make asco refute instances that were built around a known schedule.

    python benchmarks/planted.py --count 50000

Each instance goes through `asco.solve` and `asco.check`, and straight to the exact timing step.
The exit code is 1 if any is refuted or raises, or if a way schedules under 99.5% of them in time.
"""

import argparse
import sys
import time
import warnings
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from tests import planted

WAYS = {"solve": planted.by_solve, "check": planted.by_check, "timing": planted.by_timing}
OUTCOMES = ("scheduled", "unknown", "refuted", "raised")
LEAST_SCHEDULED = 0.995


def outcomes(seed: int, ways: list[str], seconds: float) -> dict[str, tuple[str, float]]:
    warnings.simplefilter("error", RuntimeWarning)
    case, found = planted.planted(seed), {}
    for way in ways:
        began = time.perf_counter()
        try:
            outcome = WAYS[way](case, seconds)
        except Exception as error:
            outcome = "raised"
            print(f"seed {seed}, {way}: {error!r}", file=sys.stderr)
        found[way] = outcome, time.perf_counter() - began
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=50_000)
    parser.add_argument("--first-seed", type=int, default=1_000_000)
    parser.add_argument("--ways", nargs="+", choices=WAYS, default=list(WAYS))
    parser.add_argument("--time-limit", type=float, default=2.0)
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.count)
    counts, seconds = defaultdict(Counter), Counter()
    with ProcessPoolExecutor(options.workers) as pool:
        work = partial(outcomes, ways=options.ways, seconds=options.time_limit)
        for seed, found in zip(seeds, pool.map(work, seeds, chunksize=20), strict=True):
            for way, (outcome, took) in found.items():
                counts[way][outcome] += 1
                seconds[way] += took
                if outcome in ("unknown", "refuted"):
                    print(f"seed {seed}, {way}: {outcome} after {took:.2f} s", file=sys.stderr)
    print("| Way | " + " | ".join(map(str.capitalize, OUTCOMES)) + " | Mean, ms |")
    print("|---|--:|--:|--:|--:|--:|")
    for way, own in counts.items():
        figures = " | ".join(f"{own[outcome]:,}" for outcome in OUTCOMES)
        print(f"| {way} | {figures} | {1000 * seconds[way] / options.count:.0f} |")
    return any(
        own["refuted"] or own["raised"] or own["scheduled"] < LEAST_SCHEDULED * options.count
        for own in counts.values()
    )


if __name__ == "__main__":
    raise SystemExit(main())
