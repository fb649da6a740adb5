"""Solves every row of the reference instances' known.csv and fleet/known.csv.

    python benchmarks/known.py INSTANCES
    python benchmarks/known.py INSTANCES --solvers milp milp-cbc cpsat --match 'tiny|small|4x20'

A run is `reproduced` when it proves the known answer, `open` when it stops with a schedule and
bounds that agree with it, and `WRONG` otherwise. The exit code is 0 if all are reproduced.
"""

import csv
from collections import Counter

from common import fail, folder, machine, markdown, new_parser, pattern, seconds
from runs import SOLVERS, Case, Run, Runner

_TOLERANCE = 1e-6
_PRINTED_PRECISION = 1e-4  # known.csv gives costs to four decimals or more.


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
    parser = new_parser(__doc__)
    parser.add_argument("instances", type=folder, help="the folder of reference instances")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=["auto"])
    parser.add_argument(
        "--match", type=pattern, default="", metavar="REGEX", help="only these files"
    )
    parser.add_argument("--time-limit", type=seconds, default=30)
    Runner.add_options(parser)
    options = parser.parse_args()
    if not (lists := sorted(options.instances.glob("**/known.csv"), reverse=True)):
        fail(f"{options.instances} has no known.csv; give the folder of reference instances")
    table = [row for path in lists for row in csv.DictReader(path.read_text().splitlines())]
    if not (table := [row for row in table if options.match.search(row["file"])]):
        fail(f"no file in known.csv matches {options.match.pattern!r}")
    if missing := [row["file"] for row in table if not (options.instances / row["file"]).exists()]:
        fail(f"{options.instances} has no {missing[0]}; give the top folder of reference instances")

    runner, rows, verdicts = Runner(options.threads, options.csv), [], Counter()
    for known in table:
        rule = "preemptive" if known["preemptive"] == "true" else "one-piece"
        case = Case(options.instances / known["file"], rule, known["objective"])
        expected = f"{known['admitted']} at {known['cost']}" if known["cost"] else known["status"]
        rows.append([f"`{case.path.stem}`", rule, known["source"], expected])
        for solver in options.solvers:
            found = runner.run(case, solver, options.time_limit)
            verdicts[outcome := verdict(known, found)] += 1
            rows[-1].append(f"{outcome}, {found.seconds:.1f} s")
    print(markdown(["Instance", "Rules", "Source", "Known", *options.solvers], rows, words=3))
    print(", ".join(f"{count} {outcome}" for outcome, count in verdicts.items()) + ".", machine())
    return 0 if set(verdicts) == {"reproduced"} else 1


if __name__ == "__main__":
    raise SystemExit(main())
