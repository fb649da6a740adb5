"""The report: one HTML file that needs nothing else."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib.resources import files
from typing import Any

import jinja2
from plotly.offline import get_plotlyjs

from asco import __version__
from asco.certificates.certifying import checked, own_question
from asco.errors import InputError, suggest
from asco.io.text.files import FilePath, check_writable, write_text
from asco.problem.instance import Instance, counts_energy, is_weighted
from asco.problem.phrases import count, rules
from asco.problem.result import Rejection, Result
from asco.problem.rounding import decimals, interval, number
from asco.problem.terms import as_priced, terms
from asco.problem.units import core_name, titled
from asco.problem.usage import Route, SiteUsage, heaviest_first, routes, site_usage, time_span
from asco.problem.verifier import with_figures
from asco.problem.verifier.rules import is_looser, require_valid
from asco.report import charts, style, wording
from asco.report.certified import CERTIFIED, certified_facts, uncertified_facts
from asco.report.claims import uncontradicted, without_claims
from asco.report.comparison import compare
from asco.report.gantt import gantt_data
from asco.report.wording import plain

MOST_TABLE_ROWS = 10_000


@dataclass(frozen=True)
class _Column:
    """One result, and all that the page shows of it."""

    name: str
    result: Result
    facts: Mapping[str, str]
    sites: Sequence[SiteUsage]
    routes: Sequence[Route]


def write_report(
    instance: Instance,
    results: Result | Iterable[Result] | Mapping[str, Result],
    path: FilePath,
    *,
    title: str = "Schedule",
    certificates: FilePath | Mapping[str, FilePath] | None = None,
) -> None:
    """Write charts and tables of one result, or of several side by side, as an HTML file.

    The keys of a mapping head the columns; otherwise the methods' names do. Each schedule is
    verified under the rules that its result records, and an invalid one raises InputError.
    `certificates` has files by those names, or is one file for one result. Each is checked, and
    the page says what it proves.
    """
    check_writable(path)
    valid = {name: _as_checked(instance, name, r) for name, r in _named(results).items()}
    given = _by_name(certificates, valid)
    columns = [
        _column(instance, name, uncontradicted(instance, name, valid), given.get(name))
        for name in valid
    ]
    if not columns:
        raise InputError("results: there is nothing to report; give at least one result")
    span = time_span(instance, (column.result for column in columns))
    assets = files("asco.report") / "assets"
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"plain": plain, "number": number, "counted": count}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page = environment.from_string((assets / "page.html").read_text("utf-8")).render(
        title=title,
        version=__version__,
        instance=instance,
        rules=rules(instance.slot, instance.preemptive),
        columns=columns,
        facts=[fact for fact in columns[0].facts if any(c.facts[fact] for c in columns)],
        comparison=compare(instance, {column.name: column.result for column in columns}),
        span=span,
        interval=partial(interval, instance),
        verdict=partial(wording.verdict, instance),
        share_of_jobs=partial(wording.share_of_jobs, instance),
        is_weighted=is_weighted(instance),
        is_divided=any(site.cores for site in instance.sites),
        counts_energy=counts_energy(instance),
        core=core_name(instance.units, 1),
        cores=core_name(instance.units),
        titled=lambda title, kind: titled(title, instance.units.get(kind)),
        warning=wording.WARNING,
        decimals=decimals,
        most_rows=MOST_TABLE_ROWS,
        kinds=style.BAR_KINDS,
        data={
            "colours": {"ink": style.INK, "frame": style.FRAME, "grid": style.GRID},
            "gantt": gantt_data(instance, [column.result for column in columns], span),
            "charts": _charts(instance, columns, span[1] - span[0]),
        },
        css=(assets / "page.css").read_text("utf-8"),
        scripts=[(assets / name).read_text("utf-8") for name in ("gantt.js", "page.js")],
        plotly=get_plotlyjs(),
    )
    write_text(path, page)


def _named(results: Result | Iterable[Result] | Mapping[str, Result]) -> Mapping[str, Result]:
    if isinstance(results, Mapping):
        return results
    listed = [results] if isinstance(results, Result) else list(results)
    uses = Counter(result.method for result in listed)
    return {
        result.method if uses[result.method] == 1 else f"{result.method} #{position}": result
        for position, result in enumerate(listed, 1)
    }


def _by_name(
    certificates: FilePath | Mapping[str, FilePath] | None, results: Mapping[str, Result]
) -> Mapping[str, FilePath]:
    if certificates is None:
        return {}
    if not isinstance(certificates, Mapping):
        if len(results) != 1:
            raise InputError("certificates: for several results, give a mapping from their names")
        return dict.fromkeys(results, certificates)
    for name in certificates.keys() - results.keys():
        raise InputError(f"certificates: no result is named {name!r}; {suggest(name, results)}")
    return certificates


def _as_checked(instance: Instance, name: str, result: Result) -> Result:
    found = require_valid(instance, result, name)
    ruled = replace(as_priced(instance, result), slot=found.slot, preemptive=found.preemptive)
    keeps_terms = not result.fleet or terms(result) == terms(ruled)
    if not keeps_terms or (ruled.slot, ruled.preemptive) != (result.slot, result.preemptive):
        # Its status and bounds speak of rules or terms that its schedule and cost do not keep.
        result = without_claims(replace(result, slot=ruled.slot, preemptive=ruled.preemptive))
    result = replace(result, minimise=ruled.minimise, carbon_price=ruled.carbon_price)
    if result.schedule or result.status in ("optimal", "feasible"):
        result = _completed(ruled, result)
    return result


def _column(instance: Instance, name: str, result: Result, certificate: FilePath | None) -> _Column:
    facts = wording.facts(instance, result)
    if certificate is None:
        facts |= uncertified_facts(instance, result)
    else:
        bounds = checked(question := own_question(instance, result, None), certificate)
        facts |= certified_facts(question, result, bounds)
        facts[CERTIFIED] = plain(". ".join([facts[CERTIFIED], *bounds.notes]))
    if is_looser(instance, result):
        facts["Rules"] += " (these allow what the instance's rules forbid)"
    if terms(result) != terms(instance):
        facts["Question"] += f"; the instance counts {terms(instance, instance.units)}"
    facts["Versions"] = plain(", ".join(map(" ".join, result.versions.items())))
    return _Column(name, result, facts, site_usage(instance, result), routes(instance, result))


def _completed(instance: Instance, result: Result) -> Result:
    """With the figures and the rejected jobs that another program's result may leave out."""
    figured = with_figures(instance, result)
    reasons = {entry.job: entry.reason for entry in result.rejected}
    scheduled = result.assignment
    rejected = (
        Rejection(job.name, reasons.get(job.name) or "the result gives no reason")
        for job in instance.jobs
        if job.name not in scheduled
    )
    return replace(
        figured,
        cost=figured.cost if result.cost is None else result.cost,
        rejected=tuple(heaviest_first(instance, rejected)),
    )


def _charts(instance: Instance, columns: Sequence[_Column], span: float) -> dict[str, Any]:
    """By the id of their element. Charts of one kind share their scale."""
    every_site = [site for column in columns for site in column.sites]
    limits = charts.cost_limits(every_site)
    most_carbon = max((site.carbon for site in every_site), default=0.0)
    most_data = max((route.data for column in columns for route in column.routes), default=0.0)
    site_names = list(instance.site_index)
    figures = {}
    for index, column in enumerate(columns):
        if column.result.schedule:
            figures[f"cost-{index}"] = charts.cost_chart(column.sites, limits, instance.units)
            figures[f"utilisation-{index}"] = charts.utilisation_chart(column.sites, span)
        if column.result.schedule and instance.has_carbon:
            figures[f"carbon-{index}"] = charts.carbon_chart(
                column.sites, most_carbon, instance.units
            )
        if any(route.data for route in column.routes):
            figures[f"routes-{index}"] = charts.routes_chart(column.routes, site_names, most_data)
    return figures
