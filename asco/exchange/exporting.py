"""`export`: an instance and a question as a model file for any MILP solver."""

import gzip
import os
import textwrap
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Literal, get_args

from asco.core.option_building import build_options
from asco.errors import InputError, suggest
from asco.exchange.header import WIDTH, Formulation, Recipe, header_lines, instance_fingerprint
from asco.exchange.model import Model, build_model
from asco.exchange.writers import lp_text, mps_text, number
from asco.io.text.files import FilePath, atomic_write, check_writable
from asco.problem.instance import Instance
from asco.problem.result import Objective
from asco.solving import Assignment, given_sites, weight_asked

DEFAULT_MAX_EXPORT_SIZE = 50_000_000

_GZIP_LEVEL = 4  # Higher levels take much longer and save little.
_USUAL_GAP = 1e-4
_WIDEST_SAFE_RANGE = 1e9


@dataclass(frozen=True, kw_only=True)
class ExportedModel:
    """What was written. The objective's value is `scale * (cost - weight * admitted)`.

    There, `admitted` counts jobs by their own weights. `omitted_rows` counts the rows of `load`
    that did not fit within the size limit. `notes` say in words what the model is and how to read
    it; the file's comments hold them too.
    """

    path: str
    file_format: Literal["lp", "mps"]
    formulation: Formulation
    columns: int
    rows: int
    nonzeros: int
    omitted_rows: int
    weight: float
    scale: float
    fingerprint: str
    notes: tuple[str, ...]


def export(
    instance: Instance,
    path: FilePath,
    *,
    formulation: Formulation = "time-indexed",
    objective: Objective = "admit",
    admit_at_least: int | None = None,
    assignment: Assignment | None = None,
    max_model_size: int | None = None,
) -> ExportedModel:
    """Write a question as a minimisation over binaries. `asco.decode` reads a solution back.

    The question is asked as in `asco.solve`. The same input always gives the same bytes.

    Args:
        path: Ends in `.lp` or `.mps`, and then optionally in `.gz`.
        formulation: `time-indexed` is the problem itself, and needs slotted time. `load` is a
            relaxation, which gives only a bound, and takes no series. `p1` is the paper's
            program, which takes no cores, weights or series.
        max_model_size: The most non-zeros, 50 million by default. Above it `load` is written
            with a subset of its rows, and the others are refused.
    """
    file_format, is_gzipped = _format_of(path)
    limit = DEFAULT_MAX_EXPORT_SIZE if max_model_size is None else max_model_size
    if formulation not in (known := get_args(Formulation)):
        raise InputError(f"formulation: {formulation!r} is unknown; {suggest(formulation, known)}")
    if not 1 <= limit < 2**63:
        raise InputError(f"max_model_size: must be from 1 to 2^63 - 1, not {limit}")
    at_least = weight_asked(instance, objective, admit_at_least)
    check_writable(path)
    recipe = Recipe(
        formulation=formulation,
        objective="admit" if at_least is None else "cost",
        admit_at_least=None if admit_at_least is None else at_least,
        slot=None if instance.slot is None else float(instance.slot),
        preemptive=bool(instance.preemptive),
        fleet=bool(instance.fleet_fields),
        carbon_price=float(instance.carbon_price),
        minimise=instance.minimise,
        sites=_site_positions(instance, assignment),
        max_model_size=int(limit),
        instance=instance_fingerprint(instance),
    )
    model = build_model(instance, recipe)
    notes = (*_meaning(model), *_reading(model))
    comments = [*header_lines(recipe, model.fingerprint)]
    for note in (*notes, _legend(model)):
        comments += textwrap.wrap(note, WIDTH, break_on_hyphens=False)
    text = lp_text if file_format == "lp" else mps_text
    _write(path, text(model.program, comments), is_gzipped)
    return ExportedModel(
        path=os.fspath(path),
        file_format=file_format,
        formulation=formulation,
        columns=len(model.program.columns),
        rows=model.program.row_count,
        nonzeros=len(model.program.value),
        omitted_rows=model.omitted_rows,
        weight=model.objective.weight,
        scale=model.objective.scale,
        fingerprint=model.fingerprint,
        notes=notes,
    )


