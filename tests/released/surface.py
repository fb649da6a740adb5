"""The public surface as lines of text: names, arguments with their defaults, and flags."""

import dataclasses
import inspect
from importlib import import_module
from typing import get_args

import click

import asco
from asco.cli.main import main

ELSEWHERE = {
    "asco.errors": ["BoundWarning", "InputError", "InvalidScheduleError", "PolicyError", "suggest"],
    "asco.heuristics.paper": ["paper_assignment"],
    "asco.heuristics.paper.selection": ["screen_sites", "select_sites"],
    "asco.heuristics.paper.reverse_srtf": ["reverse_srtf"],
    "asco.heuristics.paper.flows": ["normalised_flows"],
    "asco.heuristics.paper.pruning": ["prune"],
    "asco.heuristics.paper.mcf_edf": ["mcf_edf"],
}


def surface():
    for module, names in {"asco": asco.__all__, **ELSEWHERE}.items():
        for name in names:
            yield from _of_object(f"{module}.{name}", getattr(import_module(module), name))
    context = click.Context(main)
    for name in main.list_commands(context):
        yield from _of_command(f"asco {name}", main.get_command(context, name))


def _of_object(name, thing):
    yield name
    if inspect.isfunction(thing) or dataclasses.is_dataclass(thing):
        yield from _parameters(name, thing)
    if dataclasses.is_dataclass(thing):
        fields = {field.name for field in dataclasses.fields(thing)}
        yield from (f"{name}.{own}" for own in dir(thing) if own[0] != "_" and own not in fields)


def _parameters(name, function):
    for at, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = f" at {at}" if parameter.kind == parameter.POSITIONAL_OR_KEYWORD else ""
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        yield f"{name}({parameter.name}{place}{default})"
        if parameter.kind == parameter.VAR_KEYWORD:
            for options in get_args(parameter.annotation):
                yield from (f"{name}(**{key})" for key in options.__annotations__)


def _of_command(name, command):
    yield name
    for parameter in command.params:
        is_option = isinstance(parameter, click.Option)
        for flag in parameter.opts + parameter.secondary_opts if is_option else [parameter.name]:
            yield f"{name} {flag}"
            yield from (f"{name} {flag} {c}" for c in getattr(parameter.type, "choices", ()))
