"""The tables of compare.py: what each runs, and how its columns are worked out."""

import math
import statistics
from collections.abc import Callable, Sequence
from typing import NamedTuple

from runs import Run

BOTH_RULES = ("preemptive", "one-piece")
BOTH_CONTINUOUS = ("continuous", "continuous-one-piece")
_HEURISTICS = ("greedy", "fcfs")


class Rows(NamedTuple):
    """A row for each rule and solver. A generated family runs on so many `seeds`.

    `instances` names a generated family, a public trace, or Hooker's set.
    """

    instances: str
    rules: Sequence[str]
    solvers: Sequence[str] = ("auto",)
    time_limit: float = 30
    seeds: int = 2
    objective: str = "admit"


class Group(NamedTuple):
    """One row: a solver's runs, `auto`'s on the same instances, and what those instances are."""

    runs: Sequence[Run]
    auto: Sequence[Run]
    size: str
    weight: int
    at_home: Callable[[], int]


class Table(NamedTuple):
    title: str
    columns: Sequence[str]
    rows: Sequence[Rows]


def speed_up(group: Group, seconds: Callable[[Run], float | None]) -> str:
    """The median of the solver's time over `auto`'s, with ≥ where some proof is missing.

    A run of the solver without a proof counts as its limit, and one of `auto` as a ratio of 0.
    """
    if not group.auto or group.runs[0].solver in ("auto", *_HEURISTICS):
        return ""
    pairs = list(zip(group.auto, group.runs, strict=True))
    if any(run.status in ("refused", "failed", "invalid") for _, run in pairs):
        return ""
    ratios = [
        (seconds(run) if run.proved else run.time_limit) / seconds(auto) if auto.proved else 0.0
        for auto, run in pairs
    ]
    is_exact = all(auto.proved and run.proved for auto, run in pairs)
    return f"{'' if is_exact else '≥ '}{statistics.median(ratios):.1f}"


def _median(group: Group) -> str:
    if group.runs[0].solver in _HEURISTICS:
        return f"{statistics.median(run.seconds for run in group.runs):.1f}"
    middle = statistics.median(run.seconds if run.proved else math.inf for run in group.runs)
    return "open" if middle == math.inf else f"{middle:.1f}"


def _worst(gap: Callable[[Run], float]) -> Callable[[Group], str]:
    def cell(group: Group) -> str:
        if group.runs[0].solver in _HEURISTICS or all(run.proved for run in group.runs):
            return ""
        worst = max(gap(run) for run in group.runs if not run.proved)
        return "no bound" if worst == math.inf else f"{worst:.2%}"

    return cell


def _total(figure: str) -> Callable[[Group], str]:
    def cell(group: Group) -> str:
        values = [getattr(run, figure) for run in group.runs]
        return "" if None in values else f"{sum(values):,}"

    return cell


def _saved(baseline: str, spent: Callable[[Run], float]) -> Callable[[Group], str]:
    def cell(group: Group) -> str:
        before = [getattr(run, baseline) for run in group.runs]
        if None in before or not sum(before):
            return ""
        return f"{(sum(before) - sum(map(spent, group.runs))) / abs(sum(before)):.1%}"

    return cell


COLUMNS: dict[str, Callable[[Group], object]] = {
    "Size": lambda group: group.size,
    "Limit, s": lambda group: f"{group.runs[0].time_limit:g}",
    "Proved": lambda group: f"{sum(run.proved for run in group.runs)} of {len(group.runs)}",
    "Median, s": _median,
    "Slowest, s": lambda group: f"{max(run.seconds for run in group.runs):.1f}",
    "Total, s": lambda group: f"{sum(run.seconds for run in group.runs):.1f}",
    "Process, ratio": lambda group: speed_up(group, lambda run: run.seconds),
    "Search, ratio": lambda group: speed_up(group, lambda run: run.search_seconds),
    "At home": lambda group: f"{group.at_home():,}",
    "Admitted": _total("admitted"),
    "Share admitted": lambda group: (
        f"{sum(run.admitted or 0 for run in group.runs) / group.weight:.1%}"
    ),
    "Bound": _total("admitted_bound"),
    "Admission gap": _worst(lambda run: run.admission_gap),
    "Cost gap": _worst(lambda run: run.gap_to(run.cost_bound)),
    "Placement gap": _worst(lambda run: run.gap_to(run.placement_bound)),
    "Money saved": _saved("baseline_money", lambda run: run.energy_cost + run.network_cost),
    "Carbon saved": _saved("baseline_carbon", lambda run: run.carbon),
    "Peak MB": lambda group: f"{max(run.megabytes for run in group.runs):,.0f}",
}

