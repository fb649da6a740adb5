"""`asco gap`."""

import re
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from asco.cli.common import (
    EXIT_NO,
    EXIT_UNKNOWN,
    FILE,
    assignment_flag,
    json_flag,
    load_assignment,
    print_json,
    together,
)
from asco.cli.instance_flags import InstanceReader, instance_flags
from asco.cli.measuring import figure_flag, methods_flag, proving_flags
from asco.cli.outputs import check_outputs, write_figure

if TYPE_CHECKING:
    from collections.abc import Callable

    from asco.analysis.campaign.cases import Source
    from asco.analysis.gap_row import GapRow
    from asco.problem.instance import Instance
    from asco.problem.result import Result

_MOST_GENERATED = 1_000_000


def _numbers(_: click.Context, __: click.Parameter, text: str | None) -> list[int] | None:
    if text is None:
        return None
    numbers: list[int] = []
    for part in text.split(","):
        match = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9})(?::([1-9]\d{0,8}))?)?", part.strip())
        span = match and range(int(match[1]), int(match[2] or match[1]) + 1, int(match[3] or 1))
        if not span or len(span) > _MOST_GENERATED:
            raise click.BadParameter(f"cannot use {part!r}; write 5,20 or 1-5 or 100-800:100")
        numbers += span
    return numbers


_list_flag = partial(click.option, metavar="LIST", callback=_numbers)
_sweep_flags = together(
    _list_flag("--sweep-sites", help="Generate instances with so many sites,"),
    _list_flag("--sweep-jobs", help="so many jobs, as in 50,100-800:100,"),
    _list_flag("--sweep-seeds", help="and these seeds. Default: 1-5."),
    click.option("--sweep-horizon", type=int, metavar="T", help="As in `asco generate`."),
    click.option("--sweep-network-price-factor", type=float, metavar="X", help="Likewise."),
)


