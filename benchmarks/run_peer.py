"""Runs one peer on one instance, verifies its schedule, and prints the answer as JSON."""

import argparse
import json
import math
import pkgutil
import time
from dataclasses import replace

from common import fail
from peers import answer
from runs import FIGURES, PEERS

import asco
from asco.core.option_building import build_options
from asco.core.plan import to_schedule
from asco.core.search import Search, Settings
from asco.problem.result import OPTIMALITY_TOLERANCE, relative_gap
from asco.problem.verifier import with_figures


def solve(
    peer: str, instance: asco.Instance, objective: str, time_limit: float, threads: int
) -> dict[str, object]:
    make, started = pkgutil.resolve_name(PEERS[peer]), time.monotonic()
    table = build_options(instance)
    if instance.slot is None or not len(table):
        fail(f"{peer} needs a slot, and a job that fits somewhere")
    if not peer.startswith("textbook") and (table.preemptive or table.tariff):
        fail(f"{peer} knows only one-piece phases, at prices that do not vary")
    required = instance.total_weight if objective == "cost" else None
    search = Search(
        instance, table, required, Settings(deadline=started + time_limit, threads=threads)
    )
    plan, most, floor = answer(make(search), search)
    found: dict[str, object] = {"seconds": round(time.monotonic() - started, 4)}
    if plan is None:
        return found | {"status": "infeasible" if floor == math.inf else "unknown"}
    schedule = to_schedule(instance, table, plan)
    if asco.verify(instance, schedule):
        return found | {"status": "invalid"}
    result = with_figures(instance, asco.Result(method=peer, status="feasible", schedule=schedule))
    found |= {name: value for name, value in vars(result).items() if name in FIGURES}
    # Costs that cancel, or are 0, leave a difference that is only rounding.
    gap = relative_gap(result.cost - floor - 1e-9, floor)
    is_proved = result.admitted == most and gap <= OPTIMALITY_TOLERANCE
    return found | {
        "status": "optimal" if is_proved else "feasible",
        "admitted_bound": most,
        "cost_bound": min(floor, result.cost) if math.isfinite(floor) else None,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peer", choices=PEERS)
    parser.add_argument("instance")
    parser.add_argument("--preemptive", action=argparse.BooleanOptionalAction, required=True)
    parser.add_argument("--objective", choices=("admit", "cost"), default="admit")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    instance = replace(asco.read(options.instance), preemptive=options.preemptive)
    limits = options.time_limit, options.threads
    print(json.dumps(solve(options.peer, instance, options.objective, *limits)))


if __name__ == "__main__":
    main()
