"""The schedules that `gap` scores: from a built-in method, a result, or a user's function."""

import time
import traceback
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from asco.analysis.cost_curve import Prover
from asco.core.methods import EXACT_METHODS, METHODS
from asco.errors import InputError, suggest
from asco.problem.instance import Instance, Site
from asco.problem.phrases import count, rules
from asco.problem.result import Placement, Result
from asco.problem.verifier import Violation, partial_violations
from asco.problem.verifier.rules import audit
from asco.solving import solve

Schedule = Result | Iterable[Placement] | Mapping[str, Any] | Iterable[Mapping[str, Any]]
"""A result or its placements, as objects or as they stand in a result file; or `{job: site}`."""
Plugin = Callable[[Instance], Schedule]

TIMING_METHOD = "auto"


@dataclass(frozen=True)
class Entry:
    """A valid schedule, or `sites` that are yet to be `timed`, or an `error` and its causes."""

    method: str
    schedule: tuple[Placement, ...] = ()
    seconds: float | None = None
    error: str | None = None
    violations: tuple[str, ...] = ()
    has_no_schedule: bool = False
    """Whether the error is only that the answer was `infeasible` or `unknown`."""
    sites: Mapping[str, str] | None = None
    timed_by: str | None = None
    online: str | None = None


def check_methods(methods: Iterable[str], argument: str = "methods") -> None:
    for method in methods:
        if method not in METHODS:
            raise InputError(f"{argument}: {method!r} is unknown; {suggest(method, METHODS)}")


def limits_for(method: str, prover: Prover) -> dict[str, Any]:
    """Keywords for `solve`. A heuristic runs to its end, so that its score is the same anywhere."""
    limit = prover.time_limit if method in EXACT_METHODS else None
    return {"time_limit": limit, "threads": prover.settings.threads, "seed": prover.settings.seed}


def run_method(instance: Instance, method: str, **keywords: Any) -> Result:
    """`solve`, but Ctrl-C is passed on."""
    if (result := solve(instance, method, **keywords)).stop_reason == "interrupted":
        raise KeyboardInterrupt
    return result


def method_entry(instance: Instance, method: str, **keywords: Any) -> Entry:
    try:
        result = run_method(instance, method, **keywords)
    except InputError as refusal:
        return Entry(method, error=str(refusal))
    if result.admitted is None:
        error = f"it found no schedule of the required jobs: its status is {result.status}"
        return Entry(method, error=error, has_no_schedule=True)
    return Entry(method, result.schedule, result.seconds)


def timed(instance: Instance, entry: Entry, **keywords: Any) -> Entry:
    """An entry of sites alone, with the best schedule at those sites. Any other is as it was."""
    if entry.sites is None:
        return entry
    best = method_entry(instance, TIMING_METHOD, assignment=entry.sites, **keywords)
    return replace(best, method=entry.method, seconds=entry.seconds, timed_by=TIMING_METHOD)


def invalid_entry(name: str, broken: Sequence[Violation], remark: str = "") -> Entry:
    violations = tuple(f"{violation.rule}: {violation.message}" for violation in broken)
    error = f"it has {count(len(broken), 'violation')}{remark}"
    return Entry(name, error=error, violations=violations)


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
    if isinstance(given, Mapping) and all(isinstance(v, str | Site | None) for v in given.values()):
        return _sites_entry(instance, name, given)
    try:
        result = _as_result(instance, name, given)
    except InputError as fault:
        return Entry(name, error=str(fault))
    if result.status in ("infeasible", "unknown") and not result.schedule:
        error = f"it holds no schedule: its status is {result.status}"
        return Entry(name, error=error, has_no_schedule=bool(instance.required_jobs))
    entry = Entry(name, result.schedule)
    if broken := audit(instance, result).violations:
        made, asked = (rules(own.slot, own.preemptive) for own in (result, instance))
        remark = f"; it states the rules '{made}', but the instance's are '{asked}'"
        entry = invalid_entry(name, broken, remark * (made != asked))
    return replace(entry, seconds=result.seconds or None)


def _sites_entry(instance: Instance, name: str, given: Mapping[Any, Any]) -> Entry:
    """A required job that has only one allowed site need not be named."""
    required = [job for job in instance.jobs if job.required]
    sites = {job.name: own[0] for job in required if len(own := job.allowed_sites or ()) == 1}
    for job, site in given.items():
        if site is not None:
            sites[str(getattr(job, "name", job))] = str(getattr(site, "name", site))
    unknown = [
        Placement(job, site)
        for job, site in sites.items()
        if job not in instance.job_index or site not in instance.site_index
    ]
    broken = partial_violations(instance, unknown)
    for job in required:
        if (site := sites.get(job.name)) is None:
            message = f"job {job.name!r}: it is required, but is given no site"
            broken.append(Violation("required", (job.name,), message))
        elif job.allowed_sites is not None and site not in job.allowed_sites:
            message = f"job {job.name!r}: it is required, and may not move to site {site!r}"
            broken.append(Violation("allowed-sites", (job.name,), message))
    return invalid_entry(name, broken) if broken else Entry(name, sites=sites)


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
            "asco.Placement, an asco.Result, a dict like a result file, or {job: site}"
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
