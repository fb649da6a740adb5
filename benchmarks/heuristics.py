"""The speed of `paper`, and the quality and scale of `greedy`, on generated instances.

    python benchmarks/heuristics.py
    python benchmarks/heuristics.py --parts scale --jobs 10000

Times and memory are those of the whole process. A gap with ≤ is to a bound.
"""

import json
import tempfile
from dataclasses import replace
from itertools import product
from pathlib import Path
from statistics import fmean

from common import FIRST_SEED, count, fail, machine, markdown, new_parser, seconds
from families import FAMILIES
from measure import ASCO, measure

import asco

# The load of the families `medium` to `huge`: 40 jobs a site in 100 slots.
JOBS_A_SITE_AND_SLOT = 0.4


def timed(method, instance):
    with tempfile.TemporaryDirectory() as folder:
        asco.write(instance, path := Path(folder, "instance.json"))
        run = measure([*ASCO, "solve", path, "--method", method, "--time-limit", "inf", "--json"])
    if run.exit_code != 0:
        fail(f"{method} ended with exit code {run.exit_code}\n{run.stderr}")
    admitted = json.loads(run.stdout)["admitted"]
    size = f"{len(instance.jobs):,} jobs and {len(instance.sites)} sites ({admitted:,} admitted)"
    return f"`{method}` on {size}", f"{run.seconds:.1f} s, {run.megabytes:,.0f} MB"


def paper_speed(_):
    yield timed("paper", FAMILIES["huge-100x4000"](FIRST_SEED))


def greedy_quality(options):
    seeds = range(FIRST_SEED, FIRST_SEED + options.seeds)
    for family in ("medium-5x200", "large-20x800", "overloaded-5x300"):
        cases = (
            replace(FAMILIES[family](seed), preemptive=rule)
            for seed, rule in product(seeds, (True, False))
        )
        rows = [asco.gap(case, "greedy", time_limit=options.time_limit)[0] for case in cases]
        limit = "" if all(row.proved for row in rows) else "≤ "
        for name in ("admission", "placement"):
            gaps = [getattr(row, f"{name}_gap") for row in rows]
            what = f"`greedy`: {name} gap on {len(rows)} `{family}` cases, mean and worst"
            yield what, f"{limit}{fmean(gaps):.2%}, {limit}{max(gaps):.2%}"


def greedy_scale(options):
    horizon = max(2, round(options.jobs / options.sites / JOBS_A_SITE_AND_SLOT))
    yield timed("greedy", asco.generate(options.sites, options.jobs, FIRST_SEED, horizon=horizon))


PARTS = {"speed": paper_speed, "quality": greedy_quality, "scale": greedy_scale}


def main():
    parser = new_parser(__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--seeds", type=count, default=3, metavar="N", help="each under both rules")
    parser.add_argument("--time-limit", type=seconds, default=10, help="for one instance's optima")
    parser.add_argument("--sites", type=count, default=100)
    parser.add_argument("--jobs", type=count, default=100_000)
    options = parser.parse_args()
    lines = [line for part in options.parts for line in PARTS[part](options)]
    print(markdown(["What", "Measured"], lines), machine(), sep="\n")


if __name__ == "__main__":
    main()
