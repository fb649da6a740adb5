"""Runs asco and its peers, one process at a time, and prints tables in Markdown.

    python benchmarks/compare.py proofs gaps peers fleets
    python benchmarks/compare.py traces grid cumulative --data DATA
    python benchmarks/compare.py peers --match one-piece --solvers auto intervals --time-limit 5

The exit code is 1 if a run fails, a schedule is invalid, or one solver's schedule contradicts
another's bound.
"""

import argparse
import math
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from common import (
    FIRST_SEED,
    count,
    fail,
    folder,
    machine,
    markdown,
    new_parser,
    pattern,
    require,
    seconds,
)
from families import FAMILIES
from public import PUBLIC, SOURCES
from published import hooker
from runs import SOLVERS, Case, Run, Runner
from tables import COLUMNS, TABLES, Group, Rows

import asco

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from tests.baselines import shortest_remaining_first

_TOLERANCE = 2e-6


def instances(rows: Rows, options: argparse.Namespace) -> dict[str, asco.Instance]:
    name = rows.instances
    if name in FAMILIES:
        seeds = range(options.first_seed, options.first_seed + (options.seeds or rows.seeds))
        return {f"{name}-seed{seed}": FAMILIES[name](seed) for seed in seeds}
    if options.data is None:
        wanted = "".join(f"\n  {file}: {source}" for file, source in SOURCES.items())
        fail(f"{name} needs --data, a folder of public data with files such as:{wanted}")
    if name in PUBLIC:
        return {name: PUBLIC[name](options.data)}
    return dict([*hooker(options.data).items()][: options.seeds])


def chosen(rows: Sequence[Rows], options: argparse.Namespace) -> Iterator[Rows]:
    """The rows that the options ask for, one rule at a time."""
    for own in rows:
        limit, solvers = options.time_limit or own.time_limit, options.solvers or own.solvers
        for rule in own.rules:
            if options.match.search(f"{own.instances} {rule}"):
                yield own._replace(rules=[rule], solvers=solvers, time_limit=limit)


def measured(rows: Rows, made: dict[str, asco.Instance], runner: Runner) -> dict[str, Group]:
    """Each solver's runs on these instances."""
    runs: dict[str, list[Run]] = {solver: [] for solver in rows.solvers}
    with tempfile.TemporaryDirectory() as scratch:
        for name, instance in made.items():
            asco.write(instance, path := Path(scratch, f"{name}.json"))
            for solver, own in runs.items():
                own.append(
                    runner.run(Case(path, *rows.rules, rows.objective), solver, rows.time_limit)
                )
    largest = max(made.values(), key=lambda instance: len(instance.jobs))
    common = {
        "auto": runs.get("auto", []),
        "size": f"{len(largest.sites)} \N{MULTIPLICATION SIGN} {len(largest.jobs):,}",
        "weight": sum(instance.total_weight for instance in made.values()),
        "at_home": lambda: sum(map(shortest_remaining_first, made.values())),
    }
    return {solver: Group(own, **common) for solver, own in runs.items()}


def faults(runs: Sequence[Run]) -> Iterator[str]:
    def contradicts(other: Run, claim: Run) -> bool:
        if other.key[:3] != claim.key[:3] or other.admitted is None:
            return False
        most = math.inf if claim.admitted_bound is None else claim.admitted_bound
        if claim.status == "infeasible" or other.admitted > most:
            return True
        if claim.admitted is None or claim.cost_bound is None or other.admitted < claim.admitted:
            return False
        return other.cost < claim.cost_bound - _TOLERANCE * abs(claim.cost_bound)

    for claim in runs:
        where = f"{claim.instance}, {claim.rule}: {claim.solver}"
        if claim.status in ("invalid", "failed", "refused"):
            yield f"{where}: {claim.status}"
        for other in runs:
            if contradicts(other, claim):
                yield f"{where}: its bound is beaten by the schedule of {other.solver}"


def parse() -> argparse.Namespace:
    parser = new_parser(__doc__)
    parser.add_argument("tables", nargs="+", choices=TABLES)
    parser.add_argument("--data", type=folder, help="the folder of public traces and prices")
    parser.add_argument(
        "--match",
        type=pattern,
        default="",
        metavar="REGEX",
        help="only rows whose instances and rule match",
    )
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, help="in place of each row's own")
    parser.add_argument("--time-limit", type=seconds, help="in place of each row's own")
    parser.add_argument("--seeds", type=count, metavar="N", help="so many instances in each row")
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--figure", type=Path, metavar="PNG", help="draw the proofs over time")
    Runner.add_options(parser)
    return parser.parse_args()


def main() -> int:
    options = parse()
    runner = Runner(options.threads, options.csv)
    # All that is missing comes to light before the first run.
    plans = {
        name: [(rows, instances(rows, options)) for rows in chosen(TABLES[name].rows, options)]
        for name in options.tables
    }
    planned = [pair for plan in plans.values() for pair in plan]
    if not planned:
        fail(f"no row of these tables matches {options.match.pattern!r}")
    if any("pyjobshop" in rows.solvers for rows, _ in planned):
        require("pyjobshop")
    limits = [rows.time_limit for rows, made in planned for _ in made for _ in rows.solvers]
    print(f"{len(limits)} runs, with limits of {sum(limits) / 60:.1f} minutes", file=sys.stderr)
    panels = {}
    for name, plan in plans.items():
        table, lines = TABLES[name], []
        for rows, made in plan:
            (rule,), groups = rows.rules, measured(rows, made, runner)
            panels[name, f"{rows.instances}, {rule}"] = {
                s: group.runs for s, group in groups.items()
            }
            for solver, group in groups.items():
                cells = (COLUMNS[column](group) for column in table.columns)
                lines.append([f"`{rows.instances}`", rule, f"`{solver}`", *cells])
        header = ["Instances", "Rules", "Solver", *table.columns]
        print(f"## {table.title}\n\n{markdown(header, lines, words=3)}", flush=True)
    print(f"{machine()} Threads: {options.threads}.")
    if options.figure:
        from proofs_figure import draw

        draw({title: runs for (_, title), runs in panels.items()}, options.figure)
    found = list(
        faults([run for panel in panels.values() for runs in panel.values() for run in runs])
    )
    for fault in found:
        print(f"fault: {fault}", file=sys.stderr)
    return 1 if found else 0


if __name__ == "__main__":
    raise SystemExit(main())
