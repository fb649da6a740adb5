"""The comments that open a model file: all that is needed to build the same model again.

Users store these files. Whatever changes a model's columns or rows needs a new format,
and the old one must still decode.
"""

import gzip
import hashlib
import json
import textwrap
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, takewhile
from typing import Literal, cast, get_args

from asco.errors import InputError
from asco.io.text.files import FilePath
from asco.problem.instance import SERIES_FIELDS, Aim, Instance
from asco.problem.series import Series, constant

Formulation = Literal["time-indexed", "load", "p1"]

MODEL_FORMATS = ("asco-model/1", "asco-model/2")
"""For the paper's problem, and for fleets."""
RULES = ("slot", "preemptive", "carbon_price", "minimise")
FINGERPRINT_DIGITS = 12
WIDTH = 76  # Some MPS readers refuse long lines, even of comment.

_LONGEST_LINE = 4096


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """How a model was made from an instance. It holds positions, never names.

    `sites` is None, or each job's given site, with None for a job that is given none.
    """

    formulation: Formulation
    objective: str
    admit_at_least: int | None
    slot: float | None
    preemptive: bool
    fleet: bool
    carbon_price: float
    minimise: Aim
    sites: tuple[int | None, ...] | None
    max_model_size: int
    instance: str

    def applied_to(self, instance: Instance) -> Instance:
        """The instance under the model's rules, and with its kind of cost."""
        return replace(instance, **{rule: getattr(self, rule) for rule in RULES})


def instance_fingerprint(instance: Instance) -> str:
    """A digest of the sites' and jobs' numbers, in order. Names and rules are not part of it."""
    index, digest = instance.site_index, hashlib.sha256()

    def add(*numbers: float) -> None:
        digest.update(json.dumps([number + 0.0 for number in numbers]).encode())

    for site in instance.sites:
        add(site.capacity, site.bandwidth_in, site.bandwidth_out)
        add(constant(site.energy_price) or 0, site.price_in, site.price_out)
    for job in instance.jobs:
        add(job.arrival, job.deadline, job.workload, job.data, index[job.home])
        add(*([-1] if job.allowed_sites is None else sorted(index[n] for n in job.allowed_sites)))
        for measured in (job.runtimes or {}, job.energy_costs or {}):
            add(*chain(*sorted((index[name], value) for name, value in measured.items())))
    if set(instance.fleet_fields).difference(RULES):
        for numbers in fleet_numbers(instance):
            add(*numbers)
    if instance.required_jobs:
        add(*(job.required for job in instance.jobs))
    return digest.hexdigest()[:FINGERPRINT_DIGITS]


def fleet_numbers(instance: Instance) -> Iterator[tuple[float, ...]]:
    """All that sites and jobs have beyond the paper's problem, for fingerprints."""
    for site in instance.sites:
        yield (site.cores or 0,)
        for value in (getattr(site, field) for field in SERIES_FIELDS):
            is_series = isinstance(value, Series)
            yield (*value.edges, *value.values, value.repeat) if is_series else (value,)
    for job in instance.jobs:
        yield job.cores or 0, job.weight


def header_lines(recipe: Recipe, fingerprint: str) -> Iterator[str]:
    """The header without comment marks. An empty line ends it."""
    yield MODEL_FORMATS[recipe.fleet]
    yield f"formulation: {recipe.formulation}"
    yield f"objective: {recipe.objective}"
    yield f"admit-at-least: {json.dumps(recipe.admit_at_least)}"
    yield f"slot: {json.dumps(recipe.slot)}"
    yield f"preemptive: {json.dumps(recipe.preemptive)}"
    if recipe.fleet:
        yield f"carbon-price: {json.dumps(recipe.carbon_price)}"
        yield f"minimise: {recipe.minimise}"
    if recipe.sites is not None:
        sites = " ".join("-" if site is None else str(site) for site in recipe.sites)
        yield from (f"sites: {line}" for line in textwrap.wrap(sites, WIDTH - 7) or [""])
    yield f"max-model-size: {recipe.max_model_size}"
    yield f"instance: {recipe.instance}"
    yield f"model: {fingerprint}"
    yield ""


def read_header(path: FilePath) -> tuple[Recipe, str]:
    """A model file's recipe and fingerprint. The rest of the file is not read."""
    first, *lines = _opening_comments(path) or [""]
    if not first.startswith("asco-model/"):
        raise InputError(
            f"{path}: does not begin with the comments that `asco export` writes; give the model "
            "as it was exported, in the order INSTANCE MODEL SOLUTION"
        )
    if first not in MODEL_FORMATS:
        known = " or ".join(MODEL_FORMATS)
        raise InputError(f"{path}: has the format {first}, not {known}; upgrade asco")
    fields: dict[str, list[str]] = {}
    for key, _, value in (line.partition(":") for line in lines):
        fields.setdefault(key, []).extend(value.split())
    try:
        return _recipe(fields, fleet=first != MODEL_FORMATS[0]), fields["model"][0]
    except (LookupError, ValueError):
        raise InputError(f"{path}: its header is damaged; export the model again") from None


def _recipe(fields: dict[str, list[str]], fleet: bool) -> Recipe:
    def one(key: str, *choices: str) -> str:
        (value,) = fields[key]
        if choices and value not in choices:
            raise ValueError(value)
        return value

    sites = fields.get("sites")
    return Recipe(
        formulation=cast(Formulation, one("formulation", *get_args(Formulation))),
        objective=one("objective", "admit", "cost"),
        admit_at_least=None if one("admit-at-least") == "null" else int(one("admit-at-least")),
        slot=None if one("slot") == "null" else float(one("slot")),
        preemptive=one("preemptive", "true", "false") == "true",
        fleet=fleet,
        carbon_price=float(one("carbon-price")) if fleet else 0.0,
        minimise=cast(Aim, one("minimise", *get_args(Aim))) if fleet else "cost",
        sites=None if sites is None else tuple(None if s == "-" else int(s) for s in sites),
        max_model_size=int(one("max-model-size")),
        instance=one("instance"),
    )


def _opening_comments(path: FilePath) -> list[str]:
    try:
        with open(path, "rb") as raw:
            file = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw
            lines = iter(lambda: file.readline(_LONGEST_LINE), b"")
            texts = (line.decode("utf-8-sig", "replace").strip() for line in lines)
            comments = takewhile(lambda text: text.startswith(("\\ ", "* ")), texts)
            return [comment[2:] for comment in comments]
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file; check the name and the folder") from None
    except (OSError, EOFError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read: {cause}") from None
