"""The values of a result's fields, as asco and other programs write them."""

import math
import re
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any, get_args

from asco.io.tables.headers import header_key
from asco.io.text.numbers import NumberReader
from asco.io.text.problems import BadValue, shown
from asco.io.text.reading import Reading
from asco.io.text.values import to_flag, to_name, to_slot
from asco.problem.instance import MAX_JOBS, Aim
from asco.problem.result import Objective, Rejection, Status, StopReason

_number = NumberReader()


def stated_fields(document: Mapping[str, Any], source: str, reading: Reading) -> dict[str, Any]:
    stated: dict[str, Any] = {}
    for name, convert in CONVERTERS.items():
        try:
            if document.get(name) is not None and (value := convert(document[name])) is not None:
                stated[name] = value
        except BadValue as problem:
            reading.problems.add(source, name, problem)
    return stated


def respelt(record: Any, known: Collection[str]) -> Any:
    """An object with its fields as asco spells them. A field that is spelt so already wins."""
    if not isinstance(record, dict) or all(key in known for key in record):
        return record
    absent = {header_key(name): name for name in known if name not in record}
    spellings: dict[str, str] = {}
    for key in record:
        name = absent.get(header_key(key)) or key
        if spellings.setdefault(name, key) != key:
            raise BadValue(f"both {shown(spellings[name])} and {shown(key)} give {name}; keep one")
    return {name: record[key] for name, key in spellings.items()}


def to_pieces(value: object) -> tuple[tuple[float, float], ...]:
    if not isinstance(value, list):
        raise BadValue(f"must be a list of pieces such as [[0, 2]], not {shown(value)}")
    is_one_piece = bool(value) and not isinstance(value[0], list | dict)
    pieces = []
    for piece in [value] if is_one_piece else value:
        piece = respelt(piece, ("start", "end"))
        if isinstance(piece, dict) and piece.keys() == {"start", "end"}:
            piece = [piece["start"], piece["end"]]
        if not isinstance(piece, list) or len(piece) != 2:
            raise BadValue(f"each piece must be [start, end], not {shown(piece)}")
        pieces.append((_number(piece[0]), _number(piece[1])))
    return tuple(pieces)


def _to_rejections(value: object) -> tuple[Rejection, ...]:
    if isinstance(value, dict):
        value = [{"job": job, "reason": reason} for job, reason in value.items()]
    if not isinstance(value, list):
        raise BadValue(f"must be a list of objects with job and reason, not {shown(value)}")
    if len(value) > MAX_JOBS:
        raise BadValue(f"has more than the limit of {MAX_JOBS:,} jobs")
    entries = (respelt(e, ("job", "reason")) if isinstance(e, dict) else {"job": e} for e in value)
    return tuple(Rejection(to_name(e.get("job")), _to_text(e.get("reason")) or "") for e in entries)


def _to_count(value: object) -> int:
    number = _number(value)
    if number < 0 or not number.is_integer():
        raise BadValue(f"must be a whole number from 0, not {shown(value)}")
    return int(number)


def _to_cost(value: object) -> float:
    if not math.isfinite(cost := _number.unbounded(value)):
        raise BadValue(f"must be a finite number, not {shown(value)}; use null if there is none")
    return cost


def _to_bound(value: object) -> float | None:
    """Solvers write an infinite bound where they have none."""
    return bound if math.isfinite(bound := _number.unbounded(value)) else None


def to_choice(choices: Any, value: object) -> str | None:
    """Other programs have words of their own, which claim nothing here."""
    words = {word.replace(" ", ""): word for word in get_args(choices)}
    return words.get(re.sub(r"[\s_-]", "", value.lower())) if isinstance(value, str) else None


def _to_text(value: object) -> str | None:
    """Notes on a result's origin affect no check, so those of another shape are dropped."""
    return value.encode(errors="replace").decode() if isinstance(value, str) else None


def _to_whole(value: object) -> int | None:
    return value if type(value) is int else None


def _to_versions(value: object) -> dict[str, str] | None:
    if isinstance(value, str):
        value = dict(re.findall(r"([^\s,]+) ([^\s,]+)(?:, |$)", value))
    if not isinstance(value, dict):
        return None
    return {name: version for name, version in value.items() if isinstance(version, str)}


CONVERTERS: Mapping[str, Callable[[Any], Any]] = {
    "method": _to_text,
    "objective": partial(to_choice, Objective),
    "admit_at_least": _to_count,
    "fixed_sites": to_flag,
    "slot": to_slot,
    "preemptive": to_flag,
    "minimise": partial(to_choice, Aim),
    "carbon_price": _to_cost,
    "status": partial(to_choice, Status),
    "stop_reason": partial(to_choice, StopReason),
    "admitted": _to_count,
    "cost": _to_cost,
    "energy_cost": _to_cost,
    "network_cost": _to_cost,
    "carbon": _to_cost,
    "baseline_money": _to_cost,
    "baseline_carbon": _to_cost,
    "admitted_bound": _to_count,
    "cost_bound": _to_bound,
    "placement_bound": _to_bound,
    "seconds": _number,
    "solver": _to_text,
    "versions": _to_versions,
    "seed": _to_whole,
    "threads": _to_whole,
    "rejected": _to_rejections,
}