_FOR_A_SHARE = 20  # With ten seeds, the share that is proved has ranged from 7 to 10.
_PROOFS = ("Limit, s", "Proved", "Median, s")
_GAPS = ("Admission gap", "Cost gap")
_SAVINGS = ("Money saved", "Carbon saved")
_RATIOS = ("Process, ratio", "Search, ratio")
_TEXTBOOK = ("textbook", "textbook-untuned")
_INTERVALS = ("intervals", "intervals-untuned")
_FLEET = ("auto", *_TEXTBOOK, *_HEURISTICS)
_WITH_GREEDY = ("auto", "greedy")
_LARGE = ("auto", *_HEURISTICS)

TABLES = {
    "proofs": Table(
        "Time to a proof",
        (*_PROOFS, "Slowest, s", *_GAPS, "Peak MB"),
        [
            Rows("medium-5x200", BOTH_RULES, time_limit=15, seeds=_FOR_A_SHARE),
            Rows("cheapnet-5x80", ["preemptive"], time_limit=15, seeds=_FOR_A_SHARE),
            Rows("overloaded-5x300", ["preemptive"], time_limit=15, seeds=_FOR_A_SHARE),
            Rows("large-20x800", ["preemptive"], seeds=_FOR_A_SHARE),
            Rows("crowded-4x40", ["one-piece"], time_limit=15, seeds=_FOR_A_SHARE),
        ],
    ),
    "gaps": Table(
        "Gaps at the limit",
        ("Limit, s", *_GAPS, "Peak MB"),
        [
            Rows("large-20x800", ["one-piece", "continuous"], time_limit=20),
            Rows("huge-100x4000", ["preemptive"], time_limit=60, seeds=1),
            Rows("crowded-4x80", BOTH_RULES, time_limit=10, seeds=3),
            Rows("tariff-25x500", ["one-piece"], time_limit=10),
        ],
    ),
    "peers": Table(
        "Beside other solvers",
        (*_PROOFS, *_RATIOS, *_GAPS, "Peak MB"),
        [
            Rows("medium-5x200", ["preemptive"], ("auto", "milp", *_TEXTBOOK), 20, seeds=3),
            Rows(
                "medium-5x200",
                ["one-piece"],
                ("auto", *_INTERVALS, "pyjobshop"),
                time_limit=20,
                seeds=3,
            ),
        ],
    ),
    "fleets": Table(
        "Generated fleets",
        ("Limit, s", "Share admitted", *_GAPS, *_SAVINGS, "Peak MB"),
        [
            Rows("fleet-4x80", BOTH_RULES, _FLEET, 10, seeds=1),
            Rows("fleet-8x2000", ["continuous"], _LARGE, seeds=1),
        ],
    ),
    "traces": Table(
        "Real traces",
        (
            "Size",
            "Limit, s",
            "At home",
            "Admitted",
            "Bound",
            "Placement gap",
            "Total, s",
            "Peak MB",
        ),
        [
            Rows("facebook-2010", ["continuous"], _WITH_GREEDY, 60),
            Rows("lcg-like-sites", ["continuous"], _WITH_GREEDY, 20),
            Rows("nasa", ["continuous"], _WITH_GREEDY),
            Rows("facebook-2010-ten-times", ["continuous"], ["greedy"], 120),
        ],
    ),
    "grid": Table(
        "Real traces at real prices",
        ("Size", "Limit, s", "Share admitted", *_GAPS, *_SAVINGS, "Total, s", "Peak MB"),
        [
            Rows(name, ["continuous-one-piece"], _LARGE, 20)
            for name in ("lcg-january", "lcg-may", "nasa-january", "nasa-may")
        ],
    ),
    "cumulative": Table(
        "Hooker's instances",
        (*_PROOFS, "Slowest, s", "Total, s", "Cost gap"),
        [Rows("hooker", ["one-piece"], ("auto", *_INTERVALS), 20, objective="cost")],
    ),
}
