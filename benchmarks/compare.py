"""Runs asco and its peers side by side, one process at a time, on the same instances and limits.

    python benchmarks/compare.py INSTANCES
    python benchmarks/compare.py INSTANCES --rules one-piece --solvers auto pyjobshop --first 2

Writes compare.csv (after every run), compare.md and compare.png. Rows already in the CSV stay
unless they are run again, so several short commands add up to one report. The exit code is 1 if a
schedule is invalid, or if one solver's schedule contradicts another's bound.
"""

import math
import statistics
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path

import growth
from runs import (
    OURS,
    PEERS,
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

SOLVERS = (*OURS, *PEERS)
_TOLERANCE = 2e-6


def can_model(solver: str, rule: str) -> bool:
    if solver == "pyjobshop":
        return rule == "one-piece"
    return solver in ("auto", "greedy") or "continuous" not in rule


def speed_up(
    ours: Sequence[Run], theirs: Sequence[Run], seconds: Callable[[Run], float | None]
) -> tuple[float, bool] | None:
    """The median of their time over ours on common instances, and whether it is only a least value.

    A run of theirs without a proof counts as the time it took, and one of ours as 0 times faster.
    """
    own = {run.instance: run for run in ours}
    pairs = [(own[run.instance], run) for run in theirs if run.instance in own]
    pairs = [pair for pair in pairs if pair[1].status not in ("refused", "failed", "invalid")]
    if not pairs:
        return None
    ratios = [(seconds(b) or b.time_limit) / seconds(a) if a.proved else 0.0 for a, b in pairs]
    return statistics.median(ratios), not all(a.proved and b.proved for a, b in pairs)


def times(ratio: tuple[float, bool] | None) -> str:
    return "" if ratio is None else f"{'≥ ' if ratio[1] else ''}{ratio[0]:.1f}"


def grouped(runs: Sequence[Run]) -> dict[tuple[str, str], dict[str, list[Run]]]:
    """The runs by family and rule, then by solver."""
    groups: dict[tuple[str, str], dict[str, list[Run]]] = defaultdict(lambda: defaultdict(list))
    for each in sorted(runs, key=lambda run: SOLVERS.index(run.solver)):
        groups[each.family, each.rule][each.solver].append(each)
    return dict(sorted(groups.items()))


def summary_table(by_solver: dict[str, list[Run]]) -> str:
    def median(runs: Sequence[Run], seconds: Callable[[Run], float | None]) -> str:
        middle = statistics.median(seconds(run) if run.proved else math.inf for run in runs)
        return "over the limit" if middle == math.inf else f"{middle:.2f}"

    clocks = (lambda run: run.seconds, lambda run: run.search_seconds)
    auto, rows = by_solver.get("auto", []), []
    for solver, runs in by_solver.items():
        answered = [run for run in runs if run.cost is not None]
        rows.append(
            [
                solver,
                "/".join(f"{limit:g}" for limit in sorted({run.time_limit for run in runs})),
                f"{sum(run.proved for run in runs)} of {len(runs)}",
                len(answered),
                *(median(runs, clock) for clock in clocks),
                *("" if runs is auto else times(speed_up(auto, runs, clock)) for clock in clocks),
                percent(max((run.admission_gap for run in answered), default=math.inf)),
                percent(max((run.cost_gap for run in answered), default=math.inf)),
                f"{max(run.megabytes for run in runs):.0f}",
            ]
        )
    header = ["Solver", "Limit, s", "Proved", "Schedules", "Process, s", "Search, s"]
    header += ["Process over auto's", "Search over auto's", "Admission gap", "Cost gap", "Peak MB"]
    return markdown(header, rows)


def faults(runs: Sequence[Run]) -> Iterator[str]:
    for claim in runs:
        where = f"{claim.instance}, {claim.rule}: {claim.solver}"
        if claim.status in ("invalid", "failed"):
            yield f"{where}: {claim.status}"
        if claim.admitted is None or claim.admitted_bound is None or claim.cost_bound is None:
            continue
        # A peer's cost bound holds for its own count alone.
        least_cost = claim.cost_bound - _TOLERANCE * abs(claim.cost_bound)
        for other in runs:
            if (other.instance, other.rule) == (claim.instance, claim.rule) and (
                (other.admitted or 0) > claim.admitted_bound
                or (other.admitted == claim.admitted and other.cost < least_cost)
            ):
                yield f"{where}: its bound is beaten by the schedule of {other.solver}"


def report(runs: Sequence[Run]) -> str:
    threads = " or ".join(map(str, sorted({run.threads for run in runs})))
    parts = [
        "# asco and its peers\n",
        f"{machine()} Threads: {threads}.\n",
        "Times and ratios are medians; gaps and memory are the worst case. Process is wall time "
        "from start to exit. Search is model building and solving; ours includes loading the "
        "solver and verifying, a peer's does not. A ratio with ≥ involves a run without a proof.\n",
    ]
    for (family, rule), by_solver in grouped(runs).items():
        if family != growth.FAMILY:
            parts += [f"## {family}, {rule}\n", summary_table(by_solver)]
    if grown := [run for run in runs if run.family == growth.FAMILY]:
        parts += ["## Ten times the jobs and sites\n", growth.table(grown)]
    if found := list(faults(runs)):
        parts += ["## Faults\n", "".join(f"- {fault}\n" for fault in found)]
    return "\n".join(parts)


def plot(runs: Sequence[Run], path: Path) -> None:
    """Instances proved against whole-process time, with one panel for each family and rule."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    groups = grouped([run for run in runs if run.family != growth.FAMILY])
    if not groups:
        return
    columns = min(len(groups), 2)
    rows = math.ceil(len(groups) / columns)
    figure = Figure(figsize=(1.6 + 4.4 * columns, 3.3 * rows), layout="constrained")
    lines = {}
    for panel, ((family, rule), by_solver) in enumerate(groups.items(), start=1):
        everything = [run for runs in by_solver.values() for run in runs]
        start = min(run.seconds for run in everything) / 1.5
        ax = figure.add_subplot(rows, columns, panel, xscale="log", title=f"{family}, {rule}")
        for solver, own in by_solver.items():
            proofs = sorted(run.seconds for run in own if run.proved)
            end = max(*proofs, *(run.time_limit for run in own), start)
            (lines[solver],) = ax.step(
                [start, *proofs, end],
                [*range(len(proofs) + 1), len(proofs)],
                where="post",
                color=f"C{SOLVERS.index(solver)}",
                linestyle="--" if solver in PEERS else "-",
            )
        count = len({run.instance for run in everything})
        ax.set(xlabel="seconds, whole process", ylabel=f"instances proved, of {count}")
        ax.set_ylim(-0.04 * count, 1.04 * count)
        ax.xaxis.set_major_formatter("{x:g}")
        ax.tick_params(which="minor", labelbottom=False)
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))
        ax.grid(alpha=0.3)
    figure.legend(lines.values(), lines, loc="outside right upper", frameon=False)
    figure.savefig(path, dpi=150)


def main() -> int:
    parser = new_parser(__doc__)
    parser.add_argument("--families", nargs="*", default=["medium-5x200", growth.FAMILY])
    parser.add_argument("--rules", nargs="+", choices=RULES, default=["preemptive", "one-piece"])
    parser.add_argument(
        "--solvers", nargs="+", choices=SOLVERS, default=["auto", "milp", "cpsat", *PEERS]
    )
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument(
        "--growth-sites", type=int, default=2, metavar="M", help="growth starts from M sites"
    )
    parser.add_argument("--resume", action="store_true", help="skip runs that the CSV has")
    parser.add_argument("--out", type=Path, default=Path("build/benchmarks"), metavar="FOLDER")
    options = parser.parse_args()
    if "pyjobshop" in options.solvers and find_spec("pyjobshop") is None:
        parser.error("PyJobShop is not installed; run `pip install '.[benchmarks]'`")

    saved = options.out / "compare.csv"
    earlier = read_runs(saved) if saved.exists() else []
    runs = {(run.instance, run.rule, run.solver): run for run in earlier}
    write_runs(saved, earlier)
    with tempfile.TemporaryDirectory() as scratch:
        cases = [
            Case(family, path, rule)
            for family in options.families
            for path in (
                growth.instance_files(options.growth_sites, Path(scratch))
                if family == growth.FAMILY
                else instance_files(family, options, Path(scratch))
            )
            for rule in options.rules
        ]
        wanted = {
            (case.path.stem, case.rule, solver): (case, solver)
            for case in cases
            for solver in options.solvers
            if can_model(solver, case.rule)
        }
        wanted = {key: wanted[key] for key in wanted if not (options.resume and key in runs)}
        minutes = len(wanted) * options.time_limit / 60
        print(f"{len(wanted)} runs, up to {minutes:.1f} minutes", file=sys.stderr)
        try:
            for key, (case, solver) in wanted.items():
                runs[key] = run(case, solver, options.time_limit, options.threads)
                write_runs(saved, runs.values())
        except KeyboardInterrupt:
            print("stopped; --resume runs the rest", file=sys.stderr)

    results = list(runs.values())
    text = report(results)
    (options.out / "compare.md").write_text(text, encoding="utf-8")
    plot(results, options.out / "compare.png")
    print(text)
    return 1 if any(faults(results)) else 0


if __name__ == "__main__":
    raise SystemExit(main())
