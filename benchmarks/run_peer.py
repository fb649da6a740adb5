"""Runs one peer on one instance, verifies its schedule, and prints the answer as JSON."""

import argparse
import json
import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from peers import Answer, admission_weight, cost_range
from runs import PEERS

import asco
from asco.core.options import OptionTable, build_options
from asco.core.plan import cost_of, to_schedule


def peer(name: str) -> Callable[[OptionTable, float, int], Answer]:
    if name == "pyjobshop":
        from peers import jobshop

        return jobshop.solve
    from peers import textbook

    return partial(textbook.solve, solver=name.removeprefix("textbook-"))


def summary(instance: asco.Instance, table: OptionTable, answer: Answer) -> dict[str, object]:
    if answer.plan is None:
        return {"status": "unknown"}
    if asco.verify(instance, to_schedule(instance, table, answer.plan)):
        return {"status": "invalid"}
    admitted, cost = len(answer.plan), cost_of(table, answer.plan)
    found = {
        "status": "optimal" if answer.proved else "feasible",
        "admitted": admitted,
        "cost": cost,
    }
    if not math.isfinite(answer.bound):
        return found
    # The bound is on cost less the weight of the admitted jobs, and so limits each of the two.
    weight, dearest = admission_weight(table), cost_range(table)[1]
    cheapest = sorted(table.least_per_job(table.cost)[table.placeable].tolist())
    plain_bound = math.fsum(c for rank, c in enumerate(cheapest) if rank < admitted or c < 0)
    return found | {
        "admitted_bound": min(math.floor((dearest - answer.bound) / weight), len(cheapest)),
        "cost_bound": min(cost, max(answer.bound + weight * admitted, plain_bound)),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peer", choices=PEERS)
    parser.add_argument("instance")
    parser.add_argument("--preemptive", action=argparse.BooleanOptionalAction, required=True)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    instance = replace(asco.read(options.instance), preemptive=options.preemptive)
    if instance.slot is None or (options.peer == "pyjobshop" and instance.preemptive):
        parser.error(f"{options.peer} cannot model these rules")
    solve = peer(options.peer)
    started = time.monotonic()
    table = build_options(instance)
    answer = solve(table, started + options.time_limit, options.threads)
    seconds = round(time.monotonic() - started, 4)
    print(json.dumps(summary(instance, table, answer) | {"seconds": seconds}))


if __name__ == "__main__":
    main()
