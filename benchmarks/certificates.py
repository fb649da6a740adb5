"""How much a certificate proves in a given time, how large it is, and how long its check takes.

    python benchmarks/certificates.py
    python benchmarks/certificates.py --data DATA --match january

`auto` first finds a schedule, in half the limit or, for over 1,000 jobs, in all of it. The gap is
that schedule's cost over the certified bound. The check is that of the checker alone, in a process
of its own. The exit code is 1 if a certified bound and a schedule contradict each other.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from common import FIRST_SEED, count, folder, machine, markdown, new_parser, pattern, seconds
from families import FAMILIES
from public import PUBLIC

import asco
from asco.certificates import checker
from asco.problem.result import relative_gap

GENERATED = {
    "small-3x60": (partial(asco.generate, 3, 60), 20, 20),
    "cheapnet-4x20": (partial(asco.generate, 4, 20, network_price_factor=0.05), 20, 20),
    "medium-5x200": (FAMILIES["medium-5x200"], 20, 10),
    "fleet-3x14": (partial(asco.generate, 3, 14, fleet=True), 20, 10),
    "crowded-4x40": (FAMILIES["crowded-4x40"], 1, 20),
    "large-20x800": (FAMILIES["large-20x800"], 1, 30),
}
"""What makes an instance from a seed, the number of seeds, and the limit in seconds."""
REAL = {"nasa-january": 30, "lcg-january": 30}
_MANY = 1000


class Certified(NamedTuple):
    optimal: bool
    admission_gap: float
    cost_gap: float
    writing: float
    checking: float
    kilobytes: float


def certified(instance: asco.Instance, limit: float) -> Certified:
    result = asco.solve(instance, time_limit=limit if len(instance.jobs) > _MANY else limit / 2)
    with tempfile.TemporaryDirectory() as name:
        asco.write(instance, source := Path(name, "instance.json"))
        path, began = Path(name, "certificate.json.gz"), time.monotonic()
        bounds = asco.certify(instance, result, path, time_limit=limit)
        written = time.monotonic()
        command = [sys.executable, "-I", checker.__file__, source, path]
        subprocess.run(command, check=True, capture_output=True)
        times, size = (written - began, time.monotonic() - written), path.stat().st_size
    if bounds.admitted_bound is None:
        sys.exit(f"contradicted: {bounds.notes[0]}")
    most, least = bounds.admitted_bound, bounds.cost_bound
    gaps = relative_gap(most - result.admitted, most), relative_gap(result.cost - least, least)
    return Certified(bounds.optimal, *gaps, *times, size / 1000)


def summary(runs: list[Certified]) -> list[str]:
    _, admission, cost, writing, checking, sizes = zip(*runs, strict=True)
    proved = f"{sum(run.optimal for run in runs)} of {len(runs)}"
    gaps = [f"{max(own):.2%}" for own in (admission, cost)]
    times = [f"{own:.1f}" for own in (statistics.median(writing), max(writing), max(checking))]
    return [proved, *gaps, *times, f"{max(sizes):,.1f}"]


def rows(data: Path | None, seeds: int | None) -> Iterator[tuple[str, list[Callable], float]]:
    for name, (make, usual, limit) in GENERATED.items():
        yield name, [partial(make, FIRST_SEED + n) for n in range(seeds or usual)], limit
    for name, limit in REAL.items() if data else ():
        yield name, [partial(PUBLIC[name], data)], limit


def main() -> int:
    parser = new_parser(__doc__)
    parser.add_argument("--data", type=folder, help="the folder of public traces and prices")
    parser.add_argument("--match", type=pattern, default="", metavar="REGEX", help="only these")
    parser.add_argument("--seeds", type=count)
    parser.add_argument("--time-limit", type=seconds)
    options, lines = parser.parse_args(), []
    for name, makers, usual in rows(options.data, options.seeds):
        for rule in ("preemptive", "one piece"):
            if options.match.search(f"{name} {rule}"):
                every = (replace(make(), preemptive=rule == "preemptive") for make in makers)
                limit = options.time_limit or usual
                runs = [certified(instance, limit) for instance in every]
                lines.append([f"`{name}`", rule, f"{limit:g}", *summary(runs)])
                print(*lines[-1], file=sys.stderr)
    header = ["Instances", "Rules", "Limit, s", "Certified optimal", "Admission gap", "Cost gap"]
    header += ["Median, s", "Slowest, s", "Check, s", "kB"]
    print(markdown(header, lines, words=2), machine(), sep="\n")
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
