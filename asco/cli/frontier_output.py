"""Both kinds of frontier, as documents and on the terminal."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, TypeVar

from asco.analysis.carbon_frontier import CarbonPoint
from asco.analysis.frontier import FrontierPoint, Standing
from asco.analysis.records import document
from asco.cli.gap_output import cost_meaning, share
from asco.cli.measuring import admitted_cells, admitted_headers, new_table
from asco.cli.terminal import console
from asco.problem.instance import Instance, is_weighted
from asco.problem.lacking import warning_on_savings
from asco.problem.phrases import count
from asco.problem.rounding import number, rounded_down
from asco.problem.units import cost_unit, titled
from asco.report.wording import WARNING, plain

MOST_POINTS = 30

T = TypeVar("T")


def admission_document(
    instance: Instance, points: Sequence[FrontierPoint], standings: Sequence[Standing]
) -> dict[str, Any]:
    has_weights = is_weighted(instance)
    aims = (name for name in ("carbon_price", "minimise") if name in instance.fleet_fields)
    return {
        "format": "asco-frontier/2" if has_weights else "asco-frontier/1",
        "slot": instance.slot,
        "preemptive": instance.preemptive,
        **{name: getattr(instance, name) for name in aims},
        "proved": all(point.proved for point in points),
        **({"complete": _has_every_step(points)} if has_weights else {}),
        "points": list(map(document, points)),
        "heuristics": list(map(document, standings)),
    }


def carbon_document(instance: Instance, points: Sequence[CarbonPoint]) -> dict[str, Any]:
    return {
        "format": "asco-carbon-frontier/1",
        "slot": instance.slot,
        "preemptive": instance.preemptive,
        "proved": bool(points) and all(p.proved and p.admitted >= p.admitted_bound for p in points),
        "complete": _has_every_corner(points),
        "points": list(map(document, points)),
    }


def print_admission(
    instance: Instance, points: Sequence[FrontierPoint], standings: Sequence[Standing]
) -> None:
    out, has_weights = console(), is_weighted(instance)
    amount = "so much weight" if has_weights else "so many jobs"
    meaning = cost_meaning(instance.carbon_price, instance.minimise, instance.units)
    title = titled("Cost", cost_unit(instance.units, instance.minimise))
    out.print(f"Least cost of admitting at least {amount}: {_tally(points)}", style="bold")
    if meaning:
        out.print(meaning)
    adds = "Last step adds" if has_weights else "Last job adds"
    table = new_table([], [*admitted_headers("Jobs", has_weights), title, adds, "Lower bound"])
    for before, point in _sample(list(zip([None, *points], points, strict=False))):
        step = ""
        if before and _follows(before, point):
            step = number((point.cost or 0.0) - (before.cost or 0.0))
        cost = "none found" if point.cost is None else number(point.cost)
        bound = "proved" if point.proved else rounded_down(point.cost_bound)
        table.add_row(*admitted_cells(point.admitted, point.jobs, has_weights), cost, step, bound)
    out.print()
    out.print(table)
    _note_left_out(points)
    if has_weights and not _has_every_step(points):
        out.print("The cost may also step between these points", style="dim")
    if standings:
        for_cost = "Weight for that cost" if has_weights else "Jobs for that cost"
        headers = [*admitted_headers("Admitted", has_weights), title, "Cost gap", for_cost]
        table = new_table(["Method"], headers)
        for place in standings:
            table.add_row(
                plain(place.method),
                *admitted_cells(place.admitted, place.jobs, has_weights),
                number(place.cost),
                share(place.cost_gap, place.proved),
                str(place.admitted_for_cost),
            )
        out.print()
        out.print(table)


def print_carbon(instance: Instance, points: Sequence[CarbonPoint]) -> None:
    out = console()
    if not points:
        out.print("Stopped before there was a schedule")
        return
    out.print(f"Money against carbon, as the price of carbon rises: {_tally(points)}", style="bold")
    out.print(_admitted(instance, points))
    units = instance.units
    totals = [titled(kind.capitalize(), units.get(kind)) for kind in ("money", "carbon")]
    prices = [f"A {units.get('carbon', 'unit')} saved costs", "On average"]
    table = new_table([], [*totals, "Money added", "Carbon saved", *prices, "Gap"])
    first = points[0]
    for point in _sample(points):
        saving = [""] * 4
        if point.mean_price is not None:
            saving = [
                number(point.money - first.money),
                f"{1 - point.carbon / first.carbon:.2%}",
                ("" if point.step_proved else "~ ") + number(point.carbon_price),
                number(point.mean_price),
            ]
        gap = "proved" if point.proved else share(point.gap, False)
        table.add_row(number(point.money), number(point.carbon), *saving, gap)
    out.print()
    out.print(table)
    _note_left_out(points)
    if not all(point.step_proved for point in points[1:]):
        out.print("~ marks a step within which there may be other points", style="dim")
    if not points[-1].cleanest:
        out.print("A schedule with less carbon than the last is not ruled out", style="dim")
    if warning := warning_on_savings(instance.sites):
        console().print(f"{WARNING}: {warning}", style="yellow")


def _admitted(instance: Instance, points: Sequence[CarbonPoint]) -> str:
    least, most = min(point.admitted for point in points), points[0].admitted_bound
    amount = f"{least} of {count(len(instance.jobs), 'job')}"
    if is_weighted(instance):
        fewest, *_, fullest = sorted(2 * [len(point.schedule) for point in points])
        jobs = f"{fewest} to " * (fewest < fullest) + count(fullest, "job")
        amount = f"a weight of {least} of {instance.total_weight} ({jobs})"
    text = f"Each admits {amount}, the most possible."
    if least < most:
        text = f"Each admits at least {amount}; no schedule admits more than {most}."
    if len({frozenset(placement.job for placement in point.schedule) for point in points}) > 1:
        text += " They differ in which jobs they reject."
    return text


def _tally(points: Sequence[FrontierPoint | CarbonPoint]) -> str:
    return f"{sum(point.proved for point in points)} of {count(len(points), 'point')} proved"


def _follows(before: FrontierPoint, point: FrontierPoint) -> bool:
    """Whether both are proved, with no step between them."""
    return (
        before.proved
        and point.proved
        and before.admitted + 1 == (point.proved_from or point.admitted)
    )


def _has_every_step(points: Sequence[FrontierPoint]) -> bool:
    starts_at_0 = bool(points) and points[0].proved_from == 0
    return starts_at_0 and all(_follows(*pair) for pair in pairwise(points))


def _has_every_corner(points: Sequence[CarbonPoint]) -> bool:
    return bool(points) and points[-1].cleanest and all(point.step_proved for point in points)


def _note_left_out(points: Sequence[object]) -> None:
    if len(points) > MOST_POINTS:
        console().print("Some points are left out; -o FILE or --json lists them all", style="dim")


def _sample(points: Sequence[T]) -> list[T]:
    """The top end in full, since it is the steepest, and the rest evenly."""
    if len(points) <= MOST_POINTS:
        return list(points)
    half = MOST_POINTS // 2
    return [*points[: -half : math.ceil((len(points) - half) / half)], *points[-half:]]
