"""Tries to make asco refute instances that were built around a known schedule.

    python benchmarks/planted.py
    python benchmarks/planted.py --count 50000   # the long search

Each seed gives an instance of the paper's problem, and a fleet with cores and weights.
Each instance goes through `asco.solve` and `asco.check`, and straight to the exact timing step.
The exit code is 1 if any is refuted or raises, or if a way schedules in time under 99.5% of those
of the paper's problem. On fleets, some rules have no complete method.
"""

import sys
import time
import warnings
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path

from common import count, machine, markdown, new_parser, seconds

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from tests import planted

WAYS = {"solve": planted.by_solve, "check": planted.by_check, "timing": planted.by_timing}
KINDS = ("paper", "fleet")
OUTCOMES = ("scheduled", "unknown", "refuted", "raised")
LEAST_SCHEDULED = 0.995


def outcomes(seed: int, rows: list[tuple[str, str]], limit: float) -> list[tuple[str, float]]:
    warnings.simplefilter("error", RuntimeWarning)
    found = []
    for kind, way in rows:
        case, began = planted.planted(seed, fleet=kind == "fleet"), time.perf_counter()
        try:
            outcome = said = WAYS[way](case, limit)
        except Exception as error:
            outcome, said = "raised", repr(error)
        found.append((outcome, took := time.perf_counter() - began))
        if outcome != "scheduled":
            print(f"{kind}, seed {seed}, {way}: {said} after {took:.2f} s", file=sys.stderr)
    return found


def main() -> int:
    parser = new_parser(__doc__)
    parser.add_argument("--count", type=count, default=500, help="how many seeds")
    parser.add_argument("--first-seed", type=int, default=1_000_000)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--ways", nargs="+", choices=WAYS, default=list(WAYS))
    parser.add_argument("--time-limit", type=seconds, default=2.0)
    parser.add_argument("--workers", type=count, default=2)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.count)
    rows = list(product(options.kinds, options.ways))
    counts, spent = defaultdict(Counter), Counter()
    with ProcessPoolExecutor(options.workers) as pool:
        work = partial(outcomes, rows=rows, limit=options.time_limit)
        for found in pool.map(work, seeds, chunksize=20):
            for row, (outcome, took) in zip(rows, found, strict=True):
                counts[row][outcome] += 1
                spent[row] += 1000 * took / options.count
    header = ["Problem", "Way", *map(str.capitalize, OUTCOMES), "Mean, ms"]
    lines = [
        [*row, *(f"{own[outcome]:,}" for outcome in OUTCOMES), f"{spent[row]:.0f}"]
        for row, own in counts.items()
    ]
    print(markdown(header, lines, words=2), machine(), sep="\n")
    least = {"paper": LEAST_SCHEDULED * options.count, "fleet": 0}
    return any(
        own["refuted"] or own["raised"] or own["scheduled"] < least[kind]
        for (kind, _), own in counts.items()
    )


if __name__ == "__main__":
    raise SystemExit(main())
