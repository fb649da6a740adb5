"""Flags and exit codes that commands share. Imports stay light, for the sake of `--help`."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from asco.cli.times import Seconds
from asco.core.methods import DEFAULT_TIME_LIMIT

if TYPE_CHECKING:
    from asco.problem.instance import Instance
    from asco.solving import Assignment

F = TypeVar("F", bound=Callable[..., Any])

EXIT_YES, EXIT_NO, EXIT_BAD_INPUT, EXIT_UNKNOWN = 0, 1, 2, 3
EXIT_BY_STATUS = {
    "optimal": EXIT_YES,
    "feasible": EXIT_YES,
    "infeasible": EXIT_NO,
    "unknown": EXIT_UNKNOWN,
}

FILE = click.Path(path_type=Path)


class BadInput(click.ClickException):
    exit_code = EXIT_BAD_INPUT


def together(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    """Several flags as one decorator."""

    def decorate(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def time_limit_flag(meaning: str) -> Callable[[F], F]:
    return click.option(
        "--time-limit",
        type=Seconds(0),
        default=DEFAULT_TIME_LIMIT,
        show_default=True,
        metavar="TIME",
        help=f"{meaning}: seconds, or such as 5min; inf for no limit.",
    )


json_flag = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON document and nothing else."
)
result_flag = click.option(
    "-o", "--output", type=FILE, metavar="RESULT", help="Write .json, .csv or .xlsx."
)
progress_flag = click.option(
    "--progress/--no-progress",
    default=None,
    help="Show progress on standard error. Default: if that is a terminal.",
)
assignment_flag = click.option(
    "--assignment",
    metavar="FILE|paper|home",
    help="Fix the sites: a result, a CSV of job,site, the paper's own choice, or each job's home.",
)
question_flags = together(
    click.option(
        "--objective",
        type=click.Choice(["admit", "cost"]),
        default="admit",
        show_default=True,
        help="admit: most jobs, then least cost. cost: every job, at least cost.",
    ),
    click.option(
        "--admit-at-least",
        type=click.IntRange(0),
        metavar="K",
        help="Least cost with at least K jobs, counted by weight.",
    ),
    assignment_flag,
)
seed_and_threads_flags = together(
    click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="Random seed."),
    click.option(
        "--threads", type=click.IntRange(1), metavar="N", help="Default: the cores, up to 8."
    ),
)
search_flags = together(
    time_limit_flag("Stop then with the best answer so far"), seed_and_threads_flags
)


def load_assignment(value: str | None, instance: "Instance") -> "Assignment | None":
    """What `--assignment` names, as `asco.solve` takes it."""
    if value is None:
        return None
    if value == "paper":
        return "paper"
    if value == "home" and not Path(value).is_file():
        return "home"
    from asco.io.assignments import read_assignment

    return read_assignment(value, instance)


def print_json(document: object) -> None:
    click.echo(json.dumps(document, allow_nan=False))
