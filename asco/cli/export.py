"""`asco export`: a model for any MILP solver."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from asco.cli.common import FILE, json_flag, load_assignment, print_json, question_flags
from asco.cli.instance_flags import InstanceReader, instance_flags
from asco.exchange.commands import SOLVERS, as_argument, shell_line, solution_path, solve_command

if TYPE_CHECKING:
    from asco.exchange.header import Formulation
    from asco.problem.result import Objective


@click.command("export")
@click.argument("instance_path", metavar="INSTANCE", type=FILE)
@click.option(
    "-o",
    "--output",
    type=FILE,
    required=True,
    metavar="MODEL",
    help="Ends in .mps or .lp, and then optionally in .gz.",
)
@click.option(
    "--formulation",
    type=click.Choice(["time-indexed", "load", "p1"]),
    default="time-indexed",
    show_default=True,
    help="time-indexed: the problem itself. load: a bound only. p1: the paper's program.",
)
@question_flags
@instance_flags
@click.option(
    "--solver",
    type=click.Choice(SOLVERS),
    default="highs",
    show_default=True,
    help="Whose command line to print. The file is the same for all.",
)
@click.option(
    "--max-model-size",
    type=click.IntRange(1),
    metavar="NONZEROS",
    help="Above this, load keeps a subset of its rows and the others are refused. "
    "Default: 50 million.",
)
@json_flag
def command(
    instance_path: Path,
    output: Path,
    formulation: "Formulation",
    objective: "Objective",
    admit_at_least: int | None,
    assignment: str | None,
    reader: InstanceReader,
    solver: str,
    max_model_size: int | None,
    as_json: bool,
) -> None:
    """Write an LP or MPS model for any MILP solver.

    `asco decode` reads that solver's solution back.
    """
    from asco.exchange.exporting import export

    instance = reader.read(instance_path)
    model = export(
        instance,
        output,
        formulation=formulation,
        objective=objective,
        admit_at_least=admit_at_least,
        assignment=load_assignment(assignment, instance),
        max_model_size=max_model_size,
    )
    solve = solve_command(solver, model.path, model.file_format)
    files = map(as_argument, (str(instance_path), model.path, solution_path(model.path)))
    decode = shell_line("asco", "decode", *files, *_reading_flags(reader))
    if as_json:
        print_json(asdict(model) | {"solve_command": solve, "decode_command": decode})
        return
    from asco.cli.terminal import console

    out = console()
    out.print(
        f"Wrote {model.path}: {formulation}, {model.columns:,} binary columns, "
        f"{model.rows:,} rows, {model.nonzeros:,} non-zeros.\n"
    )
    for note in model.notes:
        out.print(note)
    for heading, line in (("Solve it:", solve), ("Read the solution back:", decode)):
        out.print(f"\n{heading}", style="bold")
        out.print(f"  {line}", soft_wrap=True)


def _reading_flags(reader: InstanceReader) -> Iterator[str]:
    """The flags that say how to read the instance. The model keeps its own rules."""
    given: dict[str | None, object] = {"sites": reader.sites}
    given.update(reader.options.items())
    for flag in click.get_current_context().command.params:
        value = given.get(flag.name)
        if isinstance(value, dict):
            value = tuple(f"{key}={entry}" for key, entry in value.items())
        for each in value if isinstance(value, tuple) else [value]:
            if each is not None:
                yield from (flag.opts[0], str(each))