def _format_of(path: FilePath) -> tuple[Literal["lp", "mps"], bool]:
    name = os.fspath(path).lower()
    plain = name.removesuffix(".gz")
    if not plain.endswith((".lp", ".mps")):
        raise InputError(
            f"{path}: the name must tell the format; end it in .mps, .lp, .mps.gz or .lp.gz"
        )
    return "lp" if plain.endswith(".lp") else "mps", plain != name


def _site_positions(
    instance: Instance, assignment: Assignment | None
) -> tuple[int | None, ...] | None:
    if (sites := given_sites(instance, assignment)) is None:
        return None
    build_options(instance, sites)  # Reports any name that the instance lacks.
    given = (sites.get(job.name) for job in instance.jobs)
    return tuple(None if site is None else instance.site_index[site] for site in given)


def _write(path: FilePath, blocks: Iterable[str], is_gzipped: bool) -> None:
    with (
        atomic_write(path) as raw,
        # No name and no time in the gzip header, so that the bytes repeat.
        gzip.GzipFile("", "wb", _GZIP_LEVEL, raw, mtime=0)
        if is_gzipped
        else nullcontext(raw) as file,
    ):
        for block in blocks:
            file.write(block.encode("ascii"))


def _meaning(model: Model) -> Iterator[str]:
    if model.recipe.formulation == "load":
        yield (
            "A bound only: this relaxation chooses sites, and its choice may have no schedule. "
            "No schedule beats its optimum."
        )
    if model.omitted_rows:
        yield (
            f"A subset of the rows: {model.omitted_rows:,} are left out to stay within "
            "--max-model-size. The bound holds, but may be weaker."
        )
    if model.recipe.formulation == "p1":
        yield (
            "Not a bound: the paper's P1 may accept sites that have no schedule, and refuse "
            "sites that have one."
        )
    if "required" in model.program.last_rows:
        yield "The row named required admits every job that is required."
    placeable, jobs = len(model.table.placeable), model.table.job_count
    if placeable < jobs:
        yield f"Jobs that fit nowhere have no columns: {jobs - placeable:,} of {jobs:,}."
    if (at_least := model.at_least or 0) > (most := model.table.placeable_weight):
        asked = f"a weight of {at_least:,}" if model.table.is_weighted else f"{at_least:,} jobs"
        yield f"Infeasible: it asks for {asked}, but at most {most:,} can run."


def _reading(model: Model) -> Iterator[str]:
    objective = model.objective
    formula = f"cost - {number(objective.weight)} * admitted" if objective.weight else "cost"
    if objective.scale != 1:
        formula = f"{objective.scale:g} * " + (f"({formula})" if objective.weight else formula)
    yield f"Objective = {formula}."
    if model.recipe.minimise == "carbon":
        yield "Cost = carbon."
    elif model.recipe.carbon_price:
        yield f"Cost = money + {number(model.recipe.carbon_price)} * carbon."
    factor, amount = "weight", "number of jobs"
    if model.table.is_weighted:
        factor, amount = "factor", "admitted weight"
        yield "Each job counts by its weight."
    if objective.admission_gap is not None:
        slack = _USUAL_GAP * objective.weight * model.table.placeable_weight
        yield (
            f"The {factor} puts admission first. Solve with a relative gap of 0: the {amount} "
            f"needs a gap below {objective.admission_gap / 2:.0e}, and the usual 1e-4 can leave "
            f"the cost about {slack:.2g} too high. Once that number K is known, --admit-at-least K "
            "gives a better-conditioned model for the cost."
        )
    if objective.cost_range > _WIDEST_SAFE_RANGE:
        yield (
            f"The largest coefficient is {objective.cost_range:.0e} times the smallest cost, so a "
            "solver's tolerances may hide the smallest costs."
        )


def _legend(model: Model) -> str:
    legend = "Column xJ_I is 1 when job J runs at site I, both counted from 0 in file order."
    if model.recipe.formulation != "time-indexed":
        return legend
    clock = model.table.clock
    in_slot = (
        "yJ_I_T transfers, zJ_I_T computes and hJ_I_T has its data"
        if model.table.preemptive
        else "uJ_I_T starts to transfer, vJ_I_T starts to compute and wJ_I_T waits"
    )
    return f"{legend} In slot T, {in_slot}. Slot 0 starts at time {number(clock.origin)}."
