"""Lines a trace's dates up with those of the series that it is to be priced by."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, time

from asco.errors import InputError
from asco.io.tables.records import Records
from asco.io.text.moments import MomentReader, is_date
from asco.io.text.numbers import NumberReader
from asco.io.text.problems import BadValue, shown
from asco.io.text.reading import Reading
from asco.problem.dates import UNIT_SECONDS, Calendar
from asco.problem.instance import Job, Site


def moved_calendar(
    own: Calendar | None, unit: str | None, first: float, day: str | date, reading: Reading
) -> Calendar:
    """The calendar in which the day of the `first` arrival is `day`. Times of day are kept."""
    if unit is None:
        raise InputError("--move-to: the unit of the trace's times is unknown; give --time-unit")
    try:
        if not is_date(day):
            raise BadValue(f"{shown(day)} is not a date; write one such as 2026-03-04")
        target = MomentReader([day], NumberReader(), reading).read_date(day)
    except BadValue as problem:
        raise InputError(f"--move-to: {problem}") from None
    midnight = first - first % (UNIT_SECONDS["days"] / UNIT_SECONDS[unit])
    if own and (arrival := own.date(first)):
        midnight = own.time(datetime.combine(arrival.date(), time(), arrival.tzinfo))
    target = target.replace(tzinfo=target.tzinfo or (own.origin.tzinfo if own else UTC))
    if (origin := Calendar(target, unit).date(-midnight)) is None:
        raise InputError("--move-to: the trace's zero would lie before the year 1; see --time-unit")
    return Calendar(origin, unit)


def check_has_dates(calendar: Calendar | None, sites: Records) -> None:
    for table in () if calendar else (*sites.own_series, *sites.given_series):
        if first := next(filter(is_date, table.cells("time")), None):
            raise InputError(
                f"{table.source}: has dates, such as {shown(first)}, but the trace has none; say "
                "on which day it starts with --move-to DATE"
            )


def uncovered(
    error: InputError,
    sites: Sequence[Site],
    jobs: Sequence[Job],
    calendar: Calendar | None,
    is_queue: bool,
) -> InputError:
    """An instance's complaint that its series are too short, with the ways out that import has."""
    edges = [own.edges for site in sites for own in site.series.values() if not own.repeat]
    if not edges or calendar is None or "the series covers" not in str(error):
        return error
    start, end = max(own[0] for own in edges), min(own[-1] for own in edges)
    first, last = min(job.arrival for job in jobs), max(job.deadline for job in jobs)
    fix = "keep fewer jobs with --from and --until, or shorten deadlines with --slack"
    if is_queue:
        fix = "shorten deadlines with --grace and --slack"
    elif (end <= first or last <= start) and (begins := calendar.date(start)):
        day = begins.toordinal() + (begins.time() != time())
        fix = f"move the trace to the series' days with --move-to {date.fromordinal(day)}"
    return InputError(
        f"{str(error).splitlines()[0]}.\n  The jobs run from {calendar.show(first)} to "
        f"{calendar.show(last)}; you can also {fix}"
    )