@click.command()
@click.argument("paths", metavar="INSTANCE...", type=FILE, nargs=-1)
@methods_flag(
    "Built-in methods. Default: the four heuristics, unless there is a result or a plug-in."
)
@click.option(
    "--result", "results", type=FILE, multiple=True, help="Any program's schedule. Repeatable."
)
@click.option(
    "--plugin",
    "plugins",
    multiple=True,
    metavar="MODULE:FUNCTION",
    help="A function from an instance to a schedule. Repeatable.",
)
@assignment_flag
@proving_flags("Seconds for all the optima of one instance")
@_sweep_flags
@click.option("--workers", type=click.IntRange(1), metavar="N", help="Default: one a core.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option(
    "-o",
    "--output",
    type=FILE,
    metavar="ROWS",
    help="Save rows as they finish, as .csv or .json. Rows already there are not redone.",
)
@click.option("--restart", is_flag=True, help="Throw away the rows in the output file.")
@click.option("--summary", type=FILE, help="Write the summary by method, as .csv or .json.")
@figure_flag
@json_flag
@instance_flags
def command(
    paths: tuple[Path, ...],
    reader: InstanceReader,
    methods: list[str] | None,
    results: tuple[Path, ...],
    plugins: tuple[str, ...],
    assignment: str | None,
    workers: int | None,
    scheduler: str | None,
    output: Path | None,
    restart: bool,
    summary: Path | None,
    figure: Path | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Measure how far heuristics are from the optimum.

    A gap that is not proved is an upper limit. Exit codes: 0 done; 1 a schedule is invalid;
    2 bad input; 3 interrupted.
    """
    from asco.analysis.campaign.cases import load_cases
    from asco.analysis.campaign.running import Campaign, run_campaign
    from asco.analysis.gap import choose_methods
    from asco.cli.gap_output import campaign_progress
    from asco.cli.measuring import check_table_path

    sweep = {name: settings.pop(name) for name in list(settings) if name.startswith("sweep_")}
    sources = _sources(paths, reader, sweep)
    if results and len(dict(sources)) > 1:
        raise click.UsageError("a result belongs to one instance; give only that one")
    if scheduler and workers:
        raise click.UsageError("give --workers or --scheduler, not both")
    inputs = [*paths, *results, reader.sites, Path(assignment) if assignment else None]
    check_outputs(output, figure, inputs=inputs)
    check_table_path(summary, inputs=[*inputs, output])
    cases = load_cases((name, partial(_assigned, load, assignment)) for name, load in sources)
    plugins = tuple(dict.fromkeys(plugins))
    methods = choose_methods(methods or (() if results else None), list(plugins))
    given = _read_results(results, cases[0].load(), taken=[*methods, *plugins])
    campaign = Campaign(methods=methods, results=given, plugins=plugins, **settings)
    run = partial(
        run_campaign, output=output, restart=restart, workers=workers, scheduler=scheduler
    )
    try:
        with campaign_progress(len(cases) * len(campaign.labels), output) as progress:
            rows = run(campaign, cases, progress=progress.add)
    except KeyboardInterrupt:
        kept = f"{output} holds the finished rows; run the same command to go on"
        click.echo(f"Interrupted. {kept if output else 'With -o FILE it can resume'}.", err=True)
        _deliver(progress.rows, None, None, as_json)
        raise SystemExit(EXIT_UNKNOWN) from None
    _deliver(rows, summary, figure, as_json)
    if any(row.outcome == "invalid" for row in rows):
        raise SystemExit(EXIT_NO)


def _sources(
    paths: tuple[Path, ...], reader: InstanceReader, flags: dict[str, Any]
) -> list["Source"]:
    from asco.analysis.campaign.cases import sweep

    sources: list[Source] = [(str(path), partial(reader.read, path)) for path in paths]
    given = {name.removeprefix("sweep_"): v for name, v in flags.items() if v is not None}
    if given:
        if not {"sites", "jobs"} <= given.keys():
            raise click.UsageError("a sweep needs both --sweep-sites and --sweep-jobs")
        given.setdefault("seeds", range(1, 6))
        if len(given["sites"]) * len(given["jobs"]) * len(given["seeds"]) > _MOST_GENERATED:
            raise click.UsageError(f"a sweep can have {_MOST_GENERATED:,} instances; split it")
        sources += [(name, partial(_ruled, draw, reader)) for name, draw in sweep(**given)]
    if not sources:
        raise click.UsageError("give instance files, or --sweep-sites and --sweep-jobs")
    return sources


def _ruled(draw: "Callable[[], Instance]", reader: InstanceReader) -> "Instance":
    return reader.with_rules(draw())


def _assigned(load: "Callable[[], Instance]", assignment: str | None) -> "Instance":
    from asco.analysis.gap import with_sites

    instance = load()
    return with_sites(instance, load_assignment(assignment, instance))


def _read_results(
    paths: tuple[Path, ...], instance: "Instance", taken: list[str]
) -> dict[str, "Result"]:
    """Each is called by its method, with its file added where that is ambiguous."""
    from asco.io.results import read_result
    from asco.problem.phrases import rules
    from asco.problem.verifier.rules import is_looser

    results = {path: read_result(path, instance=instance) for path in paths}
    names = [*taken, *(result.method for result in results.values())]
    asked = rules(instance.slot, instance.preemptive)
    for path, result in results.items():
        made = rules(result.slot, result.preemptive)
        if made != asked and not is_looser(instance, result):
            click.echo(
                f"Note: {path} states the rules '{made}', but is measured against the optimum "
                f"under '{asked}'; --slot and --no-preemptive change that.",
                err=True,
            )
    return {
        result.method if names.count(result.method) == 1 else f"{result.method} ({path})": result
        for path, result in results.items()
    }


def _deliver(
    rows: list["GapRow"], summary: Path | None, figure: Path | None, as_json: bool
) -> None:
    from asco.analysis.campaign.rows_file import document
    from asco.analysis.campaign.summary import Summary, summarise
    from asco.cli.gap_output import print_faults, print_rows
    from asco.cli.measuring import write_table

    if as_json:
        print_json([document(row) for row in rows])
    else:
        print_rows(rows)
    print_faults(rows, to_error=as_json)
    if summary is not None:
        write_table(summary, Summary, summarise(rows))
    if figure is not None:
        from asco.report.figures import plot_gaps

        write_figure(lambda: plot_gaps(rows), figure)
