"""Solves every row of known.csv, and checks the answer and the bounds against the known one.

    python benchmarks/known.py INSTANCES
    python benchmarks/known.py INSTANCES --solvers milp milp-cbc cpsat --match 'tiny|small|4x20'

A run is `reproduced` when it proves the known answer, `open` when it stops with a schedule and
bounds that agree with it, and `WRONG` otherwise. The exit code is 0 if all are reproduced.
"""

import csv
import re
from collections import Counter
from pathlib import Path

from runs import OURS, Case, Run, machine, markdown, new_parser, run, write_runs

_TOLERANCE = 1e-6
_PRINTED_PRECISION = 1e-4  # known.csv gives costs to four decimals.


def verdict(known: dict[str, str], found: Run) -> str:
    if found.status not in ("optimal", "feasible", "infeasible", "unknown"):
        return found.status
    if known["status"] == "infeasible":
        return {"infeasible": "reproduced", "unknown": "open"}.get(found.status, "WRONG")
    admitted, cost = int(known["admitted"]), float(known["cost"])
    slack = _TOLERANCE * abs(cost) + _PRINTED_PRECISION
    is_wrong = (
        found.status == "infeasible"
        or (found.admitted or 0) > admitted
        or (found.admitted_bound is not None and found.admitted_bound < admitted)
        or (found.cost_bound is not None and found.cost_bound > cost + slack)
        or (found.admitted == admitted and found.cost < cost - slack)
    )
    if is_wrong:
        return "WRONG"
    if found.status != "optimal":
        return "open"
    return "reproduced" if found.admitted == admitted and found.cost <= cost + slack else "WRONG"


def main() -> int:
    parser = new_parser(__doc__, with_families=False)
    parser.add_argument("--solvers", nargs="+", choices=OURS, default=["auto"])
    parser.add_argument("--match", default="", metavar="REGEX", help="only rows whose file matches")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--csv", type=Path, help="save each run here as it ends")
    options = parser.parse_args()
    with (options.instances / "known.csv").open(newline="") as file:
        table = [row for row in csv.DictReader(file) if re.search(options.match, row["file"])]
    if not table:
        parser.error(f"no file in known.csv matches {options.match!r}")

    runs, rows, verdicts = [], [], Counter()
    for known in table:
        rule = "preemptive" if known["preemptive"] == "true" else "one-piece"
        case = Case(known["source"], options.instances / known["file"], rule)
        question = ("--objective", known["objective"])
        expected = f"{known['admitted']} at {known['cost']}" if known["cost"] else known["status"]
        rows.append([case.path.stem, rule, expected])
        for solver in options.solvers:
            runs.append(found := run(case, solver, options.time_limit, options.threads, *question))
            verdicts[outcome := verdict(known, found)] += 1
            rows[-1].append(f"{outcome}, {found.seconds:.1f} s")
            if options.csv:
                write_runs(options.csv, runs)
    print(markdown(["Instance", "Rule", "Known", *options.solvers], rows))
    print(", ".join(f"{count} {outcome}" for outcome, count in verdicts.items()) + ".", machine())
    return 0 if set(verdicts) == {"reproduced"} else 1


if __name__ == "__main__":
    raise SystemExit(main())
