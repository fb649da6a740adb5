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
    together,
)
from asco.cli.delivery import Delivery, delivering
from asco.cli.instance_flags import InstanceReader, instance_flags
from asco.cli.measuring import check_table_outputs, figure_flag, methods_flag, proving_flags
from asco.cli.replay import ONLINE_SETTINGS, forecast_files, online_flags
from asco.cli.times import Seconds, generated_time
from asco.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Callable

    from asco.analysis.campaign.cases import Case, Source
    from asco.analysis.gap_row import GapRow
    from asco.analysis.replay.running import Online
    from asco.problem.instance import Instance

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
    click.option(
        "--sweep-horizon",
        type=generated_time(click.INT),
        metavar="T",
        help="As in `asco generate`.",
    ),
    click.option("--sweep-network-price-factor", type=float, metavar="X", help="Likewise."),
    click.option("--sweep-fleet", is_flag=True, default=None, help="Likewise."),
    click.option("--sweep-load", type=float, metavar="X", help="Likewise."),
)


@click.command("gap")
@click.argument("paths", metavar="INSTANCE...", type=FILE, nargs=-1)
@methods_flag(
    "Built-in methods. Default: the four heuristics, unless there is a result or a plug-in."
)
@click.option(
    "--result",
    "results",
    type=FILE,
    multiple=True,
    metavar="FILE|FOLDER",
    help="Any program's schedule, or a folder of them named after the instances. Repeatable.",
)
@click.option(
    "--plugin",
    "plugins",
    multiple=True,
    metavar="MODULE:FUNCTION",
    help="A function from an instance to a schedule. Repeatable.",
)
@click.option(
    "--plugin-time-limit",
    type=Seconds(0, min_open=True),
    metavar="TIME",
    help="For a plug-in on one instance; inf for no limit. Default: --time-limit, but at least 10.",
)
@click.option(
    "--online", is_flag=True, help="Replay each method and plug-in, as `asco replay` does."
)
@online_flags
@click.option(
    "--call-time-limit",
    type=Seconds(0, min_open=True),
    metavar="TIME",
    help="For each call of a replay. Default: --time-limit.",
)
@assignment_flag
@proving_flags("For all the optima of one instance")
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
@click.option("--by-size", is_flag=True, help="Split the summary by the numbers of sites and jobs.")
@click.option(
    "--certificates",
    type=FILE,
    metavar="FOLDER",
    help="Keep a certificate for each bound here. That may take the time limit again.",
)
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
    by_size: bool,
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
    from asco.cli.gap_results import given_results

    sweep = {name: settings.pop(name) for name in list(settings) if name.startswith("sweep_")}
    sources = _sources(paths, reader, sweep)
    if len(dict(sources)) > 1 and (files := [path for path in results if not path.is_dir()]):
        raise click.UsageError(
            f"{files[0]} is no folder, and a result belongs to one instance; give only that one, "
            "or a folder of results named after the instances"
        )
    if scheduler and workers:
        raise click.UsageError("give --workers or --scheduler, not both")
    inputs = [*paths, *results, reader.sites, Path(assignment) if assignment else None]
    inputs += forecast_files(settings)
    replaying = _replaying(settings)
    check_table_outputs(output, figure, inputs=inputs)
    check_table_outputs(summary, inputs=[*inputs, output])
    cases = load_cases((name, partial(_assigned, load, assignment)) for name, load in sources)
    plugins = tuple(dict.fromkeys(plugins))
    methods = choose_methods(methods or (() if results else None), list(plugins))
    given = given_results(results, cases, taken=[*methods, *plugins])
    if replaying is not None:
        settings["online"] = {case.name: _online(case, reader, replaying) for case in cases}
    campaign = Campaign(methods=methods, results=given, plugins=plugins, **settings)
    run = partial(
        run_campaign, output=output, restart=restart, workers=workers, scheduler=scheduler
    )
    with delivering(as_json) as delivery:
        try:
            with campaign_progress(len(cases) * len(campaign.labels), output) as progress:
                rows = run(campaign, cases, progress=progress.add, rescue=delivery.rescue)
        except KeyboardInterrupt:
            advice = "With -o FILE it can resume"
            if output is not None and not delivery.has_failed:
                advice = f"{output} holds the finished rows; run the same command to go on"
            click.echo(f"Interrupted. {advice}.", err=True)
            _deliver(delivery, progress.rows, cases, None, by_size, None, as_json)
            raise SystemExit(EXIT_UNKNOWN) from None
        _deliver(delivery, rows, cases, summary, by_size, figure, as_json)
    if any(row.outcome == "invalid" for row in rows):
        raise SystemExit(EXIT_NO)


def _replaying(settings: dict[str, Any]) -> dict[str, Any] | None:
    """Takes the flags of replays out of the settings. None without `--online`."""
    flags = {name: settings.pop(name) for name in (*ONLINE_SETTINGS, "call_time_limit")}
    if not settings.pop("online"):
        for name, value in flags.items():
            if value is not None and value is not False:
                raise click.UsageError(f"--{name.replace('_', '-')} is for replays; add --online")
        return None
    limit = flags.pop("call_time_limit") or settings["time_limit"]
    return flags | {"time_limit": limit, "seed": settings["seed"]}


def _online(case: "Case", reader: InstanceReader, flags: dict[str, Any]) -> "Online":
    from asco.analysis.replay.running import online_for

    try:
        return online_for(case.load(), table_options=reader.options, **flags)
    except InputError as error:
        raise InputError(f"{case.name}: {error}") from None


def _sources(
    paths: tuple[Path, ...], reader: InstanceReader, flags: dict[str, Any]
) -> list["Source"]:
    from asco.analysis.campaign.cases import sweep

    sources: list[Source] = [(str(path), partial(reader.read, path)) for path in paths]
    given = {name.removeprefix("sweep_"): v for name, v in flags.items() if v is not None}
    if given:
        if not {"sites", "jobs"} <= given.keys():
            raise click.UsageError("a sweep needs both --sweep-sites and --sweep-jobs")
        if reader.options.get("series"):
            raise click.UsageError("--series needs instance files; a sweep draws its own prices")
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


def _deliver(
    delivery: Delivery,
    rows: list["GapRow"],
    cases: list["Case"],
    summary: Path | None,
    by_size: bool,
    figure: Path | None,
    as_json: bool,
) -> None:
    from asco.analysis.campaign.summary import Summary, summarise
    from asco.analysis.records import document
    from asco.cli.gap_output import print_faults, print_rows
    from asco.cli.measuring import write_table

    def in_words() -> None:
        print_rows(rows, {case.name: case.units for case in cases}, by_size)
        print_faults(rows, to_error=False)

    if summary is not None:
        delivery.write(summary, lambda file: write_table(file, Summary, summarise(rows, by_size)))
    try:
        if figure is not None:
            from asco.report.figures import plot_gaps

            delivery.draw(figure, lambda: plot_gaps(rows))
    finally:
        delivery.show(lambda: [document(row) for row in rows], in_words)
    if as_json:
        print_faults(rows, to_error=True)
