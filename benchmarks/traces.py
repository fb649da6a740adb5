"""Runs `greedy` and `auto` on real traces, beside the simplest rule that a user could write.

    python benchmarks/traces.py INSTANCES DATA
    python benchmarks/traces.py INSTANCES DATA --match like

DATA holds `swim/FB-2010_day.tsv` from the SWIM project, and `swf/LCG-first5000.swf` and
`swf/NASA-iPSC-first6000.swf`: the first jobs of those logs in the Parallel Workloads Archive.
"""

import random
import re
import sys
import tempfile
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

from runs import Case, machine, markdown, new_parser, percent, run

import asco

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from tests.baselines import shortest_remaining_first

DAY = 86_400
HEADER = (
    *("Instance", "Sites \N{MULTIPLICATION SIGN} jobs", "At home", "`greedy`", "s", "MB"),
    *("`auto`", "Bound", "Placement gap", "s", "MB"),
)


def like_sites(count: int) -> list[asco.Site]:
    """Made-up sites that differ only in the price of energy."""
    draw = random.Random(1)
    prices = (round(draw.uniform(0.01, 0.03), 4) for _ in range(count))
    return [asco.Site(f"s{n}", 2, 1, 1, price, 0, 0.02) for n, price in enumerate(prices)]


def repeated(instance: asco.Instance, days: int) -> asco.Instance:
    jobs = [
        replace(
            job,
            name=f"{job.name}/{day}",
            arrival=job.arrival + day * DAY,
            deadline=job.deadline + day * DAY,
        )
        for day in range(days)
        for job in instance.jobs
    ]
    return replace(instance, jobs=jobs)


def ten_days(trace: Path, sites: Path) -> asco.Instance:
    return repeated(asco.import_trace(trace, sites=sites), 10)


def prepare(make: Callable[[], asco.Instance], path: Path) -> list[str]:
    """Writes the instance, and gives its size and what the simplest rule admits."""
    warnings.simplefilter("ignore", UserWarning)  # The import lists what it assumes.
    asco.write(instance := make(), path)
    size = f"{len(instance.sites)} \N{MULTIPLICATION SIGN} {len(instance.jobs):,}"
    return [size, f"{shortest_remaining_first(instance):,}"]


def main() -> int:
    parser = new_parser(__doc__, with_families=False)
    parser.add_argument("data", type=Path, help="the folder of public traces")
    parser.add_argument("--match", default="", metavar="REGEX", help="only these instances")
    options = parser.parse_args()
    real, data = options.instances / "real", options.data
    for folder in (real, data / "swim", data / "swf"):
        if not folder.is_dir():
            parser.error(f"there is no folder {folder}")

    day, sites = data / "swim/FB-2010_day.tsv", real / "three-sites.csv"
    lcg, nasa = data / "swf/LCG-first5000.swf", data / "swf/NASA-iPSC-first6000.swf"
    # Each with the time limit of `auto`, or None to run only `greedy`.
    cases = {
        "facebook-2010": (partial(asco.import_trace, day, sites=sites), 60),
        "facebook-day": (partial(asco.read, real / "facebook-day.json"), 60),
        "facebook-day-largest100": (partial(asco.read, real / "facebook-day-largest100.json"), 10),
        "lcg, like sites": (partial(asco.import_trace, lcg, sites=like_sites(44), end=1200), 20),
        "nasa": (partial(asco.import_trace, nasa, sites=sites), 60),
        # Last, since its result swells this process and so the memory counted for later runs.
        "facebook-2010, ten times": (partial(ten_days, day, sites), None),
    }
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for name, (make, seconds) in cases.items():
            if not re.search(options.match, name):
                continue
            # In a process apart, since Linux counts this one's size as the least of its children's.
            with ProcessPoolExecutor(1) as pool:
                path = Path(scratch) / f"{name}.json"
                row = [f"`{name}`", *pool.submit(prepare, make, path).result()]
            case = Case(name, path, "continuous")
            quick = run(case, "greedy", 600, options.threads)
            row += [f"{quick.admitted:,}", f"{quick.seconds:.1f}", f"{quick.megabytes:.0f}"]
            if seconds is not None:
                best = run(case, "auto", seconds, options.threads)
                gap = "proved" if best.proved else percent(best.placement_gap)
                row += [f"{best.admitted:,}", f"{best.admitted_bound:,}", gap]
                row += [f"{best.seconds:.1f}", f"{best.megabytes:.0f}"]
            rows.append(row + [""] * (len(HEADER) - len(row)))
    print(markdown(HEADER, rows), machine(), sep="\n")
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
