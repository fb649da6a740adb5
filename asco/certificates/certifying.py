"""`certify` and `verify_certificate`: from a result to a certificate's file, and back."""

import gzip
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from asco.certificates import checker
from asco.certificates.question import CertifiedBounds, CertifiedQuestion
from asco.core.methods import DEFAULT_TIME_LIMIT
from asco.core.option_building import check_assignment
from asco.errors import InputError
from asco.io.text.files import FilePath, atomic_write, check_writable, read_bytes
from asco.problem.instance import Instance
from asco.problem.phrases import rules
from asco.problem.result import Result
from asco.problem.terms import as_priced
from asco.problem.verifier.rules import Audit, audit, require_valid
from asco.solving import Assignment, check_limits, given_sites, weight_asked

_SITES_UNKNOWN = (
    "The result is for given sites, but does not record those of rejected jobs. So the bounds let "
    "these run anywhere; give the assignment to hold them to their sites."
)
_OTHER_QUESTION = (
    "The certificate was made for another question, or other rules. The bounds are for this one, "
    "and may be weaker than those that it was made for."
)


def certify(
    instance: Instance,
    result: Result,
    path: FilePath,
    *,
    assignment: Assignment | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
) -> CertifiedBounds:
    """Write the strongest certificate that the time allows, and return what its check proves.

    It is for the result's question and rules. The result may be any method's, or anyone's.

    Args:
        path: The file is JSON, and is compressed if its name ends in `.gz`.
        assignment: The sites that were given, since a result records only those of its jobs.
        time_limit: Seconds, the check included; None for no limit. Ctrl-C also ends the search.
    """
    from asco.certificates.search import find_certificate

    seconds = check_limits(time_limit, 0, None, 0)
    check_writable(path)
    question = own_question(instance, result, assignment)
    content, bounds = find_certificate(question, seconds)
    write_certificate(content, path)
    return bounds


def verify_certificate(
    instance: Instance, result: Result, path: FilePath, *, assignment: Assignment | None = None
) -> CertifiedBounds:
    """What a certificate proves about a result's question, checked with no solver and no floats.

    The rules are the instance's, or the result's where those are tighter. The certificate has no
    say in the question. An invalid schedule, or a certificate that is malformed, raises InputError.
    """
    if (found := audit(instance, result)).violations:
        raise InputError(f"result: not a valid schedule: {found.violations[0].message}")
    return checked(question_of(as_priced(instance, result), result, found, assignment), path)


def own_question(
    instance: Instance, result: Result, assignment: Assignment | None
) -> CertifiedQuestion:
    """The result's question, under the rules and terms that it records."""
    found = require_valid(instance, result, "result")
    return question_of(as_priced(instance, result), result, found, assignment)


def question_of(
    instance: Instance, result: Result, found: Audit, assignment: Assignment | None
) -> CertifiedQuestion:
    """A valid result's question, under the rules that were checked and the instance's terms."""
    instance = replace(instance, slot=found.slot, preemptive=found.preemptive)
    sites: Mapping[str, str | None] | None = (given := given_sites(instance, assignment))
    notes: tuple[str, ...] = ()
    if given is not None:
        check_assignment(instance, given)
        if strays := [job for job, site in result.assignment.items() if given.get(job) != site]:
            raise InputError(f"assignment: the result runs job {strays[0]!r} at another site")
    elif result.fixed_sites:
        sites = {job.name: None for job in instance.jobs} | result.assignment
        notes = (_SITES_UNKNOWN,) * (len(result.schedule) < len(instance.jobs))
    at_least = weight_asked(instance, result.objective, result.admit_at_least)
    admitted = instance.weight_of(result.assignment)
    has_schedule = bool(result.schedule) or result.status in ("optimal", "feasible")
    schedule = result.schedule if has_schedule and admitted >= (at_least or 0) else None
    least = max(
        admitted if at_least is None else at_least, instance.weight_of(instance.required_jobs)
    )
    most = admitted if at_least is None and (schedule is not None or not least) else None
    return CertifiedQuestion(instance, least, most, sites, schedule, notes)


def checked(question: CertifiedQuestion, path: FilePath) -> CertifiedBounds:
    """What the certificate in this file proves about the question."""
    content, asked = read_bytes(path, most=checker.MOST_BYTES), question.document()
    try:
        checker.require_form(certificate := checker.parse(content))
        made = certificate["question"]
        if made["slot"] != asked["slot"]:
            slot = made["slot"] if made["slot"] is None else float(made["slot"])
            flag = "--continuous" if slot is None else f"--slot {repr(slot).removesuffix('.0')}"
            raise checker.CertificateError(
                f"it is for other rules ({rules(slot, made['preemptive'])}) than were checked "
                f"({rules(question.instance.slot, question.instance.preemptive)}); add {flag}"
            )
        exact = question.exact(certificate["tick_exponent"])
        bounds = question.judged(checker.check(exact, certificate, question.at_least), exact.grain)
    except checker.CertificateError as error:
        raise InputError(f"{path}: the certificate is refused: {error}") from None
    is_weaker = made != asked and not (bounds.optimal or bounds.infeasible)
    return replace(bounds, notes=bounds.notes + (_OTHER_QUESTION,) * is_weaker)


def write_certificate(content: bytes, path: FilePath) -> None:
    with atomic_write(path) as file:
        file.write(gzip.compress(content, 6, mtime=0) if Path(path).suffix == ".gz" else content)
