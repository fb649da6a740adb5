"""How much of the saving in hindsight a scheduler keeps that sees no job before it arrives.

    python benchmarks/online.py --data DATA

All jobs run in one piece. The policy is `greedy`, called each hour. Hindsight is the best schedule
that `auto` finds. Savings are against running the same jobs at home at once.
"""

import sys
import warnings
from dataclasses import replace

from common import FIRST_SEED, folder, machine, markdown, new_parser, pattern, seconds
from public import OCTOBER, PUBLIC

import asco

INSTANCES = ("nasa-january", "nasa-may", "nasa-october", "lcg-october")
_HOUR, _NOISE = 3600, 0.05


def saving(result: asco.Result) -> float:
    """Of what was minimised."""
    baseline = result.baseline_carbon or 0
    if result.minimise == "cost":
        baseline = result.baseline_money + result.carbon_price * baseline
    return 1 - result.cost / baseline


def main() -> int:
    parser = new_parser(__doc__)
    parser.add_argument("--data", type=folder, required=True, help="public traces and prices")
    parser.add_argument("--match", type=pattern, default="", metavar="REGEX", help="only these")
    parser.add_argument("--time-limit", type=seconds, default=15, help="for hindsight")
    options, lines = parser.parse_args(), []
    warnings.simplefilter("ignore", UserWarning)
    for name in filter(options.match.search, INSTANCES):
        instance = replace(PUBLIC[name](options.data), preemptive=False)
        best = asco.solve(instance, time_limit=options.time_limit)
        forecast = {"forecast": options.data / OCTOBER} if "october" in name else None
        cells, slowest = [], 0.0
        for sees in ({}, {"noise": _NOISE}, forecast, {"commit": True}):
            if sees is None:
                cells.append("")
                continue
            result = asco.replay(instance, "greedy", every=_HOUR, seed=FIRST_SEED, **sees)
            short = f", {best.admitted - result.admitted} short" * (result.admitted < best.admitted)
            cells.append(f"{saving(result) / saving(best):.0%}{short}")
            slowest = max(slowest, result.seconds)
        hindsight = f"{saving(best):.1%}", f"{best.cost_gap:.2%}"
        lines.append(
            [f"`{name}`", best.minimise, len(instance.jobs), *hindsight, *cells, f"{slowest:.0f}"]
        )
        print(*lines[-1], file=sys.stderr)
    header = ["Instance", "Minimised", "Jobs", "Saved in hindsight", "Its gap", "Kept: truth"]
    header += [f"Noise of {_NOISE:.0%}", "Real forecast", "Truth, committed", "Slowest replay, s"]
    print(markdown(header, lines, words=2), machine(), sep="\n")
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
