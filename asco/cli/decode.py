"""`asco decode`: an outside solver's solution as a verified result."""

from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING

import click

from asco.cli.common import (
    EXIT_BY_STATUS,
    EXIT_NO,
    EXIT_UNKNOWN,
    FILE,
    BadInput,
    json_flag,
    result_flag,
    search_flags,
)
from asco.cli.delivery import delivering
from asco.cli.instance_flags import InstanceReader, instance_flags

if TYPE_CHECKING:
    from asco.exchange.decoding import DecodedResult
    from asco.problem.instance import Instance


@click.command("decode")
@click.argument("instance_path", metavar="INSTANCE", type=FILE)
@click.argument("model", type=FILE)
@click.argument("solution", type=FILE)
@result_flag
@search_flags
@instance_flags
@json_flag
@click.pass_context
def command(
    context: click.Context,
    instance_path: Path,
    model: Path,
    solution: Path,
    output: Path | None,
    time_limit: float,
    seed: int,
    threads: int | None,
    reader: InstanceReader,
    as_json: bool,
) -> None:
    """Turn an outside solver's solution into a verified result.

    MODEL is the file that `asco export` wrote; it holds the question and the rules. SOLUTION is
    from HiGHS, CBC, SCIP, GLPK, Gurobi or CPLEX. The sites that load or p1 chose are scheduled
    within the time limit; the exit code is 1 if that is proved impossible.
    """
    from asco.cli.choice_output import choice_document
    from asco.cli.outputs import check_outputs
    from asco.cli.progress import live_progress
    from asco.exchange.decoding import decode
    from asco.io.results import result_document

    check_outputs(output, inputs=[instance_path, reader.sites, model, solution])
    instance = _under_model_rules(reader, reader.read(instance_path), model)
    with live_progress(instance=instance) as progress:
        result = decode(
            instance,
            model,
            solution,
            time_limit=time_limit,
            threads=threads,
            seed=seed,
            progress=progress,
        )
    stated = {"formulation": result.formulation, "solver_status": result.solver_status}
    with delivering(as_json) as delivery:
        if output is not None:
            delivery.write_result(output, instance, result)
        delivery.show(
            lambda: result_document(result) | stated | choice_document(result.choice),
            lambda: _print(instance, result),
        )
    context.exit(_exit_code(result))


def _under_model_rules(reader: InstanceReader, instance: "Instance", model: Path) -> "Instance":
    from asco.exchange.header import RULES, read_header
    from asco.problem.phrases import rules

    recipe, _ = read_header(model)
    ruled, exported = recipe.applied_to(instance), rules(recipe.slot, recipe.preemptive)
    if recipe.fleet or instance.fleet_fields:
        exported += f", carbon price {recipe.carbon_price:.15g}, minimise {recipe.minimise}"
    rules_of = attrgetter(*RULES)
    if rules_of(reader.with_rules(ruled)) != rules_of(recipe):
        raise BadInput(
            f"{model}: was exported under other rules than the flags give ({exported}); "
            "leave the flags out"
        )
    if rules_of(instance) != rules_of(recipe):
        click.echo(f"The model's rules apply, not the instance's: {exported}.", err=True)
    return ruled


def _print(instance: "Instance", result: "DecodedResult") -> None:
    from asco.cli.choice_output import choice_verdict
    from asco.cli.terminal import console, print_result
    from asco.problem.units import cost_unit

    out = console()
    if result.choice is not None:
        unit = cost_unit(instance.units, instance.minimise)
        out.print(f"{choice_verdict(result.formulation, result.choice, unit)}\n")
    print_result(instance, result)
    if result.solver_status is not None and result.status in ("feasible", "unknown"):
        about = "" if result.formulation == "time-indexed" else f" about {result.formulation}"
        out.print(
            f'\nThe solver says "{result.solver_status}"{about}, but a solution file holds no '
            f"proof, so the status here is {result.status}.\nFor a proof, save this with "
            "-o RESULT, and run `asco solve INSTANCE --start RESULT` or "
            "`asco certify INSTANCE RESULT`."
        )


def _exit_code(result: "DecodedResult") -> int:
    if result.choice is not None and not result.choice.schedulable:
        return EXIT_UNKNOWN if result.choice.schedulable is None else EXIT_NO
    return EXIT_BY_STATUS[result.status]
