"""Runs `asco solve` as a whole process on each speed target, and prints what it reached.

    python benchmarks/targets.py INSTANCES --peers build/benchmarks/compare.csv
    python benchmarks/targets.py INSTANCES --families large --seeds 11 12 --first 0

The two targets against peers take the peers' times from the CSV of compare.py. The exit code is 1
if a target is missed.
"""

import math
import statistics
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from compare import speed_up, times
from measure import ASCO, measure
from runs import (
    RULES,
    Case,
    Run,
    instance_files,
    machine,
    markdown,
    new_parser,
    percent,
    read_runs,
    run,
    write_runs,
)

MOST_MEGABYTES = 2000
HELP_SECONDS = 0.3

Check = tuple[str, str, bool | None]
"""A target, the measured figure, and whether it is met; None if it was not measured."""


@dataclass(frozen=True)
class Target:
    """Within `seconds`, every instance is proved; or, where gaps are given, is within them."""

    family: str
    rule: str
    seconds: float
    admission_gap: float | None = None
    cost_gap: float | None = None
    median_seconds: float | None = None
    peer: str | None = None
    times_faster: float = 1.0
    clock: str = "seconds"

    @property
    def sufficient_gap(self) -> float:
        """A gap limit at which the target is sure to be met."""
        return min((gap for gap in (self.admission_gap, self.cost_gap) if gap), default=0.0)


TARGETS = (
    Target("medium-5x200", "preemptive", 60, peer="textbook-highs", times_faster=40),
    Target(
        "medium-5x200", "one-piece", 30, peer="pyjobshop", times_faster=5, clock="search_seconds"
    ),
    Target("large-20x800", "preemptive", 30, median_seconds=3),
    Target("large-20x800", "one-piece", 60, admission_gap=0.002, cost_gap=0.01),
    Target("large-20x800", "continuous", 60, admission_gap=0.002, cost_gap=0.01),
    Target("cheapnet-5x80", "preemptive", 60, admission_gap=0, cost_gap=0.005),
    Target("cheapnet-5x80", "one-piece", 60, admission_gap=0, cost_gap=0.005),
    Target("overloaded-5x300", "preemptive", 60, admission_gap=0.01, cost_gap=0.02),
    Target("huge-100x4000", "preemptive", 60, admission_gap=0, cost_gap=0.002),
    Target("facebook-2h", "continuous", 5),
)


def checks(target: Target, runs: Sequence[Run], peers: Sequence[Run]) -> Iterator[Check]:
    slowest = max(run.seconds for run in runs)
    if target.admission_gap is None:
        proved = sum(run.proved for run in runs)
        measured = f"{proved} of {len(runs)} proved, slowest {slowest:.1f} s"
        is_met = proved == len(runs) and slowest <= target.seconds
        yield f"all proved within {target.seconds:g} s", measured, is_met
    for name, gap in (("admitted", "admission_gap"), ("cost", "cost_gap")):
        if (limit := getattr(target, gap)) is not None:
            worst = max(getattr(run, gap) for run in runs)
            wanted = f"{name} within {limit:.1%} in {target.seconds:g} s"
            yield wanted, f"worst {percent(worst)}, slowest {slowest:.1f} s", worst <= limit
    if target.median_seconds is not None:
        median = statistics.median(run.seconds if run.proved else math.inf for run in runs)
        wanted = f"median at most {target.median_seconds:g} s"
        yield wanted, f"{median:.1f} s", median <= target.median_seconds
    if target.peer is not None:
        theirs = [run for run in peers if (run.solver, run.rule) == (target.peer, target.rule)]
        ratio = speed_up(runs, theirs, lambda run: getattr(run, target.clock))
        what = "process" if target.clock == "seconds" else "search"
        wanted = f"{what} {target.times_faster:g} times faster than {target.peer}"
        if ratio is None:
            yield wanted, "needs --peers", None
        else:
            yield wanted, f"{times(ratio)} times", ratio[0] >= target.times_faster


def general_checks(runs: Sequence[Run], greedy_runs: Sequence[Run]) -> Iterator[Check]:
    worse = [
        ours.instance
        for ours, greedy in zip(runs, greedy_runs, strict=False)
        if ours.cost is None
        or (
            greedy.cost is not None
            and (-ours.admitted, ours.cost) > (-greedy.admitted, greedy.cost)
        )
    ]
    if greedy_runs:
        yield "never worse than greedy", f"worse on {', '.join(worse) or 'none'}", not worse
    overrun = max(run.seconds - run.time_limit for run in runs)
    in_time = all(run.seconds <= run.time_limit + 2 for run in runs)
    yield "within the limit plus 2 s", f"at most {max(overrun, 0):.1f} s over", in_time
    peak = max(run.megabytes for run in runs)
    yield f"at most {MOST_MEGABYTES} MB", f"{peak:.0f} MB", peak <= MOST_MEGABYTES
    seconds = statistics.median(measure([*ASCO, "--help"]).seconds for _ in range(5))
    yield f"`asco --help` within {HELP_SECONDS} s", f"{seconds:.2f} s", seconds <= HELP_SECONDS


def main() -> int:
    parser = new_parser(__doc__)
    parser.add_argument("--families", nargs="+", default=[""], help="names, or their beginnings")
    parser.add_argument("--rules", nargs="+", choices=RULES, default=list(RULES))
    parser.add_argument("--time-limit", type=float, default=60, help="cut every limit to this")
    parser.add_argument(
        "--stop-at-target", action="store_true", help="end a run once its gaps meet the target"
    )
    parser.add_argument("--skip-greedy", action="store_true", help="do not compare with greedy")
    parser.add_argument("--peers", type=Path, metavar="CSV", help="the rows of compare.py")
    parser.add_argument("--csv", type=Path, help="save each run here as it ends")
    options = parser.parse_args()
    peers = read_runs(options.peers) if options.peers else []

    runs, greedy_runs, rows = [], [], []
    with tempfile.TemporaryDirectory() as scratch:
        for target in TARGETS:
            if not target.family.startswith(tuple(options.families)):
                continue
            if target.rule not in options.rules:
                continue
            limits = (min(target.seconds, options.time_limit), options.threads)
            flags = ("--gap-limit", str(target.sufficient_gap)) if options.stop_at_target else ()
            earlier = len(runs)
            for path in instance_files(target.family, options, Path(scratch)):
                case = Case(target.family, path, target.rule)
                runs.append(run(case, "auto", *limits, *flags))
                if not options.skip_greedy:
                    greedy_runs.append(run(case, "greedy", *limits))
                if options.csv:
                    write_runs(options.csv, runs + greedy_runs)
            if own := runs[earlier:]:
                name = f"{target.family}, {target.rule} ({len(own)})"
                rows += [(name, *check) for check in checks(target, own, peers)]
    if not runs:
        parser.error("no target has these families and rules")
    rows += [("any", *check) for check in general_checks(runs, greedy_runs)]
    words = {True: "yes", False: "NO", None: "not measured"}
    header = ["Instances", "Target", "Measured", "Met"]
    print(markdown(header, [(*row[:-1], words[row[-1]]) for row in rows]))
    print(machine(), f"Threads: {options.threads}.")
    return 1 if any(row[-1] is False for row in rows) else 0


if __name__ == "__main__":
    raise SystemExit(main())
