"""Instances of the literature, from their published files, and `auto` against published optima.

    python benchmarks/published.py --data DATA

This solves the middle point of each published front of the time-of-use tariffs. `compare.py
cumulative` runs Hooker's instances. The exit code is 1 if an optimum is contradicted.
"""

import math
import re
from pathlib import Path

from common import fail, folder, machine, markdown, new_parser, pattern, seconds

import asco

_HOOKER = "the .dzn files of examples/ps/Instances in https://github.com/ed-lam/nutmeg"
_TARIFFS = (
    "Data_*.txt of instances, and res_*.csv of results/F2/1, in https://github.com/ORresearcher/"
    "Exact-and-Heuristic-Solution-Approaches-for-Energy-Efficient-Identical-Parallel-Machine-"
    "Scheduling"
)
_TOLERANCE = 1e-6


def _found(data: Path, names: str, source: str) -> list[Path]:
    files = sorted(data.glob(f"published/{names}"), key=lambda path: (len(path.name), path.name))
    return files or fail(f"{data} has no published/{names}; save there {source}")


def _numbers(text: str) -> list[float]:
    return [float(number) for number in re.findall(r"[\d.]+(?:e[-+]?\d+)?", text)]


def hooker(data: Path) -> dict[str, asco.Instance]:
    """Planning and scheduling: a cumulative facility is a site with cores."""
    return {path.stem: _facilities(path) for path in _found(data, "hooker/*.dzn", _HOOKER)}


def _facilities(path: Path) -> asco.Instance:
    stated = {
        name: _numbers(text) for name, text in re.findall(r"(\w+) *=([^;]*);", path.read_text())
    }
    sites = [
        asco.Site(f"m{n}", 1, 1, 1, 0, 0, 0, int(c)) for n, c in enumerate(stated["capacities"])
    ]

    def row(name: str, job: int) -> dict[str, float]:
        return {site.name: stated[name][job * len(sites) + at] for at, site in enumerate(sites)}

    jobs = []
    for job, window in enumerate(zip(stated["release"], stated["deadline"], strict=True)):
        if len(widths := set(row("resource", job).values())) > 1:
            fail(f"{path}: job {job} needs other resources at each facility, which asco lacks")
        measured = {"runtimes": row("duration", job), "energy_costs": row("cost", job)}
        jobs.append(asco.Job(f"j{job}", *window, 1, 0, "m0", cores=int(*widths), **measured))
    return asco.Instance(sites, jobs, slot=1, preemptive=False)


def tariffs(data: Path) -> dict[str, tuple[asco.Instance, float]]:
    """Like machines under one tariff, with a deadline from the front, and its published cost."""
    found = {}
    for path in _found(data, "tariffs/res_*.csv", _TARIFFS):
        number, front = path.stem.removeprefix("res_"), path.read_text().split("\n")
        points = [point for point in map(_numbers, front) if point]
        deadline, cost = points[len(points) // 2]
        files = (_found(data, f"tariffs/Data_{kind}{number}.txt", _TARIFFS)[0] for kind in "pec")
        lengths, uses, prices = (_numbers(file.read_text()) for file in files)
        price = asco.Series(range(len(prices) + 1), prices)
        sites = [asco.Site(f"m{n}", 1, 1, 1, price, 0, 0, None, use) for n, use in enumerate(uses)]
        jobs = [asco.Job(f"j{n}", 0, deadline, work, 0, "m0") for n, work in enumerate(lengths)]
        found[number] = asco.Instance(sites, jobs, slot=1, preemptive=False), cost
    return found


def main() -> int:
    parser = new_parser(__doc__)
    parser.add_argument("--data", type=folder, required=True, help="the folder of public data")
    parser.add_argument("--match", type=pattern, default="", metavar="REGEX", help="only these")
    parser.add_argument("--time-limit", type=seconds, default=20)
    options, lines, is_contradicted = parser.parse_args(), [], False
    for number, (instance, published) in tariffs(options.data).items():
        if options.match.search(number):
            result = asco.solve(instance, objective="cost", time_limit=options.time_limit)
            cost, bound = result.cost or math.inf, result.cost_bound or 0
            is_contradicted |= not bound - _TOLERANCE <= published <= cost + _TOLERANCE
            size = f"{len(instance.sites)} \N{MULTIPLICATION SIGN} {len(instance.jobs)}"
            figures = f"{published:g}", f"{cost:g}", f"{result.seconds:.1f}"
            lines.append([number, size, result.status, *figures])
    header = ["Instance", "Machines and jobs", "Status", "Published", "`auto`", "Seconds"]
    print(markdown(header, lines, words=3), machine(), sep="\n")
    return int(is_contradicted)


if __name__ == "__main__":
    raise SystemExit(main())
