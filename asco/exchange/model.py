"""Builds the model of a recipe. Export and decode both come here, so they cannot disagree."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from asco.core.option_building import build_options, required_in
from asco.core.options import OptionTable
from asco.errors import InputError
from asco.exchange.header import FINGERPRINT_DIGITS, Recipe, header_lines
from asco.exchange.objective import ModelObjective, model_objective
from asco.exchange.program import Program, stamped_program
from asco.formulations.load_rows import count_rows, load_model
from asco.formulations.model_size import checked_time_indexed
from asco.formulations.p1 import check_fits_p1, p1_table
from asco.formulations.time_indexed import TimeIndexed
from asco.problem.instance import Instance
from asco.solvers.linear import LinearModel
from asco.solving import weight_asked


@dataclass(frozen=True, eq=False)
class Model:
    """`omitted_rows` counts the rows of `load` that did not fit within the size limit."""

    recipe: Recipe
    table: OptionTable
    assignment: Mapping[str, str] | None
    at_least: int | None
    objective: ModelObjective
    program: Program
    omitted_rows: int
    fingerprint: str


def build_model(instance: Instance, recipe: Recipe) -> Model:
    """The instance must already have the recipe's rules."""
    at_least = weight_asked(instance, recipe.objective, recipe.admit_at_least)
    assignment = None
    if recipe.sites is not None:
        given = zip(instance.jobs, recipe.sites, strict=True)
        assignment = {job.name: instance.sites[at].name for job, at in given if at is not None}
    table = build_options(instance, assignment, in_floats=True)
    table = table.with_weights(np.array([job.weight for job in instance.jobs], np.int64))
    labels = [f"{j}_{i}" for j, i in zip(table.job.tolist(), table.site.tolist(), strict=True)]
    columns = [f"x{label}" for label in labels]
    if recipe.formulation == "time-indexed":
        instead = "--formulation load" if table.tariff is None else "`asco solve`"
        slots = checked_time_indexed(table, recipe.max_model_size, instead)
        linear, omitted_rows = slots.model, 0
        columns += _slot_columns(slots, labels)
    else:
        slots, (linear, omitted_rows) = None, _interval_model(instance, table, recipe)
    objective = model_objective(table, slots, carries_admission=at_least is None)
    fingerprint = _fingerprint(recipe, linear, objective)
    rows = {} if at_least is None else {"admit": (table.weight[table.job], at_least)}
    if instance.required_jobs:
        rows["required"] = (
            required_in(instance)[table.job].astype(np.int64),
            len(instance.required_jobs),
        )
    program = stamped_program(linear, columns, objective.coefficients, rows, fingerprint)
    return Model(recipe, table, assignment, at_least, objective, program, omitted_rows, fingerprint)


def _slot_columns(layout: TimeIndexed, labels: list[str]) -> list[str]:
    groups = (layout.transfer, layout.compute, layout.hand_over)
    return [
        f"{letter}{label}_{slot}"
        for letter, group in zip("yzh" if layout.table.preemptive else "uvw", groups, strict=True)
        for label, begin, count in zip(
            labels, group.begin.tolist(), group.count.tolist(), strict=True
        )
        for slot in range(begin, begin + count)
    ]


def _interval_model(
    instance: Instance, table: OptionTable, recipe: Recipe
) -> tuple[LinearModel, int]:
    """`load` or `p1`, and how many rows were left out for the sake of size."""
    is_p1 = recipe.formulation == "p1"
    if is_p1:
        check_fits_p1(instance, table)
        table = p1_table(table)
    elif table.tariff is not None:
        raise InputError(
            "formulation: load has no columns for time, so it cannot express a series; use "
            "--formulation time-indexed with a slot, or `asco solve` for a schedule and its bounds"
        )
    count = count_rows(table)
    sizes = len(table) + count.nonzeros
    # Any subset of the load rows still gives a bound, but a subset of P1's is not P1.
    least = sizes[-1] if is_p1 or not len(table) else sizes[1]
    if least > recipe.max_model_size:
        raise InputError(
            f"the {recipe.formulation} model would have at least {least:,} non-zeros, above the "
            f"limit of {recipe.max_model_size:,}; use a coarser --slot or a higher --max-model-size"
            + (", or solve it without a file by `asco p1`" if is_p1 else "")
        )
    level = int(np.searchsorted(sizes, recipe.max_model_size, side="right")) - 1
    return load_model(table, count, level), int(count.rows[-1] - count.rows[level])


def _fingerprint(recipe: Recipe, linear: LinearModel, objective: ModelObjective) -> str:
    # The size limit counts only through the rows that it leaves.
    lines = header_lines(replace(recipe, max_model_size=0), "")
    digest = hashlib.sha256("\n".join(lines).encode())
    for positions in (linear.row_start, linear.column):
        digest.update(np.ascontiguousarray(positions, "<i8").data)
    for numbers in (objective.coefficients, linear.row_lower, linear.row_upper, linear.value):
        digest.update(np.ascontiguousarray(numbers, "<f8").data)
    return digest.hexdigest()[:FINGERPRINT_DIGITS]
