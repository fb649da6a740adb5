"""The speed of `paper`, and the quality and scale of `greedy`, against their targets.

    python benchmarks/heuristics.py INSTANCES
    python benchmarks/heuristics.py INSTANCES --parts scale --jobs 10000

INSTANCES is a folder with `known.csv` and `paper/*.json`. Times and memory are those of the whole
process. Exits with 1 if a target is missed.
"""

import argparse
import csv
import json
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import fmean

from measure import ASCO, measure

import asco

# The load of the largest reference instances: 40 jobs a site in 100 slots.
JOBS_A_SITE_AND_SLOT = 0.4


def solved(path, method):
    run = measure([*ASCO, "solve", path, "--method", method, "--time-limit", "inf", "--json"], 600)
    if run.exit_code != 0:
        sys.exit(f"{method} on {path} ended with exit code {run.exit_code}\n{run.stderr}")
    return run, json.loads(run.stdout)


def paper_speed(args):
    for path in sorted(args.instances.glob("paper/huge-100x4000-*.json")):
        run, _ = solved(path, "paper")
        yield f"`paper` on `{path.stem}`", f"{run.seconds:.2f} s", "3 s", run.seconds <= 3


def greedy_quality(args):
    with (args.instances / "known.csv").open() as file:
        known = [
            row
            for row in csv.DictReader(file)
            if Path(row["file"]).name.startswith(("medium", "large")) and row["status"] == "optimal"
        ]
    shares, rows = [], []
    for answer in known:
        instance = asco.read(args.instances / answer["file"])
        instance = replace(instance, preemptive=answer["preemptive"] == "true")
        (row,) = asco.gap(instance, "greedy", time_limit=args.time_limit)
        rows.append(row)
        shares.append(row.admitted / int(answer["admitted"]))
        print(
            f"{answer['file']}, preemptive {answer['preemptive']}: {row.admitted} of "
            f"{answer['admitted']} jobs, placement gap {row.placement_gap:.2%}",
            file=sys.stderr,
        )
    share, gap = fmean(shares), fmean(row.placement_gap for row in rows)
    about = f"mean of {len(rows)} `medium` and `large` cases"
    limit = "" if all(row.proved for row in rows) else "≤ "
    yield f"`greedy`, share of the optimum admitted, {about}", f"{share:.2%}", "99%", share >= 0.99
    yield f"`greedy`, placement gap, {about}", f"{limit}{gap:.2%}", "3%", gap <= 0.03


def greedy_scale(args):
    horizon = max(2, round(args.jobs / args.sites / JOBS_A_SITE_AND_SLOT))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "instance.json"
        asco.write(asco.generate(args.sites, args.jobs, 1, horizon=horizon), path)
        run, result = solved(path, "greedy")
    what = f"`greedy`, {args.jobs:,} jobs on {args.sites} sites ({result['admitted']:,} admitted)"
    yield f"{what}, time", f"{run.seconds:.1f} s", "60 s", run.seconds <= 60
    yield f"{what}, memory", f"{run.megabytes:.0f} MB", "2000 MB", run.megabytes <= 2000


PARTS = {"speed": paper_speed, "quality": greedy_quality, "scale": greedy_scale}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("instances", type=Path)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--time-limit", type=float, default=15, help="for one instance's optima")
    parser.add_argument("--sites", type=int, default=100)
    parser.add_argument("--jobs", type=int, default=100_000)
    args = parser.parse_args()
    if not (args.instances / "known.csv").is_file():
        parser.error(f"{args.instances} has no known.csv; give the folder of reference instances")
    lines = [line for part in args.parts for line in PARTS[part](args)]
    print("| What | Measured | Target | Met |\n|---|---:|---:|---|")
    for what, measured, target, is_met in lines:
        print(f"| {what} | {measured} | {target} | {'yes' if is_met else 'no'} |")
    sys.exit(0 if all(is_met for *_, is_met in lines) else 1)


if __name__ == "__main__":
    main()
