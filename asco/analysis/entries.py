"""The schedules that `gap` scores: from a built-in method, a result, or a user's function."""

import time
import traceback
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from asco.analysis.cost_curve import Prover
from asco.core.methods import EXACT_METHODS, METHODS
from asco.errors import InputError, suggest
from asco.problem.instance import Instance
from asco.problem.phrases import count, rules
from asco.problem.result import Placement, Result
from asco.problem.verifier.rules import audit
from asco.solving import solve

Schedule = Result | Iterable[Placement] | Mapping[str, Any] | Iterable[Mapping[str, Any]]
"""A result or its placements, as objects or as they stand in a result file."""
Plugin = Callable[[Instance], Schedule]


@dataclass(frozen=True)
class Entry:
    """A valid schedule, or else an `error` and any rules that were broken."""

    method: str
    schedule: tuple[Placement, ...] = ()
    seconds: float | None = None
    error: str | None = None
    violations: tuple[str, ...] = ()


def check_methods(methods: Iterable[str]) -> None:
    for method in methods:
        if method not in METHODS:
            raise InputError(f"methods: {method!r} is unknown; {suggest(method, METHODS)}")


def run_method(instance: Instance, method: str, prover: Prover) -> Result:
    """A heuristic runs to its end, since its score must not depend on the machine."""
    result = solve(
        instance,
        method,
        time_limit=prover.time_limit if method in EXACT_METHODS else None,
        threads=prover.settings.threads,
        seed=prover.settings.seed,
    )
    if result.stop_reason == "interrupted":
        raise KeyboardInterrupt
    return result


def method_entry(instance: Instance, method: str, prover: Prover) -> Entry:
    try:
        result = run_method(instance, method, prover)
    except InputError as refusal:
        return Entry(method, error=str(refusal))
    return Entry(method, result.schedule, result.seconds)


def plugin_entry(
    instance: Instance, name: str, plugin: Plugin, on_return: Callable[[], None] = lambda: None
) -> Entry:
    started = time.monotonic()
    try:
        returned = plugin(instance)
        if not isinstance(returned, Result | Mapping | str) and isinstance(returned, Iterable):
            returned = list(returned)  # type: ignore[assignment]  # A generator works only now.
    except (Exception, SystemExit) as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{Path(frame.filename).name}, line {frame.lineno}"
        return Entry(name, error=f"raised {type(error).__name__}: {error} ({place})")
    seconds = round(time.monotonic() - started, 4)
    on_return()
    return replace(given_entry(instance, name, returned), seconds=seconds)


def given_entry(instance: Instance, name: str, given: Schedule) -> Entry:
    try:
        result = _as_result(instance, name, given)
    except InputError as fault:
        return Entry(name, error=str(fault))
    if result.status in ("infeasible", "unknown") and not result.schedule:
        return Entry(name, error=f"it holds no schedule: its status is {result.status}")
    seconds = result.seconds or None
    if broken := audit(instance, result).violations:
        error = f"it has {count(len(broken), 'violation')}"
        made, asked = (
            rules(result.slot, result.preemptive),
            rules(instance.slot, instance.preemptive),
        )
        if made != asked:
            error += f"; it states the rules '{made}', but the instance's are '{asked}'"
        violations = tuple(f"{violation.rule}: {violation.message}" for violation in broken)
        return Entry(name, (), seconds, error, violations)
    return Entry(name, result.schedule, seconds)


def _as_result(instance: Instance, name: str, given: object) -> Result:
    """Objects are checked like documents, since dataclasses check no types."""
    if isinstance(given, Result):
        stated = vars(given)
    elif isinstance(given, Mapping) and "schedule" in given:
        stated = dict(given)
    elif isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping):
        stated = {"schedule": given}
    else:
        raise InputError(
            f"it gave a {type(given).__name__} that is no schedule; give a list of "
            "asco.Placement, an asco.Result, or a dict like a result file"
        )
    unstated = {"method": name, "status": "feasible", "slot": instance.slot}
    try:
        document = unstated | {"preemptive": instance.preemptive} | _plain(stated)
        return TypeAdapter(Result).validate_python(document)
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(
            f"it gave no well-formed schedule: {'.'.join(map(str, fault['loc']))}: {fault['msg']}; "
            "a placement has job, site, and transfer and compute as lists of [start, end]"
        ) from None


def _plain(value: Any) -> Any:
    """The value as JSON would have it: placements, tuples and NumPy's types made plain."""
    if isinstance(value, Placement):
        value = {name: getattr(value, name) for name in ("job", "site", "transfer", "compute")}
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [_plain(item) for item in value]
    return value
